import type { UseableFetcher } from './fetcher.ts';
import type { Features } from './flags.ts';
import type { MovieMedia, ShowMedia } from './media.ts';
import type { Settings, SettingValues } from './settings.ts';
import type { ProviderStore } from './store.ts';
import type { Stream } from './stream.ts';
import type { Work } from './work.ts';

export interface SharedOptions {
  ttlMs: number;
  /** Keep loading when every caller has left, and serve the old value while a new one loads. */
  background?: boolean;
}

export type ScrapeContext<S extends Settings = Settings> = {
  /** Goes through the app's CORS proxy, if it has one. The usual choice. */
  proxiedFetcher: UseableFetcher;
  /** Goes straight to the site: for APIs that allow any origin, and for requests with credentials. */
  fetcher: UseableFetcher;
  /** From 0 to 100. */
  progress(val: number): void;
  /** Aborted when the attempt is over. The fetchers already obey it. */
  signal: AbortSignal;
  /** With `cookies` or `login`: the `Cookie` header that this attempt would send to a URL, for a stream that needs it. */
  cookieFor(url: string): string | undefined;
  features: Features;
  /** The engine includes adult works. */
  adult?: boolean;
  /** Where the engine has memory: values that outlive the process, if its store does. */
  store?: ProviderStore;
  providerId: string;
  settings: SettingValues<S>;
  /** Loads a value once for all attempts and providers of this engine that ask for the same key. */
  shared<T>(key: string, options: SharedOptions, load: (ctx: ScrapeContext<S>) => Promise<T>): Promise<T>;
};

/** What the engine also tells its own toolkit. It is no part of the public API. */
export type InternalContext = ScrapeContext & {
  /** The streams that are returned will be verified. */
  verifies?: boolean;
};

export type MovieScrapeContext<S extends Settings = Settings> = ScrapeContext<S> & { media: MovieMedia };

export type ShowScrapeContext<S extends Settings = Settings> = ScrapeContext<S> & { media: ShowMedia };

/** For one function that serves as both `scrapeMovie` and `scrapeShow`. */
export type MediaScrapeContext<S extends Settings = Settings> = ScrapeContext<S> & { media: MovieMedia | ShowMedia };

export type EmbedScrapeContext<S extends Settings = Settings> = ScrapeContext<S> & {
  url: string;
  /** The page on which the player stood. */
  referer?: string;
  /** Hands a player's URL to the embeds that claim it. Resolves `undefined` when none does. */
  delegate(url: string, referer?: string): Promise<EmbedOutput | undefined>;
};

export type EmbedOutput = {
  stream: Stream[];
  work?: Work;
  /** The embed that did the work, when a generic one handed the URL on. */
  embedId?: string;
};

export type SourcererEmbed = {
  embedId: string;
  url: string;
  /** The page on which the player stood. */
  referer?: string;
  /** What the source knows of this player's video in particular. */
  work?: Work;
};

export type SourcererOutput = { embeds: SourcererEmbed[]; stream?: Stream[]; work?: Work };

/** What a source returns. A player without an `embedId` goes to the embed that claims its URL, else to a generic one. */
export type SourceResult = {
  embeds?: Array<Omit<SourcererEmbed, 'embedId'> & { embedId?: string }>;
  stream?: Stream[];
  work?: Work;
};
