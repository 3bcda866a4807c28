import { afterEach, describe, expect, test, vi } from 'vitest';
import { movie } from '../support/engine.ts';
import { film } from '../support/stand-ins.ts';
import { archiveHolding, offers, refused } from './offers.ts';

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
