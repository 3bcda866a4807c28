import { heightOf } from '../../formats/qualities.ts';
import { trimSeparators } from '../episodes.ts';
import { asEpisode } from './as-episode.ts';
import { asFilm } from './as-film.ts';
import { type Draft, type FileFacts, skipped } from './facts.ts';
import { findMark, findPartOfSeries, type Numbering } from './marks.ts';
import { findNumber, noteRuns, type Run } from './numbers.ts';
import { type Place, readPlace } from './places.ts';
import { beforeRelease, type NamedTitle, namedAs, readTitle, tidy } from './titles.ts';
import { editionWords, extraSuffix, nameless, releaseWord } from './words.ts';

export { type FileFacts, skipped } from './facts.ts';
export { isSideFolder } from './places.ts';
export { type NamedTitle, namedAs } from './titles.ts';
export { isHidden } from './words.ts';

/** File systems stop at 255. */
export const maxNameLength = 500;

const heightIn = (text: string) =>
  heightOf(/(?<![\p{L}\d])(?:\d{3,4}[pi]|\d{3,4}x\d{3,4}|4k|uhd)(?![\p{L}])/iu.exec(text)?.[0]) || undefined;

/** "the-big-short" is a title, and "Film-short" an extra. */
const hasExtraAffix = (stem: string) =>
  /^sample-(?![a-z-]{1,100}-(?:19|20)\d\d)/.test(stem) ||
  (extraSuffix.test(stem) && (!/^(?:the|an?)-[a-z-]{1,100}$/i.test(stem) || /-(?:trailer|sample)$/i.test(stem)));

/** How much of a name is the title of a folder above it. */
function titleLengthIn(text: string, { titles }: Place): number {
  const start = text.toLowerCase();
  const lengths = titles
    .flatMap(({ names }) => names)
    .filter(({ title }) => start.startsWith(title.toLowerCase()) && !/[\p{L}\d]/u.test(text[title.length] ?? ''))
    .map(({ title }) => title.length);
  return Math.max(0, ...lengths);
}

function draftOf({ text, hasGroup }: ReturnType<typeof tidy>, place: Place, runs: Map<string, Run>): Draft {
  if (nameless.test(text) && !place.mark) return asFilm(text, place, false);
  const evidence = {
    hasGroup,
    season: place.season,
    titleLength: titleLengthIn(text, place),
    runOf: runs.get.bind(runs),
  };
  const marked = findMark(text);
  const mark = marked ?? findNumber(text, evidence) ?? findPartOfSeries(text);
  // Half episodes such as "07.5" are recaps and specials, which catalogues number in other ways.
  if (mark === 'unclear' || /^[. ]5(?: ?[[(]| - |$)/.test(mark?.after ?? ''))
    return { facts: { skipped: skipped.noNumber }, work: text };
  const draft = mark ? numberedDraft(text, mark, place, hasGroup) : asFilm(text, place, false);
  // An episode's folder names a file that says nothing sure of itself.
  const isSelfNamed = marked || draft.facts.skipped === skipped.extra || (!mark && readTitle(text).year);
  return place.mark && !isSelfNamed ? { ...draft, work: text, ifAlone: inFolderOf(place.mark, place) } : draft;
}

function inFolderOf(mark: Numbering, place: Place): FileFacts {
  const { facts, ifAlone } = asEpisode(mark, place);
  return ifAlone ?? facts;
}

/** "[Group] 05 - Show" and "005. Show - Name" have their titles after the number. */
function titleAfter({ after }: Numbering, hasGroup: boolean): string {
  return hasGroup ? beforeRelease(after) : (/^\.? (\p{L}[^-]{1,100}) - \p{L}/u.exec(after)?.[1] ?? '');
}

function numberedDraft(text: string, mark: Numbering, place: Place, hasGroup: boolean): Draft {
  const isUnnamed = !place.work && !trimSeparators(mark.before);
  const draft = asEpisode(isUnnamed ? { ...mark, before: titleAfter(mark, hasGroup) } : mark, place);
  // "007.Lanterns.720p" is a release of a film.
  const isFilm = isUnnamed && !hasGroup && /^\d{3} \p{L}/u.test(text) && releaseWord.test(text);
  if (!mark.isGuess && !isFilm) return draft;
  const film = asFilm(text, place, true);
  const title = film.facts.film?.[0];
  if (!title) return draft;
  if (isFilm) return film;
  if (place.season === undefined && title.year && !mark.before.includes(`${title.year}`)) return film;
  // The film's title must hold the number, or an episode would answer for a film of its show's name.
  const names = film.facts.film?.filter(
    ({ title }) =>
      title.length > trimSeparators(mark.before).length && /\d/.test(title) && title.includes(`${mark.episode}`),
  );
  if (!names?.length) return draft;
  const asBoth = (facts: FileFacts) => (facts.episode ? { ...facts, film: names } : film.facts);
  return { ...draft, facts: asBoth(draft.facts), ifAlone: draft.ifAlone && asBoth(draft.ifAlone) };
}

/** Several files that differ only in free words after the same title and year are episodes, and no editions. */
function dropUnnumbered(all: FileFacts[]): FileFacts[] {
  const labelOf = ({ film, edition }: FileFacts) => (film && edition?.search(editionWords) === -1 ? edition : '');
  const labels = new Map<string | undefined, Set<string>>();
  const plain = new Set(all.filter((facts) => !labelOf(facts)).map(({ film }) => film?.[0]?.key));
  for (const facts of all.filter(labelOf)) {
    const key = facts.film?.[0]?.key;
    if (!plain.has(key)) labels.set(key, (labels.get(key) ?? new Set()).add(labelOf(facts)));
  }
  return all.map((facts) =>
    (labels.get(facts.film?.[0]?.key)?.size ?? 0) > 2 ? { skipped: skipped.noNumber } : facts,
  );
}

function withAliases(facts: FileFacts, aliases: NamedTitle[]): FileFacts {
  const { film = [], episode } = facts;
  return episode
    ? { ...facts, episode: { ...episode, show: [...episode.show, ...aliases] } }
    : { ...facts, film: [...film, ...aliases] };
}

/** Where each of several episodes has other words before its mark, those are the episodes' names and no shows'. */
function areEpisodeNames(drafts: Draft[]): boolean {
  const episodes = drafts.filter(({ facts }) => facts.episode);
  const allDiffer = (values: unknown[]) => new Set(values).size === values.length;
  return (
    episodes.length > 2 &&
    episodes.every(({ aliases }) => aliases?.length) &&
    allDiffer(episodes.map(({ work }) => work)) &&
    allDiffer(episodes.map(({ facts }) => facts.episode?.episode))
  );
}

export interface FolderOptions {
  /** The folder has others in it that may hold works, so no file is alone in it. */
  hasFolders?: boolean;
  /** Awaited between names. */
  pace?(): unknown;
}

/** Reads the videos of one folder, given without their extensions. A folder names only a work that is alone in it. */
export async function readFolder(path: string[], stems: string[], options: FolderOptions = {}): Promise<FileFacts[]> {
  const place = readPlace(path);
  const runs = new Map<string, Run>();
  const names = [];
  for (const stem of stems) {
    const name = tidy(stem);
    // A camera's folder may hold many thousands, of which none is alone in it.
    const isClip = stems.length > 20 && !place.holdsExtras && nameless.test(name.text);
    if (stems.length > 1 && !isClip) noteRuns(runs, name.text);
    names.push({ ...name, stem, isClip });
    await options.pace?.();
  }
  // Bare numbers that begin again on a later disc are not the season's.
  const isLaterDisc = (place.part ?? 1) > 1;
  const beginsAgain = [...runs.values()].some(({ least }) => least === 1);
  const drafts: Array<Draft & { height?: number }> = [];
  for (const name of names) {
    await options.pace?.();
    if (name.isClip) {
      drafts.push({ facts: { skipped: skipped.noTitle }, work: name.text });
      continue;
    }
    const draft: Draft = hasExtraAffix(name.stem) ? { facts: { skipped: skipped.extra } } : draftOf(name, place, runs);
    const { episode } = draft.ifAlone ?? draft.facts;
    const isRenumbered = isLaterDisc && episode && (beginsAgain || episode.episode === 1) && !findMark(name.text);
    drafts.push({ ...(isRenumbered ? { facts: { skipped: skipped.noNumber } } : draft), height: heightIn(name.text) });
  }
  const isOneWork = (among: Draft[]) => new Set(among.flatMap(({ work }) => work ?? [])).size <= 1;
  const isAlone = isOneWork(drafts);
  // A show's folder may hold its film, and a season's whatever belongs to it.
  const isOneShow = place.mark
    ? isAlone
    : place.season !== undefined || isOneWork(drafts.filter(({ facts, ifAlone }) => (ifAlone ?? facts).episode));
  const takesAliases = (isAlone || (place.season !== undefined && areEpisodeNames(drafts))) && !options.hasFolders;
  await options.pace?.();
  const folderHeight = heightIn(path.at(-1) ?? '');
  return dropUnnumbered(
    drafts.map(({ facts, ifAlone, aliases, height = folderHeight }) => {
      if (aliases?.length && !ifAlone && takesAliases) return { ...withAliases(facts, aliases), height };
      const isNamed = ifAlone && (ifAlone.episode ? isOneShow : isAlone && !options.hasFolders);
      return Object.assign(isNamed ? ifAlone : facts, { height });
    }),
  );
}

const nowhere: Place = { titles: [], holdsExtras: false, holdsShows: false };

/** Reads the title of an entry in a list or a feed. Its words are prose, so all but a mark or a year stay in it. */
export function readLabel(label: string): FileFacts {
  const { text } = tidy(label);
  const mark = findMark(text);
  const height = heightIn(text);
  const episode = mark !== 'unclear' && mark && !mark.isGuess ? asEpisode(mark, nowhere).facts : undefined;
  if (episode?.episode) return { ...episode, height };
  const { names, rest, edition } = readTitle(text);
  const { film, part } = mark ? ({} as FileFacts) : asFilm(text, nowhere, true).facts;
  const isPlain =
    film &&
    !trimSeparators(
      beforeRelease(rest)
        .replace(editionWords, '')
        .replace(/\[[^[\]]{0,40}\]|[()]/g, ''),
    );
  return isPlain ? { film: part ? film : names, part, edition, height } : { film: [namedAs(label)], height };
}
