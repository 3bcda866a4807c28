import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { saveFile } from '../../src/cli/saving/file.ts';
import { folder } from '../support/cleanup.ts';
import { raw } from '../support/server.ts';
import { clipAt, linked, mirror } from './mirrors.ts';

const film = clipAt('film.mp4');
const size = film.length;

/** For the range that was asked for: the status, `Content-Range`, and the bytes that are really sent. */
const hosts = {
  'forgets the status 206': (first, last) => [200, `bytes ${first}-${last}/${size}`, first, last],
  'leaves out the unit': (first, last) => [206, `${first}-${last}/${size}`, first, last],
  'ends the range past the file': (first) => [200, `bytes=${first}-${size}/${size}`, first, size - 1],
  'does not give the size': (first, last) => [200, `bytes ${first}-${last}/*`, first, last],
  'names the range, but sends the whole file': (first, last) => [200, `bytes ${first}-${last}/${size}`, 0, size - 1],
  'always sends the whole file as a range': () => [206, `bytes 0-${size - 1}/${size}`, 0, size - 1],
};

/** A mirror that answers ranges in that way. Each entry of `cuts` breaks off one reply after so many bytes. */
async function sloppy(answer) {
  const [host, cuts] = [await mirror('a', 1, 'film.mp4'), [] as number[]];
  const route = (request, response) => {
    const [isRange, from = 0, to] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '') ?? [];
    const end = Math.min(Number(to || size), size - 1);
    const [status, range, first, last] = isRange ? answer(Number(from), end) : [200, undefined, 0, end];
    const [body, cut] = [film.subarray(first, last + 1), cuts.shift()];
    response.writeHead(status, { 'content-length': body.length, ...(range && { 'content-range': range }) });
    if (cut) response.write(body.subarray(0, cut), () => request.socket.end());
    else response.end(body);
  };
  host.answer = (path) => (path === 'film.mp4' ? route : undefined);
  return { cuts, direct: `${host.url}/t1/film.mp4`, ...(await linked([host])) };
}

const saved = async (url, part) => readFileSync(await saveFile(url, folder({ video: part }), { update() {} }));

describe.each(Object.entries(hosts))('a host that %s', (_, answer) => {
  test('has its cut file resumed by a lasting link', async () => {
    const { link, cuts } = await sloppy(answer);
    cuts.push(100_000);
    expect((await raw(link)).body.equals(film)).toBe(true);
  });

  test('gives a viewer a standard reply that says which bytes it holds', async () => {
    const { link, cuts } = await sloppy(answer);
    cuts.push(100_000);
    const { status, headers, body } = await raw(link, { headers: { range: 'bytes=5000-' } });
    const first = size - body.length;
    expect(body.equals(film.subarray(first))).toBe(true);
    if (status === 200) expect([first, headers['content-range']]).toEqual([0, undefined]);
    else expect(headers['content-range']).toMatch(new RegExp(`^bytes ${first}-${size - 1}/(${size}|\\*)$`));
  });

  test('is saved whole from a part, and from a part of another file', async () => {
    const { link, direct } = await sloppy(answer);
    for (const url of [link, direct])
      for (const part of [film.subarray(0, 100_000), Buffer.from(film).fill(1, 99_000).subarray(0, 100_000)])
        expect((await saved(url, part)).equals(film)).toBe(true);
  });
});

test('a save goes on from its part when the host forgets the status 206', async () => {
  const { link, direct } = await sloppy(hosts['forgets the status 206']);
  for (const url of [link, direct]) {
    const sizes: number[] = [];
    await saveFile(url, folder({ video: film.subarray(0, 150_000) }), { update: (bytes) => sizes.push(bytes) });
    expect([sizes[0] >= 150_000, sizes.at(-1)]).toEqual([true, size]);
  }
});

test('a save asks for the rest when the host sends less than it was asked for', async () => {
  const { link } = await sloppy((first, last) =>
    hosts['forgets the status 206'](first, Math.min(last, first + 69_999)),
  );
  expect((await saved(link, film.subarray(0, 70_000))).equals(film)).toBe(true);
});
