import type { Store } from '../model/store.ts';
import { BoundedCache } from '../util/bounded-cache.ts';

/** A store in this process. When it is full, the least recently used entries go. */
export function makeMemoryStore({ maxEntries = 2000, maxChars = 32_000_000 } = {}): Store {
  const entries = new BoundedCache<string, { value: string; until: number }>(maxChars, maxEntries);
  return {
    async get(key) {
      const entry = entries.use(key);
      if (entry && entry.until > Date.now()) return entry.value;
      entries.delete(key);
    },
    set: async (key, value, ttlMs) => void entries.set(key, { value, until: Date.now() + ttlMs }, value.length),
    delete: async (key) => entries.delete(key),
  };
}
