// A circuit breaker for each site. After several failures in a row the circuit opens (the public API calls that "resting"),
// and runs no longer wait for the site. After a cooldown it is probed in the background, and any answer closes the circuit.

import { heldUp } from '../../fetchers/rate-limit.ts';
import { isFault, type Reason, reasonOf, ScrapeError } from '../../model/errors.ts';
import type { Task } from '../../runner/contenders.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
import { ageOf } from '../../util/clock.ts';
import type { JsonStore } from '../../util/json-store.ts';
import { abort, after, cancelled, onAbort, untilAborted, withDeadline } from '../../util/signals.ts';
import type { Background } from './background.ts';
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
  /** Runs in a row that ended before the site answered. It may be slow, or it may hang. */
  cutOffs?: number;
  /** The longest time that one of those runs waited. */
  silentMs?: number;
}

export type Health = ReturnType<typeof makeHealth>;

/** Unless `restMs` is set, a site whose circuit is open is probed at least once in so many runs. */
const runsPerProbe = 3;
/** A circuit closes by itself when no failure has been recorded for this long after its cooldown. */
const staleMs = 3_600_000;
const maxOpenCircuits = 1000;

/** The stored state of each site's circuit. */
export function makeHealth(store: JsonStore, { restAfter = 3, restMs }: { restAfter?: number; restMs?: number }) {
  const { read, update } = makeRecords<SiteHealth>(store, {
    prefix: 'health:',
    keptMs: 24 * 3_600_000,
    blank: { reliability: 1, failuresInARow: 0 },
    fits: ({ reliability, failuresInARow, restingUntil = 0, cutOffs = 0, silentMs = 0 }) =>
      [reliability, failuresInARow, restingUntil, cutOffs, silentMs].every(isAmount) && reliability <= 1,
  });
  const cooldownMs = restMs ?? 60_000;
  let runs = 0;
  /** For each open circuit, the number of the run in which this process began its cooldown. */
  const cooldownSince = new BoundedCache<string, number>(maxOpenCircuits);

  return {
    read,
    countRun: () => void runs++,
    isLastResort: restMs === 0,
    isCircuitOpen: ({ restingUntil }: SiteHealth) => restingUntil !== undefined && Date.now() < restingUntil + staleMs,

    /** Whether this run should probe a site whose circuit is open. If so, the next cooldown begins. */
    claimProbe(key: string, { restingUntil = 0 }: SiteHealth): boolean {
      const since = cooldownSince.get(key) ?? runs - 1;
      const isOver = Date.now() >= restingUntil || ageOf(restingUntil - cooldownMs) > cooldownMs;
      const isDue = isOver || (restMs === undefined && runs - since >= runsPerProbe);
      cooldownSince.set(key, isDue ? runs : since);
      return isDue;
    },

    answered(key: string) {
      cooldownSince.delete(key);
      return update(key, ({ reliability }) => ({ reliability, failuresInARow: 0 }));
    },

    /** After a time-out, the earlier runs that ended before the site answered count as failures too. */
    failed: (key: string, { timedOut, mayOpen }: { timedOut: boolean; mayOpen: boolean }) =>
      update(key, (before) => {
        const failuresInARow = Math.max(before.failuresInARow + 1, (timedOut && before.cutOffs) || 0);
        const restingUntil = mayOpen && failuresInARow >= restAfter ? Date.now() + cooldownMs : undefined;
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

/** A site as one run knows it. */
export interface Site {
  key: string;
  health: SiteHealth;
  /** The time after which its answer is unusually late; 0 for a source that has never answered. */
  usualMs?: number;
  /** Probe it even if its cooldown is not over. */
  isDue?: boolean;
  /** Aborted when no healthy source is still running. Without it, a probe is waited for `graceMs`. */
  idle?: AbortSignal;
  /** Called with the request's outcome, even if the run is over by then. */
  onOutcome?(ms: number, reason?: Reason): void;
}

interface RunState {
  health: Health;
  probes: Background;
  patienceMs: number;
  firstOnly: boolean;
  signal: AbortSignal;
  /** Aborted when the run has a stream. */
  anyStream: AbortSignal;
}

/** How long a run waits for a probe when it has no healthy site to use instead. */
const graceMs = 1500;

/** Our own proxy's failure says nothing of the site. */
export const isSitesFault = (reason: Reason | undefined): boolean => isFault(reason) && reason !== 'proxy-failed';

/** Whether recent runs waited for the site in vain, for longer than both `patienceMs` and its usual time. */
export const isOverdue = ({ health: { silentMs = 0 }, usualMs = 0 }: Site, patienceMs: number): boolean =>
  silentMs >= patienceMs && silentMs > usualMs;

/** Waits for `ask`, but rejects with `why` once `until` calls `leave`. Either way, the signal given to `ask` is aborted. */
function waitFor<T>(
  signal: AbortSignal,
  why: Error,
  ask: (signal: AbortSignal) => Promise<T>,
  until: (leave: () => void) => Array<() => void>,
) {
  return withDeadline({ signal, ms: Number.POSITIVE_INFINITY, what: 'waiting' }, (own) => {
    const leaving = new AbortController();
    const stops = until(() => abort(leaving, why));
    onAbort(own, () => {
      for (const stop of stops) stop();
    });
    return untilAborted(leaving.signal, ask(own));
  });
}

/** Another run may cancel the probe that this run is waiting for, in order to start a new one. */
const unlessStopped = <T>(probe: Promise<T>, otherwise: () => Promise<T>) =>
  probe.catch((error) => (reasonOf(error) === 'cancelled' ? otherwise() : Promise.reject(error)));

/** For one run: sends each task to its site as the site's circuit allows, and records the outcome. */
export function makeCircuitBreaker({ health, probes, patienceMs, firstOnly, signal, anyStream }: RunState) {
  /** Sites whose outcome this run has recorded. Several streams that fail on one host count as one failure. */
  const recorded = new Set<string>();

  async function askAndRecord<T>(task: Task<T>, site: Site, own: AbortSignal): Promise<T> {
    const began = performance.now();
    function record(reason?: Reason) {
      if (reason === 'cancelled' || reason === 'proxy-failed') return;
      site.onOutcome?.(performance.now() - began, reason);
      const timedOut = reason === 'timed-out';
      // A private library with one unreadable folder fails for those works only. An open circuit would hide the others.
      const mayOpen = timedOut || !task.provider.private;
      if (!isFault(reason)) void health.answered(site.key);
      else if (!recorded.has(site.key)) void health.failed(site.key, { timedOut, mayOpen });
      recorded.add(site.key);
    }
    try {
      const answer = await task.ask(own);
      record();
      return answer;
    } catch (error) {
      if (!heldUp.has(error as object)) record(reasonOf(error));
      throw error;
    }
  }

  /**
   * A site gets up to two probes at once. The first runs until it times out, since the site may only be slow.
   * With `restart` the second is replaced, since a site that hung may be answering new requests again.
   */
  function startProbe<T>(task: Task<T>, site: Site, restart: boolean): Promise<T> | undefined {
    const ask = (own: AbortSignal) => askAndRecord(task, site, own);
    if (restart) probes.stop(`${site.key} again`);
    return probes.start(site.key, ask) ?? probes.start(`${site.key} again`, ask);
  }

  /** Fails at once, unless a probe is due. A probe's answer is used if it comes while the run waits for others anyway. */
  function askWhenOpen<T>(task: Task<T>, site: Site): Promise<T> {
    const { failuresInARow } = site.health;
    const who = task.stage === 'source' ? '' : `the ${task.stage === 'embed' ? 'player' : 'stream'}'s site is `;
    const details = task.stage === 'source' ? { code: 'source-resting' } : {};
    const resting = (suffix = '') =>
      new ScrapeError('resting', `${who}resting after ${failuresInARow} failures in a row${suffix}`, details);
    if (!health.claimProbe(site.key, site.health) && !site.isDue) throw resting();

    const probe = startProbe(task, site, true);
    if (!probe) throw resting();
    return waitFor(
      task.signal,
      resting('; it is being tried in the background'),
      () => unlessStopped(probe, () => Promise.reject(resting())),
      (leave) => [
        onAbort(anyStream, leave),
        ...(health.isLastResort ? [] : [site.idle ? onAbort(site.idle, leave) : after(graceMs, leave)]),
      ],
    );
  }

  /**
   * Sends the request. If earlier runs ended before this site answered, it is sent as a probe that outlives the run,
   * since only that shows whether the site is slow or hangs.
   */
  async function askWhenClosed<T>(task: Task<T>, site: Site): Promise<T> {
    const { cutOffs = 0 } = site.health;
    const began = performance.now();
    const ask = (own: AbortSignal) => askAndRecord(task, site, own);
    const probe = cutOffs ? startProbe(task, site, cutOffs % runsPerProbe === 0) : undefined;
    const skipsWaiting = firstOnly && cutOffs >= 2 && isOverdue(site, patienceMs);
    const answer = (own: AbortSignal) => (probe ? unlessStopped(probe, () => ask(own)) : ask(own));
    try {
      if (!skipsWaiting) return await (probe ? untilAborted(task.signal, answer(task.signal)) : ask(task.signal));
      const why = cancelled(`not waited for: it was too slow in the last ${cutOffs} runs`);
      return await waitFor(task.signal, why, answer, (leave) => [onAbort(anyStream, leave)]);
    } catch (error) {
      const ms = performance.now() - began;
      // It is not held against the site when the caller aborts early.
      const wasLate = skipsWaiting || ms >= patienceMs || (!signal.aborted && ms >= (site.usualMs ?? patienceMs));
      const isCutOff = reasonOf(error) === 'cancelled' && wasLate && !heldUp.has(error as object);
      if (isCutOff && !recorded.has(site.key)) void health.cutOff(site.key, ms);
      throw error;
    }
  }

  return async <T>(task: Task<T>, site: Site): Promise<T> =>
    health.isCircuitOpen(site.health) ? askWhenOpen(task, site) : askWhenClosed(task, site);
}
