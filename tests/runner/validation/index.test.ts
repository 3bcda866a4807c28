import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { secretsOf } from '../../../src/engine/index.ts';
import { NotFoundError, ScrapeError } from '../../../src/index.ts';
import { fileStream, hlsStream } from '../../../src/toolkit/streams.ts';
import { collect, embed, engine, film, source, traced } from '../../support/engine.ts';
import { mp4, reply, site } from '../../support/site.ts';

const good = hlsStream('http://cdn.test/a.m3u8', { id: 'good' });
const request = { media: film, verify: 'none' };
const giving = (output) => engine([source('town', 1, async () => output)]);
const read = async (more) => (await giving({ stream: [{ ...good, ...more }] }).runAll(request)).stream;
const circle = {};
circle.self = circle;

describe('a stream is mended', () => {
  const bomb = Array.from({ length: 60 }).reduce((inner) => [inner, inner], []);
  test.each([
    ['a circular field', { extra: circle, own: { a: [1] } }, { own: { a: [1] } }],
    ['a BigInt', { size: 1n }, {}],
    ['a field that doubles at each level', { bomb }, {}],
    ['a line break after a header', { headers: { A: 'b\r\n', N: 5, U: undefined } }, { headers: { A: 'b', N: '5' } }],
    [
      'a Referer in another script',
      { headers: { Referer: 'http://a.test/ж' } },
      { headers: { Referer: 'http://a.test/%D0%B6' } },
    ],
    ['preferred headers that cannot be sent', { preferredHeaders: { 'a b': 'c' } }, {}],
    ['a time as text', { expiresAt: '2031-01-01T00:00:00Z' }, { expiresAt: 1924992000000 }],
    ['a time in seconds', { expiresAt: '1924992000' }, { expiresAt: 1924992000000 }],
    ['a time that is none', { expiresAt: 1e300, label: {}, cacheable: 'no' }, {}],
    ['flags that are junk', { flags: [circle, 'cors-allowed'] }, { flags: ['cors-allowed'] }],
    ['flags without end', { flags: new Array(1e9) }, {}],
    ['half a character', { label: 'a\ud800' }, { label: 'a\ufffd' }],
    [
      'a bare caption',
      { captions: [{ url: 'http://a.test/a.srt', language: null }, { url: 'javascript:1' }] },
      { captions: [{ id: '0', type: 'srt', url: 'http://a.test/a.srt', language: 'und', hasCorsRestrictions: false }] },
    ],
  ])('of %s', async (_, given, mended) => expect(await read(given)).toEqual({ ...good, ...mended }));
});

test.each([
  [{ ...good, headers: { A: 'b\r\nC: d' } }, 'town returned the header "A" with a character that cannot be sent'],
  [{ ...good, playlist: '/a.m3u8' }, 'town returned the relative stream address "/a.m3u8": make it absolute'],
  [
    { ...good, playlist: `http://a.test/${'a'.repeat(20_000)}` },
    'town returned an address longer than 16384 characters',
  ],
])('bad stream %# spoils only itself, and is named', async (bad, message) => {
  const { result, ends } = await traced(giving({ stream: [bad, good] }), request);
  expect([result.id, ends['town-left-out'].message]).toEqual(['town/good', message]);
  await expect(giving({ stream: [bad] }).runSourceScraper({ ...request, id: 'town' })).rejects.toThrow(message);
});

test('streams past the limit are not dropped silently', async () => {
  const { ends } = await traced(giving({ stream: Array(70).fill(good) }), request);
  expect(ends['town-left-out'].message).toBe('town returned 70 streams, of which the first 64 are taken');
});

test('a relative player address is its source’s mistake, unless the embed takes ids', async () => {
  const works = async () => ({ stream: [good] });
  const run = (player) =>
    traced(
      engine([
        source('town', 1, async () => ({ embeds: [player] })),
        embed('page', 1, works, { generic: true }),
        embed('own', 1, works),
      ]),
      request,
    );
  for (const embedId of [undefined, 'page'])
    expect((await run({ embedId, url: '/e/1' })).ends.town.message).toBe(
      'town returned the relative player address "/e/1": make it absolute',
    );
  expect((await run({ embedId: 'own', url: '/e/1' })).result.embedId).toBe('own');
});

test('whatever stands in any field, the results are plain data and the good stream is among them', () => {
  const junk = fc.oneof(
    fc.anything({ withBigInt: true, withDate: true, withMap: true, maxDepth: 2 }),
    fc.constant(circle),
  );
  const some = (names, base) =>
    fc.dictionary(fc.constantFrom(...names.split(' ')), junk, { maxKeys: 4 }).map((odd) => ({ ...base, ...odd }));
  const streams = some(
    'id type playlist qualities flags captions headers preferredHeaders thumbnailTrack poster expiresAt quality x',
    good,
  );
  const captions = some('id type url language label x', { url: 'http://a.test/c' });
  const works = some('title year url duration license credit torrents guessed x', {});
  return fc.assert(
    fc.asyncProperty(streams, captions, works, async (odd, caption, work) => {
      const found = await collect(
        giving({ stream: [good, odd, { ...good, captions: [caption] }], work }).streams(request),
      );
      expect([found[0].id, JSON.parse(JSON.stringify(found))]).toEqual(['town/good', found]);
    }),
    { seed: Number(process.env.FUZZ_SEED ?? 1931), numRuns: Number(process.env.FUZZ_RUNS ?? 150) },
  );
}, 200_000);

describe.each(['reason', 'name', 'message', 'players'])('an error with an odd %s', (field) => {
  const boom = () => {
    throw new Error('boom');
  };
  test.each([{ value: circle }, { value: 1n }, { value: 'constructor' }, { value: Symbol() }, { get: boom }])(
    'spoils only its own attempt (%#)',
    async (property) => {
      const throwers = [new NotFoundError('x'), new ScrapeError('site-failed', 'x')].map((error, at) =>
        source(`odd${at}`, 2, () => Promise.reject(Object.defineProperty(error, field, property))),
      );
      const controls = engine([...throwers, source('town', 1, async () => ({ stream: [good] }))], { memory: true });
      const { result, ends } = await traced(controls, request);
      expect([result.id, ends.odd1.reason]).toEqual(['town/good', 'site-failed']);
      expect(ends.odd0.reason).toMatch(/^(not-found|site-failed)$/);
    },
  );
});

test('a provider that changes ctx.media changes it for itself alone', async () => {
  const media = { ...film, otherTitles: ['Lanternes'], own: circle };
  const meddler = source('a', 2, async (ctx) => void Object.assign(ctx.media, { title: 'X' }).otherTitles.pop());
  const next = source('b', 1, async (ctx) => ({
    stream: [good],
    work: { title: `${ctx.media.title} ${ctx.media.otherTitles}` },
  }));
  expect((await engine([meddler, next]).runAll({ ...request, media })).match.title).toBe('Paper Lanterns Lanternes');
});

test('a login in a stream’s address becomes a header', async () => {
  const { host } = await site({
    '/a.mp4': ({ headers }) => (headers.authorization === `Basic ${btoa('me:p@ss')}` ? mp4 : reply(401)),
  });
  const { stream } = await giving({ stream: [fileStream(`http://me:p%40ss@${host}/a.mp4`)] }).runAll({ media: film });
  expect(stream).toMatchObject({
    qualities: { unknown: { url: `http://${host}/a.mp4` } },
    headers: { Authorization: `Basic ${btoa('me:p@ss')}` },
  });
});

test('what is known of a work reaches results and catalogues, and one bad item spoils no page', async () => {
  const work = {
    license: { name: 'Public domain', basis: 'age', note: 'from 1903' },
    downloadable: false,
    guessed: true,
  };
  const item = { ...work, id: 7, type: 'movie', title: 'A', year: '1903', poster: 'javascript:1', more: circle };
  const catalog = {
    popular: async () => ({ items: [null, { title: 'No id' }, item] }),
    details: async () => undefined,
  };
  const controls = engine([source('a', 1, async () => ({ stream: [good], work }), { catalog })]);
  expect(await controls.runAll(request)).toMatchObject(work);
  expect(await controls.catalog('a').popular()).toEqual({
    items: [{ ...work, id: '7', type: 'movie', title: 'A', year: 1903 }],
    hasNextPage: false,
  });
  await expect(controls.catalog('a').details('8')).rejects.toBeInstanceOf(NotFoundError);
});

describe('a secret address', () => {
  const secrets = (path, sparingWords?) =>
    secretsOf({ settings: { url: { type: 'url', secret: true } } }, { url: `http://addon.test${path}` }, sparingWords);
  const json = JSON.stringify({ service: 'debrid', token: 'opensesame', size: 1080 });

  test.each([
    ['/apikey=SECRET/manifest.json', 'SECRET'],
    ['/sort=quality|cloud=Ab12Cd34/manifest.json', 'Ab12Cd34'],
    ['/sort%3Dquality%7Ccloud%3DAb12Cd34/manifest.json', 'Ab12Cd34'],
    ['/stremio/9f1c2b7e-0d3a-4c55-8a10-3b6f0e2d7c41/manifest.json', '9f1c2b7e-0d3a-4c55-8a10-3b6f0e2d7c41'],
    ['/rd~Ab12Cd34Ef/manifest.json', 'Ab12Cd34Ef'],
    [`/${Buffer.from('{"name":"Zoë ??????","token":"opensesame"}').toString('base64')}`, 'opensesame'],
    ['/sesame/manifest.json', 'sesame'],
    ['/token/plum/manifest.json', 'plum'],
    ['/manifest.json?key=plum&u=a%2Bb9', 'a+b9'],
    [`/${encodeURIComponent(json)}/manifest.json`, 'opensesame'],
    [`/${Buffer.from(json).toString('base64url')}/manifest.json`, 'opensesame'],
  ])('%s gives its key, and no ordinary word', (path, key) => {
    expect(secrets(path)).toContain(key);
    for (const word of ['manifest.json', 'stremio', 'quality', 'sort', 'service', '1080'])
      expect(secrets(path)).not.toContain(word);
  });

  test('gives no host that its settings name, which may be the server’s own', () => {
    const found = secrets(`/${encodeURIComponent('{"proxy":"https://dowser.example.org/Ab12Cd34"}')}`);
    expect(found).toContain('Ab12Cd34');
    expect(found.filter((secret) => 'https://dowser.example.org/v1/s/'.includes(secret))).toEqual([]);
  });

  test('spares the steps that read as words, for titles and ids', () => {
    const path = '/documentaries/night-films-2024.xml/kqzvxwhtrbnm/my-secret-key/auth/plum-pudding';
    expect(secrets(path, true).slice(1)).toEqual(['kqzvxwhtrbnm', 'my-secret-key', 'auth', 'plum-pudding']);
  });
});
