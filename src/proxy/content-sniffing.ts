import { mediaTypeOf } from '../formats/media-types.ts';
import { containerOfExtension, isText, peekBytes, type Signature, signatureOf } from '../formats/signatures.ts';
import { extensionOf } from '../formats/urls.ts';
import { BoundedCache } from '../util/bounded-cache.ts';
import { binaryString } from '../util/encodings.ts';
import type { ProxyRequest } from './routes.ts';
import type { ReplyHead } from './upstream.ts';

/** False as soon as the first byte rules out a playlist, a manifest and a page, so that media is not held back. */
function mayBeDocument(start: Uint8Array): boolean {
  const first = start[0] ?? 0x23;
  return (
    first === 0x23 || first === 0x3c || first === 0xef || first >= 0xfe || first === 0x20 || (first >= 9 && first <= 13)
  );
}

/** Whether these first bytes show a body's type, if it is media. */
export const showsType = (start: Uint8Array): boolean => start.length >= 64;

/** Whether they are enough to tell media from a playlist, a manifest or a page. */
export const showsContent = (start: Uint8Array): boolean =>
  start.length >= peekBytes || (mayBeDocument(start) ? signatureOf(start) === 'hls' : showsType(start));

/** What a body is when it may be text, and `undefined` for what is plainly media. */
export const documentIn = (start: Uint8Array): Signature | undefined =>
  mayBeDocument(start) ? signatureOf(start) : undefined;

/** Whether a site has sent a message, with a status of 200, in place of the file. It may quote the address. */
export function isErrorPage(start: Uint8Array, wantsPlaylist: boolean): boolean {
  if (wantsPlaylist) return !start.length || isText(signatureOf(start));
  return documentIn(start) === 'html' && /<(!doctype )?html[\s>]/i.test(binaryString(start.subarray(0, 512)));
}

/** What a `<video>` or an `<img>` may load by itself. `signatureOf` knows more, but takes as long as relaying a segment. */
function typeInBytes(start: Uint8Array): string | undefined {
  if (start[0] === 0x47 && start[188] === 0x47 && start[376] === 0x47) return 'video/mp2t';
  const text = binaryString(start.subarray(0, 64));
  if (/^.{4}(ftyp|styp|moo[fv]|sidx|mdat|free|wide)|^(.E\xdf\xa3|OggS|RIFF|FLV)/s.test(text))
    return /^RIFF.{4}WEBP/s.test(text) ? 'image/webp' : mediaTypeOf(signatureOf(start.subarray(0, 128)));
  if (text.startsWith('\xff\xd8\xff')) return 'image/jpeg';
  return text.startsWith('\x89PNG') ? 'image/png' : undefined;
}

const isPlayable = (type = '') => /^(video|audio)\//i.test(type) && !/mpegurl/i.test(type);

/** Corrects the types that sites declare. With our `nosniff`, a browser believes a wrong one, and plays nothing. */
export class MediaTypes {
  /** What the first part of a file showed, by address. */
  readonly #seen = new BoundedCache<string, string>(1024 * 1024);

  /** `start` is given when the body is the start of its file. */
  of(
    { status, headers, url }: ReplyHead,
    { target, conditions, extension, isForElement }: ProxyRequest,
    start?: Uint8Array,
  ) {
    const declared = headers['content-type'];
    if (isPlayable(declared)) return declared;
    if (start) {
      const type = typeInBytes(start);
      if (type && conditions.range) this.#seen.set(target.url, type, target.url.length);
      return type ?? declared;
    }
    if (status !== 206) return declared;
    const container = containerOfExtension(extension) ?? containerOfExtension(extensionOf(url.pathname));
    // Chromium takes a later part under any type of video, and under no other.
    const guess = container ? mediaTypeOf(container) : isForElement ? 'video/mp4' : declared;
    return this.#seen.get(target.url) ?? guess;
  }
}
