// What Wikidata knows of a whole page of uploads, in as few requests as will do.
import { titlesOf } from '../../naming/matching.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
import type { WorkFacts } from '../work.ts';
import { entitiesAtOnce, property, searchIds } from './entities.ts';
import { type WikiContext, wikiOf } from './for-providers.ts';
import { filmsAndShows, hitsForTitle, searchWords, titleQuery } from './search.ts';
import { wikimediaSettings } from './settings.ts';

/** For each title or statement that has been answered, the works that it may mean. */
type Answers = BoundedCache<string, WorkFacts[]>;

const limits = {
  /** Characters in a search. */
  query: 300,
  searchesForPage: 60,
  /** Without a contact, Wikimedia allows ten requests a minute. All lists share these searches, and the rest is left for playback. */
  searchesInMinute: 5,
  atOnce: 5,
  /** Entities in a reply, where requests are plentiful. Fifty are some 4 MB, and parsing those holds up the event loop. */
  entitiesInReply: 13,
  cachedAnswers: 2000,
  cacheMs: 3_600_000,
};

/**
 * "No such film" must never come from a search that was not understood. So each list of alternatives ends with this
 * title, which Wikidata knows: if it is not among the hits, the search is not trusted.
 */
const sentinelTitle = 'koyaanisqatsi';

interface Search {
  /** The titles or statements that it answers. */
  keys: string[];
  text: string;
  /** For a search of several titles: one search for each, made when its hits cannot be trusted. */
  fallback?: Search[];
}

/** The keys in groups that each fit in one search. */
function packSearches(keys: string[], textOf: (keys: string[]) => string): Search[] {
  const groups: string[][] = [];
  for (const key of keys) {
    const last = groups.at(-1);
    if (last && textOf([...last, key]).length <= limits.query) last.push(key);
    else groups.push([key]);
  }
  return groups.map((group) => ({ keys: group, text: textOf(group) }));
}

function searchesFor(titles: string[], statements: string[]): Search[] {
  const single = (title: string): Search => ({ keys: [title], text: titleQuery(title) });
  const anyOf = (keys: string[]) =>
    `${[...keys, sentinelTitle].map((key) => `"${key}"`).join(' OR ')} haswbstatement:${property.imdb}`;
  // One word is in too many titles to share a search with others.
  const phrases = titles.filter((title) => title.includes(' '));
  return [
    ...packSearches(phrases, anyOf).flatMap((search) =>
      search.keys.length > 2 ? { ...search, fallback: search.keys.map(single) } : search.keys.map(single),
    ),
    ...packSearches(statements, (keys) => `haswbstatement:${keys.join('|')}`),
    ...titles.filter((title) => !phrases.includes(title)).map(single),
  ];
}

const hasLowRateLimit = ({ settings }: WikiContext) =>
  !settings.contact && settings.wikidataUrl.startsWith(wikimediaSettings.wikidataUrl.default);

/** How many searches are left. A single item is about to be played, so it has its own budget. */
async function budgetOf(ctx: WikiContext, isList: boolean): Promise<{ left: number }> {
  if (!hasLowRateLimit(ctx)) return { left: limits.searchesForPage };
  const fresh = async () => ({ left: limits.searchesInMinute });
  return isList ? ctx.shared('wikidata:budget', { ttlMs: 60_000 }, fresh) : fresh();
}

/**
 * Asks about titles, and about statements such as `P345=tt0063350`, and adds to `answersOf`. What the rate limit leaves
 * no room for stays unanswered, and is asked the next time. A title's key is its `searchWords`.
 * A search that fails costs only its own answers, and its error is thrown at the end.
 */
export async function lookUpBatch(
  ctx: WikiContext,
  batch: { titles: string[]; statements: string[]; isList: boolean },
  signal: AbortSignal,
): Promise<void> {
  const [answers, budget] = await Promise.all([answersOf(ctx), budgetOf(ctx, batch.isList)]);
  const unanswered = (keys: string[]) => [...new Set(keys)].filter((key) => key && !answers.get(key));
  const queue = searchesFor(unanswered(batch.titles.map(searchWords)), unanswered(batch.statements));
  const wiki = { ...wikiOf(ctx), signal };
  const failures: unknown[] = [];

  async function hitsOf(search: Search) {
    try {
      const most = search.keys.length > 1 ? entitiesAtOnce : hitsForTitle;
      const { ids, isComplete } = await searchIds(ctx, wiki, search.text, most);
      if (isComplete || !search.fallback) return [{ ...search, ids }];
    } catch (error) {
      if (signal.aborted) throw error;
      if (!search.fallback) failures.push(error);
    }
    queue.push(...(search.fallback ?? []));
    return [];
  }

  // Once a whole round's worth of searches has failed, Wikidata is taken to be down.
  while (queue.length && budget.left > 0 && failures.length < limits.atOnce) {
    const round = queue.splice(0, Math.min(budget.left, limits.atOnce));
    budget.left -= round.length;
    const hits = (await Promise.all(round.map(hitsOf))).flat();
    const allIds = hits.flatMap(({ ids }) => ids);
    const atOnce = hasLowRateLimit(ctx) ? entitiesAtOnce : limits.entitiesInReply;
    const works = await filmsAndShows(
      ctx,
      wiki,
      allIds,
      hits.flatMap(({ keys }) => keys),
      atOnce,
    );
    for (const { keys, ids, fallback } of hits) {
      const found = works.filter(({ wikidataId = '' }) => ids.includes(wikidataId));
      if (fallback && !found.flatMap(titlesOf).map(searchWords).includes(sentinelTitle)) queue.push(...fallback);
      else for (const key of keys) answers.set(key, found);
    }
  }
  if (failures.length) throw failures[0];
}

/** The answers so far, shared by all the sources of an engine. */
export const answersOf = (ctx: WikiContext): Promise<Answers> =>
  ctx.shared(
    `wikidata:${ctx.settings.wikidataUrl}:answers`,
    { ttlMs: limits.cacheMs },
    async () => new BoundedCache(limits.cachedAnswers),
  );
