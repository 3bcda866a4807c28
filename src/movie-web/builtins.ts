// Our providers in the shape of an app's own. Each runs on the engine, which verifies its streams in full.
import { checkPlatform, type Engine, makeEngine, runEmbed, runSource } from '../engine/index.ts';
import { isNotFound, messageOf } from '../model/errors.ts';
import type * as Model from '../model/stream.ts';
import { filesOf } from '../model/stream.ts';
import { gatherAllEmbeds, gatherAllSources } from '../providers/all.ts';
import { forEngine } from './requests.ts';
import type { Embed, ProviderMakerOptions, ScrapeContext, ScrapeMedia, Sourcerer, Stream } from './types.ts';
import { NotFoundError } from './types.ts';

/** The key under which a context carries what only built-in providers need. */
export const host = Symbol('host');

export type HostedContext = ScrapeContext & { [host]?: { engine: Engine; signal?: AbortSignal } };

/** The providers that were made here, and the streams that they have verified. */
export const builtins = new WeakSet<Sourcerer | Embed | Stream>();

function marked<T extends Sourcerer | Embed | Stream>(value: T): T {
  builtins.add(value);
  return value;
}

export function engineFor(options: ProviderMakerOptions): Engine {
  const { target, fetcher, proxiedFetcher = fetcher, consistentIpForRequests, proxyStreams } = options;
  return makeEngine({
    target,
    consistentIpForRequests,
    proxyStreams,
    fetcher: forEngine(fetcher),
    proxiedFetcher: forEngine(proxiedFetcher),
    sources: gatherAllSources(),
    embeds: gatherAllEmbeds(),
  });
}

/** Apps look for files labelled `mp4`. Players go by the bytes, so WebM plays under that label too. */
export function relabelled(stream: Model.Stream): Stream {
  if (stream.type === 'hls') return marked(stream);
  const files = filesOf(stream).map(([quality, { url }]) => [quality, { type: 'mp4', url }]);
  return marked({ ...stream, qualities: Object.fromEntries(files) });
}

function rethrow(error: unknown): never {
  throw isNotFound(error) ? new NotFoundError(messageOf(error)) : error;
}

function runOf(ctx: HostedContext, id: string) {
  checkPlatform();
  // A context that the app made by itself has only its fetchers.
  const { engine, signal } = ctx[host] ?? {
    engine: engineFor({ target: 'any', fetcher: ctx.fetcher.full, proxiedFetcher: ctx.proxiedFetcher.full }),
  };
  const update = ({ percentage }: { percentage: number }) => ctx.progress(percentage);
  return { engine, options: { id, signal, events: { update } } };
}

const isOffered = (provider: { disabled: boolean; adult?: boolean }) => !provider.disabled && !provider.adult;

export function getBuiltinSources(): Sourcerer[] {
  return gatherAllSources()
    .filter(isOffered)
    .map(({ id, name, rank, flags, mediaTypes }) => {
      async function scrape(ctx: HostedContext & { media: ScrapeMedia }) {
        const { engine, options } = runOf(ctx, id);
        const { embeds, stream } = await runSource(engine, { ...options, media: ctx.media }).catch(rethrow);
        return { embeds: embeds.map(({ embedId, url }) => ({ embedId, url })), stream: stream?.map(relabelled) };
      }
      const [scrapeMovie, scrapeShow] = (['movie', 'show'] as const).map((type) =>
        mediaTypes.includes(type) ? scrape : undefined,
      );
      return marked<Sourcerer>({
        type: 'source',
        id,
        name,
        rank,
        flags,
        disabled: false,
        mediaTypes,
        scrapeMovie,
        scrapeShow,
      });
    });
}

export function getBuiltinEmbeds(): Embed[] {
  return gatherAllEmbeds()
    .filter(isOffered)
    .map(({ id, name, rank }) => {
      async function scrape(ctx: HostedContext & { url: string }) {
        const { engine, options } = runOf(ctx, id);
        const { stream } = await runEmbed(engine, { ...options, url: ctx.url }).catch(rethrow);
        return { stream: stream.map(relabelled) };
      }
      return marked<Embed>({ type: 'embed', id, name, rank, disabled: false, mediaTypes: undefined, scrape });
    });
}
