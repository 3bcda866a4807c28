import { afterEach, describe, expect, test, vi } from 'vitest';
import { candidates, makeEngine, makeMemoryStore, mediaPlan } from '../../../src/engine/index.ts';
import { NotFoundError } from '../../../src/index.ts';
import { fileStream } from '../../../src/toolkit/streams.ts';
import { collect, embed, engine, episode, eventLog, film, movie, source, traced } from '../../support/engine.ts';
import { mp4 } from '../../support/site.ts';

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const never = () => new Promise(() => {});

async function fetcher(url) {
  if (url.includes('hangs')) await never();
  return { statusCode: 200, body: mp4, headers: new Headers(), finalUrl: url };
}

const has =
  (ms, host = 'cdn.test') =>
  () =>
    wait(ms).then(() => ({ stream: [fileStream(`http://${host}/a.mp4`)] }));
const lacks = (ms) => () => wait(ms).then(() => Promise.reject(new NotFoundError()));
const fails = () => Promise.reject(new Error('boom'));

// A pretend clock does not wait for a module to load.
await engine([source('a', 1, has(0))], { fetcher, memory: true }).runAll({ media: film });
afterEach(() => vi.useRealTimers());

/** Moves the pretend clock only until the work is done, so that what runs in the background stays under way. */
async function timed(work) {
  const began = Date.now();
  let outcome = null;
  work.then((value) => (outcome = { value, ms: Date.now() - began }));
  await vi.advanceTimersByTimeAsync(0);
  while (!outcome) await vi.advanceTimersToNextTimerAsync();
  return outcome;
}

/** Sources in rank order, whose ways a test may change between runs. */
function world(ways, memory = {}, others = []) {
  vi.useFakeTimers();
  const asked = [];
  const providers = Object.keys(ways).map((id, at) => {
    const scrape = (ctx) => asked.push(id) && ways[id](ctx);
    return source(id, -at, scrape, { scrapeShow: scrape });
  });
  const controls = engine([...providers, ...others], { fetcher, memory });
  let films = 0;
  async function run(options = {}) {
    asked.length = 0;
    const { value, ms } = await timed(traced(controls, { media: movie(`Film ${films++}`), ...options }));
    return { ...value, ms, winner: value.result?.sourceId, asked: [...asked] };
  }
  async function runs(count, options = () => ({})) {
    const all = [];
    while (all.length < count) all.push(await run(options(all.length)));
    return all;
  }
  const streams = async (media = movie(`Film ${films++}`)) => {
    const { value, ms } = await timed(collect(controls.streams({ media })));
    return { ids: value.map(({ sourceId }) => sourceId), ms };
  };
  return { ways, providers, run, runs, streams };
}

describe('once the top source has proved itself', () => {
  async function settled(memory?) {
    const made = world({ a: has(300), b: has(200), c: has(400) }, memory);
    expect((await made.runs(10))[0]).toMatchObject({ asked: ['a', 'b', 'c'], ms: 300 });
    return made;
  }

  test('it is asked alone, and the traces say why', async () => {
    const { asked, ms, ends } = await (await settled()).run();
    expect([asked, ms]).toEqual([['a'], 300]);
    expect(ends.b).toMatchObject({ reason: 'cancelled', heldBack: 'a has a stream in 91% of runs' });
  });

  test('its miss starts the next, with the events of a walk', async () => {
    const { ways, run } = await settled();
    ways.a = lacks(300);
    const { lines, events } = eventLog();
    const { winner, ms, traces } = await run({ events });
    expect([winner, ms, lines]).toEqual(['b', 500, ['init a,b,c', 'start a', 'notfound a', 'start b']]);
    expect(traces.find(({ id, type }) => id === 'b' && type === 'start').heldBack).toMatch(/^a has/);
  });

  test('being late starts the next, and still wins within patience', async () => {
    const { ways, run } = await settled();
    ways.a = has(1200);
    expect(await run()).toMatchObject({ winner: 'a', asked: expect.arrayContaining(['b']) });
  });

  test('streams still gives every candidate at once', async () =>
    expect(await (await settled()).streams()).toEqual({ ids: ['a', 'b', 'c'], ms: 400 }));

  test('shows are learned apart', async () => {
    const { ways, run, runs } = await settled();
    ways.a = ({ media }) => (media.type === 'show' ? fails() : has(300)());
    const shows = await runs(4, (n) => ({ media: episode('Harbour Lights', 1, n) }));
    expect([shows[0].asked, shows[3].ends.a.reason]).toEqual([['a', 'b', 'c'], 'resting']);
    expect(await run()).toMatchObject({ winner: 'a', asked: ['a'] });
  });

  test('another engine with the same store knows it too', async () => {
    const store = makeMemoryStore();
    const { ways } = await settled({ store });
    expect((await world(ways, { store }).run({ media: film })).asked).toEqual(['a']);
  });

  test.each([
    ['hangs', never],
    ['fails', fails],
    ['gives a mirror that hangs', has(300, 'hangs.test')],
  ])('and then %s, it costs nothing after three runs, and wins again within four of its return', async (_, down) => {
    const { ways, runs } = await settled();
    ways.a = down;
    const during = await runs(80);
    expect(during.map(({ winner }) => winner)).toEqual(Array(80).fill('b'));
    expect(Math.max(...during.slice(3).map(({ ms }) => ms))).toBeLessThan(900);
    expect(during.at(-1).ms).toBeLessThanOrEqual(300);
    ways.a = has(300);
    expect((await runs(8)).slice(4).map(({ winner }) => winner)).toEqual(['a', 'a', 'a', 'a']);
  });
});

test('a slow source that works is never rested, and is waited for when it alone has the film', async () => {
  const { ways, run, runs, streams } = world({ slow: has(6000), quick: has(200) });
  expect((await runs(30)).map(({ ends }) => ends.slow.reason)).toEqual(Array(30).fill('cancelled'));
  expect((await streams()).ids).toEqual(['quick', 'slow']);
  ways.quick = lacks(200);
  expect((await run()).winner).toBe('slow');
});

test.each([
  ['ends soon after the last run, so that a script can exit', {}, 0],
  ['goes on while the caller holds a signal to end it', { signal: new AbortController().signal }, 1],
])('the try of a source that hangs %s', async (_, memory, left) => {
  const signals = [];
  const made = world({ a: (ctx) => signals.push(ctx.signal) && never(), b: has(100) }, memory);
  await made.runs(2);
  const open = () => signals.filter(({ aborted }) => !aborted).length;
  expect(open()).toBe(1);
  await vi.advanceTimersByTimeAsync(1500);
  expect([open(), vi.getTimerCount() > 0]).toEqual([left, left > 0]);
});

test('a slow source within patience wins every run', async () => {
  const { runs } = world({ slow: has(1600), quick: has(200) });
  expect((await runs(15)).map(({ winner }) => winner)).toEqual(Array(15).fill('slow'));
});

test('where every site is slow, the top one is still asked alone', async () =>
  expect((await world({ a: has(4000), b: has(3500) }).runs(12)).at(-1)).toMatchObject({ asked: ['a'], ms: 4000 }));

test('a player that hangs is learned as a source is', async () => {
  const players = async () => ({
    embeds: ['stuck', 'fine'].map((embedId) => ({ embedId, url: 'http://tube.test/1' })),
  });
  const { runs } = world({ a: players }, {}, [embed('stuck', 2, never), embed('fine', 1, has(100))]);
  expect((await runs(4)).map(({ ms }) => ms)).toEqual([1600, 1600, 100, 100]);
});

describe('a source that is known to be down', () => {
  async function known(memory?) {
    const made = world({ stuck: never, good: has(200) }, memory);
    for (let run = 0; run < 3; run++) expect((await made.streams()).ms).toBe(20_000);
    return made;
  }

  test('holds up no run, whether there is a stream or not, even when it is tried', async () => {
    const { ways, streams } = await known();
    for (const way of [has(200), lacks(200)]) {
      ways.good = way;
      for (let run = 0; run < 7; run++) expect((await streams()).ms).toBeLessThan(210);
      await vi.advanceTimersByTimeAsync(61_000);
    }
  });

  test('holds up no one-at-a-time walk', async () => {
    const { runs } = await known();
    for (const { ms } of await runs(4, () => ({ concurrency: 1 }))) expect(ms).toBeLessThan(210);
  });

  test('is used in the run that finds it back, and voids the results that lack it', async () => {
    const { ways, streams } = await known();
    expect((await streams(film)).ids).toEqual(['good']);
    ways.stuck = has(100);
    await vi.advanceTimersByTimeAsync(61_000);
    expect([(await streams()).ids, (await streams(film)).ids]).toEqual(Array(2).fill(['stuck', 'good']));
  });

  test('is waited for with restMs 0, when nothing else has a stream', async () => {
    const { ways, run } = await known({ restMs: 0 });
    expect((await run()).ms).toBe(200);
    Object.assign(ways, { stuck: has(3000), good: lacks(200) });
    expect((await run()).winner).toBe('stuck');
  });

  test('is asked by a fresh run that has no other', async () => {
    const { ways, run } = await known();
    ways.stuck = has(300);
    expect((await run({ fresh: true, skip: ['good'] })).winner).toBe('stuck');
  });

  test('is left alone once the memory’s signal is aborted', async () => {
    const closing = new AbortController();
    const { runs } = await known({ signal: closing.signal });
    await runs(6);
    expect(vi.getTimerCount()).toBeGreaterThan(0);
    closing.abort();
    await vi.advanceTimersByTimeAsync(10);
    expect(vi.getTimerCount()).toBe(0);
  });
});

test('a library that fails for some works is not rested', async () => {
  const controls = engine([source('own', 1, fails, { private: true })], { memory: { restAfter: 1 } });
  for (let run = 0; run < 3; run++) expect((await traced(controls)).ends.own.reason).toBe('site-failed');
});

describe('leaving a run early', () => {
  function leaver(memory = {}) {
    const { providers } = world({ slow: has(5000), none: lacks(50), b: has(300), c: has(100) });
    const made = makeEngine({ sources: providers, embeds: [], fetcher, target: 'native', memory });
    return async (waitMs) => {
      const pending = [];
      const options = { waitMs, onPending: (ids) => pending.push(...ids) };
      const { value, ms } = await timed(collect(candidates(made, mediaPlan(made, { media: film }, false), options)));
      return { ids: value.map(({ sourceId }) => sourceId), pending, ms };
    };
  }

  test('gives what is verified, names the rest, and lets them finish into the cache', async () => {
    const ask = leaver();
    expect(await ask(400)).toEqual({ ids: ['b', 'c'], pending: ['slow'], ms: 500 });
    expect(await ask(400)).toEqual({ ids: ['b', 'c'], pending: ['slow'], ms: 0 });
    await vi.advanceTimersByTimeAsync(5000);
    expect(await ask(400)).toEqual({ ids: ['b', 'c', 'slow'], pending: [], ms: 0 });
  });

  test('leaves nothing running after the memory’s signal is aborted', async () => {
    const closing = new AbortController();
    await leaver({ signal: closing.signal })(400);
    const before = vi.getTimerCount();
    closing.abort();
    await vi.advanceTimersByTimeAsync(0);
    // What remains is the stand-in's own wait.
    expect([before > 1, vi.getTimerCount()]).toEqual([true, 1]);
  });
});
