// Finds the key frames and the subtitles of a Matroska file without reading its media. Times are in seconds.
import { InputError } from '../../model/errors.ts';
import { concatBytes } from '../../util/encodings.ts';
import { makePacer } from '../../util/yielding.ts';
import { type Element, elementsIn, field, find, ids } from './matroska.ts';
import { Pieces, uint } from './pieces.ts';

export interface ByteSource {
  size: number;
  /** Gives fewer bytes only at the end of the file. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

/** A block of one track, and the position of its cluster in the file. */
export interface IndexEntry {
  track: number;
  time: number;
  cluster: number;
  /** The block's position among what the cluster holds. */
  offset?: number;
  duration?: number;
}

export interface MatroskaIndex {
  /** A short header. Followed by any run of the file's clusters, it makes a file of its own. */
  header: Uint8Array;
  tracks: Array<{ number: number; type: number; isCompressed: boolean }>;
  /** What the file's Cues list, if it has any. */
  cues: IndexEntry[];
  firstCluster: number;
  end: number;
  secondsPerTick: number;
}

const maxElementBytes = 16 * 1024 * 1024;
const maxHeaderElements = 1000;
/** A Segment whose size is not stated. */
const openSegment = Uint8Array.of(0x18, 0x53, 0x80, 0x67, 0x01, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff);

const damaged = (at: number) => new InputError(`it is damaged at byte ${at}`);

async function elementAt(source: ByteSource, offset: number): Promise<Element> {
  const file = new Pieces([{ offset, bytes: await source.read(offset, 12) }]);
  const [element] = elementsIn(file, { start: offset, end: Infinity });
  if (!element) throw damaged(offset);
  return element;
}

/** An element in full, and its children. */
async function load(source: ByteSource, offset: number) {
  const element = await elementAt(source, offset);
  if (element.end - offset > maxElementBytes) throw damaged(offset);
  const bytes = await source.read(offset, element.end - offset);
  const file = new Pieces([{ offset, bytes }]);
  const children = (id: number, parent = element) => [...elementsIn(file, parent)].filter((child) => child.id === id);
  const number = (id: number, parent = element) => {
    const value = field(file, parent, id);
    return value && uint(value);
  };
  return { element, bytes, file, children, number };
}

type Loaded = Awaited<ReturnType<typeof load>>;

export async function readMatroskaIndex(source: ByteSource): Promise<MatroskaIndex> {
  const opening = await load(source, 0);
  const segment = await elementAt(source, opening.element.end);
  if (segment.end > source.size && segment.end < Infinity) throw new InputError('it is cut short');

  // What comes before the media is walked, and the rest is found through SeekHeads, which may name further ones.
  const places = new Map<number, number>();
  let firstCluster = segment.start;
  for (let element = await elementAt(source, firstCluster); element.id !== ids.cluster; ) {
    if (places.set(firstCluster, element.id).size > maxHeaderElements) throw damaged(firstCluster);
    firstCluster = element.end;
    element = await elementAt(source, firstCluster);
  }
  for (const [at, id] of places) {
    if (id !== ids.seekHead || places.size > maxHeaderElements) continue;
    const { children, number } = await load(source, at);
    for (const seek of children(ids.seek)) {
      const [named = 0, position = Infinity] = [number(ids.seekId, seek), number(ids.seekPosition, seek)];
      if (named !== ids.cluster && segment.start + position < source.size) places.set(segment.start + position, named);
    }
  }
  async function loadFirst(id: number) {
    const at = [...places].find(([, named]) => named === id)?.[0];
    const isThere = at !== undefined && uint(await source.read(at, 4)) === id;
    return isThere ? load(source, at) : undefined;
  }

  const [info, tracks, cues] = await Promise.all([ids.info, ids.tracks, ids.cues].map(loadFirst));
  if (!info || !tracks) throw damaged(segment.start);
  const secondsPerTick = (info.number(ids.timestampScale) ?? 1e6) / 1e9;
  const entries: IndexEntry[] = [];
  const pace = makePacer();
  for (const point of cues?.children(ids.cuePoint) ?? []) {
    const { children, number } = cues as Loaded;
    for (const position of children(ids.cueTrackPositions, point)) {
      entries.push({
        track: number(ids.cueTrack, position) ?? 0,
        time: (number(ids.cueTime, point) ?? 0) * secondsPerTick,
        cluster: segment.start + (number(ids.cueClusterPosition, position) ?? Infinity),
        offset: number(ids.cueRelativePosition, position),
        duration: (number(ids.cueDuration, position) ?? 0) * secondsPerTick,
      });
    }
    await pace();
  }
  return {
    header: concatBytes([opening.bytes, openSegment, info.bytes, tracks.bytes]),
    tracks: tracks.children(ids.trackEntry).map((entry) => ({
      number: tracks.number(ids.trackNumber, entry) ?? 0,
      type: tracks.number(ids.trackType, entry) ?? 0,
      isCompressed: Boolean(find(tracks.file, entry, ids.contentEncodings)),
    })),
    cues: entries.filter(({ cluster }) => cluster < source.size),
    firstCluster,
    end: Math.min(segment.end, source.size),
    secondsPerTick,
  };
}

/** The header of the block in a SimpleBlock or a BlockGroup, and where its data lies. */
async function blockIn(source: ByteSource, element: Element) {
  let block = element;
  let hasReference = false;
  for (let at = element.start; element.id === ids.blockGroup && at < element.end; ) {
    const child = await elementAt(source, at);
    if (child.id === ids.block) block = child;
    hasReference ||= child.id === ids.referenceBlock;
    at = child.end;
  }
  const bytes = await source.read(block.start, 11);
  const width = Math.clz32(bytes[0] ?? 0) - 23;
  return {
    track: uint(bytes, 0, width) - 2 ** (7 * width),
    ticks: (uint(bytes, width, 2) << 16) >> 16,
    isKey: block === element ? uint(bytes, width + 2, 1) >= 0x80 : !hasReference,
    start: block.start + width + 3,
    end: block.end,
  };
}

type Block = IndexEntry & { isKey: boolean };

/** Calls `visit` for each block from a cluster on. When it returns true, the rest of that cluster may be skipped. */
export async function visitBlocks(
  source: ByteSource,
  { end, secondsPerTick }: MatroskaIndex,
  from: number,
  visit: (block: Block) => boolean,
): Promise<void> {
  let cluster = { at: from, end, ticks: 0 };
  for (let at = from; at < end; ) {
    const element = await elementAt(source, at);
    let next = element.end;
    if (element.id === ids.cluster) [cluster, next] = [{ at, end: element.end, ticks: 0 }, element.start];
    else if (next > end) throw damaged(at);
    else if (element.id === ids.timestamp)
      cluster.ticks = uint(await source.read(element.start, Math.min(8, next - element.start)));
    else if (element.id === ids.simpleBlock || element.id === ids.blockGroup) {
      const { track, ticks, isKey } = await blockIn(source, element);
      const skips = visit({ track, isKey, time: (cluster.ticks + ticks) * secondsPerTick, cluster: cluster.at });
      if (skips && cluster.end < Infinity) next = Math.max(next, cluster.end);
    }
    at = next;
  }
}

/** The data of a small block that the Cues list, such as a line of subtitles. */
export async function readBlock(source: ByteSource, { cluster, offset = 0, track }: IndexEntry): Promise<Uint8Array> {
  const at = (await elementAt(source, cluster)).start + offset;
  const block = await blockIn(source, await elementAt(source, at));
  if (block.track !== track || block.end - block.start > 65_536) throw damaged(at);
  return source.read(block.start, block.end - block.start);
}
