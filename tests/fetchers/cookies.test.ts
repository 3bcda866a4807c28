import { expect, test } from 'vitest';
import { makeCookieJar } from '../../src/fetchers/cookies.ts';
import { engine, film, source, traced } from '../support/engine.ts';
import { reply, site } from '../support/site.ts';

function sentTo(to, from, domain) {
  const jar = makeCookieJar();
  jar.store(`https://${from}/`, `sid=1; Domain=${domain}`);
  return jar.header(`https://${to}/`);
}

test.each(['qzx.de', 'ab.de', 'web.de', 'tf1.fr', 'rai.it', 'vg.no', 'ok.ru', 'cbc.ca', 'ne.ch', 'abc.co.uk', 'x.io'])(
  'a cookie for the site %s comes back, to all of its hosts',
  (domain) => {
    for (const host of [domain, `www.${domain}`, `cdn.${domain}`])
      expect(sentTo(host, `www.${domain}`, `.${domain.toUpperCase()}`)).toBe('sid=1');
    expect(sentTo(`other-${domain}`, `www.${domain}`, domain)).toBeUndefined();
  },
);

test.each(['com', 'de', 'com.', 'co.uk', 'me.uk', 'com.au', 'ne.jp', 'gov.br', 'art.br', 'qc.ca', 'govt.nz', 'any.ck'])(
  'a cookie for the public suffix %s is refused',
  (suffix) => expect(sentTo(`other.${suffix}`, `site.${suffix}`, suffix)).toBeUndefined(),
);

test('a cookie from an IP address is for that address alone', () => {
  expect(sentTo('127.0.0.1', '127.0.0.1', '127.0.0.1')).toBe('sid=1');
  for (const tail of ['0.0.1', '0.1', '1']) expect(sentTo('127.0.0.1', '127.0.0.1', tail)).toBeUndefined();
});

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

test('a live session cookie is masked wherever a trace or an error repeats it', async () => {
  const value = 'f3a9c2e7/b1d84f60a5';
  const { url } = await site({ '*': reply(200, '', { 'set-cookie': [`DokuWiki=${value}`, 'seen=lanterns'] }) });
  const scrape = async (ctx) => {
    await ctx.fetcher(url);
    await ctx.fetcher(`${url}/lanterns/${encodeURIComponent(value)}`);
    throw new Error(`nothing for ${ctx.cookieFor(url)}`);
  };
  const { traces, ends } = await traced(engine([source('a', 1, scrape, { cookies: true })]), {});
  expect([traces[2].url, ends.a.message]).toEqual([
    `${url}/lanterns/REDACTED`,
    'nothing for DokuWiki=REDACTED; seen=lanterns',
  ]);
});
