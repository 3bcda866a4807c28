import type { EpisodeFacts, KnownWork, MediaRequest, MovieMedia } from '../model/media.ts';
import { compact } from '../util/values.ts';

/** An episode's place in its show, and what is known of it. */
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

/** The work as matching wants it. A show is told by its title and year as a film is. */
export const asRequest = (work: WorkFacts): MediaRequest => ({ ...work, type: 'movie', releaseYear: work.year });

/** Copyright in the United States ends with the 95th year after publication. */
export const lastFreeYear = (): number => new Date().getUTCFullYear() - 96;

/** Curated collections are trusted for works from before this year. */
export const curatedBefore = 1990;

/** Whether the work is free to offer, whoever uploaded it. */
export const isFree = ({ wikidata, year }: WorkFacts): boolean =>
  Boolean(wikidata?.rights?.license || (year && year <= lastFreeYear()));
