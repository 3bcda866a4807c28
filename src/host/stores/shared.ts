// A server's store: in Redis when replicas share it, and otherwise in memory.

import { createCipheriv, createDecipheriv, createHmac, randomBytes, randomUUID } from 'node:crypto';
import { makeMemoryStore, providerKeyPrefix } from '../../engine/index.ts';
import { makeTurns, type TakeTurn } from '../../fetchers/rate-limit.ts';
import { messageOf } from '../../model/errors.ts';
import type { Store } from '../../model/store.ts';
import { type Counter, makeCounter } from '../../util/counter.ts';

export interface SharedStore extends Store {
  count: Counter;
  /** For providers' rate limits: a site sees all replicas as one client. */
  takeTurn: TakeTurn;
  /** False while a shared store is out of reach, hung, full or read-only. */
  readonly healthy: boolean;
  close(): void;
}

/** The store of a server that runs alone. Counters, replies and providers' own values cannot push each other out. */
export function makeLocalStore(): SharedStore {
  const [replies, ofProviders] = [makeMemoryStore({ maxEntries: 10_000 }), makeMemoryStore()];
  const storeOf = (key: string) => (key.startsWith(providerKeyPrefix) ? ofProviders : replies);
  return {
    get: (key) => storeOf(key).get(key),
    set: (key, value, ttlMs) => storeOf(key).set(key, value, ttlMs),
    delete: (key) => storeOf(key).delete(key),
    count: makeCounter(),
    takeTurn: makeTurns(),
    healthy: true,
    close() {},
  };
}

function encrypt(key: Buffer, name: string, text: string): Buffer {
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', key, iv).setAAD(Buffer.from(name));
  const body = Buffer.concat([cipher.update(text), cipher.final()]);
  return Buffer.concat([iv, cipher.getAuthTag(), body]);
}

/** What was damaged, or sealed with another key, counts as absent, and is written over. */
function decrypt(key: Buffer, name: string, sealed: Buffer): string | undefined {
  try {
    const cipher = createDecipheriv('aes-256-gcm', key, sealed.subarray(0, 12), { authTagLength: 16 });
    cipher.setAAD(Buffer.from(name)).setAuthTag(sealed.subarray(12, 28));
    return Buffer.concat([cipher.update(sealed.subarray(28)), cipher.final()]).toString();
  } catch {
    return undefined;
  }
}

/** A sliding window on Redis's own clock, since replicas' clocks differ. Takes requests, perMs and a unique name. */
const turnScript = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now)
if redis.call('ZCARD', KEYS[1]) >= tonumber(ARGV[1]) then
  return (redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2] or now + ARGV[2]) - now
end
redis.call('ZADD', KEYS[1], now + ARGV[2], ARGV[3])
redis.call('PEXPIRE', KEYS[1], ARGV[2])
return 0`;

/** Redis refuses a time to live that is 0, a fraction or endless. */
const wholeMs = (ms: number) => Math.min(Math.max(Math.ceil(ms) || 1, 1), 2 ** 42);

const heartbeatMs = 1000;
/** A longer value, such as a library's index, would outlast a command's deadline, so it stays in this process. */
const maxSharedChars = 2_000_000;

/**
 * A store that replicas share. Cached streams carry upstream tokens, so values are encrypted and keys are hashed.
 * While Redis is unavailable, `local` is used, and no request waits for it.
 */
export async function openRedisStore(
  url: string,
  key: Buffer,
  local: SharedStore,
  onChange: (healthy: boolean, why?: string) => void,
): Promise<SharedStore> {
  const { Redis } = await import('ioredis');
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 2000,
    commandTimeout: 250,
    // A hung connection is dropped, and with it the commands that pile up there.
    socketTimeout: 5000,
    retryStrategy: (tries) => Math.min(tries * 100, 2000),
  });
  let healthy: boolean | undefined;
  let closed = false;

  function setHealthy(now: boolean, why?: string) {
    if (healthy !== now && !closed) onChange(now, why);
    healthy = now;
  }
  const fail = (error: unknown) => setHealthy(false, messageOf(error));
  /** A write, because a Redis that is full or read-only still answers PING. */
  const sendHeartbeat = () =>
    redis.set('dowser:heartbeat', '', 'PX', 10 * heartbeatMs).then(() => setHealthy(true), fail);

  redis.on('close', () => fail('the connection is closed')).on('error', fail);
  await redis.connect().then(sendHeartbeat, fail);
  const heartbeat = setInterval(sendHeartbeat, heartbeatMs).unref();

  const [nameKey, valueKey] = [key.subarray(0, 32), key.subarray(32)];
  async function sharedOrLocal<T>(
    name: string,
    shared: (hashed: string) => Promise<T>,
    fallback: () => T | Promise<T>,
  ): Promise<T> {
    if (!healthy) return fallback();
    const hashed = `dowser:${createHmac('sha256', nameKey).update(name).digest('base64url')}`;
    return shared(hashed).catch((error) => {
      // An entry of another type is that entry's fault, and not Redis's.
      if (/WRONGTYPE|not an integer/.test(messageOf(error))) redis.del(hashed).catch(fail);
      else fail(error);
      return fallback();
    });
  }

  async function get(name: string, hashed: string) {
    const sealed = await redis.getBuffer(hashed);
    const value = sealed ? decrypt(valueKey, hashed, sealed) : undefined;
    // An empty value stands for one that is too long to share.
    return value === '' ? local.get(name) : value;
  }

  async function set(name: string, hashed: string, value: string, ttlMs: number) {
    const isShared = value.length > 0 && value.length <= maxSharedChars;
    if (!isShared) await local.set(name, value, ttlMs);
    await redis.set(hashed, encrypt(valueKey, hashed, isShared ? value : ''), 'PX', wholeMs(ttlMs));
  }

  async function count(hashed: string, ttlMs: number) {
    const [error, total] = (await redis.multi().incr(hashed).pexpire(hashed, wholeMs(ttlMs)).exec())?.[0] ?? [];
    if (error) throw error;
    return Number(total);
  }

  return {
    get: (name) =>
      sharedOrLocal(
        name,
        (hashed) => get(name, hashed),
        () => local.get(name),
      ),
    set: (name, value, ttlMs) =>
      sharedOrLocal(
        name,
        (hashed) => set(name, hashed, value, ttlMs),
        () => local.set(name, value, ttlMs),
      ),
    delete: (name) =>
      sharedOrLocal(
        name,
        async (hashed) => void (await redis.del(hashed)),
        () => local.delete(name),
      ),
    count: (name, ttlMs) =>
      sharedOrLocal(
        name,
        (hashed) => count(hashed, ttlMs),
        () => local.count(name, ttlMs),
      ),
    takeTurn: (name, limit) =>
      sharedOrLocal(
        `turns:${name}`,
        async (hashed) =>
          Number(await redis.eval(turnScript, 1, hashed, limit.requests, wholeMs(limit.perMs), randomUUID())),
        () => local.takeTurn(name, limit),
      ),
    get healthy() {
      return healthy === true;
    },
    close() {
      closed = true;
      clearInterval(heartbeat);
      redis.disconnect();
    },
  };
}
