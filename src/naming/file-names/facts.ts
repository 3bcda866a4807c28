import type { NamedTitle } from './titles.ts';

export interface EpisodeFacts {
  /** Empty while nothing names the show. */
  show: NamedTitle[];
  season: number;
  episode: number;
  lastEpisode: number;
  /** Further episodes of the season that do not follow on. */
  others?: number[];
  /** The year before a number with no season, which some catalogues take for the season. */
  byYear?: number;
  name: string;
}

/** What the name of a video says, with its folders. A name such as "Rocket Men Episode 4" is read both ways. */
export interface FileFacts {
  /** The ways to read it as a film, likeliest first. */
  film?: NamedTitle[];
  episode?: EpisodeFacts;
  height?: number;
  /** For a work that is cut into several files. Only the first answers a request, and the catalogue lists the others. */
  part?: number;
  edition?: string;
  /** Why the file is skipped, and so matches no request. */
  skipped?: string;
}

export const skipped = {
  extra: 'It is a sample, a trailer or another extra.',
  laterPart: 'It is a later part of a work in several files.',
  noTitle: 'Neither its name nor a folder of its own gives a title.',
  noShow: 'It has an episode’s number, but nothing names its show.',
  noNumber: 'It seems to belong to a show, but has no clear episode number.',
  noSeason: 'Its folder may stand for a season, and does not say which.',
} as const;

/** What a file's own name says, before the other files of its folder are considered. */
export interface Draft {
  facts: FileFacts;
  /** Equal for the files of one work. Absent for extras, which do not count as another work in the folder. */
  work?: string;
  /** What it is if the folder holds no other work. */
  ifAlone?: FileFacts;
  /** What else its work is called, if the folder holds no other. */
  aliases?: NamedTitle[];
}
