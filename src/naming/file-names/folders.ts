import { findSeason, trimSeparators } from '../episodes.ts';
import { titleWords } from '../titles.ts';
import { findMarker, type Numbering } from './markers.ts';
import { beforeRelease, type ParsedTitle, readTitle, tidy } from './titles.ts';
import { categoryFolder, extrasFolder, mayHoldExtras, nameless, partMark, recording, showsFolder } from './words.ts';

/** What the names of the folders above a file say about it. */
export interface FolderFacts {
  /** The folder that may name its work: its own, or the show's above a season. */
  work?: ParsedTitle;
  /** Every folder above it that has a title, nearest first. */
  titles: ParsedTitle[];
  season?: number;
  /** The season's folder has the show's title in it. */
  isSeasonOfWork?: boolean;
  /** The folder is that of an episode. */
  marker?: Numbering;
  /** The folder is that of a disc or a part. */
  part?: number;
  /** The folder's name ends or begins with a small number, which may be a season's number in a language that we do not know. */
  number?: number;
  /** The folder is a later "Part 2", which is what some shows call a season. */
  isLaterPart?: boolean;
  holdsExtras: boolean;
  holdsShows: boolean;
}

/** The number of a part: "CD2" and "part b" are both 2. */
export function partIn(name: string): { part: number; isDisc: boolean; before: string; after: string } | undefined {
  // Release groups join the part to the name ("filmcd1"), or give only its letter ("grp-film-a").
  const text = name.replace(/(?<=[a-z])(?=cd\d$)/, ' ').replace(/^([a-z\d]{2,10}-[a-z\d]{1,20})-([ab])$/, '$1 cd$2');
  const found = partMark.exec(text);
  if (!found) return undefined;
  const [all, disc, number, ofSeveral] = found;
  const part = Number(number ?? ofSeveral) || 'abcd'.indexOf(number?.toLowerCase() ?? '') + 1;
  const [before, after] = [text.slice(0, found.index), text.slice(found.index + all.length)];
  return { part, isDisc: Boolean(disc ?? ofSeveral), before, after };
}

function titleOf(text: string): ParsedTitle | undefined {
  const parsed = readTitle(text);
  const title = parsed.names[0]?.title ?? '';
  const isCategory = categoryFolder.test(title) || showsFolder.test(title);
  return title && !(isCategory && !parsed.isWork) && !/^(?:films|movies|tv)$/i.test(title) ? parsed : undefined;
}

function seasonOf(text: string, hasShowAbove: boolean): { season?: number; before: string } | undefined {
  if (/^(?:specials?|ovas?)$/i.test(text)) return { season: 0, before: '' };
  const [, bare, book] = /^(?:(\d{1,2})$|(?:book|livre|buch|libro) (\d{1,2})\b)/i.exec(text) ?? [];
  if (bare ?? book) return hasShowAbove ? { season: Number(bare ?? book), before: '' } : undefined;
  // The words are tried for "Season Two" and "Saison VII".
  const found = findSeason(text) ?? findSeason(titleWords(text).join(' '));
  const isRange = found && /^(?:-| ?[&+] ?| to | - (?=s?\d{1,2}\b(?! ?\p{L}{2}) ?))s?\d{1,2}\b/iu.test(found.after);
  return isRange ? { before: found.before } : found;
}

/** Folders such as "Disc 1", "1080p" and "Episodes" only group the files of the folder above them, and name no work. */
const isGroupingFolder = (text: string) =>
  nameless.test(text) ||
  recording.test(text) ||
  /^(?:episodes|dvd ?\d)$/i.test(text) ||
  !trimSeparators(beforeRelease(partIn(text)?.before ?? text));

/** The folders of a DVD or a Blu-ray disc. */
const isDiscFolder = (name: string): boolean => /^(?:bdmv|stream|video_ts)$/i.test(name);

/** Whether a folder holds a disc or a part of the work above it. */
export const isPartOfWork = (name: string): boolean => isDiscFolder(name) || partIn(name)?.before === '';

/** Plex keeps the smaller copies that it makes in "Plex Versions/<preset>/". Gives the preset. */
export const presetIn = (path: string): string | undefined => /(?:^|\/)Plex Versions\/([^/]{1,80})/i.exec(path)?.[1];

/** Whether a folder holds only what belongs to the work above it. */
export const isSideFolder = (name: string): boolean =>
  extrasFolder.test(name) ||
  mayHoldExtras.test(name) ||
  /^(?:sub(?:title)?s|proof|screens|plex versions|extra(?:fanart|thumbs))$|\.trickplay$/i.test(name);

/** Reads a file's folders, outermost first. */
export function readParents(path: string[]): FolderFacts {
  const all = path
    .filter((name, at) => !isDiscFolder(name) && ![name, path[at - 1]].includes('Plex Versions'))
    .map((name) => tidy(name).text)
    .reverse();
  const folders = all.filter((text) => !isGroupingFolder(text));
  const [nearest = '', above = ''] = folders;
  const disc = partIn(all[0] ?? '');
  const found = findMarker(nearest);
  const marker = found !== 'unclear' && found?.season !== undefined ? found : undefined;

  const seasons = folders.map((text, at) =>
    at === 0 && marker ? marker : at < 3 ? seasonOf(text, Boolean(titleOf(folders[at + 1] ?? ''))) : undefined,
  );
  const titles = folders.map((text, at) =>
    titleOf(seasons[at]?.before ?? (disc?.isDisc && !at ? (partIn(text)?.before ?? text) : text)),
  );
  const seasonAt = seasons.findIndex(Boolean);
  const workAt = seasonAt < 0 ? 0 : seasons.findIndex((season, at) => at >= seasonAt && (titles[at] || !season));

  const words = titleWords(titles[0]?.names[0]?.title ?? '');
  const number = [words.at(-1), words.length === 2 ? words[0] : ''].find((word) => /^\d{1,2}$/.test(word ?? ''));
  const isExtras = (text: string, parent: string) =>
    extrasFolder.test(text) || (mayHoldExtras.test(text) && Boolean(titleOf(parent)));
  return {
    work: titles[workAt],
    titles: titles.filter((parsed) => parsed !== undefined),
    season: seasons[seasonAt]?.season,
    isSeasonOfWork: seasonAt >= 0 && workAt === seasonAt,
    marker,
    part: disc && (disc.isDisc || isGroupingFolder(all[0] ?? '')) ? disc.part : undefined,
    number: number && !/\d ?[-~] ?\d/.test(beforeRelease(nearest)) ? Number(number) : undefined,
    isLaterPart: disc && !disc.isDisc && disc.part > 1 && isGroupingFolder(all[0] ?? ''),
    holdsExtras: isExtras(nearest, above) || (seasonAt !== 0 && folders.length > 2 && extrasFolder.test(above)),
    holdsShows: folders.some((text) => showsFolder.test(text.replace(/ \d{4}$/, ''))),
  };
}
