import { describe, expect, test } from 'vitest';
import { makeMemoryStore } from '../../../../src/engine/index.ts';
import { m3uSource } from '../../../../src/providers/sources/libraries/index.ts';
import { readM3u } from '../../../../src/providers/sources/libraries/m3u.ts';
import { lacksData } from '../../../support/data.ts';
import { engine, episode, movie, traced } from '../../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { server } from '../../../support/server.ts';
import { mp4, oneSegment, redirect, reply, segment, site } from '../../../support/site.ts';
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
    const { url } = await site({ '*': `#EXTM3U\n${'a.mp4\n'.repeat(500_001)}` });
    expect((await failure(m3uSource({ url }))).message).toContain('more than 500000 entries');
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
    fuzz((text) => readM3u([text], 'http://nas.test/'), {
      pieces: ['#EXTINF:-1 ', 'a§="b" ', '"', ',', '\n', ' ', 'a', '.', '§.mp4\n', '|', 'Referer=a&', '#EXTVLCOPT:'],
    }),
  );
});

test.each(['utf8', 'utf16le'])('a long list in %s is read whole, wherever its chunks end', async (encoding) => {
  const entries = Array.from({ length: 1500 }, (_, at) => `#EXTINF:-1,Café Ferry S01 E${at + 10}\r\n${at}.mp4\r\n`);
  const bytes = Buffer.from(`\ufeff#EXTM3U\r\n${entries.join('')}`, encoding);
  const { url } = await site({
    async '*'(_, response) {
      for (let at = 0; at < bytes.length; at += 997)
        await new Promise((resolve) => response.write(bytes.subarray(at, at + 997), () => setImmediate(resolve)));
      response.end();
    },
  });
  const catalog = engine([m3uSource({ url })]).catalog('m3u');
  const { items } = await catalog.popular();
  expect(items).toMatchObject([{ title: 'Café Ferry' }]);
  expect((await catalog.children(`${items[0].id}:1`)).map(({ episode }) => episode)).toEqual(
    entries.map((_, at) => at + 10),
  );
});

test('a list past a limit is refused before its end, and not fetched again, by this process or the next', async () => {
  const server = await site({ '*': (_, response) => void response.write(`#EXTM3U\n${'a'.repeat(70_000)}\n`) });
  const memory = { store: makeMemoryStore() };
  const [first, second] = [0, 1].map(() => engine([m3uSource({ url: server.url })], { memory }));
  for (const controls of [first, first, second, second])
    expect((await traced(controls, { media: movie('A') })).ends.m3u).toMatchObject({
      reason: 'unsupported',
      message: expect.stringContaining('more than 65536 characters'),
    });
  expect(server.requests).toHaveLength(1);
});

const packets = Buffer.concat(Array(400).fill(Buffer.from([0x47, 0x1f, 0xff, 0x10, ...Array(184).fill(0xff)])));

describe('a channel that allows one viewer, and frees the slot late', () => {
  async function channelAt(path, status) {
    let isTaken = false;
    function stream(_, response) {
      if (isTaken) return reply(status);
      isTaken = true;
      response.on('close', () => setTimeout(() => (isTaken = false), 500)).write(packets);
    }
    const host = await site({ '/all.m3u': `#EXTINF:-1,News\n${path}`, [path]: stream });
    return { source: m3uSource({ url: `${host.url}/all.m3u` }), asked: () => host.paths().length - 1 };
  }

  test.each(['/1.ts', '/live/1', '/play.php'])(
    'is asked once at %s, and then plays through the proxy',
    async (path) => {
      const { source, asked } = await channelAt(path, 403);
      const { body } = await (await server({ providers: [source] })).json('/api/v1/streams?title=News&target=native');
      expect(asked()).toBe(1);
      const playing = await fetch(body.candidates[0].stream.qualities.unknown.url);
      expect([playing.status, (await playing.body.getReader().read()).value[0]]).toEqual([200, 0x47]);
    },
  );

  test('is waited for when it is looked up twice in a row', async () => {
    const { source } = await channelAt('/live/1', 458);
    for (const verify of ['none', 'segment'])
      expect((await engine([source]).runAll({ media: movie('News'), verify }))?.stream.type).toBe('file');
  });
});

test.each(['segment', 'none'])('a playlist whose address has no extension is HLS, with verify: %s', async (verify) => {
  const host = await site({
    '/all.m3u': '#EXTINF:-1,News\n/live/1',
    '/live/1': '#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n/1.ts\n',
    '/1.ts': packets,
  });
  const found = await engine([m3uSource({ url: `${host.url}/all.m3u` })]).runAll({ media: movie('News'), verify });
  expect(found?.stream).toMatchObject({ type: 'hls', playlist: `${host.url}/live/1` });
});

test('titles that are file names and paths with "#" play, and what cannot is listed with its reason', async () => {
  const list = [
    '#EXTINF:-1,The.Quiet.Mill.1931.720p.mkv\nfiles/1.mp4',
    '#EXTINF:-1 group-title="Films",Ebb (1940).mkv\nfiles/2.mp4',
    'Box #2/Tide 100% (1950).mp4',
    'D:\\Films\\mill.mp4',
    '\\\\nas\\films\\fog.mp4',
    '#EXTINF:-1,Radio\nrtsp://me:secret@site.example/radio',
  ];
  const server = await site({ '/a.m3u': list.join('\n'), '*': mp4 });
  const source = m3uSource({ url: `${server.url}/a.m3u` });
  expect(await titles(source)).toEqual(['Ebb', 'The Quiet Mill', 'Tide 100%']);
  const { stream } = await scrape(source, movie('Tide 100%', 1950));
  expect(stream[0].qualities.unknown.url).toBe(`${server.url}/Box%20%232/Tide%20100%25%20(1950).mp4`);
  const { items } = await engine([source])
    .catalog('m3u')
    .popular({ filters: { skipped: 'not-understood' } });
  expect(items.map(({ title, description }) => `${title}: ${description}`)).toEqual([
    expect.stringMatching(/^mill.mp4: .*path on the disk/),
    expect.stringMatching(/^fog.mp4: .*path on the disk/),
    expect.stringMatching(/^Radio: .*"rtsp:"/),
  ]);
});

test.each(['', '#EXTM3U\n'])('the empty list %j is a failure, and not an empty library', async (text) => {
  const server = await site({ '/a.m3u': reply(200, text) });
  expect((await failure(m3uSource({ url: `${server.url}/a.m3u` }), movie('Ebb'))).message).toContain('list is empty');
});
