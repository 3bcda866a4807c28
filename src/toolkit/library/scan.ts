import { backoffMs } from '../../fetchers/retry.ts';
import { failureOf, ScrapeError } from '../../model/errors.ts';
import { isHidden, isSideFolder, maxNameLength } from '../../naming/file-names/index.ts';
import { inPool, makeLimitCheck } from '../../util/limits.ts';
import { sleep } from '../../util/signals.ts';
import { makePacer } from '../../util/yielding.ts';
import { type Contents, type Folder, isRetryable, type UnreadFolder, type Video } from './contents.ts';
import { type FileGroup, isPoster, isVideo, readGroup } from './group-files.ts';
import type { Call, LibraryEntry } from './types.ts';

const limits = { depth: 12, folders: 100_000, videos: 250_000, entries: 1_000_000, url: 8192, characters: 200_000_000 };
const concurrency = 8;
/** After this many failures in a row the server is taken to be down, and the remaining folders are not requested. */
const maxFailuresInARow = 20;
const listingRetries = 2;

const holdsSubtitles = (name: string) => /^sub(?:title)?s$/i.test(name);
const shortened = (name: string) => (name.length > maxNameLength ? `${name.slice(0, 80)}…` : name);

/** Ends the whole scan, unlike the failure of one folder. */
class TooLarge extends ScrapeError {}

const checkLimit = makeLimitCheck(limits, (excess) => new TooLarge('unsupported', `the library has ${excess}`));

function unreadFolder(folder: Folder, error: unknown): UnreadFolder {
  const { reason, message } = failureOf(error);
  // A folder that is listed and then missing is not known to be empty.
  return { ...folder, reason: reason === 'not-found' ? 'site-failed' : reason, message };
}

/** Tells whether a video lies in or under one of these folders. */
function isUnder(folders: Folder[]): (video: Video) => boolean {
  const paths = new Set(folders.map(({ path }) => path.join('/')));
  return ({ path }) => {
    for (let at = path.indexOf('/'); at >= 0; at = path.indexOf('/', at + 1))
      if (paths.has(path.slice(0, at))) return true;
    return paths.has('');
  };
}

/** One walk through the library, or through some of its folders. */
class Scan {
  readonly videos: Video[] = [];
  readonly gaps: UnreadFolder[] = [];
  readonly #waiting: Folder[] = [];
  /** Prevents duplicates and loops: servers show one file in several views, and some list the top for an unknown folder. */
  readonly #seen = new Set<string>();
  readonly #counts = { folders: 0, videos: 0, entries: 0, characters: 0 };
  readonly #call: Call;
  readonly #pace: () => Promise<void>;
  #failures = 0;

  constructor(call: Call) {
    this.#call = call;
    this.#pace = makePacer(call.ctx.signal);
  }

  async walk(from: Folder[]): Promise<void> {
    for (let level = from; level.length; level = this.#waiting.splice(0))
      await inPool(level, concurrency, (folder) => this.#visit(folder));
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
        await this.#pace();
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
        if (entry.isFolder) this.#enter({ path: [...group.path, entry.name], entry, poster: group.poster });
      const files = group.files.filter(({ isFolder }) => !isFolder);
      for (const video of await readGroup({ ...group, files }, this.#pace)) this.videos.push(video);
    }
  }

  #enter(folder: Folder): void {
    this.#count('folders');
    if (folder.path.length <= limits.depth) this.#waiting.push(folder);
    else this.gaps.push({ ...folder, reason: 'unsupported', message: `it is more than ${limits.depth} folders deep` });
  }

  /** Whether an entry is new and within the limits. One that is past them is noted, so that it can be listed. */
  #accepts(entry: LibraryEntry, path: string[]): boolean {
    const isWanted = entry.isFolder || isVideo(entry);
    const names = [...path, entry.name];
    const problem =
      (names.some((name) => name.length > maxNameLength) && `Its name is longer than ${maxNameLength} characters.`) ||
      (entry.url.length > limits.url && `Its address is longer than ${limits.url} characters.`) ||
      (path.length > limits.depth && `It is more than ${limits.depth} folders deep.`);
    if (problem && isWanted)
      this.videos.push({ path: names.slice(-limits.depth).map(shortened).join('/'), url: '', skipped: problem });
    if (problem || !isWanted) return !problem;
    const key = `${entry.url} ${entry.isFolder ? '' : entry.name}`;
    return !this.#seen.has(key) && Boolean(this.#seen.add(key));
  }

  /** Groups a listing by folder, since a lister may give a whole tree at once. Upper folders come first. */
  async #group(folder: Folder, entries: LibraryEntry[]): Promise<FileGroup[]> {
    const top: FileGroup = { path: folder.path, files: [], hasFolders: false, poster: folder.poster };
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
    for (const entry of entries) {
      await this.#pace();
      const { folders = [] } = entry;
      if (!this.#accepts(entry, [...folder.path, ...folders])) continue;
      const subtitlesAt = isVideo(entry) ? -1 : folders.findIndex(holdsSubtitles);
      const group = groupAt(subtitlesAt < 0 ? folders : folders.slice(0, subtitlesAt));
      group.files.push(subtitlesAt < 0 ? entry : { ...entry, folders: folders.slice(subtitlesAt) });
      if (entry.isFolder) group.hasFolders ||= !isSideFolder(entry.name);
      else if (group.path.length && isPoster(entry.name)) group.poster = entry.url;
    }
    for (const { group, above } of groups.values()) group.poster ??= above?.poster;
    return [...groups.values()].map(({ group }) => group);
  }
}

/**
 * Reads the whole library, or only the folders that failed last time. A folder that cannot be read keeps its known videos.
 * Throws only when nothing is known and the top cannot be read, or the library is past a limit.
 */
export async function scan(call: Call, known: Contents | undefined, onlyGaps: boolean): Promise<Contents> {
  const top: Folder = { path: [] };
  // Last first, so that folders which always fail do not starve the ones after them.
  const from = known && onlyGaps ? known.gaps.filter(isRetryable).reverse() : [top];
  const readAt = known && from.every(({ entry }) => entry) ? known.readAt : Date.now();
  const walk = new Scan(call);
  try {
    await walk.walk(from.map(({ path, entry, poster }) => ({ path, entry, poster })));
  } catch (error) {
    const gap = unreadFolder(top, error);
    if (!known) throw new ScrapeError(gap.reason, gap.message, { cause: error });
    return { videos: known.videos, gaps: [gap], readAt };
  }

  const gaps = [...walk.gaps, ...(known && onlyGaps ? known.gaps.filter((gap) => !isRetryable(gap)) : [])];
  if (known && onlyGaps && !walk.videos.length && gaps.length >= known.gaps.length)
    return { videos: known.videos, gaps, readAt };

  const pace = makePacer();
  const [wasRead, isUnread] = [isUnder(from), isUnder(walk.gaps)];
  const videos = new Map<string, Video>();
  // What was known comes last and wins, since a video whose subtitles could not be listed is in an unread folder too.
  for (const [list, isKnown] of [
    [walk.videos, false],
    [known?.videos ?? [], true],
  ] as const) {
    for (const video of list) {
      if (!isKnown || !wasRead(video) || isUnread(video)) videos.set(video.path, video);
      await pace();
    }
  }
  return { videos: [...videos.values()], gaps, readAt };
}
