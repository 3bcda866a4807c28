import { isFault, type Reason, reasonOf, ScrapeError } from '../../model/errors.ts';
import type { Step } from '../../runner/contenders.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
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
  /** Runs in a row that ended without its answer. It may be slow, or it may hang. */
  cutOffs?: number;
  /** The longest that one of those waited. */
  silentMs?: number;
}

export type Health = ReturnType<typeof makeHealth>;

const runsOfRest = 3;
/** A site that nobody has seen fail for this long after its rest is no longer known to be down. */
const staleMs = 3_600_000;
const maxSitesAtRest = 1000;

/** Which sites are down, and when each is to be tried again. */
export function makeHealth(store: JsonStore, { restAfter = 3, restMs }: { restAfter?: number; restMs?: number }) {
  const { read, update } = makeRecords<SiteHealth>(store, {
    prefix: 'health:',
    keptMs: 24 * 3_600_000,
    blank: { reliability: 1, failuresInARow: 0 },
    fits: ({ reliability, failuresInARow, restingUntil = 0, cutOffs = 0, silentMs = 0 }) =>
      [reliability, failuresInARow, restingUntil, cutOffs, silentMs].every(isAmount) && reliability <= 1,
  });
  let runs = 0;
  /** For each site that is down, the run from which this process counts its rest. */
  const restingSince = new BoundedCache<string, number>(maxSitesAtRest);

  return {
    read,
    countRun: () => void runs++,
    isLastResort: restMs === 0,
    isDown: ({ restingUntil }: SiteHealth) => restingUntil !== undefined && Date.now() < restingUntil + staleMs,

    /** Whether a site that is down is to be tried in this run. If so, its next rest begins. */
    takeTry(key: string, { restingUntil = 0 }: SiteHealth): boolean {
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

/** A site as one run knows it. */
export interface Site {
  key: string;
  health: SiteHealth;
  /** The time past which it is later than is usual for it; 0 for a source that has never answered. */
  usualMs?: number;
  /** Tried even if its rest is not over. */
  isDue?: boolean;
  /** Aborted when the run has nothing else to wait for. Without it, a site that is down gets a short while. */
  idle?: AbortSignal;
  /** Hears the outcome of the question, even if the run is over by then. */
  onOutcome?(ms: number, reason?: Reason): void;
}

interface Walk {
  health: Health;
  tries: Background;
  patienceMs: number;
  firstOnly: boolean;
  signal: AbortSignal;
  /** Aborted when the run has a stream. */
  anyStream: AbortSignal;
}

/** How long a run waits for a site that is down when it has no other to turn to. */
const graceMs = 1500;

/** Our own proxy's failure says nothing of the site. */
export const isSitesFault = (reason: Reason | undefined): boolean => isFault(reason) && reason !== 'proxy-failed';

/** It has outlasted the patience of runs before, which it never did when it was well. */
export const isOverdue = ({ health: { silentMs = 0 }, usualMs = 0 }: Site, patienceMs: number): boolean =>
  silentMs >= patienceMs && silentMs > usualMs;

/** Waits for the answer until `leave` is called. What `ask` began under the signal that it is given ends there. */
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

/** Another run may stop a try that this one is waiting for, to make its own. */
const unlessStopped = <T>(trial: Promise<T>, otherwise: () => Promise<T>) =>
  trial.catch((error) => (reasonOf(error) === 'cancelled' ? otherwise() : Promise.reject(error)));

/** Puts one run's questions to sites, each as its health calls for, and notes what comes of them. */
export function makeAsker({ health, tries, patienceMs, firstOnly, signal, anyStream }: Walk) {
  /** Several players or streams on one host fail together, and that is one failure. */
  const heard = new Set<string>();

  async function question<T>(step: Step<T>, site: Site, own: AbortSignal): Promise<T> {
    const began = performance.now();
    function note(reason?: Reason) {
      if (reason === 'cancelled' || reason === 'proxy-failed') return;
      site.onOutcome?.(performance.now() - began, reason);
      const timedOut = reason === 'timed-out';
      // A library fails for the works in a folder that it cannot read, and rest would hide all that it does have.
      const mayRest = timedOut || !step.provider.private;
      if (!isFault(reason)) void health.answered(site.key);
      else if (!heard.has(site.key)) void health.failed(site.key, { timedOut, mayRest });
      heard.add(site.key);
    }
    try {
      const answer = await step.ask(own);
      note();
      return answer;
    } catch (error) {
      note(reasonOf(error));
      throw error;
    }
  }

  /** One try may take all of its time, for the site may be slow. A second is made anew at times, for it may be back. */
  function tryInBackground<T>(step: Step<T>, site: Site, anew: boolean): Promise<T> | undefined {
    const ask = (own: AbortSignal) => question(step, site, own);
    if (anew) tries.stop(`${site.key} again`);
    return tries.start(site.key, ask) ?? tries.start(`${site.key} again`, ask);
  }

  /** It is tried in the background. Its answer is used if it comes while the run is waiting for others anyway. */
  function askWhenDown<T>(step: Step<T>, site: Site): Promise<T> {
    const { failuresInARow } = site.health;
    const who = step.stage === 'source' ? '' : `the ${step.stage === 'embed' ? 'player' : 'stream'}'s site is `;
    const details = step.stage === 'source' ? { code: 'source-resting' } : {};
    const resting = (note = '') =>
      new ScrapeError('resting', `${who}resting after ${failuresInARow} failures in a row${note}`, details);
    if (!health.takeTry(site.key, site.health) && !site.isDue) throw resting();

    const trial = tryInBackground(step, site, true);
    if (!trial) throw resting();
    return waitFor(
      step.signal,
      resting('; it is being tried in the background'),
      () => unlessStopped(trial, () => Promise.reject(resting())),
      (leave) => [
        onAbort(anyStream, leave),
        ...(health.isLastResort ? [] : [site.idle ? onAbort(site.idle, leave) : after(graceMs, leave)]),
      ],
    );
  }

  /** Only a question that outlives the run tells a slow site from one that hangs, so one that was cut off gets that. */
  async function askWhenUp<T>(step: Step<T>, site: Site): Promise<T> {
    const { cutOffs = 0 } = site.health;
    const began = performance.now();
    const ask = (own: AbortSignal) => question(step, site, own);
    const trial = cutOffs ? tryInBackground(step, site, cutOffs % runsOfRest === 0) : undefined;
    const hasNoPatience = firstOnly && cutOffs >= 2 && isOverdue(site, patienceMs);
    const answer = (own: AbortSignal) => (trial ? unlessStopped(trial, () => ask(own)) : ask(own));
    try {
      if (!hasNoPatience) return await (trial ? untilAborted(step.signal, answer(step.signal)) : ask(step.signal));
      const why = cancelled(`not waited for: it was too slow in the last ${cutOffs} runs`);
      return await waitFor(step.signal, why, answer, (leave) => [onAbort(anyStream, leave)]);
    } catch (error) {
      const ms = performance.now() - began;
      // A caller who leaves early says nothing of the site.
      const wasLate = hasNoPatience || ms >= patienceMs || (!signal.aborted && ms >= (site.usualMs ?? patienceMs));
      if (reasonOf(error) === 'cancelled' && wasLate && !heard.has(site.key)) void health.cutOff(site.key, ms);
      throw error;
    }
  }

  return async <T>(step: Step<T>, site: Site): Promise<T> =>
    health.isDown(site.health) ? askWhenDown(step, site) : askWhenUp(step, site);
}
