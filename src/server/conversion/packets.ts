// Reads packets from a file and writes them as fragmented MP4, in this process.
import {
  ADTS,
  BufferSource,
  CustomSource,
  EncodedAudioPacketSource,
  type EncodedPacket,
  EncodedPacketSink,
  EncodedVideoPacketSource,
  Input,
  type InputTrack,
  Logging,
  LogLevel,
  MATROSKA,
  MP4,
  MPEG_TS,
  Mp4OutputFormat,
  NullTarget,
  Output,
  QTFF,
  WEBM,
} from 'mediabunny';
import type { ByteSource } from '../../formats/containers/matroska-index.ts';
import { InputError } from '../../model/errors.ts';

// It would warn on the console of each track that it cannot read, once for every segment.
Logging.level = LogLevel.Errors;

const formats = [MATROSKA, WEBM, MP4, QTFF, MPEG_TS, ADTS];
const maxSegmentBytes = 256 * 1024 * 1024;

export function openInput(file: ByteSource | Uint8Array): Input {
  if (file instanceof Uint8Array) return new Input({ formats, source: new BufferSource(file) });
  const read = (start: number, end: number) => file.read(start, end - start);
  const options = { getSize: () => file.size, read, maxCacheSize: 1024 * 1024, handleUnhandledError() {} };
  return new Input({ formats, source: new CustomSource(options) });
}

export interface OpenTrack {
  track: InputTrack;
  sink: EncodedPacketSink;
}

/** The track with this number in its container, or else the only one. Undefined where mediabunny does not know its codec. */
export async function openTrack(input: Input, id?: number): Promise<OpenTrack | undefined> {
  const track = (await input.getTracks()).find((one) => id === undefined || one.id === id);
  return track && (await track.getCodec()) ? { track, sink: new EncodedPacketSink(track) } : undefined;
}

type Test = (packet: EncodedPacket) => boolean;

/** In file order: from the first packet that `begins`, up to the first later one that `ends`, which is `next`. */
export async function packetsBetween({ sink }: OpenTrack, near: EncodedPacket | null, begins: Test, ends: Test) {
  const packets: EncodedPacket[] = [];
  let bytes = 0;
  let next = near ?? (await sink.getFirstPacket());
  for (; next && !ends(next); next = await sink.getNextPacket(next)) {
    if (packets.length || begins(next)) packets.push(next);
    bytes += next.byteLength;
    if (bytes > maxSegmentBytes) throw new InputError(`a segment is larger than the limit of ${maxSegmentBytes} bytes`);
  }
  return { packets, next };
}

async function write({ track }: OpenTrack, packets: EncodedPacket[]) {
  const boxes: Uint8Array[] = [];
  const keep = (box: Uint8Array) => boxes.push(box);
  const format = new Mp4OutputFormat({
    fastStart: 'fragmented',
    minimumFragmentDuration: 3600,
    onFtyp: keep,
    onMoov: keep,
    onMoof: keep,
    onMdat: keep,
  });
  const output = new Output({ format, target: new NullTarget() });
  let add: (packet: EncodedPacket) => Promise<void>;
  if (track.isVideoTrack()) {
    const source = new EncodedVideoPacketSource((await track.getCodec()) ?? 'avc');
    const decoderConfig = (await track.getDecoderConfig()) ?? undefined;
    output.addVideoTrack(source, { rotation: await track.getRotation() });
    add = (packet) => source.add(packet, { decoderConfig });
  } else {
    const source = new EncodedAudioPacketSource('aac');
    const decoderConfig = (track.isAudioTrack() && (await track.getDecoderConfig())) || undefined;
    output.addAudioTrack(source);
    add = (packet) => source.add(packet, { decoderConfig });
  }
  await output.start();
  for (const packet of packets) await add(packet);
  await output.finalize();
  const [ftyp, moov, moof, mdat] = boxes.map((box) => Buffer.from(box.buffer, box.byteOffset, box.length));
  if (!ftyp || !moov || !moof || !mdat || boxes.length > 4) throw new InputError('its key frames are out of order');
  return { ftyp, moov, moof, mdat };
}

// With B-frames, some frames are shown before their turn in the file. mediabunny gives those negative offsets, which
// make FFmpeg and mpv show the whole picture late. So all offsets are raised by `delay` seconds, and an edit list in
// the init section takes that away again. Decode times stay as they are, since hls.js sets its clock by them.

/** The init section for a track that starts with this packet. */
export async function writeInit(open: OpenTrack, packets: EncodedPacket[], delay: number): Promise<Buffer> {
  const first = packets.slice(0, 1).map((packet) => packet.clone({ timestamp: -delay }));
  const { ftyp, moov } = await write(open, first);
  return Buffer.concat([ftyp, moov]);
}

/** The same `moof` with its composition offsets raised. They are the last column of its last box, if it has them. */
function withOffsetsRaised(moof: Buffer, ticks: number): Buffer {
  const traf = 8 + moof.readUInt32BE(8);
  let trun = traf + 8;
  while (trun + moof.readUInt32BE(trun) < moof.length) trun += moof.readUInt32BE(trun);
  const [flags, count] = [moof.readUInt32BE(trun + 8), moof.readUInt32BE(trun + 12)];
  const table = trun + (flags & 0x4 ? 24 : 20);
  const [width, hasOffsets] = [(moof.length - table) / count, flags & 0x800];
  const rows = Array.from({ length: count }, (_, at) => {
    const row = Buffer.concat([
      moof.subarray(table + at * width, table + (at + 1) * width),
      Buffer.alloc(hasOffsets ? 0 : 4),
    ]);
    row.writeInt32BE(row.readInt32BE(row.length - 4) + ticks, row.length - 4);
    return row;
  });
  const raised = Buffer.concat([moof.subarray(0, table), ...rows]);
  raised.writeUInt32BE(flags | 0x800, trun + 8);
  // The sizes of the three boxes, and the position of the data.
  for (const at of [0, traf, trun, trun + 16])
    raised.writeUInt32BE(moof.readUInt32BE(at) + raised.length - moof.length, at);
  return raised;
}

/** The packets as the fragment with this number, from 0. */
export async function writeFragment(open: OpenTrack, packets: EncodedPacket[], delay: number, number: number) {
  const { moov, moof, mdat } = await write(open, packets);
  const header = moov.indexOf('mdhd') + 4;
  const timescale = moov.readUInt32BE(header + (moov[header] ? 20 : 12));
  moof.writeUInt32BE(number + 1, moof.indexOf('mfhd') + 8);
  return Buffer.concat([delay ? withOffsetsRaised(moof, Math.round(delay * timescale)) : moof, mdat]);
}
