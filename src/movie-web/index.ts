// `stream-dowser/movie-web`: the exports, types and behaviour of @movie-web/providers 2.4.13, the names that its
// forks add, and our source factories.
import { checkIsMade } from '../engine/index.ts';
import { getBuiltinEmbeds, getBuiltinSources } from './builtins.ts';
import { makeControls, type Providers } from './controls.ts';
import type { ProviderBuilder, ProviderControls, ProviderMakerOptions } from './types.ts';

export type { FullScraperEvents } from '../model/events.ts';
export { type Flags, type Targets, targets } from '../model/flags.ts';
export type { MediaTypes } from '../model/media.ts';
export type { Qualities } from '../model/stream.ts';
export * from '../providers/sources/factories.ts';
export { NotFoundError } from './errors.ts';
export { makeSimpleProxyFetcher, makeStandardFetcher } from './fetchers.ts';
export {
  createM3U8ProxyUrl,
  flags,
  getBuiltinExternalSources,
  getM3U8ProxyUrl,
  labelToLanguageCode,
  setM3U8ProxyUrl,
  updateM3U8ProxyUrl,
} from './forks.ts';
export type {
  DefaultedFetcherOptions,
  EmbedOptions,
  EmbedOutput,
  EmbedRunnerOptions,
  EmbedScrapeContext,
  Fetcher,
  FetcherOptions,
  FetcherResponse,
  FileBasedStream,
  HlsBasedStream,
  MetaOutput,
  MovieMedia,
  MovieScrapeContext,
  ProviderBuilder,
  ProviderControls,
  ProviderMakerOptions,
  RunnerOptions,
  RunOutput,
  ScrapeContext,
  ScrapeMedia,
  ShowMedia,
  ShowScrapeContext,
  SourceRunnerOptions,
  SourcererOptions,
  SourcererOutput,
  Stream,
  StreamFile,
} from './types.ts';
export { getBuiltinEmbeds, getBuiltinSources };

/** An engine with every built-in provider. */
export function makeProviders(ops: ProviderMakerOptions): ProviderControls {
  return makeControls(ops, { sources: getBuiltinSources(), embeds: getBuiltinEmbeds() });
}

function chosen<T extends { id: string }>(given: T | string, builtins: () => T[], kind: string): T {
  const provider = typeof given === 'string' ? builtins().find(({ id }) => id === given) : given;
  if (!provider) throw new Error(`${kind} not found`);
  checkIsMade(provider);
  return provider;
}

/** An engine put together step by step, from built-in providers and your own. */
export function buildProviders(): ProviderBuilder {
  const options: Partial<ProviderMakerOptions> = {};
  const providers: Providers = { sources: [], embeds: [] };

  function set(change: Partial<ProviderMakerOptions>) {
    Object.assign(options, change);
    return builder;
  }

  function add(sources: Providers['sources'], embeds: Providers['embeds']) {
    providers.sources.push(...sources);
    providers.embeds.push(...embeds);
    return builder;
  }

  const builder: ProviderBuilder = {
    setTarget: (target) => set({ target }),
    setFetcher: (fetcher) => set({ fetcher }),
    setProxiedFetcher: (proxiedFetcher) => set({ proxiedFetcher }),
    setContact: (contact) => set({ contact }),
    setSettings: (id, values) =>
      set({ settings: { ...options.settings, [id]: { ...options.settings?.[id], ...values } } }),
    enableConsistentIpForRequests: () => set({ consistentIpForRequests: true }),
    addSource: (source: Providers['sources'][number] | string) =>
      add([chosen(source, getBuiltinSources, 'Source')], []),
    addEmbed: (embed: Providers['embeds'][number] | string) => add([], [chosen(embed, getBuiltinEmbeds, 'Embed')]),
    addBuiltinProviders: () => add(getBuiltinSources(), getBuiltinEmbeds()),
    build() {
      const { target, fetcher } = options;
      if (!target) throw new Error('Target not set');
      if (!fetcher) throw new Error('Fetcher not set');
      return makeControls({ ...options, target, fetcher }, providers);
    },
  };
  return builder;
}
