export interface EpisodeMark {
  /** Absent when the text numbers only the episode. */
  season?: number;
  episode: number;
  /** The same as `episode`, unless several run together. */
  lastEpisode: number;
  /** Further episodes that do not follow on, as the 9 of "S01E05E09". */
  others?: number[];
  /** The text on either side of the marker. */
  before: string;
  after: string;
}

export const seasonWords =
  'season|series(?![ ._:-]{0,3}\\d{3})|staffel|saison|temporada|stagione|seizoen|sezona?|s[äæe]song?|kausi|évad|сезон|시즌|シーズン';
const episodeWords =
  'episod(?:e|io)|episódio|épisode|folge|aflevering|afl|odc(?:inek)?|puntata|avsnitt|jakso|cap[ií]tulo|серия|эпизод|epi?';
const gap = '[\\s._,:–-]{0,3}';
const episode = '(?<episode>\\d{1,5})';

/** In order of certainty. A season of four digits is a year, and "1920x800" is a picture's size. */
const marks = [
  `(?:se?|t(?=\\d\\d?[ .]?e))\\.?(?<season>\\d{1,4})(?:${gap}(?:${episodeWords}|e)${gap}|xe?)${episode}`,
  '(?<season>\\d{1,2}|19[3-9]\\d|20[0-3]\\d)[x×х](?!26[45])(?<episode>\\d{2,3})',
  `(?:${seasonWords})${gap}(?<season>\\d{1,4})${gap}(?:${episodeWords}|e)${gap}${episode}`,
  `(?<season>\\d{1,2})${gap}(?:сезон|sezon)${gap}${episode}${gap}(?:серия|seri[jy]a|bölüm)`,
  `(?:(?:${episodeWords})${gap}#?|e(?=\\d\\d))${episode}(?![a-f]{1,7}\\d)`,
  `${episode}${gap}(?:серия|seri[jy]a|bölüm|화)`,
].map((source) => `(?<![\\p{L}\\d])${source}(?!\\d)`);

const patterns = [...marks, `(?:第(?<season>\\d{1,2})[季期]\\s{0,3})?第${episode}[話话集]`].map(
  (source) => new RegExp(source, 'iu'),
);

/** A further episode: with a marker of its own ("E03", " - 1x03"), or as a bare number close behind ("-03"). */
const further =
  /^(?:([ ._]?(?:[-&+~]|and|to)?[ ._]?)(?:s?(\d{1,4})[ .]?(?=[ex]))?(?:ep?|x(?!26[45]))(\d{1,5})|([-&+~]| ~ | to (?=\d{1,4}(?!\d| [a-z])))(\d{1,4})(?![a-uw-z]))(?!\d)/i;

const seasonPattern = new RegExp(
  `(?<![\\p{L}\\d])(?:(\\d{1,2})(?:(?:st|nd|rd|th|[ªº.])${gap}(?:${seasonWords})|${gap}(?:сезон|staffel)(?!${gap}\\d))|(?:(?:${seasonWords})${gap}|s)(\\d{1,4}))(?![\\p{L}\\d])|第(\\d{1,2})[季期]`,
  'iu',
);

/** Reads on from an episode's number, through those that are joined to it. Two with a dash between are a range. */
export function episodesFrom(first: number, text: string, season?: number): Omit<EpisodeMark, 'before'> {
  const numbers = [first];
  let [after, isRange] = [text, false];
  for (let found = further.exec(after); found && numbers.length < 100; found = further.exec(after)) {
    const [all, joint, itsSeason = season, marked, bareJoint, bare] = found;
    const step = Number(marked ?? bare) - (numbers.at(-1) ?? first);
    if (step < 1 || step > (marked ? 99 : 39) || (itsSeason && Number(itsSeason) !== season)) break;
    isRange = numbers.push(Number(marked ?? bare)) === 2 && /[-~]|to/i.test(joint ?? bareJoint ?? '');
    after = after.slice(all.length);
  }
  const lastEpisode = numbers.findLast((number, at) => isRange || number === first + at) ?? first;
  const others = numbers.filter((number) => number > lastEpisode);
  return { season, episode: first, lastEpisode, after, ...(others.length > 0 && { others }) };
}

/** Finds "S01E02", "1x02", "Season 1 Episode 2", "Episode 2" and their double forms. */
export function findEpisode(text: string): EpisodeMark | undefined {
  for (const pattern of patterns) {
    const found = pattern.exec(text);
    if (!found?.groups) continue;
    const { season, episode } = found.groups;
    const rest = text.slice(found.index + found[0].length);
    return {
      ...episodesFrom(Number(episode), rest, season === undefined ? undefined : Number(season)),
      // The word in "Ep 2x08" belongs to the marker.
      before: text.slice(0, found.index).replace(/(?<![\p{L}\d])(?:episode|ep)[ .:#]{0,3}$/iu, ''),
    };
  }
  return undefined;
}

/** Finds "Season 3", "3rd Season" or "S03". */
export function findSeason(text: string): { season: number; before: string; after: string } | undefined {
  const found = seasonPattern.exec(text);
  if (!found) return undefined;
  const [before, after] = [text.slice(0, found.index), text.slice(found.index + found[0].length)];
  return { season: Number(found[1] ?? found[2] ?? found[3]), before, after };
}

/** Without the separators that are left over when a title is cut at a marker. */
export const trimSeparators = (text: string): string =>
  text.replace(/^[\s._,:|–—)\]-]+/, '').replace(/[\s._,:|–—([-]{1,20}$/, '');

export const coversEpisode = (
  item: { season?: number; episode?: number; lastEpisode?: number },
  season: number,
  episode: number,
): boolean =>
  item.episode !== undefined &&
  (item.season ?? 1) === season &&
  item.episode <= episode &&
  episode <= (item.lastEpisode ?? item.episode);
