import type { EpisodeFacts, KnownWork, MediaRequest, MovieMedia } from '../model/media.ts';
import { titlesOf } from '../naming/matching.ts';
import { roughKey } from '../naming/title-score.ts';
import { titleKey } from '../naming/titles.ts';
import { compact } from '../util/values.ts';
import type { MediaName } from './ids.ts';

/** An episode's season and number, and what is known of it. */
export interface NumberedEpisode extends EpisodeFacts {
  season: number;
  number: number;
  tmdbId?: string;
}

/** What a metadata service knows of a film or a show. */
export interface WorkFacts
  extends Partial<Omit<MovieMedia, 'type' | 'releaseYear' | 'title'>>,
    Omit<KnownWork, 'tmdbId'> {
  /** When the id that was asked for is that of one episode of this show. */
  episode?: NumberedEpisode;
}

export const knownWork = ({
  type,
  title,
  year,
  imdbId,
  tmdbId,
  wikidataId,
  description,
  poster,
}: WorkFacts): KnownWork => compact({ type, title, year, imdbId, tmdbId, wikidataId, description, poster });

/** The work as matching wants it. A show is matched by its title and year, like a film. */
export const asRequest = (work: WorkFacts): MediaRequest => ({ ...work, type: 'movie', releaseYear: work.year });

/** Copyright in the United States ends with the 95th year after publication. */
export const lastFreeYear = (): number => new Date().getUTCFullYear() - 96;

/** Curated collections are trusted for works from before this year. */
export const curatedBefore = 1990;

/** Whether the work is free to offer, whoever uploaded it. */
export const isFree = ({ wikidata, year }: WorkFacts): boolean =>
  Boolean(wikidata?.rights?.license || (year && year <= lastFreeYear()));

/** How likely an open catalogue is to have the work and be allowed to offer it. */
function chanceOf(work: WorkFacts): number {
  const { archiveIds = [], commonsFiles = [], rights } = work.wikidata ?? {};
  const mayBeCurated = Boolean(work.year && work.year < curatedBefore && !rights?.copyrighted);
  const hasCopies = archiveIds.length + commonsFiles.length > 0;
  return isFree(work) ? 3 + 2 * Number(hasCopies) : mayBeCurated ? 1 + 3 * Number(hasCopies) : 0;
}

/** The works that a title may mean. Those of the exact year go first, then those that can be offered, then the service's order. */
export function namesakesIn(works: WorkFacts[], { title = '', year, type }: MediaName): WorkFacts[] {
  const yearGap = (work: WorkFacts) => (year ? (work.year ? Math.abs(work.year - year) : 1) : 0);
  const near = works.filter((work) => work.type === (type ?? work.type) && yearGap(work) <= 1);
  const named = (key: (title: string) => string) =>
    near.filter((work) => titlesOf(work).some((own) => key(own) === key(title)));
  // "The Batman" is not "Batman", so an article may go missing only when no work has the exact title.
  const exact = named(titleKey);
  const isMain = (work: WorkFacts) => Number(roughKey(work.title) === roughKey(title));
  return (exact.length ? exact : named(roughKey)).sort(
    (a, b) => yearGap(a) - yearGap(b) || isMain(b) - isMain(a) || chanceOf(b) - chanceOf(a),
  );
}
