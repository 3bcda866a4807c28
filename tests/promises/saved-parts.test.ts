// The folders in saves/ are what `save` of the release b36a1cb left when its site failed. They are never made again.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { clipAt, decoded } from '../proxy/mirrors.ts';
import { dowser } from '../support/cli.ts';
import { lacks } from '../support/tools.ts';
import { offering } from './saving.ts';

/** Runs today's `save` beside a stored part. MPEG-TS is stored as `.ts.bin`, so that no tool takes it for TypeScript. */
async function saveFrom(name, entry) {
  const { host, url, cwd } = await offering(entry);
  const stored = fileURLToPath(new URL(`released/b36a1cb/saves/${name}`, import.meta.url));
  const [path, part] = [join(cwd, 'film.mp4'), join(cwd, 'film.mp4.part')];
  for (const file of readdirSync(stored, { recursive: true })) {
    if (statSync(join(stored, file)).isDirectory()) continue;
    mkdirSync(dirname(join(part, file)), { recursive: true });
    writeFileSync(join(part, file.replace(/\.bin$/, '')), readFileSync(join(stored, file)));
  }
  const { code, stderr } = await dowser(['save', 'Paper Lanterns', '-o', 'film.mp4'], { cwd });
  expect([code, existsSync(part)], stderr).toEqual([0, false]);
  return { host, url, path };
}

test('a file goes on from its part', async () => {
  const { host, path } = await saveFrom('file', 'film.mp4');
  // The part's first and last 64 KiB are fetched again, to compare them. This byte lies between the two.
  const kept = 70_000;
  const ranges = host.requests.map(({ headers }) => (headers.range ?? 'bytes=0-').slice('bytes='.length).split('-'));
  expect(ranges.filter(([from, to]) => Number(from) <= kept && Number(to || kept) >= kept)).toEqual([]);
  expect(readFileSync(path).equals(clipAt('film.mp4'))).toBe(true);
});

test.skipIf(lacks('ffmpeg')).each([
  ['fmp4', 'hls/360.m3u8'],
  ['aes', 'aes/index.m3u8'],
])('HLS (%s) goes on from its part', async (name, entry) => {
  const { host, url, path } = await saveFrom(name, entry);
  // The part holds segments 00 to 02. The first is fetched again, to compare it.
  const segments = host.paths().flatMap((one) => /(\d\d)\.(?:ts|m4s)$/.exec(one)?.[1] ?? []);
  expect(segments.filter((number) => number !== '00')).toEqual(['03']);
  const [saved, direct] = await Promise.all([decoded(path), decoded(url)]);
  expect([saved.length, saved]).toEqual([96, direct]);
});
