import { once } from 'node:events';
import { createServer as createHttpServer, get } from 'node:http';
import Ajv from 'ajv/dist/2020.js';
import { describe, expect, test, vi } from 'vitest';
import { listen, shutDown } from '../../../src/host/listen.ts';
import { jellyfinSource } from '../../../src/index.ts';
import { createServer } from '../../../src/server/index.ts';
import { fileStream } from '../../../src/toolkit/streams.ts';
import { source } from '../../support/engine.ts';
import { demo, demoServer, linksIn, raw, server } from '../../support/server.ts';
import { hang, mp4, site } from '../../support/site.ts';

const api = await demoServer();
const { urls } = api.demo;
const document = (await api.json('/api/v1/openapi.json')).body;
const film = '/api/v1/streams?title=Paper+Lanterns';
const sourcesOf = ({ body }) => body.candidates.map(({ sourceId }) => sourceId);

const examples = {
  '/search': ['?q=paper'],
  '/sources': [''],
  '/sources/{id}/check': ['', { id: 'demo-mirror' }],
  '/sources/{id}/decode': ['', { id: 'DEMO-Vault' }, { url: `${urls.vault}/e/paper-lanterns` }],
  '/resolve': ['', {}, { url: `${urls.cinema}/player/paper-lanterns` }],
  '/streams': ['?id=tt99000002&season=2&episode=1'],
  '/embed/{idType}/{id}': ['', { idType: 'imdb', id: '99000001' }],
  '/sources/{id}/catalog/popular': ['?page=2'],
  '/sources/{id}/catalog/latest': [''],
  '/sources/{id}/catalog/search': ['?q=salt'],
  '/sources/{id}/catalog/details': ['?item=harbour-lights'],
  '/sources/{id}/catalog/children': ['?item=harbour-lights:1'],
  '/sources/{id}/catalog/videos': ['?item=harbour-lights:1:2'],
};

test.each(Object.keys(document.paths))('%s answers as the OpenAPI document says', async (path) => {
  const [query, parameters = { id: 'demo-shelf' }, sent] = examples[path];
  const address = `/api/v1${path.replace(/\{(\w+)\}/g, (_, name) => parameters[name])}${query}`;
  const { status, body } = await (sent ? api.post(address, sent) : api.json(address));
  const validate = new Ajv().compile(
    document.paths[path][sent ? 'post' : 'get'].responses[200].content['application/json'].schema,
  );
  expect([status, validate(body) || validate.errors]).toEqual([200, true]);
});

test('streams come best first, with scores that add up, and failures as diagnostics', async () => {
  const found = await api.json(film);
  expect(sourcesOf(found)).toEqual(['demo-reel', 'demo-cinema', 'demo-shelf']);
  expect(found.body.diagnostics).toMatchObject([{ providerId: 'demo-mirror', reason: 'dead-link' }]);
  const { total, ...parts } = found.body.candidates[0].score;
  expect(Object.values(parts).reduce((sum, part) => sum + part)).toBe(total);
  expect((await raw(found.body.candidates[0].stream.captions[1].url)).text).toContain('La nuit');
});

test('prefer reorders, and only narrows', async () => {
  expect(sourcesOf(await api.json(`${film}&prefer=DEMO-SHELF,demo-cinema`))).toEqual([
    'demo-shelf',
    'demo-cinema',
    'demo-reel',
  ]);
  expect(sourcesOf(await api.json(`${film}&only=demo-cinema`))).toEqual(['demo-cinema']);
});

test('the player’s address comes alone, with the id as given and as normalised', async () => {
  expect((await api.json('/api/v1/embed/IMDB/99000001')).body).toEqual({
    id: { type: 'imdb', given: '99000001', normalized: 'tt99000001' },
    url: `${urls.vault}/e/paper-lanterns`,
    sourceId: 'demo-reel',
    embedId: 'demo-vault',
  });
});

test('a source decodes a page of its own', async () => {
  expect(
    (await api.post('/api/v1/sources/demo-shelf/decode', { url: `${urls.shelf}/works/signal-hill` })).body,
  ).toMatchObject({ work: { title: 'Signal Hill' }, streams: [{ type: 'file' }] });
});

describe('errors have one shape, with a trace id', async () => {
  const broken = await server({ providers: [source('s', 1, () => Promise.reject(new Error('boom')))] });
  const unset = await server({ providers: [jellyfinSource({ url: (await site()).url })] });

  test.each(
    [
      [api, '/api/v1/streams', 400, 'MISSING_PARAMETER'],
      [api, `${film}&year=soon`, 400, 'INVALID_PARAMETER'],
      [api, `${film}&season=1`, 400, 'INVALID_PARAMETER'],
      [api, `${film}&prefer=nope`, 400, 'INVALID_PARAMETER'],
      [api, '/api/v1/streams?id=abc', 400, 'INVALID_PARAMETER'],
      [api, '/api/v1/embed/isbn/1', 400, 'INVALID_PARAMETER'],
      [api, '/api/v1/sources/demo-shelf/catalog/popular?filter.x=1', 400, 'INVALID_PARAMETER'],
      [api, '/api/v1/streams?title=Nothing', 404, 'NOT_FOUND'],
      [api, '/api/v1/streams?id=tt0000001', 404, 'NOT_FOUND'],
      [api, '/api/v1/sources/demo-reel/catalog/popular', 404, 'NOT_FOUND'],
      [api, '/api/v1/nope', 404, 'ENDPOINT_NOT_FOUND'],
      [api, '/api/v1/resolve', 405, 'METHOD_NOT_ALLOWED'],
      [broken, film, 502, 'UPSTREAM_FAILED'],
      [unset, film, 503, 'NOT_CONFIGURED'],
      [unset, '/api/v1/sources/jellyfin/catalog/popular', 503, 'NOT_CONFIGURED'],
    ].map(([one, ...rest]) => [...rest, one]),
  )('%s is %i %s', async (path, status, code, one) => {
    const answer = await one.json(path);
    expect(answer).toMatchObject({
      status,
      body: { error: { code, message: expect.any(String) }, traceId: answer.headers.get('x-trace-id') },
    });
  });

  test.each([
    ['{', 400],
    ['{"url":"file:///a"}', 400],
    [JSON.stringify({ url: 'x'.repeat(70_000) }), 413],
  ])('bad body %# is refused', async (body, status) => {
    expect((await api.json('/api/v1/resolve', { method: 'POST', body })).status).toBe(status);
  });

  test('and the list of sources shows who is failing or not set up', async () => {
    const states = await Promise.all(
      [broken, unset].map(async (one) => (await one.json('/api/v1/sources')).body.sources[0]),
    );
    expect(states).toMatchObject([
      { health: { status: 'failing', reliability: 0.8 } },
      { health: { status: 'not-configured' }, credentials: { needed: true, set: false } },
    ]);
  });
});

async function counting(options = {}) {
  const upstream = await site({
    '/search': () => new Promise((resolve) => setTimeout(resolve, 100, 'ok')),
    '/a.mp4': mp4,
    '/hang': hang,
  });
  const quick = source(
    'quick',
    2,
    (ctx) => ctx.fetcher(`${upstream.url}/search`).then(() => ({ stream: [fileStream(`${upstream.url}/a.mp4`)] })),
    { hosts: [upstream.host] },
  );
  const stuck = source('stuck', 1, (ctx) => ctx.fetcher(`${upstream.url}/hang`), { disabled: !options.withStuck });
  return {
    upstream,
    scrapes: () => upstream.paths().filter((path) => path === '/search').length,
    ...(await server({ providers: [quick, stuck], ...options })),
  };
}

test('100 equal requests at once scrape once, and fresh scrapes again', async () => {
  const { json, scrapes, url } = await counting();
  const answers = await Promise.all(Array.from({ length: 100 }, () => json(film)));
  expect([new Set(answers.map(({ status }) => status)), scrapes(), (await json(film)).body.cached]).toEqual([
    new Set([200]),
    1,
    true,
  ]);
  expect((await raw(`${url}/metrics`)).text).toContain('dowser_attempts_total{provider="quick",outcome="found"} 1\n');
  expect([(await json(`${film}&fresh=true`)).body.cached, scrapes()]).toEqual([false, 2]);
  expect([(await json(`${film}&fresh`)).body.cached, scrapes()]).toEqual([false, 3]);
});

test('events arrive as they happen, and a client that leaves cancels its run', async () => {
  const { url, upstream } = await counting({ withStuck: true });
  const [events] = await once(get(url + film, { headers: { accept: 'text/event-stream' } }), 'response');
  let text = '';
  events.on('data', (chunk) => {
    text += chunk;
  });
  await vi.waitFor(() => expect(text).toContain('event: candidate'), 5000);
  expect([text.match(/(?<=event: )\w+/g).slice(0, 3), upstream.busy()]).toEqual([['begin', 'attempt', 'attempt'], 1]);
  events.destroy();
  await vi.waitFor(() => expect(upstream.busy()).toBe(0));
});

describe('with a key', async () => {
  const { url, json, logs } = await counting({ apiKey: 'hush/hush' });

  test.each([
    ['/api/v1/sources', {}, 401],
    ['/api/v1/sources', { 'x-api-key': 'wrong' }, 401],
    ['/metrics', {}, 401],
    ['/stremio/manifest.json', {}, 401],
    ['/v1/movies/1', {}, 401],
    ['/v1/health', {}, 200],
    ['/api/v1/sources', { authorization: 'Bearer hush/hush' }, 200],
    ['/api/v1/sources?key=hush%2Fhush', {}, 200],
    ['/key/hush%2Fhush/stremio/manifest.json', {}, 200],
  ])('%s with %j is %i', async (path, headers, status) =>
    expect((await raw(url + path, { headers })).status).toBe(status),
  );

  test('a path cannot climb out of the open ones', async () => {
    expect((await raw(url, { path: '/assets/../api/v1/sources' })).status).toBe(401);
  });

  test('it reaches no log, but does reach the endpoints of a manifest that was asked for with it', async () => {
    expect((await json('/key/hush%2Fhush/paladin/addon.json')).body.endpoints.movie).toBe(
      `${url}/key/hush%2Fhush/paladin/movie`,
    );
    expect(logs).toContainEqual(
      expect.objectContaining({ event: 'request', route: '/stremio/manifest.json', status: 200 }),
    );
    expect(JSON.stringify(logs)).not.toContain('hush');
  });
});

test.each([
  [0, [200, 429, 429]],
  [1, [200, 200, 429]],
])('with %i proxies in front, the rate limit gives %j', async (trustProxy, expected) => {
  vi.setSystemTime(Math.floor(Date.now() / 60_000) * 60_000);
  const { json } = await server({ rateLimit: 1, trustProxy });
  const answers = [];
  for (const from of ['192.0.2.1', '192.0.2.2', 'spoofed, 192.0.2.1'])
    answers.push(await json('/api/v1/sources', { headers: { 'x-forwarded-for': from } }));
  vi.useRealTimers();
  expect([
    answers.map(({ status }) => status),
    answers[2].headers.get('retry-after'),
    (await json('/v1/health')).status,
  ]).toEqual([expected, '60', 200]);
});

test.each([
  [0, /^http:\/\/127/],
  [1, /^https:\/\/front\.test\/sub\/v1\/s\//],
])('forwarded headers shape links only behind %i trusted proxies', async (trustProxy, pattern) => {
  const { json } = await counting({ trustProxy });
  const headers = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'front.test', 'x-forwarded-prefix': '/sub' };
  expect((await json(film, { headers })).body.candidates[0].stream.qualities.unknown.url).toMatch(pattern);
});

test('listening beyond loopback without a key is refused', async () => {
  const made = await createServer({ providers: [] });
  await expect(made.listen({ host: '0.0.0.0', port: 0 })).rejects.toThrow('--allow-no-key');
  await made.close();
});

test('closing lets a request under way finish', async () => {
  const { json, close, upstream } = await counting();
  const pending = json(film);
  await vi.waitFor(() => expect(upstream.busy()).toBe(1), { interval: 5 });
  await close();
  expect((await pending).status).toBe(200);
});

test('it can be mounted under a path of another server', async () => {
  const host = createHttpServer();
  const base = `${await listen(host)}/media`;
  const made = await createServer({
    providers: (await demo()).providers,
    publicUrl: base,
    metadata: { service: async () => undefined },
  });
  host.on('request', (request, response) =>
    made.handle(Object.assign(request, { url: request.url.replace('/media', '') }), response),
  );
  const { playlist } = (await (await fetch(base + film)).json()).candidates[0].stream;
  expect((await raw(linksIn((await raw(playlist)).text, playlist)[0])).text).toContain(`${base}/v1/s/`);
  await Promise.all([made.close(), shutDown(host)]);
});
