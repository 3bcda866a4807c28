import type { ListenOptions, ServerOptions } from '../../server/options.ts';
import { compact } from '../../util/values.ts';
import type { Session } from '../session.ts';

/** The server's options from the config file, overridden by the environment. */
export function serverOptionsOf({
  config,
  providers,
  settings,
  metadata,
}: Session): ServerOptions & ListenOptions & { workers?: number } {
  const { DOWSER_API_KEY, DOWSER_SECRET, REDIS_URL } = process.env;
  const fromEnvironment = compact({
    apiKey: DOWSER_API_KEY || undefined,
    secret: DOWSER_SECRET || undefined,
    redisUrl: REDIS_URL || undefined,
  });
  return { ...config.server, ...fromEnvironment, providers, settings, metadata, adult: config.adult };
}

/** Whether a command is waiting in `untilStopped`. */
export const isServing = (): boolean => serving;

let serving = false;

export const untilStopped = (): Promise<unknown> =>
  new Promise((resolve) => {
    serving = true;
    // A second signal finds no listener, and ends the process at once.
    const stop = () => resolve(process.off('SIGINT', stop).off('SIGTERM', stop));
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });

/** For a server with a library of its own, whose films should not wait for sites far away. */
export const libraryWaitMs = 1500;
