import type { ScrapeContext, SourceResult } from './context.ts';
import type { Settings, SettingValues } from './settings.ts';
import type { Work } from './work.ts';

export interface CatalogItem extends Work {
  /** Meaningful to its source alone. */
  id: string;
  type: 'movie' | 'show' | 'season' | 'episode';
  title: string;
  description?: string;
  genres?: string[];
  imdbId?: string;
  tmdbId?: string;
  /** On seasons and episodes. */
  season?: number;
  episode?: number;
  /** On an episode that runs on into later ones. */
  lastEpisode?: number;
}

export interface CatalogPage {
  items: CatalogItem[];
  hasNextPage: boolean;
  /** For people: why the page has fewer rows than the site listed, or may be out of date. */
  notice?: string;
}

export interface CatalogFilter {
  name: string;
  /** The values allowed; any text when absent. */
  options?: string[];
}

export interface CatalogQuery {
  /** From 1. */
  page: number;
  filters: Record<string, string | undefined>;
}

export interface IndexStatus {
  /** The source as a whole could not be read at the last try. */
  isDown: boolean;
  /** For people: what could not be read, and why. */
  notice?: string;
}

/** A source's catalogue, as its author writes it. */
export interface Catalog<S extends Settings = Settings> {
  filters?: Record<string, CatalogFilter>;
  popular?(ctx: ScrapeContext<S>, query: CatalogQuery): Promise<CatalogPage>;
  latest?(ctx: ScrapeContext<S>, query: CatalogQuery): Promise<CatalogPage>;
  search?(ctx: ScrapeContext<S>, query: CatalogQuery & { text: string }): Promise<CatalogPage>;
  details?(ctx: ScrapeContext<S>, id: string): Promise<CatalogItem>;
  /** The seasons or episodes of a show, or the episodes of a season. */
  children?(ctx: ScrapeContext<S>, id: string): Promise<CatalogItem[]>;
  videos?(ctx: ScrapeContext<S>, id: string): Promise<SourceResult>;
  /**
   * Only for a catalogue that answers from an index of its own, in pages of one size. A server does not cache its
   * answers, and its `search` gets the text as it was typed, and gives the best matches first.
   */
  indexStatus?(ctx: ScrapeContext<S>): Promise<IndexStatus>;
  /** The id of the item that a URL of this site shows. */
  idFromUrl?(url: URL, settings: SettingValues<S>): string | undefined;
}

export const catalogOperations = ['popular', 'latest', 'search', 'details', 'children', 'videos'] as const;
