import { abort, after, cancelled, onAbort, safeToAbandon, withDeadline } from '../../util/signals.ts';

const maxJobs = 100;
const maxMs = 120_000;
/** As long as a run's patience, so that a site which is back, and quick enough to win, is heard. */
const lingerMs = 1500;

export type Background = ReturnType<typeof makeBackground>;

/**
 * Work that may outlive the run that began it: bounded in number and in time, and ended by `closing`.
 * Without that signal it ends soon after the last run, since its sockets would keep a script from exiting.
 */
export function makeBackground(closing: AbortSignal | undefined) {
  const jobs = new Map<unknown, AbortController>();
  let runs = 0;
  let stopLingering = () => {};

  function stop(key: unknown) {
    const controller = jobs.get(key);
    if (controller) abort(controller, cancelled());
    jobs.delete(key);
  }

  /** Starts nothing when a job with this key is under way, or there is no room. */
  function start<T>(key: unknown, work: (signal: AbortSignal) => Promise<T>): Promise<T> | undefined {
    if (closing?.aborted || jobs.has(key) || jobs.size >= maxJobs) return undefined;
    const controller = new AbortController();
    jobs.set(key, controller);
    const unlisten = onAbort(closing, () => stop(key));
    const job = withDeadline({ signal: controller.signal, ms: maxMs, what: 'work in the background' }, work);
    return safeToAbandon(
      job.finally(() => {
        unlisten();
        if (jobs.get(key) === controller) jobs.delete(key);
        if (!jobs.size) stopLingering();
      }),
    );
  }

  async function during(run: () => Promise<void>): Promise<void> {
    runs++;
    stopLingering();
    await run().finally(() => {
      if (!--runs && jobs.size && !closing) stopLingering = after(lingerMs, () => [...jobs.keys()].forEach(stop));
    });
  }

  return { start, stop, during };
}
