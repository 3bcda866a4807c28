import type { MediaTypes } from '../model/media.ts';
import type { Sourcerer } from '../model/provider.ts';
import type { Candidate } from '../model/work.ts';
import { makePatience, onAbort } from '../util/signals.ts';
import { type Report, trySource, type Walk } from './contenders.ts';
import type { Guide } from './guide.ts';
import { inOrder, type Rules } from './options.ts';
import { type Lane, race } from './race.ts';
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

export function comparePlaces(a: number[], b: number[]): number {
  const at = a.findIndex((place, depth) => place !== b[depth]);
  return (a[at] ?? 0) - (b[at] ?? 0);
}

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
  /** Verified, but not yet reported because something better may come; each with its place in the walk. */
  const waiting = new Map<Candidate, number[]>();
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
    const byPlace = [...waiting].sort((a, b) => comparePlaces(a[1], b[1]));
    for (const [value] of byPlace) if (which(value)) say({ type: 'candidate', value });
  }

  /** When every candidate is wanted, running out of patience cancels nothing: the order is given up instead. */
  function stopWaiting() {
    if (!job.firstOnly) sayWaiting(({ warning }) => !warning);
  }

  function found(candidate: Candidate, lane: Lane<Report>, demerit = 0) {
    const place = [demerit, ...lane.place];
    waiting.set(candidate, place);
    say({ type: 'verified', value: { candidate, place } });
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
  await race(contenders, { signal, say, place: [], secure() {} }, pace).finally(patience.stop);
  sayWaiting(({ warning }) => warning);
}
