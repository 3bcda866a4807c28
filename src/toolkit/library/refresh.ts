import type { IndexStatus } from '../../model/catalog.ts';
import type { ScrapeContext } from '../../model/context.ts';
import { messageOf } from '../../model/errors.ts';
import { ageOf, monotonicNow } from '../../util/clock.ts';
import { safeToAbandon, sleep, untilAborted, withDeadline } from '../../util/signals.ts';
import { type Folder, type Index, indexOf, isRetryable, topGapOf, unreadNotice, type Video } from './contents.ts';
import { loadHead, loadIndex, type StoredIndex, saveIndex } from './index-store.ts';
import { deadFileIn } from './result.ts';
import type { OnStep, Scope } from './scan.ts';
import { makeThrottleState, type ThrottleState, withThrottle } from './throttle.ts';
import type { Call } from './types.ts';

/** Up to this size and time, a miss in the stored index causes a new scan. */
const quickScan = { videos: 5000, ms: 5000 };
/** After this long even a hit in the stored index causes a scan, so that new subtitles and better copies are seen. */
const maxStaleMs = 24 * 3_600_000;
/** How long a miss waits for a refresh that is under way, since other sources wait on its answer. */
const refreshWaitMs = 2000;
/** A hit that is known to be dead is worth a longer wait. */
const deadHitWaitMs = 8000;
/** A first scan stores what it has read this often at most, since a command may end at any moment. */
const checkpointMs = 1000;

/** One library in one engine. */
interface State {
  index?: Promise<Index | undefined>;
  /** What the store had, until this process has read the library itself. */
  stored?: StoredIndex;
  /** The stored index has answered once. A second look-up suggests a long-lived process, so it loads the whole index. */
  hasAnswered?: boolean;
  scanning?: Promise<Index>;
  /** Of the folders that the scan under way has found so far, how many it has read. */
  percentage: number;
  /** Why there is no index. */
  failure?: string;
  /** Addresses that stayed dead after their folder was read again. They are not checked until the next whole scan. */
  listedButDead: Set<string>;
  /** Unread folders are not retried before this time. */
  retryAt: number;
  throttle: ThrottleState;
}

/** Picks the files of one work. */
type Look = (index: Index) => Video[] | undefined | Promise<Video[] | undefined>;

type Outcome = { index: Index; found?: Video[] };

/** The library is past a limit. That is kept like an index, so that it is not read again at each look-up. */
const isRefused = (contents: Pick<Index, 'gaps'>) => topGapOf(contents)?.reason === 'unsupported';

const neverExpires = { ttlMs: Number.POSITIVE_INFINITY, background: true };

const stateOf = (ctx: ScrapeContext): Promise<State> =>
  ctx.shared(`library:${ctx.providerId}`, neverExpires, async ({ store }) => ({
    stored: store && (await loadHead(store)),
    percentage: 0,
    listedButDead: new Set<string>(),
    retryAt: 0,
    throttle: makeThrottleState(),
  }));

function knownIndex({ store }: ScrapeContext, state: State): Promise<Index | undefined> | undefined {
  if (store && state.stored) state.index ??= loadIndex(store, state.stored);
  return state.index;
}

/** Notes a scan's progress, and spends a tenth of its time at most on storing what it has read. */
function trackScan({ store }: ScrapeContext, state: State): OnStep {
  let dueAt = monotonicNow() + checkpointMs;
  state.percentage = 0;
  return async (percentage, soFar) => {
    state.percentage = percentage;
    const began = monotonicNow();
    if (!store || !soFar || began < dueAt) return;
    dueAt = Number.POSITIVE_INFINITY;
    await saveIndex(store, await soFar());
    dueAt = monotonicNow() + Math.max(checkpointMs, 10 * (monotonicNow() - began));
  };
}

/** Starts a scan, or joins the one under way. It continues even if its callers abort. */
function rescan(call: Call, state: State, scope: Scope = {}): Promise<Index> {
  async function read(ctx: ScrapeContext): Promise<Index> {
    const began = monotonicNow();
    const [{ scan }, known] = await Promise.all([import('./scan.ts'), knownIndex(ctx, state)]);
    const throttled = { ...call, ctx: withThrottle(ctx, state.throttle) };
    const contents = await scan(throttled, known, scope, trackScan(ctx, state)).catch((error) => {
      state.failure = messageOf(error);
      throw error;
    });
    const isSame = known && contents.videos === known.videos;
    const index = isSame ? { ...known, ...contents } : await indexOf(contents);
    state.index = Promise.resolve(index);
    state.stored = undefined;
    if (!scope.deadPath) state.listedButDead.clear();
    // Wait as long as the retry took, so that folders which fail slowly take half of the time at most.
    state.retryAt = scope.onlyGaps ? 2 * monotonicNow() - began : 0;
    if (ctx.store && (!isSame || known.isUnfinished || isRefused(contents))) await saveIndex(ctx.store, contents);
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

const isQuick = (stored: StoredIndex) =>
  stored.size <= quickScan.videos && stored.tookMs <= quickScan.ms && !isRefused(stored);

/** An empty library may be a share that has yet to be mounted. */
const mayRetry = ({ retryAt }: State, { gaps, videos }: Index) =>
  (gaps.length ? gaps.some(isRetryable) : !videos.length) && monotonicNow() >= retryAt;

const hasChanged = async ({ ctx, lister }: Call, { readAt }: { readAt: number }) =>
  Boolean(await lister.changedSince?.(ctx, readAt));

/** The index after a scan, or the one given where that fails or takes long. */
function newerIndex(call: Call, state: State, index: Index, scope: Scope = {}): Promise<Index> {
  const { signal } = call.ctx;
  const ms = scope.deadPath ? deadHitWaitMs : refreshWaitMs;
  return withDeadline({ signal, ms, what: 'the refresh' }, () => rescan(call, state, scope)).catch((error) =>
    signal.aborted ? Promise.reject(error) : index,
  );
}

/** Waits for a scan however long it takes, and reports its progress. One that was interrupted goes on where it stopped. */
function scannedIndex(call: Call, state: State, scope: Scope = {}): Promise<Index> {
  const { ctx } = call;
  const timer = setInterval(() => ctx.progress(Math.floor(state.percentage)), 1000);
  const scanning = rescan(call, state, state.stored?.isUnfinished ? { onlyGaps: true } : scope);
  return untilAborted(ctx.signal, scanning).finally(() => clearInterval(timer));
}

/** The index to browse. An old one is served while a new one is built, except by a process that may end before then. */
export async function currentIndex(call: Call): Promise<Index> {
  const { ctx } = call;
  const state = await stateOf(ctx);
  const { stored } = state;
  const needsScan = stored && (isOld(ctx, stored) || isQuick(stored) || stored.isUnfinished);
  const index = needsScan ? undefined : await knownIndex(ctx, state);
  if (!index) return scannedIndex(call, state);
  if (await hasChanged(call, index)) return newerIndex(call, state, index);
  if (!isOld(ctx, index) && !mayRetry(state, index)) return index;
  const scope = { onlyGaps: !isOld(ctx, index) };
  if (!index.videos.length) return newerIndex(call, state, index, scope);
  void rescan(call, state, scope);
  return index;
}

/** What the last scan could not read. It makes no request. */
export async function indexStatus(ctx: ScrapeContext): Promise<IndexStatus> {
  const { index, failure } = await stateOf(ctx);
  const known = await index;
  if (!known) return { isDown: Boolean(failure), notice: failure && `The library could not be read: ${failure}` };
  return { isDown: Boolean(topGapOf(known)), notice: unreadNotice(known) };
}

const liesIn = ({ path }: Folder, video: Video) => !path.length || video.path.startsWith(`${path.join('/')}/`);

/** Looks again once the dead file's folder has been read, and then everywhere, since it may have moved to another. */
async function afterDeadHit(dead: Video, look: Look, read: (scope: Scope) => Promise<Index>): Promise<Outcome> {
  const near = await read({ deadPath: dead.path });
  const index = (await look(near)) ? near : await read({});
  const found = await look(index);
  // With no file left, the caller names the folder that cannot be read, which says more than a dead link.
  const gap = index.gaps.find((one) => isRetryable(one) && liesIn(one, dead));
  const others = gap ? found?.filter((video) => !liesIn(gap, video)) : found;
  return { index, found: others?.length ? others : undefined };
}

/** What `look` finds in the index, or in a newer one if a file has gone. */
export async function checkedLook(call: Call, index: Index, look: Look): Promise<Outcome> {
  const state = await stateOf(call.ctx);
  const found = await look(index);
  // The hosts in a list or a feed often allow one connection, which a check would take from the verifier.
  const files = found?.filter(({ url, work }) => url && !work && !state.listedButDead.has(url));
  const dead = files && (await deadFileIn(call, files));
  if (!dead) return { index, found };
  const outcome = await afterDeadHit(dead, look, (scope) => newerIndex(call, state, index, scope));
  if (outcome.found?.some(({ url }) => url === dead.url)) state.listedButDead.add(dead.url);
  return outcome;
}

/** The stored index's answer, or `undefined` if a scan is needed. Only the chunks that hold `keys` are read. */
async function lookInStore(call: Call, state: State, keys: string[], look: Look): Promise<Outcome | undefined> {
  const [{ ctx }, { stored }] = [call, state];
  const index = ctx.store && stored && (await loadIndex(ctx.store, stored, keys));
  if (!index) return undefined;
  const [found, isStale] = [await look(index), isOld(ctx, stored)];
  if (!found)
    return isStale || isQuick(stored) || stored.gaps.some(isRetryable) || (await hasChanged(call, stored))
      ? undefined
      : { index };
  if (isStale && (isQuick(stored) || ageOf(stored.readAt) > maxStaleMs)) return undefined;
  const dead = await deadFileIn(call, found);
  return dead ? afterDeadHit(dead, look, (scope) => scannedIndex(call, state, scope)) : { index, found };
}

/**
 * A hit is answered at once. A miss is looked for again once what is old or unread has been read.
 * `keys` are all that `look` reads from the index.
 */
export async function lookUp(call: Call, keys: string[], look: Look): Promise<Outcome> {
  const { ctx } = call;
  const state = await stateOf(ctx);
  const lookIn = async (index: Index) => ({ index, found: await look(index) });
  const afterScan = async () => lookIn(await scannedIndex(call, state));
  if (state.stored && !state.hasAnswered) {
    const outcome = await lookInStore(call, state, keys, look);
    state.hasAnswered ||= Boolean(outcome);
    return outcome ?? afterScan();
  }
  const known = await knownIndex(ctx, state);
  if (!known) return afterScan();

  const outcome = await checkedLook(call, known, look);
  const { index, found } = outcome;
  if (index !== known) return outcome;
  const isStale = isOld(ctx, index) || (!found && (await hasChanged(call, index)));
  // A hit that is alive shows that a library which was down is back.
  if (found && (isStale || (topGapOf(index) && mayRetry(state, index)))) void rescan(call, state);
  if (found || !(isStale || mayRetry(state, index))) return outcome;
  return lookIn(await newerIndex(call, state, index, { onlyGaps: !isStale }));
}
