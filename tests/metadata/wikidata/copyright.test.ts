import { describe, expect, test } from 'vitest';
import { movie } from '../../support/engine.ts';
import { claim, entity, film, qualified } from '../../support/stand-ins.ts';
import { archiveHolding, offers, refused } from '../offers.ts';

const [free, copyrighted] = [{ id: 'Q19652' }, { id: 'Q50423863' }];
const [unitedStates, germany, japan] = ['Q30', 'Q183', 'Q17'].map(
  (id) => (status) => qualified(status, { P1001: { id } }),
);
const inYears = (years) => ({ time: `+${new Date().getUTCFullYear() + years}-01-01T00:00:00Z` });

async function offersWith(claims, others = {}) {
  const entities = { ...film(1, 'Harbour Lights', 1999, 90, claims), ...others };
  return offers(await archiveHolding({ title: 'Harbour Lights', year: 1999 }, entities), movie('Harbour Lights', 1999));
}

describe('a film is refused when Wikidata says', () => {
  test.each([
    ['both public domain and copyrighted', [free, copyrighted]],
    ['both of the United States', [unitedStates(free), unitedStates(copyrighted)]],
    ['both of one other country', [japan(free), japan(copyrighted)]],
    ['public domain in one other country, and copyrighted in another', [japan(free), germany(copyrighted)]],
    ['public domain in one other country, and copyrighted elsewhere', [japan(free), copyrighted]],
    ['public domain, but copyrighted in the United States', [free, unitedStates(copyrighted)]],
    ['public domain from next year', qualified(free, { P580: inYears(1) })],
    ['public domain until last year', qualified(free, { P582: inYears(-1) })],
    ['public domain, in a deprecated statement', claim(free, { rank: 'deprecated' })],
    ['that its status is not yet determined', { id: 'Q59496158' }],
  ])('%s', async (_, P6216) => expect(await offersWith({ P6216 })).toEqual(refused));

  test.each(['All rights reserved', 'Not a Creative Commons licence'])('that its licence is "%s"', async (name) =>
    expect(await offersWith({ P275: { id: 'Q900' } }, entity('Q900', name, {}))).toEqual(refused),
  );
});

describe('a film is offered when Wikidata says', () => {
  test.each([
    ['public domain in the United States, and copyrighted elsewhere', [unitedStates(free), copyrighted]],
    ['public domain, but copyrighted in one other country', [free, germany(copyrighted)]],
    ['public domain from this year', qualified(free, { P580: inYears(0) })],
    ['that its owner has dedicated it to the public domain', { id: 'Q88088423' }],
  ])('%s', async (_, P6216) => expect(await offersWith({ P6216 })).toEqual(['wikidata', 'wikidata']));
});
