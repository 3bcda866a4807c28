import { backoffMs } from '../../fetchers/retry.ts';
import { failureOf, ScrapeError } from '../../model/errors.ts';
import { isHidden, isSideFolder, maxNameLength } from '../../naming/file-names/index.ts';
import { inPool } from '../../util/limits.ts';
import { sleep } from '../../util/signals.ts';
import { makePacer } from '../../util/yielding.ts';
import { type Contents, type Folder, type Gap, mayMend, type Video } from './contents.ts';
import { isPoster, isVideo, readShelf, type Shelf } from './shelve.ts';
import type { Call, LibraryEntry } from './types.ts';

const limits = { depth: 12, folders: 100_000, videos: 250_000, entries: 1_000_000, url: 8192, characters: 200_000_000 };
const atOnce = 8;
/** After so many failures in a row the server has gone, and the folders that are left are not asked for. */
const failuresInARow = 20;
const listingRetries = 2;

const holdsSubtitles = (name: string) => /^sub(?:title)?s$/i.test(name);
const shortened = (name: string) => (name.length > maxNameLength ? `${name.slice(0, 80)}…` : name);

class TooLarge extends ScrapeError {
  constructor(what: keyof typeof limits) {
    super('unsupported', `the library has more than ${limits[what]} ${what}`);
  }
}

function gapOf(folder: Folder, error: unknown): Gap {
  const { reason, message } = failureOf(error);
  // A folder that is listed and then missing is not known to be empty.
  return { ...folder, reason: reason === 'not-found' ? 'site-failed' : reason, message };
}

/** Tells whether a video lies in or under one of these folders. */
function within(folders: Folder[]): (video: Video) => boolean {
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
  readonly gaps: Gap[] = [];
  readonly #waiting: Folder[] = [];
  /** Servers show one file in several views, and some answer for an unknown folder with the top. */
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
      await inPool(level, atOnce, (folder) => this.#visit(folder));
  }

  #count(what: 'folders' | 'videos' | 'entries' | 'characters', more = 1): void {
    this.#counts[what] += more;
    if (this.#counts[what] > limits[what]) throw new TooLarge(what);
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

  /** The entries of a folder, or `undefined` after noting a gap. */
  async #tryList(folder: Folder, entry = folder.entry): Promise<LibraryEntry[] | undefined> {
    try {
      if (this.#failures >= failuresInARow) throw new ScrapeError('site-failed', 'the server stopped answering');
      const entries = await this.#list(entry);
      this.#failures = 0;
      return entries;
    } catch (error) {
      if (error instanceof TooLarge || !entry || this.#call.ctx.signal.aborted) throw error;
      if (failureOf(error).isFault) this.#failures++;
      this.gaps.push(gapOf(folder, error));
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
    const shelves = await this.#sort(folder, entries);
    for (const shelf of shelves) {
      for (const entry of shelf.files)
        if (entry.isFolder) this.#enter({ path: [...shelf.path, entry.name], entry, poster: shelf.poster });
      const files = shelf.files.filter(({ isFolder }) => !isFolder);
      for (const video of await readShelf({ ...shelf, files }, this.#pace)) this.videos.push(video);
    }
  }

  #enter(folder: Folder): void {
    this.#count('folders');
    if (folder.path.length <= limits.depth) this.#waiting.push(folder);
    else this.gaps.push({ ...folder, reason: 'unsupported', message: `it is more than ${limits.depth} folders deep` });
  }

  /** Whether an entry is new and within the limits. One that is past them is noted, so that it can be listed. */
  #admits(entry: LibraryEntry, path: string[]): boolean {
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

  /** Sorts a listing by folder, since a lister may give a whole tree at once. Upper folders come first. */
  async #sort(folder: Folder, entries: LibraryEntry[]): Promise<Shelf[]> {
    const top: Shelf = { path: folder.path, files: [], hasFolders: false, poster: folder.poster };
    const shelves = new Map([['', { shelf: top, above: undefined as Shelf | undefined }]]);
    function shelfAt(folders: string[]): Shelf {
      const known = shelves.get(folders.join('/'));
      if (known) return known.shelf;
      const above = shelfAt(folders.slice(0, -1));
      above.hasFolders ||= !isSideFolder(folders.at(-1) ?? '');
      const shelf = { path: [...folder.path, ...folders], files: [], hasFolders: false };
      shelves.set(folders.join('/'), { shelf, above });
      return shelf;
    }
    for (const entry of entries) {
      await this.#pace();
      const { folders = [] } = entry;
      if (!this.#admits(entry, [...folder.path, ...folders])) continue;
      const subtitlesAt = isVideo(entry) ? -1 : folders.findIndex(holdsSubtitles);
      const shelf = shelfAt(subtitlesAt < 0 ? folders : folders.slice(0, subtitlesAt));
      shelf.files.push(subtitlesAt < 0 ? entry : { ...entry, folders: folders.slice(subtitlesAt) });
      if (entry.isFolder) shelf.hasFolders ||= !isSideFolder(entry.name);
      else if (shelf.path.length && isPoster(entry.name)) shelf.poster = entry.url;
    }
    for (const { shelf, above } of shelves.values()) shelf.poster ??= above?.poster;
    return [...shelves.values()].map(({ shelf }) => shelf);
  }
}

/**
 * Reads the whole library, or only the gaps of what is known. Whatever was known of a folder that cannot be read stays.
 * Throws only when nothing is known and the top cannot be read, or the library is past a limit.
 */
export async function scan(call: Call, known: Contents | undefined, onlyGaps: boolean): Promise<Contents> {
  const top: Folder = { path: [] };
  // Last first, so that folders which always fail do not keep those behind them from their turn.
  const from = known && onlyGaps ? known.gaps.filter(mayMend).reverse() : [top];
  const readAt = known && from.every(({ entry }) => entry) ? known.readAt : Date.now();
  const walk = new Scan(call);
  try {
    await walk.walk(from.map(({ path, entry, poster }) => ({ path, entry, poster })));
  } catch (error) {
    const gap = gapOf(top, error);
    if (!known) throw new ScrapeError(gap.reason, gap.message, { cause: error });
    return { videos: known.videos, gaps: [gap], readAt };
  }

  const gaps = [...walk.gaps, ...(known && onlyGaps ? known.gaps.filter((gap) => !mayMend(gap)) : [])];
  if (known && onlyGaps && !walk.videos.length && gaps.length >= known.gaps.length)
    return { videos: known.videos, gaps, readAt };

  const pace = makePacer();
  const [wasRead, isUnread] = [within(from), within(walk.gaps)];
  const videos = new Map<string, Video>();
  // What was known comes last and wins, since a video whose subtitles could not be listed is in a gap too.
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
