import type { MediaRequest } from '../model/media.ts';
import { coversEpisode, findEpisode, findSeason } from './episodes.ts';
import { isPiece, type Matchable, titlesOf } from './matching.ts';
import { isMisspelt, mayHold, roughKey } from './title-score.ts';
import { titleKey, titleWords } from './titles.ts';
import { isAltered, isPart, possibleTitles, yearsIn } from './upload-titles.ts';

export interface EpisodeMatchOptions {
  /** The title of the box set that holds the items. Their own titles may then leave out the show and the season. */
  within?: string;
}

/** What uploaders put around the names of a show and an episode. */
const filler =
  /^(?:the|an?|in|tv|television|series|show|classic|episode|ep|season|full|complete|colou?r(?:i[sz]ed)?|restored|hd|western|comedy|sitcom|drama|pilot|public|domain|\d{1,4}[sp]?)$/;
/** These, after a show's name, make it that of another show. */
const otherShow = /^(?:next generation|returns|legacy|animated|movie|reunion|jr)\b/;

/**
 * The text on either side of a name that stands in it as whole words, or `undefined` when it does not.
 * The text's punctuation is kept, since that is what sets an episode's name off.
 */
function cutOut(text: string, names: string[]): { before: string; after: string } | undefined {
  const keys = new Set(names.map(roughKey));
  const longest = Math.max(...[...keys].map((key) => key.length));
  const words = [...text.matchAll(/[\p{L}\p{N}\p{M}'’]+/gu)].slice(0, 40);
  for (const [at, first] of words.entries()) {
    for (const last of words.slice(at)) {
      const end = last.index + last[0].length;
      const key = roughKey(text.slice(first.index, end));
      if (keys.has(key)) return { before: text.slice(0, first.index), after: text.slice(end) };
      if (key.length > longest + 4) break;
    }
  }
  return undefined;
}

const ownWords = (text: string) =>
  /[\p{L}\d]/u.test(text) ? titleWords(text).filter((word) => !filler.test(word)) : [];
const endsSetOff = (text: string) => !ownWords(text).length || /[-–—:|"“')\]] {0,9}['"“]{0,2}(?:the )?$/i.test(text);

/**
 * Whether the words between a show's name and an episode's number leave it that show. They may be the episode's name,
 * or those of a spin-off, as in "Star Trek: Voyager S01E02".
 */
function fitsBetween(between: string, afterMark: string): boolean {
  const words = ownWords(between);
  if (/^ (?:\d{1,2}|II|III)\b/.test(between)) return false;
  if (!words.length) return true;
  if (otherShow.test(words.join(' '))) return false;
  return (
    /^['"”]{0,2} {0,9}[-–—|"“'‘([]/.test(between) || (titleWords(between).length > 1 && !ownWords(afterMark).length)
  );
}

/** The words after an episode's number that may be its name. A bracket, a figure or a release's tag ends them. */
const nameAfter = (afterMark: string): string =>
  afterMark.split(/[([\d]|\b(?:[a-z]{2,3}-?rip|hdtv|web|blu-?ray|dvd|vhs|xvid|divx|[xh](?=\.?26)|starring)/i)[0] ?? '';

/** "Andy Griffith" for "The Andy Griffith Show", and "Robin Hood" for "The Adventures of Robin Hood". */
const shortName = (show: string) => show.replace(/^(?:the )?(?:new )?adventures of | (?:show|program|hour)$/gi, '');

/** With "Episode One" and "S1 x E2" in their usual forms. */
const withUsualMarks = (title: string) =>
  title
    .replaceAll('_', ' ')
    .replace(/(?<=\b(?:episode|season) )[a-z]{1,6}\b/gi, (word) => /^\d+$/.exec(titleKey(word))?.[0] ?? word)
    .replace(/(?<=\bs\d{1,2}) x (?=e\d)/i, '');

function scorer(media: MediaRequest & { type: 'show' }, { within }: EpisodeMatchOptions) {
  const { season, episode, releaseYear = 0 } = media;
  // "Episode 8" only stands in for a name.
  const [shows, names] = [titlesOf(media), titlesOf(episode).filter((name) => !/^episode #?[\d.]+$/i.test(name))];
  const anyShowName = [...shows, ...shows.map(shortName)];
  const showKeys = anyShowName.map(roughKey);
  // TMDB numbers the halves of a story "(1)" and "(2)", and uploaders "Part 1" and "Part 2".
  const nameKey = (name: string) => roughKey(name.replace(/\b(?:part|pt)\b\.?/gi, ' '));
  const keys = names.map(nameKey);
  const ownYears = [...shows, ...names].flatMap(yearsIn);
  const showWords = shows.flatMap(ownWords);
  const nameWords = names.flatMap(ownWords).filter((word) => !showWords.includes(word));

  const isName = (text: string) => keys.some((key) => key === nameKey(text) || isMisspelt(key, nameKey(text)));

  /** Whether the text, which is without the show's name, gives the episode's. */
  function hasName(text: string): boolean {
    const bare = text.replace(
      /^[^\p{L}\d]{0,9}(?:(?:tv |classic )?(?:show|series|episode|ep)\b\.? ?)?(?:#?\d{1,3} ?[-.:]? )?/iu,
      '',
    );
    const forms = [text, bare, bare.replace(/^in\b|\b(?:classic )?tv\b.{0,200}/gi, '')];
    return forms.flatMap((form) => possibleTitles(form)).some(({ title }) => isName(title));
  }

  /** Whether the text has words of its own, and none is from the name that the episode is known to have. */
  function isOtherName(text: string): boolean {
    const words = ownWords(text).filter((word) => !showWords.includes(word));
    return (
      nameWords.length > 0 && words.length > 0 && !words.some((word) => word.length > 3 && nameWords.includes(word))
    );
  }

  /** Whether the title is the episode's name and no more, and that name or a keyword gives the show's. */
  const isBareName = (title: string, { subjects = [] }: Matchable) =>
    possibleTitles(title).some((reading) => reading.kind === 'plain' && isName(reading.title)) &&
    (subjects.slice(0, 50).some((subject) => showKeys.includes(roughKey(subject.slice(0, 300)))) ||
      Boolean(cutOut(title, shows)));

  /** Whether nothing that the item says rules it out. */
  function isPossible(title: string, { duration }: Matchable): boolean {
    const length = episode.duration ?? media.duration;
    // Commercials come and go, and a double episode runs twice as long.
    if (length && duration && (duration < length * 0.6 || duration > length * 2.5)) return false;
    if (isPiece(title) && !names.some(isPiece)) return false;
    // A show that began later has its name from this one. An item's own year is the episode's, or that of the upload.
    const stated = yearsIn(title).filter((year) => !ownYears.includes(year));
    const latest = episode.year ? episode.year + 2 : releaseYear + season.number + 5;
    return !releaseYear || !stated.length || stated.some((year) => year >= releaseYear - 1 && year <= latest);
  }

  /** Uploaders number episodes in more than one order, so a name counts for more. */
  function evidence(title: string, item: Matchable): number {
    const mark = findEpisode(title);
    const markedSeason = mark?.season ?? (findSeason(title) ?? findSeason(within ?? ''))?.season;
    const isNumbered = mark && coversEpisode({ ...mark, season: markedSeason }, season.number, episode.number);
    if (!isNumbered && !keys.some((key) => mayHold(nameKey(title), key))) return 0;
    if (!isPossible(title, item)) return 0;

    const sides = mark ? [mark.before, mark.after] : [title];
    const text = sides.join(' - ');
    const [full, around] = [cutOut(text, shows), cutOut(text, anyShowName)];
    const isThisShow = (cut: typeof around) => within !== undefined || (cut && endsSetOff(cut.before));
    const isWhole = !isPart(text, [...shows, ...names.map((name) => name.replace(/\((\d)\)$/, 'part $1'))]);
    const isNamed =
      keys.length > 0 &&
      isWhole &&
      (isBareName(title, item) ||
        (within !== undefined && sides.some(hasName)) ||
        [full, around].some((cut) => cut && isThisShow(cut) && [cut.before, cut.after].some(hasName)));
    if (isNamed) return isNumbered ? 6 : 4;
    if (!isNumbered || !isThisShow(full)) return 0;

    if (isOtherName(nameAfter(mark.after))) return 0;
    if (within !== undefined) return 2;
    const between = cutOut(mark.before, shows)?.after ?? '';
    const hasNameWord = nameWords.length > 0 && ownWords(between).length > 0;
    return (hasNameWord ? !isOtherName(between) : fitsBetween(between, mark.after)) ? 2 : 0;
  }

  return (item: Matchable): number => {
    const title = withUsualMarks(item.title.slice(0, 300));
    const score = evidence(title, item);
    return score && score - (isAltered(title, [...shows, ...names]) ? 1 : 0);
  };
}

/** The items whose titles give the wanted episode's number or name, as in "Harbour Lights S01E02" or "Harbour Lights - The Fog". */
export function episodeMatches<T extends Matchable>(
  media: MediaRequest & { type: 'show' },
  items: readonly T[],
  options: EpisodeMatchOptions = {},
): T[] {
  const score = scorer(media, options);
  return items
    .map((item) => ({ item, score: score(item) }))
    .filter((scored) => scored.score > 0)
    .sort((a, b) => b.score - a.score)
    .map((scored) => scored.item);
}
