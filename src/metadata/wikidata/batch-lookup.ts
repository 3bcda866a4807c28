// What Wikidata knows of a whole page of uploads, in as few requests as will do.
import { titlesOf } from '../../naming/matching.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
import type { WorkFacts } from '../work.ts';
import { entitiesAtOnce, getEntities, property, searchIds } from './entities.ts';
import { type WikiContext, wikiOf } from './for-providers.ts';
import { filmsAndShows, hitsForTitle, searchWords, titleQuery } from './search.ts';
import { wikimediaSettings } from './settings.ts';

/** For each title or statement that has been answered, the works that it may mean. */
type Answers = BoundedCache<string, WorkFacts[]>;

const limits = {
  /** Characters in a search. */
  query: 300,
  searchesForPage: 60,
  /** With no contact, all lists share these, which leaves some of a minute's ten requests for playing something. */
  searchesInMinute: 5,
  atOnce: 5,
  /** Entities in a reply, where requests are plentiful. Fifty are some 4 MB, and parsing those holds up the event loop. */
  entitiesInReply: 13,
  keptAnswers: 2000,
  keptMs: 3_600_000,
};

/**
 * "No such film" must never come from a search that was not understood. This title ends each list of alternatives:
 * a search that was read to its end finds it.
 */
const knownTitle = 'koyaanisqatsi';

interface Search {
  /** What it answers. */
  keys: string[];
  text: string;
  /** For a search of several titles: those to make in its place when its hits cannot be relied on. */
  singly?: Search[];
}

/** The keys in groups that each fit in one search. */
function packed(keys: string[], textOf: (keys: string[]) => string): Search[] {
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
    `${[...keys, knownTitle].map((key) => `"${key}"`).join(' OR ')} haswbstatement:${property.imdb}`;
  // One word is in too many titles to share a search with others.
  const phrases = titles.filter((title) => title.includes(' '));
  return [
    ...packed(phrases, anyOf).flatMap((search) =>
      search.keys.length > 2 ? { ...search, singly: search.keys.map(single) } : search.keys.map(single),
    ),
    ...packed(statements, (keys) => `haswbstatement:${keys.join('|')}`),
    ...titles.filter((title) => !phrases.includes(title)).map(single),
  ];
}

const isRationed = ({ settings }: WikiContext) =>
  !settings.contact && settings.wikidataUrl.startsWith(wikimediaSettings.wikidataUrl.default);

/** How many searches are left. One item is about to be played, so it does not count against what lists may use. */
async function allowanceOf(ctx: WikiContext, isList: boolean): Promise<{ left: number }> {
  if (!isRationed(ctx)) return { left: limits.searchesForPage };
  const fresh = async () => ({ left: limits.searchesInMinute });
  return isList ? ctx.shared('wikidata:allowance', { ttlMs: 60_000 }, fresh) : fresh();
}

/**
 * Asks about titles, and about statements such as `P345=tt0063350`, and adds to `answersOf`. What the rate limit leaves
 * no room for stays unanswered, and is asked the next time. A title's key is its `searchWords`.
 * A search that fails costs only its own answers, and its error is thrown at the end.
 */
export async function askAbout(
  ctx: WikiContext,
  questions: { titles: string[]; statements: string[]; isList: boolean },
  signal: AbortSignal,
): Promise<void> {
  const [answers, allowance] = await Promise.all([answersOf(ctx), allowanceOf(ctx, questions.isList)]);
  const open = (keys: string[]) => [...new Set(keys)].filter((key) => key && !answers.get(key));
  const queue = searchesFor(open(questions.titles.map(searchWords)), open(questions.statements));
  const wiki = { ...wikiOf(ctx), signal };
  const failures: unknown[] = [];

  async function hitsOf(search: Search) {
    try {
      const most = search.keys.length > 1 ? entitiesAtOnce : hitsForTitle;
      const { ids, isComplete } = await searchIds(ctx, wiki, search.text, most);
      if (isComplete || !search.singly) return [{ ...search, ids }];
    } catch (error) {
      if (signal.aborted) throw error;
      if (!search.singly) failures.push(error);
    }
    queue.push(...(search.singly ?? []));
    return [];
  }

  // As many failures as a round has searches mean that Wikidata is down.
  while (queue.length && allowance.left > 0 && failures.length < limits.atOnce) {
    const round = queue.splice(0, Math.min(allowance.left, limits.atOnce));
    allowance.left -= round.length;
    const hits = (await Promise.all(round.map(hitsOf))).flat();
    const allIds = hits.flatMap(({ ids }) => ids);
    const atOnce = isRationed(ctx) ? entitiesAtOnce : limits.entitiesInReply;
    const works = await filmsAndShows(ctx, wiki, await getEntities(ctx, wiki, allIds, { atOnce }));
    for (const { keys, ids, singly } of hits) {
      const found = works.filter(({ wikidataId = '' }) => ids.includes(wikidataId));
      if (singly && !found.flatMap(titlesOf).map(searchWords).includes(knownTitle)) queue.push(...singly);
      else for (const key of keys) answers.set(key, found);
    }
  }
  if (failures.length) throw failures[0];
}

/** The answers so far, shared by all the sources of an engine. */
export const answersOf = (ctx: WikiContext): Promise<Answers> =>
  ctx.shared(
    `wikidata:${ctx.settings.wikidataUrl}:answers`,
    { ttlMs: limits.keptMs },
    async () => new BoundedCache(limits.keptAnswers),
  );
