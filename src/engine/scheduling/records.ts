import type { JsonStore } from '../../util/json-store.ts';

interface Kind<T> {
  prefix: string;
  keptMs: number;
  blank: T;
  fits(stored: T): boolean;
}

/** Small records that every run reads and changes. One of another shape counts as blank, and is written over. */
export function makeRecords<T>(store: JsonStore, { prefix, keptMs, blank, fits }: Kind<T>) {
  type Change = (record: T) => T;
  /** Changes that come while a record is being written wait, and go in together, so that none is lost. */
  const batches = new Map<string, { changes?: Change[]; written: Promise<void> }>();
  const checked = (stored: T | undefined) => (stored && fits(stored) ? stored : blank);

  function startBatch(key: string, changes: Change[], previous?: Promise<void>) {
    async function write() {
      await previous;
      const stored = await store.get<T>(prefix + key);
      batch.changes = undefined;
      const record = changes.reduce((sofar, change) => change(sofar), checked(stored));
      if (JSON.stringify(record) !== JSON.stringify(stored ?? blank)) await store.set(prefix + key, record, keptMs);
      if (batches.get(key) === batch) batches.delete(key);
    }
    const batch: { changes?: Change[]; written: Promise<void> } = { changes, written: write() };
    batches.set(key, batch);
    return batch.written;
  }

  return {
    async read(key: string): Promise<T> {
      await batches.get(key)?.written;
      return checked(await store.get<T>(prefix + key));
    },
    update(key: string, change: Change): Promise<void> {
      const batch = batches.get(key);
      if (!batch?.changes) return startBatch(key, [change], batch?.written);
      batch.changes.push(change);
      return batch.written;
    },
  };
}

export const isAmount = (value: unknown): boolean => Number.isFinite(value) && (value as number) >= 0;
