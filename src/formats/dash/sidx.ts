import { binaryString } from '../../util/encodings.ts';
import type { ByteRange } from './addresses.ts';
import { malformed } from './limits.ts';

type Read = (offset: number, length: number) => Promise<Uint8Array>;

/** A stretch of the file. Times are in seconds. */
export interface Fragment {
  time: number;
  duration: number;
  range: ByteRange;
}

/** Enough for the header and index of most films. */
const firstLook = 65_536;
/** An index holds 65,535 entries at most. */
const largestIndex = 40 + 65_535 * 12;

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The first `sidx` box from an offset on, unless media comes before it. */
export async function findIndex(read: Read, { offset, length } = { offset: 0, length: firstLook }) {
  let bytes = await read(offset, Math.min(Math.max(length, 8), largestIndex));
  while (bytes.length >= 8) {
    const size = viewOf(bytes).getUint32(0);
    const type = binaryString(bytes.subarray(4, 8));
    if (size < 8 || type === 'moof' || type === 'mdat' || !/^[ -~]{4}$/.test(type)) break;
    if (type === 'sidx') {
      if (size > largestIndex) break;
      return { offset, box: size <= bytes.length ? bytes.subarray(0, size) : await read(offset, size) };
    }
    offset += size;
    bytes = size + 8 <= bytes.length ? bytes.subarray(size) : await read(offset, firstLook);
  }
  return undefined;
}

/** The fragments that an index lists, and those of the indexes that it points to. See ISO/IEC 14496-12, 8.16.3. */
export async function readIndex(
  read: Read,
  index: { offset: number; box: Uint8Array } | undefined,
  add: (fragment: Fragment) => void,
): Promise<void> {
  const broken = () => malformed('points to a segment index that cannot be read');
  const firstEntry = index?.box[8] ? 40 : 32;
  if (!index || index.box.length < firstEntry) throw broken();
  const view = viewOf(index.box);
  const wide = (at: number) => view.getUint32(at) * 2 ** 32 + view.getUint32(at + 4);
  const [earliest, gap] = index.box[8] ? [wide(20), wide(28)] : [view.getUint32(20), view.getUint32(24)];
  const timescale = view.getUint32(16);
  const end = firstEntry + view.getUint16(firstEntry - 2) * 12;
  let offset = index.offset + view.getUint32(0) + gap;
  if (!timescale || end > view.byteLength || !Number.isSafeInteger(offset)) throw broken();

  for (let at = firstEntry, time = earliest / timescale; at < end; at += 12) {
    const isIndex = view.getInt32(at) < 0;
    const length = view.getUint32(at) & 0x7fff_ffff;
    const duration = view.getUint32(at + 4) / timescale;
    if (!length) throw broken();
    if (isIndex) await readIndex(read, await findIndex(read, { offset, length: Math.min(length, firstLook) }), add);
    else add({ time, duration, range: { offset, length } });
    offset += length;
    time += duration;
  }
}
