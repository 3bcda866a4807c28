import { once } from 'node:events';
import { get } from 'node:http';
import { describe, expect, test, vi } from 'vitest';
import { createProxy } from '../../src/proxy/web/index.ts';
import { later } from '../support/cleanup.ts';
import { server } from '../support/server.ts';
import { hang, mp4, site } from '../support/site.ts';

const large = Buffer.concat([mp4, Buffer.alloc(30e6)]);

/** Each gives a function that asks as a client, reads nothing of the body, and resolves with the status. */
const transports = {
  async server(options) {
    const { url } = await server({ ...options, trustProxy: 1 });
    return async (path, client) => {
      const request = get(url + path, { agent: false, headers: { 'x-forwarded-for': client } });
      later(() => request.destroy());
      return (await once(request, 'response').catch(() => []))[0]?.on('error', () => {}).statusCode;
    };
  },
  async 'web-standard proxy'(options) {
    const proxy = await createProxy({ ...options, secret: 'a secret for tests' });
    return async (path, client) => (await proxy.fetch(new Request(`http://localhost${path}`), client)).status;
  },
};

describe.each(Object.keys(transports))('when one client holds every slot of the %s', (name) => {
  async function filled(path) {
    const upstream = await site({ '/large': large, '/hang': hang, '/small': 'small' });
    const send = await transports[name]({ allowHosts: [upstream.host], limits: { concurrency: 4 } });
    const ask = (path, client) => send(`/m3u8-proxy?url=${upstream.url}${path}`, client);
    for (let n = 0; n < 4; n++) void ask(path, '203.0.113.1');
    await vi.waitFor(() => expect(upstream.requests).toHaveLength(4), 5000);
    return { ask, upstream };
  }

  test('another gets its share at once, and no more, and the first cannot take it back', async () => {
    const { ask, upstream } = await filled('/hang');
    expect([await ask('/small', '203.0.113.1'), await ask('/small', '203.0.113.2')]).toEqual([503, 200]);
    const statuses = [];
    const before = upstream.requests.length;
    for (let n = 0; n < 4; n++) ask('/hang', '203.0.113.3').then((status) => statuses.push(status));
    await vi.waitFor(() => expect(statuses.length + upstream.requests.length - before).toBe(4), 5000);
    expect([statuses, await ask('/small', '203.0.113.1')]).toEqual([[503, 503], 503]);
  });

  test('and reads nothing, a viewer at the same address soon gets one', async () => {
    const { ask } = await filled('/large');
    await vi.waitFor(async () => expect(await ask('/small', '203.0.113.1')).toBe(200), {
      timeout: 8000,
      interval: 200,
    });
  });
});
