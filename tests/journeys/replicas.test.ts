import { Redis } from 'ioredis';
import { describe, expect, test, vi } from 'vitest';
import { folder } from '../support/cleanup.ts';
import { serve } from '../support/cli.ts';
import { raw } from '../support/server.ts';
import { mp4, site } from '../support/site.ts';
import { daemon, lacks } from '../support/tools.ts';

const startRedis = (port?) =>
  daemon('redis-server', (own) => ['--port', `${own}`, '--bind', '127.0.0.1', '--save', ''], port);

const provider = (url) => `export default {
  id: 'own', name: 'Own', rank: 1, hosts: ['${new URL(url).host}'],
  async scrapeMovie(ctx) {
    await ctx.fetcher('${url}/search');
    if (ctx.media.title.startsWith('Broken')) throw new Error('boom');
    return { stream: [{ type: 'file', qualities: { 360: { type: 'mp4', url: '${url}/hush.mp4' } } }] };
  },
};`;

async function replicas(rateLimit = '0') {
  const [redis, upstream] = await Promise.all([startRedis(), site({ '/search': 'ok', '/hush.mp4': mp4 })]);
  const cwd = folder({
    'providers/own.mjs': provider(upstream.url),
    'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}',
  });
  const env = { REDIS_URL: `redis://${redis.host}`, DOWSER_SECRET: 'shared by both' };
  const [a, b] = await Promise.all([1, 2].map(() => serve(['--rate-limit', rateLimit], { cwd, env })));
  return { redis, a, b, scrapes: () => upstream.paths().filter((path) => path === '/search').length };
}

const ask = async ({ url }, path) => {
  const { status, text } = await raw(url + path);
  return { ...JSON.parse(text), http: status };
};
const find = (replica, title) => ask(replica, `/api/v1/streams?title=${title}`);
const linkOf = ({ candidates }) => candidates[0].stream.qualities[360].url;

describe.skipIf(lacks('redis-server'))('two replicas with one Redis', () => {
  test('share results, links and health, and Redis sees none of it in the clear', async () => {
    const { redis, a, b, scrapes } = await replicas();
    const first = await find(a, 'Film');
    expect([first.cached, (await find(b, 'Film')).cached, scrapes()]).toEqual([false, true, 1]);
    expect((await raw(linkOf(first).replace(a.url, b.url))).body).toEqual(mp4);

    for (const n of [1, 2, 3]) await find(a, `Broken${n}`);
    expect((await find(b, 'Other')).error.details.diagnostics[0].reason).toBe('resting');

    const client = new Redis(redis.port);
    const keys = await client.keys('*');
    const stored = await Promise.all(keys.map((key) => client.get(key)));
    client.disconnect();
    expect([keys.length > 1, `${keys}${stored}`]).toEqual([true, expect.not.stringMatching(/hush|Film/)]);
  });

  test('share the rate limit', async () => {
    const { a, b } = await replicas('2');
    // The limit starts anew each minute.
    await vi.waitFor(() => expect(new Date().getSeconds()).toBeLessThan(55), 10_000);
    const statuses = [];
    for (const replica of [a, b, a, b]) statuses.push((await ask(replica, '/api/v1/sources')).http);
    expect(statuses).toEqual([200, 200, 429, 429]);
  });

  test.each(['Redis dies', 'Redis freezes', 'the other replica dies'])(
    'fail no request when %s under load',
    async (event) => {
      const { redis, a, b } = await replicas();
      const link = linkOf(await find(a, 'Film')).replace(a.url, b.url);
      const statuses = [];
      const client = async (_, n) => {
        for (let round = 0; round < 15; round++) {
          if (n === 0 && round === 4)
            event === 'Redis freezes'
              ? redis.child.kill('SIGSTOP')
              : await (event === 'Redis dies' ? redis : a).stop('SIGKILL');
          statuses.push((await find(b, round % 2 ? 'Film' : `Film${n}x${round}`)).http, (await raw(link)).status);
        }
      };
      await Promise.all(Array.from({ length: 8 }, client)).finally(() => redis.child.kill('SIGCONT'));
      expect(statuses).toEqual(Array(240).fill(200));

      if (event !== 'Redis dies') return;
      expect((await ask(b, '/v1/health')).status).toBe('degraded');
      await startRedis(redis.port);
      await vi.waitFor(async () => expect((await ask(b, '/v1/health')).status).toBe('operational'), 10_000);
    },
  );

  test('can be tried with --demo', async () => {
    const env = { REDIS_URL: `redis://${(await startRedis()).host}`, DOWSER_SECRET: `demo secret ${process.pid}` };
    const [a, b] = [await serve(['--demo'], { env }), await serve(['--demo'], { env })];
    const { playlist } = (await find(a, 'Paper+Lanterns')).candidates[0].stream;
    expect((await find(b, 'Paper+Lanterns')).cached).toBe(true);
    await a.stop('SIGKILL');
    await vi.waitFor(async () => expect((await raw(playlist.replace(a.url, b.url))).status).toBe(200), 5000);
  });
});
