import { reasonOf } from '../model/errors.ts';
import type { Store } from '../model/store.ts';
import { monotonicNow } from './clock.ts';
import { withDeadline } from './signals.ts';

export type JsonStore = ReturnType<typeof jsonStore>;

/** JSON over a store. One that fails, stalls or holds junk counts as empty: memory is never worth a failed run. */
export function jsonStore(store: Store, { prefix = '', waitMs = 500 } = {}) {
  let stalledUntil = 0;
  async function quietly<T>(work: () => Promise<T>) {
    if (monotonicNow() < stalledUntil) return undefined;
    return withDeadline({ ms: waitMs, what: 'the store' }, work).catch((error) => {
      // A run reads the store several times, and must not wait for a stalled one at each.
      if (reasonOf(error) === 'timed-out') stalledUntil = monotonicNow() + 4 * waitMs;
      return undefined;
    });
  }
  return {
    get: <T>(key: string) =>
      quietly(async () => JSON.parse((await store.get(prefix + key)) ?? 'null') ?? undefined) as Promise<T | undefined>,
    set: (key: string, value: unknown, ttlMs: number) =>
      quietly(() => store.set(prefix + key, JSON.stringify(value), ttlMs)),
    delete: (key: string) => quietly(() => store.delete(prefix + key)),
  };
}
