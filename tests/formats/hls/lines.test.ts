import { expect, it } from 'vitest';
import { linesOf } from '../../../src/formats/hls/lines.ts';
import { isLive, outlineOf } from '../../../src/formats/hls/outline.ts';
import { repaired } from '../../../src/formats/hls/rewrite.ts';

it.each(['\n', '\r\n', '\r', ' \n\n\t'])('gives each address its tags when lines end in %j', (end) => {
  const text = [
    '\ufeff#EXTM3U',
    '#EXT-X-STREAM-INF:BANDWIDTH=1',
    '#EXT-X-OTHER',
    '# note',
    'variant',
    '#EXT-X-GAP',
    '#EXT-X-BYTERANGE:10@5',
    '#EXTINF:1,a title\u2028of two lines',
    'gap',
    '#EXT-X-BYTERANGE:20',
    'next',
    'whole',
  ].join(end);
  const addresses = [...linesOf(text)].filter(({ tag }) => !tag);
  expect(addresses.map(({ text, variant, isGap, range }) => [text, variant, isGap, range])).toEqual([
    ['variant', '#EXT-X-STREAM-INF:BANDWIDTH=1', false, undefined],
    ['gap', undefined, true, { offset: 5, length: 10 }],
    ['next', undefined, false, { offset: 15, length: 20 }],
    ['whole', undefined, false, undefined],
  ]);
});

it('takes no tag from a comment or a title', () => {
  const text = '#EXTM3U\n# no #EXT-X-ENDLIST yet\n#EXTINF:1,#EXT-X-STREAM-INF\na.ts\n';
  expect([text, `${text} #EXT-X-ENDLIST \r\n`].map(outlineOf).map(isLive)).toEqual([true, false]);
});

it('drops repeated tags, and adds a missing target duration', () => {
  expect(repaired('#EXTM3U\n#EXT-X-VERSION:3\n#EXT-X-VERSION:4\n#EXTINF:5.6,\na.ts')).toBe(
    '#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXT-X-VERSION:3\n\n#EXTINF:5.6,\na.ts',
  );
});
