import type { Catalog, CatalogItem } from '../model/catalog.ts';
import type { MediaScrapeContext, SourceResult } from '../model/context.ts';
import type { Embed, EmbedExample, EmbedOptions, Sourcerer, SourcererOptions } from '../model/provider.ts';
import type { Settings } from '../model/settings.ts';
import { compact, isRecord } from '../util/values.ts';

/** A symbol survives a spread, and a registered one is the same in every copy of the package. */
const mark = Symbol.for('stream-dowser.provider');

/** Whether a provider was made here, and so expects the engine's context and not that of @movie-web/providers. */
export const isFromToolkit = (provider: object): provider is Sourcerer | Embed => mark in provider;

/** Search, match, walk down to the episode, ask for its videos: all that `scrapeMovie` and `scrapeShow` need do. */
const scrapeCatalog =
  <S extends Settings>(given: Catalog<S>) =>
  async (context: MediaScrapeContext<S>): Promise<SourceResult> => {
    const [catalog, ctx] = [given as Catalog, context as MediaScrapeContext];
    const [found, { findInCatalog }] = await Promise.all([
      catalog.search?.(ctx, { text: ctx.media.title, page: 1, filters: {} }),
      import('./find-in-catalog.ts'),
    ]);
    const item = await findInCatalog(catalog, ctx, found?.items ?? []);
    const { id, title, year, url, poster, duration, license, credit, downloadable } = item;
    ctx.progress(60);
    const videos = await catalog.videos?.(ctx, id);
    return {
      ...videos,
      work: { ...videos?.work, ...compact({ title, year, url, poster, duration, license, credit, downloadable }) },
    };
  };

/** A source. One that has only a catalogue with `search` and `videos` gets its scrapers from that. */
export function makeSourcerer<const S extends Settings = Record<never, never>>(given: SourcererOptions<S>): Sourcerer {
  const options = given as SourcererOptions;
  const { catalog } = options;
  const derived =
    !options.scrapeMovie && !options.scrapeShow && catalog?.search && catalog.videos && scrapeCatalog(catalog);
  const source = derived
    ? { ...options, scrapeMovie: derived, ...(catalog.children && { scrapeShow: derived }) }
    : options;
  return {
    ...source,
    ...{ [mark]: true },
    type: 'source',
    disabled: options.disabled ?? false,
    mediaTypes: [
      ...(source.scrapeMovie ? (['movie'] as const) : []),
      ...(source.scrapeShow ? (['show'] as const) : []),
    ],
  };
}

/** An embed. */
export function makeEmbed<const S extends Settings = Record<never, never>>(
  options: Omit<EmbedOptions<S>, 'examples'> & { examples?: Array<string | EmbedExample> },
): Embed {
  const { examples, disabled = false } = options;
  const split = examples?.some?.(isRecord) && {
    examples: examples.map((example) => (isRecord(example) ? example.url : example)),
    fullExamples: examples,
  };
  return {
    ...(options as EmbedOptions),
    ...split,
    ...{ [mark]: true },
    type: 'embed',
    disabled,
    mediaTypes: undefined,
  };
}

/** A season for each number among a show's episodes. Its id is `<showId>:<number>`. */
export const seasonsOf = (showId: string, episodes: Array<{ season?: number }>): CatalogItem[] =>
  [...new Set(episodes.map(({ season = 1 }) => season))]
    .sort((a, b) => a - b)
    .map((season) => ({
      id: `${showId}:${season}`,
      type: 'season',
      title: season ? `Season ${season}` : 'Specials',
      season,
    }));
