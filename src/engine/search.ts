import { parseMediaName } from '../metadata/ids.ts';
import type { Metadata } from '../metadata/index.ts';
import type { CatalogItem, CatalogPage } from '../model/catalog.ts';
import { InputError } from '../model/errors.ts';
import { notify } from '../model/events.ts';
import type { KnownWork } from '../model/media.ts';
import type { Sourcerer } from '../model/provider.ts';
import { interpretationsOf, makeScorer, minRelevance, searchFormOf } from '../naming/search.ts';
import { splitWords } from '../naming/titles.ts';
import { monotonicNow } from '../util/clock.ts';
import { compact } from '../util/values.ts';
import { checkPage, openCatalog } from './catalog.ts';
import type { Engine } from './engine.ts';

/** An item of a catalogue or, with no `sourceId`, a work that the metadata service knows and that `id` looks up. */
export type SearchResult = CatalogItem & {
  sourceId?: string;
  sourceName?: string;
  /** From 0 to 1. */
  relevance: number;
};

export interface SearchOptions {
  /** From 1. */
  page?: number;
  /** Also lists the works that this service knows, on the first page. */
  metadata?: Metadata;
  signal?: AbortSignal;
  /** Called for each catalogue as it answers. */
  onResults?(results: SearchResult[], sourceId?: string): void;
}

export interface SearchPlan extends SearchOptions {
  /** Asks one catalogue in place of the engine, for a host that caches the answers. */
  ask?(sourceId: string, text: string, page?: number): Promise<CatalogPage>;
}

export interface SearchOutcome {
  /** The most relevant first. */
  results: SearchResult[];
  hasNextPage: boolean;
  /** The catalogues that could not answer. The metadata service has the id `metadata`. */
  failures: Array<{ id: string; error: unknown; ms: number }>;
  /** For people: why a catalogue's results may be incomplete or out of date. */
  notices: Array<{ id: string; message: string }>;
}

function itemsOf(works: KnownWork[]): CatalogItem[] {
  return works.flatMap(({ wikidataId, ...work }) => {
    const id =
      wikidataId ?? work.imdbId ?? (work.tmdbId && `tmdb:${work.type === 'show' ? 'tv' : 'movie'}/${work.tmdbId}`);
    return id ? [{ ...work, id }] : [];
  });
}

/** Near matches of whatever a person typed, from every catalogue that can be searched and from the metadata service. */
export async function searchWorks(engine: Engine, text: string, plan: SearchPlan = {}): Promise<SearchOutcome> {
  const { page = 1, metadata, signal, onResults } = plan;
  const ask = plan.ask ?? ((id, words) => openCatalog(engine, id).search?.(words, { page, signal }));
  checkPage(page);
  const { title, year } = parseMediaName(text);
  if (!title) throw new InputError('An id needs no search: ask for its streams.');
  const [{ title: shortTitle }] = interpretationsOf({ title, year });
  const score = makeScorer({ title, year });
  const outcome: SearchOutcome = { results: [], hasNextPage: false, failures: [], notices: [] };

  const ranked = (items: CatalogItem[], source?: Sourcerer, keepsAll = false): SearchResult[] =>
    items
      .map((item) => {
        const relevance = Math.round(100 * score(searchFormOf(item))) / 100;
        return compact({ ...item, sourceId: source?.id, sourceName: source?.name, relevance });
      })
      .filter(({ relevance }) => keepsAll || relevance >= minRelevance)
      .sort((a, b) => b.relevance - a.relevance);

  // A catalogue's own search allows no misspelling, so after a miss it is asked for the two longest words, one at a time.
  const words = splitWords(shortTitle)
    .filter((word) => word.length > 3)
    .sort((a, b) => b.length - a.length);
  const texts = new Set([shortTitle, ...words.slice(0, 2)]);

  async function inCatalogue(source: Sourcerer) {
    for (const one of source.catalog?.indexStatus ? [text] : texts) {
      // The user's own library also searches names that its items do not show, such as original titles.
      const keepsAll = source.private && (one === text || one === shortTitle);
      const answer = await ask(source.id, one, plan.page);
      const results = ranked(answer?.items ?? [], source, keepsAll);
      if (!results.length) continue;
      if (answer?.hasNextPage) outcome.hasNextPage = true;
      if (answer?.notice) outcome.notices.push({ id: source.id, message: answer.notice });
      return results;
    }
    return [];
  }

  async function collect(sourceId: string | undefined, answer: Promise<SearchResult[]>) {
    const began = monotonicNow();
    try {
      const results = await answer;
      if (results.length) notify(() => onResults?.(results, sourceId), undefined);
      return results;
    } catch (error) {
      outcome.failures.push({ id: sourceId ?? 'metadata', error, ms: Math.round(monotonicNow() - began) });
      return [];
    }
  }

  const lists = await Promise.all([
    ...engine.sources.filter(({ catalog }) => catalog?.search).map((source) => collect(source.id, inCatalogue(source))),
    metadata && page === 1
      ? collect(
          undefined,
          metadata.search(shortTitle, { signal }).then((works) => ranked(itemsOf(works))),
        )
      : [],
  ]);
  if (signal?.aborted) throw signal.reason;
  return { ...outcome, results: lists.flat().sort((a, b) => b.relevance - a.relevance) };
}
