// A library's own search. It ranks every title and episode name, so that the best match is on the first page.
import { parseMediaName } from '../../metadata/ids.ts';
import { makeScorer, minRelevance, type SearchForm, searchFormOf } from '../../naming/search.ts';
import { makePacer } from '../../util/yielding.ts';
import type { Video } from './contents.ts';
import { episodeKey, type Title, type Works } from './titles.ts';

/** A name under which a title or one of its episodes is found. */
interface SearchEntry extends SearchForm {
  title: Title;
  episode?: Video;
}

/** Of two equal names, a work's own comes before another that it has, and before an episode's. */
async function entriesOf({ byName }: Works): Promise<SearchEntry[]> {
  const pace = makePacer();
  const [own, others]: [SearchEntry[], SearchEntry[]] = [[], []];
  for (const title of byName) {
    const { name, videos } = title;
    const seen = new Set([name.key]);
    const isNew = (key: string) => !seen.has(key) && seen.add(key);
    own.push({ title, ...searchFormOf(name) });
    for (const video of videos) {
      const { film = [], episode } = video;
      for (const other of episode ? [...episode.show, ...film] : film)
        if (isNew(other.key)) others.push({ title, ...searchFormOf(other) });
      if (episode?.name && isNew(episodeKey(video)))
        others.push({ title, episode: video, ...searchFormOf({ title: episode.name }) });
      await pace();
    }
  }
  return own.concat(others);
}

const cache = new WeakMap<Works, Promise<SearchEntry[]>>();

/** Best first. With a `type`, only titles of that type are given, so an episode's name finds its show. */
export async function search(works: Works, text: string, type: string | undefined, signal: AbortSignal) {
  const entries = cache.get(works) ?? entriesOf(works);
  cache.set(works, entries);
  const [pace, score] = [makePacer(signal), makeScorer(readSearch(text))];
  // One list for each hundredth of relevance, since sorting all matches at once would hold the event loop.
  const ranks = Array.from({ length: 101 }, (): Array<Title | Video> => []);
  for (const [at, entry] of (await entries).entries()) {
    if (at % 200 === 0) await pace();
    const relevance = !type || entry.title.type === type ? score(entry) : 0;
    if (relevance >= minRelevance) ranks[Math.round(100 * relevance)]?.push((!type && entry.episode) || entry.title);
  }
  const found = new Set<Title | Video>();
  for (const rank of ranks.reverse()) {
    for (const [at, one] of rank.entries()) {
      if (at % 2000 === 0) await pace();
      found.add(one);
    }
  }
  return [...found];
}

/** A library's box takes any text, so one that is an id or a URL is searched for as it is. */
function readSearch(text: string): { title: string; year?: number } {
  try {
    const { title = text, year } = parseMediaName(text);
    return { title, year };
  } catch {
    return { title: text };
  }
}
