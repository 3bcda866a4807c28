import { expect, test } from 'vitest';
import { searchWorks } from '../../src/engine/search.ts';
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
  const catalog = engine([source]).catalog('films');
  const ask = async (_: string, words: string) => (await catalog.search(words)).items;
  const { results } = await searchWorks(text, { sources: [source], ask });
  return { own: (await ask('films', text)).map(({ title }) => title), overall: results.map(({ title }) => title) };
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
