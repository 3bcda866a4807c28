import type { MediaName } from '../metadata/ids.ts';
import { notify } from '../model/events.ts';
import { completeMedia, type ScrapeMedia } from '../model/media.ts';
import type { Sourcerer } from '../model/provider.ts';
import type { Candidate } from '../model/work.ts';
import { outcomeOf } from '../runner/attempt.ts';
import { allAtOnce, type Scheduler } from '../runner/contenders.ts';
import { type RunnerOptions, rulesOf, type WalkOptions } from '../runner/options.ts';
import { startRun } from '../runner/run.ts';
import { type WalkPlan, walkSources } from '../runner/walk.ts';
import { abort, cancelled, onAbort, untilAborted } from '../util/signals.ts';
import type { EarlyReturn } from './cache/early-return.ts';
import type { Message, RunFunction } from './cache/results.ts';
import type { Engine } from './engine.ts';

/** `subject` is what is asked for, and is a part of the cache key. */
type KeyedPlan = WalkPlan & { subject: unknown; expectedSeconds?: number; excluded?: Engine['excluded'] };

export const supports = (source: Sourcerer, type: ScrapeMedia['type']): boolean =>
  Boolean(type === 'movie' ? source.scrapeMovie : source.scrapeShow);

/** Whether a source could answer for this name, should its title stay unknown. */
export const takesBareId = (sources: Sourcerer[], { imdbId, tmdbId }: MediaName): boolean =>
  Boolean(imdbId || tmdbId) && sources.some(({ worksById }) => worksById);

/** The ids of the sources to skip when the work has no title: a search for nothing would find anything. */
export const needingTitle = (sources: Sourcerer[], { title }: ScrapeMedia): string[] =>
  title ? [] : sources.flatMap(({ id, worksById }) => (worksById ? [] : id));

export function mediaPlan(engine: Engine, options: RunnerOptions, firstOnly: boolean): KeyedPlan {
  const media = completeMedia(options.media);
  return {
    subject: Object.entries(media).sort(([a], [b]) => (a < b ? -1 : 1)),
    sources: engine.sources.filter((source) => supports(source, media.type)),
    excluded: engine.excluded.filter(({ source }) => supports(source, media.type)),
    scrape: (attempt, signal) => attempt.scrapeSource(signal, media),
    expectedSeconds: media.duration,
    type: media.type,
    firstOnly,
  };
}

function runFunctionFor(engine: Engine, plan: KeyedPlan, options: WalkOptions & EarlyReturn): RunFunction {
  const rules = rulesOf(options);

  function walk(scheduler: Scheduler, ...[signal, send]: Parameters<RunFunction>) {
    const needsTraces = options.onTrace || engine.memory;
    const run = startRun(engine, rules, needsTraces && ((value) => send({ type: 'trace', value })));
    for (const { source, error } of plan.excluded ?? []) {
      const outcome = outcomeOf(performance.now(), error);
      run.trace(source.id, { type: 'end', stage: 'source', providerId: source.id, ...outcome });
    }
    return walkSources({ ...run, expectedSeconds: plan.expectedSeconds }, plan, scheduler, signal, send);
  }

  return async (signal, send) => {
    // If the memory's code cannot be loaded, the run goes on without it.
    const memory = engine.memory && (await untilAborted(signal, engine.memory.open()).catch(() => undefined));
    if (!memory) return walk(allAtOnce, signal, send);
    const { features, proxyStreams, adult, redact } = engine;
    const { fresh, waitMs, onPending } = options;
    const providers = [...plan.sources, ...engine.embeds].map((provider) => [provider.id, engine.settingsOf(provider)]);
    const identity = [plan.subject, plan.firstOnly, rules, features, proxyStreams, adult, providers];
    const scheduled: RunFunction = async (own, tell) =>
      walk(await memory.scheduler(plan, rules, own, fresh), own, tell);
    return memory.cached({ engine, identity, redact, type: plan.type, fresh, waitMs, onPending }, scheduled)(
      signal,
      send,
    );
  };
}

/** Runs a walk and yields its candidates. Leaving the loop cancels whatever is still running. */
export async function* candidates(
  engine: Engine,
  plan: KeyedPlan,
  options: WalkOptions & EarlyReturn,
): AsyncGenerator<Candidate, void, undefined> {
  const { signal, events, onTrace } = options;
  const perform = runFunctionFor(engine, plan, options);
  const ready: Candidate[] = [];
  let wake = () => {};
  let running = true;

  function receive({ type, value }: Message) {
    if (type === 'trace') return notify(onTrace, value);
    if (type === 'verified') return;
    if (type !== 'candidate') return notify((event) => events?.[type]?.(event as never), value);
    ready.push(value);
    wake();
  }

  if (signal?.aborted) throw signal.reason;
  const controller = new AbortController();
  const stop = onAbort(signal, () => abort(controller, cancelled('cancelled by the caller')));
  const done = perform(controller.signal, receive).finally(() => {
    running = false;
    wake();
  });
  done.catch(() => {}); // Awaited below.
  try {
    while (running || ready.length) {
      if (signal?.aborted) break;
      const next = ready.shift();
      if (next) yield next;
      else {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
    }
    if (signal?.aborted) throw signal.reason;
  } finally {
    stop();
    if (running) abort(controller, cancelled());
    await done;
  }
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
