// The types of @movie-web/providers 2.4.13. Apps assign them in both directions, so what its forks and we add is optional.
// biome-ignore-all lint/suspicious/noExplicitAny: programs written for that library rely on these being `any`.
import type { GivenSettings } from '../engine/index.ts';
import type { FullScraperEvents, IndividualScraperEvents } from '../model/events.ts';
import type { Flags, Targets } from '../model/flags.ts';
import type { MediaTypes } from '../model/media.ts';
import type * as Toolkit from '../model/provider.ts';
import type { Qualities } from '../model/stream.ts';

type Work = { title: string; releaseYear: number; tmdbId: string; imdbId?: string };
type Numbered = { number: number; tmdbId: string };

export type MovieMedia = Work & { type: 'movie' };
export type ShowMedia = Work & {
  type: 'show';
  season: Numbered & { title?: string; episodeCount?: number };
  episode: Numbered;
};
export type ScrapeMedia = MovieMedia | ShowMedia;

type Strings = Record<string, string>;
type Method = 'HEAD' | 'GET' | 'POST';
type Credentials = 'include' | 'same-origin' | 'omit';

export type DefaultedFetcherOptions = {
  method: Method;
  baseUrl?: string;
  query: Strings;
  headers: Strings;
  /** Text, a form, or anything else as JSON. */
  body?: Record<string, any> | string;
  credentials?: Credentials;
  /** The headers of the reply that are wanted. */
  readHeaders: string[];
};
export type FetcherOptions = Partial<DefaultedFetcherOptions>;
export type FetcherResponse<T = any> = { statusCode: number; finalUrl: string; headers: Headers; body: T };
export type Fetcher = <T = any>(url: string, ops: DefaultedFetcherOptions) => Promise<FetcherResponse<T>>;

export type UseableFetcher = {
  <T = any>(url: string, ops?: FetcherOptions): Promise<T>;
  full: <T = any>(url: string, ops?: FetcherOptions) => Promise<FetcherResponse<T>>;
};

type ReplyHeaders = { get(key: string): string | null; set(key: string, value: string): void };

export type FetchReply = {
  status: number;
  url: string;
  headers: ReplyHeaders;
  extraUrl?: string;
  extraHeaders?: ReplyHeaders;
  text(): Promise<string>;
  json(): Promise<any>;
};
export type FetchLike = (
  url: string,
  ops?: { method: string; headers: Strings; body: any; credentials?: Credentials; signal?: any },
) => Promise<FetchReply>;

type Caption = {
  id: string;
  type: 'srt' | 'vtt';
  url: string;
  language: string;
  hasCorsRestrictions: boolean;
  opensubtitles?: boolean;
  display?: string;
  flagUrl?: string;
  media?: string;
  isHearingImpaired?: boolean;
  source?: string;
  encoding?: string;
};

type StreamCommon = {
  id: string;
  flags: Flags[];
  captions: Caption[];
  headers?: Strings;
  preferredHeaders?: Strings;
  thumbnailTrack?: { type: 'vtt'; url: string };
  /** The stream is offered without a request to see whether it answers. */
  skipValidation?: boolean;
};

export type StreamFile = { type: 'mp4'; url: string };
export type FileBasedStream = StreamCommon & { type: 'file'; qualities: Partial<Record<Qualities, StreamFile>> };
export type HlsBasedStream = StreamCommon & { type: 'hls'; playlist: string; proxyDepth?: 0 | 1 | 2 };
export type Stream = FileBasedStream | HlsBasedStream;

export type FeatureMap = { requires: Flags[]; disallowed: Flags[] };

export type ScrapeContext = {
  fetcher: UseableFetcher;
  proxiedFetcher: UseableFetcher;
  progress(val: number): void;
  /** Always there, except in a context that an app has made by itself. */
  features?: FeatureMap;
};
export type MovieScrapeContext = ScrapeContext & { media: MovieMedia };
export type ShowScrapeContext = ScrapeContext & { media: ShowMedia };
export type EmbedScrapeContext = ScrapeContext & { url: string };

export type EmbedOutput = { stream: Stream[] };
export type SourcererOutput = { embeds: Array<{ embedId: string; url: string }>; stream?: Stream[] };
export type RunOutput = { sourceId: string; embedId?: string; stream: Stream };

type Named = { id: string; name: string; rank: number };

export type SourcererOptions = Named & {
  disabled?: boolean;
  externalSource?: boolean;
  flags: Flags[];
  scrapeMovie?: (input: MovieScrapeContext) => Promise<SourcererOutput>;
  scrapeShow?: (input: ShowScrapeContext) => Promise<SourcererOutput>;
};
export type EmbedOptions = Named & {
  disabled?: boolean;
  flags?: Flags[];
  scrape: (input: EmbedScrapeContext) => Promise<EmbedOutput>;
};
export type Sourcerer = SourcererOptions & { type: 'source'; disabled: boolean; mediaTypes: MediaTypes[] };
export type Embed = EmbedOptions & { type: 'embed'; disabled: boolean; mediaTypes: undefined };
export type MetaOutput = Named & { type: 'embed' | 'source'; mediaTypes?: MediaTypes[]; flags?: string[] };

interface CommonRunnerOptions {
  /** Has no effect, since no subtitle site is ever asked. */
  disableOpensubtitles?: boolean;
}

export interface RunnerOptions extends CommonRunnerOptions {
  media: ScrapeMedia;
  /** Ids that go first, in this order. The rest follow by rank. */
  sourceOrder?: string[];
  embedOrder?: string[];
  events?: FullScraperEvents;
}

export interface SourceRunnerOptions extends CommonRunnerOptions {
  id: string;
  media: ScrapeMedia;
  events?: IndividualScraperEvents;
}

export interface EmbedRunnerOptions extends CommonRunnerOptions {
  id: string;
  url: string;
  events?: IndividualScraperEvents;
}

export interface ProviderControls {
  runAll(runnerOps: RunnerOptions): Promise<RunOutput | null>;
  runSourceScraper(runnerOps: SourceRunnerOptions): Promise<SourcererOutput>;
  runEmbedScraper(runnerOps: EmbedRunnerOptions): Promise<EmbedOutput>;
  getMetadata(id: string): MetaOutput | null;
  listSources(): MetaOutput[];
  listEmbeds(): MetaOutput[];
}

export interface ProviderMakerOptions {
  target: Targets;
  fetcher: Fetcher;
  /** For sites that a browser may not call directly. `fetcher` by default. */
  proxiedFetcher?: Fetcher;
  /** The player has the same IP address as the fetchers, so IP-locked streams are of use. */
  consistentIpForRequests?: boolean;
  /** The app puts every stream through a proxy. */
  proxyStreams?: boolean;
  /** Has no effect, since there are no opt-in sources. */
  externalSources?: 'all' | string[];
  /** Your e-mail address or site, for Wikimedia, which then allows many more requests. */
  contact?: string;
  /** Values for the settings of built-in and toolkit providers, by provider id. */
  settings?: GivenSettings;
}

export type ProviderBuilder = {
  setTarget(target: Targets): ProviderBuilder;
  setFetcher(fetcher: Fetcher): ProviderBuilder;
  setProxiedFetcher(fetcher: Fetcher): ProviderBuilder;
  setContact(contact: string): ProviderBuilder;
  /** Values for one provider's settings. */
  setSettings(id: string, values: GivenSettings[string]): ProviderBuilder;
  addSource(scraper: Sourcerer): ProviderBuilder;
  addSource(scraper: Toolkit.Sourcerer): ProviderBuilder;
  addSource(name: string): ProviderBuilder;
  addEmbed(scraper: Embed): ProviderBuilder;
  addEmbed(scraper: Toolkit.Embed): ProviderBuilder;
  addEmbed(name: string): ProviderBuilder;
  addBuiltinProviders(): ProviderBuilder;
  enableConsistentIpForRequests(): ProviderBuilder;
  build(): ProviderControls;
};
