import { parseMediaName } from '../metadata/ids.ts';
import type { Metadata } from '../metadata/index.ts';
import type { CatalogItem } from '../model/catalog.ts';
import { InputError } from '../model/errors.ts';
import type { KnownWork } from '../model/media.ts';
import type { Sourcerer } from '../model/provider.ts';
import { titleWords } from '../naming/titles.ts';
import { nearest } from '../util/spelling.ts';
import { compact } from '../util/values.ts';

/** An item of a catalogue or, with no `sourceId`, a work that the metadata service knows and that `id` looks up. */
export type SearchResult = CatalogItem & {
  sourceId?: string;
  sourceName?: string /** From 0 to 1. */;
  relevance: number;
};

export interface SearchPlan {
  sources: Sourcerer[];
  ask(sourceId: string, text: string): Promise<CatalogItem[]>;
  metadata?: Metadata;
  signal?: AbortSignal;
  /** Called for each catalogue as it answers. */
  onResults?(results: SearchResult[], sourceId?: string): void;
}

export interface SearchOutcome {
  /** The nearest first. */
  results: SearchResult[];
  failures: Array<{ id: string; error: unknown; ms: number }>;
}

/** Below this, a title has less in common with the text than half of its words. */
const leastRelevance = 0.35;

/** People leave off the end of a word, and misspell about one letter in four. */
function likeness(typed: string, words: string[]): number {
  if (words.includes(typed)) return 1;
  if (words.some((word) => word.startsWith(typed))) return 0.9;
  return typed.length > 3 && (nearest(typed, words)?.distance ?? typed.length) <= Math.ceil(typed.length / 4) ? 0.7 : 0;
}

interface Reading {
  title: string;
  year?: number;
}

function relevanceOf(wanted: Reading, item: Reading): number {
  const [typed, words] = [wanted, item].map(({ title }) => titleWords(title.slice(0, 300)).slice(0, 20)) as [
    string[],
    string[],
  ];
  const found = typed.reduce((sum, word) => sum + likeness(word, words), 0);
  const isOtherYear = wanted.year && item.year && Math.abs(wanted.year - item.year) > 1;
  return (0.7 * (found / typed.length) + 0.3 * Math.min(1, found / words.length)) * (isOtherYear ? 0.8 : 1);
}

/** A number at the end may be the year or a part of the title, as in "Blade Runner 2049". The shorter reading is first. */
function readingsOf(title: string, year: number | undefined): [Reading, ...Reading[]] {
  const trailing = year ? undefined : / (?:18|19|20)\d\d$/.exec(title);
  return trailing
    ? [{ title: title.slice(0, trailing.index), year: Number(trailing[0]) }, { title }]
    : [{ title, year }];
}

function itemsOf(works: KnownWork[]): CatalogItem[] {
  return works.flatMap(({ wikidataId, ...work }) => {
    const id =
      wikidataId ?? work.imdbId ?? (work.tmdbId && `tmdb:${work.type === 'show' ? 'tv' : 'movie'}/${work.tmdbId}`);
    return id ? [{ ...work, id }] : [];
  });
}

/** Near matches of whatever a person typed, from every catalogue that can be searched and from the metadata service. */
export async function searchWorks(
  text: string,
  { sources, ask, metadata, signal, onResults }: SearchPlan,
): Promise<SearchOutcome> {
  const { title, year } = parseMediaName(text);
  if (!title) throw new InputError('An id needs no search: ask for its streams.');
  const readings = readingsOf(title, year);
  const outcome: SearchOutcome = { results: [], failures: [] };

  const ranked = (items: CatalogItem[], source?: Sourcerer): SearchResult[] =>
    items
      .map((item) => {
        const relevance = Math.round(100 * Math.max(...readings.map((reading) => relevanceOf(reading, item)))) / 100;
        return compact({ ...item, sourceId: source?.id, sourceName: source?.name, relevance });
      })
      .filter(({ relevance }) => relevance >= leastRelevance)
      .sort((a, b) => b.relevance - a.relevance);

  // A catalogue's own search forgives nothing, so after a miss it is asked for the two longest words, one at a time.
  const words = readings[0].title
    .split(' ')
    .filter((word) => word.length > 3)
    .sort((a, b) => b.length - a.length);
  const texts = new Set([readings[0].title, ...words.slice(0, 2)]);

  async function inCatalogue(source: Sourcerer) {
    for (const one of texts) {
      const results = ranked(await ask(source.id, one), source);
      if (results.length) return results;
    }
    return [];
  }

  async function hear(sourceId: string | undefined, answer: Promise<SearchResult[]>) {
    const began = Date.now();
    try {
      const results = await answer;
      if (results.length) onResults?.(results, sourceId);
      return results;
    } catch (error) {
      outcome.failures.push({ id: sourceId ?? 'metadata', error, ms: Date.now() - began });
      return [];
    }
  }

  const lists = await Promise.all([
    ...sources.filter(({ catalog }) => catalog?.search).map((source) => hear(source.id, inCatalogue(source))),
    metadata
      ? hear(
          undefined,
          metadata.search(readings[0].title, { signal }).then((works) => ranked(itemsOf(works))),
        )
      : [],
  ]);
  return { ...outcome, results: lists.flat().sort((a, b) => b.relevance - a.relevance) };
}
