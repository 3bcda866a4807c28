// What `stream-dowser` and `stream-dowser/core` both export.

export type {
  CatalogControls,
  EmbedRunnerOptions,
  MemoryOptions,
  ProviderBuilder,
  ProviderControls,
  ProviderMakerOptions,
  RunnerOptions,
  SearchOptions,
  SearchOutcome,
  SearchResult,
  SourceRunnerOptions,
} from './engine/index.ts';
export { makeSimpleProxyFetcher } from './fetchers/simple-proxy.ts';
export { type FetcherLimits, makeStandardFetcher } from './fetchers/standard.ts';
export { createM3U8ProxyUrl } from './fetchers/stream-proxy.ts';
export { type SubtitleOptions, toWebVtt } from './formats/subtitles.ts';
export type { Catalog, CatalogItem, CatalogPage } from './model/catalog.ts';
export type {
  EmbedOutput,
  EmbedScrapeContext,
  MovieScrapeContext,
  ScrapeContext,
  ShowScrapeContext,
  SourceResult,
  SourcererOutput,
} from './model/context.ts';
export {
  type ForeignPlayer,
  InputError,
  NotFoundError,
  type Reason,
  ScrapeError,
  SiteChangedError,
} from './model/errors.ts';
export type { FullScraperEvents, Trace } from './model/events.ts';
export type { DefaultedFetcherOptions, Fetcher, FetcherOptions, FetcherResponse } from './model/fetcher.ts';
export { type Features, type Flags, flags, type Targets, targets } from './model/flags.ts';
export type { KnownWork, MediaRequest, MediaTypes, MovieMedia, ScrapeMedia, ShowMedia } from './model/media.ts';
export type { Embed, EmbedOptions, MetaOutput, Sourcerer, SourcererOptions } from './model/provider.ts';
export type { Store } from './model/store.ts';
export type { Caption, FileBasedStream, HlsBasedStream, Qualities, Stream, StreamFile } from './model/stream.ts';
export type { Candidate, RunOutput, Work } from './model/work.ts';
export { makeEmbed, makeSourcerer } from './toolkit/define.ts';
