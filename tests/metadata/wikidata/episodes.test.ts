import { describe, expect, test } from 'vitest';
import { makeMetadata, makeStandardFetcher } from '../../../src/index.ts';
import { lacksData, recorded } from '../../support/data.ts';
import { site } from '../../support/site.ts';
import { entity, qualified, wikiStandIn } from '../../support/stand-ins.ts';

const fetcher = makeStandardFetcher(fetch);
const numbered = (id, P1545) => qualified({ id }, { P1545 });
const season = (id, show, number, more = {}) =>
  entity(id, `Season ${id}`, { P31: { id: 'Q3464665' }, P179: numbered(show, number), ...more });
const part = (n, name, claims) => entity(`Q${n}`, name, { P31: { id: 'Q21191270' }, P345: `tt0000${n}`, ...claims });

describe('through Wikidata', async () => {
  const wiki = await wikiStandIn(
    Object.assign(
      entity('Q1', 'Ponderosa', { P345: 'tt0000001', P4983: '5' }),
      season('Q11', 'Q1', '1'),
      season('Q12', 'Q1', '2'),
      season('Q13', 'Q1', '3'),
      ...Array.from({ length: 60 }, (_, at) =>
        part(200 + at, `Filler ${at + 1}`, { P179: numbered('Q1', `${at + 1}`), P4908: { id: 'Q11' } }),
      ),
      part(101, 'The Abduction', {
        P179: numbered('Q1', '68'),
        P4908: numbered('Q12', '8'),
        P577: { time: '+1960-10-29T00:00:00Z' },
      }),
      part(102, 'The Trail Gang', { P179: numbered('Q1', '71'), P4908: { id: 'Q12' } }),
      part(103, 'Adrift', { P179: numbered('Q1', '178'), P4908: { id: 'Q13' } }),
    ),
  );
  const lookUp = (...request) => makeMetadata({ fetcher, wikidataUrl: wiki.url }).lookUp(...request);

  test.each([
    ['tt0000101', 2, 8, 'The Abduction'],
    ['tt0000102', 2, 11, 'The Trail Gang'],
    ['Q254', 1, 55, 'Filler 55'],
  ])('%s is season %i, episode %i', async (id, number, at, title) => {
    expect(await lookUp(id)).toMatchObject({
      type: 'show',
      title: 'Ponderosa',
      imdbId: 'tt0000001',
      season: { number },
      episode: { number: at, title },
    });
  });

  test('numbers give the name and the year, also in a long series', async () => {
    expect((await lookUp('Ponderosa S02E08')).episode).toMatchObject({ title: 'The Abduction', year: 1960 });
    expect((await lookUp('Ponderosa S02E11')).episode.title).toBe('The Trail Gang');
    expect((await lookUp('Ponderosa S02E09')).episode).not.toHaveProperty('title');
  });

  test('a place in the whole series is not taken for one in the season', () =>
    expect(lookUp('tt0000103')).rejects.toThrow('does not say which'));
});

describe.skipIf(lacksData())('through TMDB, from recorded replies', () => {
  async function lookUp(...request) {
    const { url } = await site({
      '/find/tt1159991': recorded('tmdb/find-imdb-episode.json'),
      '/find/tt0827573': recorded('tmdb/find-imdb-movie-and-episode.json'),
      '/movie/282758': recorded('tmdb/find-imdb-movie-and-episode.json').movie_results[0],
      '/tv/57243': recorded('tmdb/tv.json'),
      '/tv/57243/season/1': recorded('tmdb/tv-season.json'),
    });
    return makeMetadata({ fetcher, tmdbApiKey: 'key', tmdbUrl: url }).lookUp(...request);
  }

  test('an episode’s id becomes its show, season and number', async () => {
    expect(await lookUp('tt1159991')).toMatchObject({
      title: 'Doctor Who',
      imdbId: 'tt0436992',
      tmdbId: '57243',
      season: { number: 4 },
      episode: { number: 1, title: 'Partners in Crime', tmdbId: '941505' },
    });
  });

  test('a special that is also a film is a film, unless a show is asked for', async () => {
    expect((await lookUp('tt0827573')).type).toBe('movie');
    expect(await lookUp('tt0827573', { type: 'show' })).toMatchObject({
      season: { number: 0 },
      episode: { number: 4 },
    });
  });

  test('numbers give the name, and work without it when the season is unknown', async () => {
    expect((await lookUp('tmdb:57243 S01E01')).episode).toMatchObject({ title: 'Rose', year: 2005, duration: 2820 });
    expect((await lookUp('tmdb:57243 S09E01')).episode).toEqual({ number: 1, tmdbId: '' });
  });
});

describe('in a series of more than 50 episodes', async () => {
  const episodes = (from, count, claimsOf) =>
    Array.from({ length: count }, (_, at) => part(from + at, `Part ${at + 1}`, claimsOf(`${at + 1}`)));
  const wiki = await wikiStandIn(
    Object.assign(
      entity('Q1', 'No Seasons', { P345: 'tt0000001', P4983: '1' }),
      ...episodes(1000, 520, (number) => ({ P179: numbered('Q1', number) })),
      entity('Q2', 'Long Season', { P345: 'tt0000002', P4983: '2' }),
      season('Q21', 'Q2', '2'),
      ...episodes(2000, 80, (number) => ({ P179: { id: 'Q2' }, P4908: numbered('Q21', number) })),
    ),
  );

  test.each([
    ['No Seasons S01E70', 'Part 70'],
    ['No Seasons S01E510', 'Part 510'],
    ['Long Season S02E70', 'Part 70'],
    ['Long Season S02E81', undefined],
  ])('%s is named %s', async (request, title) =>
    expect((await makeMetadata({ fetcher, wikidataUrl: wiki.url }).lookUp(request)).episode.title).toBe(title),
  );
});
