import type { Provider } from '../model/provider.ts';
import type { SettingValues } from '../model/settings.ts';
import type { ProviderStore } from '../model/store.ts';
import { onDemand } from '../util/shared-loader.ts';
import type { MemoryOptions } from './open-memory.ts';

export type Memory = ReturnType<typeof makeMemory>;

/** The result cache and the scheduler. They are off by default, so only this handle to them is loaded up front. */
export function makeMemory(options: MemoryOptions, settings: Map<Provider, SettingValues>) {
  const open = onDemand(async () => (await import('./open-memory.ts')).openMemory(options, settings));
  void open();

  return {
    open,
    health: { read: async (providerId: string) => (await open()).healthOf(providerId) },
    storeFor(providerId: string): ProviderStore {
      // A store whose code cannot be loaded counts as empty.
      const store = open().then(
        (memory) => memory.storeFor(providerId),
        () => undefined,
      );
      return {
        get: async (key) => (await store)?.get(key),
        set: async (key, value, ttlMs) => (await store)?.set(key, value, ttlMs),
        delete: async (key) => (await store)?.delete(key),
      };
    },
  };
}
