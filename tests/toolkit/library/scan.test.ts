import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { directorySource } from '../../../src/index.ts';
import { folder } from '../../support/cleanup.ts';
import { engine, episode, movie } from '../../support/engine.ts';
import { libraryOnDisk } from '../../support/library-on-disk.ts';
import { reply, site } from '../../support/site.ts';

const bytes = (count) => new Uint8Array(count);

test('one show’s folder is one show, whichever files have a year, but a remake stays apart', async () => {
  const { titles, plays } = await libraryOnDisk([
    'TV/Night Ferry/Season 1/Night Ferry (2019) S01E01.mp4',
    'TV/Night Ferry/Season 2/Night Ferry S02E01.mp4',
    'TV/Night Ferry/Season 3/Night.Ferry.2022.S03E01.mp4',
    'TV/Dock/Dock (1963) S01E01.mp4',
    'TV/Dock/Dock (2005) S03E01.mp4',
  ]);
  expect(await titles()).toEqual(['Dock 1963', 'Dock 2005', 'Night Ferry 2019']);
  expect(await plays({ ...episode('Night Ferry', 3, 1), releaseYear: 2019 })).toHaveLength(1);
  expect(await plays({ ...episode('Night Ferry', 2, 1), releaseYear: 1980 })).toBe('not-found');
});

test('a folder names its film beside folders that hold no other work', async () => {
  const { plays } = await libraryOnDisk(['The Quiet Mill (1931)/movie.mp4', 'Ebb (1940).mts'], {
    'The Quiet Mill (1931)/Artwork/back.jpg': 'picture',
  });
  expect(await plays(movie('The Quiet Mill', 1931))).toEqual(['The Quiet Mill (1931)/movie.mp4']);
  expect(await plays(movie('Ebb', 1940))).toEqual(['Ebb (1940).mts']);
});

test('a disc plays its one large title, and lists the rest', async () => {
  const { plays, titles, skipped } = await libraryOnDisk([], {
    'Mill (1931)/BDMV/STREAM/00000.m2ts': bytes(10),
    'Mill (1931)/BDMV/STREAM/00004.m2ts': bytes(900),
    'Mill (1931)/BDMV/STREAM/00800.m2ts': bytes(100),
    'Ebb (1940)/VIDEO_TS/VIDEO_TS.VOB': bytes(10),
    'Ebb (1940)/VIDEO_TS/VTS_01_1.VOB': bytes(100),
    'Ebb (1940)/VIDEO_TS/VTS_02_0.VOB': bytes(10),
    'Ebb (1940)/VIDEO_TS/VTS_02_1.VOB': bytes(500),
    'Ebb (1940)/VIDEO_TS/VTS_02_2.VOB': bytes(200),
    'Tide (1950)/BDMV/STREAM/00001.m2ts': bytes(500),
    'Tide (1950)/BDMV/STREAM/00002.m2ts': bytes(490),
  });
  expect(await titles()).toEqual(['Ebb 1940', 'Ebb, part 2 1940', 'Mill 1931']);
  expect(await plays(movie('Mill', 1931))).toEqual(['Mill (1931)/BDMV/STREAM/00004.m2ts']);
  expect(await plays(movie('Ebb', 1940))).toEqual(['Ebb (1940)/VIDEO_TS/VTS_02_1.VOB']);
  expect(Object.values(await skipped())).toEqual(Array(7).fill(expect.stringContaining('file of a disc')));
});

test('a server whose listing gives no sizes is asked for those of a disc', async () => {
  const file = (size) => reply(200, bytes(size), { 'content-length': `${size}` });
  const server = await site({
    '/': '<a href="Mill/">x</a>',
    '/Mill/': '<a href="00001.m2ts">x</a><a href="00002.m2ts">x</a>',
    '/Mill/00001.m2ts': file(10),
    '/Mill/00002.m2ts': file(900),
  });
  const controls = engine([directorySource({ url: server.url, webdav: false })]);
  const { stream } = await controls.runSourceScraper({ id: 'directory', media: movie('Mill'), verify: 'none' });
  expect(stream.map(({ id }) => id)).toEqual(['Mill/00002.m2ts']);
});

test('what cannot play is listed with its reason', async () => {
  const specials = ['Dock/Specials/The Long Night.mp4', 'Dock/Specials/Dock - Christmas Special.mp4'];
  const { home, skipped } = await libraryOnDisk([...specials, 'Specials/Fog.mp4', 'Dock/Season 1/01.mp4'], {
    'Mill (1931).ISO': 'image',
    'Ebb (1940).strm': 'http://films.example/ebb.mp4',
    'Tide (1950).rmvb': 'video',
  });
  const elsewhere = folder({ 'Rain (1960).mp4': 'video', 'notes.txt': 'text' });
  symlinkSync(elsewhere, `${home}/Other disk`);
  for (const name of ['Rain (1960).mp4', 'notes.txt']) symlinkSync(`${elsewhere}/${name}`, `${home}/${name}`);
  expect(await skipped()).toEqual({
    ...Object.fromEntries(specials.map((path) => [path, expect.stringContaining('no clear episode number')])),
    'Mill (1931).ISO': expect.stringContaining('disc image'),
    'Ebb (1940).strm': expect.stringContaining('.strm'),
    'Tide (1950).rmvb': expect.stringContaining('format'),
    'Other disk': expect.stringContaining('leads out of the library'),
    'Rain (1960).mp4': expect.stringContaining('leads out of the library'),
  });
});
