import { makeMemoryStore } from '../../engine/index.ts';
import { makeTurns } from '../../fetchers/rate-limit.ts';
import type { SharedStore } from './redis.ts';

/** The store of a server that runs alone. Counters are kept apart, so that a flood of clients cannot evict the cache. */
export function makeLocalStore(): SharedStore {
  const counters = new Map<string, { count: number; until: number }>();
  return {
    ...makeMemoryStore({ maxEntries: 10_000 }),
    async count(key, ttlMs) {
      const now = Date.now();
      for (const [oldest, { until }] of counters) {
        if (until > now && counters.size < 100_000) break;
        counters.delete(oldest);
      }
      const counter = counters.get(key) ?? { count: 0, until: now + ttlMs };
      counters.set(key, counter);
      return ++counter.count;
    },
    takeTurn: makeTurns(),
    healthy: true,
    close() {},
  };
}
