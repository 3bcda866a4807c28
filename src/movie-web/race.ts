// `runAll`: the engine runs the providers at once, and reports as if it had asked them one by one.
import { candidates, collect, type RunnerOptions as EngineOptions, makeEngine, mediaPlan } from '../engine/index.ts';
import type { ScrapeContext, SourceResult } from '../model/context.ts';
import { isNotFound } from '../model/errors.ts';
import type { FullScraperEvents } from '../model/events.ts';
import type { Stream as EngineStream } from '../model/stream.ts';
import { makeEmbed, makeSourcerer } from '../toolkit/define.ts';
import { NotFoundError } from './errors.ts';
import { forEngine } from './requests.ts';
import {
  knownEmbeds,
  type ProviderCall,
  reachableStreams,
  type Setup,
  scrapeEmbed,
  scraperFor,
  scrapeSource,
} from './scraping.ts';
import type { Fetcher, RunnerOptions, RunOutput, Sourcerer, Stream } from './types.ts';

/** Only a provider that hangs should meet this. */
const timeoutMs = 60_000;

/** Carries what a provider threw unchanged through the engine, which would mask and reword it. */
class Thrown extends Error {
  constructor(readonly value: unknown) {
    super('the provider failed');
  }
}

/** A source whose embed ids are all unknown ends with no event. */
const unreported = Symbol('unreported');

/** A failed embed is reported under the id of its source, and both `reason` and `error` are always there. */
function translated(events: FullScraperEvents): FullScraperEvents {
  let sourceOf: Record<string, string> = {};
  return {
    init: ({ sourceIds }) => events.init?.({ sourceIds }),
    start: (id) => events.start?.(id),
    discoverEmbeds(found) {
      sourceOf = Object.fromEntries(found.embeds.map(({ id }) => [id, found.sourceId]));
      return events.discoverEmbeds?.(found);
    },
    update(event) {
      if (event.status === 'pending') return events.update?.(event);
      const id = Object.hasOwn(sourceOf, event.id) ? (sourceOf[event.id] as string) : event.id;
      const error = event.error instanceof Thrown ? event.error.value : event.error;
      if (error === unreported) return;
      const reason = isNotFound(error) ? error.message : event.reason;
      const status = reason ? 'notfound' : 'failure';
      return events.update?.({ id, percentage: 100, status, reason, error: reason ? undefined : error });
    },
  };
}

/** Calls a provider in an attempt of the engine. Once it has lost, it may start no more requests. */
async function attempt<T>(setup: Setup, { signal, progress }: ScrapeContext, work: (call: ProviderCall) => Promise<T>) {
  let isRunning = true;
  const stoppable =
    (fetcher: Fetcher): Fetcher =>
    async (url, ops) => {
      if (isRunning && signal.aborted) throw new Error('The run no longer needs this provider');
      return fetcher(url, ops);
    };
  const fetchers = { fetcher: stoppable(setup.fetcher), proxiedFetcher: stoppable(setup.proxiedFetcher) };
  try {
    return await work({ ...setup, ...fetchers, signal, progress });
  } catch (error) {
    throw new Thrown(error);
  } finally {
    isRunning = false;
  }
}

export async function runAll(setup: Setup, options: RunnerOptions): Promise<RunOutput | null> {
  const { media, sourceOrder, embedOrder } = options;
  /** The app gets a stream just as its provider gave it, so the engine is handed a placeholder that stands for it. */
  const streams: Stream[] = [];
  const placeholderFor = (stream: Stream): EngineStream => {
    const id = String(streams.push(stream) - 1);
    return { id, type: 'hls', playlist: `data:,${id}`, flags: [], captions: [] };
  };

  async function trySource(call: ProviderCall, source: Sourcerer): Promise<SourceResult> {
    const output = await scrapeSource(call, source, media);
    const [stream] = await reachableStreams(call, output?.stream?.slice(0, 1) ?? []);
    if (stream) return { stream: [placeholderFor(stream)] };
    if (!output?.embeds.length) throw new NotFoundError('No streams found');
    const embeds = knownEmbeds(setup, output);
    if (!embeds.length) throw unreported;
    return { embeds };
  }

  const sources = setup.sources
    .filter((source) => scraperFor(source, media))
    .map((source) => {
      const { id, name, rank } = source;
      const scrapeMovie = (ctx: ScrapeContext) => attempt(setup, ctx, (call) => trySource(call, source));
      return makeSourcerer({ id, name, rank, flags: [], scrapeMovie });
    });
  const embeds = setup.embeds.map((embed) =>
    makeEmbed({
      id: embed.id,
      name: embed.name,
      rank: embed.rank,
      scrape: (ctx) =>
        attempt(setup, ctx, async (call) => {
          const [stream] = await reachableStreams(call, (await scrapeEmbed(call, embed, ctx.url)).stream.slice(0, 1));
          if (!stream) throw new NotFoundError('No streams found');
          return { stream: [placeholderFor(stream)] };
        }),
    }),
  );

  const engine = makeEngine({ sources, embeds, target: 'any', fetcher: forEngine(setup.fetcher) });
  const run: EngineOptions = {
    // The sources above have the app's own `media`, which need not pass the engine's checks.
    media: { type: 'movie', title: 'any' },
    sourceOrder: sourceOrder ?? [],
    embedOrder: embedOrder ?? [],
    events: translated(options.events ?? {}),
    verify: 'none',
    patienceMs: Number.POSITIVE_INFINITY,
    timeoutMs,
    ...(setup.isSequential && { concurrency: 1 }),
  };
  const [found] = await collect(candidates(engine, mediaPlan(engine, run, true), run));
  const stream = found && streams[Number(found.stream.id)];
  return stream ? { sourceId: found.sourceId, ...(found.embedId && { embedId: found.embedId }), stream } : null;
}
