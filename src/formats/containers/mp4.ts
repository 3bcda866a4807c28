import { binaryString } from '../../util/encodings.ts';
import { codecOf, type Track, withDepth } from './codecs.ts';
import { type Contents, Pieces, positive, uint } from './pieces.ts';

interface Box {
  type: string;
  /** Of what it holds, past its header. */
  start: number;
  end: number;
}

function* boxesIn(file: Pieces, { start, end }: Omit<Box, 'type'>): Generator<Box> {
  for (let at = start; at + 8 <= end; ) {
    const head = file.read(at, 8);
    // A size of 1 stands for a longer one that follows, and 0 for "up to the end".
    const headLength = head && uint(head, 0, 4) === 1 ? 16 : 8;
    const sizeBytes = headLength === 16 ? file.read(at + 8, 8) : head?.subarray(0, 4);
    if (!head || !sizeBytes) return;
    const size = uint(sizeBytes) || end - at;
    if (size < headLength) return;
    yield { type: binaryString(head.subarray(4)), start: at + headLength, end: Math.min(end, at + size) };
    at += size;
  }
}

function find(file: Pieces, parent: Box | undefined, ...[type, ...rest]: string[]): Box | undefined {
  if (!parent || !type) return parent;
  for (const box of boxesIn(file, parent)) if (box.type === type) return find(file, box, ...rest);
  return undefined;
}

const bodyOf = (file: Pieces, box: Box | undefined, most: number) =>
  box && file.read(box.start, Math.min(most, box.end - box.start));

/** In `esds`: two descriptors, each with a length of one to four bytes, then the object type. */
const objectType = /esds.{5}[\x80-\xff]{0,3}[^\x80-\xff].{4}[\x80-\xff]{0,3}[^\x80-\xff](.)/s;

const handlerOf = (file: Pieces, trak: Box) =>
  binaryString(bodyOf(file, find(file, trak, 'mdia', 'hdlr'), 12)?.subarray(8) ?? new Uint8Array());

function readTrack(file: Pieces, trak: Box): (Track & { encrypted: boolean }) | undefined {
  const handler = handlerOf(file, trak);
  if (handler !== 'vide' && handler !== 'soun') return undefined;
  const kind = handler === 'vide' ? 'video' : 'audio';
  const entry = bodyOf(file, find(file, trak, 'mdia', 'minf', 'stbl', 'stsd'), 512) ?? new Uint8Array();
  const text = binaryString(entry);
  const format = text.slice(12, 16);
  const subtype = objectType.exec(text)?.[1]?.charCodeAt(0).toString(16);
  const record = text.search(/avcC|hvcC/);
  const codec = withDepth(codecOf(kind, `${format}.${subtype}`), record < 0 ? undefined : entry.subarray(record + 4));
  return { kind, codec, encrypted: format === 'encv' || format === 'enca' };
}

function readMovie(file: Pieces, moov: Box): Contents {
  const contents: Contents = { tracks: [] };
  let [timescale, ticks] = [0, 0];
  for (const box of boxesIn(file, moov)) {
    if (box.type === 'trak') {
      const track = readTrack(file, box);
      if (track) contents.tracks.push({ kind: track.kind, codec: track.codec });
      if (track?.encrypted) contents.encrypted = true;
      if (['sbtl', 'subt'].includes(handlerOf(file, box))) contents.hasSubtitles = true;
      // Past the tables of a long track, a rest that is too small for another is not worth a request.
      if (box.end - box.start > 65_536 && moov.end - box.end < 256) break;
    } else if (box.type === 'mvhd') {
      const body = bodyOf(file, box, 32);
      if (body)
        [timescale, ticks] = body[0] ? [uint(body, 20, 4), uint(body, 24, 8)] : [uint(body, 12, 4), uint(body, 16, 4)];
    } else if (box.type === 'mvex') {
      // In a fragmented file, `mvhd` counts the first fragment at most.
      const body = bodyOf(file, find(file, box, 'mehd'), 12);
      ticks = body ? uint(body, 4, 8) : 0;
    }
  }
  const isUnknown = ticks === 2 ** 32 - 1 || ticks > Number.MAX_SAFE_INTEGER;
  return {
    ...contents,
    complete: file.wanted === undefined,
    duration: isUnknown ? undefined : positive(ticks / timescale),
  };
}

export function readMp4(file: Pieces): Contents {
  let indexLast = false;
  for (const box of boxesIn(file, { start: 0, end: Infinity })) {
    if (box.type === 'moov') return { ...readMovie(file, box), indexLast };
    // A fragment: its index is in an init section of its own.
    if (box.type === 'moof') return { tracks: [] };
    indexLast ||= box.type === 'mdat' && box.end > box.start;
  }
  return { tracks: [], indexLast };
}

/** The length in seconds of an MP4, when these first bytes hold it. */
export const mp4Duration = (head: Uint8Array): number | undefined =>
  readMp4(new Pieces([{ offset: 0, bytes: head }])).duration;
