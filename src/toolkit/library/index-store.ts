import type { ProviderStore } from '../../model/store.ts';
import { version as release } from '../../model/version.ts';
import { checksum } from '../../util/encodings.ts';
import { makePacer } from '../../util/yielding.ts';
import { type Contents, type Index, indexOf, keysOfVideo, type Video } from './contents.ts';

/** The number after the release is raised whenever names are read in another way, or a video gets other fields. */
const version = `${release}/2`;
const ttlMs = 30 * 24 * 3_600_000;
/** The index is stored in chunks. As one value it would block the event loop, and a look-up would have to read all of it. */
const videosPerChunk = 2000;

/** What the store holds of a library, apart from the videos. */
export interface StoredIndex extends Omit<Contents, 'videos'> {
  version: string;
  size: number;
  /** For each chunk, its checksum and the keys of its videos, each between two line ends. */
  chunks: Array<{ sum: string; keys: string }>;
}

/** Shows a value that was damaged, and a chunk that another process has written over. */
const sumOf = (value: unknown) => checksum(JSON.stringify(value ?? null));

export async function saveIndex(store: ProviderStore, { videos, ...facts }: Contents): Promise<void> {
  const pace = makePacer();
  const head: StoredIndex = { ...facts, version, size: videos.length, chunks: [] };
  for (let from = 0; from < videos.length; from += videosPerChunk) {
    const chunk = videos.slice(from, from + videosPerChunk);
    await store.set(`index:${head.chunks.length}`, chunk, ttlMs);
    head.chunks.push({ sum: sumOf(chunk), keys: ['', ...new Set(chunk.flatMap(keysOfVideo)), ''].join('\n') });
    await pace();
  }
  const sum = sumOf(head);
  await pace();
  await store.set('index', { head, sum }, ttlMs);
}

export async function loadHead(store: ProviderStore): Promise<StoredIndex | undefined> {
  const { head, sum } = (await store.get<{ head?: StoredIndex; sum?: string }>('index')) ?? {};
  return head?.version === version && sum === sumOf(head) ? head : undefined;
}

/** The stored index, or only the chunks that hold these keys. `undefined` when a chunk is missing or damaged. */
export async function loadIndex(store: ProviderStore, head: StoredIndex, keys?: string[]): Promise<Index | undefined> {
  const { version: _, size: __, chunks, ...facts } = head;
  const pace = makePacer();
  const videos: Video[] = [];
  for (const [at, { sum, keys: held }] of chunks.entries()) {
    if (keys?.every((key) => !held.includes(`\n${key}\n`))) continue;
    const chunk = await store.get<Video[]>(`index:${at}`);
    if (!chunk || sumOf(chunk) !== sum) return undefined;
    videos.push(...chunk);
    await pace();
  }
  return indexOf({ ...facts, videos });
}
