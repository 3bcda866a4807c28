import type { NamedTitle } from '../../naming/file-names/index.ts';
import { makePacer } from '../../util/yielding.ts';
import type { Index, Video } from './contents.ts';

/** A film with its versions, or a show with its episodes. */
export interface Title {
  id: string;
  type: 'movie' | 'show';
  name: NamedTitle;
  videos: Video[];
  modified: number;
  /** Sorts as people would: "Film 9" before "Film 10". */
  order: string;
}

/** The index grouped by title and sorted, for the catalogue. A look-up needs none of this. */
export interface Works {
  byName: Title[];
  newestFirst: Title[];
  byId: Map<string, Title>;
  byPath: Map<string, Video>;
}

/** A merge sort that yields to the event loop. */
async function sorted<T>(items: T[], compare: (a: T, b: T) => number, pace: () => Promise<void>): Promise<T[]> {
  await pace();
  if (items.length <= 4000) return items.toSorted(compare);
  const half = items.length >> 1;
  const [left, right] = [
    await sorted(items.slice(0, half), compare, pace),
    await sorted(items.slice(half), compare, pace),
  ];
  const merged: T[] = [];
  for (let [l, r] = [0, 0]; merged.length < items.length; ) {
    const isLeft = r === right.length || (l < left.length && compare(left[l] as T, right[r] as T) <= 0);
    merged.push((isLeft ? left[l++] : right[r++]) as T);
    if (merged.length % 4000 === 0) await pace();
  }
  return merged;
}

const orderOf = ({ title, year }: NamedTitle) =>
  `${title} \0${year ?? ''}`
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\d \0]/gu, '')
    .replace(/\d+/g, (digits) => digits.padStart(8, '0'));

/** Each later part of a film is listed after the first, as a title of its own. */
function listedName({ film, episode, part = 1 }: Video): NamedTitle | undefined {
  const [name] = episode?.show ?? film ?? [];
  if (!name || episode || part === 1) return name;
  return { title: `${name.title}, part ${part}`, key: `${name.key}part${part}`, year: name.year };
}

/** A file that reads as both a film and an episode is listed once, as the episode. */
export function titleIdOf(video: Video): string | undefined {
  const name = listedName(video);
  return name && `${video.episode ? 'show' : 'movie'}-${name.key.replace(/[ :]/g, '_')}-${name.year ?? ''}`;
}

/** Equal for the copies of one episode of a show, or of one part of it. */
export const episodeKey = ({ episode, part = 1 }: Video): string =>
  `${episode?.season} ${episode?.episode} ${episode?.lastEpisode} ${part}`;

async function groupByTitle(videos: Video[]): Promise<Works> {
  const pace = makePacer();
  const [byId, byPath] = [new Map<string, Title>(), new Map<string, Video>()];
  for (const [at, video] of videos.entries()) {
    if (at % 100 === 0) await pace();
    byPath.set(video.path, video);
    const [id, name] = [titleIdOf(video), listedName(video)];
    if (!id || !name) continue;
    const title = byId.get(id) ?? {
      id,
      type: video.episode ? 'show' : 'movie',
      name,
      videos: [],
      modified: 0,
      order: orderOf(name),
    };
    byId.set(id, title);
    title.videos.push(video);
    title.modified = Math.max(title.modified, video.modified ?? 0);
  }
  const byName = await sorted(
    [...byId.values()],
    (a, b) => ((a.order === b.order ? a.id < b.id : a.order < b.order) ? -1 : 1),
    pace,
  );
  const newestFirst = await sorted(
    byName,
    (a, b) => b.modified - a.modified || (b.name.year ?? 0) - (a.name.year ?? 0),
    pace,
  );
  return { byName, newestFirst, byId, byPath };
}

const cache = new WeakMap<Video[], Promise<Works>>();

export function worksOf({ videos }: Index): Promise<Works> {
  const works = cache.get(videos) ?? groupByTitle(videos);
  cache.set(videos, works);
  return works;
}
