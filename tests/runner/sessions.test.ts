import { afterEach, expect, test, vi } from 'vitest';
import { makeStandardFetcher } from '../../src/index.ts';
import { fetchText } from '../../src/toolkit/index.ts';
import { embed, engine, film, source, traced } from '../support/engine.ts';
import { redirect, reply, site } from '../support/site.ts';

afterEach(() => vi.useRealTimers());

/** A site that knows one session at a time, by a cookie or a bearer token. */
async function club(routes = {}) {
  const state = { logins: 0, session: 'no session yet' };
  const server = await site({
    '/login'(_, response) {
      state.session = `a-long-session-value-${++state.logins}`;
      response.setHeader('set-cookie', `s=${state.session}`);
      return state.session;
    },
    '*': ({ headers }) => (`${headers.cookie}${headers.authorization}`.includes(state.session) ? 'in' : reply(401)),
    ...routes,
  });
  const login = {
    submit: (ctx) => fetchText(ctx, `${server.url}/login`, { method: 'POST' }),
    isLoggedOut: ({ statusCode }) => statusCode === 401,
  };
  const answers = [];
  const reading = (path) => async (ctx) => void answers.push(await fetchText(ctx, server.url + path));
  return { ...server, state, login, answers, reading };
}

const runs = (controls, count) => Promise.all(Array.from({ length: count }, () => traced(controls, {})));

test('100 runs at a time log in once, and once more when the session has expired', async () => {
  const { state, login, answers, reading } = await club();
  const controls = engine([source('a', 1, reading('/page'), { login })]);
  await runs(controls, 100);
  expect([state.logins, answers.length]).toEqual([1, 100]);
  state.session = 'gone';
  await runs(controls, 100);
  expect([state.logins, answers.length]).toEqual([2, 200]);
});

test('a session is shared by settingsId, also with what `shared` loads, and by nothing else', async () => {
  const { url, state, login, answers, reading } = await club();
  const scrape = async (ctx) => {
    await ctx.shared('list', { ttlMs: 0 }, reading('/list'));
    return { embeds: [{ embedId: 'player', url }] };
  };
  const providers = [
    source('a', 1, scrape, { login }),
    embed('player', 1, reading('/watch'), { login, settingsId: 'a' }),
  ];
  await engine(providers).runAll({ media: film });
  expect([state.logins, answers]).toEqual([1, ['in', 'in']]);
  await engine([source('a', 1, reading('/'), { login }), source('b', 2, reading('/'), { login })]).runAll({
    media: film,
  });
  expect(state.logins).toBe(3);
});

test('a login’s cookies and token reach no other host, whose refusal starts no login', async () => {
  const other = await site({ '/landed': 'ok', '/': reply(401) });
  const elsewhere = other.url.replace('127.0.0.1', 'localhost');
  const { url, state, login, requests } = await club({ '/away': redirect(`${elsewhere}/landed`) });
  const submit = async (ctx) => ({ headers: { Authorization: `Bearer ${await login.submit(ctx)}` } });
  async function scrape(ctx) {
    for (const address of [`${url}/page`, `${url}/away`, elsewhere]) await ctx.fetcher(address);
    throw new Error(`nothing for ${state.session}`);
  }
  const { ends } = await traced(engine([source('a', 1, scrape, { login: { ...login, submit } })]), {});
  expect(requests[1].headers).toMatchObject({ authorization: `Bearer ${state.session}`, cookie: `s=${state.session}` });
  expect(other.requests.map(({ headers }) => headers.cookie ?? headers.authorization)).toEqual([undefined, undefined]);
  expect([state.logins, ends.a.message]).toEqual([1, 'nothing for REDACTED']);
});

test('a login at one host of a site is renewed when another says that it has expired', async () => {
  const { url, state, login, answers, routes } = await club();
  const working = routes['/login'];
  routes['/login'] = (request, response) => {
    response.setHeader('set-cookie', `s=${working(request, response)}; Domain=club.test`);
    return 'ok';
  };
  const fetcher = makeStandardFetcher(async (address, ops) => {
    const got = await fetch(url + new URL(address).pathname, ops);
    return new Response(got.body, got);
  });
  const submit = (ctx) => fetchText(ctx, 'http://auth.club.test/login');
  const scrape = async (ctx) => void answers.push(await fetchText(ctx, 'http://www.club.test/page'));
  const controls = engine([source('a', 1, scrape, { login: { ...login, submit } })], { fetcher });
  await runs(controls, 1);
  state.session = 'gone';
  await runs(controls, 1);
  expect([state.logins, answers]).toEqual([2, ['in', 'in']]);
});

test.each([401, 403])('a login that is answered with %i is tried again only after an hour', async (status) => {
  const { login, reading, requests } = await club({ '/login': reply(status) });
  const controls = engine([source('a', 1, reading('/page'), { login })]);
  const all = [...(await runs(controls, 20)), ...(await runs(controls, 20))];
  expect([[...new Set(all.map(({ ends }) => ends.a.code))], requests.length]).toEqual([['login-refused'], 1]);
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000 });
  await runs(controls, 1);
  expect(requests.length).toBe(2);
});

test('a cookie that the fetcher loses in a redirect is named as a possible cause', async () => {
  const { login, reading } = await club({ '/login': reply(302, '', { location: '/home', 'set-cookie': 's=1' }) });
  const fetcher = makeStandardFetcher((url, ops) => fetch(url, { ...ops, redirect: 'follow' }));
  const { ends } = await traced(engine([source('a', 1, reading('/'), { login })], { fetcher }), {});
  expect(ends.a.message).toMatch(/loses the cookies that a redirect sets/);
});

test('a site that is down is not taken for a wrong password', async () => {
  const { login, reading, routes, answers } = await club();
  const working = routes['/login'];
  routes['/login'] = reply(500);
  const controls = engine([source('a', 1, reading('/page'), { login })]);
  expect((await traced(controls, {})).ends.a).toMatchObject({ reason: 'site-failed', status: 500 });
  routes['/login'] = working;
  await runs(controls, 1);
  expect(answers).toEqual(['in']);
});

test('a page that the account may not see costs one more login, and the other pages go on working', async () => {
  const { url, state, login, answers, reading } = await club({ '/staff': reply(401) });
  const scrape = (ctx) => reading('/page')(ctx).then(() => reading('/staff')(ctx));
  const controls = engine([source('a', 1, scrape, { login })]);
  for (let run = 0; run < 5; run++)
    expect((await traced(controls, {})).ends.a.message).toBe(`a logged in, but ${url}/staff still asks for a login`);
  expect([state.logins, answers.length]).toEqual([2, 5]);
});

test('a login goes on when the run that began it is cancelled', async () => {
  const { state, login, answers, reading, routes } = await club();
  const [working, cancel] = [routes['/login'], new AbortController()];
  routes['/login'] = () => cancel.abort() ?? working;
  const controls = engine([source('a', 1, reading('/page'), { login })]);
  await expect(controls.runAll({ media: film, signal: cancel.signal })).rejects.toThrow();
  await runs(controls, 1);
  expect([state.logins, answers]).toEqual([1, ['in']]);
});
