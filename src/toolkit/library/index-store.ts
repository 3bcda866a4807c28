import type { ProviderStore } from '../../model/store.ts';
import { version } from '../../model/version.ts';
import { makePacer } from '../../util/yielding.ts';
import { type Contents, type Index, indexOf, keysOfVideo, type Video } from './contents.ts';

const ttlMs = 30 * 24 * 3_600_000;
/** The index is stored in chunks. As one value it would block the event loop, and a look-up would have to read all of it. */
const videosPerChunk = 2000;

/** What the store holds of a library, apart from the videos. */
export interface StoredIndex extends Omit<Contents, 'videos'> {
  /** Another release may read names in another way. */
  version: string;
  /** Ties the chunks to this head record, since two processes may write at once. */
  stamp: number;
  size: number;
  /** For each chunk, the keys of its videos, each between two line ends. */
  pieces: string[];
}

export async function saveIndex(store: ProviderStore, { videos, gaps, readAt }: Contents): Promise<void> {
  const pace = makePacer();
  const head: StoredIndex = { version, stamp: Math.random(), size: videos.length, pieces: [], gaps, readAt };
  for (let from = 0; from < videos.length; from += videosPerChunk) {
    const chunk = videos.slice(from, from + videosPerChunk);
    await store.set(`index:${head.pieces.length}`, { stamp: head.stamp, videos: chunk }, ttlMs);
    head.pieces.push(['', ...new Set(chunk.flatMap(keysOfVideo)), ''].join('\n'));
    await pace();
  }
  await store.set('index', head, ttlMs);
}

export async function loadHead(store: ProviderStore): Promise<StoredIndex | undefined> {
  const head = await store.get<StoredIndex>('index');
  return head?.version === version && Array.isArray(head.gaps) && Array.isArray(head.pieces) ? head : undefined;
}

/** The stored index, or only the chunks that hold these keys. `undefined` when a chunk is missing. */
export async function loadIndex(store: ProviderStore, head: StoredIndex, keys?: string[]): Promise<Index | undefined> {
  const pace = makePacer();
  const chunks: Video[][] = [];
  for (const [at, held] of head.pieces.entries()) {
    if (keys?.every((key) => !`${held}`.includes(`\n${key}\n`))) continue;
    const chunk = await store.get<{ stamp: number; videos: Video[] }>(`index:${at}`);
    if (chunk?.stamp !== head.stamp || !Array.isArray(chunk.videos)) return undefined;
    chunks.push(chunk.videos);
    await pace();
  }
  return indexOf({ videos: chunks.flat(), gaps: head.gaps, readAt: head.readAt });
}
