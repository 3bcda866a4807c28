import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { decoderFor } from '../../../../src/proxy/node/http/decoders.ts';
import { raw, server } from '../../../support/server.ts';
import { mediaPlaylist, reply, site } from '../../../support/site.ts';

const playlist = mediaPlaylist(...Array.from({ length: 12 }, (_, n) => `#EXTINF:2,\n${n * 7919}.ts`));

const decoded = (encoding, ...pieces) =>
  text(Readable.from(pieces).pipe(decoderFor({ 'content-encoding': encoding }))).catch(() => 'error');

test.each([
  ['gzip', 'gzip', gzipSync(playlist), 8],
  ['gzip with fixed codes', 'gzip', gzipSync(playlist, { strategy: constants.Z_FIXED }), 8],
  ['gzip that only stores', 'gzip', gzipSync(playlist, { level: 0 }), 8],
  ['deflate', 'deflate', deflateSync(playlist), 4],
  ['deflate that is called gzip', 'gzip', deflateSync(playlist), 4],
  ['raw deflate', 'deflate', deflateRawSync(playlist), 0],
  ['Brotli', 'br', brotliCompressSync(playlist), 0],
])('%s is whole without its trailer, and an error when cut anywhere before', async (_, encoding, bytes, trailer) => {
  const sizes = Array.from({ length: bytes.length }, (_, n) => n + 1);
  const results = sizes.map((size) =>
    decoded(encoding, bytes.subarray(0, size >> 1 || 1), bytes.subarray(size >> 1 || 1, size)),
  );
  expect(await Promise.all(results)).toEqual(sizes.map((size) => (size < bytes.length - trailer ? 'error' : playlist)));
});

test('gzip may be long, have several members or end in padding, but its checksum must be right', async () => {
  const [one, long] = [gzipSync('a'), playlist.repeat(20_000)];
  expect((await decoded('gzip', gzipSync(long).subarray(0, -8))) === long).toBe(true);
  expect(await decoded('gzip', one, one)).toBe('aa');
  expect(await decoded('gzip', one, gzipSync(playlist).subarray(0, 40))).toBe('error');
  expect(await decoded('gzip', one, Buffer.alloc(3), Buffer.alloc(3))).toBe('a');
  expect(await decoded('gzip', one, Buffer.from('\n'))).toBe('a');
  expect(await decoded('gzip', Buffer.from(one).fill(1, one.length - 8, one.length - 7))).toBe('error');
});

test('a viewer gets a playlist that lacks only its trailer, and none that is cut', async () => {
  const without = (bytes) => reply(200, gzipSync(playlist).subarray(0, -bytes), { 'content-encoding': 'gzip' });
  const upstream = await site({ '/whole.m3u8': without(8), '/cut.m3u8': without(20), '/empty': without(9999) });
  const proxy = await server({ allowHosts: [upstream.host] });
  const ask = (path) => raw(`${proxy.url}/m3u8-proxy?url=${upstream.url}/${path}`);
  expect(await ask('whole.m3u8')).toMatchObject({ status: 200, text: expect.stringContaining('#EXT-X-ENDLIST') });
  expect(await ask('cut.m3u8')).toMatchObject({ status: 502, text: expect.stringContaining('cut') });
  expect(await ask('empty')).toMatchObject({ status: 200, text: '' });
});
