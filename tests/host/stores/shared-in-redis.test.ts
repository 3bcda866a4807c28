import { randomBytes } from 'node:crypto';
import { Redis } from 'ioredis';
import { describe, expect, test, vi } from 'vitest';
import { makeLocalStore, openRedisStore } from '../../../src/host/stores/shared.ts';
import { later } from '../../support/cleanup.ts';
import { daemon, lacks } from '../../support/tools.ts';

async function start() {
  const redis = await daemon('redis-server', (port) => ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '']);
  const [key, admin] = [randomBytes(64), new Redis(redis.port, '127.0.0.1')];
  later(() => admin.disconnect());
  async function open() {
    const changes = [];
    const store = await openRedisStore(`redis://${redis.host}`, key, makeLocalStore(), (...change) =>
      changes.push(change),
    );
    later(() => store.close());
    return { store, changes };
  }
  return { redis, admin, open };
}

const becomes = (store, healthy) => vi.waitFor(() => expect(store.healthy).toBe(healthy), 15_000);

describe.skipIf(lacks('redis-server'))('a Redis', () => {
  test('that is full or hung counts as down, with the cause, until it is well again', async () => {
    const { redis, admin, open } = await start();
    const { store, changes } = await open();
    await admin.config('SET', 'maxmemory', '1');
    await becomes(store, false);
    await store.set('a', 'kept here', 10_000);
    expect(await store.get('a')).toBe('kept here');
    await admin.config('SET', 'maxmemory', '0');
    await becomes(store, true);

    redis.child.kill('SIGSTOP');
    const late = await becomes(store, false)
      .then(open)
      .finally(() => redis.child.kill('SIGCONT'));
    expect(late.changes[0][0]).toBe(false);
    await Promise.all([becomes(store, true), becomes(late.store, true)]);
    expect(changes).toEqual(
      expect.arrayContaining([
        [false, expect.stringContaining('OOM')],
        [false, expect.stringContaining('timed out')],
      ]),
    );
  }, 60_000);

  test('has a damaged entry written over, and keeps a very long one out', async () => {
    const { admin, open } = await start();
    const [{ store }, other] = [await open(), await open()];
    for (const damage of [
      (name) => admin.set(name, 'junk'),
      (name) => admin.multi().del(name).lpush(name, 'junk').exec(),
    ]) {
      await store.set('a', 'first', 60_000);
      await damage((await admin.keys('*')).find((name) => !name.endsWith('heartbeat')));
      expect(await store.get('a')).toBeUndefined();
      await store.set('a', 'second', 60_000);
      expect(await other.store.get('a')).toBe('second');
    }
    await store.set('index', 'x'.repeat(3e6), Number.POSITIVE_INFINITY);
    expect([(await store.get('index')).length, await other.store.get('index')]).toEqual([3e6, undefined]);
  });

  test('counts a provider’s rate limit across replicas', async () => {
    const { open } = await start();
    const [a, b] = [await open(), await open()];
    const waits = [];
    for (const { store } of [a, b, a, b])
      waits.push(await store.takeTurn('site.test', { requests: 2, perMs: 600_000 }));
    expect(waits.map((ms) => Math.round(ms / 600_000))).toEqual([0, 0, 1, 1]);
  });
});
