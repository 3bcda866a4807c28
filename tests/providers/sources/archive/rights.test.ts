import { describe, expect, test } from 'vitest';
import { getBuiltinEmbeds, makeStandardFetcher } from '../../../../src/index.ts';
import { titleClause } from '../../../../src/providers/sources/archive/catalog.ts';
import { archive } from '../../../../src/providers/sources/archive/index.ts';
import { engine, episode, movie, traced } from '../../../support/engine.ts';
import { reply, site } from '../../../support/site.ts';
import {
  archiveItem,
  archiveStandIn,
  claim,
  entity,
  film,
  qualified,
  wikiStandIn,
} from '../../../support/stand-ins.ts';

const [publicDomain, copyrighted] = [{ id: 'Q19652' }, { id: 'Q50423863' }];
const inCountry = (status, id) => qualified(status, { P1001: { id } });

const entities = {
  ...film(1, 'Far Stars', 2014, 169),
  ...film(2, 'Dream Thieves', 2010, 148, { P6216: copyrighted }),
  ...film(3, 'Night Train', 1963, 90, { P6216: publicDomain }),
  ...film(4, 'Open Rabbit', 2008, 90, { P6216: copyrighted, P275: { id: 'Q14947546' } }),
  ...film(5, 'Two Shores', 1950, 90, { P6216: [inCountry(publicDomain, 'Q30'), inCountry(copyrighted, 'Q183')] }),
  ...film(6, 'Seven Swords', 1954, 90, { P6216: [inCountry(publicDomain, 'Q17'), inCountry(copyrighted, 'Q30')] }),
  ...film(7, 'The Don', 1972, 90, { P6216: copyrighted, P724: 'td72' }),
  ...film(8, 'Marsh Women', 1956, 70),
  ...film(9, 'The Count', 1922, 94),
  ...film(10, 'The Count', 2024, 100),
  ...film(11, 'Ported', 2012, 90, { P275: { id: 'Q900' } }),
  ...film(12, 'Lapsed', 1940, 90, {
    P6216: [qualified(copyrighted, { P582: { time: '+1968-00-00T00:00:00Z' } }), claim(publicDomain)],
  }),
  ...entity('Q900', 'Creative Commons Attribution-NonCommercial 3.0 Spain', {}),
  ...entity('Q901', 'Bad Chemistry', { P345: 'tt0000901', P4983: '9', P580: { time: '+2008-01-01T00:00:00Z' } }),
};
const wiki = await wikiStandIn(entities);
const down = await site({ '*': reply(404) });
down.routes['/w/api.php'] = { error: { code: 'maxlag', info: 'lagged' } };

const mark = {
  licenseurl: 'http://creativecommons.org/publicdomain/mark/1.0/',
  collection: 'opensource_movies',
  publicdate: '2019-01-01',
};
const unmarked = { licenseurl: undefined };
const sorted = { collection: ['feature_films', 'moviesandfilms'] };

async function holding(items, settings = {}, options = {}) {
  const { url } = await archiveStandIn(items);
  const controls = engine([archive, ...getBuiltinEmbeds()], {
    settings: { archive: { baseUrl: url, wikidataUrl: wiki.url, ...settings } },
    ...options,
  });
  return { url, controls, catalog: controls.catalog('archive') };
}
const upload = (metadata, minutes = 90, id = 'a') =>
  archiveItem(id, { ...mark, ...metadata }, ['film.mp4'], `${minutes * 60}`);

describe('offered, in a look-up and in the catalogue', () => {
  test.each([
    [movie('Night Train', 1963), { title: 'Night Train', year: 1963, ...unmarked }, 90, 'wikidata', 'Wikidata'],
    [movie('Open Rabbit', 2008), { title: 'Open Rabbit', year: 2008 }, 90, 'wikidata', 'Wikidata'],
    [movie('Ported', 2012), { title: 'Ported', year: 2012 }, 90, 'wikidata', 'Wikidata'],
    [movie('Lapsed', 1940), { title: 'Lapsed', year: 1940 }, 90, 'wikidata', /^according/],
    [
      movie('Two Shores', 1950),
      { title: 'Two Shores (1950)' },
      90,
      'wikidata',
      'in the United States, copyrighted in Germany',
    ],
    [movie('The Mail Robbery', 1903), { title: 'The Mail Robbery', year: 1903, ...unmarked }, 11, 'age', '1903'],
    [movie('The Count', 1922), { title: 'The Count (1922)', ...unmarked }, 70, 'age', '1922'],
    [movie('Marsh Women', 1956), { title: 'Marsh Women', year: 1956, ...sorted }, 70, 'curated', 'feature_films'],
    [movie('Marsh Women', 1956), { title: 'Marsh Women', year: 2019, ...sorted }, 70, 'curated', 'feature_films'],
    [movie('My Garden in May', 2019), { title: 'My Garden in May', year: 2019 }, 4, 'uploader', 'claim'],
  ])('%j as %j', async (media, metadata, minutes, basis, note) => {
    const { controls, catalog } = await holding(upload(metadata, minutes));
    const license = { basis, note: expect.stringMatching(note) };
    expect(await controls.runAll({ media })).toMatchObject({ license });
    expect((await catalog.search(media.title)).items).toMatchObject([{ license }]);
    expect(await catalog.videos('a')).toMatchObject([{ license }]);
  });
});

describe('refused with the reason, in a look-up and in the catalogue', () => {
  test.each([
    [movie('Far Stars', 2014), { title: 'Far Stars', year: 2014 }, 169, 'Wikidata knows Far Stars (2014)'],
    [movie('Far Stars'), { title: 'Far.Stars.2014.1080p.BluRay.x264-GRP' }, 169, 'Wikidata knows'],
    [movie('Far Stars', 2014), { title: 'Far Stars', year: 2019 }, 169, 'Wikidata knows'],
    [movie('Far Stars', 2014), { title: 'Far Stars', year: 2014, ...sorted }, 169, 'Wikidata knows'],
    [movie('Far Stars', 1920), { title: 'Far Stars' }, 169, 'Wikidata knows'],
    [movie('Far Stars', 2018), { title: 'Far Stars', year: 2018 }, 169, 'Wikidata knows'],
    [movie('Far Stars', 2014), { title: 'Kit Nolan\'s "Far Stars" full movie' }, 169, 'Wikidata knows'],
    [
      movie('Far Stars', 2014),
      { title: 'Far Stars full movie in hindi watch online', year: 2014 },
      169,
      'Wikidata knows',
    ],
    [movie('Far Stars', 2014), { title: 'FAR STARS Hindi Dubbed' }, 169, 'Wikidata knows'],
    [movie('Far Stars', 2014), { title: 'Far Stars Español Latino Dual Audio' }, 169, 'Wikidata knows'],
    [movie('Dream Thieves', 2010), { title: 'Dream Thieves (2010)' }, 148, 'is copyrighted'],
    [movie('The Don', 1972), { title: 'The Don', year: 1972, ...sorted }, 90, 'is copyrighted'],
    [movie('Seven Swords', 1954), { title: 'Seven Swords', year: 1954, ...sorted }, 90, 'is copyrighted'],
    [
      movie('Marsh Women', 1956),
      { title: 'Marsh Women', year: 1956, collection: ['feature_films_unsorted', 'feature_films'] },
      70,
      'only the uploader’s claim',
    ],
    [
      movie('Marsh Women', 1956),
      { title: 'Marsh Women', year: 1956, ...sorted, ...unmarked },
      70,
      'states no open licence',
    ],
    [movie('The Count', 1922), { title: 'The Count' }, 100, 'could be The Count (2024)'],
    [episode('Bad Chemistry', 1, 2), { title: 'Bad Chemistry S01E02' }, 47, 'Wikidata knows Bad Chemistry'],
    [episode('Bad Chemistry', 1, 2, { releaseYear: 1920 }), { title: 'Bad Chemistry S01E02' }, 47, 'Wikidata knows'],
  ])('%j as %j', async (media, metadata, minutes, why) => {
    const { controls, catalog } = await holding(upload(metadata, minutes));
    expect((await traced(controls, { media })).ends.archive).toMatchObject({
      reason: 'not-found',
      message: expect.stringContaining(why),
    });
    expect((await catalog.popular()).items).toEqual([]);
    await expect(catalog.details('a')).rejects.toThrow('openOnly');
  });
});

test('the catalogue knows a film by the item that Wikidata lists, or by a link, whatever it is called', async () => {
  const { catalog } = await holding({
    ...upload({ title: 'TD holiday video' }, 90, 'td72'),
    ...upload({ title: 'fs final', description: 'See https://imdb.com/title/tt0000001/' }, 169, 'b'),
    ...upload({ title: 'Our trip' }, 3, 'c'),
  });
  expect((await catalog.latest()).items.map(({ id }) => id)).toEqual(['c']);
});

test('a film inside somebody’s collection is judged by its own name', async () => {
  const { catalog } = await holding(
    archiveItem('a', { ...mark, title: 'Stuff I like' }, ['Far Stars 2014.mp4', 'Our trip.mp4'], '10100'),
  );
  await expect(catalog.details('a/Far Stars 2014.mp4')).rejects.toThrow('Wikidata knows Far Stars');
  expect((await catalog.details('a/Our trip.mp4')).license.basis).toBe('uploader');
});

test('without Wikidata, age and a curated collection still count, and a claim does not', async () => {
  const { controls, catalog } = await holding(
    {
      ...upload({ title: 'Old', year: 1903, ...unmarked }, 9, 'old'),
      ...upload({ title: 'Sorted', year: 1950, ...sorted }, 90, 'sorted'),
      ...upload({ title: 'Mine', year: 2019 }, 5, 'mine'),
    },
    { wikidataUrl: down.url },
  );
  expect((await catalog.popular()).items.map(({ id }) => id)).toEqual(['old', 'sorted']);
  expect((await controls.runAll({ media: movie('Old', 1903) })).license.basis).toBe('age');
  expect((await traced(controls, { media: movie('Mine', 2019) })).ends.archive.message).toContain(
    'Wikidata could not be asked',
  );
});

test('with openOnly off, and for a URL, nothing is refused', async () => {
  const items = upload({ title: 'Dream Thieves', year: 2010 }, 148);
  const [off, on] = [await holding(items, { openOnly: false }), await holding(items)];
  expect((await off.controls.runAll({ media: movie('Dream Thieves', 2010) })).license.basis).toBe('uploader');
  expect((await on.controls.resolveUrl({ url: `${on.url}/details/a` })).stream).toHaveLength(1);
});

describe('a page of 24', () => {
  const titles = [...Array.from({ length: 23 }, (_, at) => `Garden diary ${at}`), 'Far Stars'];
  const items = Object.assign({}, ...titles.map((title, at) => upload({ title }, 5, `v${at}`)));

  test('takes a few requests, and none the second time', async () => {
    const own = await wikiStandIn({ ...entities, ...film(99, 'Koyaanisqatsi', 1982, 86) });
    const { catalog } = await holding(items, { wikidataUrl: own.url });
    expect((await catalog.latest()).items).toHaveLength(23);
    await catalog.latest();
    expect(own.requests.length).toBeLessThanOrEqual(5);
  });

  test.each([
    ['finds nothing', { query: { search: [] } }],
    ['finds something else', { query: { search: [{ title: 'Q3' }] } }],
    ['is refused', { error: { code: 'search-error', info: 'not understood' } }],
    ['is a bad request', reply(400)],
  ])('is asked about title by title where a search for several %s', async (_, answer) => {
    const own = await wikiStandIn(entities);
    const api = own.routes['/w/api.php'];
    own.routes['/w/api.php'] = (request) => (request.query.get('srsearch')?.includes(' OR ') ? answer : api(request));
    const { catalog } = await holding(items, { wikidataUrl: own.url });
    expect((await catalog.latest()).items.map(({ title }) => title)).toEqual(titles.slice(0, 23));
  });
});

test('a search that is refused costs only the rows that needed it, and the page says so', async () => {
  const own = await wikiStandIn(entities);
  const api = own.routes['/w/api.php'];
  own.routes['/w/api.php'] = (request) =>
    /^picnic|P724/.test(request.query.get('srsearch') ?? '')
      ? { error: { code: 'busy', info: 'later' } }
      : api(request);
  const { catalog } = await holding(
    {
      ...upload({ title: 'The Don', year: 1972, ...sorted }, 90, 'don'),
      ...upload({ title: 'Picnic' }, 5, 'picnic'),
      ...upload({ title: 'Our trip' }, 5, 'trip'),
    },
    { wikidataUrl: own.url },
  );
  expect(await catalog.popular()).toMatchObject({
    items: [{ id: 'trip' }],
    notice: expect.stringMatching(/^Left out 2 of 3.*could not be asked about 1: .*"busy"/),
  });
});

test('with no contact, lists leave requests for playing something, and say what is missing', async () => {
  const own = await wikiStandIn(entities);
  const fetcher = makeStandardFetcher((url, init) =>
    fetch(`${url}`.replace('https://www.wikidata.org', own.url), init),
  );
  const titles = ['Apples', 'Boats', 'Clouds', 'Dunes', 'Eels', 'Ferns', 'Geese', 'Hills'];
  const items = Object.assign({}, ...titles.map((title) => upload({ title }, 5, title)));
  const { catalog } = await holding(items, { wikidataUrl: undefined }, { fetcher });
  expect((await catalog.popular()).notice).toMatch(/could not be asked about 4: .*contact setting/);
  await catalog.latest();
  expect(own.requests).toHaveLength(5);
  expect((await catalog.details('Hills')).license.basis).toBe('uploader');
});

test('an episode is found under its bare name, when a keyword gives the show', async () => {
  const media = episode('The Cisco Kid', 1, 9, { releaseYear: 1950, episode: { number: 9, title: 'Buried Treasure' } });
  const found = async (subject) => {
    const { controls } = await holding(upload({ title: 'Buried Treasure', subject, collection: 'classic_tv' }, 26));
    return (await controls.runAll({ media }))?.license.basis;
  };
  expect([await found('Cisco Kid; Classic TV'), await found('Pirates')]).toEqual(['curated', undefined]);
});

test('a film whose title is in a page of others is asked for with its year', async () => {
  const { url, routes } = await archiveStandIn(upload({ title: 'The General', year: 1926 }));
  const search = routes['/advancedsearch.php'];
  const docs = Array.from({ length: 100 }, (_, at) => ({ identifier: `g${at}`, title: `General meeting ${at}` }));
  routes['/advancedsearch.php'] = (request) =>
    request.query.get('q').includes('year:1926') ? search(request) : { response: { numFound: 9000, docs } };
  const { controls } = await holding({}, { baseUrl: url });
  expect((await controls.runAll({ media: movie('The General', 1926) })).match.title).toBe('The General');
});

test('a title is searched for with its apostrophe and without', () =>
  expect(titleClause(["Hell's Highway"]).match(/(?<=title:")[^"]+/g)).toEqual([
    "Hell's Highway",
    'Hell s Highway',
    'Hells Highway',
    'Hell’s Highway',
  ]));

test('popular leaves out adult films unless the engine allows them', async () => {
  const items = {
    ...upload({ title: 'Reel', subject: 'burlesque; Erotica' }, 9, 'x'),
    ...upload({ title: 'Sussex Downs' }, 9, 'y'),
  };
  const listed = async (adult) =>
    (await (await holding(items, {}, { adult })).catalog.popular()).items.map(({ id }) => id);
  expect([await listed(false), await listed(true)]).toEqual([['y'], ['x', 'y']]);
});
