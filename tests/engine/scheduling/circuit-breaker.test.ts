import { expect, test } from 'vitest';
import { NotFoundError } from '../../../src/index.ts';
import { engine, movie, source, traced } from '../../support/engine.ts';
import { hang, redirect, site } from '../../support/site.ts';

/** Asks for eight works at once from a source that may send `requests` in a minute, and then for one more. */
async function afterRush(route, requests) {
  const upstream = await site({ '/': route, '/page': 'fine' });
  async function scrape(ctx) {
    await ctx.fetcher(upstream.url);
    throw new NotFoundError('no such film');
  }
  const limited = source('limited', 1, scrape, { rateLimits: { '*': { requests, perMs: 60_000 } } });
  const controls = engine([limited], { memory: {} });
  const ask = (n) => traced(controls, { media: movie(`Film ${n}`), timeoutMs: 300 });
  for (const round of [0, 4]) await Promise.all([1, 2, 3, 4].map((n) => ask(round + n)));
  return (await traced(controls, { media: movie('Last'), timeoutMs: 100 })).ends.limited.reason;
}

test.each([
  ['time out in the queue', 'fine', 1],
  ['get no turn for a redirect', redirect('/page'), 4],
])('a site does not rest because requests %s of our own rate limit', async (_, route, requests) => {
  expect(await afterRush(route, requests)).toBe('timed-out');
});

test('a site that hangs within its rate limit still rests', async () => {
  expect(await afterRush(hang, 100)).toBe('resting');
});
