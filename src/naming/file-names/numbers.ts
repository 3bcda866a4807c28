import { findSeason, trimSeparators } from '../episodes.ts';
import { hasYear, markerAt, type Numbering } from './markers.ts';
import { beforeRelease } from './titles.ts';
import { releaseWord, televisionWord } from './words.ts';

/** What suggests that a bare number is an episode number. */
export interface Evidence {
  hasGroup: boolean;
  /** That of the folder. */
  season?: number;
  /** How much of the name is the title of its folder, whose numbers are no episode's. */
  titleLength: number;
  /** The numbers that follow the same words in the names of this folder. */
  rangeAfter(before: string): NumberRange | undefined;
}

export interface NumberRange {
  least: number;
  most: number;
  count: number;
  /** The numbers count through all seasons (one is below 100, or does not end in 01 to 30), so "102" is not season 1, episode 2. */
  isAbsolute: boolean;
}

const numbers = /(?<![\p{L}\d]|\d[.,:']|\bno\.? ?)\d{1,4}(?=v\d|(?<=\d\d)[a-d](?: - |$)|[^\p{L}\d']|$)(?![.,:]\d)/giu;
const isYear = (digits: string) => /^(?:19[2-9]|20[0-3])\d$/.test(digits);
const endsAsEpisode = (number: number) => number % 100 >= 1 && number % 100 <= 30;

/** Notes a name's numbers under the words that come before each. */
export function noteRanges(ranges: Map<string, NumberRange>, text: string): void {
  for (const { 0: digits, index } of [...beforeRelease(text).matchAll(numbers)].slice(0, 3)) {
    const [before, number] = [text.slice(0, index).toLowerCase(), Number(digits)];
    // A first number of one digit is as often a sequel's.
    if ((digits.length < 2 && !/\d/.test(before)) || isYear(digits) || hasYear(text.slice(index))) continue;
    const range = ranges.get(before) ?? { least: number, most: number, count: 0, isAbsolute: false };
    ranges.set(before, {
      least: Math.min(range.least, number),
      most: Math.max(range.most, number),
      count: range.count + 1,
      isAbsolute: range.isAbsolute || number < 100 || !endsAsEpisode(number),
    });
  }
}

interface NumberInName {
  digits: string;
  found: RegExpMatchArray;
  before: string;
  after: string;
}

/** How a number may be written in a name, from the surest sign of an episode number to no sign. */
const numberStyles = ['first', 'counted', 'dashed', 'bracketed', 'padded', 'listed', 'last', 'inside', 'none'] as const;
type NumberStyle = (typeof numberStyles)[number];

function styleOf({ digits, before, after }: NumberInName, { season, hasGroup }: Evidence): NumberStyle {
  const isPadded = /^0\d/.test(digits);
  const rest = after.replace(/^(?: ?v\d)?(?:[-~&+]\d{1,4})?/i, '');
  const isLast = !/^ ?[\p{L}\d]/u.test(rest);
  const isRange = /^-\d/.test(after) && Number.parseInt(after.slice(1), 10) > Number(digits);
  const signs: Record<NumberStyle, unknown> = {
    first: !before && (season !== undefined || (isPadded && !hasGroup)),
    counted: before.endsWith('#') || /^ ?of ?\d/i.test(after),
    dashed: / [-–‒] $/.test(before) && (digits.length > 1 || (isLast && (hasGroup || season !== undefined))),
    bracketed: (/[[{]$/.test(before) || (hasGroup && before.endsWith('('))) && /^[\]})]/.test(rest),
    padded: isPadded,
    listed: before ? isRange && isLast : /^(?: ?-|\.) ?\D/.test(after),
    last: isLast && before,
    inside: digits.length > 1,
    none: true,
  };
  return numberStyles.find((style) => signs[style]) ?? 'none';
}

/** The number that most looks like an episode's, after the show's title and the season. */
function likeliest(
  head: string,
  from: number,
  evidence: Evidence,
): (NumberInName & { style: NumberStyle }) | undefined {
  return [...head.replace(/(?<=\d)of(?=\d)/i, '  ').matchAll(numbers)]
    .map((found) => ({
      found,
      digits: found[0],
      before: head.slice(0, found.index),
      after: head.slice(found.index + found[0].length),
    }))
    .filter(({ digits, before }) => before.length >= from && !isYear(digits))
    .filter(
      ({ before }) =>
        !/\b(?:cd|dis[ck]|part|pt|vol|volume|movie|film|of|op|ed|pg|nc|fsk)[.-]? ?$|\d[-~]$/i.test(before),
    )
    .filter(({ after }) => !/^ ?(?:fps|mm|min|bits?|[mg]b|kbps)\b/i.test(after))
    .filter(({ digits, before }) => digits.length < 3 || !before.endsWith(` ${Number(digits) - 1} `))
    .map((one) => ({ ...one, style: styleOf(one, evidence) }))
    .sort((a, b) => numberStyles.indexOf(a.style) - numberStyles.indexOf(b.style))[0];
}

const hundredsOf = (number: number) => Math.floor(number / 100);

/** "101, 102, 201" begin again at each hundred, and "301 - Name, 302 - Name" begin at one. Running numbers do neither. */
function countsBySeason({ least, most, count }: NumberRange, hasName: boolean): boolean {
  const beginsAtOne = least % 100 === 1 && most > least;
  return hundredsOf(most) > hundredsOf(least) ? beginsAtOne || count > 2 : beginsAtOne && hasName;
}

/** "307" as season 3, episode 7. "103 104" is two episodes. */
function split(marker: Numbering): Numbering {
  const { episode } = marker;
  const last = marker.after.startsWith(` ${episode + 1}`) ? episode + 1 : marker.lastEpisode;
  const hundreds = episode - (episode % 100);
  return {
    ...marker,
    season: hundreds / 100,
    episode: episode - hundreds,
    lastEpisode: last - hundreds,
    others: undefined,
  };
}

/** "2.05" where it stands apart, and in that season's folder "2-05" and "02 05" too. "02-05" is a range. */
function findPair(text: string, head: string, { season, titleLength }: Evidence): Numbering | undefined {
  const found = [...head.matchAll(/(?<=^| )(\d{1,2})([ .-])(\d\d)(?= |$)/g)].find(({ index }) => index >= titleLength);
  if (!found || findSeason(head)) return undefined;
  const [all, first = '', joint, second = ''] = found;
  const rest = head.slice(found.index + all.length);
  const isRange = joint === '-' && first.length === 2 && second > first;
  const before = head.slice(0, found.index);
  // After a film's year, "2.35" is the shape of its picture, and "1.46 GB" its size.
  const isMeasure = (hasYear(before) && !second.startsWith('0')) || /^ ?(?:gi?b|mb|fps)\b/i.test(rest);
  const followsFolderTitle = titleLength > 0 && !trimSeparators(before.slice(titleLength));
  const isSetOff =
    joint === '.'
      ? !isMeasure && (before || /^ - |^ ?$/.test(rest))
      : /^\d-\d\d - /.test(head) || (followsFolderTitle && first.length === 1 && second.startsWith('0'));
  const isPair =
    Number(first) === season
      ? !isRange && (joint !== ' ' || second.startsWith('0'))
      : season === undefined && isSetOff && !hasYear(rest);
  return isPair
    ? { ...markerAt(text, found, Number(second), Number(first)), isGuess: season === undefined }
    : undefined;
}

/** The "01" of "Show - 01 - Episode 3", where what looks like a marker is only the episode's name. */
export function findNumberBefore(marker: Numbering, text: string, evidence: Evidence): Numbering | undefined {
  const head = trimSeparators(marker.before);
  const marked = text.slice(0, text.length - marker.after.length);
  const isWeak =
    marker.season === undefined ||
    (marker.season !== (evidence.season ?? marker.season) && !/s\d{1,4} ?e/i.test(marked));
  // Where the neighbours differ only in the marker, the number before it belongs to the title.
  const range = evidence.rangeAfter(marked.replace(/\d{1,5}$/, '').toLowerCase());
  if (!isWeak || (range && range.most > range.least)) return undefined;
  const found = /(?<=^|- | (?=0))\d{1,3}(?=$| - )/.exec(head);
  const isOfTitle = !found || found.index < evidence.titleLength || (found.index > 0 && found[0].length < 2);
  if (isOfTitle || (!found.index && evidence.season === undefined && !found[0].startsWith('0'))) return undefined;
  const number = findNumber(text, evidence);
  return number !== 'unclear' && number?.before.length === found.index ? { ...number, isGuess: false } : undefined;
}

/** An episode that is numbered with no marker: "Show - 05", "05 - Name", "[Group] Show 12", "show.501". */
export function findNumber(text: string, evidence: Evidence): Numbering | 'unclear' | undefined {
  // In "Show (DVD) - 05" the release word comes first.
  const head = beforeRelease(text.replace(/[([][^()[\]]{1,30}[)\]](?= - \d)/, (tag) => tag.replace(/\w/g, 'o')));
  if (/(?:^|- | (?=0))\d{2,3}\.\d(?: ?[[(-]| ?$)/.test(head) && !hasYear(head)) return 'unclear';
  const pair = findPair(text, head, evidence);
  if (pair) return pair;
  const worded = findSeason(head);
  // In "Open Season/Open Season - 05" the word is the title's.
  const named = worded && worded.before.length >= evidence.titleLength ? worded : undefined;
  const season = named?.season ?? evidence.season;
  const from = Math.max(evidence.titleLength, named ? head.length - named.after.length : 0);
  const best = likeliest(head, from, { ...evidence, season });
  if (!best) return undefined;

  const { digits, before, after, style, found } = best;
  const [number, isPadded, inSeason] = [Number(digits), digits.startsWith('0'), season !== undefined];
  const standsOut = numberStyles.indexOf(style) < numberStyles.indexOf('last');
  const range = evidence.rangeAfter(before.toLowerCase());
  const isInRange = Boolean(range && range.most > range.least);
  const hasChecksum = /[[(][\dA-F]{8}[\])]/i.test(text);
  const isAnime = evidence.hasGroup || hasChecksum || /^v\d/i.test(after) || /vostfr/i.test(text);
  const isOfMany = Number(/^ ?of ?(\d{1,3})/i.exec(after)?.[1]) > 3;
  const isDated = style === 'dashed' && (isPadded || /^-\d/.test(after)) && /^(?:-\d{1,4})? \(\d{4}\)/.test(after);
  const isSetOff = isPadded || after.startsWith(' - ') || (isAnime && standsOut);
  // A year after the number makes it part of a film's title: "District 9 (2009)", "01 - Casablanca (1942)".
  if (hasYear(after) && !isOfMany && !isDated && !(isSetOff && (isAnime || inSeason))) return undefined;
  if (/^(?:480|576|720|1080|2160)$/.test(digits) && !isAnime && !isInRange) return undefined;

  const mayBeJoined = number > 100 && endsAsEpisode(number) && !isAnime && !range?.isAbsolute;
  // In season 1, "112" is its twelfth episode, unless the numbers before it run up from below 101.
  const isOfSeason = [number, range?.least ?? number].every((one) => one % 100 && hundredsOf(one) === season);
  const isJoined = inSeason
    ? (number > 100 && isOfSeason && !isAnime) || (mayBeJoined && isPadded && digits.length === 4)
    : mayBeJoined &&
      (!/counted|dashed|bracketed/.test(style) ||
        Boolean(range && countsBySeason(range, /^\]? -? ?\p{L}/u.test(after))));
  const followsTitle = from > 0 && !trimSeparators(before.slice(from));
  const isScene = isJoined && (releaseWord.test(text) || text === text.toLowerCase() || !after);
  const hasSupport = isAnime || televisionWord.test(text) || followsTitle || hasYear(before) || isScene;
  // One digit is as often a sequel's.
  const isSupported =
    digits.length === 1
      ? (hasChecksum || /^v\d/i.test(after)) && style === 'last'
      : isInRange || (before && hasSupport);
  if (!standsOut && !inSeason && !isSupported) return undefined;

  const isSure = inSeason || isOfMany || isDated || (standsOut && (isAnime || isPadded));
  const marker = { ...markerAt(text, found, number), isGuess: !isSure };
  marker.after = marker.after.replace(/^(?:v\d| ?of ?\d{1,3})/i, '');
  return isJoined ? split(marker) : marker;
}
