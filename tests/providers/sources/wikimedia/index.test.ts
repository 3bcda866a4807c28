import { describe, expect, test } from 'vitest';
import { getBuiltinEmbeds, makeMetadata, makeStandardFetcher } from '../../../../src/index.ts';
import { wikimedia } from '../../../../src/providers/sources/wikimedia/index.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { engine, episode, movie, traced } from '../../../support/engine.ts';
import { reply } from '../../../support/site.ts';
import { claim, entity, livingDead, videoInfo, wikiStandIn } from '../../../support/stand-ins.ts';

const numbered = (id, ordinal) => claim({ id }, { qualifiers: { P1545: [{ datavalue: { value: ordinal } }] } });

const entities = {
  ...livingDead,
  ...entity('Q1', 'Harbour Lights', { P345: 'tt0000001', P4983: '5' }),
  ...entity('Q2', 'Season one', { P179: numbered('Q1', '1') }),
  ...entity('Q3', 'Season two', { P179: numbered('Q1', '2') }),
  ...entity('Q4', 'Low Tide', { P179: { id: 'Q1' }, P4908: numbered('Q2', '2'), P10: 'Low Tide.webm' }),
  ...entity('Q5', 'The Last Ferry', { P179: { id: 'Q1' }, P4908: numbered('Q3', '2'), P10: 'Ferry.webm' }),
};

async function standIn(files = {}, options = {}, contact?) {
  const wiki = await wikiStandIn(entities, {
    'Graveyard.webm': videoInfo(200),
    'Living Dead.webm': videoInfo(5750),
    'Ferry.webm': videoInfo(1500),
    ...files,
  });
  const settings = { wikimedia: { wikidataUrl: wiki.url, commonsUrl: wiki.url, contact } };
  return { ...wiki, controls: engine([wikimedia, ...getBuiltinEmbeds()], { settings, ...options }) };
}

const title = 'Night of the Living Dead';

test.each([[{ imdbId: 'tt0063350' }], [{ tmdbId: '10331' }], [{ wikidataId: 'Q623051' }], [{}]])(
  'the film, and not its trailer or a scene, is found by %j',
  async (ids) => {
    const { controls, url } = await standIn({}, { target: 'browser' });
    expect(await controls.runAll({ media: movie(title, 1968, ids) })).toMatchObject({
      embedId: 'commons',
      match: { title, year: 1968, url: `${url}/wiki/File:Living_Dead.webm` },
      license: { name: 'Public domain' },
      qualities: ['480'],
      stream: {
        flags: ['cors-allowed'],
        qualities: { 480: { type: 'webm' } },
        captions: [{ language: 'de', type: 'vtt' }],
      },
    });
  },
);

test('an episode is found through its season', async () => {
  const { controls } = await standIn();
  expect((await controls.runAll({ media: episode('Harbour Lights', 2, 2, { tmdbId: '5' }) })).match.url).toContain(
    'Ferry.webm',
  );
  expect(await controls.runAll({ media: episode('Harbour Lights', 2, 1, { tmdbId: '5' }) })).toBeNull();
});

test('a contact is sent, and raises the rate limit', async () => {
  const { controls, requests } = await standIn({}, {}, 'me@example.org');
  await controls.runAll({ media: movie(title, 1968) });
  expect(requests[0].headers['user-agent']).toMatch(/^stream-dowser\/\S+ \(me@example.org\)$/);
  const limitOf = (made) => Object.values(made.getMetadata('wikimedia').rateLimits)[0].requests;
  expect([limitOf(controls), limitOf((await standIn()).controls)]).toEqual([200, 10]);
});

test('an id cannot become a prefix search', async () => {
  const { controls, requests } = await standIn();
  await controls.runAll({ media: movie('X', 1968, { imdbId: 'tt*' }) });
  expect(requests.map(({ query }) => query.get('srsearch'))).toEqual(['x haswbstatement:P345']);
});

test('a 429 with an HTML body is a failed site', async () => {
  const { controls, routes } = await standIn();
  routes['/w/api.php'] = reply(429, '<html>', { 'retry-after': '60' });
  expect((await traced(controls)).ends.wikimedia.reason).toBe('site-failed');
});

test('a file that Commons lacks is not found', async () => {
  const { controls, url } = await standIn();
  await expect(
    controls.runEmbedScraper({ id: 'commons', url: `${url}/w/index.php?title=File:Gone.webm` }),
  ).rejects.toThrow('Commons has no File:Gone.webm');
});

describe.skipIf(lacksData())('recorded replies', () => {
  test.each([
    [
      'cc-by-sa',
      {
        license: { name: 'CC BY-SA 4.0', url: 'https://creativecommons.org/licenses/by-sa/4.0' },
        credit: 'Photo by PtrQs',
      },
    ],
    ['public-domain', { license: { name: 'Public domain' } }],
  ])('the %s licence is read', async (name, work) => {
    const { extmetadata } = recorded(`commons/page-extmetadata-${name}.json`).imageinfo[0];
    const { controls, url } = await standIn({ 'A b.webm': videoInfo(10, extmetadata) });
    expect(await controls.resolveUrl({ url: `${url}/wiki/File:A_b.webm` })).toMatchObject({ embedId: 'commons', work });
  });

  test.each([
    ['error-maxlag', 'site-failed'],
    ['error-no-such-entity', 'not-found'],
    ['wbgetentities-missing', 'not-found'],
    ['wbgetentities', 'not-found'],
  ])('%s is %s', async (name, reason) => {
    const { controls, routes } = await standIn();
    routes['/w/api.php'] = recorded(`wikidata/${name}.json`);
    expect((await traced(controls, { media: movie('A', 1, { wikidataId: 'Q3235026' }) })).ends.wikimedia.reason).toBe(
      reason,
    );
  });

  test('a search reply leads to its entities', async () => {
    const { controls, routes, requests } = await standIn();
    const api = routes['/w/api.php'];
    routes['/w/api.php'] = (request) =>
      request.query.has('srsearch') ? recorded('wikidata/search.json') : api(request);
    await controls.runAll({ media: movie('A') });
    expect(requests[1].query.get('ids')).toBe('Q1');
  });
});

test('a look-up takes three requests, and one file is checked, with the contact', async () => {
  const { controls, requests } = await standIn({}, {}, 'me@example.org');
  const { stream } = await controls.runAll({ media: movie(title, 1968, { imdbId: 'tt0063350' }) });
  const [calls, files] = [true, false].map((isCall) =>
    requests.filter(({ path }) => (path === '/w/api.php') === isCall),
  );
  expect([calls.filter(({ query }) => query.get('action') !== 'timedtext').length, files.length]).toEqual([3, 1]);
  expect(files[0].headers['user-agent']).toContain('me@example.org');
  expect(stream).toMatchObject({ rationed: true, preferredHeaders: { 'User-Agent': files[0].headers['user-agent'] } });
});

test('metadata and providers that share a fetcher count against one limit', async () => {
  const wiki = await wikiStandIn(entities);
  const fetcher = makeStandardFetcher((url, init) => fetch(url.replace(/^https:\/\/[^/]+/, wiki.url), init));
  const metadata = makeMetadata({ fetcher });
  for (let n = 0; n < 10; n++) await metadata.lookUp(`Q${100 + n}`, { allowUntitled: true });
  const { ends } = await traced(engine([wikimedia, ...getBuiltinEmbeds()], { fetcher }), {
    media: movie(title, 1968),
    timeoutMs: 300,
  });
  expect([wiki.requests.length, ends.wikimedia.reason]).toEqual([10, 'timed-out']);
});
