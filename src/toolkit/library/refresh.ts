import type { ScrapeContext } from '../../model/context.ts';
import { safeToAbandon, sleep, untilAborted, withDeadline } from '../../util/signals.ts';
import { type Index, indexOf, mayMend } from './contents.ts';
import { type Kept, keep, keptIn, restore } from './kept.ts';
import { makeThrottleState, type ThrottleState, withThrottle } from './throttle.ts';
import type { Call } from './types.ts';

/** A library of this size is read again sooner than a kept index is believed about what it lacks. */
const smallLibrary = 5000;
/** A command that always hits must still come to see new subtitles and better copies. */
const longestTrustMs = 24 * 3_600_000;
/** How long a miss waits for a refresh that is under way, since other sources wait on its answer. */
const patienceMs = 2000;

/** One library in one engine. */
interface State {
  index?: Promise<Index | undefined>;
  /** What the store had, until this process has read the library itself. */
  kept?: Kept;
  /** The kept index has answered once, so this process is no single look-up. */
  hasAnswered?: boolean;
  scanning?: Promise<Index>;
  /** Gaps are left alone until then. */
  retryAt: number;
  throttle: ThrottleState;
}

export interface Search<T> {
  /** All that `look` asks the index for. */
  keys: string[];
  look(index: Index): T | undefined;
  /** Checks what a kept index gives. */
  isThere(found: T): Promise<boolean>;
}

type Outcome<T> = { index: Index; found?: T };

const forGood = { ttlMs: Number.POSITIVE_INFINITY, background: true };

const stateOf = (ctx: ScrapeContext): Promise<State> =>
  ctx.shared(`library:${ctx.providerId}`, forGood, async ({ store }) => ({
    kept: store && (await keptIn(store)),
    retryAt: 0,
    throttle: makeThrottleState(),
  }));

function knownIndex({ store }: ScrapeContext, state: State): Promise<Index | undefined> | undefined {
  if (store && state.kept) state.index ??= restore(store, state.kept);
  return state.index;
}

/** Starts a scan, or joins the one under way. It goes on when its callers have left. */
function rescan(call: Call, state: State, onlyGaps = false): Promise<Index> {
  async function read(ctx: ScrapeContext): Promise<Index> {
    const began = Date.now();
    const [{ scan }, known] = await Promise.all([import('./scan.ts'), knownIndex(ctx, state)]);
    const contents = await scan({ ...call, ctx: withThrottle(ctx, state.throttle) }, known, onlyGaps);
    const isSame = known && contents.videos === known.videos;
    const index = isSame ? { ...known, ...contents } : await indexOf(contents);
    state.index = Promise.resolve(index);
    state.kept = undefined;
    // Gaps that are slow to fail are tried half of the time at most.
    state.retryAt = onlyGaps ? 2 * Date.now() - began : 0;
    if (ctx.store && !isSame) await keep(ctx.store, contents);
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
  Date.now() - readAt >= Number(settings.refreshSeconds) * 1000;

const mayRetry = ({ retryAt }: State, { gaps }: Index) => gaps.some(mayMend) && Date.now() >= retryAt;

const hasChanged = async ({ ctx, lister }: Call, { readAt }: { readAt: number }) =>
  Boolean(await lister.changedSince?.(ctx, readAt));

/** The index after a scan, or the one given where that fails or takes long. */
function newerIndex(call: Call, state: State, index: Index, onlyGaps = false): Promise<Index> {
  const { signal } = call.ctx;
  return withDeadline({ signal, ms: patienceMs, what: 'the refresh' }, () => rescan(call, state, onlyGaps)).catch(
    (error) => (signal.aborted ? Promise.reject(error) : index),
  );
}

/** The index to browse. An old one is served while a new one is built, except by a process that may end before then. */
export async function currentIndex(call: Call): Promise<Index> {
  const { ctx } = call;
  const state = await stateOf(ctx);
  const { kept } = state;
  const index = kept && (isOld(ctx, kept) || kept.size <= smallLibrary) ? undefined : await knownIndex(ctx, state);
  if (!index) return untilAborted(ctx.signal, rescan(call, state));
  if (await hasChanged(call, index)) return newerIndex(call, state, index);
  if (isOld(ctx, index) || mayRetry(state, index)) void rescan(call, state, !isOld(ctx, index));
  return index;
}

/** What the store says, unless it is not to be believed. Only the pieces that are needed are read. */
async function lookInStore<T>(call: Call, kept: Kept, search: Search<T>): Promise<Outcome<T> | undefined> {
  const { ctx } = call;
  const index = ctx.store && (await restore(ctx.store, kept, search.keys));
  if (!index) return undefined;
  const [found, isStale, isSmall] = [search.look(index), isOld(ctx, kept), kept.size <= smallLibrary];
  if (!found)
    return isStale || isSmall || kept.gaps.some(mayMend) || (await hasChanged(call, kept)) ? undefined : { index };
  const isTooOld = isStale && (isSmall || Date.now() - kept.readAt > longestTrustMs);
  return !isTooOld && (await search.isThere(found)) ? { index, found } : undefined;
}

/** A hit is answered at once. A miss is looked for again once what is old or unread has been read. */
export async function lookUp<T>(call: Call, search: Search<T>): Promise<Outcome<T>> {
  const { ctx } = call;
  const state = await stateOf(ctx);
  const lookIn = (index: Index) => ({ index, found: search.look(index) });
  const afterScan = async () => lookIn(await untilAborted(ctx.signal, rescan(call, state)));
  if (state.kept && !state.hasAnswered) {
    const outcome = await lookInStore(call, state.kept, search);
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
