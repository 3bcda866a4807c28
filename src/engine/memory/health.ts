import type { JsonStore } from '../../util/json-store.ts';
import type { MemoryOptions } from './options.ts';
import { isAmount, makeRecords } from './records.ts';

export interface ProviderHealth {
  /** From 0 to 1: how often it lately gave a stream that played or an honest "not found". The latest count most. */
  reliability: number;
  /** Attempts in a row in which it did not answer at all. */
  failuresInARow: number;
  /** Milliseconds since 1970. */
  restingUntil?: number;
}

export interface SiteHealth extends ProviderHealth {
  /** Runs in a row that ended without its answer. It may be slow, or it may hang. */
  cutOffs?: number;
  /** The longest that one of those waited. */
  silentMs?: number;
}

export type Health = ReturnType<typeof makeHealth>;

export const runsOfRest = 3;
/** A site that nobody has seen fail for this long after its rest is no longer known to be down. */
const staleMs = 3_600_000;
const maxSitesAtRest = 1000;

/** Which sites are down, and when each is to be tried again. */
export function makeHealth(store: JsonStore, { restAfter = 3, restMs }: MemoryOptions) {
  const { read, update } = makeRecords<SiteHealth>(store, {
    prefix: 'health:',
    keptMs: 24 * 3_600_000,
    blank: { reliability: 1, failuresInARow: 0 },
    fits: ({ reliability, failuresInARow, restingUntil = 0, cutOffs = 0, silentMs = 0 }) =>
      [reliability, failuresInARow, restingUntil, cutOffs, silentMs].every(isAmount) && reliability <= 1,
  });
  let runs = 0;
  /** For each site that is down, the run from which this process counts its rest. */
  const restingSince = new Map<string, number>();

  return {
    read,
    countRun: () => void runs++,
    isLastResort: restMs === 0,
    isDown: ({ restingUntil }: SiteHealth) => restingUntil !== undefined && Date.now() < restingUntil + staleMs,

    /** Whether a site that is down is to be tried in this run. If so, its next rest begins. */
    takeTry(key: string, { restingUntil = 0 }: SiteHealth): boolean {
      if (restingSince.size > maxSitesAtRest) restingSince.clear();
      const since = restingSince.get(key) ?? runs - 1;
      const isDue = Date.now() >= restingUntil || (restMs === undefined && runs - since >= runsOfRest);
      restingSince.set(key, isDue ? runs : since);
      return isDue;
    },

    answered(key: string) {
      restingSince.delete(key);
      return update(key, ({ reliability }) => ({ reliability, failuresInARow: 0 }));
    },

    /** A time-out shows that the runs which did not wait for the site had missed nothing, so they count too. */
    failed: (key: string, { timedOut, mayRest }: { timedOut: boolean; mayRest: boolean }) =>
      update(key, (before) => {
        const failuresInARow = Math.max(before.failuresInARow + 1, (timedOut && before.cutOffs) || 0);
        const restingUntil = mayRest && failuresInARow >= restAfter ? Date.now() + (restMs ?? 60_000) : undefined;
        return { ...before, failuresInARow, restingUntil };
      }),

    cutOff: (key: string, ms: number) =>
      update(key, (before) => ({
        ...before,
        cutOffs: (before.cutOffs ?? 0) + 1,
        silentMs: Math.max(before.silentMs ?? 0, Math.round(ms)),
      })),

    rate: (key: string, isGood: boolean) =>
      update(key, (before) => ({
        ...before,
        reliability: Math.ceil(Math.round(before.reliability * 100) * 0.8 + (isGood ? 20 : 0)) / 100,
      })),
  };
}
