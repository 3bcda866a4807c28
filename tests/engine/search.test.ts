import { expect, test } from 'vitest';
import { makeLibrary, makeSourcerer } from '../../src/toolkit/index.ts';
import { engine } from '../support/engine.ts';

function libraryOf(...paths: string[]) {
  async function* list() {
    for (const path of paths) {
      const folders = path.split('/');
      yield { name: `${folders.pop()}.mp4`, folders, url: `http://127.0.0.1/${encodeURI(path)}.mp4` };
    }
  }
  return makeLibrary({ id: 'films', name: 'Films', rank: 1, lister: () => ({ list }) });
}

/** A public catalogue that answers every search with the same titles. */
const siteWith = (...titles: string[]) =>
  makeSourcerer({
    id: 'films',
    name: 'Films',
    rank: 1,
    flags: [],
    catalog: {
      search: async () => ({ items: titles.map((title) => ({ id: title, type: 'movie', title })), hasNextPage: false }),
      videos: async () => ({ embeds: [] }),
    },
  });

async function search(source, text: string) {
  const providers = engine([source]);
  const { items } = await providers.catalog('films').search(text);
  const { results } = await providers.search(text);
  return { own: items.map(({ title }) => title), overall: results.map(({ title }) => title) };
}

test.each([
  ['果樹園', '静かな果樹園'],
  ['樹', '静かな果樹園'],
  ['果园', '安静的果园故事'],
  ['ผลไม้', 'สวนผลไม้เงียบ'],
  ['과수원', '조용한과수원에서'],
  ['ｶﾞｰﾃﾞﾝ', '秘密のガーデン'],
  ['بستان', 'البستان الهادئ'],
  ['ＣＨＡＲＤ', 'The Quiet Orchard'],
  ['ete', 'La Société'],
  ['garten', 'Der stille Obstgarten'],
  ['quietorchard', 'The Quiet Orchard'],
  ['light house', 'The Last Lighthouse Keeper of the North'],
])('a search for %s lists %s, from a library and from a site', async (text, title) => {
  expect(await search(libraryOf(`${title} (1950)`, 'Tide (1960)'), text)).toEqual({ own: [title], overall: [title] });
  expect((await search(siteWith('Tide', title), text)).overall).toEqual([title]);
});

test('a film that a library finds under its other name is listed', async () => {
  const { own, overall } = await search(libraryOf('Stiller Garten (1950)/Quiet Orchard (1950)'), 'garten');
  expect(own).toEqual(['Quiet Orchard']);
  expect(overall).toEqual(own);
});

test('the very title comes first, then whole words, then parts of words', async () => {
  const { overall } = await search(siteWith('The Departed', 'Modern Art', 'Tide', 'Art'), 'art');
  expect(overall).toEqual(['Art', 'Modern Art', 'The Departed']);
});

const searching = (id: string, search) => makeSourcerer({ ...siteWith(), id, catalog: { search } });

test('a search gives the page that was asked for, and names the catalogues that failed', async () => {
  const providers = engine([
    searching('paged', async (_, { page }) => ({
      items: [{ id: `tide-${page}`, type: 'movie', title: 'Tide' }],
      hasNextPage: page < 2,
    })),
    searching('broken', () => Promise.reject(new Error('down'))),
  ]);
  const onResults = () => {
    throw new Error('a fault in the app');
  };
  expect(await providers.search('tide', { onResults })).toMatchObject({
    results: [{ sourceId: 'paged', id: 'tide-1' }],
    hasNextPage: true,
    failures: [{ id: 'broken' }],
  });
  expect(await providers.search('tide', { page: 2 })).toMatchObject({
    results: [{ id: 'tide-2' }],
    hasNextPage: false,
  });
  await expect(providers.search('tide', { page: 0 })).rejects.toThrow('page must be');
});

test('a search that was cancelled rejects, so that it cannot pass for one with no results', async () => {
  const signal = AbortSignal.abort(new Error('typed on'));
  await expect(engine([siteWith('Tide')]).search('tide', { signal })).rejects.toThrow('typed on');
});

test.each([
  ['six', 'The Sixth Bell'],
  ['ten', 'The Tenant'],
  ['vi', 'Vikings'],
  ['elevn', 'Platform Eleven'],
  ['platform 11', 'Platform Eleven'],
  ['lighters', 'Lamplighters'],
  ['lighters quiet', 'Quiet Lamplighters'],
  ['lamplihters', 'Lamplighters'],
  ['mlil', 'The Quiet Mill'],
  ['mill quiet', 'The Quiet Mill'],
  ['the mill', 'The Quiet Mill'],
])('%s finds %s, and nothing else', async (text, title) => {
  const library = libraryOf(`${title} (1950)`, 'The Tide (1960)', 'Room 16 (1960)');
  expect(await search(library, text)).toEqual({ own: [title], overall: [title] });
});

test('the whole library is ranked, by its year too, and the rest is on later pages', async () => {
  const earlier = Array.from({ length: 30 }, (_, at) => [`A Bit ${at}b (1950)`, `It (${1950 + at})`]).flat();
  const providers = engine([libraryOf(...earlier, 'It (2017)')]);
  for (const text of ['It (2017)', 'it 2017']) {
    expect((await providers.catalog('films').search(text)).items[0]).toMatchObject({ title: 'It', year: 2017 });
    expect((await providers.search(text)).results[0]).toMatchObject({ title: 'It', year: 2017 });
  }
  const pages = await Promise.all([1, 2, 3].map((page) => providers.search('It', { page })));
  expect(pages.map(({ hasNextPage }) => hasNextPage)).toEqual([true, true, false]);
  expect(pages.flatMap(({ results }) => results.map(({ title }) => title === 'It'))).toEqual([
    ...Array(31).fill(true),
    ...Array(30).fill(false),
  ]);
});

test('an episode is found by its name, once, and so is its show where only shows are asked for', async () => {
  const providers = engine([libraryOf('Tide S01E02 - The Long Fog - 720p', 'Tide S01E02 - The Long Fog - 1080p')]);
  expect((await providers.search('long fog')).results).toMatchObject([
    { type: 'episode', title: 'The Long Fog', description: 'Tide S01E02' },
  ]);
  const { items } = await providers.catalog('films').search('long fog', { filters: { type: 'show' } });
  expect(items).toMatchObject([{ type: 'show', title: 'Tide' }]);
});
