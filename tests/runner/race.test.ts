import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { NotFoundError } from '../../src/index.ts';
import { fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { collect, embed, engine, eventLog, film, source, traced } from '../support/engine.ts';
import { hang, mp4, site } from '../support/site.ts';

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const found = { stream: [hlsStream('http://cdn.test/a.m3u8')] };
const takes =
  (ms, result = found) =>
  () =>
    wait(ms).then(() => result);

/** Runs on a pretend clock, and says how long that took. */
async function timed(work) {
  vi.useFakeTimers();
  const began = Date.now();
  const running = work().then((value) => ({ value, ms: Date.now() - began }));
  await vi.runAllTimersAsync();
  return running;
}

const race = (providers, options = {}) =>
  timed(() => engine(providers).runAll({ media: film, verify: 'none', ...options }));

// A pretend clock does not wait for a module to load.
await engine([source('a', 1, async () => found)]).runAll({ media: film, verify: 'none' });
afterEach(() => vi.useRealTimers());

describe('for any line-up and timing', () => {
  const delay = fc.integer({ min: 0, max: 900 });
  const streams = fc.array(fc.record({ delay, alive: fc.boolean() }), { maxLength: 2 });
  const step = {
    delay,
    rank: fc.integer({ min: 1, max: 3 }),
    ending: fc.constantFrom('answers', 'answers', 'answers', 'throws', 'nothing', 'junk', 'hangs'),
    streams,
  };
  const lineUps = fc.array(
    fc.record({ ...step, embeds: fc.array(fc.record({ ...step, known: fc.boolean() }), { maxLength: 3 }) }),
    { maxLength: 6 },
  );

  const act =
    (plan, embeds = []) =>
    async (ctx) => {
      await wait(plan.delay / 2);
      ctx.progress(plan.delay % 100);
      await wait(plan.delay / 2);
      if (plan.ending === 'hangs') await new Promise(() => {});
      if (plan.ending === 'junk') return 'junk';
      if (plan.ending !== 'answers') throw plan.ending === 'throws' ? new Error('boom') : new NotFoundError();
      return {
        embeds,
        stream: plan.streams.map((one, at) => fileStream(`http://cdn.test/${one.delay}/${one.alive}`, { id: `${at}` })),
      };
    };

  const providersOf = (lineUp) =>
    lineUp.flatMap((plan, s) => [
      source(
        `s${s}`,
        plan.rank,
        act(
          plan,
          plan.embeds.map((_, e) => ({ embedId: `e${s}${e}`, url: 'player' })),
        ),
      ),
      ...plan.embeds.flatMap((own, e) => (own.known ? [embed(`e${s}${e}`, own.rank, act(own))] : [])),
    ]);

  async function fetcher(url) {
    const [, ms, alive] = new URL(url).pathname.split('/');
    await wait(Number(ms));
    return { statusCode: alive === 'true' ? 200 : 404, body: mp4, headers: new Headers(), finalUrl: url };
  }

  async function outcome(lineUp, options, method = 'runAll') {
    const { lines, events } = eventLog();
    const controls = engine(providersOf(lineUp), { fetcher });
    const all = { media: film, events, timeoutMs: 1000, patienceMs: Number.POSITIVE_INFINITY, ...options };
    const { value } = await timed(async () =>
      method === 'runAll' ? [await controls.runAll(all)] : collect(controls.streams(all)),
    );
    return { ids: value.map((candidate) => candidate?.id), lines };
  }

  const holds = (property, numRuns) => fc.assert(property, { seed: 1931, numRuns });

  test.each(['runAll', 'streams'])(
    '%s with endless patience gives the result and the events of a one-at-a-time walk',
    async (method) => {
      let wins = 0;
      const property = fc.asyncProperty(lineUps, fc.constantFrom(2, 3, 16), async (lineUp, concurrency) => {
        const walked = await outcome(lineUp, { concurrency: 1 }, method);
        expect(await outcome(lineUp, { concurrency }, method)).toEqual(walked);
        wins += walked.ids[0] ? 1 : 0;
      });
      await holds(property, 250);
      expect(wins).toBeGreaterThan(50);
    },
  );

  test('with any patience, a stream is found if there is one, and every attempt before the winner is reported as failed', () =>
    holds(
      fc.asyncProperty(lineUps, delay, async (lineUp, patienceMs) => {
        const every = (await outcome(lineUp, {}, 'streams')).ids;
        const { ids, lines } = await outcome(lineUp, { patienceMs });
        expect(every.length ? every : [undefined]).toContain(ids[0]);
        const started = lines.filter((line) => line.startsWith('start')).map((line) => line.slice(6));
        if (ids[0]) expect(started.pop()).toBe(ids[0].split('/')[0]);
        for (const id of started)
          expect(lines.join('\n')).toMatch(new RegExp(`^(failure|notfound) ${id}$|^discover ${id}-`, 'm'));
      }),
      200,
    ));
});

test('the answer comes the moment that it is certain', async () => {
  expect(
    await race([source('a', 3, takes(300, null)), source('b', 2, takes(100)), source('c', 1, takes(9000))]),
  ).toMatchObject({ value: { sourceId: 'b' }, ms: 300 });
});

test.each([
  [1599, 'slow', 1599],
  [1700, 'quick', 1600],
])('a higher rank that takes %i ms leaves the win to "%s"', async (ms, sourceId, took) => {
  expect(await race([source('slow', 2, takes(ms)), source('quick', 1, takes(100))])).toMatchObject({
    value: { sourceId },
    ms: took,
  });
});

test('patience is spent once, not once for each stage', async () => {
  const players = { embeds: ['stuck', 'fine'].map((embedId) => ({ embedId, url: 'x' })) };
  const providers = [
    source('top', 2, takes(9000)),
    source('b', 1, takes(0, players)),
    embed('stuck', 2, takes(9000)),
    embed('fine', 1, takes(100)),
  ];
  expect(await race(providers)).toMatchObject({ value: { embedId: 'fine' }, ms: 1600 });
});

test('a one-at-a-time walk asks no source that it does not need', async () => {
  const spare = vi.fn();
  await race([source('a', 2, takes(10)), source('b', 1, spare)], { concurrency: 1 });
  expect(spare).not.toHaveBeenCalled();
});

test('sourceOrder goes before rank, equal ranks go by registration, and skip leaves out', async () => {
  const providers = [source('a', 1, takes(1)), source('b', 1, takes(1)), source('c', 0, takes(1))];
  const first = (await race(providers)).value;
  const others = [{ sourceOrder: ['c'] }, { skip: ['a'] }, { skip: [first, 'b'] }];
  const ids = [first.sourceId];
  for (const options of others) ids.push((await race(providers, options)).value.sourceId);
  expect(ids).toEqual(['a', 'c', 'b', 'c']);
});

test('streams gives up the order, but no source, when patience runs out', async () => {
  const controls = engine([source('slow', 3, takes(5000)), source('b', 2, takes(200)), source('c', 1, takes(100))]);
  const { value } = await timed(() => collect(controls.streams({ media: film, verify: 'none' })));
  expect(value.map(({ sourceId }) => sourceId)).toEqual(['b', 'c', 'slow']);
});

describe('nothing is left running', () => {
  async function withLoser(act) {
    const server = await site({ '/hang': hang, '/a.mp4': mp4 });
    const winner = async () => {
      await vi.waitFor(() => expect(server.busy()).toBe(1));
      return { stream: [fileStream(`${server.url}/a.mp4`)] };
    };
    await act(
      engine([source('winner', 2, winner), source('loser', 1, (ctx) => ctx.fetcher(`${server.url}/hang`))]),
      server,
    );
    await vi.waitFor(() => expect(server.busy()).toBe(0));
  }

  test('after a win', () =>
    withLoser(async (controls) => expect((await traced(controls)).ends.loser.reason).toBe('cancelled')));

  test('after leaving the loop', () =>
    withLoser(async (controls, server) => {
      for await (const _ of controls.streams({ media: film })) break;
      expect(server.paths()).toEqual(['/hang', '/a.mp4']);
    }));

  test('after an abort, which rejects with its reason', () =>
    withLoser(async (controls, server) => {
      const controller = new AbortController();
      const running = controls.runAll({ media: film, skip: ['winner'], signal: controller.signal });
      await vi.waitFor(() => expect(server.busy()).toBe(1));
      controller.abort(new Error('enough'));
      await expect(running).rejects.toThrow('enough');
    }));

  test('not even a timer', async () => {
    vi.useFakeTimers();
    await engine([source('a', 2, async () => found), source('b', 1, () => new Promise(() => {}))]).runAll({
      media: film,
      verify: 'none',
    });
    expect(vi.getTimerCount()).toBe(0);
  });
});
