import { afterEach, describe, expect, test, vi } from 'vitest';
import { movie } from '../../support/engine.ts';
import { film } from '../../support/stand-ins.ts';
import { archiveHolding, offers, refused } from '../offers.ts';

afterEach(() => vi.useRealTimers());

describe.each([
  ['that Wikidata knows', film(1, 'Harbour Lights', 1931, 90)],
  ['that only its uploader dates', {}],
])('a film of 1931 %s', (_, entities) => {
  test.each([
    ['is refused until its 95th year is over', '2026-12-31T23:00:00Z', refused],
    ['is offered from the first day of the next', '2027-01-01T01:00:00Z', ['age', 'age']],
  ])('%s', async (_, now, expected) => {
    vi.setSystemTime(now);
    const controls = await archiveHolding({ title: 'Harbour Lights', year: 1931, licenseurl: undefined }, entities);
    expect(await offers(controls, movie('Harbour Lights', 1931))).toEqual(expected);
  });
});

const unmarked = { licenseurl: undefined };
const curated = { collection: 'feature_films' };
const free = { P6216: { id: 'Q19652' } };
const known = (year, claims?) => film(1, 'Harbour Lights', year, 90, claims);

const lookUp = async (upload, entities, year?) =>
  offers(await archiveHolding({ title: 'Harbour Lights', ...upload }, entities), movie('Harbour Lights', year));

describe('a curated collection', () => {
  test.each([
    ['vouches for a film of 1989', 1989, ['curated', 'curated']],
    ['does not vouch for one of 1990', 1990, refused],
  ])('%s', async (_, year, expected) =>
    expect(await lookUp({ year, ...curated }, known(year), year)).toEqual(expected),
  );

  test('does not vouch for a film with no year', async () =>
    expect(await lookUp(curated, {})).toEqual(['uploader', 'uploader']));
});

test('a licence that is not an open one is no ground', async () =>
  expect(await lookUp({ year: 2019, licenseurl: 'https://studio.test/terms' }, {}, 2019)).toEqual(refused));

test('a film that is old enough is offered with a note when Wikidata calls it copyrighted', async () => {
  const entities = known(1920, { P6216: { id: 'Q50423863' } });
  const controls = await archiveHolding({ title: 'Harbour Lights', year: 1920 }, entities);
  const { license } = await controls.runAll({ media: movie('Harbour Lights', 1920) });
  expect(license).toMatchObject({ basis: 'age', note: expect.stringContaining('still copyrighted') });
});

describe('a catalogue does not list', () => {
  const original = (claims?) => film(2, 'Harbour Lights', 1922, 90, claims);

  test.each([
    [
      'an old year in a title, when the upload’s own is recent',
      { title: 'Our Town (1920)', year: 1999, ...unmarked },
      {},
    ],
    ['an old year of an upload, when its title’s is recent', { title: 'Our Town (1999)', year: 1920, ...unmarked }, {}],
    ['a title that only mentions an old year', { title: 'Berlin 1920', ...unmarked }, {}],
    ['a recent film that its uploader dates 1920', { title: 'Harbour Lights', year: 1920 }, known(2014)],
    ['a short part of a recent film', { title: 'Harbour Lights part 1', runtime: '00:10:00' }, known(2014)],
    ['what may be an old film or its remake', { title: 'Harbour Lights' }, { ...known(2014), ...original() }],
    ['another film under the name of a free one', { title: 'Harbour Lights', year: 1999, ...unmarked }, original(free)],
    [
      'an undated video whose title only ends with that of a free film',
      { title: 'Coast Patrol: Harbour Lights', ...unmarked },
      original(free),
    ],
  ])('%s', async (_, upload, entities) =>
    expect((await (await archiveHolding(upload, entities)).catalog('archive').popular()).items).toEqual([]),
  );
});
