import { expect, test } from 'vitest';
import { episode, movie } from '../../support/engine.ts';
import { libraryOnDisk } from '../../support/library-on-disk.ts';

test('running numbers past 100 in a season’s folder stay running numbers', async () => {
  const pathOf = (number) => `Pirate Tale/Season 1/Pirate Tale - ${`${number}`.padStart(2, '0')}.mp4`;
  const { plays, episodes } = await libraryOnDisk(Array.from({ length: 125 }, (_, at) => pathOf(at + 1)));
  expect(await episodes()).toHaveLength(125);
  for (const number of [12, 112]) expect(await plays(episode('Pirate Tale', 1, number))).toEqual([pathOf(number)]);
});

test('numbers that begin again at each hundred are seasons and episodes', async () => {
  const paths = ['101 - Fog', '102 - Ice', '201 - Rain'].map((rest) => `Night Ferry - ${rest}.mp4`);
  const { plays } = await libraryOnDisk([...paths, 'Tide - 99 - Ebb.mp4', 'Tide - 101 - Flood.mp4']);
  expect(await plays(episode('Night Ferry', 2, 1))).toEqual([paths[2]]);
  expect(await plays(episode('Tide', 1, 101))).toEqual(['Tide - 101 - Flood.mp4']);
});

test('an episode that is called "Episode 3" keeps the number before that name, unless its neighbours share it', async () => {
  const { plays, titles } = await libraryOnDisk([
    'Night Ferry/Season 2/01 - Episode 3.mp4',
    'Night Ferry/Season 2/02 - Episode 4.mp4',
    'Pier - 39 - Episode 1.mp4',
    'Pier - 39 - Episode 2.mp4',
  ]);
  expect(await titles()).toEqual(['Night Ferry', expect.stringMatching(/^Pier/)]);
  expect(await plays(episode('Night Ferry', 2, 1))).toEqual(['Night Ferry/Season 2/01 - Episode 3.mp4']);
  expect(await plays(episode('Night Ferry', 2, 3))).toBe('not-found');
  expect(await plays(episode('Pier 39', 1, 2))).toEqual(['Pier - 39 - Episode 2.mp4']);
});

test.each([
  ['Dock (UK)/Season 1/Dock S01E01.mp4', 'Dock (US)/Season 1/Dock S01E01.mp4'],
  ['Dock UK/Dock - 01.mp4', 'Dock US/Dock - 01.mp4'],
  ['Dock.UK.S01E01.mp4', 'Dock.US.S01E01.mp4'],
])('%s and %s are two shows, and neither is the other’s fallback', async (uk, us) => {
  const { plays, titles } = await libraryOnDisk([uk, us]);
  expect(await titles()).toHaveLength(2);
  expect(await plays(episode('Dock (UK)', 1, 1))).toEqual([uk]);
  expect(await plays(episode('Dock (US)', 1, 1))).toEqual([us]);
  expect(await plays(episode('Dock', 1, 1))).toHaveLength(1);
});

test.each([
  ['Dock S01E01a - Low Tide.mp4', 'Dock S01E01b - High Tide.mp4'],
  ['Dock S01E01 part1.mp4', 'Dock S01E01 part2.mp4'],
  ['Dock S01E01 - Tide, Part 1.mp4', 'Dock S01E01 - Tide, Part 2.mp4'],
])('%s and %s are listed in order, and each plays', async (...parts) => {
  const { plays, episodes, catalog } = await libraryOnDisk([...parts, 'Dock S01E02 - Fog, Part 2.mp4']);
  expect((await episodes()).map(({ id }) => id)).toEqual([...parts, 'Dock S01E02 - Fog, Part 2.mp4']);
  for (const part of parts) expect((await catalog.videos(part)).map(({ stream }) => stream.id)).toEqual([part]);
  expect(await plays(episode('Dock', 1, 1))).toEqual([parts[0]]);
  expect(await plays(episode('Dock', 1, 2))).toHaveLength(1);
});

test('a film’s later part is listed after its first, and never plays for the film', async () => {
  const { plays, titles } = await libraryOnDisk([
    'Mill (1931) part1.mp4',
    'Mill (1931) part2.mp4',
    'Ebb (1940) CD2.mp4',
  ]);
  expect(await titles()).toEqual(['Ebb, part 2 1940', 'Mill 1931', 'Mill, part 2 1931']);
  expect(await plays(movie('Mill', 1931))).toEqual(['Mill (1931) part1.mp4']);
  expect(await plays(movie('Ebb', 1940))).toBe('not-found');
});

test('Plex’s smaller copies play after the original, and a recycle bin is hidden', async () => {
  const film = ['Mill (1931)/movie.mkv', 'Mill (1931)/Plex Versions/Optimized for Mobile/Mill (1931).mp4'];
  const show = ['Dock/Season 1/01.mkv', 'Dock/Plex Versions/Optimized for TV/Dock/S01E01.mp4'];
  const { plays, titles } = await libraryOnDisk([...film, ...show, '@Recycle/Ebb (1940).mp4', '@Home (1950).mp4']);
  expect(await plays(movie('Mill', 1931))).toEqual(film);
  expect(await plays(episode('Dock', 1, 1))).toEqual(show);
  expect(await titles()).toEqual(['Dock', '@Home 1950', 'Mill 1931']);
});

test('a phone’s recordings play under their own names', async () => {
  const stems = Array.from({ length: 22 }, (_, at) => `VID_20190714_1530${10 + at}`);
  const { plays } = await libraryOnDisk([...stems.map((stem) => `Phone/${stem}.mp4`), 'IMG_0042.mp4']);
  expect(await plays(movie('VID_20190714_153012'))).toEqual(['Phone/VID_20190714_153012.mp4']);
  expect(await plays(movie('IMG_0042'))).toEqual(['IMG_0042.mp4']);
});
