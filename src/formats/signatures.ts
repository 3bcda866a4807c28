import { peekBytes } from '../model/fetcher.ts';
import type { Caption, Container } from '../model/stream.ts';
import { binaryString } from '../util/encodings.ts';
import { decodeFile, isBinary } from './charsets.ts';

export { peekBytes };

export type Signature = Container | 'audio' | 'image' | 'hls' | 'dash' | 'html' | 'text' | 'empty' | 'binary';

const magic: Array<[Signature, RegExp]> = [
  ['image', /^(\x89PNG|GIF8[79]a|\xff\xd8\xff|RIFF.{4}WEBP|.{4}ftyp(avif|heic))/s],
  ['mp4', /^.{4}(ftyp|styp|moov|moof|sidx|emsg|prft|mdat|free|skip|wide|uuid|pnot)/s],
  ['webm', /^.E\xdf\xa3.{0,60}webm/s],
  ['mkv', /^.E\xdf\xa3/s],
  ['avi', /^RIFF.{4}AVI /s],
  ['ogg', /^OggS/],
  ['flv', /^FLV/],
  ['asf', /^0&\xb2u/],
  ['mpeg', /^\0\0.[\xba\xb3]/s],
  ['audio', /^(ID3|fLaC|RIFF.{4}WAVE|\xff[\xe0-\xfd]|\vw)/s],
];

export const isContainer = (signature: Signature): signature is Container =>
  ['mp4', 'webm', 'mkv', 'avi', 'ogg', 'flv', 'mpeg', 'asf', 'ts'].includes(signature);

/** What the opening bytes alone say. */
export function magicOf(bytes: Uint8Array): Signature | undefined {
  const start = binaryString(bytes.subarray(0, 96));
  return magic.find(([, pattern]) => pattern.test(start))?.[0];
}

/** Where a transport stream starts: packets of 188 bytes (192 on discs) that each open with 0x47, after anything else. */
export function packetsOf(bytes: Uint8Array): { start: number; size: number } | undefined {
  if (bytes[0] === 0x47 && bytes.length % 188 === 0 && bytes.at(-188) === 0x47) return { start: 0, size: 188 };
  for (let start = bytes.indexOf(0x47); start >= 0; start = bytes.indexOf(0x47, start + 1)) {
    const size = [188, 192].find((step) => [1, 2, 3].every((n) => bytes[start + n * step] === 0x47));
    if (size) return { start, size };
  }
  return undefined;
}

/** A playlist opens with `#EXTM3U`, but blank lines and comments before it are common enough to allow. */
function isPlaylist(text: string): boolean {
  const at = text.search(/^[ \t]*(?:#EXTM3U|[^#\s])/m);
  return at >= 0 && text.slice(at).trimStart().startsWith('#EXTM3U');
}

/** What a file is, from its first bytes. */
export function signatureOf(bytes: Uint8Array): Signature {
  if (!bytes.length) return 'empty';
  const head = bytes.subarray(0, peekBytes);
  if (isBinary(head)) {
    const known = magicOf(head);
    // The tables of a container can repeat a byte at the steps of a transport stream.
    return !(known && isContainer(known)) && packetsOf(head) ? 'ts' : (known ?? 'binary');
  }
  const text = decodeFile(head);
  if (isPlaylist(text)) return 'hls';
  if (!text.trimStart().startsWith('<')) return 'text';
  return /<(\w+:)?MPD[\s>]/.test(text) && !/<html/i.test(text) ? 'dash' : 'html';
}

export const isText = (signature: Signature): boolean => ['hls', 'dash', 'html', 'text'].includes(signature);

const extensions: Record<string, Container> = {
  mp4: 'mp4',
  m4v: 'mp4',
  mov: 'mp4',
  webm: 'webm',
  mkv: 'mkv',
  avi: 'avi',
  ogv: 'ogg',
  flv: 'flv',
  mpg: 'mpeg',
  mpeg: 'mpeg',
  vob: 'mpeg',
  wmv: 'asf',
  ts: 'ts',
  m2ts: 'ts',
  mts: 'ts',
};

export const containerOfExtension = (extension: string): Container | undefined =>
  Object.hasOwn(extensions, extension) ? extensions[extension] : undefined;

/** The container that a file's name, a path or a bare extension stands for, if it is that of a video. */
export const containerOf = (name: string): Container | undefined =>
  containerOfExtension(name.slice(name.lastIndexOf('.') + 1).toLowerCase());

/** What a caption's address says of it, by its extension or a parameter. `srt` stands for all that must be converted. */
export function captionTypeOf(url: string): Caption['type'] | undefined {
  if (/[.=](web)?vtt([?&#]|$)/i.test(url)) return 'vtt';
  return /[.=](srt|ass|ssa|ttml|dfxp|sub|sbv|smi|sami|mpl|gz|zip)([?&#]|$)/i.test(url) ? 'srt' : undefined;
}

/** The 16 bytes of an AES-128 key. Key files often end in a line break, which players ignore. */
export const aesKeyOf = (bytes: Uint8Array): Uint8Array | undefined =>
  bytes.length >= 16 && bytes.subarray(16).every((byte) => [9, 10, 13, 32].includes(byte))
    ? bytes.subarray(0, 16)
    : undefined;
