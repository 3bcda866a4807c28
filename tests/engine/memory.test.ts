import { afterEach, expect, test, vi } from 'vitest';
import { makeMemoryStore } from '../../src/engine/open-memory.ts';
import { hlsStream } from '../../src/toolkit/streams.ts';
import { engine, eventLog, film, movie, source, traced } from '../support/engine.ts';

const request = { media: film, verify: 'none' };
const finding = (options = {}) => vi.fn(async () => ({ stream: [hlsStream('http://cdn.test/a.m3u8', options)] }));
const skipAhead = (ms) => vi.setSystemTime(Date.now() + ms);

afterEach(() => vi.useRealTimers());

test('nothing is remembered unless asked for', async () => {
  const scrape = finding();
  const controls = engine([source('a', 1, scrape)]);
  for (let run = 0; run < 2; run++) await controls.runAll(request);
  expect(scrape).toHaveBeenCalledTimes(2);
});

test('a result is replayed with its events, until it is asked for fresh or is about to expire', async () => {
  const scrape = finding({ expiresAt: Date.now() + 300_000 });
  const controls = engine([source('broken', 2, () => Promise.reject(new Error('boom'))), source('a', 1, scrape)], {
    memory: true,
  });
  const [first, second] = [eventLog(), eventLog()];
  const result = await controls.runAll({ ...request, events: first.events });
  expect(await controls.runAll({ ...request, events: second.events })).toEqual(result);
  expect([second.lines, scrape.mock.calls.length]).toEqual([first.lines, 1]);

  await controls.runAll({ ...request, fresh: true });
  await controls.runAll({ ...request, media: movie('Another') });
  skipAhead(250_000);
  await controls.runAll(request);
  expect(scrape).toHaveBeenCalledTimes(4);
});

test('equal runs are joined, and only the last caller’s abort ends the work', async () => {
  const started = [];
  const controls = engine([source('a', 1, (ctx) => new Promise((resolve) => started.push({ ctx, resolve })))], {
    memory: true,
  });
  const [leaver, loner] = [new AbortController(), new AbortController()];
  const leaving = controls.runAll({ ...request, signal: leaver.signal });
  const staying = controls.runAll(request);
  const alone = controls.runAll({ ...request, media: movie('Another'), signal: loner.signal });
  await vi.waitFor(() => expect(started).toHaveLength(2));

  for (const controller of [leaver, loner]) controller.abort(new Error('left'));
  await Promise.all([leaving, alone].map((run) => expect(run).rejects.toThrow('left')));
  expect(started.map(({ ctx }) => ctx.signal.aborted)).toEqual([false, true]);
  started[0].resolve(await finding()());
  expect((await staying).sourceId).toBe('a');
});

test('a provider that keeps failing is rested, and then tried again', async () => {
  const scrape = vi.fn(() => Promise.reject(new Error('boom')));
  const controls = engine([source('a', 1, scrape)], { memory: { restAfter: 2, restMs: 10_000 } });
  const reasons = [];
  for (let run = 0; run < 3; run++) reasons.push((await traced(controls, request)).ends.a.reason);
  expect([reasons, scrape.mock.calls.length]).toEqual([['site-failed', 'site-failed', 'resting'], 2]);
  skipAhead(10_001);
  scrape.mockImplementation(finding());
  expect((await controls.runAll(request)).sourceId).toBe('a');
});

test('a store that fails or holds junk fails no run', async () => {
  const down = () => Promise.reject(new Error('down'));
  for (const get of [down, async () => '{junk']) {
    expect(
      (
        await engine([source('a', 1, finding())], { memory: { store: { get, set: down, delete: down } } }).runAll(
          request,
        )
      ).sourceId,
    ).toBe('a');
  }
});

test('engines that share a store but differ in a secret do not share results', async () => {
  const [store, scrape] = [makeMemoryStore(), finding()];
  const provider = source('a', 1, scrape, { settings: { token: { type: 'string', secret: true } } });
  for (const token of ['first-token', 'other-token', 'first-token'])
    await engine([provider], { memory: { store }, settings: { a: { token } } }).runAll(request);
  expect(scrape).toHaveBeenCalledTimes(2);
});

test('the default store drops what was used longest ago', async () => {
  const store = makeMemoryStore({ maxEntries: 2 });
  for (const key of ['a', 'b']) await store.set(key, key, 1000);
  await store.get('a');
  await store.set('c', 'c', 1000);
  expect(await Promise.all(['a', 'b', 'c'].map(store.get))).toEqual(['a', undefined, 'c']);
});

test('dead links lower a provider’s reliability, but never rest it', async () => {
  const fetcher = async (finalUrl) => ({ statusCode: 404, body: '', headers: new Headers(), finalUrl });
  const store = makeMemoryStore();
  const controls = engine([source('a', 1, finding())], { fetcher, memory: { store, restAfter: 1 } });
  for (let run = 0; run < 2; run++) expect((await traced(controls)).ends.a.reason).toBe('dead-link');
  expect(JSON.parse(await store.get('health:a'))).toEqual({ reliability: 0.64, failuresInARow: 0 });
});

test.each([
  '[]',
  '{}',
  '7',
  '"text"',
  '{junk',
  '[{"type":"candidate"}]',
  '{"reliability":"x","failuresInARow":9,"restingUntil":9e15}',
  'edited',
])('entries that read %s count as none, and the result is remembered anew', async (junk) => {
  const [entries, scrape] = [new Map(), finding()];
  const store = {
    get: async (key) => entries.get(key),
    set: async (key, value) => void entries.set(key, value),
    delete: async () => {},
  };
  const controls = engine([source('a', 1, scrape)], { memory: { store } });
  await controls.runAll(request);
  for (const key of [...entries.keys(), 'health:a'])
    entries.set(key, junk === 'edited' ? entries.get(key)?.replace('"captions":[],', '') : junk);
  for (let run = 0; run < 2; run++) expect((await controls.runAll(request)).stream.captions).toEqual([]);
  expect(scrape).toHaveBeenCalledTimes(2);
});

test('a stream that may not be kept, and another player, each get a run of their own', async () => {
  const [kept, unkept] = [finding(), finding({ cacheable: false })];
  for (const scrape of [kept, unkept]) {
    const controls = engine([source('a', 1, scrape)], { memory: true, decodes: ['mp4', 'H264'] });
    for (const decodes of [undefined, undefined, ['webm']]) await controls.runAll({ ...request, decodes });
  }
  expect(kept.mock.calls.map(([ctx]) => ctx.features.decodes)).toEqual([['h264', 'mp4'], ['webm']]);
  expect(unkept).toHaveBeenCalledTimes(3);
});

test('a provider finds again what it stored, unless its settings have changed', async () => {
  const [store, seen] = [makeMemoryStore(), []];
  async function scrape(ctx) {
    seen.push(await ctx.store.get('index'));
    await ctx.store.set('index', [ctx.settings.folder], 1000);
  }
  const provider = source('a', 1, scrape, { settings: { folder: { type: 'string' } } });
  for (const folder of ['films', 'films', 'shows'])
    await engine([provider], { memory: { store }, settings: { a: { folder } } }).runAll(request);
  expect(seen).toEqual([undefined, ['films'], undefined]);
});
