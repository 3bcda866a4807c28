import type { MediaTypes } from '../model/media.ts';
import type { Sourcerer } from '../model/provider.ts';
import type { Candidate } from '../model/work.ts';
import { makePatience, onAbort } from '../util/signals.ts';
import type { Scheduler } from './contenders.ts';
import { trySource, type Walk, type WalkEvent } from './contenders.ts';
import { inOrder, type Rules } from './options.ts';
import { type Lane, race } from './race.ts';
import { inRankOrder, type Positioned } from './ranking.ts';
import type { Run } from './run.ts';

/** Which sources a walk asks, and for what. */
export interface WalkPlan extends Pick<Walk, 'scrape'> {
  sources: Sourcerer[];
  firstOnly: boolean;
  /** The type of the work that is looked up. Absent for an item of a catalogue. */
  type?: MediaTypes;
}

/** The sources that a walk takes, in its order. */
export const sourcesToTry = ({ sources }: WalkPlan, { sourceOrder, skip }: Rules): Sourcerer[] =>
  inOrder(sources, sourceOrder).filter(({ id }) => !skip.includes(id));

/** Races the sources, and reports as if it had walked them one at a time. Resolves when nothing is left running. */
export async function walkSources(
  run: Run,
  plan: WalkPlan,
  scheduler: Scheduler,
  signal: AbortSignal,
  report: (report: WalkEvent) => void,
) {
  const { concurrency, patienceMs } = run.rules;
  const sources = sourcesToTry(plan, run.rules);
  const patience = makePatience(patienceMs);
  /** Verified, but not yet reported because something better may come. */
  const waiting = new Map<Candidate, Positioned<Candidate>>();
  let isOver = false;

  function emit(message: WalkEvent) {
    if (signal.aborted) return;
    if (message.type === 'candidate') {
      // A candidate that was emitted early, when patience ran out, arrives here again in its turn, and is dropped.
      if (isOver || !waiting.delete(message.value)) return;
      isOver = plan.firstOnly;
    }
    report(message);
  }

  function emitWaiting(which: (candidate: Candidate) => unknown) {
    for (const value of inRankOrder(waiting.values())) if (which(value)) emit({ type: 'candidate', value });
  }

  /** When every candidate is wanted, running out of patience cancels nothing. Candidates are emitted out of order instead. */
  function stopWaiting() {
    if (!plan.firstOnly) emitWaiting(({ warning }) => !warning);
  }

  function found(candidate: Candidate, lane: Lane<WalkEvent>) {
    const value = { candidate, position: lane.position };
    waiting.set(candidate, value);
    emit({ type: 'verified', value });
    // A candidate with a warning cancels no other attempt, and is emitted only at the end.
    if (candidate.warning) return;
    lane.markSuccess();
    scheduler.found(candidate);
    lane.emit({ type: 'candidate', value: candidate });
    if (patience.signal.aborted) stopWaiting();
    else patience.start();
  }

  const raceRules = { concurrency, firstOnly: plan.firstOnly, patience: patience.signal };
  const walk: Walk = { ...run, raceRules, found, scrape: plan.scrape, scheduler };
  const contenders = sources.map((source) => (lane: Lane<WalkEvent>) => trySource(walk, lane, source));

  onAbort(patience.signal, stopWaiting);
  emit({ type: 'init', value: { sourceIds: sources.map(({ id }) => id) } });
  await race(contenders, { signal, emit, position: [], markSuccess() {} }, raceRules).finally(patience.stop);
  emitWaiting(({ warning }) => warning);
}
