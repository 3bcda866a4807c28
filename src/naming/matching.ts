import { NotFoundError } from '../model/errors.ts';
import { describeMedia, type MediaRequest } from '../model/media.ts';
import { findSeason, trimSeparators } from './episodes.ts';
import { mayHold, roughKey, titleScorer } from './title-score.ts';
import { isAbout, isAltered, isFragment, isPart, yearsIn } from './upload-titles.ts';

/** A search result, as far as matching cares. */
export interface Matchable {
  title: string;
  otherTitles?: string[];
  year?: number;
  /** In place of `year`, for one that may be that of the upload: the work is from then or earlier. */
  latestYear?: number;
  /** Seconds. */
  duration?: number;
  imdbId?: string;
  tmdbId?: string;
  /** The IMDb ids that its description links. */
  linkedIds?: string[];
  /** Its keywords. For an upload that has only an episode's name, one of them may name the show. */
  subjects?: string[];
  /** Something trusted lists it under the work, so its title need not name that. A trailer or a piece is still refused. */
  listed?: boolean;
}

export interface MatchOptions {
  /** For catalogues of mostly unrelated videos: where the request has a year or a duration, one of them must agree. */
  strict?: boolean;
  /** Titles and ids are the words of uploaders: titles are read more freely, and a part of a film is refused even with the right id. */
  uploads?: boolean;
}

/** The points that evidence gives, beside those for the title. An item needs `enough`. */
const points = {
  enough: 8,
  id: 100,
  link: 8,
  /** By years apart. Festival and release years often differ by one, and uploaders are sometimes off by two. */
  year: [6, 3, -5],
  length: 1,
};

/** Seconds. Few videos that merely share a film's name are this long. */
const featureLength = 2400;

/** Whether a title or file name marks a trailer, a review or the like, leaving aside words of the work's own title. */
export const isExtra = (title: string, workTitle = ''): boolean =>
  isAbout(title, [workTitle]) || isPart(title, [workTitle]);

export const titlesOf = (work: { title?: string; otherTitles?: string[] }): string[] =>
  [work.title ?? '', ...(work.otherTitles ?? [])].filter(Boolean);

/** The length of each cut of the work, in seconds. */
export const lengthsOf = (work: Pick<MediaRequest, 'duration' | 'wikidata'>): number[] =>
  [work.duration ?? 0, ...(work.wikidata?.durations ?? [])].filter(Boolean);

/** Cuts differ, and silent films run at many speeds, but a trailer or a double bill is further off than this. */
function lengthFits(media: MediaRequest, duration: number | undefined, hasTrustedId: boolean): boolean {
  const isSilent = Boolean(media.releaseYear) && Number(media.releaseYear) < 1930;
  const [least, most] = hasTrustedId ? [0.5, Number.POSITIVE_INFINITY] : [isSilent ? 0.6 : 0.7, 1.5];
  const lengths = lengthsOf(media);
  return !duration || !lengths.length || lengths.some((one) => duration > one * least && duration < one * most);
}

/** Whether the item's id is the work's, or `undefined` when they have none of the same kind. */
export function sameId(work: Partial<MediaRequest>, item: Pick<Matchable, 'imdbId' | 'tmdbId'>): boolean | undefined {
  const kind = (['imdbId', 'tmdbId'] as const).find((id) => work[id] && item[id]);
  return kind && [work[kind], ...(work.wikidata?.ids ?? [])].includes(item[kind]);
}

/** How far the item's year is from a work's. A year in the title counts over the one beside it, unless it is part of the name. */
export function yearsApart(year: number | undefined, titles: string[], item: Matchable): number | undefined {
  if (!year) return undefined;
  const own = titles.flatMap(yearsIn);
  const stated = yearsIn(item.title).filter((one) => !own.includes(one));
  // An upload's year that is later than the work's says nothing against it.
  const given = item.year ?? (item.latestYear && item.latestYear <= year + 1 ? item.latestYear : undefined);
  const years = stated.length ? stated : given ? [given] : [];
  return years.length ? Math.min(...years.map((one) => Math.abs(one - year))) : undefined;
}

/** "Harbour Lights: Season 2" and "Harbour Lights, the Complete Series" hold episodes of "Harbour Lights". */
function asShow<T extends Matchable>(item: T): T {
  const season = findSeason(item.title.slice(0, 500));
  const title = (season?.before ?? item.title.slice(0, 500)).replace(
    /\b(?:the )?(?:(?:complete|all|full|\d{1,3}) (?:tv )?(?:series|episodes|collection)|tv (?:series|show)|episodes|collection)\b.{0,200}/i,
    '',
  );
  // A box set's year is that of some season.
  return { ...item, title: trimSeparators(title), duration: undefined, year: season ? undefined : item.year };
}

function scorer(media: MediaRequest, { strict, uploads }: MatchOptions): (item: Matchable) => number {
  const titles = titlesOf(media);
  const scoreTitle = titleScorer(titles, Boolean(media.releaseYear));
  const keys = titles.flatMap((title) => [title, ...title.split(/[:,;]| - /)]).map(roughKey);
  const mayName = (title: string) => {
    const text = roughKey(title.slice(0, 500));
    return keys.some((key) => mayHold(text, key));
  };
  const hasLength = lengthsOf(media).length > 0;

  function evidence(item: Matchable): number {
    const isSame = sameId(media, item);
    if (!isSame && !item.listed && !item.linkedIds?.length && !titlesOf(item).some(mayName)) return 0;
    // A library's own id is a statement of what the film is, whatever its cut is called and however long it runs.
    const hasTrustedId = Boolean(isSame && !uploads);
    if (!lengthFits(media, item.duration, hasTrustedId) || isAbout(item.title, titles)) return 0;
    if (hasTrustedId) return points.id;
    if (isPart(item.title, titles) || (media.type === 'movie' && isFragment(item.title, titles))) return 0;
    if (item.listed || isSame) return points.id;
    if (isSame === false) return 0;

    const apart = yearsApart(media.releaseYear, titles, item);
    const links = media.imdbId ? (item.linkedIds ?? []) : [];
    const isLinked = links.some((imdbId) => sameId(media, { imdbId }));
    // A few links are wrong, so an exact year outweighs a link to another work.
    if ((links.length && !isLinked && apart !== 0) || (apart ?? 0) > (uploads ? 2 : 1)) return 0;
    const isTimed = hasLength ? Boolean(item.duration) : Boolean(uploads) && (item.duration ?? 0) >= featureLength;
    if (strict && apart === undefined && !isTimed && !isLinked && (media.releaseYear || hasLength)) return 0;

    // In a library, "The Batman" is not "Batman" and "Alien: Covenant" is not "Alien", unless its year is exactly right.
    const named = titlesOf(item)
      .flatMap(scoreTitle)
      .filter(({ isExact, isLoose, isDistinct }) => uploads || isExact || isDistinct || (apart === 0 && !isLoose))
      .map((found) => found.points + (found.isExact ? 0.25 : 0));
    if (!named.length && !(isLinked && links.length === 1)) return 0;
    const rest = (points.year[apart ?? -1] ?? 0) + (isTimed ? points.length : 0) + (isLinked ? points.link : 0);
    return Math.max(...(named.length ? named : [0])) + rest;
  }

  return (given) => {
    const item = uploads && media.type === 'show' ? asShow(given) : given;
    const score = evidence(item);
    if (score < points.enough) return 0;
    if (!isAltered(item.title, titles)) return score;
    // Among uploads, any copy of the original goes before a colourised or dubbed one.
    return uploads ? score / points.id : score - 0.5;
  };
}

/** The items that are the wanted work, best first. */
export function allMatches<T extends Matchable>(
  media: MediaRequest,
  items: readonly T[],
  options: MatchOptions = {},
): T[] {
  const score = scorer(media, options);
  const found = items.map((item) => ({ item, score: score(item) })).filter((scored) => scored.score > 0);
  // With no length to go by, an upload that is a fraction of another is a clip of it.
  const longest = found.reduce((most, { item }) => Math.max(most, item.duration ?? 0), 0);
  const least = options.uploads && media.type === 'movie' && !lengthsOf(media).length ? longest / 4 : 0;
  return found
    .filter(({ item }) => !item.duration || item.duration >= least)
    .sort((a, b) => b.score - a.score)
    .map((scored) => scored.item);
}

/** The item that is the wanted work. Throws `NotFoundError` rather than settle for a sequel, a remake or a trailer. */
export function bestMatch<T extends Matchable>(media: MediaRequest, items: readonly T[], options?: MatchOptions): T {
  const [best] = allMatches(media, items, options);
  if (best) return best;
  throw noMatch(media, items.length);
}

export const noMatch = (media: MediaRequest, results = 0): NotFoundError =>
  new NotFoundError(
    results ? `no match for ${describeMedia(media)} in ${results} found` : `no results for ${describeMedia(media)}`,
  );

/** An episode's name may hold any word, such as "Interview" or "Part 2", so only a last word or a label counts. */
export const isPiece = (name: string): boolean =>
  /(^|[^\p{L}\d])(trailer|teaser|promo|preview|sample|clip|excerpt|review|reaction|recap)\s{0,9}([)\]]|$)/iu.test(name);
