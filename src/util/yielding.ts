import { monotonicNow } from './clock.ts';

/** Well under the 100 ms at which others start to notice, since a collection of garbage may come on top. */
const sliceMs = 10;

/** Timers wait a millisecond or more, so they serve only where there is nothing better. */
const nextTurn = () => new Promise<void>((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));

/**
 * For long work on one thread. Awaiting the returned function lets other work run once 10 ms have passed since it last
 * did, and throws when the signal is aborted.
 */
export function makePacer(signal?: AbortSignal): () => Promise<void> {
  let since = monotonicNow();
  return async () => {
    if (monotonicNow() - since >= sliceMs) {
      await nextTurn();
      since = monotonicNow();
    }
    if (signal?.aborted) throw signal.reason;
  };
}
