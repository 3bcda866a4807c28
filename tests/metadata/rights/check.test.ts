import { afterEach, describe, expect, test, vi } from 'vitest';
import { episode, movie } from '../../support/engine.ts';
import { entity, film } from '../../support/stand-ins.ts';
import { archiveHolding, offers } from '../offers.ts';

afterEach(() => vi.useRealTimers());

const unmarked = { licenseurl: undefined };
const basisOf = async (controls, media) => (await controls.runAll({ media }))?.license.basis ?? 'refused';

describe('an episode of a show that began in 1985', () => {
  const show = (claims = {}) =>
    entity('Q1', 'Tides', { P345: 'tt0000001', P4983: '1', P580: { time: '+1985-01-01T00:00:00Z' }, ...claims });
  const curated = (title, more?) => ({ title, collection: 'classic_tv', minutes: 25, ...more });

  test.each([
    ['is vouched for by a curated collection in its first season', 1, undefined, 'curated'],
    ['is not in its eighth', 8, undefined, 'refused'],
    ['is not when it is known to be from 1995', 1, 1995, 'refused'],
  ])('%s', async (_, season, year, expected) => {
    const controls = await archiveHolding(curated(`Tides S0${season}E02`), show());
    expect(await basisOf(controls, episode('Tides', season, 2, { episode: { number: 2, year } }))).toBe(expected);
  });

  test.each([
    [1986, 1],
    [1993, 0],
  ])('that its uploader dates %i is listed %i times', async (year, count) => {
    const controls = await archiveHolding(curated('Tides S01E02', { year }), show());
    expect((await controls.catalog('archive').popular()).items).toHaveLength(count);
  });

  test.each([
    ['is offered when the show is in the public domain', false, 'wikidata'],
    ['is refused all the same when it is copyrighted itself', true, 'refused'],
  ])('%s', async (_, copyrighted, expected) => {
    const controls = await archiveHolding(curated('Tides S01E02'), show({ P6216: { id: 'Q19652' } }));
    const wikidata = { archiveIds: [], commonsFiles: [], publicDomain: false, rights: { copyrighted } };
    expect(await basisOf(controls, episode('Tides', 1, 2, { episode: { number: 2, wikidata } }))).toBe(expected);
  });
});

describe('an upload with the title of an old film, and no year', () => {
  const upload = { title: 'The Count', ...unmarked };
  const old = movie('The Count', 1922);

  test('is refused when Wikidata cannot say which film it is', async () => {
    const controls = await archiveHolding(upload, {});
    controls.wiki.routes['/w/api.php'] = { error: { code: 'maxlag', info: 'lagged' } };
    expect(await basisOf(controls, old)).toBe('refused');
  });

  const withoutLength = (number, year) => film(number, 'The Count', year, 0, { P2047: [] });

  test.each([
    ['is offered when the film has no namesake', {}, 'age'],
    ['is refused when no length tells it from a recent namesake', withoutLength(2, 2014), 'refused'],
  ])('%s', async (_, namesake, expected) =>
    expect(await basisOf(await archiveHolding(upload, { ...withoutLength(1, 1922), ...namesake }), old)).toBe(expected),
  );

  test('is refused when it fits a namesake that has one year of copyright left', async () => {
    vi.setSystemTime('2026-06-01');
    const entities = { ...film(1, 'The Count', 1922, 70), ...film(2, 'The Count', 1931, 90) };
    expect(await offers(await archiveHolding(upload, entities), old)).toEqual(['refused', 'refused']);
  });
});
