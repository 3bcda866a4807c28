import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderSource } from '../../../src/host/folder/index.ts';
import { folder } from '../../support/cleanup.ts';
import { engine, episode, movie, traced } from '../../support/engine.ts';
import { mp4 } from '../../support/site.ts';
import { framesIn, lacks } from '../../support/tools.ts';

async function setUp() {
  const home = folder({
    'films/Café #1 100%? (1931)/film.mp4': mp4,
    'films/Café #1 100%? (1931)/film.de.srt': '1\n00:00:01,000 --> 00:00:02,000\nHallo\n',
    'films/Café #1 100%? (1931)/poster.jpg': 'picture',
    'films/Tide/Season 1/02.mp4': mp4,
    'films-private/Outside (1950).mp4': mp4,
  });
  symlinkSync(`${home}/films-private/Outside (1950).mp4`, `${home}/films/Linked (1950).mp4`);
  symlinkSync(`${home}/films-private`, `${home}/films/more`);
  symlinkSync(`${home}/films`, `${home}/films/loop`);
  symlinkSync('Tide/Season 1/02.mp4', `${home}/films/Alias (1950).mp4`);
  symlinkSync('Tide', `${home}/films/Ebb`);
  const controls = engine([await folderSource({ path: `${home}/films` })]);
  const linkOf = async (media) => (await controls.runAll({ media }))?.stream.qualities.unknown.url;
  return { home, controls, linkOf };
}

test('films, episodes, subtitles and posters are served, and no reply has a path of the disk', async () => {
  const { home, controls, linkOf } = await setUp();
  const { result, traces } = await traced(controls, { media: movie('Cafe #1 100%?', 1931) });
  expect(await (await fetch(result.stream.captions[0].url)).text()).toContain('Hallo');
  expect(await (await fetch(result.match.poster)).text()).toBe('picture');
  expect(Buffer.from(await (await fetch(await linkOf(episode('Tide', 1, 2)))).arrayBuffer()).equals(mp4)).toBe(true);
  expect(await linkOf(episode('Ebb', 1, 2))).toContain('/Ebb/');
  const said = [result, traces, controls.listSources(), await controls.catalog('folder').popular()];
  expect(JSON.stringify(said)).not.toContain(home.split('/').at(-1));
});

test.skipIf(lacks('ffmpeg'))('a player can seek in a file', async () => {
  expect(await framesIn(await (await setUp()).linkOf(movie('Alias')), '-ss', '1')).toBeGreaterThan(0);
});

test('ranges are answered as RFC 9110 says', async () => {
  const url = await (await setUp()).linkOf(movie('Alias'));
  const size = mp4.length;
  for (const [headers, status, from, to] of [
    [{ range: 'bytes=10-19' }, 206, 10, 20],
    [{ range: 'bytes=-5' }, 206, size - 5, size],
    [{ range: `bytes=5-${size * 2}` }, 206, 5, size],
    [{ range: `bytes=${size}-` }, 416, 0, 0],
    [{ range: 'bytes=9-3' }, 200, 0, size],
    [{ range: 'bytes=0-1', 'if-range': '"older"' }, 200, 0, size],
  ]) {
    const response = await fetch(url, { headers });
    expect([response.status, Buffer.from(await response.arrayBuffer()).equals(mp4.subarray(from, to))]).toEqual([
      status,
      true,
    ]);
  }
  expect((await fetch(url, { method: 'HEAD' })).headers.get('content-length')).toBe(`${size}`);
});

test('nothing outside the folder is listed or served, and a link opens only its own file', async () => {
  const { home, linkOf } = await setUp();
  expect([await linkOf(movie('Linked')), await linkOf(movie('Outside'))]).toEqual([undefined, undefined]);
  const url = await linkOf(episode('Tide', 1, 2));
  const { origin, search } = new URL(url);
  for (const other of [
    url.replace(search, ''),
    `${origin}/Alias%20(1950).mp4${search}`,
    `${origin}/..%2Ffilms-private%2FOutside%20(1950).mp4${search}`,
  ])
    expect((await fetch(other)).status).toBe(403);
  rmSync(`${home}/films/Tide/Season 1/02.mp4`);
  symlinkSync(`${home}/films-private/Outside (1950).mp4`, `${home}/films/Tide/Season 1/02.mp4`);
  expect((await fetch(url)).status).toBe(404);
});

test('a film that was added a moment ago is found and listed', async () => {
  const { home, controls, linkOf } = await setUp();
  expect(await linkOf(movie('Alias', 1950))).toBeDefined();
  writeFileSync(`${home}/films/Tide/Season 1/03.mp4`, mp4);
  await expect.poll(() => linkOf(episode('Tide', 1, 3)), { timeout: 10_000 }).toBeDefined();
  writeFileSync(`${home}/films/Fog (1931).mp4`, mp4);
  const titles = async () => (await controls.catalog('folder').popular()).items.map(({ title }) => title);
  await expect.poll(titles, { timeout: 10_000 }).toContain('Fog');
});

test.runIf(process.platform === 'linux')('names that are not UTF-8 are read as Latin-1, and play', async () => {
  const { home, linkOf } = await setUp();
  const inLatin1 = (path) => Buffer.concat([Buffer.from(`${home}/films/`), Buffer.from(path, 'latin1')]);
  mkdirSync(inLatin1('Français'));
  writeFileSync(inLatin1('Français/Crème Noire (1934).mp4'), mp4);
  expect((await fetch(await linkOf(movie('Crème Noire', 1934)))).status).toBe(200);
});

test('a path that is no folder is refused', async () => {
  const home = folder({ 'a.mp4': mp4 });
  await expect(folderSource({ path: `${home}/none` })).rejects.toThrow('There is no folder');
  await expect(folderSource({ path: `${home}/a.mp4` })).rejects.toThrow('not a folder');
});

test('a share that is unmounted keeps its index, says so, and plays again once it is back', async () => {
  const home = folder({ 'films/A (1931).mp4': mp4 });
  const controls = engine([await folderSource({ path: `${home}/films` })]);
  const outcome = async () => (await traced(controls, { media: movie('A') })).ends.folder;
  await outcome();
  renameSync(`${home}/films`, `${home}/away`);
  mkdirSync(`${home}/films`);
  expect(await outcome()).toMatchObject({ reason: 'site-failed', message: expect.stringContaining('mounted') });
  expect(await controls.catalog('folder').popular()).toMatchObject({
    items: [{ title: 'A' }],
    notice: expect.stringContaining('mounted'),
  });
  renameSync(`${home}/away`, `${home}/films`);
  expect((await outcome()).ok).toBe(true);
  await expect.poll(async () => (await controls.catalog('folder').popular()).notice).toBeUndefined();
});
