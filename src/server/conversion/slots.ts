import { HttpError } from '../../proxy/errors.ts';
import { after, onAbort } from '../../util/signals.ts';

const waitingPerSlot = 4;
/** Less than the 10 s after which players give up on a reply. */
const maxWaitMs = 8000;

/** Runs `size` jobs at a time. A few more may wait their turn for a while, and the rest are refused. */
export function makeSlots(size: number) {
  let running = 0;
  const waiting = new Set<() => void>();
  const busy = () =>
    new HttpError('BUSY', `The server is at its limit of ${size} conversions at a time (conversion.processes).`, {
      headers: { 'retry-after': '2' },
    });

  function turn(signal: AbortSignal): Promise<void> {
    if (waiting.size >= size * waitingPerSlot) return Promise.reject(busy());
    const stops: Array<() => void> = [];
    return new Promise<void>((start, reject) => {
      const leave = (error: unknown) => waiting.delete(start) && reject(error);
      waiting.add(start);
      stops.push(
        after(maxWaitMs, () => leave(busy())),
        onAbort(signal, () => leave(signal.reason)),
      );
    }).finally(() => {
      for (const stop of stops) stop();
    });
  }

  return async <T>(signal: AbortSignal, job: () => Promise<T>): Promise<T> => {
    if (running < size) running++;
    else await turn(signal);
    try {
      return await job();
    } finally {
      // The slot goes straight to the next in line, so that a newcomer cannot take it in between.
      const [next] = waiting;
      if (next && waiting.delete(next)) next();
      else running--;
    }
  };
}
