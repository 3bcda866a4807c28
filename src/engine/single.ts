// Running one source or one embed by itself. An app's engine loads this on demand.
import { httpUrl } from '../formats/urls.ts';
import type { EmbedOutput, SourcererOutput } from '../model/context.ts';
import { InputError, messageOf, NotFoundError, reasonOf, survivors } from '../model/errors.ts';
import { completeMedia } from '../model/media.ts';
import type { Stream } from '../model/stream.ts';
import type { Attempt } from '../runner/attempt.ts';
import { embedsFor, firstToResolve, matchEmbedLinks } from '../runner/embed-links.ts';
import type { AttemptOptions, EmbedRunnerOptions, ResolveOptions, SourceRunnerOptions } from '../runner/options.ts';
import { bestFirst } from '../runner/ranking.ts';
import { compact } from '../util/values.ts';
import type { Verified } from '../verify/stream.ts';
import { supports } from './candidates.ts';
import { type Engine, findProvider } from './engine.ts';
import { singleAttempt } from './single-attempt.ts';

/** For the server, which needs what verifying saw of each stream. */
type Inspected = { onVerified?(verified: Verified): void };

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
  const url = httpUrl(options.url) ?? (await import('../formats/pasted-url.ts')).pastedUrl(String(options.url));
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
