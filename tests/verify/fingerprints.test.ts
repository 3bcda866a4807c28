import { describe, expect, test } from 'vitest';
import { clipAt, linked, mirror } from '../proxy/mirrors.ts';
import { linksIn, raw } from '../support/server.ts';
import { reply } from '../support/site.ts';

const flipped = (at) => (bytes) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);
const longer = (bytes) => Buffer.concat([bytes, Buffer.alloc(16)]);
const replaced = (from, to) => (bytes) => Buffer.from(`${bytes}`.replace(from, to));

/** Has the proxy relay a piece from past the opening, without which it uses no other source. The copies have that piece alike. */
async function watchLatePiece(link, entry) {
  const late = entry.endsWith('.mp4')
    ? await fetch(link, { headers: { range: `bytes=${clipAt(entry).length - 4096}-${clipAt(entry).length - 1}` } })
    : await fetch(linksIn((await raw(link)).text, link)[15]);
  expect((await late.arrayBuffer()).byteLength).toBeGreaterThan(1024);
}

/** The status of a link whose site is gone, when another source has a copy with one file changed. */
async function statusWithCopy(entry, changedFile?, change?) {
  const files = (path) => (path === changedFile ? change(clipAt(path)) : clipAt(path));
  const [first, copy] = [await mirror('first', 2, entry), await mirror('copy', 1, entry, { files })];
  const { link, proxy } = await linked([first, copy]);
  expect((await proxy.json('/api/v1/streams?title=Paper+Lanterns')).body.candidates).toHaveLength(2);
  await watchLatePiece(link, entry);
  first.answer = () => reply(404);
  return (await raw(link)).status;
}

describe('another source’s copy', () => {
  test.each(['hls/360.m3u8', 'aes/index.m3u8', 'film.mp4'])('stands in for %s when it is the same', async (entry) =>
    expect(await statusWithCopy(entry)).toBe(200),
  );

  test.each([
    ['one byte of its first segment', 'hls/360.m3u8', 'hls/360-00.m4s', flipped(3000)],
    ['one byte of its first encrypted segment', 'aes/index.m3u8', 'aes/00.ts', flipped(3000)],
    ['the size of its first segment', 'hls/360.m3u8', 'hls/360-00.m4s', longer],
    ['its init section', 'hls/360.m3u8', 'hls/360-init.mp4', flipped(15)],
    ['its key', 'aes/index.m3u8', 'aes/film.key', flipped(0)],
    ['the length of its last segment', 'hls/360.m3u8', 'hls/360.m3u8', replaced(/[\d.]+(?=,\n360-19)/, '1')],
    ['the size of its file', 'film.mp4', 'film.mp4', longer],
    ['one byte near the start of its file', 'film.mp4', 'film.mp4', flipped(15)],
  ])('does not stand in when %s differs', async (_, ...copy) => expect(await statusWithCopy(...copy)).toBe(404));
});
