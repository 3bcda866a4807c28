import { afterEach, expect, test, vi } from 'vitest';
import { server } from '../support/server.ts';

afterEach(() => vi.useRealTimers());

test.each([
  ['whatever it writes before its own address', 'a, 192.0.2.1', 'b, 192.0.2.1', 429],
  ['at any address of its IPv6 /64', '2001:db8:0:1::1', '2001:db8:0:1:ffff::2', 429],
  ['at the IPv6 form of its IPv4 address', '192.0.2.1', '::ffff:192.0.2.1', 429],
  ['and its neighbour in the next /64 does not', '2001:db8:0:1::1', '2001:db8:0:2::1', 200],
])('a client meets its rate limit %s', async (_, first, second, status) => {
  vi.setSystemTime(Date.now());
  const { json } = await server({ rateLimit: 1, trustProxy: 1 });
  const from = async (address) => (await json('/api/v1/sources', { headers: { 'x-forwarded-for': address } })).status;
  expect([await from(first), await from(second)]).toEqual([200, status]);
});
