import { abort, after, cancelled, onAbort, safeToAbandon, withDeadline } from '../../util/signals.ts';

const maxRunning = 100;
const maxMs = 120_000;
/** The default `patienceMs`, so that a probe can still notice a site that is back and quick enough to win. */
const lingerMs = 1500;

export type Background = ReturnType<typeof makeBackground>;

/**
 * Work that may outlive the run that began it: bounded in number and in time, and ended by `closing`.
 * Without that signal it ends soon after the last run, since its sockets would keep a script from exiting.
 */
export function makeBackground(closing: AbortSignal | undefined) {
  const running = new Map<unknown, AbortController>();
  let runs = 0;
  let stopLingering = () => {};

  function stop(key: unknown) {
    const controller = running.get(key);
    if (controller) abort(controller, cancelled());
    running.delete(key);
  }

  /** Starts nothing when work with this key is under way, or too much is. */
  function start<T>(key: unknown, work: (signal: AbortSignal) => Promise<T>): Promise<T> | undefined {
    if (closing?.aborted || running.has(key) || running.size >= maxRunning) return undefined;
    const controller = new AbortController();
    running.set(key, controller);
    const unlisten = onAbort(closing, () => stop(key));
    const result = withDeadline({ signal: controller.signal, ms: maxMs, what: 'work in the background' }, work);
    return safeToAbandon(
      result.finally(() => {
        unlisten();
        if (running.get(key) === controller) running.delete(key);
        if (!running.size) stopLingering();
      }),
    );
  }

  async function during(run: () => Promise<void>): Promise<void> {
    runs++;
    stopLingering();
    await run().finally(() => {
      if (!--runs && running.size && !closing) stopLingering = after(lingerMs, () => [...running.keys()].forEach(stop));
    });
  }

  return { start, stop, during };
}
