import { ScrapeError } from '../model/errors.ts';

/** One real listener for each signal, however many wait on it: Node warns of a leak at eleven. */
const waiting = new WeakMap<AbortSignal, Set<() => void>>();

/** Calls `listener` when the signal is aborted, at once if it already is. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  if (!signal || signal.aborted) return () => {};
  const listeners = waiting.get(signal) ?? listenersFor(signal);
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function listenersFor(signal: AbortSignal): Set<() => void> {
  const listeners = new Set<() => void>();
  waiting.set(signal, listeners);
  signal.addEventListener('abort', () => {
    for (const listener of listeners) listener();
  });
  return listeners;
}

/** React Native's `AbortController` drops the reason, which tells a time-out from a cancellation. */
export function abort(controller: AbortController, reason: unknown): void {
  if (!('reason' in controller.signal)) Object.assign(controller.signal, { reason });
  controller.abort(reason);
}

export const cancelled = (why = 'no longer needed'): ScrapeError => new ScrapeError('cancelled', why);

/** Settles as `work` does, or rejects as soon as the signal is aborted. */
export function untilAborted<T>(signal: AbortSignal | undefined, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = onAbort(signal, () => reject(signal?.reason ?? cancelled()));
    work.then(resolve, reject).finally(stop);
  });
}

export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, ms);
  });
  await untilAborted(signal, elapsed).finally(() => clearTimeout(timer));
}

/** `setTimeout` fires at once when given more than this. */
const longestTimer = 2 ** 31 - 1;

/** A timer that never fires when `ms` is `Infinity`. Returns a function that clears it. */
export function after(ms: number, callback: () => void): () => void {
  const timer = ms <= longestTimer ? setTimeout(callback, ms) : undefined;
  return () => clearTimeout(timer);
}

export interface Deadline {
  signal?: AbortSignal;
  ms: number;
  /** What is being waited for, as the subject of "… timed out". */
  what: string;
}

/** Ends on time and on cancellation even if `work` ignores its signal, which is aborted once the call is over. */
export async function withDeadline<T>(deadline: Deadline, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const { signal, ms, what } = deadline;
  if (signal?.aborted) throw signal.reason ?? cancelled();
  const controller = new AbortController();
  const stop = onAbort(signal, () => abort(controller, signal?.reason));
  const clear = after(ms, () => abort(controller, new ScrapeError('timed-out', `${what} timed out after ${ms} ms`)));
  try {
    return await untilAborted(controller.signal, (async () => work(controller.signal))());
  } finally {
    clear();
    stop();
    abort(controller, over);
  }
}

/** Made once: a new error for every finished request would cost a stack trace each. */
export const over = /* @__PURE__ */ cancelled('the attempt is over');

/**
 * For functions that providers call. A request that is started early and awaited late is rejected by us when the attempt
 * is cancelled in between, and that must not end the process as an unhandled rejection.
 */
export function safeToAbandon<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/** A clock that starts at the first result and runs out once. */
export function makePatience(ms: number) {
  const controller = new AbortController();
  let clear: (() => void) | undefined;
  return {
    signal: controller.signal,
    start() {
      clear ??= after(ms, () => controller.abort());
    },
    stop: () => clear?.(),
  };
}
