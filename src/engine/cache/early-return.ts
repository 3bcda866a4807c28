import type { Candidate } from '../../model/work.ts';
import { demeritOf, inRankOrder, type Positioned } from '../../runner/ranking.ts';
import { ageOf } from '../../util/clock.ts';
import { abort, after, cancelled, onAbort } from '../../util/signals.ts';
import { demerits } from '../../verify/stream.ts';
import type { Background } from '../scheduling/background.ts';
import type { Message, RunFunction } from './results.ts';

/** For the server, whose engines have memory. */
export interface EarlyReturn {
  /** End this long after the first verified stream, with all that is verified. The run finishes into the cache. */
  waitMs?: number;
  /** Called with the sources that were still running, if the call returns early. */
  onPending?(sourceIds: string[]): void;
}

/** Returns `waitMs` after the first verified stream, and lets the run finish in the background to fill the cache. */
export function withEarlyReturn(
  perform: RunFunction,
  { waitMs = 0, onPending }: EarlyReturn,
  background: Background,
): RunFunction {
  return async (signal, send) => {
    const controller = new AbortController();
    const cancel = () => abort(controller, cancelled());
    const pending = new Set<string>();
    /** Verified, but held back by the run for the sake of order. */
    const unsent = new Map<string, Positioned<Candidate>>();
    let clearTimer: (() => void) | undefined;
    let hasLeft = false;

    const stop = onAbort(signal, cancel);
    let leave = () => {};
    const timeUp = new Promise<'time up'>((resolve) => {
      leave = () => resolve('time up');
    });

    function follow(message: Message) {
      if (hasLeft) return;
      const { type, value } = message;
      if (type === 'init') for (const id of value.sourceIds) pending.add(id);
      if (type === 'trace' && value.type === 'end') pending.delete(value.id);
      if (type === 'candidate') unsent.delete(value.id);
      if (type === 'verified') {
        unsent.set(value.candidate.id, value);
        // A clip or a garbled stream is not the work, so it is no reason to stop waiting for the work.
        const isTheWork = demeritOf(value.candidate) < demerits.short;
        // A caller who joins a run late has less left to wait.
        if (isTheWork) clearTimer ??= after(Math.max(0, waitMs - ageOf(value.candidate.verifiedAt)), leave);
      }
      send(message);
    }

    const done = perform(controller.signal, follow);
    const outcome = await Promise.race([done, timeUp]).finally(() => {
      hasLeft = true;
      stop();
      clearTimer?.();
    });
    if (outcome !== 'time up') return;

    for (const candidate of inRankOrder(unsent.values()))
      send({ type: 'candidate', value: JSON.parse(JSON.stringify(candidate)) });
    if (pending.size) onPending?.([...pending]);
    const finishing = background.start(controller, (own) => {
      onAbort(own, cancel);
      return done;
    });
    if (!finishing) cancel();
  };
}
