import { findSeason, seasonWords, trimSeparators } from '../episodes.ts';
import { type Draft, type FileFacts, skipped } from './facts.ts';
import { type FolderFacts, partIn } from './folders.ts';
import type { Numbering } from './markers.ts';
import {
  aliasesOf,
  beforeRelease,
  type NamedTitle,
  namedAs,
  type ParsedTitle,
  readTitle,
  sameTitle,
  withFactsOf,
} from './titles.ts';
import { extraLabel, extrasFolder, extraTag, lastPiece, releaseWord } from './words.ts';

/** "The Office US" and "The Office (US)" are also looked for as "The Office". */
function withoutCountry({ names }: ParsedTitle): NamedTitle[] {
  const [first] = names;
  const title = first?.title.replace(/ \(?(?:US|UK|AU|NZ|CA)\)?$/, '');
  return first && title && title !== first.title ? [...names, { ...first, ...namedAs(title) }] : names;
}

/** "Dock (UK)/" and "Dock (US)/" tell two shows apart, whose files may both say only "Dock". */
function withQualifier(names: NamedTitle[], folder: ParsedTitle | undefined): NamedTitle[] {
  const [own, full] = [names[0], folder?.names[0]];
  const bare = full?.title.replace(/ (?:\([^()]{1,30}\)|US|UK|AU|NZ|CA)$/, '');
  if (!own || !full || !bare || bare === full.title || namedAs(bare).key !== own.key) return names;
  const facts = own.year ? own : full;
  return [full, ...names].map(({ title, key, needsYear }) => ({ ...facts, title, key, needsYear }));
}

/** A date, running numbers or a short word for the season may stand between the title and the episode marker. */
const beforeMark = / (?:(?:19|20)\d\d[ .-]\d\d[ .-]\d\d|- \d{2,3}|(?:- )?\d{3}-\d{3}|- temp? \d{1,2})$|#$/i;

function readShow(text: string, hasSeason: boolean): ParsedTitle {
  const head = trimSeparators(beforeRelease(text));
  const parsed = readTitle(
    (hasSeason || !/ - \d{2}$/.test(head)) && beforeMark.test(head)
      ? head.replace(beforeMark, '')
      : trimSeparators(text),
  );
  return { ...parsed, names: withoutCountry(parsed) };
}

/** "tbbt" or "grp-tbbt" for "The Big Bang Theory". */
function isShortFor(own: ParsedTitle, folder: ParsedTitle): boolean {
  const short = own.names[0]?.title.toLowerCase().replace(/^[a-z\d]{2,10}-/, '');
  const words = (folder.names[0]?.title ?? '').toLowerCase().split(' ');
  const initials = words.map((word) => word[0]).join('');
  return !own.year && words.length > 1 && (short === initials || (words[0] === 'the' && short === initials.slice(1)));
}

const isExtra = ({ before, after }: Numbering, name: string) =>
  /[-(] ?(?:sample|trailer)[ )-]{0,3}$|^sample-/i.test(before) ||
  extraTag.test(before + after) ||
  extraLabel.test(name) ||
  /\bnc(?:op|ed) ?$/i.test(before) ||
  extraLabel.test(trimSeparators(after)) ||
  (releaseWord.test(after) && lastPiece.test(after));

/** "Part 2" may be the episode's name, but "part2" and "CD 2" are not, in the name's place or after the release words. */
const isCutInParts = (after: string, name: string) =>
  /\b(?:cd ?|dis[ck] ?|pt ?|part)\d/i.test(after) && (/^(?:cd|dis[ck]|pa?r?t) ?\d/i.test(name) || !partIn(name));

const seasonWord = new RegExp(`(?<=\\p{L} )(?:${seasonWords})$`, 'iu');

/** An episode with no season is taken to be in season 1, unless one of its folders may stand for another season. */
function isSeasonInDoubt(own: ParsedTitle, parents: FolderFacts): boolean {
  const [nearest, ...above] = parents.titles;
  if (parents.season === undefined && parents.isLaterPart) return true;
  if (!nearest || !own.names.length) return false;
  // A category folder inside the show's folder, such as "Movies", has numbers of its own.
  if (sameTitle(own, nearest)) return !parents.work && parents.season === undefined;
  if (parents.season !== undefined)
    return Boolean(parents.isSeasonOfWork && parents.work && !sameTitle(own, parents.work));
  if (parents.number !== undefined) return parents.number > 1;
  const isOwnFolder = nearest.names[0]?.key.startsWith(own.names[0]?.key ?? '');
  // "Show Second Season", but not "Show The Complete Series".
  if (isOwnFolder)
    return seasonWord.test(nearest.names[0]?.title.replace(/ (?:complete|first) \S{1,20}$| series$/i, '') ?? '');
  return above.some((folder) => sameTitle(own, folder));
}

/** A file that has an episode's number. Its own title goes before any folder's. */
export function asEpisode(marker: Numbering, parents: FolderFacts): Draft {
  const named = findSeason(marker.before);
  // In "Series 13 - S01E01" the word is part of the title.
  const ownSeason =
    marker.season === undefined || (named?.season === marker.season && trimSeparators(named.before))
      ? named
      : undefined;
  const own = readShow(ownSeason?.before ?? marker.before, marker.season !== undefined);
  // "S01E01b" is the second of two stories that share a number.
  const [letter = ''] = /^[a-d](?![\p{L}\d])/iu.exec(marker.after) ?? [];
  const name = trimSeparators(beforeRelease(marker.after.slice(letter.length)));
  const season = marker.season ?? ownSeason?.season ?? parents.season ?? 1;
  const isFiledAsExtra = parents.holdsExtras && season !== 0 && !extrasFolder.test(own.names[0]?.title ?? '');
  if (isFiledAsExtra || isExtra(marker, name)) return { facts: { skipped: skipped.extra } };

  const isCut = isCutInParts(marker.after, name) || (season > 1900 && /^part \d$/i.test(name));
  const part = letter || isCut ? partIn(letter ? `part ${letter}` : marker.after)?.part : undefined;
  const hasSeason = marker.season !== undefined || ownSeason;
  if (!hasSeason && (isSeasonInDoubt(own, parents) || (season !== 0 && /^(?:ov[ad]|special)(?: ?[[(]|$)/i.test(name))))
    return { facts: { skipped: skipped.noSeason } };

  const { episode, lastEpisode, others } = marker;
  const byYear = hasSeason || parents.season !== undefined ? undefined : own.year;
  const of = (show: NamedTitle[]): FileFacts => ({
    episode: { show, season, episode, lastEpisode, others, byYear, name },
    part,
  });
  const { work } = parents;
  const folderKey = work?.names[0]?.key;
  if (!own.names.length)
    return {
      facts: { ...of([]), skipped: skipped.noShow },
      work: folderKey,
      ifAlone: work && of(withoutCountry(work)),
    };
  if (work && isShortFor(own, work))
    return { facts: of(own.names), work: folderKey, ifAlone: of(withoutCountry(work)) };
  const home = parents.titles.find((folder) => sameTitle(own, folder) && (folder.year || folder.isWork));
  const names = withFactsOf(own, home);
  const qualified = withQualifier(names, work);
  const facts = of(qualified);
  if (work && (qualified !== names || sameTitle(own, work))) return { facts, work: folderKey };
  const isShowsFolder = work && !home && (work.isWork || parents.season !== undefined);
  return { facts, work: own.names[0]?.key, aliases: isShowsFolder ? aliasesOf(own, work) : undefined };
}
