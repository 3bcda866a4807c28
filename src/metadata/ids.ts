import { pastedUrl } from '../formats/pasted-url.ts';
import { InputError } from '../model/errors.ts';
import type { MediaTypes } from '../model/media.ts';

/** What a request names: a title, or one id. */
export interface MediaName {
  title?: string;
  year?: number;
  imdbId?: string;
  tmdbId?: string;
  wikidataId?: string;
  type?: MediaTypes;
  season?: number;
  episode?: number;
}

const imdb = (digits = '') => ({ imdbId: `tt${digits.padStart(7, '0')}` });

const forms: Array<[RegExp, (found: Array<string | undefined>) => MediaName]> = [
  // A bare number needs seven digits, or "1917" and "300" would be ids.
  [/^(?:(?:imdb:\s*)?tt|imdb:\s*|(?=\d{7}))(\d{1,10})$/i, ([id]) => imdb(id)],
  [/^(?:https?:\/\/)?(?:\w+\.)?imdb\.com\/(?:[\w-]+\/)?title\/tt(\d{1,10})(?:[/?#]|$)/i, ([id]) => imdb(id)],
  [/^tmdb:\s*(?:(movie|tv)[:/])?(\d{1,20})$/i, tmdb],
  [
    /^(?:https?:\/\/)?(?:www\.)?themoviedb\.org\/(movie|tv)\/(\d{1,20})(?!\d)[^/]*(?:\/season\/(\d+)\/episode\/(\d+))?/i,
    tmdb,
  ],
  [
    /^(?:wikidata:\s*|(?:https?:\/\/)?(?:\w+\.)?wikidata\.org\/(?:wiki|entity)\/)?Q([1-9]\d{0,11})(?:[?#].*)?$/i,
    ([id]) => ({ wikidataId: `Q${id}` }),
  ],
];

function tmdb([kind, id, season, episode]: Array<string | undefined>): MediaName {
  return {
    tmdbId: id,
    ...(kind && { type: kind.toLowerCase() === 'tv' ? 'show' : 'movie' }),
    ...(episode && { season: Number(season), episode: Number(episode) }),
  };
}

/** The id in an IMDb, TMDB or Wikidata id or page address. `undefined` for any other text. */
export function parseMediaId(text: string): MediaName | undefined {
  for (const [pattern, read] of forms) {
    const found = pattern.exec(text.trim());
    if (found) return read(found.slice(1));
  }
  return undefined;
}

/** An id, or else a title, which may end in "(1931)" or "S01E02". */
export function parseMediaName(text: string): MediaName {
  if (text.length > 500) throw new InputError('The title is longer than 500 characters');
  const [mark = '', season, episode] = /\ss(\d{1,4})\s?e(\d{1,4})$/i.exec(text.trim()) ?? [];
  const name = text
    .trim()
    .slice(0, mark ? -mark.length : undefined)
    .trim();
  const numbers = episode && { season: Number(season), episode: Number(episode) };
  const id = parseMediaId(name);
  if (id) return { ...id, ...numbers };
  if (/^(imdb|tmdb|wikidata):/i.test(name))
    throw new InputError(`"${name}" is not a valid id. Write tt0063350, tmdb:10331 or Q623051.`);
  if (/^https?:\/\//i.test(name) || pastedUrl(name))
    throw new InputError('That URL is not an IMDb, TMDB or Wikidata page. To find the video on a page, resolve it.');
  if (!name) throw new InputError('Give a title or an id');
  const year = /(?<=.)\(((?:18|19|20)\d\d)\)$/s.exec(name)?.[1];
  const title = year ? name.slice(0, -6).trim() : name;
  return { title, ...(year && { year: Number(year) }), ...numbers };
}
