import { binaryString, concatBytes } from '../../util/encodings.ts';
import { packetsOf } from '../signatures.ts';
import { codecNames, h264Of, type Track } from './codecs.ts';
import { type Contents, uint } from './pieces.ts';

/** Stream types of ISO 13818-1, ATSC, Blu-ray, and Apple's sample encryption. */
const streamTypes: Record<string, number[]> = {
  mpeg2: [0x01, 0x02],
  mpeg4: [0x10],
  h264: [0x1b, 0xdb],
  hevc: [0x24],
  vc1: [0xea],
  mp3: [0x03, 0x04],
  aac: [0x0f, 0x11, 0xcf],
  ac3: [0x81, 0xc1],
  eac3: [0x84, 0x87, 0xc2],
  dts: [0x82, 0x85],
  truehd: [0x83],
};

/** ID3 tags and SCTE-35 cues: neither picture nor sound. */
const dataTypes = [0x15, 0x86];

/** DVB sends its sound as "private data", and names the codec by the tag of a descriptor. */
const privateData = 0x06;
const descriptorTags: Record<number, string> = { 106: 'ac3', 122: 'eac3', 123: 'dts' };

/** What each packet id carries, from the first packet that starts a unit. */
function payloadsOf(bytes: Uint8Array): Map<number, Uint8Array[]> {
  const payloads = new Map<number, Uint8Array[]>();
  const { start = bytes.length, size = 188 } = packetsOf(bytes) ?? {};
  for (let at = start; bytes[at] === 0x47; at += size) {
    const [id, flags] = [uint(bytes, at + 1, 2), uint(bytes, at + 3, 1)];
    if (id & 0x4000 && !payloads.has(id & 0x1fff)) payloads.set(id & 0x1fff, []);
    const stuffing = flags & 0x20 ? 1 + uint(bytes, at + 4, 1) : 0;
    payloads.get(id & 0x1fff)?.push(bytes.subarray(at + 4 + stuffing, at + 188));
  }
  return payloads;
}

/** The rows of a table: what lies between its header and its checksum. */
function rowsOf(payload: Uint8Array): Uint8Array | undefined {
  const table = payload.subarray(1 + (payload[0] ?? 0));
  const end = (uint(table, 1, 2) & 0xfff) - 1;
  return end > 8 && end <= table.length ? table.subarray(8, end) : undefined;
}

function describedCodec(descriptors: Uint8Array): string | undefined {
  for (let at = 0; at < descriptors.length; at += 2 + uint(descriptors, at + 1, 1)) {
    const codec = descriptorTags[uint(descriptors, at, 1)];
    if (codec) return codec;
  }
  return binaryString(descriptors).includes('Opus') ? 'opus' : undefined;
}

/** A codec told apart by what the first packets of its stream say. */
function refine(codec: string, payload: Uint8Array): string {
  if (codec === 'mp3') {
    const frame = payload.subarray(9 + uint(payload, 8, 1));
    return (uint(frame, 0, 2) & 0xffe6) === 0xffe4 ? 'mp2' : codec;
  }
  const isSet = codec === 'h264' ? (unit: number) => (unit & 0x9f) === 7 : (unit: number) => unit === 0x42;
  const at = payload.findIndex((unit, n) => n > 3 && isSet(unit) && uint(payload, n - 3, 3) === 1);
  if (codec === 'h264' && at >= 0) return h264Of(payload.subarray(at + 1));
  return codec === 'hevc' && at >= 0 && (uint(payload, at + 3, 1) & 0x1f) === 2 ? 'hevc-10' : codec;
}

export function readTransportStream(bytes: Uint8Array): Contents {
  const payloads = payloadsOf(bytes);
  const payloadAt = (rows: Uint8Array, at: number) => concatBytes(payloads.get(uint(rows, at, 2) & 0x1fff) ?? []);
  const programs = rowsOf(concatBytes(payloads.get(0) ?? []));
  // Programme 0, which comes first where there is one, stands for the network.
  const rows = programs && rowsOf(payloadAt(programs, uint(programs, 0, 2) ? 2 : 6));
  if (!rows) return { tracks: [] };

  const tracks: Track[] = [];
  let complete = programs.length <= 4;
  for (let at = 4 + (uint(rows, 2, 2) & 0xfff), next = 0; at + 5 <= rows.length; at = next) {
    next = at + 5 + (uint(rows, at + 3, 2) & 0xfff);
    const type = uint(rows, at, 1);
    const codec =
      type === privateData
        ? describedCodec(rows.subarray(at + 5, next))
        : Object.keys(streamTypes).find((name) => streamTypes[name]?.includes(type));
    if (!codec) complete &&= dataTypes.includes(type);
    else {
      const kind = codecNames('video').includes(codec) ? 'video' : 'audio';
      tracks.push({ kind, codec: refine(codec, payloadAt(rows, at + 1).subarray(0, 2048)) });
    }
  }
  return { tracks, complete };
}
