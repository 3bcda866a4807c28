import { expect, test } from 'vitest';
import { makeCookieJar } from '../../src/fetchers/cookies.ts';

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
