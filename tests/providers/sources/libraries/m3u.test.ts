import { describe, expect, test } from 'vitest';
import { m3uSource } from '../../../../src/providers/sources/libraries/index.ts';
import { readM3u } from '../../../../src/providers/sources/libraries/m3u.ts';
import { lacksData } from '../../../support/data.ts';
import { collect, engine, episode, movie, traced } from '../../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { mp4, oneSegment, redirect, segment, site } from '../../../support/site.ts';
import { failure, recording, scrape, titles } from './support.ts';

describe('M3U', () => {
  const list = (origin) =>
    [
      '#EXTM3U',
      '=== Films ===',
      '  #EXTINF: -1 TVG-LOGO="a.jpg" group-title="Old, silent",Lanterns, Paper (1931) (720p)',
      '#EXTVLCOPT:http-referrer="https://site.example/"',
      '',
      'files/a.mp4|User-Agent=Player%201',
      '#EXTINF:0,Café Ferry S01 E02',
      `${origin}/live/2`,
      '#EXTINF:-1,Radio',
      'rtmp://site.example/radio',
      '#KODIPROP:inputstream.adaptive.license_key=abc',
      '#EXTINF:-1,Locked',
      'locked.mpd',
      'files/The Quiet Mill (1931).mp4',
    ].join('\r\n');
  const serve = (encode) =>
    site({
      '/old.m3u': redirect('/lists/all.m3u'),
      '/lists/all.m3u': ({ origin }) => encode(list(origin)),
      '/live/2': oneSegment(),
      '/live/seg.m4s': segment,
      '*': mp4,
    });

  test.each([
    ['UTF-8 with a mark', (text) => Buffer.from(`\ufeff${text}`)],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
  ])('a list in %s gives films, episodes and headers, and refuses DRM', async (_, encode) => {
    const server = await serve(encode);
    const source = m3uSource({ url: `${server.url}/old.m3u` });
    expect(await titles(source)).toEqual(['Café Ferry', 'Lanterns, Paper', 'Locked', 'The Quiet Mill']);
    expect(await scrape(source, movie('Lanterns, Paper', 1931))).toMatchObject({
      stream: [
        {
          qualities: { 720: { url: `${server.url}/lists/files/a.mp4` } },
          headers: { Referer: 'https://site.example/', 'User-Agent': 'Player 1' },
        },
      ],
      work: { poster: `${server.url}/lists/a.jpg` },
    });
    expect((await engine([source]).runAll({ media: episode('Cafe Ferry', 1, 2) })).stream.type).toBe('hls');
    expect([(await failure(source, movie('Locked'))).reason, server.paths().includes('/lists/locked.mpd')]).toEqual([
      'drm',
      false,
    ]);
  });

  test('the login of a list stays with its host, and its address is not shown', async () => {
    const other = await site({ '*': mp4 });
    const server = await site({ '/k3y-in-path/all.m3u': `${other.url}/A.mp4` });
    const controls = engine([
      m3uSource({ url: `${server.url}/k3y-in-path/all.m3u`, username: 'me', password: 'secret' }),
    ]);
    const { result, traces } = await traced(controls, { media: movie('A') });
    expect([server.requests[0].headers.authorization, other.requests[0].headers.authorization]).toEqual([
      'Basic bWU6c2VjcmV0',
      undefined,
    ]);
    expect(JSON.stringify([result, traces, controls.listSources()])).not.toContain('k3y-in-path');
  });

  test('a list of too many entries is refused', async () => {
    const { url } = await site({ '*': `#EXTM3U\n${'a.mp4\n'.repeat(250_001)}` });
    expect((await failure(m3uSource({ url }))).message).toContain('more than 250000 entries');
  });

  test('an HLS playlist is not a list', async () => {
    const { url } = await site({ '*': oneSegment() });
    expect((await failure(m3uSource({ url }))).message).toContain('one HLS stream');
  });

  test.skipIf(lacksData())('a real list of channels has each name once', async () => {
    const { url } = await site({ '*': recording('m3u/channels.m3u') });
    expect(await titles(m3uSource({ url }))).toEqual(
      expect.toSatisfy((names) => names.length === 9 && names.includes('Pétange Info TV')),
    );
  });

  test('no list takes long to read', { timeout: fuzzTimeout }, () =>
    fuzz((text) => collect(readM3u(text, 'http://nas.test/')), {
      pieces: ['#EXTINF:-1 ', 'a§="b" ', '"', ',', '\n', ' ', 'a', '.', '§.mp4\n', '|', 'Referer=a&', '#EXTVLCOPT:'],
    }),
  );
});
