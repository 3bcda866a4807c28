import { expect, test } from 'vitest';
import { engine, film, source } from '../support/engine.ts';
import { reply, site } from '../support/site.ts';

test('cookies last for one attempt, through redirects, and stay with their path', async () => {
  const cookies = [
    `sid=1; Expires=${new Date(Date.now() + 86_400_000).toUTCString()}; Path=/`,
    'admin=2; Path=/admin',
    'gone=3; Max-Age=0',
    'other=4; Domain=example.test',
  ];
  const { url, requests } = await site({
    '/login': reply(302, '', { location: '/home', 'set-cookie': cookies }),
    '*': 'ok',
  });
  const scrape = async (ctx) => {
    for (const path of ['/login', '/admin/a']) await ctx.fetcher(url + path);
  };
  const controls = engine([source('a', 1, scrape, { cookies: true })]);
  for (let run = 0; run < 2; run++) await controls.runAll({ media: film });
  const perRun = [undefined, 'sid=1', 'sid=1; admin=2'];
  expect(requests.map(({ headers }) => headers.cookie)).toEqual([...perRun, ...perRun]);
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
