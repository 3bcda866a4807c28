import { httpUrl } from '../formats/urls.ts';
import type { EmbedOutput, ScrapeContext, SourcererOutput } from '../model/context.ts';
import { InputError, messageOf, NotFoundError, reasonOf, survivors } from '../model/errors.ts';
import { type IndividualScraperEvents, notify } from '../model/events.ts';
import { completeMedia } from '../model/media.ts';
import type { Provider } from '../model/provider.ts';
import type { Stream } from '../model/stream.ts';
import { Attempt } from '../runner/attempt.ts';
import { embedsFor, firstToResolve, matchEmbedLinks } from '../runner/embed-links.ts';
import {
  type AttemptOptions,
  type EmbedRunnerOptions,
  type ResolveOptions,
  rulesOf,
  type SourceRunnerOptions,
} from '../runner/options.ts';
import { bestFirst } from '../runner/ranking.ts';
import { startRun } from '../runner/run.ts';
import { compact } from '../util/values.ts';
import type { Verified } from '../verify/stream.ts';
import { supports } from './candidates.ts';
import { type Engine, findProvider } from './engine.ts';

type SingleOptions = AttemptOptions & { events?: IndividualScraperEvents; url?: string; expectedSeconds?: number };

/** For the server, which needs what verifying saw of each stream. */
type Inspected = { onVerified?(verified: Verified): void };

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

/** The streams that play, those with a warning last. Throws when there are none. */
async function playable(attempt: Attempt, { signal, onVerified }: AttemptOptions & Inspected, streams: Stream[]) {
  const verified = await survivors(streams.map((stream) => attempt.verify(signal, stream)));
  for (const one of verified) onVerified?.(one);
  return verified.sort(bestFirst).map(({ stream }) => stream);
}

export async function runSource(engine: Engine, options: SourceRunnerOptions): Promise<SourcererOutput> {
  const excluded = engine.excluded.find(({ source }) => source.id === options.id);
  if (excluded) throw excluded.error;
  const source = findProvider(engine.sources, options.id, 'Source');
  const media = completeMedia(options.media);
  if (!supports(source, media.type)) throw new InputError(`Source is not compatible with ${media.type}s: ${source.id}`);

  return singleAttempt(engine, source, { ...options, expectedSeconds: media.duration }, async (attempt) => {
    const output = await attempt.scrapeSource(options.signal, media);
    const embeds = matchEmbedLinks(attempt.run, source.id, output.embeds).map(({ embed, fallbacks: _, ...rest }) =>
      compact({ embedId: embed.id, ...rest }),
    );
    const stream = await playable(attempt, options, output.stream).catch((error) => {
      if (!embeds.length || options.signal?.aborted) throw error;
      return undefined;
    });
    return compact({ embeds, stream, work: output.work });
  });
}

export async function runEmbed(engine: Engine, options: EmbedRunnerOptions & Inspected): Promise<EmbedOutput> {
  return singleAttempt(engine, findProvider(engine.embeds, options.id, 'Embed'), options, async (attempt) => {
    const output = await attempt.scrapeEmbed(options.signal, { url: options.url, referer: options.referer });
    return { ...output, stream: await playable(attempt, options, output.stream) };
  });
}

export async function resolveUrl(
  engine: Engine,
  options: ResolveOptions & Inspected,
): Promise<EmbedOutput & { embedId: string }> {
  const url = httpUrl(options.url);
  if (!url) throw new InputError(`"${engine.redact(String(options.url))}" is not an http(s) URL`);
  const embeds = embedsFor(engine, url);
  if (!embeds.length) throw new NotFoundError('no embed claims this URL');
  return firstToResolve(engine, embeds, options.signal, async ({ id }) => ({
    embedId: id,
    ...(await runEmbed(engine, { ...options, id, url })),
  })).catch((error) => {
    if (options.signal?.aborted || error instanceof InputError) throw error;
    throw new NotFoundError(messageOf(error), reasonOf(error), error);
  });
}

/** Calls any other function of a provider, such as its catalogue's or its health check. */
export const callProvider = <T>(
  engine: Engine,
  provider: Provider,
  options: AttemptOptions,
  work: (ctx: ScrapeContext) => Promise<T>,
): Promise<T> => singleAttempt(engine, provider, options, (attempt) => attempt.call(options.signal, work));
