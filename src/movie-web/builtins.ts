// Built-in and toolkit providers in the shape of an app's own. Each runs on the engine, which verifies its streams in full.
import {
  byStage,
  checkPlatform,
  type Engine,
  makeEngine,
  runEmbed,
  runSource,
  withWikimedia,
} from '../engine/index.ts';
import { isNotFound, messageOf } from '../model/errors.ts';
import { flags } from '../model/flags.ts';
import type * as Toolkit from '../model/provider.ts';
import type * as Model from '../model/stream.ts';
import { filesOf } from '../model/stream.ts';
import { gatherAllEmbeds, gatherAllSources } from '../providers/all.ts';
import { isFromToolkit, makeEmbed } from '../toolkit/define.ts';
import { BoundedCache } from '../util/bounded-cache.ts';
import { NotFoundError } from './errors.ts';
import { streamProxy } from './forks.ts';
import { forEngine } from './requests.ts';
import type { Embed, ProviderMakerOptions, ScrapeContext, ScrapeMedia, Sourcerer, Stream } from './types.ts';

/** The key under which a context carries what only built-in providers need. */
export const host = Symbol('host');

export type HostedContext = ScrapeContext & { [host]?: { engine: Engine; signal?: AbortSignal } };

/** The providers that were made here, and the streams that they have verified. */
export const builtins = new WeakSet<object>();

function marked<T extends Sourcerer | Embed | Stream>(value: T): T {
  builtins.add(value);
  return value;
}

export const isOffered = (provider: { disabled: boolean; adult?: boolean }) => !provider.disabled && !provider.adult;

/** A page plays a file from any origin. So no source is left out for lack of CORS, and the engine judges each stream. */
const pageFlagsOf = (source: Toolkit.Sourcerer) => [...new Set([...(source.flags ?? []), flags.CORS_ALLOWED])];

/** The toolkit providers among those that the app has added, and the built-in ones whose ids they leave free. */
function providersWith(added: Array<Sourcerer | Embed | Toolkit.Provider>): Toolkit.Provider[] {
  const own = added.filter(isFromToolkit);
  const isFree = (list: Toolkit.Provider[], id: string) => !list.some((other) => isOffered(other) && other.id === id);
  const all = [...own, ...[...gatherAllSources(), ...gatherAllEmbeds()].filter(({ id }) => isFree(own, id))];
  // The engine drops a player whose embed it does not know. The app's own embeds are only named in it, and run outside.
  const named = added
    .filter((embed) => 'scrape' in embed && !embed.disabled && !isFromToolkit(embed) && isFree(all, embed.id))
    .map(({ id }) => makeEmbed({ id, name: id, rank: 0, scrape: async () => ({ stream: [] }) }));
  return [...all, ...named];
}

export function engineFor(
  options: ProviderMakerOptions,
  added: Array<Sourcerer | Embed | Toolkit.Provider> = [],
): Engine {
  const { target, fetcher, proxiedFetcher = fetcher, consistentIpForRequests, proxyStreams, contact } = options;
  const providers = providersWith(added);
  const { sources, embeds } = byStage(providers);
  const engine = makeEngine({
    target,
    consistentIpForRequests,
    proxyStreams,
    streamProxy: proxyStreams ? undefined : streamProxy(),
    settings: withWikimedia(options.settings ?? {}, providers, { contact }),
    fetcher: forEngine(fetcher),
    proxiedFetcher: forEngine(proxiedFetcher),
    sources: sources.map((source) => ({ ...source, flags: pageFlagsOf(source) })),
    embeds,
  });
  // The forks' proxy is for playlists, and may take nothing else.
  Object.assign(engine.features, { directFiles: true });
  return engine;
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

/** An app passes on only a player's address, and maybe to another engine. The page on which it stood is kept here. */
const referers = new BoundedCache<string, string | undefined>(500);

export function adaptSource(source: Toolkit.Sourcerer): Sourcerer {
  const { id, name, rank, mediaTypes } = source;
  async function scrape(ctx: HostedContext & { media: ScrapeMedia }) {
    const { engine, options } = runOf(ctx, id);
    const { embeds, stream } = await runSource(engine, { ...options, media: ctx.media }).catch(rethrow);
    for (const { url, referer } of embeds) referers.set(url, referer);
    return { embeds: embeds.map(({ embedId, url }) => ({ embedId, url })), stream: stream?.map(relabelled) };
  }
  const [scrapeMovie, scrapeShow] = (['movie', 'show'] as const).map((type) =>
    mediaTypes.includes(type) ? scrape : undefined,
  );
  return {
    type: 'source',
    id,
    name,
    rank,
    flags: pageFlagsOf(source),
    disabled: false,
    mediaTypes,
    scrapeMovie,
    scrapeShow,
  };
}

export function adaptEmbed({ id, name, rank }: Toolkit.Embed): Embed {
  async function scrape(ctx: HostedContext & { url: string }) {
    const { engine, options } = runOf(ctx, id);
    const { url } = ctx;
    const { stream } = await runEmbed(engine, { ...options, url, referer: referers.get(url) }).catch(rethrow);
    return { stream: stream.map(relabelled) };
  }
  return { type: 'embed', id, name, rank, disabled: false, mediaTypes: undefined, scrape };
}

export function getBuiltinSources(): Sourcerer[] {
  return gatherAllSources().filter(isOffered).map(adaptSource).map(marked);
}

export function getBuiltinEmbeds(): Embed[] {
  return gatherAllEmbeds().filter(isOffered).map(adaptEmbed).map(marked);
}
