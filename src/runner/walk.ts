import type { MediaTypes } from '../model/media.ts';
import type { Sourcerer } from '../model/provider.ts';
import type { Candidate } from '../model/work.ts';
import { makePatience, onAbort } from '../util/signals.ts';
import type { Guide } from './contenders.ts';
import { type Report, trySource, type Walk } from './contenders.ts';
import { inOrder, type Rules } from './options.ts';
import { type Lane, race } from './race.ts';
import { inRankOrder, type Positioned } from './ranking.ts';
import type { Run } from './run.ts';

export interface Job extends Pick<Walk, 'scrape'> {
  sources: Sourcerer[];
  firstOnly: boolean;
  /** Of the work that is looked up. Absent for an item of a catalogue. */
  type?: MediaTypes;
}

/** The sources that a walk takes, in its order. */
export const lineUp = ({ sources }: Job, { sourceOrder, skip }: Rules): Sourcerer[] =>
  inOrder(sources, sourceOrder).filter(({ id }) => !skip.includes(id));

/** Races the sources, and reports as if it had walked them one at a time. Resolves when nothing is left running. */
export async function walkSources(
  run: Run,
  job: Job,
  guide: Guide,
  signal: AbortSignal,
  report: (report: Report) => void,
) {
  const { concurrency, patienceMs } = run.rules;
  const sources = lineUp(job, run.rules);
  const patience = makePatience(patienceMs);
  /** Verified, but not yet reported because something better may come. */
  const waiting = new Map<Candidate, Positioned<Candidate>>();
  let isOver = false;

  function say(message: Report) {
    if (signal.aborted) return;
    if (message.type === 'candidate') {
      // One that was said out of turn, when patience ran out, comes again in its turn.
      if (isOver || !waiting.delete(message.value)) return;
      isOver = job.firstOnly;
    }
    report(message);
  }

  function sayWaiting(which: (candidate: Candidate) => unknown) {
    for (const value of inRankOrder(waiting.values())) if (which(value)) say({ type: 'candidate', value });
  }

  /** When every candidate is wanted, running out of patience cancels nothing: the order is given up instead. */
  function stopWaiting() {
    if (!job.firstOnly) sayWaiting(({ warning }) => !warning);
  }

  function found(candidate: Candidate, lane: Lane<Report>) {
    const value = { candidate, position: lane.position };
    waiting.set(candidate, value);
    say({ type: 'verified', value });
    // One with a warning wins no race: it waits for the end.
    if (candidate.warning) return;
    lane.secure();
    guide.found(candidate);
    lane.say({ type: 'candidate', value: candidate });
    if (patience.signal.aborted) stopWaiting();
    else patience.start();
  }

  const pace = { concurrency, firstOnly: job.firstOnly, patience: patience.signal };
  const walk: Walk = { ...run, pace, found, scrape: job.scrape, guide };
  const contenders = sources.map((source) => (lane: Lane<Report>) => trySource(walk, lane, source));

  onAbort(patience.signal, stopWaiting);
  say({ type: 'init', value: { sourceIds: sources.map(({ id }) => id) } });
  await race(contenders, { signal, say, position: [], secure() {} }, pace).finally(patience.stop);
  sayWaiting(({ warning }) => warning);
}
