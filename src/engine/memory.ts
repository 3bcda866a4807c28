import type { Provider } from '../model/provider.ts';
import type { SettingValues } from '../model/settings.ts';
import type { Store } from '../model/store.ts';
import { BoundedCache } from '../util/bounded-cache.ts';
import { checksum } from '../util/encodings.ts';
import { jsonStore } from '../util/json-store.ts';
import { onDemand } from '../util/shared-loader.ts';
import type { MemoryOptions } from './open-memory.ts';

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

export type Memory = ReturnType<typeof makeMemory>;

/** Memory is off by default, so all but this loads on demand. */
export function makeMemory(options: MemoryOptions, settings: Map<Provider, SettingValues>) {
  const store = options.store ?? makeMemoryStore();
  // A provider with other settings may be another server, so nothing that was learned of it carries over.
  const names = new Map(
    [...settings].map(([{ id, settings: declared }, values]) => [
      id,
      declared ? `${id}#${checksum(JSON.stringify(values))}` : id,
    ]),
  );
  const nameOf = (id: string) => names.get(id) ?? id;
  const open = onDemand(async () => (await import('./open-memory.ts')).openMemory(options, jsonStore(store), nameOf));
  void open();

  return {
    open,
    health: { read: async (providerId: string) => (await open()).healthOf(providerId) },
    /** A provider may keep megabytes, such as a library's index, so it gets longer than a run does to read them. */
    storeFor: (providerId: string) => jsonStore(store, { prefix: `provider:${nameOf(providerId)}:`, waitMs: 5000 }),
  };
}
