import { describe, expect, test } from 'vitest';
import { makeMetadata, makeStandardFetcher } from '../../src/index.ts';
import { site } from '../support/site.ts';
import { film, wikiStandIn } from '../support/stand-ins.ts';

const fetcher = makeStandardFetcher(fetch);

describe('TMDB, whose year is that of the cinemas', async () => {
  const rows = [
    { id: 1, title: 'Salt Harbour', release_date: '2007-03-01' },
    { id: 2, title: 'Salt Harbour Blues', release_date: '2006-03-01' },
    { id: 3, title: 'Low Tide', release_date: '2006-03-01' },
    { id: 4, title: 'Low Tide', release_date: '2007-03-01' },
  ];
  const tmdb = await site({
    '/search/movie': ({ query }) => ({
      results: rows.filter(
        ({ title, release_date }) =>
          title.includes(query.get('query')) && release_date.startsWith(query.get('primary_release_year') ?? ''),
      ),
    }),
    '*': ({ path }) => rows.find(({ id }) => path === `/movie/${id}`),
  });

  test.each([
    ['Salt Harbour (2006)', '1'],
    ['Salt Harbour (2008)', '1'],
    ['Salt Harbour (2005)', undefined],
    ['Low Tide (2006)', '3'],
    ['Low Tide (2007)', '4'],
  ])('%s has the id %s', async (request, id) => {
    const { tmdbId } = await makeMetadata({ fetcher, tmdbApiKey: 'some-key', tmdbUrl: tmdb.url }).lookUp(request);
    expect(tmdbId || undefined).toBe(id);
  });
});

describe('Wikidata', async () => {
  const entities = { ...film(1, 'Salt Harbour', 1931, 90), ...film(2, 'unused', 1950, 90) };
  Object.assign(entities.Q1.labels, { de: { value: 'Der Salzhafen' }, ja: { value: '塩の港' } });
  entities.Q1.aliases.fr = [{ value: 'Le Port de sel' }];
  entities.Q2.labels = { pl: { value: 'Słony port' } };
  const wiki = await wikiStandIn(entities);

  test.each([
    ['Der Salzhafen', 'Q1', 'Salt Harbour'],
    ['塩の港', 'Q1', 'Salt Harbour'],
    ['le port de sel (1931)', 'Q1', 'Salt Harbour'],
    ['Słony port', 'Q2', 'Słony port'],
  ])('finds %s in the asker’s language', async (request, wikidataId, title) => {
    const found = await makeMetadata({ fetcher, wikidataUrl: wiki.url }).namesakes(request);
    expect(found).toMatchObject([{ wikidataId, title }]);
  });

  test.each([
    ['cirrussearch-too-busy-error', 2, 'Q1', 3],
    ['maxlag', 1, 'Q1', 2],
    ['cirrussearch-too-busy-error', 9, undefined, 3],
    ['ratelimited', 1, undefined, 1],
  ])('after %s, %i times, gives %s in %i searches', async (code, failures, wikidataId, expected) => {
    let searches = 0;
    const busy = await site({
      '*': async ({ path, query }) =>
        query.has('srsearch') && ++searches <= failures
          ? { error: { code } }
          : (await fetch(`${wiki.url}${path}?${query}`)).json(),
    });
    const media = await makeMetadata({ fetcher, wikidataUrl: busy.url }).lookUp('Salt Harbour');
    expect([media.wikidataId, searches]).toEqual([wikidataId, expected]);
  });
});
