import type { Catalog, CatalogItem, CatalogPage, CatalogQuery } from '../../model/catalog.ts';
import type { ScrapeContext, SourceResult } from '../../model/context.ts';
import { flags } from '../../model/flags.ts';
import type { ScrapeMedia } from '../../model/media.ts';
import type { Sourcerer, SourcererOptions } from '../../model/provider.ts';
import type { Settings } from '../../model/settings.ts';
import { makeSourcerer } from '../define.ts';
import type { Call, LibraryOptions } from './types.ts';

/** What a private source does. `C` is whatever its functions need for one call, such as the context and a client. */
interface Operations<C> {
  find(call: C, media: ScrapeMedia): Promise<SourceResult>;
  /** A search has `text` and no order. */
  list(call: C, query: CatalogQuery & { text?: string }, order?: 'popular' | 'latest'): Promise<CatalogPage>;
  details(call: C, id: string): Promise<CatalogItem>;
  children(call: C, id: string): Promise<CatalogItem[]>;
  videos(call: C, id: string): Promise<SourceResult>;
  healthCheck(call: C): Promise<unknown>;
}

interface PrivateSourceOptions<S extends Settings, C>
  extends Pick<SourcererOptions<S>, 'id' | 'name' | 'rank' | 'settings' | 'hosts' | 'posterHeaders' | 'worksById'>,
    Pick<Catalog<S>, 'filters' | 'idFromUrl' | 'indexStatus'> {
  /** Pages on other origins may read its files. */
  cors?: boolean;
  /** Called for each operation, so that the code can be loaded with `import()`. */
  load(ctx: ScrapeContext<S>): Promise<{ operations: Operations<C>; call: C }>;
}

/** A source for the user's own films and shows, with a full catalogue. Libraries and media servers are built on it. */
export function makePrivateSource<const S extends Settings, C>(options: PrivateSourceOptions<S, C>): Sourcerer {
  const { load, cors, filters, idFromUrl, indexStatus, ...declared } = options;
  const lazy =
    <A extends unknown[], R>(choose: (operations: Operations<C>) => (call: C, ...rest: A) => Promise<R>) =>
    async (ctx: ScrapeContext<S>, ...rest: A): Promise<R> => {
      const { operations, call } = await load(ctx);
      return choose(operations)(call, ...rest);
    };
  const [find, list] = [lazy((all) => all.find), lazy((all) => all.list)];
  return makeSourcerer<S>({
    ...declared,
    flags: cors ? [flags.CORS_ALLOWED] : [],
    private: true,
    scrapeMovie: (ctx) => find(ctx, ctx.media),
    scrapeShow: (ctx) => find(ctx, ctx.media),
    catalog: {
      filters: { type: { name: 'Type', options: ['movie', 'show'] }, ...filters },
      popular: (ctx, query) => list(ctx, query, 'popular'),
      latest: (ctx, query) => list(ctx, query, 'latest'),
      search: (ctx, query) => list(ctx, query),
      details: lazy((all) => all.details),
      children: lazy((all) => all.children),
      videos: lazy((all) => all.videos),
      ...(idFromUrl && { idFromUrl }),
      ...(indexStatus && { indexStatus }),
    },
    healthCheck: lazy((all) => all.healthCheck),
    examples: ['catalog'],
  });
}

/**
 * A private source from something that only lists files. Reading their names, the index and its refresh, matching,
 * versions, subtitles and the catalogue are done here, and loaded on first use.
 */
export function makeLibrary<const S extends Settings = Record<never, never>>(given: LibraryOptions<S>): Sourcerer {
  const { lister: loadLister, pathOf, refreshSeconds = 300, ...declared } = given as unknown as LibraryOptions;
  return makePrivateSource<Settings, Call>({
    ...declared,
    settings: { ...declared.settings, refreshSeconds: { type: 'number', required: true, default: refreshSeconds } },
    filters: { skipped: { name: 'Skipped files', options: ['not-understood', 'extras'] } },
    idFromUrl: pathOf,
    indexStatus: async (ctx) => (await import('./catalog.ts')).indexStatus(ctx),
    async load(ctx) {
      const [operations, lister] = await Promise.all([import('./catalog.ts'), loadLister()]);
      return { operations, call: { ctx, lister, showsUrls: Boolean(pathOf) } };
    },
  });
}
