import { BoundedCache } from './bounded-cache.ts';
import { monotonicNow } from './clock.ts';

/** Adds one to a count that lives for `ttlMs`, and returns it. */
export type Counter = (key: string, ttlMs: number) => Promise<number>;

/** Counts in this process's memory. */
export function makeCounter(): Counter {
  const counters = new BoundedCache<string, { count: number; until: number }>(100_000);
  return async (key, ttlMs) => {
    const now = monotonicNow();
    const known = counters.get(key);
    const counter = known && known.until > now ? known : counters.set(key, { count: 0, until: now + ttlMs });
    return ++counter.count;
  };
}
