// A reply's bytes as a recording keeps them, and back. All but secrets and the bulk of media comes back byte for byte.
import { createCipheriv, createDecipheriv } from 'node:crypto';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { charsetOf, decodeReply, splitByteOrderMark } from '../formats/charsets.ts';
import { contentsOf } from '../formats/containers/index.ts';
import { encoderFor } from '../formats/encode-text.ts';
import { isContainer, isText, packetsOf, peekBytes, signatureOf } from '../formats/signatures.ts';
import type { Redact } from '../util/secrets.ts';
import type { HarEntry } from './har.ts';

type Content = HarEntry['response']['content'];

export interface Body {
  /** What it says, if it is text or gzipped text. */
  text?: string;
  /** The one that it is written in. */
  charset?: string;
  /** `keys` are the AES keys of the recording, and `secrets` the values to overwrite in what is not text. */
  content(scrub: Redact, keys: Buffer[], secrets: string[]): Content;
}

/** Stands for text in an unknown charset, with one character for each byte. */
const bytewise = 'bytes';

function encode(text: string, charset: string): Buffer {
  if (charset === bytewise) return Buffer.from(text, 'latin1');
  if (charset === 'utf-16le') return Buffer.from(text, 'utf16le');
  return charset === 'utf-16be' ? Buffer.from(text, 'utf16le').swap16() : Buffer.from(encoderFor(charset)(text));
}

/** The text, in the first charset that gives the same bytes back. */
function readText(bytes: Buffer, type?: string): { text: string; charset: string } {
  const [marked] = splitByteOrderMark(bytes);
  const declared = charsetOf(type) ?? charsetOf(bytes.toString('latin1', 0, peekBytes));
  const readings = [
    { charset: 'utf-8', text: bytes.toString() },
    {
      charset: marked ?? declared ?? 'utf-8',
      text: (marked ? '\ufeff' : '') + decodeReply(bytes, `charset=${declared}`),
    },
  ];
  const exact = readings.find(({ text, charset }) => encode(text, charset).equals(bytes));
  return exact ?? { text: bytes.toString('latin1'), charset: bytewise };
}

function gunzipped(bytes: Buffer): Buffer | undefined {
  try {
    return gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: 64 * 1024 * 1024 });
  } catch {
    return undefined;
  }
}

/** The shortest start of a video that shows the same tracks and duration. */
function headOf(bytes: Buffer): Buffer {
  const facts = (length: number) => JSON.stringify(contentsOf(bytes.subarray(0, length)));
  const all = facts(bytes.length);
  let length = peekBytes;
  while (facts(length) !== all) length += peekBytes;
  return bytes.subarray(0, length);
}

/** Sixteen bytes are an AES key, which a recording holds as zeros. */
export const isAesKey = (bytes: Buffer): boolean => bytes.length === 16 && !isText(signatureOf(bytes));

/** The start of an encrypted segment, encrypted anew with a key of zeros. The IV does not matter to that. */
function rekeyed(bytes: Buffer, keys: Buffer[]): Buffer | undefined {
  const zeros = Buffer.alloc(16);
  const clear = keys
    .map((key) =>
      createDecipheriv('aes-128-cbc', key, zeros).setAutoPadding(false).update(bytes.subarray(0, peekBytes)),
    )
    .find(
      (head) =>
        head.includes('moof') ||
        head.includes('moov') ||
        head.subarray(0, 3).includes('ID3') ||
        packetsOf(head.subarray(188)),
    );
  return clear && createCipheriv('aes-128-cbc', zeros, zeros).setAutoPadding(false).update(clear);
}

/** Other binary formats count their bytes, so a secret is overwritten and the length stays. */
function overwritten(bytes: Buffer, secrets: string[]): Buffer {
  const copy = Buffer.from(bytes);
  for (const secret of secrets.filter(({ length }) => length >= 8))
    for (let at = bytes.indexOf(secret); at >= 0; at = bytes.indexOf(secret, at + 1))
      copy.fill('x', at, at + Buffer.byteLength(secret));
  return copy;
}

const binary = (bytes: Buffer): Content => ({ size: bytes.length, text: bytes.toString('base64'), encoding: 'base64' });

/** `bytes` are all that the reader took, so a film that was only peeked at is 64 KiB or so. */
export function readBody(bytes: Buffer, type: string | undefined): Body {
  const signature = signatureOf(bytes);
  if (isText(signature) && !type?.includes('bittorrent')) {
    const { text, charset } = readText(bytes, type);
    return { text, charset, content: (scrub) => ({ size: bytes.length, text: scrub(text), _charset: charset }) };
  }
  const inner = gunzipped(bytes);
  if (inner && isText(signatureOf(inner))) {
    const { text, charset } = readText(inner);
    const packed = (masked: string) => binary(masked === text ? bytes : gzipSync(encode(masked, charset)));
    return { text, charset, content: (scrub) => packed(scrub(text)) };
  }
  if (isAesKey(bytes)) return { content: () => binary(Buffer.alloc(16)) };
  if (isContainer(signature)) return { content: () => binary(headOf(bytes)) };
  return { content: (_, keys, secrets) => binary(rekeyed(bytes, keys) ?? overwritten(bytes, secrets)) };
}

/** A browser's HAR, and a release's, holds text that is already decoded. It then comes back as UTF-8. */
export const bytesIn = ({ text, encoding, _charset = 'utf-8' }: Content): Buffer =>
  encoding === 'base64' ? Buffer.from(text ?? '', 'base64') : encode(text ?? '', _charset);
