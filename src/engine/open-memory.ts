import type { Fetcher } from '../model/fetcher.ts';
import type { MediaTypes } from '../model/media.ts';
import type { Provider } from '../model/provider.ts';
import type { SettingValues } from '../model/settings.ts';
import type { Store } from '../model/store.ts';
import type { Rules } from '../runner/options.ts';
import type { WalkPlan } from '../runner/walk.ts';
import { BoundedCache } from '../util/bounded-cache.ts';
import { expiresAfter } from '../util/clock.ts';
import { checksum } from '../util/encodings.ts';
import { jsonStore } from '../util/json-store.ts';
import type { Redact } from '../util/secrets.ts';
import { type EarlyReturn, withEarlyReturn } from './cache/early-return.ts';
import { makeResultCache, type RunFunction } from './cache/results.ts';
import { makeBackground } from './scheduling/background.ts';
import { makeHealth, type ProviderHealth } from './scheduling/circuit-breaker.ts';
import { makeScheduler, type SchedulerState } from './scheduling/scheduler.ts';
import { makeStatsStore } from './scheduling/source-stats.ts';

export interface MemoryOptions {
  /** In this process, 2,000 entries at most, by default. */
  store?: Store;
  /** How long a result is kept, unless its links expire sooner. 30 minutes by default. */
  ttlMs?: number;
  /** Failures in a row after which a provider is rested. 3 by default. */
  restAfter?: number;
  /**
   * How long it rests before it is tried again. By default a minute or three runs, whichever is sooner.
   * With 0 it is tried in every run, and waited for as long as nothing else has a stream.
   */
  restMs?: number;
  /**
   * Aborting it ends what goes on after a run has answered, such as the try of a source that hangs.
   * Without it, that ends 1.5 s after the last run.
   */
  signal?: AbortSignal;
}

/** A run, as the cache sees it. */
export interface Request extends EarlyReturn {
  /** All that decides the result. */
  identity: unknown;
  redact: Redact;
  type?: MediaTypes;
  fresh?: boolean;
  engine: { fetcher: Fetcher; servesStreams?: boolean };
}

/** The start of the keys under which providers keep their own values. */
export const providerKeyPrefix = 'provider:';

/** A store in this process. When it is full, the least recently used entries go. */
export function makeMemoryStore({ maxEntries = 2000, maxChars = 32_000_000 } = {}): Store {
  const entries = new BoundedCache<string, { value: string; hasExpired(): boolean }>(maxChars, maxEntries);
  return {
    async get(key) {
      const entry = entries.use(key);
      if (entry && !entry.hasExpired()) return entry.value;
      entries.delete(key);
    },
    set: async (key, value, ttlMs) => void entries.set(key, { value, hasExpired: expiresAfter(ttlMs) }, value.length),
    delete: async (key) => entries.delete(key),
  };
}

export function openMemory(options: MemoryOptions, settings: Map<Provider, SettingValues>) {
  const store = jsonStore(options.store ?? makeMemoryStore());
  // Apart, so that a library's index and the results of runs do not push each other out.
  const providerStore = options.store ?? makeMemoryStore();
  // A provider with other settings may be another server, so nothing that was learned of it carries over.
  const names = new Map(
    [...settings].map(([{ id, settings: declared }, values]) => [
      id,
      declared ? `${id}#${checksum(JSON.stringify(values))}` : id,
    ]),
  );
  const nameOf = (id: string) => names.get(id) ?? id;
  const health = makeHealth(store, options);
  const results = makeResultCache(store, options.ttlMs);
  const unfinished = makeBackground(options.signal);
  const schedulerState: SchedulerState = {
    health,
    statsStore: makeStatsStore(store),
    probes: makeBackground(options.signal),
    keyOf: (providerId, type) => (type === 'show' ? `${nameOf(providerId)}:show` : nameOf(providerId)),
  };
  const healthOf = (providerId: string, type?: MediaTypes) => health.read(schedulerState.keyOf(providerId, type));

  return {
    /** A provider may keep megabytes, such as a library's index, so it gets longer than a run does to read them. */
    storeFor: (providerId: string) =>
      jsonStore(providerStore, { prefix: `${providerKeyPrefix}${nameOf(providerId)}:`, waitMs: 5000 }),

    scheduler: (plan: WalkPlan, rules: Rules, signal: AbortSignal, fresh = false) =>
      makeScheduler(schedulerState, { plan, rules, signal, fresh }),

    /** The worse of how it does with films and with shows. */
    async healthOf(providerId: string): Promise<ProviderHealth> {
      const [films, shows] = await Promise.all([healthOf(providerId), healthOf(providerId, 'show')]);
      const { failuresInARow, restingUntil } = shows.failuresInARow > films.failuresInARow ? shows : films;
      const reliability = Math.min(films.reliability, shows.reliability);
      return { reliability, failuresInARow, ...(restingUntil && { restingUntil }) };
    },

    /** Wraps a run, so that it answers from the cache, or joins an equal run that is under way, before it starts anew. */
    cached(request: Request, perform: RunFunction): RunFunction {
      const text = JSON.stringify(request.identity);
      // Secrets must not appear in a store's keys, yet requests that differ only in one must be kept apart.
      const key = `run:${request.redact(text)}#${checksum(text)}`;
      const hasRecovered = async (sourceId: string) => !(await healthOf(sourceId, request.type)).restingUntil;
      const remembered = results({
        key,
        fresh: request.fresh ?? false,
        fetcher: request.engine.servesStreams ? undefined : request.engine.fetcher,
        hasRecovered,
        perform: (signal, send) => schedulerState.probes.during(() => perform(signal, send)),
      });
      return request.waitMs === undefined ? remembered : withEarlyReturn(remembered, request, unfinished);
    },
  };
}
