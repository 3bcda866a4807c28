import { expect, test, vi } from 'vitest';
import { raw, server } from '../support/server.ts';
import { mp4, reply, site } from '../support/site.ts';

const host = await site({ '/a.mp4': mp4, '/accel': reply(200, 'text', { 'x-accel-redirect': '/internal' }) });
const key = 'the-key';
const { url } = await server({ allowHosts: [host.host], apiKey: key, limits: { bodyBytes: 100 } });
const destination = (path, options = {}) =>
  raw(`${url}/?destination=${host.url}${path}`, { ...options, headers: { 'x-api-key': key, ...options.headers } });
const m3u8Proxy = (query, options?) => raw(`${url}/m3u8-proxy?key=${key}&url=${host.url}/a.mp4${query}`, options);

test('a method that could change something does not reach the site', async () => {
  const before = host.requests.length;
  const replies = [await destination('/a.mp4', { method: 'DELETE' }), await m3u8Proxy('', { method: 'POST' })];
  expect([replies.map(({ status }) => status), host.requests.length]).toEqual([[405, 405], before]);
});

test('of a player’s query, only the _HLS_ parameters reach the site', async () => {
  await m3u8Proxy('&_HLS_msn=4&admin=1');
  expect(host.requests.at(-1).url).toBe('/a.mp4?_HLS_msn=4');
});

test('the server’s key in X-Api-Key does not reach the site', async () => {
  expect((await destination('/a.mp4')).status).toBe(200);
  expect(host.requests.at(-1).rawHeaders).not.toContain(key);
});

test('a caller cannot choose the Host header', async () => {
  await m3u8Proxy(`&headers=${encodeURIComponent('{"Host":"intranet.test"}')}`);
  const { rawHeaders } = host.requests.at(-1);
  expect([rawHeaders.includes(host.host), rawHeaders.includes('intranet.test')]).toEqual([true, false]);
});

test('a site cannot command a front end, or have its reply sniffed', async () => {
  const { headers, text } = await destination('/accel');
  expect([text, headers['x-accel-redirect'], headers['x-content-type-options']]).toEqual([
    'text',
    undefined,
    'nosniff',
  ]);
});

test('a body over the limit is refused, though it states no length', async () => {
  const headers = { 'transfer-encoding': 'chunked' };
  const statusOf = async (size) =>
    (await destination('/a.mp4', { method: 'POST', headers, body: 'x'.repeat(size) })).status;
  expect([await statusOf(100), await statusOf(101)]).toEqual([200, 413]);
});

test('an unsealed OMSS link counts against the rate limit', async ({ onTestFinished }) => {
  vi.setSystemTime(Date.now());
  onTestFinished(() => vi.useRealTimers());
  const limited = await server({ allowHosts: [host.host], rateLimit: 1 });
  const link = `${limited.url}/v1/proxy?data=${encodeURIComponent(JSON.stringify({ url: `${host.url}/a.mp4` }))}`;
  expect([(await raw(link)).status, (await raw(link)).status]).toEqual([200, 429]);
});

test('a redirect cannot lead to a host that nobody declared', async () => {
  const other = await site({ '*': mp4 });
  host.routes['/hop'] = reply(302, '', { location: other.url });
  expect([JSON.parse((await destination('/hop')).text).error.code, other.requests]).toEqual(['HOST_NOT_ALLOWED', []]);
});
