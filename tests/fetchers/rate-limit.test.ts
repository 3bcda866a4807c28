import { describe, expect, test } from 'vitest';
import { makeStandardFetcher } from '../../src/fetchers/standard.ts';
import * as movieWeb from '../../src/movie-web/index.ts';
import { forEngine } from '../../src/movie-web/requests.ts';
import { engine, film, source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { mp4, redirect, reply, site } from '../support/site.ts';

const perMinute = (requests, host = '*') => ({ [host]: { requests, perMs: 60_000 } });

/** Runs `scrape` as a source with these limits, and gives what it returned or threw. */
async function outcome(rateLimits, scrape, fetcher = makeStandardFetcher(fetch)) {
  let result: unknown;
  const run = async (ctx) => {
    result = await scrape(ctx).catch((error) => error);
    return { embeds: [] };
  };
  const sources = [source('a', 1, run, { rateLimits })];
  await engine(sources, { fetcher }).runAll({ media: film, timeoutMs: 2000 });
  return result;
}

const standard = () => makeStandardFetcher(fetch);

/** A fetcher that an app wrote, which repeats a refused request as often as `retries` says. */
async function ownFetcher(url, { retries = 2 }) {
  let response = await fetch(url);
  for (let left = retries; left > 0 && !response.ok; left--) response = await fetch(url);
  return { statusCode: response.status, headers: response.headers, finalUrl: response.url, body: '' };
}

describe('every attempt takes a turn', () => {
  test.each([
    ['the standard fetcher', standard()],
    ['a wrapper around it', (url, ops) => standard()(url, { ...ops })],
    ['the fetcher of /movie-web', forEngine(movieWeb.makeStandardFetcher(fetch))],
    ['an app’s own fetcher', ownFetcher],
  ])('with one turn a minute, a 429 is not repeated by %s', async (_, fetcher) => {
    const { url, requests } = await site({ '/': reply(429) });
    const answer = await outcome(perMinute(1), (ctx) => ctx.fetcher.full(url), fetcher);
    expect([answer.statusCode, requests.length]).toEqual([429, 1]);
  });

  test('nor by the server', async () => {
    const { url, host, requests } = await site({ '/': reply(429) });
    const limited = source('a', 1, (ctx) => ctx.fetcher(url), { rateLimits: perMinute(1) });
    const dowser = await server({ providers: [limited], allowHosts: [host] });
    await dowser.json('/api/v1/streams?title=Paper+Lanterns');
    expect(requests).toHaveLength(1);
  });

  test('retries use the turns that there are', async () => {
    const { url, requests } = await site({ '/': reply(503) });
    const answer = await outcome(perMinute(2), (ctx) => ctx.fetcher.full(url));
    expect([answer.statusCode, requests.length]).toEqual([503, 2]);
  });

  test('a retry waits for a turn that comes in time', async () => {
    const replies = [reply(429), 'fine'];
    const { url } = await site({ '/': () => replies.shift() });
    const began = Date.now();
    expect(await outcome({ '*': { requests: 1, perMs: 200 } }, (ctx) => ctx.fetcher(url))).toBe('fine');
    expect(Date.now() - began).toBeGreaterThanOrEqual(195);
  });

  test('a wrapper that asks twice needs two turns', async () => {
    const { url, requests } = await site({ '/': 'ok' });
    const twice = (path, ops) => standard()(path, ops).then(() => standard()(path, ops));
    expect(await outcome(perMinute(1), (ctx) => ctx.fetcher(url), twice)).toMatchObject({ code: 'rate-limited' });
    expect(requests).toHaveLength(1);
  });

  test('a redirect takes a turn at the host that it leads to', async () => {
    const limited = await site({ '/': 'ok' });
    const { url } = await site({ '/': redirect(limited.url) });
    const twice = (ctx) => ctx.fetcher(url).then(() => ctx.fetcher(url));
    expect(await outcome(perMinute(1, limited.host), twice)).toMatchObject({ code: 'rate-limited' });
    expect(limited.requests).toHaveLength(1);
  });

  test('a redirect that an app’s fetcher followed by itself is counted afterwards', async () => {
    const limited = await site({ '/': 'ok' });
    const { url } = await site({ '/': redirect(limited.url) });
    const both = (ctx) => ctx.fetcher(url).then(() => ctx.fetcher(limited.url, { signal: AbortSignal.timeout(100) }));
    await outcome(perMinute(1, limited.host), both, ownFetcher);
    expect(limited.requests).toHaveLength(1);
  });

  test('the answer to a Digest challenge takes a turn', async () => {
    const { url, requests } = await site({
      '/': reply(401, '', { 'www-authenticate': 'Digest realm="r", nonce="n"' }),
    });
    const answer = await outcome(perMinute(1), (ctx) => ctx.fetcher(url, { headers: { Authorization: 'Basic YTpi' } }));
    expect([answer.code, requests.length]).toEqual(['rate-limited', 1]);
  });

  test.each([
    ['a retry', reply(429)],
    ['a redirect', redirect('/film.mp4')],
  ])('a stream is kept unchecked when the verifier has no turn for %s', async (_, first) => {
    const { url, requests } = await site({ '/a.mp4': first, '/film.mp4': mp4 });
    const qualities = { unknown: { type: 'mp4', url: `${url}/a.mp4` } };
    const scrape = async () => ({
      embeds: [],
      stream: [{ id: 's', type: 'file', flags: [], captions: [], qualities }],
    });
    const sources = [source('a', 1, scrape, { rateLimits: perMinute(1) })];
    const controls = engine(sources);
    expect(await controls.runAll({ media: film, timeoutMs: 2000 })).toMatchObject({ sourceId: 'a' });
    expect(requests).toHaveLength(1);
  });
});

test('a rate limit holds across the runs of one engine, and not across engines', async () => {
  const { url, host, requests } = await site({ '/': 'ok' });
  const limited = source('a', 1, (ctx) => ctx.fetcher(url), { rateLimits: { [host]: { requests: 2, perMs: 60_000 } } });
  const controls = engine([limited]);
  await Promise.all([1, 2, 3].map(() => controls.runAll({ media: film, timeoutMs: 500 })));
  expect(requests).toHaveLength(2);
  await engine([limited]).runAll({ media: film });
  expect(requests).toHaveLength(3);
});

test('a request that waited for its turn is sent when the window has passed', async () => {
  const times = [];
  const { url } = await site({ '/': () => `${times.push(Date.now())}` });
  const began = Date.now();
  const scrape = (ctx) => Promise.all([ctx.fetcher(url), ctx.fetcher(url)]);
  await engine([source('a', 1, scrape, { rateLimits: { '*': { requests: 1, perMs: 200 } } })]).runAll({ media: film });
  expect(times[1] - began).toBeGreaterThanOrEqual(195);
});
