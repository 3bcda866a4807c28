import { describe, expect, test } from 'vitest';
import { makeSimpleProxyFetcher, makeStandardFetcher } from '../../src/index.ts';
import { createProxy } from '../../src/proxy/web/index.ts';
import { engine, source, traced } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { redirect, reply, site } from '../support/site.ts';

/** A sign-on that goes to another host and comes back, with cookies set on the way. */
async function sites() {
  const home = await site({ '*': 'ok' });
  const other = await site({ '/check': reply(303, '', { location: `${home.url}/back`, 'set-cookie': 'theirs=2' }) });
  const away = other.url.replace('127.0.0.1', 'localhost');
  Object.assign(home.routes, {
    '/start': reply(200, '', { 'set-cookie': ['guest=0; Path=/'] }),
    '/in/login': reply(302, '', {
      location: `${away}/check?token=hush`,
      'set-cookie': ['sid=1; Path=/', 'guest=; Max-Age=0; Path=/', 'narrow=3'],
    }),
    '/back': redirect('/home', 301),
  });
  const allowHosts = [home.host, new URL(away).host];
  const proxy = {
    ...(await server({ allowHosts })),
    web: await createProxy({ allowHosts, secret: 'a secret for tests' }),
  };
  return { home, other, away, proxy };
}

describe.each(['natively', 'through the server', 'through the web-standard proxy'])('%s', (way) => {
  const run = (proxy, scrape, cookies) => {
    const send = way === 'through the server' ? fetch : (url, ops) => proxy.web.fetch(new Request(url, ops));
    const proxiedFetcher = way === 'natively' ? makeStandardFetcher(fetch) : makeSimpleProxyFetcher(proxy.url, send);
    return traced(engine([source('a', 1, scrape, { cookies })], { proxiedFetcher }), {});
  };

  test.each([true, false])('a trace has each redirect and where it landed (cookies: %s)', async (cookies) => {
    const { home, away, proxy } = await sites();
    const scrape = async (ctx) => {
      for (const path of ['/in/login', '/plain#part']) await ctx.proxiedFetcher(home.url + path);
    };
    const [moved, plain] = (await run(proxy, scrape, cookies)).traces.filter(({ type }) => type === 'request');
    expect(moved).toMatchObject({
      status: 200,
      finalUrl: `${home.url}/home`,
      redirects: [
        { status: 302, url: `${home.url}/in/login` },
        { status: 303, url: `${away}/check?token=REDACTED` },
        { status: 301, url: `${home.url}/back` },
      ],
    });
    expect([plain.finalUrl, plain.redirects]).toEqual([undefined, undefined]);
  });

  test('every hop’s cookies reach the jar, each for its own host and path', async () => {
    const { home, other, away, proxy } = await sites();
    const scrape = async (ctx) => {
      await ctx.proxiedFetcher(`${home.url}/start`);
      await ctx.proxiedFetcher(`${home.url}/in/login`, { method: 'POST', body: 'a' });
      await ctx.proxiedFetcher(`${home.url}/in/again`);
      await ctx.proxiedFetcher(`${away}/check`);
    };
    await run(proxy, scrape, true);
    const sent = ({ requests }) => requests.map(({ method, path, headers }) => `${method} ${path} ${headers.cookie}`);
    expect(sent(home).slice(1, 5)).toEqual([
      'POST /in/login guest=0',
      'GET /back sid=1',
      'GET /home sid=1',
      'GET /in/again sid=1; narrow=3',
    ]);
    expect(sent(other)).toEqual(['GET /check undefined', 'GET /check theirs=2']);
  });
});

test('a client that lets the proxy follow redirects gets the cookies of the last host alone, from all its hops', async () => {
  const { home, proxy } = await sites();
  const { headers } = await fetch(`${proxy.url}/?destination=${home.url}/in/login`);
  expect(headers.get('x-set-cookie')).toBe('sid=1; Path=/, guest=; Max-Age=0; Path=/, narrow=3');
});

test('a deployed simple-proxy, which follows every redirect itself, still hands over the last cookies', async () => {
  const home = await site({ '/old': redirect('/new'), '/new': reply(200, '', { 'set-cookie': 'sid=1' }), '*': 'ok' });
  const proxy = await site({
    async '/'({ query, headers }, response) {
      const answer = await fetch(query.get('destination'), { headers: { cookie: headers['x-cookie'] ?? '' } });
      response.setHeader('x-final-destination', answer.url);
      response.setHeader('x-set-cookie', answer.headers.get('set-cookie') ?? '');
      return answer.text();
    },
  });
  const scrape = async (ctx) => {
    for (const path of ['/old', '/next']) await ctx.proxiedFetcher(home.url + path);
  };
  const proxiedFetcher = makeSimpleProxyFetcher(proxy.url, fetch);
  const { traces } = await traced(engine([source('a', 1, scrape, { cookies: true })], { proxiedFetcher }), {});
  expect([traces[1].finalUrl, home.requests.at(-1).headers.cookie]).toEqual([`${home.url}/new`, 'sid=1']);
});
