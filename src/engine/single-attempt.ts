import type { ScrapeContext } from '../model/context.ts';
import { type IndividualScraperEvents, notify } from '../model/events.ts';
import type { Provider } from '../model/provider.ts';
import { Attempt } from '../runner/attempt.ts';
import { type AttemptOptions, rulesOf } from '../runner/options.ts';
import { startRun } from '../runner/run.ts';
import type { Engine } from './engine.ts';

type SingleOptions = AttemptOptions & { events?: IndividualScraperEvents; url?: string; expectedSeconds?: number };

/** One attempt outside any walk. Unlike a walk, it rejects with the provider's error. */
export async function singleAttempt<P extends Provider, T>(
  engine: Engine,
  provider: P,
  options: SingleOptions,
  work: (attempt: Attempt<P>) => Promise<T>,
) {
  const { onTrace, events, url, signal, expectedSeconds } = options;
  const { id } = provider;
  const run = startRun(engine, rulesOf(options), onTrace && ((trace) => notify(onTrace, trace)));
  const onProgress = (percentage: number) =>
    notify(() => events?.update?.({ id, percentage, status: 'pending' }), undefined);
  const attempt = new Attempt({ ...run, expectedSeconds }, provider, id, { url, onProgress });
  try {
    const result = await work(attempt);
    attempt.end();
    return result;
  } catch (error) {
    attempt.end(error);
    throw signal?.aborted ? signal.reason : error;
  }
}

/** Calls any other function of a provider, such as its catalogue's or its health check. */
export const callProvider = <T>(
  engine: Engine,
  provider: Provider,
  options: AttemptOptions,
  work: (ctx: ScrapeContext) => Promise<T>,
): Promise<T> => singleAttempt(engine, provider, options, (attempt) => attempt.call(options.signal, work));
