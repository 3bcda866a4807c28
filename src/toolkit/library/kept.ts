import type { ProviderStore } from '../../model/store.ts';
import { version } from '../../model/version.ts';
import { makePacer } from '../../util/yielding.ts';
import { type Contents, type Index, indexOf, keysOfVideo, type Video } from './contents.ts';

const keptMs = 30 * 24 * 3_600_000;
/** A whole library as one value would hold the event loop while it is written, and a look-up while it is read. */
const videosPerPiece = 2000;

/** What the store holds of a library, apart from the videos. */
export interface Kept extends Omit<Contents, 'videos'> {
  /** Another release may read names in another way. */
  version: string;
  /** Ties the pieces to their head, since two processes may write at once. */
  stamp: number;
  size: number;
  /** For each piece, the keys of its videos, each between two line ends. */
  pieces: string[];
}

export async function keep(store: ProviderStore, { videos, gaps, readAt }: Contents): Promise<void> {
  const pace = makePacer();
  const head: Kept = { version, stamp: Math.random(), size: videos.length, pieces: [], gaps, readAt };
  for (let from = 0; from < videos.length; from += videosPerPiece) {
    const piece = videos.slice(from, from + videosPerPiece);
    await store.set(`index:${head.pieces.length}`, { stamp: head.stamp, videos: piece }, keptMs);
    head.pieces.push(['', ...new Set(piece.flatMap(keysOfVideo)), ''].join('\n'));
    await pace();
  }
  await store.set('index', head, keptMs);
}

export async function keptIn(store: ProviderStore): Promise<Kept | undefined> {
  const head = await store.get<Kept>('index');
  return head?.version === version && Array.isArray(head.gaps) && Array.isArray(head.pieces) ? head : undefined;
}

/** The kept index, or as much of it as holds these keys. `undefined` when a piece is missing. */
export async function restore(store: ProviderStore, head: Kept, keys?: string[]): Promise<Index | undefined> {
  const pace = makePacer();
  const pieces: Video[][] = [];
  for (const [at, held] of head.pieces.entries()) {
    if (keys?.every((key) => !`${held}`.includes(`\n${key}\n`))) continue;
    const piece = await store.get<{ stamp: number; videos: Video[] }>(`index:${at}`);
    if (piece?.stamp !== head.stamp || !Array.isArray(piece.videos)) return undefined;
    pieces.push(piece.videos);
    await pace();
  }
  return indexOf({ videos: pieces.flat(), gaps: head.gaps, readAt: head.readAt });
}
