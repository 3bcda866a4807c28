import type { SharedOptions } from '../model/context.ts';
import { BoundedCache } from './bounded-cache.ts';
import { expiresAfter } from './clock.ts';
import { abort, cancelled, untilAborted } from './signals.ts';

interface Entry {
  loaded?: { value: unknown; hasExpired(): boolean };
  loading?: { promise: Promise<unknown>; controller: AbortController; waiters: number };
}

export type SharedLoader = <T>(
  key: string,
  options: SharedOptions & { signal?: AbortSignal },
  load: (signal: AbortSignal) => Promise<T>,
) => Promise<T>;

/** Remembers values by key, and loads each once however many ask. One caller's abort does not end another's wait. */
export function makeSharedLoader(maxEntries = 500): SharedLoader {
  const replies = new BoundedCache<string, Entry>(maxEntries);
  // What loads in the background is costly, such as a library's index, so that no flood of replies may push it out.
  const indexes = new BoundedCache<string, Entry>(maxEntries);

  function start(entry: Entry, ttlMs: number, load: (signal: AbortSignal) => Promise<unknown>) {
    const controller = new AbortController();
    const promise = load(controller.signal)
      .then((value) => {
        entry.loaded = { value, hasExpired: expiresAfter(ttlMs) };
        return value;
      })
      .finally(() => {
        if (entry.loading?.promise === promise) entry.loading = undefined;
        abort(controller, cancelled());
      });
    promise.catch(() => {}); // Nobody may be waiting any more.
    return { promise, controller, waiters: 0 };
  }

  return async <T>(key: string, options: Parameters<SharedLoader>[1], load: (signal: AbortSignal) => Promise<T>) => {
    const { ttlMs, background, signal } = options;
    const entries = background ? indexes : replies;
    const entry = entries.use(key) ?? entries.set(key, {});

    if (entry.loaded && !entry.loaded.hasExpired()) return entry.loaded.value as T;
    entry.loading ??= start(entry, ttlMs, load);
    if (entry.loaded && background) return entry.loaded.value as T;

    const { loading } = entry;
    loading.waiters++;
    try {
      return (await untilAborted(signal, loading.promise)) as T;
    } finally {
      if (--loading.waiters === 0 && !background && entry.loading === loading) {
        entry.loading = undefined;
        abort(loading.controller, cancelled());
      }
    }
  };
}

/** Loads a module once. A page that was offline for a moment gets another try at the next call. */
export function onDemand<T>(load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () => {
    if (!loading) {
      loading = load();
      loading.catch(() => (loading = undefined));
    }
    return loading;
  };
}
