import { backoffMs } from '../../fetchers/retry.ts';
import { failureOf, ScrapeError } from '../../model/errors.ts';
import {
  isHidden,
  isPartOfWork,
  isSideFolder,
  maxNameLength,
  presetIn,
  skipped,
} from '../../naming/file-names/index.ts';
import { monotonicNow } from '../../util/clock.ts';
import { inPool, makeLimitCheck } from '../../util/limits.ts';
import { sleep } from '../../util/signals.ts';
import { makePacer } from '../../util/yielding.ts';
import {
  type Contents,
  type Folder,
  type Inherited,
  isRetryable,
  topGapOf,
  type UnreadFolder,
  type Video,
} from './contents.ts';
import { addDiscSizes } from './discs.ts';
import { type FileGroup, isVideo, noteFolderFile, readGroup, whyUnplayable } from './group-files.ts';
import { withNfos } from './nfo.ts';
import { withShowYears } from './show-years.ts';
import type { Call, LibraryEntry } from './types.ts';

const limits = { depth: 12, folders: 100_000, videos: 500_000, entries: 1_000_000, url: 8192, characters: 200_000_000 };
const concurrency = 8;
/** After this many failures in a row the server is taken to be down, and the remaining folders are not requested. */
const maxFailuresInARow = 20;
const listingRetries = 2;
/** NFO files may add this much to a scan, or a third as long as its listings took. */
const nfoMs = 1000;

const holdsSubtitles = (name: string) => /^sub(?:title)?s$/i.test(name);
const shortened = (name: string) => (name.length > maxNameLength ? `${name.slice(0, 80)}…` : name);

/** Ends the whole scan, unlike the failure of one folder. */
class TooLarge extends ScrapeError {}

const checkLimit = makeLimitCheck(limits, (excess) => new TooLarge('unsupported', `the library has ${excess}`));

function unreadFolder(folder: Folder, error: unknown): UnreadFolder {
  const { reason, message, code } = failureOf(error);
  if (code === 'too-large') return { ...folder, reason: 'unsupported', message };
  // A folder that is listed and then missing is not known to be empty.
  return { ...folder, reason: reason === 'not-found' ? 'site-failed' : reason, message };
}

const inheritedBy = (name: string, { poster, showNfo, nfo }: Inherited): Inherited => ({
  poster,
  showNfo,
  nfo: nfo && isPartOfWork(name) ? nfo : undefined,
});

/** The paths of the folders above a path, outermost first. */
function* foldersAbove(path: string): Generator<string> {
  for (let at = path.indexOf('/'); at >= 0; at = path.indexOf('/', at + 1)) yield path.slice(0, at);
}

/** Tells whether a path lies in or under one of these folders. */
function isUnder(folders: Folder[]): (path: string) => boolean {
  const paths = new Set(folders.map(({ path }) => path.join('/')));
  return (path) => paths.has('') || (paths.size > 0 && [...foldersAbove(path)].some((above) => paths.has(above)));
}

/** Which part of a known library to read again. By default, all of it. */
export interface Scope {
  /** The folders that failed last time. */
  onlyGaps?: boolean;
  /** The folders on the way to this file, and any new ones beside them, since one may have been renamed. */
  deadPath?: string;
}

/** Called after each folder. `soFar` gives what was read, unless a whole index is known already. */
export type OnStep = (percentage: number, soFar?: () => Promise<Contents>) => Promise<void>;

/** One walk through the library, or through some of its folders. */
class Scan {
  videos: Video[] = [];
  readonly gaps: UnreadFolder[] = [];
  /** Not read, since they are outside the scope. */
  readonly passedOver: Folder[] = [];
  /** Found, and not yet read to their end. */
  readonly unfinished = new Set<Folder>();
  readonly #waiting: Folder[] = [];
  /** Read as if their folders held other works, which is not known until those have been listed. */
  readonly #withFolders: FileGroup[] = [];
  /** Prevents duplicates and loops: servers show one file in several views, and some list the top for an unknown folder. */
  readonly #seen = new Set<string>();
  readonly #counts = { folders: 0, videos: 0, entries: 0, characters: 0 };
  readonly #call: Call;
  readonly #pace: () => Promise<void>;
  readonly #outOfScope: Set<string>;
  #failures = 0;

  constructor(call: Call, outOfScope: Set<string>) {
    this.#outOfScope = outOfScope;
    this.#call = call;
    this.#pace = makePacer(call.ctx.signal);
  }

  async walk(from: Folder[], onStep: (percentage: number) => Promise<void>): Promise<void> {
    let done = 0;
    for (const folder of from) this.unfinished.add(folder);
    for (let level = from; level.length; level = this.#waiting.splice(0))
      await inPool(level, concurrency, async (folder) => {
        await this.#visit(folder);
        this.unfinished.delete(folder);
        await onStep((100 * ++done) / (done + this.unfinished.size));
      });
    await this.#rereadLoneWorks();
  }

  /** A work beside folders with no videos, such as "Artwork", is alone in its folder after all. */
  async #rereadLoneWorks(): Promise<void> {
    if (!this.#withFolders.length) return;
    const holdsWorks = new Set<string>();
    const unread = [...this.gaps, ...this.passedOver].map(({ path }) => `${path.join('/')}/`);
    const works = this.videos.filter((video) => video.url && video.skipped !== skipped.extra && !presetIn(video.path));
    for (const [at, path] of [...unread, ...works.map(({ path }) => path)].entries()) {
      for (const above of [...foldersAbove(path)].slice(0, -1)) holdsWorks.add(above);
      if (at % 200 === 0) await this.#pace();
    }
    const reread = new Map<string, Video>();
    for (const group of this.#withFolders.filter(({ path }) => !holdsWorks.has(path.join('/'))))
      for (const video of await readGroup({ ...group, hasFolders: false }, this.#pace)) reread.set(video.path, video);
    if (reread.size) this.videos = this.videos.map((video) => reread.get(video.path) ?? video);
  }

  #count(what: 'folders' | 'videos' | 'entries' | 'characters', more = 1): void {
    this.#counts[what] += more;
    checkLimit(what, this.#counts[what]);
  }

  async #list(folder: LibraryEntry | undefined, tried = 0): Promise<LibraryEntry[]> {
    const { ctx, lister } = this.#call;
    const entries: LibraryEntry[] = [];
    try {
      for await (const entry of lister.list(ctx, folder)) {
        this.#count('entries');
        if (!entry.isFolder && isVideo(entry)) this.#count('videos');
        this.#count('characters', entry.name.length + entry.url.length);
        if (entry.work || ![entry.name, ...(entry.folders ?? [])].some(isHidden)) entries.push(entry);
        if (this.#counts.entries % 32 === 0) await this.#pace();
      }
      return entries;
    } catch (error) {
      const { reason, status, code } = failureOf(error);
      // A failed request has had its retries. What is left is a listing that came broken, or a disk that failed.
      if (tried >= listingRetries || reason !== 'site-failed' || status || code) throw error;
      await sleep(backoffMs(tried + 1), ctx.signal);
      return this.#list(folder, tried + 1);
    }
  }

  /** The entries of a folder, or `undefined` after recording it as unread. */
  async #tryList(folder: Folder, entry = folder.entry): Promise<LibraryEntry[] | undefined> {
    try {
      if (this.#failures >= maxFailuresInARow) throw new ScrapeError('site-failed', 'the server stopped answering');
      const entries = await this.#list(entry);
      this.#failures = 0;
      return entries;
    } catch (error) {
      if (error instanceof TooLarge || !entry || this.#call.ctx.signal.aborted) throw error;
      if (failureOf(error).isFault) this.#failures++;
      this.gaps.push(unreadFolder(folder, error));
      return undefined;
    }
  }

  /** The files in "Subs/" and in its folders, as entries of the folder above. */
  async #subtitlesIn(folder: Folder, entry: LibraryEntry, folders = [entry.name]): Promise<LibraryEntry[]> {
    const found: LibraryEntry[][] = [];
    this.#count('folders');
    for (const inner of (await this.#tryList(folder, entry)) ?? []) {
      if (!inner.isFolder) found.push([{ ...inner, folders }]);
      else if (folders.length < 2) found.push(await this.#subtitlesIn(folder, inner, [...folders, inner.name]));
    }
    return found.flat();
  }

  async #visit(folder: Folder): Promise<void> {
    const listed = await this.#tryList(folder);
    if (!listed) return;
    const subtitles = listed.some(isVideo) && listed.find(({ name, isFolder }) => isFolder && holdsSubtitles(name));
    const entries = subtitles
      ? [...listed.filter((entry) => entry !== subtitles), ...(await this.#subtitlesIn(folder, subtitles))]
      : listed;
    const groups = await this.#group(folder, entries);
    for (const group of groups) {
      for (const entry of group.files)
        if (entry.isFolder)
          this.#enter({ path: [...group.path, entry.name], entry, ...inheritedBy(entry.name, group) });
      const files = group.files.filter(({ isFolder }) => !isFolder);
      await addDiscSizes(this.#call, files);
      if (group.hasFolders && group.path.length && files.some(isVideo)) this.#withFolders.push({ ...group, files });
      for (const video of await readGroup({ ...group, files }, this.#pace)) this.videos.push(video);
    }
  }

  #enter(folder: Folder): void {
    this.#count('folders');
    if (folder.path.length > limits.depth)
      this.gaps.push({ ...folder, reason: 'unsupported', message: `it is more than ${limits.depth} folders deep` });
    else if (this.#outOfScope.has(folder.path.join('/'))) this.passedOver.push(folder);
    else {
      this.#waiting.push(folder);
      this.unfinished.add(folder);
    }
  }

  /** Whether an entry is new, playable and within the limits. One that is not is noted, so that it can be listed. */
  #accepts(entry: LibraryEntry, path: string[]): boolean {
    const unplayable = entry.isFolder ? undefined : whyUnplayable(entry);
    const isWanted = entry.isFolder || unplayable || isVideo(entry);
    const names = [...path, entry.name];
    const problem =
      (names.some((name) => name.length > maxNameLength) && `Its name is longer than ${maxNameLength} characters.`) ||
      (entry.url.length > limits.url && `Its address is longer than ${limits.url} characters.`) ||
      (path.length > limits.depth && `It is more than ${limits.depth} folders deep.`) ||
      unplayable;
    if (problem && isWanted)
      this.videos.push({ path: names.slice(-limits.depth).map(shortened).join('/'), url: '', skipped: problem });
    if (problem || !isWanted) return !problem;
    const key = `${entry.url} ${entry.isFolder ? '' : entry.name}`;
    return !this.#seen.has(key) && Boolean(this.#seen.add(key));
  }

  /** Groups a listing by folder, since a lister may give a whole tree at once. Upper folders come first. */
  async #group(folder: Folder, entries: LibraryEntry[]): Promise<FileGroup[]> {
    const top: FileGroup = { ...folder, files: [], hasFolders: false };
    const groups = new Map([['', { group: top, above: undefined as FileGroup | undefined }]]);
    function groupAt(folders: string[]): FileGroup {
      const known = groups.get(folders.join('/'));
      if (known) return known.group;
      const above = groupAt(folders.slice(0, -1));
      above.hasFolders ||= !isSideFolder(folders.at(-1) ?? '');
      const group = { path: [...folder.path, ...folders], files: [], hasFolders: false };
      groups.set(folders.join('/'), { group, above });
      return group;
    }
    for (const [at, entry] of entries.entries()) {
      if (at % 32 === 0) await this.#pace();
      const { folders = [] } = entry;
      if (!this.#accepts(entry, [...folder.path, ...folders])) continue;
      const subtitlesAt = isVideo(entry) ? -1 : folders.findIndex(holdsSubtitles);
      const group = groupAt(subtitlesAt < 0 ? folders : folders.slice(0, subtitlesAt));
      group.files.push(subtitlesAt < 0 ? entry : { ...entry, folders: folders.slice(subtitlesAt) });
      if (entry.isFolder) group.hasFolders ||= !isSideFolder(entry.name);
      else noteFolderFile(group, entry);
    }
    for (const { group, above } of groups.values())
      if (above) Object.assign(group, { ...inheritedBy(group.path.at(-1) ?? '', above), ...group });
    return [...groups.values()].map(({ group }) => group);
  }
}

/** The folders that hold known videos, but for those on the way to this path. */
async function knownFoldersBeside(path: string, { videos }: Contents): Promise<Set<string>> {
  const [pace, folders] = [makePacer(), new Set<string>()];
  for (const video of videos) {
    for (const above of foldersAbove(video.path)) folders.add(above);
    await pace();
  }
  for (const above of foldersAbove(path)) folders.delete(above);
  return folders;
}

/** What was kept wins, since a video whose subtitles could not be listed is in an unread folder too. */
async function merged(found: Video[], known: Video[], isKept: (path: string) => boolean): Promise<Video[]> {
  if (!known.length) return found;
  const [pace, videos] = [makePacer(), new Map<string, Video>()];
  for (const list of [found, known]) {
    for (const [at, video] of list.entries()) {
      if (list === found || isKept(video.path)) videos.set(video.path, video);
      if (at % 200 === 0) await pace();
    }
  }
  return [...videos.values()];
}

/**
 * Reads the library, or a part of it. A folder that cannot be read keeps its known videos.
 * Throws only when nothing is known, the top cannot be read, and another try may help.
 */
export async function scan(call: Call, known: Contents | undefined, scope: Scope, onStep: OnStep): Promise<Contents> {
  const top: Folder = { path: [] };
  const hasParts = known && (known.videos.length > 0 || known.gaps.length > 0) && !topGapOf(known);
  const { onlyGaps, deadPath }: Scope = hasParts ? scope : {};
  // Last first, so that folders which always fail do not starve the ones after them.
  const from = known && onlyGaps ? known.gaps.filter(isRetryable).reverse() : [top];
  const partOf = onlyGaps || deadPath ? known : undefined;
  const [readAt, began] = [partOf?.readAt ?? Date.now(), monotonicNow()];
  const times = () => ({ readAt, tookMs: Math.max(partOf?.tookMs ?? 0, monotonicNow() - began) });
  const walk = new Scan(call, known && deadPath ? await knownFoldersBeside(deadPath, known) : new Set());

  async function contents(): Promise<Contents> {
    const notReached = [...walk.unfinished].map((folder) =>
      unreadFolder(folder, new Error('the scan was interrupted')),
    );
    const newGaps = [...walk.gaps, ...notReached];
    const [isInScope, isPassedOver, isUnread] = [isUnder(from), isUnder(walk.passedOver), isUnder(newGaps)];
    const wasRead = (path: string) => isInScope(path) && !isPassedOver(path);
    const oldGaps = partOf?.gaps.filter(({ path }) => !wasRead(`${path.join('/')}/`)) ?? [];
    const gaps = [...newGaps, ...oldGaps];
    const isSame = known && onlyGaps && !walk.videos.length && gaps.length >= known.gaps.length;
    const isKept = (path: string) => !wasRead(path) || isUnread(path);
    const videos = isSame ? known.videos : await merged([...walk.videos], known?.videos ?? [], isKept);
    return { videos, gaps, ...times(), isUnfinished: notReached.length > 0 };
  }

  try {
    await walk.walk(
      from.map(({ path, entry, poster, nfo, showNfo }) => ({ path, entry, poster, nfo, showNfo })),
      (percentage) => onStep(percentage, !known || known.isUnfinished ? contents : undefined),
    );
    const found = await contents();
    // The mount point of a share that has gone is an empty folder.
    if (known?.videos.length && !found.videos.length && !found.gaps.length)
      throw new ScrapeError('site-failed', 'it has no videos any more, so its disk or share may not be mounted');
    if (found.videos === known?.videos) return found;
    const budgetMs = Math.max(nfoMs, (monotonicNow() - began) / 3);
    const videos = await withShowYears(await withNfos(call, found.videos, known?.videos ?? [], budgetMs));
    return { ...found, videos, ...times() };
  } catch (error) {
    const gap = unreadFolder(top, error);
    if (!known && isRetryable(gap)) throw new ScrapeError(gap.reason, gap.message, { cause: error });
    return { videos: known?.videos ?? [], gaps: [gap], ...times() };
  }
}
