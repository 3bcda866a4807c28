import type { Provider } from '../../model/provider.ts';
import type { SettingValues } from '../../model/settings.ts';
import { onDemand } from '../../runner/on-demand.ts';
import { checksum } from '../../util/encodings.ts';
import { jsonStore } from '../../util/json-store.ts';
import { makeMemoryStore } from '../store.ts';
import type { MemoryOptions } from './options.ts';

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
  const open = onDemand(async () => (await import('./open.ts')).openMemory(options, jsonStore(store), nameOf));
  void open();

  return {
    open,
    health: { read: async (providerId: string) => (await open()).healthOf(providerId) },
    /** A provider may keep megabytes, such as a library's index, so it gets longer than a run does to read them. */
    storeFor: (providerId: string) => jsonStore(store, { prefix: `provider:${nameOf(providerId)}:`, waitMs: 5000 }),
  };
}
