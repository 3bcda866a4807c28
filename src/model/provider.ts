import type { Catalog, CatalogFilter } from './catalog.ts';
import type {
  EmbedOutput,
  EmbedScrapeContext,
  MovieScrapeContext,
  ScrapeContext,
  ShowScrapeContext,
  SourceResult,
} from './context.ts';
import type { FetcherResponse } from './fetcher.ts';
import type { Flags } from './flags.ts';
import type { MediaRequest, MediaTypes } from './media.ts';
import type { Setting, Settings, SettingValue, SettingValues } from './settings.ts';
import type { Qualities } from './stream.ts';

export interface RateLimit {
  requests: number;
  perMs: number;
}

/** How to log in to a site with the user's own credentials. */
export interface Login<S extends Settings = Settings> {
  /** Logs in. The cookies that it gets are kept. If it returns `{ headers }`, those go to the origin that it asked last. */
  submit(ctx: ScrapeContext<S>): Promise<unknown>;
  /** Whether a reply of the site is the one that it gives to a visitor who is not logged in. */
  isLoggedOut(reply: FetcherResponse): boolean;
}

/** What one stream of an example must have, besides that it plays. Or `'not-found'`, for a work that must not be found. */
export type Expectation =
  | 'not-found'
  | {
      type?: 'hls' | 'file';
      /** At least these. */
      qualities?: Qualities[];
      /** Seconds, within 2% or one second. */
      duration?: number;
      /** At least these languages. */
      captions?: string[];
      /** The id of the embed that resolves it. */
      embed?: string;
    };

export type EmbedExample = { url: string; referer?: string; expect?: Expectation };

type ProviderCommon<S extends Settings> = {
  id: string;
  name: string;
  /** Higher goes first. */
  rank: number;
  disabled?: boolean;
  version?: string;
  /** BCP 47 code of the site's main language. */
  language?: string;
  /** Left out unless the engine is built with `adult`. */
  adult?: boolean;
  /** The user's own library: the server hides it from pages on other sites. */
  private?: boolean;
  /** Time for a source to answer, in place of the run's `timeoutMs`. */
  timeoutMs?: number;
  /** Asks another engine, which may list this one: a server leaves it out when it is itself asked by an engine. */
  remote?: boolean;
  /** `host`, `*.host` or `host:port`: what the proxy may reach for this provider. URL settings count too. */
  hosts?: string[];
  /**
   * By host pattern. Patterns joined by commas share one limit, and `*` limits each host on its own.
   * A function, where the limits depend on a setting.
   */
  rateLimits?: Record<string, RateLimit> | ((settings: SettingValues) => Record<string, RateLimit>);
  /** Keep cookies for the length of one attempt. */
  cookies?: boolean;
  /** The engine logs in before the provider runs, and keeps the session for all that have the same `settingsId`. */
  login?: Login<S>;
  settings?: S;
  /** Take setting values from those given for another provider, as a site's embed does from its source. */
  settingsId?: string;
  /** A cheap request that throws when the site is down or the credentials are wrong. */
  healthCheck?(ctx: ScrapeContext<S>): Promise<unknown>;
};

export type SourcererOptions<S extends Settings = Settings> = ProviderCommon<S> & {
  flags: Flags[];
  /** An IMDb or TMDB id is enough for it, so a server asks it even when the work's title cannot be looked up. */
  worksById?: boolean;
  scrapeMovie?(ctx: MovieScrapeContext<S>): Promise<SourceResult>;
  scrapeShow?(ctx: ShowScrapeContext<S>): Promise<SourceResult>;
  catalog?: Catalog<S>;
  /** The headers that a poster of this source needs, such as its login. A server seals them into the link. */
  posterHeaders?(url: string, settings: SettingValues<S>): Record<string, string> | undefined;
  /** Works that `dowser test` and `doctor` look for. `'catalog'` stands for the first one that the catalogue lists. */
  examples?: Array<(MediaRequest & { expect?: Expectation }) | 'catalog'>;
};

export type Sourcerer = SourcererOptions & { type: 'source'; disabled: boolean; mediaTypes: MediaTypes[] };

export type EmbedOptions<S extends Settings = Settings> = ProviderCommon<S> & {
  scrape(ctx: EmbedScrapeContext<S>): Promise<EmbedOutput>;
  /** The player URLs that this embed is for. */
  claims?: RegExp[] | { test(url: URL, settings: SettingValues<S>): boolean };
  /** Tried on any URL, after the embeds that claim it. */
  generic?: boolean;
  /** URLs that `dowser test` and `doctor` resolve. `makeEmbed` also takes `{ url, referer, expect }`. */
  examples?: string[];
};

export type Embed = EmbedOptions & {
  type: 'embed';
  disabled: boolean;
  mediaTypes: undefined;
  /** The examples as they were written, where some are more than a URL. Apps read `examples` as a list of URLs. */
  fullExamples?: Array<string | EmbedExample>;
};

export type Provider = Sourcerer | Embed;

/** A provider as listings show it. What it does not declare is absent. */
export type MetaOutput = {
  type: 'embed' | 'source';
  id: string;
  rank: number;
  name: string;
  mediaTypes?: MediaTypes[];
  version?: string;
  language?: string;
  adult?: boolean;
  private?: boolean;
  hosts?: string[];
  rateLimits?: Record<string, RateLimit>;
  /** `value` is absent for secrets. */
  settings?: Record<string, Setting & { set: boolean; value?: SettingValue }>;
  /** Present when the provider takes credentials. */
  credentials?: { needed: boolean; set: boolean };
  hasHealthCheck?: boolean;
  catalog?: { operations: string[]; filters: Record<string, CatalogFilter> };
};

export const rateLimitsOf = ({ rateLimits }: Provider, values: SettingValues) =>
  typeof rateLimits === 'function' ? rateLimits(values) : rateLimits;

export const missingSettings = (provider: Provider, values: SettingValues): string[] =>
  Object.keys(values).filter((name) => provider.settings?.[name]?.required && values[name] === undefined);
