import type { NfoFacts } from '../../formats/nfo.ts';
import { type Reason, ScrapeError } from '../../model/errors.ts';
import type { FileFacts, NamedTitle } from '../../naming/file-names/index.ts';
import { makePacer } from '../../util/yielding.ts';
import type { LibraryEntry } from './types.ts';

/** An NFO file. It has no facts until it has been read. */
export interface Nfo extends Pick<LibraryEntry, 'url' | 'modified' | 'size'> {
  facts?: NfoFacts;
  readAt?: number;
}

/** What a folder passes on to those below it. */
export interface Inherited {
  poster?: string;
  /** A `tvshow.nfo`. */
  showNfo?: Nfo;
  /** A `movie.nfo`, which passes only into the folders of a disc or a part. */
  nfo?: Nfo;
}

export interface Video
  extends FileFacts,
    Inherited,
    Pick<LibraryEntry, 'url' | 'modified' | 'serves' | 'headers' | 'captions' | 'drm' | 'work'> {
  /** Folders and name under the top, joined by "/". No two videos have the same. */
  path: string;
}

export interface Folder extends Inherited {
  path: string[];
  /** Absent for the top. */
  entry?: LibraryEntry;
}

/** A folder that could not be read. */
export interface UnreadFolder extends Folder {
  reason: Reason;
  message: string;
}

/** Retrying does not help a folder that is past a limit. */
export const isRetryable = ({ reason }: UnreadFolder): boolean => reason !== 'unsupported';

/** All that a scan found. */
export interface Contents {
  videos: Video[];
  /** The folders that could not be read. */
  gaps: UnreadFolder[];
  /** When the whole library was last read, in milliseconds since 1970. */
  readAt: number;
  /** How long that took. */
  tookMs: number;
  /** The first scan was interrupted, and `gaps` has the folders that it had not reached. */
  isUnfinished?: boolean;
}

/** Present when the library as a whole could not be read. */
export const topGapOf = ({ gaps }: Pick<Contents, 'gaps'>): UnreadFolder | undefined =>
  gaps.find(({ path }) => !path.length);

export interface Index extends Contents {
  /** By the key of each name, and by IMDb and TMDB id. */
  byKey: Map<string, Video[]>;
}

export function keysOf({ key, imdbId, tmdbId }: Partial<NamedTitle>): string[] {
  const keys = key ? [key] : [];
  if (imdbId) keys.push(`imdb:${imdbId}`);
  if (tmdbId) keys.push(`tmdb:${tmdbId}`);
  return keys;
}

export function keysOfVideo({ film = [], episode }: Video): string[] {
  const keys: string[] = [];
  // `flatMap` takes several times as long, which shows in a large library.
  for (const name of episode ? film.concat(episode.show) : film) keys.push(...keysOf(name));
  return keys;
}

export function addTo<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (!group) groups.set(key, [value]);
  else if (group.at(-1) !== value) group.push(value);
}

export async function indexOf(contents: Contents): Promise<Index> {
  const pace = makePacer();
  const byKey = new Map<string, Video[]>();
  for (const [at, video] of contents.videos.entries()) {
    for (const key of keysOfVideo(video)) addTo(byKey, key, video);
    if (at % 200 === 0) await pace();
  }
  return { ...contents, byKey };
}

/** Names the unread part of the library and the cause, to end a sentence. */
function describeGaps(gap: UnreadFolder, count: number): string {
  const where = gap.path.length ? `the folder "${gap.path.join('/')}"` : 'the library';
  return `${where}${count > 1 ? ` and ${count - 1} more` : ''}, which could not be read: ${gap.message}`;
}

/** The error to give instead of "not found" while a part of the library is unread. */
export function unreadError({ gaps }: Contents, wanted: string): ScrapeError | undefined {
  const [gap] = gaps;
  return gap && new ScrapeError(gap.reason, `${wanted} may be in ${describeGaps(gap, gaps.length)}`);
}

/** The notice for a list while a part of the library is unread. */
export function unreadNotice({ gaps }: Pick<Contents, 'gaps'>): string | undefined {
  return gaps[0] && `The list may be out of date for ${describeGaps(gaps[0], gaps.length)}`;
}
