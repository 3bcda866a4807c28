// The same providers, fetchers and servers go through @movie-web/providers and through our entry.
import { existsSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import * as ours from '../../src/movie-web/index.ts';
import { missing } from '../support/missing.ts';
import { root } from '../support/root.ts';
import { redirect, reply, site, webm } from '../support/site.ts';

const path = `${root}bench/node_modules/@movie-web/providers/lib/index.js`;
const lacksPeer = !existsSync(path) && missing('@movie-web/providers', 'npm ci --prefix bench');
const theirs = lacksPeer || (await import(path));

const typed = (type, body, headers = {}) => reply(200, body, { 'content-type': type, ...headers });
const echo = await site({
  '/json': typed('application/json; charset=utf-8', '{"a":1}'),
  '/ld': typed('application/ld+json', '{"a":1}'),
  '/broken': typed('application/json', '{"a'),
  '/latin': typed('text/html; charset=iso-8859-1', Buffer.from([0xe9])),
  '/cookie': typed('text/plain', '', { 'set-cookie': ['a=1', 'b=2'], etag: 'x' }),
  '/moved': redirect('/json'),
  '/busy': reply(503, 'later'),
  '/dead': reply(404),
  '/film.webm': webm,
  '/proxy': ({ query }) =>
    query.get('destination').endsWith('/cookie')
      ? typed('text/plain', '', { 'set-cookie': 'plain=1' })
      : typed('text/plain', 'ok', { 'x-set-cookie': 'a=1', 'x-final-destination': `${echo.url}/end` }),
  '*': 'ok',
});

const media = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, tmdbId: '1', imdbId: 'tt1' };
const show = { ...media, type: 'show', season: { number: 1, tmdbId: '2' }, episode: { number: 2, tmdbId: '3' } };
const common = { id: 'main', flags: ['cors-allowed'], captions: [] };
const hls = (at = '/list', more = {}) => ({ ...common, type: 'hls', playlist: echo.url + at, ...more });
const file = (paths) => ({
  ...common,
  type: 'file',
  qualities: Object.fromEntries(Object.entries(paths).map(([name, at]) => [name, { type: 'mp4', url: echo.url + at }])),
});
const source = (id, rank, scrapeMovie, more = {}) => ({
  id,
  name: id,
  rank,
  flags: common.flags,
  scrapeMovie,
  ...more,
});
const embed = (id, rank, scrape, more = {}) => ({ id, name: id, rank, scrape, ...more });
const giving =
  (...stream) =>
  async () => ({ embeds: [], stream });
const players =
  (...ids) =>
  async () => ({ embeds: ids.map((embedId) => ({ embedId, url: `id:${embedId}` })) });
const throwing = (error) => async () => {
  throw error;
};

const plain = (value) =>
  value instanceof Error ? `${value.name}: ${value.message}` : value instanceof Headers ? [...value] : value;

/** All that can be seen of a program from outside. It must be the same for both libraries. */
async function compare(providersOf, act, { target = 'native', viaProxy = false } = {}) {
  const seen = [];
  for (const library of [theirs, ours]) {
    const [calls, events] = [[], []];
    const inner = viaProxy
      ? library.makeSimpleProxyFetcher(`${echo.url}/proxy?key=1`, fetch)
      : library.makeStandardFetcher(fetch);
    const fetcher = (name) => async (url, ops) => {
      // Theirs asks a subtitle site about every result. That request goes nowhere.
      if (url.startsWith('https:')) return { body: [] };
      calls.push([name, url, ops]);
      return inner(url, ops);
    };
    const listeners = ['init', 'start', 'update', 'discoverEmbeds'].map((type) => [
      type,
      (event) => events.push([type, event.error ? { ...event, error: plain(event.error) } : event]),
    ]);
    echo.requests.length = 0;
    const result = await (async () => {
      const builder = library
        .buildProviders()
        .setTarget(target)
        .setFetcher(fetcher('direct'))
        .setProxiedFetcher(fetcher('proxied'));
      for (const provider of providersOf(library)) builder[provider.scrape ? 'addEmbed' : 'addSource'](provider);
      return act(builder.build(), Object.fromEntries(listeners));
    })().catch((error) => ({ threw: plain(error), isNotFound: error instanceof library.NotFoundError }));
    const requests = echo.requests.map(({ method, url, rawHeaders, body }) =>
      JSON.stringify([method, url, rawHeaders, body]),
    );
    seen.push({ result, events, calls, requests: requests.sort() });
  }
  expect(seen[1]).toStrictEqual(seen[0]);
  return seen[1];
}

const runAll = (controls, events) => controls.runAll({ media, events });

describe.skipIf(lacksPeer)('beside @movie-web/providers', () => {
  test('all their exports are there', () => {
    expect(Object.keys(ours)).toEqual(expect.arrayContaining(Object.keys(theirs)));
    expect([ours.flags, ours.targets]).toMatchObject([theirs.flags, theirs.targets]);
    expect({ ...new ours.NotFoundError() }).toEqual({ ...new theirs.NotFoundError() });
  });

  describe.each([false, true])('requests and replies (through simple-proxy: %s)', (viaProxy) => {
    test.each([
      ['a page', '/page', undefined],
      ['a query', '/page?a=b%20c&d=1', { query: { d: 'é &', e: '' } }],
      ['headers', '/page', { headers: { Referer: 'http://a.test/', cookie: 'a=1', 'User-Agent': 'x', 'X-Own': '1' } }],
      ['a form', '/page', { method: 'POST', body: new URLSearchParams({ a: 'b c' }) }],
      ['JSON', '/page', { method: 'POST', body: { a: [1] }, credentials: 'include' }],
      ['text', '/page', { method: 'POST', body: 'a=1', headers: { 'Content-Type': 'text/x-own' } }],
      ['HEAD', '/page', { method: 'HEAD' }],
      ['a JSON reply', '/json', {}],
      ['a JSON-LD reply', '/ld', {}],
      ['broken JSON', '/broken', {}],
      ['another charset', '/latin', {}],
      ['cookies', '/cookie', { readHeaders: ['Set-Cookie', 'ETag', 'absent'] }],
      ['a redirect', '/moved', { readHeaders: ['set-cookie'] }],
      ['a 503', '/busy', {}],
      ['no scheme', '/page', { baseUrl: '' }],
    ])('%s', async (name, at, ops) => {
      async function scrape(ctx) {
        const got = await ctx.fetcher.full(ops ? at : echo.url + at, ops && { baseUrl: `${echo.url}/`, ...ops });
        return {
          stream: [
            hls('/list', {
              got: { ...got, headers: plain(got.headers) },
              keys: Object.keys({ ...ctx, features: 'as in its forks' }).sort(),
            }),
          ],
        };
      }
      const run = (controls) => controls.runEmbedScraper({ id: 'e', url: '' });
      const { requests } = await compare(() => [embed('e', 1, scrape)], run, { viaProxy });
      expect(requests.length > 0).toBe(name !== 'no scheme');
    });
  });

  test('a walk past every kind of failure', async () => {
    const { result, events } = await compare(
      ({ NotFoundError }) => [
        source('absent', 9, throwing(new NotFoundError('no such film'))),
        source('broken', 8, throwing(new TypeError('at ?token=abcdef123456'))),
        source('odd', 7, throwing('text')),
        source('empty', 6, giving(hls('', { playlist: '' }), null)),
        source('null', 5, async () => null),
        source('strangers', 4, players('unknown', 'off')),
        source('shows', 3, undefined, { scrapeShow: giving(hls()) }),
        source('off', 2, giving(hls()), { disabled: true }),
        source('good', 1, async (ctx) => {
          ctx.progress(40);
          return players('last', 'dead', 'unknown', 'throws', 'none')();
        }),
        embed('off', 9, giving(hls()), { disabled: true }),
        embed('throws', 4, throwing(new Error('changed'))),
        embed('none', 3, giving()),
        embed('dead', 2, giving(hls('/dead'), hls())),
        embed('last', 1, async (ctx) => {
          ctx.progress(70);
          return { stream: [hls('/list', { id: ctx.url, headers: { a: '1' }, preferredHeaders: { a: '2', b: '2' } })] };
        }),
      ],
      runAll,
    );
    expect(result).toMatchObject({ sourceId: 'good', embedId: 'last', stream: { id: 'id:last' } });
    expect(events).toHaveLength(23);
  });

  test('a file keeps its label, its own fields and the qualities that answer', async () => {
    const captions = [{ id: 'en', type: 'srt', url: '/relative', language: 'English', hasCorsRestrictions: true }];
    const stream = { ...file({ 360: '/dead', 720: '/film.webm', 1440: '/page' }), captions, own: new Map() };
    const { result } = await compare(
      () => [source('s', 1, giving({ ...stream, qualities: { ...stream.qualities } }))],
      runAll,
    );
    expect(result.stream).toEqual({ ...stream, ...file({ 720: '/film.webm', 1440: '/page' }), captions });
  });

  test('the order that is given goes before rank, and a slow source is waited for', async () => {
    const slow = () => new Promise((resolve) => setTimeout(resolve, 1700)).then(players('b', 'a'));
    const inline = giving(hls('', { playlist: 'data:,%23EXTM3U' }));
    const { result } = await compare(
      () => [source('fast', 2, inline), source('slow', 1, slow), embed('a', 1, inline), embed('b', 2, inline)],
      (controls, events) => controls.runAll({ media, events, sourceOrder: ['gone', 'slow'], embedOrder: ['a'] }),
    );
    expect(result).toMatchObject({ sourceId: 'slow', embedId: 'a' });
  });

  test.each([
    ['browser', 'headers'],
    ['browser-extension', 'closed'],
    ['native', 'closed'],
    ['any', 'closed'],
  ])('the %s target gets the stream “%s”', async (target, id) => {
    const streams = [
      hls('/list', { id: 'locked', flags: ['cors-allowed', 'ip-locked'] }),
      hls('/list', { id: 'closed', flags: ['proxy-blocked'] }),
      hls('/list', { id: 'headers', headers: { Referer: 'http://a.test/' } }),
    ];
    const providers = () => [
      source('s', 1, giving(...streams)),
      source('locked', 2, giving(), { flags: ['ip-locked'] }),
    ];
    expect((await compare(providers, runAll, { target })).result.stream.id).toBe(id);
  });

  const lineUp = () => [
    source('both', 2, giving(hls('/dead'), hls()), {
      scrapeShow: async ({ media }) => giving(hls('/list', { media }))(),
    }),
    source('dead', 3, giving(hls('/dead'))),
    source('null', 4, async () => null),
    source('strangers', 1, players('unknown')),
    embed('e', 1, giving(hls('/dead'))),
  ];

  test.each([
    ['listSources', undefined],
    ['listEmbeds', undefined],
    ...['both', 'e', 'gone'].map((id) => ['getMetadata', id]),
    ...['both', 'dead', 'null', 'strangers', 'gone'].map((id) => ['runSourceScraper', { id, media }]),
    ...['both', 'dead'].map((id) => ['runSourceScraper', { id, media: show }]),
    ...['e', 'gone'].map((id) => ['runEmbedScraper', { id, url: '' }]),
    ['runAll', { media: { ...show, title: '', releaseYear: Number.NaN } }],
  ])('%s (%#)', (method, argument) => compare(lineUp, (controls) => controls[method](argument)));

  test.each([
    [[source('a', 1), embed('a', 2, giving())], 'Duplicate id'],
    [[source('a', 1), source('b', 1)], 'Duplicate rank found in sources'],
    [[embed('a', 1, giving()), embed('b', 1, giving())], 'Duplicate rank found in embeds'],
    [['gone'], 'Source not found'],
  ])('a bad line-up is refused (%#)', async (providers, message) =>
    expect((await compare(() => providers, runAll)).result.threw).toContain(message),
  );

  test('where theirs rejects because a source’s stream is dead, ours goes on', async () => {
    const run = (library) =>
      library
        .buildProviders()
        .setTarget('native')
        .setFetcher(library.makeStandardFetcher(fetch))
        .addSource(source('dead', 2, giving(hls('/dead'))))
        .addSource(source('alive', 1, giving(hls())))
        .build()
        .runAll({ media });
    await expect(run(theirs)).rejects.toThrow('No streams found');
    expect(await run(ours)).toMatchObject({ sourceId: 'alive' });
  });

  test('a site that never answers is given up with the same words', async () => {
    vi.useFakeTimers();
    const never = (_, { signal }) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(new DOMException('', 'AbortError'))));
    const ops = { method: 'GET', headers: {}, query: {}, readHeaders: [] };
    const failures = [theirs, ours].map((library) => library.makeStandardFetcher(never)(echo.url, ops).catch(plain));
    await vi.advanceTimersByTimeAsync(7000).finally(vi.useRealTimers);
    expect(await Promise.all(failures)).toEqual(
      Array(2).fill(`Error: Fetch request to ${echo.url}/ timed out after 7000ms`),
    );
  });
});
