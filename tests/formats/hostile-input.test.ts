import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBody } from '../../src/fetchers/body.ts';
import { makeCookieJar, withSetCookie } from '../../src/fetchers/cookies.ts';
import { decodeFile, decodeReply } from '../../src/formats/charsets.ts';
import { contentsOf } from '../../src/formats/containers/index.ts';
import { readPlaylist } from '../../src/formats/hls/read.ts';
import { qualityOf } from '../../src/formats/qualities.ts';
import { signatureOf } from '../../src/formats/signatures.ts';
import { fuzz, fuzzTimeout } from '../support/fuzz.ts';
import { clip, mkv, mp4 } from '../support/site.ts';

const url = 'https://cdn.test/a/list.m3u8';
const bytes = (text) => Buffer.from(text, 'latin1');
const words = (list) => list.split('|');
const box = (type, size = '\0\0\0\0') => size + type;

const readers = {
  playlists: {
    read: (text) => readPlaylist(`#EXTM3U\n${text}`, url),
    refuses: (error) => error instanceof RangeError && /more than|expand past/.test(error.message),
    size: 2_000_000,
    pieces: words(
      '\n|a\n|a§.ts\n| |,|"|\'|=|#|#EXTINF:1,é\n|#EXT-X-STREAM-INF:AUDIO="a",|#EXT-X-STREAM-INF:AUDIO="a"\nv\n|#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",LANGUAGE="§"\n|#EXT-X-KEY:METHOD=AES-128,URI="k",|IV=0x1|KEYFORMAT="§"\n|#EXT-X-MAP:|URI|BYTERANGE|RESOLUTION|#EXT-X-BYTERANGE:1\n|#EXT-X-GAP\n|#EXT-X-ENDLIST\n|#EXT-X-DEFINE:NAME="a",VALUE="|{$a}|{$',
    ),
  },
  'heads of MP4': {
    read: (text) => contentsOf(bytes(box('ftyp', '\0\0\0\x08') + text)),
    size: 65_536,
    pieces: [
      ...words('moov|trak|mdia|minf|stbl|stsd|mvhd|mvex|mehd|hdlr|mdat').flatMap((type) => [
        box(type),
        box(type, '\0\0\0\x08'),
      ]),
      `${box('hdlr', '\0\0\0\x14')}\0\0\0\0\0\0\0\0vide`,
      ...words('\0\0\0\x01|\xff|\0|esds|avcC|avc1'),
    ],
  },
  'heads of Matroska': {
    read: (text) => contentsOf(bytes(`\x1aE\xdf\xa3\x80\x18S\x80g\xff${text}`)),
    size: 65_536,
    pieces: words(
      '\x16T\xaek\xff|\x15I\xa9f\xff|\xae\xff|\xae\x80|\xae\x83\x83\x81\x01|\x83\x81\x02|\x86\xff|D\x89\x84|\xec\x80|\x01|\xff|\0',
    ),
  },
  text: {
    read: (text) => [decodeFile(bytes(text), { language: 'ru' }), decodeReply(bytes(text)), signatureOf(bytes(text))],
    size: 2_000_000,
    pieces: words(
      '\xff\xfe\0\0|\xfe\xff|\xef\xbb\xbf|\xc3\xa9|\x80|\xf0\x9f|\0|G|<meta |charset|=latin1 |<!--|<?xml | |\n|#|<',
    ),
  },
  cookies: {
    read(text) {
      const jar = makeCookieJar();
      jar.store(url, text);
      return [jar.header(url, text), withSetCookie(undefined, text)];
    },
    pieces: words('a§=1|,|, |;| |=|a|; Domain=|.|; Path=|/|; Expires=|1'),
  },
  labels: { read: qualityOf, pieces: words('1| |x|p|hd|full') },
};

test.each(Object.keys(readers))(
  'reading %s stays within bounds',
  (name) => fuzz(readers[name].read, readers[name]),
  fuzzTimeout,
);

test(
  'a damaged head gives an answer, and no error',
  () => {
    const packet = (id, body) => bytes(`G@${id}\x10\0${body}`.padEnd(188, '\xff'));
    const tables = [
      packet('\0', '\0\xb0\r\0\0\0\0\0\0\x01\xe0\x01'),
      packet('\x01', '\x02\xb0\x12\0\0\0\0\0\0\0\xf0\0\x1b\xe0\x01\xf0\0'),
    ];
    const transport = Buffer.concat([...tables, ...tables]);
    expect(contentsOf(transport).tracks).toEqual([{ kind: 'video', codec: 'h264' }]);
    const heads = fc.constantFrom(mp4.subarray(0, 4096), clip('hls/360-init.mp4'), mkv, transport);
    const damage = fc.array(fc.tuple(fc.nat(700), fc.nat(255)), { size: 'medium' });
    const check = (head, edits, cut) => {
      const copy = Uint8Array.from(head);
      for (const [at, value] of edits) copy[at] = value;
      expect(contentsOf(copy.subarray(0, cut)).duration ?? 1).toBeGreaterThan(0);
    };
    const numRuns = 20 * Number(process.env.FUZZ_RUNS ?? 25);
    fc.assert(fc.property(heads, damage, fc.nat(4096), check), { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns });
  },
  fuzzTimeout,
);

test.each(
  [
    ['a\n'.repeat(2_000_000), '200000 segments'],
    ['#\n'.repeat(2_000_000), '1000000 lines'],
    ['a'.repeat(8_000_000), '65536 characters in a line'],
    ['#EXT-X-STREAM-INF:BANDWIDTH=1\na\n'.repeat(1001), '1000 variants'],
  ].map(([text, limit]) => ({ text, limit })),
)('a playlist of more than $limit is refused by name', ({ text, limit }) =>
  expect(readPlaylist(`#EXTM3U\n${text}`, url)).rejects.toThrow(limit),
);

test('JSON that would fill the heap is refused by name', async () => {
  const reply = new Response(`[${'{},'.repeat(2_000_000)}1]`, { headers: { 'content-type': 'application/json' } });
  await expect(readBody(reply, url, { maxBytes: 16e6 })).rejects.toThrow('more than 1000000 objects and lists');
});
