import { describe, expect, test } from 'vitest';
import { getBuiltinEmbeds } from '../../../../src/index.ts';
import { archive } from '../../../../src/providers/sources/archive/index.ts';
import { folder } from '../../../support/cleanup.ts';
import { dowser } from '../../../support/cli.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { engine, episode, movie, traced } from '../../../support/engine.ts';
import { reply, site } from '../../../support/site.ts';
import { archiveItem, archiveStandIn, livingDead, wikiStandIn } from '../../../support/stand-ins.ts';

const wiki = await wikiStandIn(livingDead);

async function withItems(items, settings = {}) {
  const standIn = await archiveStandIn(items);
  const controls = engine([archive, ...getBuiltinEmbeds()], {
    settings: { archive: { baseUrl: standIn.url, wikidataUrl: wiki.url, ...settings } },
  });
  return { ...standIn, controls, find: (media) => traced(controls, { media }) };
}

const fileOf = ({ result }) =>
  result &&
  decodeURIComponent(
    Object.values(result.stream.qualities)
      .at(-1)
      .url.replace(/.*\/download\//, ''),
  );

describe.skipIf(lacksData())('recorded replies', () => {
  test('dowser find resolves The Information Machine to its 480p MP4, in the public domain', async () => {
    const { url, paths } = await archiveStandIn({ InformationM: recorded('internet-archive/metadata-movie.json') });
    const config = {
      version: 1,
      metadata: { wikidataUrl: wiki.url },
      providers: { archive: { settings: { baseUrl: url } } },
    };
    const cwd = folder({ 'dowser.config.json': JSON.stringify(config) });
    const { code, json } = await dowser(
      ['find', 'The Information Machine', '--year', '1958', '--only', 'archive', '--json'],
      { cwd },
    );
    expect([code, json()]).toMatchObject([
      0,
      {
        qualities: ['480', '360'],
        stream: {
          qualities: { 480: { type: 'mp4', url: `${url}/download/InformationM/InformationM.mp4` } },
          captions: [{ type: 'srt', language: 'und', label: 'Automatic' }],
        },
        match: { title: 'Information Machine, The', year: 1958, url: `${url}/details/InformationM` },
        license: { name: 'Public domain', url: 'http://creativecommons.org/licenses/publicdomain/' },
        credit: 'Eames (Charles And Ray)',
        torrents: [{ url: `${url}/download/InformationM/InformationM_archive.torrent` }],
      },
    ]);
    expect(paths().filter((path) => path.startsWith('/metadata'))).toHaveLength(1);
  });

  test.each([
    ['search-mixed-media', 2004],
    ['search-year-as-string', 1970],
    ['search-empty', undefined],
  ])('%s parses', async (name, year) => {
    const { routes, controls } = await withItems({}, { openOnly: false });
    routes['/advancedsearch.php'] = recorded(`internet-archive/${name}.json`);
    expect((await controls.catalog('archive').popular()).items[0]?.year).toBe(year);
  });
});

test('the film is found among its trailer, its remake and a clip', async () => {
  const { find } = await withItems({
    ...archiveItem('trailer', { title: 'Salt & Iron trailer', year: 1938 }),
    ...archiveItem('remake', { title: 'Salt & Iron', year: '1999' }),
    ...archiveItem('clip', { title: 'Salt & Iron', year: 1938 }, ['a.mp4'], '02:10'),
    ...archiveItem('film', { title: ['Salt and Iron (1938)'], creator: ['A', 'B'] }, [
      'reel #1/a b.mp4',
      { name: 'reel #1/a b.fr.vtt', format: 'Web Video Text Tracks' },
    ]),
  });
  const found = await find(movie('Salt & Iron', 1938, { duration: 5400 }));
  expect(fileOf(found)).toBe('film/reel #1/a b.mp4');
  expect(found.result).toMatchObject({
    license: { name: 'CC BY 4.0' },
    credit: 'A, B',
    stream: { captions: [{ language: 'fr' }] },
  });
});

test('a title cannot break out of the query', async () => {
  const { find, requests } = await withItems({});
  expect((await find(movie('a" OR b:(c) \\-'))).ends.archive.reason).toBe('not-found');
  expect(requests[0].query.get('q')).toBe('mediatype:movies AND (title:"a OR b c")');
});

test('a work with no open licence is left out, unless the user says otherwise', async () => {
  const items = archiveItem('a', { title: 'Signal Hill', licenseurl: undefined });
  expect((await (await withItems(items)).find(movie('Signal Hill'))).ends.archive.message).toContain(
    'states no open licence',
  );
  expect(fileOf(await (await withItems(items, { openOnly: false })).find(movie('Signal Hill')))).toBe('a/film.mp4');
});

test('Wikidata leads to an item that the search misses, and vouches for its status', async () => {
  const unlicensed = { title: 'NOTLD', licenseurl: undefined };
  const { find } = await withItems({
    ...archiveItem('wrong', unlicensed),
    ...archiveItem('excerpt', unlicensed, ['a.mp4'], '300'),
    ...archiveItem('notld', unlicensed),
  });
  const found = await find(movie('Night of the Living Dead', 1968, { tmdbId: '10331' }));
  expect([fileOf(found), found.result.license.name]).toEqual(['notld/film.mp4', 'Public domain']);
});

describe('episodes', async () => {
  const { find, controls, url } = await withItems({
    ...archiveItem('single', { title: 'Harbour Lights S01E02 - Low Tide' }),
    ...archiveItem('set', { title: 'Harbour Lights: Season 2', year: 1953 }, [
      'Episode 1.mp4',
      { name: 'HL 2x02.avi', format: 'Cinepack', private: 'true' },
      { name: 'HL 2x02.mkv', format: 'Matroska', original: 'HL 2x02.avi' },
      { name: 'HL 2x02.mp4', format: 'h.264', original: 'HL 2x02.mkv' },
      { name: 'HL 2x03.mp4', format: 'h.264', private: 'true' },
    ]),
  });

  test.each([
    [1, 2, 'single/film.mp4'],
    [2, 1, 'set/Episode 1.mp4'],
    [2, 2, 'set/HL 2x02.mp4'],
    [2, 3, null],
    [1, 1, null],
  ])('season %i episode %i is %s', async (season, number, file) => {
    expect(fileOf(await find(episode('Harbour Lights', season, number, { releaseYear: 1950 })))).toBe(file);
  });

  test('a page address names the original, with + for a space', async () => {
    expect(
      fileOf({ result: { stream: (await controls.resolveUrl({ url: `${url}/embed/set/HL+2x02.avi` })).stream[0] } }),
    ).toBe('set/HL 2x02.mp4');
  });

  test('the catalogue lists them, and plays one', async () => {
    const catalog = controls.catalog('archive');
    expect((await catalog.details(catalog.idFromUrl(`${url}/details/set`))).type).toBe('show');
    const last = (await catalog.children('set')).at(-1);
    expect([last.season, last.episode, fileOf({ result: (await catalog.videos(last.id))[0] })]).toEqual([
      2,
      2,
      'set/HL 2x02.mp4',
    ]);
  });
});

test('the catalogue pages', async () => {
  const { controls } = await withItems(
    Object.assign({}, ...Array.from({ length: 30 }, (_, n) => archiveItem(`f${n}`, { title: `Film ${n}` }))),
  );
  const pages = await Promise.all([1, 2].map((page) => controls.catalog('archive').latest({ page })));
  expect(pages.map(({ items, hasNextPage }) => [items.length, hasNextPage])).toEqual([
    [24, true],
    [6, false],
  ]);
});

test.each([
  ['an error inside 200', { error: 'backend', forensics: {} }, 'site-failed'],
  ['an outage page', '<html>Temporarily offline', 'site-failed'],
  ['429', reply(429, '', { 'retry-after': '120' }), 'site-failed'],
  ['a new shape', { response: { numFound: 1, hits: [] } }, 'site-changed'],
])('a search that answers %s', async (_, body, reason) => {
  const { routes, find } = await withItems({});
  routes['/advancedsearch.php'] = body;
  expect((await find(movie('A'))).ends.archive.reason).toBe(reason);
});

test.each([
  [{}, 'has no item'],
  [[], 'has no item'],
  [{ error: 'gone', errcode: 104 }, 'has no item'],
  [{ is_dark: true }, 'withdrawn'],
  [{ error: 'x', errcode: 102 }, 'unavailable'],
])('the item reply %j', async (body, message) => {
  const { url } = await site({ '/metadata/a': body });
  await expect(
    engine(getBuiltinEmbeds()).runEmbedScraper({ id: 'archive-item', url: `${url}/details/a` }),
  ).rejects.toThrow(message);
});

test('a title with no word sends no empty query, and is still found by its id', async () => {
  const item = { title: 'Dollars', year: 1922, 'external-identifier': 'urn:imdb:tt0000009' };
  const { find, controls, requests } = await withItems(archiveItem('dollars', item));
  expect((await find(movie('$', 1922))).result).toBeNull();
  expect((await controls.catalog('archive').search('$')).items).toEqual([]);
  expect(requests).toEqual([]);

  expect(fileOf(await find({ ...movie('$', 1922), imdbId: 'tt0000009' }))).toBe('dollars/film.mp4');
  expect(requests[0].query.get('q')).toBe('mediatype:movies AND (external-identifier:"urn:imdb:tt0000009")');
});
