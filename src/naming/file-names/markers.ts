import { type EpisodeMark, episodesFrom, findEpisode, findSeason, trimSeparators } from '../episodes.ts';
import { titleWords } from '../titles.ts';
import { beforeRelease } from './titles.ts';
import { televisionWord } from './words.ts';

export interface Numbering extends EpisodeMark {
  /** The number may as well belong to a film's title. */
  isGuess?: boolean;
}

const months = 'jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec';
const [year, monthName] = ['(?<year>(?:19|20)\\d\\d)', `(?<name>${months})[a-z]{0,6}`];
const dates = [
  `${year}[ .-](?<month>\\d\\d)[ .-](?<day>\\d\\d)`,
  `${year}(?<month>[01]\\d)(?<day>[0-3]\\d)`,
  `(?<either>\\d\\d)[ .-](?<day>\\d\\d)[ .-]${year}`,
  `(?<day>\\d{1,2})(?:st|nd|rd|th)? ${monthName},? ${year}`,
  `${monthName} (?<day>\\d{1,2})(?:st|nd|rd|th)?,? ${year}`,
  '(?<year>[0-3]\\d)(?<month>0[1-9]|1[0-2])(?<day>[0-3]\\d)(?= (?:\\d{3,4}p|hdtv|web))',
].map((source) => new RegExp(`(?<![\\p{L}\\d])${source}(?![\\p{L}\\d])`, 'iu'));

/** A daily show's "2020-03-04" is filed as season 2020, episode 304. */
function findDate(text: string): EpisodeMark | 'unclear' | undefined {
  for (const pattern of dates) {
    const found = pattern.exec(text);
    if (!found?.groups) continue;
    const { year, month, either, name, day } = found.groups;
    const [first, second] = [name ? months.indexOf(name.toLowerCase()) / 4 + 1 : Number(month ?? either), Number(day)];
    const [itsMonth, itsDay] = first > 12 ? [second, first] : [first, second];
    const [before, after] = [text.slice(0, found.index), text.slice(found.index + found[0].length)];
    // "Friday the 13th" has no date, and "Born on 4 July 1989" is no daily show unless more follows.
    if (!itsMonth || itsMonth > 12 || !itsDay || itsDay > 31 || (name && !trimSeparators(after))) continue;
    if (either && itsDay <= 12 && itsDay !== itsMonth) return 'unclear';
    const episode = itsMonth * 100 + itsDay;
    return { before, after, season: Number(year) + (year?.length === 2 ? 2000 : 0), episode, lastEpisode: episode };
  }
  return undefined;
}

export const hasYear = (text: string) => /(?<![\p{L}\d])(?:19|20)\d\d(?![\p{L}\d]|-\d\d-)/u.test(beforeRelease(text));

export function markerAt(
  text: string,
  found: RegExpExecArray | RegExpMatchArray,
  episode: number,
  season?: number,
): EpisodeMark {
  const at = found.index ?? 0;
  return { ...episodesFrom(episode, text.slice(at + found[0].length), season), before: text.slice(0, at) };
}

/** Episode markers that only file names have: "2x5", "2 x 05", "shows01e02", "S0205", "Cap 205". */
const looseMarkers = [
  /(?<![\p{L}\d])(?<!\d[.,])(\d{1,2})x(\d)(?![\p{L}\d])/iu,
  /(?<![\p{L}\d])(\d{1,2}) x (\d\d)(?![\p{L}\d])/iu,
  /s(\d\d)e(\d\d)(?!\d)/i,
  /(?<![\p{L}\d])s(?!19|20)(\d\d)(\d\d)(?![\p{L}\d])/iu,
  /(?<![\p{L}\d])cap[ .]?(\d{1,2})(\d\d)(?!\d)/iu,
];

/** "10708 hdtv" is season 1, episodes 7 and 8. */
function findJoinedPair(text: string): EpisodeMark | undefined {
  const found = / (\d{1,2})(\d\d)(\d\d)(?= [hp]dtv)/i.exec(text);
  const [season = 0, episode = 0, lastEpisode = 0] = found?.slice(1).map(Number) ?? [];
  const isPair = found && season < 10 && lastEpisode === episode + 1;
  return isPair ? { ...markerAt(text, found, episode, season), lastEpisode } : undefined;
}

function findLooseMarker(text: string): EpisodeMark | undefined {
  const found = looseMarkers
    .map((pattern) => pattern.exec(text))
    .find((one) => one && !hasYear(text.slice(one.index + one[0].length)));
  if (!found) return findJoinedPair(text);
  const marker = markerAt(text, found, Number(found[2]), Number(found[1]));
  // "Cap 102_104" is a range.
  const [, season, last] = (/^cap/i.test(found[0]) && /^[ -](\d{1,2})(\d\d)(?![\p{L}\d])/u.exec(marker.after)) || [];
  return season === found[1] && Number(last) > marker.episode ? { ...marker, lastEpisode: Number(last) } : marker;
}

/** "S03E21 22 HDTV" and "8x01 02 - Name" are two episodes, and "S01E11 12 Quiet Mills" is one. */
function withNext(marker: EpisodeMark): EpisodeMark {
  const [all = '', next] = /^ (\d{2,3})(?= - | [A-Z]{3}| \d{3,4}p|$)/.exec(marker.after) ?? [];
  const follows = Number(next) === marker.lastEpisode + 1;
  return follows ? { ...marker, lastEpisode: Number(next), after: marker.after.slice(all.length) } : marker;
}

/** A marker such as "S01E02", or a date, that states which episode this is. `'unclear'` for a date that reads two ways. */
export function findMarker(text: string): Numbering | 'unclear' | undefined {
  // "10x10 (2018)" is a film.
  if (/^\d{1,2}x\d\d \(?(?:19|20)\d\d\)?(?!\S)/.test(text)) return undefined;
  const [marker, loose] = [findEpisode(text), findLooseMarker(text)];
  // In "2x9-2x10" the first is one of the loose markers.
  if (marker?.season !== undefined)
    return loose?.season === marker.season && loose.episode < marker.episode && loose.lastEpisode >= marker.episode
      ? loose
      : withNext(marker);
  if (loose) return loose;
  const date = findDate(text);
  if (!marker || (date && date !== 'unclear' && date.before.length < marker.before.length)) return date;
  // "Star Wars Episode 4 (1977)" is a film, and without its year it may be.
  const isSpelledOut = /episode \d(?!\d)/i.test(text) && !findSeason(marker.before) && !hasYear(marker.before);
  return isSpelledOut && trimSeparators(marker.before) ? { ...marker, isGuess: true } : marker;
}

/** Broadcasters number a short series in parts: "Show Part 2 HDTV". */
export function findPartOfSeries(text: string): Numbering | undefined {
  const found = televisionWord.test(text) && / part ?(\d{1,2}|[a-z]{1,6})\b/i.exec(beforeRelease(text));
  const episode = found && !hasYear(text) ? Number(titleWords(found[1] ?? '')[0]) : Number.NaN;
  if (!found || !episode) return undefined;
  const { before, after } = markerAt(text, found, episode);
  return { ...episodesFrom(episode, after.replace(/^ (?:and|&) part ?/i, '&')), before, isGuess: true };
}
