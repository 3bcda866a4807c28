// The NFO files that Kodi, Jellyfin, Emby and library managers keep beside videos.

import { plainText } from './markup.ts';
import { childOf, childrenOf, textOf, type XmlElement, xmlElements } from './xml.ts';

const roots = ['movie', 'tvshow', 'episodedetails'] as const;

export interface NfoFacts {
  /** Absent for a file that only links to its work. */
  kind?: (typeof roots)[number];
  /** The title, then the original one. */
  titles: string[];
  year?: number;
  imdbId?: string;
  tmdbId?: string;
  plot?: string;
  genres?: string[];
  show?: string;
  season?: number;
  episode?: number;
  lastEpisode?: number;
}

const limits = { title: 300, plot: 2000, genres: 20, episodes: 20 };

const wordsOf = (text = '', most = limits.title) => plainText(text.slice(0, 2 * most)).slice(0, most) || undefined;

/** Managers write -1 for a number that they do not know. */
function numberIn(root: XmlElement | undefined, name: string): number | undefined {
  const text = childOf(root, name)?.text ?? '';
  return /^\d{1,5}$/.test(text) ? Number(text) : undefined;
}

/** A text that links to several works does not say which is its own. */
function linkedId(text: string, link: RegExp): string | undefined {
  const ids = new Set([...text.matchAll(link)].map(([, id]) => id));
  return ids.size === 1 ? [...ids][0] : undefined;
}

function statedId(root: XmlElement | undefined, site: string, form: RegExp): string | undefined {
  const unique = childrenOf(root, 'uniqueid').filter(({ attributes }) => attributes.type?.toLowerCase() === site);
  // A bare number in <id> may be of any site.
  const names = [`${site}id`, `${site}_id`, ...(site === 'imdb' ? ['id'] : [])];
  return [...unique, ...names.map((name) => childOf(root, name))].find((one) => form.test(one?.text ?? ''))?.text;
}

/** A file that breaks off is read up to its last whole tag. One file may describe several episodes. */
async function rootsOf(text: string): Promise<XmlElement[]> {
  const closed = text.slice(0, text.lastIndexOf('>') + 1) + roots.map((name) => `</${name}>`).join('');
  const found: XmlElement[] = [];
  try {
    for await (const root of xmlElements(closed, ...roots)) if (found.push(root) === limits.episodes) break;
  } catch {
    // What closed before the damage still counts, and so does a link.
  }
  return found;
}

/** Reads XML, a link to IMDb or TMDB in any text, or XML with such a link after it. */
export async function readNfo(text: string): Promise<NfoFacts> {
  const all = await rootsOf(text);
  const [root] = all;
  const outside = root ? text.slice(text.lastIndexOf('>') + 1) : text;
  const dates = ['year', 'premiered', 'releasedate'].map((name) => root?.find(name)?.text ?? '');
  const genres = childrenOf(root, 'genre').flatMap(({ text }) => wordsOf(text)?.split(/ ?[/|] ?/) ?? []);
  const [season, episode] = [numberIn(root, 'season'), numberIn(root, 'episode')];
  const isNext = (one: XmlElement, at: number) => numberIn(one, 'episode') === Number(episode) + at;
  return {
    kind: root?.name as NfoFacts['kind'],
    titles: ['title', 'originaltitle'].flatMap((name) => wordsOf(childOf(root, name)?.text) ?? []),
    year: Number(dates.find((date) => /^(?:18[789]|19\d|20\d)\d(?!\d)/.test(date))?.slice(0, 4)) || undefined,
    imdbId:
      statedId(root, 'imdb', /^tt\d{7,9}$/) ?? linkedId(outside, /imdb\.\w{2,3}\/(?:\w\w\/)?title\/(tt\d{7,9})/gi),
    tmdbId: statedId(root, 'tmdb', /^[1-9]\d{0,8}$/) ?? linkedId(outside, /themoviedb\.org\/(?:movie|tv)\/(\d{1,9})/gi),
    plot: wordsOf(textOf(root?.find('plot')) || textOf(root?.find('outline')), limits.plot),
    genres: genres.length ? genres.slice(0, limits.genres) : undefined,
    show: wordsOf(childOf(root, 'showtitle')?.text),
    season,
    episode,
    lastEpisode: numberIn(all.findLast(isNext), 'episode'),
  };
}
