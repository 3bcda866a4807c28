import { heightOf } from '../../formats/qualities.ts';
import { trimSeparators } from '../episodes.ts';
import { asEpisode } from './episode.ts';
import { type Draft, type FileFacts, skipped } from './facts.ts';
import { asFilm } from './film.ts';
import { type FolderFacts, partIn, presetIn, readParents } from './folders.ts';
import { findMarker, findPartOfSeries, type Numbering } from './markers.ts';
import { findNumber, findNumberBefore, type NumberRange, noteRanges } from './numbers.ts';
import { beforeRelease, type NamedTitle, namedAs, readTitle, tidy } from './titles.ts';
import { dateStamp, editionWords, extraSuffix, nameless, recording, releaseWord } from './words.ts';

export { type FileFacts, skipped } from './facts.ts';
export { isPartOfWork, isSideFolder, partIn, presetIn } from './folders.ts';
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
function titleLengthIn(text: string, { titles }: FolderFacts): number {
  const start = text.toLowerCase();
  const lengths = titles
    .flatMap(({ names }) => names)
    .filter(({ title }) => start.startsWith(title.toLowerCase()) && !/[\p{L}\d]/u.test(text[title.length] ?? ''))
    .map(({ title }) => title.length);
  return Math.max(0, ...lengths);
}

/** A date in front of a name that is complete without it is only a stamp. In a show's folder it is an episode's date. */
function withoutStamp(text: string, { work, season }: FolderFacts): string {
  const rest = text.replace(dateStamp, '');
  if (rest === text) return text;
  const marker = findMarker(rest);
  if (marker) return marker === 'unclear' || marker.season !== undefined || trimSeparators(marker.before) ? rest : text;
  const { isWork, year } = readTitle(rest);
  return season === undefined && (!work || (isWork && year)) ? rest : text;
}

/** "firefly03" beside "firefly04" has its number joined to its title. Alone, such a name may be anything. */
function makeNumberSplitter(stems: string[]): (text: string) => string {
  const joined = /^(\p{L}{2,60})(\d{2,3})$/u;
  const counts = new Map<string | undefined, number>();
  for (const title of stems.map((stem) => joined.exec(stem)?.[1])) counts.set(title, (counts.get(title) ?? 0) + 1);
  return (text) =>
    text.replace(joined, (all, title, number) => (Number(counts.get(title)) > 1 ? `${title} ${number}` : all));
}

/** A recording is found by its file's name, and also by that of a folder that names it. */
function recordingDraft(stem: string, text: string, parents: FolderFacts): Draft {
  const { facts, ifAlone } = asFilm(text, parents, false);
  if (facts.skipped === skipped.extra) return { facts };
  const [film, named] = [[namedAs(stem)], parents.work?.isWork ? ifAlone?.film : undefined];
  return { facts: { film }, work: text, ifAlone: named && { film: [...named, ...film] } };
}

function draftOf(
  { stem, text, hasGroup }: ReturnType<typeof tidy> & { stem: string },
  parents: FolderFacts,
  ranges: Map<string, NumberRange>,
): Draft {
  if (recording.test(text) && !parents.marker) return recordingDraft(stem, text, parents);
  if (nameless.test(text) && !parents.marker) return asFilm(text, parents, false);
  const evidence = {
    hasGroup,
    season: parents.season,
    titleLength: titleLengthIn(text, parents),
    rangeAfter: ranges.get.bind(ranges),
  };
  const marked = findMarker(text);
  const earlier = marked && marked !== 'unclear' ? findNumberBefore(marked, text, evidence) : undefined;
  const marker = earlier ?? marked ?? findNumber(text, evidence) ?? findPartOfSeries(text);
  // Half episodes such as "07.5" are recaps and specials, which catalogues number in other ways.
  if (marker === 'unclear' || /^[. ]5(?: ?[[(]| - |$)/.test(marker?.after ?? ''))
    return { facts: { skipped: skipped.noNumber }, work: text };
  const draft = marker ? numberedDraft(text, marker, parents, hasGroup) : asFilm(text, parents, false);
  // An episode's folder gives the episode of a file whose own name is unclear.
  const isSelfNamed = marked || draft.facts.skipped === skipped.extra || (!marker && readTitle(text).year);
  return parents.marker && !isSelfNamed
    ? { ...draft, work: text, ifAlone: inFolderOf(parents.marker, parents) }
    : draft;
}

function inFolderOf(marker: Numbering, parents: FolderFacts): FileFacts {
  const { facts, ifAlone } = asEpisode(marker, parents);
  return ifAlone ?? facts;
}

/** "[Group] 05 - Show" and "005. Show - Name" have their titles after the number. */
function titleAfter({ after }: Numbering, hasGroup: boolean): string {
  return hasGroup ? beforeRelease(after) : (/^\.? (\p{L}[^-]{1,100}) - \p{L}/u.exec(after)?.[1] ?? '');
}

function numberedDraft(text: string, marker: Numbering, parents: FolderFacts, hasGroup: boolean): Draft {
  const isUnnamed = !parents.work && !trimSeparators(marker.before);
  const draft = asEpisode(isUnnamed ? { ...marker, before: titleAfter(marker, hasGroup) } : marker, parents);
  // "007.Lanterns.720p" is a release of a film.
  const isFilm = isUnnamed && !hasGroup && /^\d{3} \p{L}/u.test(text) && releaseWord.test(text);
  if (!marker.isGuess && !isFilm) return draft;
  const film = asFilm(text, parents, true);
  const title = film.facts.film?.[0];
  if (!title) return draft;
  if (isFilm) return film;
  if (parents.season === undefined && title.year && !marker.before.includes(`${title.year}`)) return film;
  // The film's title must hold the number, or an episode would answer for a film of its show's name.
  const names = film.facts.film?.filter(
    ({ title }) =>
      title.length > trimSeparators(marker.before).length && /\d/.test(title) && title.includes(`${marker.episode}`),
  );
  if (!names?.length) return draft;
  const asBoth = (facts: FileFacts) => (facts.episode && !facts.skipped ? { ...facts, film: names } : film.facts);
  return { ...draft, facts: asBoth(draft.facts), ifAlone: draft.ifAlone && asBoth(draft.ifAlone) };
}

/** Several files that differ only in free words after the same title and year are episodes, and not editions. */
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

/** "Fog Part 1" and "Fog Part 2" are usually two episodes. With the same number they are the parts of one. */
function withNamedParts(all: FileFacts[]): FileFacts[] {
  const slotOf = ({ episode }: FileFacts) => `${episode?.show[0]?.key} ${episode?.season} ${episode?.episode}`;
  const partOf = ({ episode }: FileFacts) => episode?.name && partIn(episode.name)?.part;
  const begun = new Set(all.filter((facts) => partOf(facts) === 1).map(slotOf));
  if (!begun.size) return all;
  const continued = new Set(all.filter((facts) => Number(partOf(facts)) > 1 && begun.has(slotOf(facts))).map(slotOf));
  return all.map((facts) => (continued.has(slotOf(facts)) ? { ...facts, part: partOf(facts) || facts.part } : facts));
}

function withAliases(facts: FileFacts, aliases: NamedTitle[]): FileFacts {
  const { film = [], episode } = facts;
  return episode
    ? { ...facts, episode: { ...episode, show: [...episode.show, ...aliases] } }
    : { ...facts, film: [...film, ...aliases] };
}

/** Where each of several episodes has other words before its marker, those are the names of the episodes and not of shows. */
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
  const parents = readParents(path);
  const ranges = new Map<string, NumberRange>();
  const splitNumber = makeNumberSplitter(stems);
  const names = [];
  for (const stem of stems) {
    const name = tidy(stem);
    if (!recording.test(name.text)) name.text = splitNumber(withoutStamp(name.text, parents));
    // A camera's folder may hold many thousands, of which none is alone in it.
    const isClip = stems.length > 20 && !parents.holdsExtras && recording.test(name.text);
    if (stems.length > 1 && !isClip) noteRanges(ranges, name.text);
    names.push({ ...name, stem, isClip });
    await options.pace?.();
  }
  // Bare numbers that begin again on a later disc are not the season's.
  const isLaterDisc = (parents.part ?? 1) > 1;
  const beginsAgain = [...ranges.values()].some(({ least }) => least === 1);
  const drafts: Array<Draft & { height?: number }> = [];
  for (const name of names) {
    await options.pace?.();
    if (name.isClip) {
      drafts.push({ facts: { film: [namedAs(name.stem)] }, work: name.text });
      continue;
    }
    const draft: Draft = hasExtraAffix(name.stem)
      ? { facts: { skipped: skipped.extra } }
      : draftOf(name, parents, ranges);
    const { episode } = draft.ifAlone ?? draft.facts;
    const isRenumbered = isLaterDisc && episode && (beginsAgain || episode.episode === 1) && !findMarker(name.text);
    drafts.push({ ...(isRenumbered ? { facts: { skipped: skipped.noNumber } } : draft), height: heightIn(name.text) });
  }
  const isOneWork = (among: Draft[]) => new Set(among.flatMap(({ work }) => work ?? [])).size <= 1;
  const isAlone = isOneWork(drafts);
  // A show's folder may hold its film, and a season's whatever belongs to it.
  const isOneShow = parents.marker
    ? isAlone
    : parents.season !== undefined || isOneWork(drafts.filter(({ facts, ifAlone }) => (ifAlone ?? facts).episode));
  const takesAliases = (isAlone || (parents.season !== undefined && areEpisodeNames(drafts))) && !options.hasFolders;
  await options.pace?.();
  const folderHeight = heightIn(path.at(-1) ?? '');
  const read = drafts.map(({ facts, ifAlone, aliases, height = folderHeight }) => {
    if (aliases?.length && !ifAlone && takesAliases) return { ...withAliases(facts, aliases), height };
    const isNamed = ifAlone && (ifAlone.episode ? isOneShow : isAlone && !options.hasFolders);
    return Object.assign(isNamed ? ifAlone : facts, { height });
  });
  const all = withNamedParts(dropUnnumbered(read));
  const preset = presetIn(path.join('/'));
  return preset ? all.map((facts) => ({ ...facts, edition: preset })) : all;
}

const noParents: FolderFacts = { titles: [], holdsExtras: false, holdsShows: false };

/** Reads the title of an entry in a list or a feed. Its words are prose, so all but an episode marker or a year stay in it. */
export function readLabel(label: string): FileFacts {
  const { text } = tidy(label);
  const marker = findMarker(text);
  const height = heightIn(text);
  const episode = marker !== 'unclear' && marker && !marker.isGuess ? asEpisode(marker, noParents).facts : undefined;
  if (episode?.episode && !episode.skipped) return { ...episode, height };
  const { names, rest, edition } = readTitle(text);
  const { film, part } = marker ? ({} as FileFacts) : asFilm(text, noParents, true).facts;
  const isPlain =
    film &&
    !trimSeparators(
      beforeRelease(rest)
        .replace(editionWords, '')
        .replace(/\[[^[\]]{0,40}\]|[()]/g, ''),
    );
  return isPlain ? { film: part ? film : names, part, edition, height } : { film: [namedAs(label)], height };
}
