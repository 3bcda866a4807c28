import HLS from 'hls-parser';
import { describe, expect, test } from 'vitest';
import { readPlaylist } from '../../../src/formats/hls/read.ts';
import { rewritePlaylist } from '../../../src/formats/hls/rewrite.ts';
import { signatureOf } from '../../../src/formats/signatures.ts';
import { data, dataFiles, lacksData } from '../../support/data.ts';

const url = 'https://cdn.test/a/list.m3u8?token=a%2Bb+c';
const rewrite = (text, options = {}) =>
  [
    ...rewritePlaylist(text, { url, ...options }, (links) => links.map((link) => `<${link.url} ${link.extension}>`)),
  ].join('');

test.each([
  ['seg.ts?sig=a%2Fb%3D&x=%7e', '<https://cdn.test/a/seg.ts?sig=a%2Fb%3D&x=%7e ts>'],
  ['../b/1.jpg', '<https://cdn.test/b/1.jpg ts>'],
  ['//other.test/1', '<https://other.test/1 ts>'],
  ['#EXT-X-STREAM-INF:BANDWIDTH=1\r\nlow\r\n', '#EXT-X-STREAM-INF:BANDWIDTH=1\r\n<https://cdn.test/a/low m3u8>\r\n'],
  [
    '#EXT-X-MAP:URI="i",BYTERANGE="1@0"\n1',
    '#EXT-X-MAP:URI="<https://cdn.test/a/i mp4>",BYTERANGE="1@0"\n<https://cdn.test/a/1 m4s>',
  ],
  ['#EXT-X-MEDIA:NAME="x,URI=y",URI="/en"', '#EXT-X-MEDIA:NAME="x,URI=y",URI="<https://cdn.test/en m3u8>"'],
  ['#EXT-X-DATERANGE:ID="a",X-ASSET-URI="ad"', '#EXT-X-DATERANGE:ID="a",X-ASSET-URI="<https://cdn.test/a/ad m3u8>"'],
  ['#EXT-X-NEW-TAG:URI=bare', '#EXT-X-NEW-TAG:URI=<https://cdn.test/a/bare json>'],
  ['#EXT-X-PREFETCH:next.ts', '#EXT-X-PREFETCH:<https://cdn.test/a/next.ts ts>'],
])('%j is rewritten', (text, expected) => expect(rewrite(text)).toBe(expected));

test.each([
  '#EXT-X-KEY:METHOD=AES-128,URI="data:;base64,AAAA"',
  '#EXT-X-KEY:URI="skd://key"',
  '#EXTINF:2,URI="title"',
  '# URI="comment"',
])('%s is left alone', (line) => expect(rewrite(line)).toBe(line));

test('a long playlist keeps every line in order', () => {
  const lines = (write) => Array.from({ length: 1001 }, (_, n) => `#EXTINF:${n},\n${write(n)}\n`).join('');
  expect(rewrite(lines((n) => `${n}.ts`))).toBe(lines((n) => `<https://cdn.test/a/${n}.ts ts>`));
});

describe('variables', () => {
  const text =
    '#EXT-X-DEFINE:NAME="a",VALUE="1"\n#EXT-X-DEFINE:IMPORT="b"\n#EXT-X-DEFINE:QUERYPARAM="token"\n{$a}/{$b}.ts?t={$token}';
  const link = '<https://cdn.test/a/1/2.ts?t=a+b+c ts>';

  test('are filled in, and a query parameter becomes a value', () => {
    expect(
      rewrite(text, { imports: { b: '2' } })
        .split('\n')
        .slice(2),
    ).toEqual(['#EXT-X-DEFINE:NAME="token",VALUE="a+b+c"', link]);
  });

  test('can be hidden', () => expect(rewrite(text, { imports: { b: '2' }, hideVariables: true }).trim()).toBe(link));

  test('cannot blow a playlist up', () => {
    expect(() => rewrite(`#EXT-X-DEFINE:NAME="a",VALUE="${'x'.repeat(100_000)}"\n${'{$a}'.repeat(1000)}`)).toThrow(
      'expand past 16 MiB',
    );
  });
});

test('reading leaves the parser’s options as they were', async () => {
  HLS.setOptions({ strictMode: true, silent: false });
  expect((await readPlaylist('#EXTM3U\n#EXTINF:4.5,\na.ts\n#EXT-X-ENDLIST', url)).duration).toBe(4.5);
  expect(HLS.getOptions()).toEqual({ strictMode: true, silent: false });
});

describe.skipIf(lacksData())('the corpus', () => {
  test.each(dataFiles('corpus/hls'))(
    '%s is recognised, and has something to play or is session data alone',
    async (name) => {
      const bytes = data(`corpus/hls/${name}`);
      expect(signatureOf(bytes)).toBe('hls');
      const playlist = await readPlaylist(bytes.toString(), url);
      expect(Boolean(playlist.start ?? playlist.variants?.length)).toBe(/^\s*[^#\s]/m.test(bytes.toString()));
    },
  );

  test.each(dataFiles('corpus/dash'))('%s is recognised as DASH', (name) =>
    expect(signatureOf(data(`corpus/dash/${name}`))).toBe('dash'),
  );
});
