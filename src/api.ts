// What `stream-dowser` and `stream-dowser/core` both export.

export type {
  AttemptOptions,
  BrowseOptions,
  CatalogControls,
  EmbedRunnerOptions,
  GivenSettings,
  MemoryOptions,
  ProviderBuilder,
  ProviderControls,
  ProviderMakerOptions,
  ResolveOptions,
  RunnerOptions,
  SearchOptions,
  SearchOutcome,
  SearchResult,
  SourceRunnerOptions,
  VerifyDepth,
  WalkOptions,
} from './engine/index.ts';
export { makeSimpleProxyFetcher } from './fetchers/simple-proxy.ts';
export { type FetcherLimits, makeStandardFetcher } from './fetchers/standard.ts';
export { createM3U8ProxyUrl } from './fetchers/stream-proxy.ts';
export { type SubtitleOptions, toWebVtt } from './formats/subtitles.ts';
export type { Catalog, CatalogFilter, CatalogItem, CatalogPage, CatalogQuery } from './model/catalog.ts';
export type {
  EmbedOutput,
  EmbedScrapeContext,
  MovieScrapeContext,
  ScrapeContext,
  SharedOptions,
  ShowScrapeContext,
  SourceResult,
  SourcererEmbed,
  SourcererOutput,
} from './model/context.ts';
export {
  type ErrorDetails,
  type ForeignPlayer,
  InputError,
  NotFoundError,
  type Reason,
  ScrapeError,
  SiteChangedError,
} from './model/errors.ts';
export type {
  DiscoverEmbedsEvent,
  FullScraperEvents,
  IndividualScraperEvents,
  InitEvent,
  Trace,
  UpdateEvent,
} from './model/events.ts';
export type {
  DefaultedFetcherOptions,
  Fetcher,
  FetcherOptions,
  FetcherResponse,
  FetchLike,
  FetchOps,
  FetchReply,
  UseableFetcher,
} from './model/fetcher.ts';
export { type Features, type Flags, flags, type Targets, targets } from './model/flags.ts';
export type {
  EpisodeFacts,
  KnownWork,
  MediaRequest,
  MediaTypes,
  MovieMedia,
  ScrapeMedia,
  ShowMedia,
  WikidataFacts,
} from './model/media.ts';
export type { Embed, EmbedOptions, MetaOutput, RateLimit, Sourcerer, SourcererOptions } from './model/provider.ts';
export type { Setting, Settings, SettingValue, SettingValues } from './model/settings.ts';
export type { ProviderStore, Store } from './model/store.ts';
export type {
  Caption,
  Container,
  FileBasedStream,
  HlsBasedStream,
  Qualities,
  Stream,
  StreamFile,
} from './model/stream.ts';
export type { Candidate, License, RunOutput, Torrent, Work } from './model/work.ts';
export { makeEmbed, makeSourcerer } from './toolkit/define.ts';
