import { describe, expect, test } from 'vitest';
import { fileStream } from '../../src/toolkit/streams.ts';
import { source } from '../support/engine.ts';
import { raw, server } from '../support/server.ts';
import { mp4, redirect, reply, site } from '../support/site.ts';

const credentials = { authorization: 'Bearer hush', cookie: 'session=hush', 'x-api-key': 'hush' };
const headers = { ...credentials, referer: 'http://page.test/' };

const [home, other] = [await site({ '*': mp4 }), await site({ '*': mp4 })];
const start = `${home.url}/start.mp4`;
const providers = [source('s', 1, async () => ({ stream: [fileStream(start, { headers })] }))];
const proxy = await server({ providers, allowHosts: [home.host, other.host] });
const { stream } = (await proxy.json('/api/v1/streams?title=A')).body.candidates[0];

const json = (value) => encodeURIComponent(JSON.stringify(value));
const lastHeaders = ({ requests }) => requests.at(-1).headers;

describe.each([
  ['a sealed link', () => raw(Object.values(stream.qualities)[0].url)],
  ['/m3u8-proxy', () => raw(`${proxy.url}/m3u8-proxy?url=${start}&headers=${json(headers)}`)],
  ['/v1/proxy', () => raw(`${proxy.url}/v1/proxy?data=${json({ url: start, headers })}`)],
  [
    '/?destination',
    () =>
      raw(`${proxy.url}/?destination=${start}`, {
        headers: { ...credentials, 'x-cookie': headers.cookie, 'x-referer': headers.referer },
      }),
  ],
  ['verification', () => raw(`${proxy.url}/api/v1/streams?title=A&fresh=1`)],
])('through %s', (_, request) => {
  async function follow(route) {
    home.routes['/start.mp4'] = route;
    for (const { requests } of [home, other]) requests.length = 0;
    expect((await request()).status).toBe(200);
  }

  test.each([302, 307])('credentials do not follow a %i to another origin, and other headers do', async (status) => {
    await follow(redirect(`${other.url}/end.mp4`, status));
    expect(lastHeaders(home)).toMatchObject(headers);
    expect(lastHeaders(other).referer).toBe(headers.referer);
    expect(JSON.stringify(lastHeaders(other))).not.toContain('hush');
  });

  test('a cookie that comes with the redirect does not go to the other origin', async () => {
    await follow(reply(302, '', { location: `${other.url}/end.mp4`, 'set-cookie': 'session=hush-again' }));
    expect(lastHeaders(other).cookie ?? '').not.toContain('hush');
  });

  test('credentials follow a redirect within their origin', async () => {
    await follow(redirect('/end.mp4'));
    expect(home.requests.at(-1)).toMatchObject({
      path: '/end.mp4',
      headers: { ...headers, cookie: expect.stringContaining('session=hush') },
    });
  });
});

test('the login in an address does not follow a redirect to another origin', async () => {
  home.routes['/start.mp4'] = redirect(`${other.url}/login.mp4`);
  await raw(`${proxy.url}/m3u8-proxy?url=${start.replace('//', '//me:hush@')}`);
  expect([home, other].map((one) => lastHeaders(one).authorization)).toEqual([`Basic ${btoa('me:hush')}`, undefined]);
  expect(other.paths()).toContain('/login.mp4');
});
