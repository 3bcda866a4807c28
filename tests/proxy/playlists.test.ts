import { describe, expect, test } from 'vitest';
import { makeSealer } from '../../src/proxy/node/crypto.ts';
import { PlaylistSealer } from '../../src/proxy/playlists.ts';
import { fuzz, fuzzTimeout } from '../support/fuzz.ts';
import { linksIn, raw } from '../support/server.ts';
import { oneSegment, reply } from '../support/site.ts';
import { through } from './through.ts';

describe('a playlist', () => {
  test.each([
    ['on one line', `#EXTM3U\n#EXT-X-A:${'URI="a",'.repeat(1e6)}`, 'a line of more than 262144 characters'],
    ['with a huge address', oneSegment('a'.repeat(9000)), 'an address of more than 8192 characters'],
    ['with a huge variant', `#EXTM3U\n#EXT-X-MEDIA:${'URI=a,'.repeat(900)}${'A=1,'.repeat(6e4)}`, 'a variant in more'],
    ['of short lines', `#EXTM3U\n${'//[\n'.repeat(2e6)}`, 'more than 150000 addresses'],
    ['of tags alone', `#EXTM3U\n${'#EXT\n'.repeat(1.5e6)}`, 'more than 500000 lines'],
  ])('%s is refused by name', async (_, body, cause) => {
    const { proxy, path } = await through({ '/': body });
    expect(await raw(proxy.url + path('/'))).toMatchObject({ status: 502, text: expect.stringContaining(cause) });
  });

  test('for a whole day passes, and lets other requests in while it is rewritten', async () => {
    const entries = Array.from({ length: 86_400 }, (_, n) => `#EXTINF:1,\nsegment-${n}.ts\n`).join('');
    const { proxy, path } = await through({ '/': reply(200, `#EXTM3U\n${entries}#EXT-X-ENDLIST\n`) });
    expect(linksIn((await raw(proxy.url + path('/'))).text, proxy.url)).toHaveLength(86_400);

    let turns = 0;
    const counting = setInterval(() => turns++, 1);
    await seal(entries.slice(0, entries.length / 2));
    clearInterval(counting);
    expect(turns).toBeGreaterThan(0);
  });

  const playlists = new PlaylistSealer(makeSealer('a secret for tests'));
  function seal(text) {
    const url = new URL('https://cdn.test/a/list.m3u8?t=1');
    const grant = { headers: {}, home: url.origin, secret: true, sought: { origin: 'x'.repeat(400), part: 'hls' } };
    const address = { grant, target: { url: url.href, kind: 'playlist' } };
    return playlists.seal(text, { url, address }, { ...address, linkRoot: '../' });
  }

  test(
    'is rewritten or refused within bounds, whatever it holds',
    () => {
      const tags = [
        'STREAM-INF:',
        'MEDIA:',
        'KEY:',
        'MAP:',
        'PART:',
        'PREFETCH:',
        'BYTERANGE:',
        'MEDIA-SEQUENCE:',
        'ENDLIST',
      ];
      const pieces = [
        ...tags.map((tag) => `\n#EXT-X-${tag}`),
        ...[
          '\n',
          '\r',
          ' ',
          '\t',
          '#',
          ',',
          '=',
          '"',
          'a',
          '1',
          '.',
          '/',
          '?',
          '-',
          'é',
          '%',
          '../',
          '//[',
          '{$',
          '{$v}',
          '{$v§}',
        ],
        ...['URI="a",', 'URI=', 'A§=1,', '\na.ts', '\n§.ts', '\nhttp://', '\n#EXTINF:1,', '.ts', 'BYTERANGE="1@1"'],
        ...['\n#EXT-X-DEFINE:NAME="v§",VALUE="§"', '\n#EXT-X-DEFINE:QUERYPARAM="t"'],
        ['\n#EXT-X-DEFINE:NAME="v",VALUE="', '"\n'],
      ];
      const size = Number(process.env.FUZZ_SIZE ?? 200_000);
      return fuzz(seal, {
        pieces,
        size,
        refuses: (error) => error instanceof RangeError && /^(it|the) /.test(error.message),
      });
    },
    fuzzTimeout,
  );
});
