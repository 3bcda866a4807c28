import { binaryString } from '../../util/encodings.ts';
import { codecOf, type Track, withDepth } from './codecs.ts';
import { type Contents, type Pieces, positive, uint } from './pieces.ts';

export interface Element {
  id: number;
  /** Of what it holds, past its header. */
  start: number;
  end: number;
}

export const ids = {
  segment: 0x18538067,
  seekHead: 0x114d9b74,
  seek: 0x4dbb,
  seekId: 0x53ab,
  seekPosition: 0x53ac,
  cues: 0x1c53bb6b,
  cuePoint: 0xbb,
  cueTime: 0xb3,
  cueTrackPositions: 0xb7,
  cueTrack: 0xf7,
  cueClusterPosition: 0xf1,
  cueRelativePosition: 0xf0,
  cueDuration: 0xb2,
  cluster: 0x1f43b675,
  timestamp: 0xe7,
  simpleBlock: 0xa3,
  blockGroup: 0xa0,
  block: 0xa1,
  referenceBlock: 0xfb,
  info: 0x1549a966,
  timestampScale: 0x2ad7b1,
  duration: 0x4489,
  tracks: 0x1654ae6b,
  trackEntry: 0xae,
  trackNumber: 0xd7,
  trackType: 0x83,
  codecId: 0x86,
  codecPrivate: 0x63a2,
  contentEncodings: 0x6d80,
  contentEncoding: 0x6240,
  contentEncryption: 0x5035,
};

export const trackTypes = { video: 1, audio: 2, subtitle: 17 };

/** An id or a size: the zeros that open its first byte say how many more bytes it has. */
function numberAt(file: Pieces, at: number): Uint8Array | undefined {
  const first = file.read(at, 1)?.[0];
  return first ? file.read(at, Math.clz32(first) - 23) : undefined;
}

export function* elementsIn(file: Pieces, { start, end }: Omit<Element, 'id'>): Generator<Element> {
  for (let at = start; at < end; ) {
    const id = numberAt(file, at);
    const size = id && numberAt(file, at + id.length);
    if (!id || !size) return;
    const length = size.reduce((value, byte, n) => value * 256 + (n ? byte : byte & (0xff >> size.length)), 0);
    const isOpenEnded = length >= 2 ** (7 * size.length) - 1;
    at += id.length + size.length;
    yield { id: uint(id), start: at, end: isOpenEnded ? end : Math.min(end, at + length) };
    at += isOpenEnded ? Infinity : length;
  }
}

export function find(file: Pieces, parent: Omit<Element, 'id'> | undefined, ...[id, ...rest]: number[]): typeof parent {
  if (!parent || !id) return parent;
  for (const element of elementsIn(file, parent)) if (element.id === id) return find(file, element, ...rest);
  return undefined;
}

export function field(file: Pieces, parent: Element, id: number): Uint8Array | undefined {
  const found = find(file, parent, id);
  return found && file.read(found.start, Math.max(0, Math.min(32, found.end - found.start)));
}

function readDuration(file: Pieces, info: Element): number | undefined {
  const [ticks, scale] = [field(file, info, ids.duration), field(file, info, ids.timestampScale)];
  if (ticks?.length !== 4 && ticks?.length !== 8) return undefined;
  const view = new DataView(ticks.buffer, ticks.byteOffset);
  return positive(((ticks.length === 4 ? view.getFloat32(0) : view.getFloat64(0)) * (scale ? uint(scale) : 1e6)) / 1e9);
}

function readTrack(file: Pieces, entry: Element): Track[] {
  const kind = ([undefined, 'video', 'audio'] as const)[field(file, entry, ids.trackType)?.at(-1) ?? 0];
  if (!kind) return [];
  const codec = codecOf(kind, binaryString(field(file, entry, ids.codecId) ?? new Uint8Array()));
  return [{ kind, codec: withDepth(codec, field(file, entry, ids.codecPrivate)) }];
}

/** Matroska, and WebM, which is a subset of it. */
export function readMatroska(file: Pieces): Contents {
  const contents: Contents = { tracks: [] };
  const segment = find(file, { start: 0, end: Infinity }, ids.segment);
  for (const element of segment ? elementsIn(file, segment) : []) {
    if (element.id === ids.cluster) break;
    if (element.id === ids.info) contents.duration = readDuration(file, element);
    if (element.id !== ids.tracks) continue;
    const entries = [...elementsIn(file, element)].filter(({ id }) => id === ids.trackEntry);
    return {
      ...contents,
      tracks: entries.flatMap((entry) => readTrack(file, entry)),
      hasSubtitles: entries.some((entry) => field(file, entry, ids.trackType)?.at(-1) === trackTypes.subtitle),
      encrypted: entries.some((entry) =>
        find(file, entry, ids.contentEncodings, ids.contentEncoding, ids.contentEncryption),
      ),
      complete: file.wanted === undefined,
    };
  }
  return contents;
}
