import cluster, { type Worker } from 'node:cluster';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { LogEntry } from '../../server/options.ts';
import { untilStopped } from './options.ts';

/** A worker that dies is replaced after this long, so that one that cannot start does not spin. */
const restartMs = 1000;

/**
 * Runs this same command in `count` processes that share its port, until it is stopped. Each worker sends its address
 * once it listens. Resolves with the exit code.
 */
export async function superviseWorkers(
  count: number,
  {
    secret = randomBytes(32).toString('hex'),
    log,
    onListening,
  }: { secret?: string; log(entry: LogEntry): void; onListening(url: string): void },
): Promise<number> {
  const stopped = untilStopped();
  /** Whether each is listening yet. */
  const workers = new Map<Worker, boolean>();
  let isRunning = false;

  /** Resolves with the worker's address, or with its exit code when it ends before it has one. */
  function start(): Promise<string | number> {
    // Workers open each other's links only with one secret.
    const worker = cluster.fork({ DOWSER_SECRET: secret });
    workers.set(
      worker.on('error', () => {}),
      false,
    );
    worker.once('message', () => workers.set(worker, true));
    return new Promise((resolve) => {
      worker.once('message', resolve).once('exit', (code, signal) => {
        workers.delete(worker);
        resolve(code || 1);
        if (!isRunning) return;
        log({ level: 'error', event: 'worker-died', code, signal });
        setTimeout(() => isRunning && start(), restartMs);
      });
    });
  }

  // The first starts alone, so that a port that is taken, or a bad option, is reported once.
  const first = await start();
  if (typeof first === 'number') return first;
  isRunning = true;
  await Promise.all(Array.from({ length: count - 1 }, start));
  onListening(first);
  await stopped;
  isRunning = false;
  // Ctrl-C has reached the workers too, and a second signal would cut their requests short.
  for (const [worker, isListening] of workers) isListening ? worker.send('stop') : worker.process.kill();
  await Promise.all(Array.from(workers.keys(), (worker) => once(worker, 'exit')));
  return 0;
}

/** In a worker: tells the supervisor the address, and waits to be told to stop. */
export async function serveAsWorker(url: string, stopped: Promise<unknown>): Promise<void> {
  process.send?.(url);
  await Promise.race([stopped, once(process, 'message')]);
}
