import { httpUrl } from '../formats/urls.ts';
import type { CatalogFilter, CatalogItem, CatalogPage, CatalogQuery } from '../model/catalog.ts';
import type { ScrapeContext } from '../model/context.ts';
import { InputError } from '../model/errors.ts';
import type { Candidate } from '../model/work.ts';
import type { AttemptOptions, WalkOptions } from '../runner/options.ts';
import type { Validator } from '../runner/validation/index.ts';
import { suggest } from '../util/spelling.ts';
import { compact } from '../util/values.ts';
import type { EarlyReturn } from './cache/early-return.ts';
import { candidates, collect } from './candidates.ts';
import { type Engine, findProvider } from './engine.ts';
import { singleAttempt } from './single-attempt.ts';

export interface BrowseOptions extends AttemptOptions {
  /** From 1. */
  page?: number;
  filters?: Record<string, string>;
}

/** A source's catalogue. An operation that the source does not have is absent. */
export interface CatalogControls {
  filters: Record<string, CatalogFilter>;
  popular?(options?: BrowseOptions): Promise<CatalogPage>;
  latest?(options?: BrowseOptions): Promise<CatalogPage>;
  search?(text: string, options?: BrowseOptions): Promise<CatalogPage>;
  details?(id: string, options?: AttemptOptions): Promise<CatalogItem>;
  children?(id: string, options?: AttemptOptions): Promise<CatalogItem[]>;
  /** Every verified stream of a film or an episode, best first. */
  videos?(id: string, options?: WalkOptions): Promise<Candidate[]>;
  /** The id of the item that a URL of the site shows. */
  idFromUrl(url: string): string | undefined;
}

export function checkPage(page: number): void {
  if (!Number.isInteger(page) || page < 1) throw new InputError('page must be a whole number, 1 or more');
}

function queryOf(declared: Record<string, CatalogFilter>, { page = 1, filters = {} }: BrowseOptions): CatalogQuery {
  checkPage(page);
  for (const [name, value] of Object.entries(filters)) {
    if (!Object.hasOwn(declared, name))
      throw new InputError(`Unknown filter "${name}". ${suggest(name, Object.keys(declared))}`);
    const choices = declared[name]?.options;
    if (choices && !choices.includes(value))
      throw new InputError(`The filter "${name}" cannot be "${value}". ${suggest(value, choices)}`);
  }
  return { page, filters };
}

/** As `videos`, but yields each stream when it is ready. */
export function itemCandidates(engine: Engine, sourceId: string, id: string, options: WalkOptions & EarlyReturn = {}) {
  const source = findProvider(engine.sources, sourceId, 'Source');
  const { catalog } = source;
  if (!catalog?.videos) throw new InputError(`The catalogue of "${sourceId}" has no videos`);
  return candidates(
    engine,
    {
      subject: id,
      sources: [source],
      scrape: (attempt, signal) => attempt.scrapeWith(signal, async (ctx) => catalog.videos?.(ctx, id)),
      firstOnly: false,
    },
    options,
  );
}

export function openCatalog(engine: Engine, sourceId: string): CatalogControls {
  const source = findProvider(engine.sources, sourceId, 'Source');
  const { popular, latest, search, details, children, videos, idFromUrl, filters = {} } = source.catalog ?? {};
  const call = <K extends keyof Validator>(
    kind: K,
    work: (ctx: ScrapeContext) => Promise<unknown>,
    options: AttemptOptions = {},
  ) =>
    singleAttempt(engine, source, options, (attempt) =>
      attempt.call(options.signal, (ctx) => attempt.validate(work(ctx), kind)),
    );

  async function browse(
    list: (ctx: ScrapeContext, query: CatalogQuery) => Promise<CatalogPage>,
    options: BrowseOptions = {},
  ) {
    const query = queryOf(filters, options);
    return call('page', (ctx) => list(ctx, query), options);
  }

  return compact<CatalogControls>({
    filters,
    popular: popular && ((options) => browse(popular, options)),
    latest: latest && ((options) => browse(latest, options)),
    search: search && ((text, options) => browse((ctx, query) => search(ctx, { ...query, text }), options)),
    details: details && ((id, options) => call('item', (ctx) => details(ctx, id), options)),
    children: children && ((id, options) => call('items', (ctx) => children(ctx, id), options)),
    videos: videos && ((id, options) => collect(itemCandidates(engine, sourceId, id, options))),
    idFromUrl: (url) => (httpUrl(url) ? idFromUrl?.(new URL(url), engine.settingsOf(source)) : undefined),
  });
}
