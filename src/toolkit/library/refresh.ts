import type { ScrapeContext } from '../../model/context.ts';
import { ageOf, monotonicNow } from '../../util/clock.ts';
import { safeToAbandon, sleep, untilAborted, withDeadline } from '../../util/signals.ts';
import { type Index, indexOf, isRetryable } from './contents.ts';
import { loadHead, loadIndex, type StoredIndex, saveIndex } from './index-store.ts';
import { makeThrottleState, type ThrottleState, withThrottle } from './throttle.ts';
import type { Call } from './types.ts';

/** Up to this many videos, a miss in the stored index causes a new scan, since that is quick. */
const smallLibrary = 5000;
/** After this long even a hit in the stored index causes a scan, so that new subtitles and better copies are seen. */
const maxStaleMs = 24 * 3_600_000;
/** How long a miss waits for a refresh that is under way, since other sources wait on its answer. */
const refreshWaitMs = 2000;

/** One library in one engine. */
interface State {
  index?: Promise<Index | undefined>;
  /** What the store had, until this process has read the library itself. */
  stored?: StoredIndex;
  /** The stored index has answered once. A second look-up suggests a long-lived process, so it loads the whole index. */
  hasAnswered?: boolean;
  scanning?: Promise<Index>;
  /** Unread folders are not retried before this time. */
  retryAt: number;
  throttle: ThrottleState;
}

export interface Search<T> {
  /** Every key that `look` reads from the index. */
  keys: string[];
  look(index: Index): T | undefined;
  /** Checks that a result from the stored index is still on the server. */
  stillExists(found: T): Promise<boolean>;
}

type Outcome<T> = { index: Index; found?: T };

const neverExpires = { ttlMs: Number.POSITIVE_INFINITY, background: true };

const stateOf = (ctx: ScrapeContext): Promise<State> =>
  ctx.shared(`library:${ctx.providerId}`, neverExpires, async ({ store }) => ({
    stored: store && (await loadHead(store)),
    retryAt: 0,
    throttle: makeThrottleState(),
  }));

function knownIndex({ store }: ScrapeContext, state: State): Promise<Index | undefined> | undefined {
  if (store && state.stored) state.index ??= loadIndex(store, state.stored);
  return state.index;
}

/** Starts a scan, or joins the one under way. It continues even if its callers abort. */
function rescan(call: Call, state: State, onlyGaps = false): Promise<Index> {
  async function read(ctx: ScrapeContext): Promise<Index> {
    const began = monotonicNow();
    const [{ scan }, known] = await Promise.all([import('./scan.ts'), knownIndex(ctx, state)]);
    const contents = await scan({ ...call, ctx: withThrottle(ctx, state.throttle) }, known, onlyGaps);
    const isSame = known && contents.videos === known.videos;
    const index = isSame ? { ...known, ...contents } : await indexOf(contents);
    state.index = Promise.resolve(index);
    state.stored = undefined;
    // Wait as long as the retry took, so that folders which fail slowly take half of the time at most.
    state.retryAt = onlyGaps ? 2 * monotonicNow() - began : 0;
    if (ctx.store && !isSame) await saveIndex(ctx.store, contents);
    return index;
  }
  state.scanning ??= safeToAbandon(
    new Promise<Index>((resolve, reject) => {
      const [key, options] = [`library-scan:${call.ctx.providerId}`, { ttlMs: 0, background: true }];
      safeToAbandon(call.ctx.shared(key, options, (ctx) => read(ctx).then(resolve, reject)));
    }).finally(async () => {
      // The shared loader must have ended before it can be started again.
      await sleep(0);
      state.scanning = undefined;
    }),
  );
  return state.scanning;
}

const isOld = ({ settings }: ScrapeContext, { readAt }: { readAt: number }) =>
  ageOf(readAt) >= Number(settings.refreshSeconds) * 1000;

const mayRetry = ({ retryAt }: State, { gaps }: Index) => gaps.some(isRetryable) && monotonicNow() >= retryAt;

const hasChanged = async ({ ctx, lister }: Call, { readAt }: { readAt: number }) =>
  Boolean(await lister.changedSince?.(ctx, readAt));

/** The index after a scan, or the one given where that fails or takes long. */
function newerIndex(call: Call, state: State, index: Index, onlyGaps = false): Promise<Index> {
  const { signal } = call.ctx;
  return withDeadline({ signal, ms: refreshWaitMs, what: 'the refresh' }, () => rescan(call, state, onlyGaps)).catch(
    (error) => (signal.aborted ? Promise.reject(error) : index),
  );
}

/** The index to browse. An old one is served while a new one is built, except by a process that may end before then. */
export async function currentIndex(call: Call): Promise<Index> {
  const { ctx } = call;
  const state = await stateOf(ctx);
  const { stored } = state;
  const index =
    stored && (isOld(ctx, stored) || stored.size <= smallLibrary) ? undefined : await knownIndex(ctx, state);
  if (!index) return untilAborted(ctx.signal, rescan(call, state));
  if (await hasChanged(call, index)) return newerIndex(call, state, index);
  if (isOld(ctx, index) || mayRetry(state, index)) void rescan(call, state, !isOld(ctx, index));
  return index;
}

/** The stored index's answer, or `undefined` if a scan is needed. Only the chunks that are needed are read. */
async function lookInStore<T>(call: Call, stored: StoredIndex, search: Search<T>): Promise<Outcome<T> | undefined> {
  const { ctx } = call;
  const index = ctx.store && (await loadIndex(ctx.store, stored, search.keys));
  if (!index) return undefined;
  const [found, isStale, isSmall] = [search.look(index), isOld(ctx, stored), stored.size <= smallLibrary];
  if (!found)
    return isStale || isSmall || stored.gaps.some(isRetryable) || (await hasChanged(call, stored))
      ? undefined
      : { index };
  const isTooOld = isStale && (isSmall || ageOf(stored.readAt) > maxStaleMs);
  return !isTooOld && (await search.stillExists(found)) ? { index, found } : undefined;
}

/** A hit is answered at once. A miss is looked for again once what is old or unread has been read. */
export async function lookUp<T>(call: Call, search: Search<T>): Promise<Outcome<T>> {
  const { ctx } = call;
  const state = await stateOf(ctx);
  const lookIn = (index: Index) => ({ index, found: search.look(index) });
  const afterScan = async () => lookIn(await untilAborted(ctx.signal, rescan(call, state)));
  if (state.stored && !state.hasAnswered) {
    const outcome = await lookInStore(call, state.stored, search);
    state.hasAnswered ||= Boolean(outcome);
    return outcome ?? afterScan();
  }
  const index = await knownIndex(ctx, state);
  if (!index) return afterScan();

  const found = search.look(index);
  const isStale = isOld(ctx, index) || (!found && (await hasChanged(call, index)));
  if (found && isStale) void rescan(call, state);
  if (found || !(isStale || mayRetry(state, index))) return { index, found };
  return lookIn(await newerIndex(call, state, index, !isStale));
}
