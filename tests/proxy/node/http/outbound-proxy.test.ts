import { expect, test } from 'vitest';
import { proxyIn, proxyVariableFor } from '../../../../src/proxy/node/http/outbound-proxy.ts';

test.each([
  ['https://a.test', { HTTPS_PROXY: 'p', https_proxy: 'p', ALL_PROXY: 'p' }, 'https_proxy'],
  ['https://a.test', { HTTPS_PROXY: 'p', https_proxy: '' }, 'HTTPS_PROXY'],
  ['https://a.test', { HTTP_PROXY: 'p' }, undefined],
  ['http://a.test', { HTTP_PROXY: 'p', all_proxy: 'p' }, 'HTTP_PROXY'],
  ['http://a.test', { HTTPS_PROXY: 'p', ALL_PROXY: 'p' }, 'ALL_PROXY'],
])('%s with %j takes %s', (url, env, variable) => expect(proxyVariableFor(new URL(url), env)).toBe(variable));

const isDirect = (host, NO_PROXY = '') => !proxyVariableFor(new URL(`http://${host}`), { ALL_PROXY: 'p', NO_PROXY });

test('this machine and the home network stay direct', () => {
  const home = [
    'localhost',
    '127.0.0.2',
    '[::1]',
    '0.0.0.0',
    '192.168.1.9',
    '100.64.0.1',
    '[fd00::1]',
    'nas',
    'nas.local',
  ];
  expect([...home, 'a.test', '203.0.113.7'].filter((host) => isDirect(host))).toEqual(home);
});

test.each([
  ['*', 'a.test', true],
  ['b.test, A.Test', 'cdn.a.test:8080', true],
  ['.a.test', 'a.test.', true],
  ['a.test', 'nota.test', false],
  ['cdn.a.test', 'a.test', false],
  ['203.0.113.7', '203.0.113.7', true],
  ['113.7', '203.0.113.7', false],
  ['::/0,203.0.113.0/24', '203.0.113.7', true],
  ['203.0.113.0/30,a/b', '203.0.113.7', false],
  ['2001:db8::1', '[2001:db8::1]', true],
])('NO_PROXY=%s leaves out %s: %s', (list, host, expected) => expect(isDirect(host, list)).toBe(expected));

test.each([
  ['proxy.test:3128', 'http://proxy.test:3128/', ''],
  [' HTTP://proxy.test ', 'http://proxy.test:1080/', ''],
  ['http://proxy.test:80/', 'http://proxy.test/', ''],
  ['https://me:p%40ss%2F@proxy.test', 'https://proxy.test/', `proxy-authorization: Basic ${btoa('me:p@ss/')}\r\n`],
])('%s is %s', (value, href, loginLine) =>
  expect(proxyIn('ALL_PROXY', { ALL_PROXY: value })).toMatchObject({ url: { href }, loginLine }),
);

test.each(['http://me:12/34@proxy.test', 'http://me:12#34@proxy.test', 'http://', 'a b', 'ftp://proxy.test'])(
  '%s is refused',
  (value) => expect(() => proxyIn('ALL_PROXY', { ALL_PROXY: value })).toThrow('The outbound proxy in ALL_PROXY'),
);
