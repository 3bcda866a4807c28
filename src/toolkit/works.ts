// The part of the toolkit that tells which work something is, what is known of it, and whether it may be offered.

export { secondsOf } from '../formats/durations.ts';
export { licenseFromUrl } from '../formats/licenses.ts';
export { askWiki } from '../metadata/wikidata/mediawiki.ts';
export { describeMedia } from '../model/media.ts';
export { type EpisodeMatchOptions, episodeMatches } from '../naming/episode-matching.ts';
export { coversEpisode, findEpisode } from '../naming/episodes.ts';
export { allMatches, bestMatch, isPiece, type Matchable, type MatchOptions, noMatch } from '../naming/matching.ts';
export { splitWords, stemOf, titleKey, yearOf } from '../naming/titles.ts';
export { checkRights, lookUpWanted, type Upload, type Wanted, wikimediaAccess } from './rights.ts';
