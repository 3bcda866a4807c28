import { type Contents, contentsOf } from '../formats/containers/index.ts';
import type { MediaPlaylist, Resource, Start } from '../formats/hls/read.ts';
import {
  aesKeyOf,
  isContainer,
  isText,
  magicOf,
  packetsOf,
  peekBytes,
  type Signature,
  signatureOf,
} from '../formats/signatures.ts';
import { playsInBrowser } from '../model/flags.ts';
import { concatBytes } from '../util/encodings.ts';
import { fingerprintOf } from './fingerprints.ts';
import { type Fetched, get, type Route } from './requests.ts';
import { demerits, type Flaw } from './stream.ts';
import { notMedia, protectedBy, unsupported } from './verdict.ts';

/** What the start of one media playlist showed. */
export interface Sample extends Contents {
  bitrate?: number;
  fingerprint?: string;
  flaw?: Flaw;
}

/** hls.js looks this far for the first packet of a transport stream. */
const hlsJsScanBytes = 940;

const getHead = (route: Route, what: string, { url, offset, length }: Resource) =>
  get(route, what, url, { offset, length: Math.min(length || peekBytes, peekBytes), isWhole: !length });

/** The start of an encrypted segment in the clear, where there is Web Crypto. */
async function decrypt(head: Uint8Array, keyBytes: Uint8Array, iv: Uint8Array): Promise<Uint8Array | undefined> {
  try {
    const { subtle } = globalThis.crypto;
    const key = await subtle.importKey('raw', keyBytes.slice(0, 16), 'AES-CBC', false, ['encrypt', 'decrypt']);
    const blocks = head.slice(0, head.length & ~15);
    // Web Crypto insists on padding, so a block of it is made to follow what is in hand.
    const padding = await subtle.encrypt({ name: 'AES-CBC', iv: blocks.slice(-16) }, key, new Uint8Array());
    const padded = concatBytes([blocks, new Uint8Array(padding)]).slice();
    return new Uint8Array(await subtle.decrypt({ name: 'AES-CBC', iv: iv.slice() }, key, padded));
  } catch {
    return undefined;
  }
}

const isMedia = (signature: Signature) => isContainer(signature) || signature === 'audio';

/** Key servers answer a stranger with a decoy. It is no refusal, since some apps bring a key of their own. */
const wrongKey: Flaw = { warning: 'Its key does not decrypt its first segment.', demerit: demerits.garbled };

function requireMedia(what: string, url: string, { bytes, exact, signature }: Fetched, encrypted: boolean): void {
  if (isMedia(signature)) return;
  // Encrypted bytes have no signature, and text decoding destroys most signatures: both only have to be binary.
  if ((encrypted || !exact) && bytes.length && !isText(signature)) return;
  throw notMedia(what, url, signature, 'media');
}

/** Sites put an image in front of each segment to have it hosted as one. */
function requireReadableStart({ features }: Route, bytes: Uint8Array): void {
  const start = packetsOf(bytes)?.start;
  if (!start) return;
  // FFmpeg reads such a segment as the image, unless that is a JPEG. It skips any other bytes.
  const isTakenForImage = magicOf(bytes) === 'image' && bytes[0] !== 0xff;
  if (isTakenForImage && !playsInBrowser(features))
    throw unsupported('its segments open with an image, which FFmpeg and the players built on it take them for');
  if (start > hlsJsScanBytes && features.target !== 'native')
    throw unsupported(`its segments open with ${start} bytes of an image or other data, more than hls.js skips`);
}

/** Key, init section and segment are asked for together, to save round trips. */
export async function sampleOf(route: Route, { layout }: MediaPlaylist, start: Start): Promise<Sample> {
  const { keyUrl, iv } = start;
  const fetchMedia = async (what: string, part: Resource) => {
    const fetched = await getHead(route, what, part);
    requireMedia(what, part.url, fetched, Boolean(iv));
    return fetched;
  };
  const [key, init, segment] = await Promise.all([
    keyUrl ? get(route, 'key', keyUrl) : undefined,
    start.init && fetchMedia('init section', start.init),
    fetchMedia('segment', start.segment),
  ]);

  const head = init ?? segment;
  // An init section may be in the clear though the segments are not.
  const isClear = !iv || head.signature === 'mp4';
  const opened = !head.exact ? undefined : isClear ? head.bytes : key && (await decrypt(head.bytes, key.bytes, iv));
  const clear = opened && (isClear || isMedia(signatureOf(opened))) ? opened : undefined;
  if (key && keyUrl) {
    // Players take the first 16 bytes of a longer file, which is right if those decrypt the segment.
    const isKey = key.exact ? aesKeyOf(key.bytes) || (clear && !isClear) : key.bytes.length && key.bytes.length <= 52;
    if (!isKey) throw notMedia('key', keyUrl, key.signature, 'a 16-byte key');
  }
  if (!clear) return { tracks: [], flaw: opened && wrongKey, ...measure() };
  if (!init) requireReadableStart(route, clear);
  const { tracks, complete, encrypted } = contentsOf(clear);
  if (encrypted && !key) throw protectedBy('Common Encryption');
  return { tracks, complete, ...measure() };

  function measure() {
    const size = start.segment.length || segment.size;
    const parts = [layout, init?.bytes, key?.bytes.subarray(0, 16), segment.bytes];
    return {
      bitrate: size && start.seconds ? Math.round((size * 8) / start.seconds) : undefined,
      fingerprint: layout && segment.exact ? fingerprintOf(...parts, `${size}`) : undefined,
    };
  }
}
