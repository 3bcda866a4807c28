import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { setTimeout as wait } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { listen, shutDown } from '../../../src/host/listen.ts';
import { later } from '../../support/cleanup.ts';
import { raw } from '../../support/server.ts';
import { hang } from '../../support/site.ts';
import { through } from '../through.ts';

describe('slots', () => {
  test('a client that pipelines requests and leaves keeps none', async () => {
    const { upstream, active, send } = await through({ '/': hang });
    const socket = send(...Array(8).fill('/'));
    await vi.waitFor(() => expect(upstream.busy()).toBe(1), 5000);
    socket.destroy();
    await vi.waitFor(async () => expect([await active(), upstream.busy()]).toEqual([0, 0]), 5000);
  });

  test('one that stays gets its replies in order', async () => {
    const { send } = await through({ '/1': () => wait(50, '<one>'), '/2': '<two>', '/3': '<three>' });
    let text = '';
    const socket = send('/1', '/2', '/3').on('data', (chunk) => (text += chunk));
    await vi.waitFor(() => expect(text.match(/<\w+>/g)).toEqual(['<one>', '<two>', '<three>']), 5000);
    socket.destroy();
  });

  test.each([
    ['a rewritten playlist', `#EXTM3U\n${'#EXTINF:2,\nsegment.ts\n'.repeat(60_000)}#EXT-X-ENDLIST`],
    ['a file', Buffer.alloc(32e6)],
  ])('a viewer who does not read %s loses theirs', async (_, body) => {
    const { active, send } = await through({ '/': body }, { viewerIdleMs: 300 });
    const socket = send('/');
    await once(socket, 'readable');
    expect(await active()).toBeLessThanOrEqual(1);
    await vi.waitFor(async () => expect(await active()).toBe(0), 10_000);
    expect((await socket.toArray()).reduce((size, chunk) => size + chunk.length, 0)).toBeLessThan(10e6);
  });
});

describe('buffers are reused, yet every byte arrives', () => {
  const files = Object.fromEntries([1, 2, 3, 4].map((n) => [`/${n}`, randomBytes(n * 3e6).fill(0, 0, 1)]));

  async function readSlowly(url) {
    const chunks = [];
    for await (const chunk of (await once(get(url), 'response'))[0]) {
      if (chunks.push(chunk) % 20 === 1) await wait(20);
    }
    return Buffer.concat(chunks);
  }

  test('at viewers who are slower than the site', async () => {
    const { proxy, path } = await through(files);
    const names = [...Object.keys(files), ...Object.keys(files)];
    const same = names.map(async (name) => (await readSlowly(proxy.url + path(name))).equals(files[name]));
    expect(await Promise.all(same)).not.toContain(false);
  });

  test('through an app that holds on to what is written', async () => {
    const { proxy, path } = await through(files);
    const app = createServer((request, response) => {
      const [held, end] = [[], response.end.bind(response)];
      Object.assign(response, {
        write: (chunk) => held.push(chunk),
        end: (last) => end(Buffer.concat([...held, last])),
      });
      proxy.handle(request, response);
    });
    later(() => shutDown(app));
    expect((await raw((await listen(app)) + path('/1'))).body.equals(files['/1'])).toBe(true);
  });
});
