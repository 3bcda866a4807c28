import { describe, expect, test } from 'vitest';
import { makeMetadata, makeStandardFetcher } from '../../src/index.ts';
import { parseMediaName } from '../../src/metadata/ids.ts';
import { lacksData, recorded } from '../support/data.ts';
import { freePort, reply, site } from '../support/site.ts';
import { entity, film, livingDead, wikiStandIn } from '../support/stand-ins.ts';

const fetcher = makeStandardFetcher(fetch);

test.each([
  ['tt0063350', { imdbId: 'tt0063350' }],
  ['0063350', { imdbId: 'tt0063350' }],
  ['imdb:63350', { imdbId: 'tt0063350' }],
  ['https://m.imdb.com/de/title/tt0063350/?ref_=x', { imdbId: 'tt0063350' }],
  ['TMDB:10331', { tmdbId: '10331' }],
  ['https://www.themoviedb.org/tv/5-harbour/season/1/episode/2', { tmdbId: '5', type: 'show', season: 1, episode: 2 }],
  ['https://www.wikidata.org/wiki/Q623051', { wikidataId: 'Q623051' }],
  ['1917', { title: '1917' }],
  ['Nosferatu (1922)', { title: 'Nosferatu', year: 1922 }],
  ['Harbour Lights s1e2', { title: 'Harbour Lights', season: 1, episode: 2 }],
])('%s is read', (text, name) => expect(parseMediaName(text)).toEqual(name));

describe('through Wikidata', async () => {
  const wiki = await wikiStandIn({
    ...livingDead,
    ...entity('Q2', 'Night of the Living Dead', { P345: 'tt0100258', P577: { time: '+1990-10-19T00:00:00Z' } }),
    ...entity('Q3', 'Harbour Lights', { P345: 'tt0000003', P4983: '10331', P580: { time: '+1952-01-01T00:00:00Z' } }),
    Q4: { ...livingDead.Q623051, redirects: { from: 'Q4', to: 'Q623051' } },
  });
  const lookUp = (...request) => makeMetadata({ fetcher, wikidataUrl: wiki.url }).lookUp(...request);

  test.each(['tt0063350', 'tmdb:10331', 'Q623051', 'Q4', 'Night of the Living Dead (1968)'])(
    '%s becomes the whole film',
    async (request) => {
      expect(await lookUp(request)).toMatchObject({
        type: 'movie',
        title: 'Night of the Living Dead',
        releaseYear: 1968,
        imdbId: 'tt0063350',
        tmdbId: '10331',
        duration: 5760,
        wikidata: { archiveIds: ['excerpt', 'notld'], publicDomain: true },
      });
    },
  );

  test('a title that a remake shares becomes one film, and names the other', async () =>
    expect(await lookUp('Night of the Living Dead')).toMatchObject({
      imdbId: 'tt0063350',
      namesakes: [{ type: 'movie', year: 1990, imdbId: 'tt0100258' }],
    }));

  test('a TMDB id with an episode is that of a show', async () => {
    expect(await lookUp('tmdb:10331', { season: 1, episode: 2 })).toMatchObject({
      type: 'show',
      title: 'Harbour Lights',
      releaseYear: 1952,
      episode: { number: 2 },
    });
  });

  test.each([
    [['tt0000003'], 'is a show: give a season and an episode'],
    [['tt0063350', { season: 1, episode: 1 }], 'is a film'],
    [['A', { season: 1 }], 'both a season and an episode'],
    [['tmdb:abc'], 'not a valid id'],
    [['Q999'], 'no film or show is known by the id Q999'],
  ])('%j is refused', (request, message) => expect(lookUp(...request)).rejects.toThrow(message));

  test('an answer is cached', async () => {
    const metadata = makeMetadata({ fetcher, wikidataUrl: wiki.url });
    const before = wiki.requests.length;
    await Promise.all([metadata.lookUp('Q623051'), metadata.lookUp('Q623051')]);
    await metadata.lookUp('Q623051');
    expect(wiki.requests.length - before).toBe(1);
  });
});

test('when the service is unreachable a title still works, and an id says why it does not', async () => {
  const metadata = makeMetadata({ fetcher, wikidataUrl: `http://127.0.0.1:${await freePort()}` });
  expect(await metadata.lookUp('Nosferatu', { year: 1922 })).toEqual({
    type: 'movie',
    title: 'Nosferatu',
    releaseYear: 1922,
    tmdbId: '',
  });
  await expect(metadata.lookUp('tt0063350')).rejects.toThrow('its title would work');
});

describe.skipIf(lacksData())('through TMDB, from recorded replies', () => {
  const failure = (status) => reply(status, JSON.stringify(recorded(`tmdb/error-${status}.json`)));
  async function tmdb(tmdbApiKey, routes = {}) {
    const server = await site({
      '/find/tt0137523': recorded('tmdb/find-imdb-movie.json'),
      '/search/movie': recorded('tmdb/search-movie.json'),
      '*': recorded('tmdb/movie.json'),
      ...routes,
    });
    return { ...server, ...makeMetadata({ fetcher, tmdbApiKey, tmdbUrl: server.url }) };
  }

  test('an id gives the details, with a v3 key in the query', async () => {
    const { lookUp, requests } = await tmdb('abcdef');
    expect(await lookUp('tmdb:22855')).toMatchObject({
      title: 'Superman/Batman: Public Enemies',
      releaseYear: 2009,
      imdbId: 'tt1398941',
      duration: 4020,
    });
    expect([requests[0].query.get('api_key'), requests[0].headers.authorization]).toEqual(['abcdef', undefined]);
  });

  test('an IMDb id and a title lead to the right row, with a token in the header', async () => {
    const { lookUp, paths, requests } = await tmdb('a.b.c');
    await lookUp('tt0137523');
    await lookUp('House (1977)');
    const house = recorded('tmdb/search-movie.json').results[6];
    expect([paths()[1], paths()[3], requests[0].headers.authorization]).toEqual([
      '/movie/550',
      `/movie/${house.id}`,
      'Bearer a.b.c',
    ]);
  });

  test.each([
    [401, 'needs-credentials'],
    [404, 'not-found'],
  ])('%i is %s, and does not show the key', async (status, reason) => {
    const { lookUp } = await tmdb('hush-hush', { '*': failure(status) });
    await expect(lookUp('tmdb:1')).rejects.toMatchObject({ reason, message: expect.not.stringContaining('hush') });
  });
});

describe('namesakes', async () => {
  const wiki = await wikiStandIn({
    ...film(1, 'Charade', 1984, 5),
    ...film(2, 'Charade', 1953, 83),
    ...film(3, 'Charade', 1963, 113, { P6216: { id: 'Q19652' }, P724: 'charade' }),
    ...film(4, 'Charade', 1999, 1, { P31: { id: 'Q7889' } }),
    ...film(5, 'A Deadly Charade', 2001, 90),
  });
  const metadata = makeMetadata({ fetcher, wikidataUrl: wiki.url });
  const years = (works) => works.map(({ year }) => year);

  test('the one that can be offered is taken, unless a year says otherwise', async () => {
    const media = await metadata.lookUp('Charade');
    expect([media.releaseYear, media.duration, years(media.namesakes)]).toEqual([1963, 6780, [1984, 1953]]);
    expect(await metadata.lookUp('Charade (1953)')).not.toHaveProperty('namesakes');
  });

  test('they can be listed, and so can near matches, without the video game', async () => {
    expect(years(await metadata.namesakes('charade'))).toEqual([1963, 1984, 1953]);
    expect(years(await metadata.search('charade'))).toEqual([1984, 1953, 1963, 2001]);
  });

  test.each([
    ['[]'],
    ['{"oops'],
    ['{"answer":{"title":7}}'],
    ['{"type":"movie","title":"Old","wikidata":{"publicDomain":true}}'],
  ])('the cache entry %s counts as empty, and is replaced', async (junk) => {
    const entries = new Map();
    const store = { get: async (key) => entries.get(key) ?? junk, set: async (key, value) => entries.set(key, value) };
    const lookUp = () => makeMetadata({ fetcher, wikidataUrl: wiki.url, store }).lookUp('Q3');
    const first = await lookUp();
    const asked = wiki.requests.length;
    expect([first.title, await lookUp(), wiki.requests.length]).toEqual(['Charade', first, asked]);
  });

  test('with allowUntitled, an id that cannot be looked up is passed on', async () => {
    const unreachable = makeMetadata({ fetcher, wikidataUrl: `http://127.0.0.1:${await freePort()}` });
    for (const { lookUp } of [metadata, unreachable])
      expect(await lookUp('tt0000999', { allowUntitled: true, season: 1, episode: 2 })).toMatchObject({
        type: 'show',
        title: '',
        imdbId: 'tt0000999',
      });
  });
});
