import type { DetectCharset } from '../formats/charset-detection.ts';
import { charsetOf, decodeFile } from '../formats/charsets.ts';
import { type ReadRange, translateDash } from '../formats/dash/index.ts';
import { repaired } from '../formats/hls/rewrite.ts';
import { rangeHeader } from '../formats/ranges.ts';
import { aesKeyOf, signatureOf } from '../formats/signatures.ts';
import { convertSubtitles } from '../formats/subtitles/convert.ts';
import { isNotFound, messageOf, reasonOf } from '../model/errors.ts';
import { withoutPaths, withoutUrls } from '../util/secrets.ts';
import { makePacer } from '../util/yielding.ts';
import { type BodyWriter, bufferingWriter } from './body-writers.ts';
import { HttpError } from './errors.ts';
import type { Address } from './grant.ts';
import { isCompressed, rangeOfReply } from './headers.ts';
import type { PlaylistSealer } from './playlists.ts';
import type { ProxyRequest } from './routes.ts';
import { type ReplyHead, Upstream, type UpstreamContext } from './upstream.ts';

/** A whole reply. */
export interface Document {
  bytes: Uint8Array;
  head: ReplyHead;
}

/** A site's error page may quote the address that was asked for, so only its status is passed on. */
export function statusError({ status, headers }: ReplyHead): HttpError {
  const { 'content-range': range, 'retry-after': retry } = headers;
  return new HttpError('UPSTREAM_STATUS', `The site answered ${status}.`, {
    status: status < 400 || status > 599 ? 502 : status,
    headers: { ...(range && { 'content-range': range }), ...(retry && { 'retry-after': retry }) },
  });
}

/** The error for a file that came whole, but that its reader refuses. */
export function unreadable(what: string, error: unknown, isSecret: boolean): HttpError {
  if (error instanceof HttpError) return error;
  const problem = isSecret ? withoutUrls(messageOf(error)) : withoutPaths(messageOf(error));
  // The verifier tells DRM and unsupported manifests apart by this reason.
  const details = isNotFound(error) ? { reason: reasonOf(error) } : undefined;
  return new HttpError('UPSTREAM_FAILED', `The ${what} cannot be read: ${problem}`, { details });
}

/** Fetches a playlist, or with `range` a part of a file, for the proxy's own use. */
export function fetchDocument(address: Address, context: UpstreamContext, range?: { first: number; last: number }) {
  return new Promise<Document>((resolve, reject) => {
    const conditions = range && { range: rangeHeader(range.first, range.last) };
    const upstream: Upstream = new Upstream(address, { method: 'GET', conditions }, context, {
      receive(head): BodyWriter {
        if (head.status >= 300) throw statusError(head);
        if (range && (head.status !== 206 || rangeOfReply(head).first !== range.first))
          throw new HttpError('UPSTREAM_FAILED', 'The site does not send parts of a file.');
        const writer = bufferingWriter('playlist', context.limits.playlistBytes, (bytes) => resolve({ bytes, head }));
        return isCompressed(head.headers) && context.decompress
          ? context.decompress(head.headers, upstream, writer, (error) => upstream.fail(error))
          : writer;
      },
      fail: reject,
    });
  });
}

/** The text of a playlist. An MPD becomes a master, which names the playlist of each track as `<the MPD>#<track>`. */
export async function playlistIn(
  { bytes, head }: Document,
  context: UpstreamContext,
  isForFfmpeg?: boolean,
): Promise<string> {
  const text = decodeFile(bytes);
  // FFmpeg takes nothing before the first tag, and NULs would pass for an address.
  if (signatureOf(bytes) !== 'dash') return text.slice(Math.max(0, text.indexOf('#EXTM3U'))).replace(/\0+/g, '');
  const { target, grant } = head.address;
  const manifest = head.url.href.replace(/#.*/s, '');
  const translation = await translateDash(text, manifest);
  const track = /#track=([\w.-]+)$/.exec(target.url)?.[1];
  if (!track) return translation.master((id) => `${manifest}#track=${id}`);
  const readRange: ReadRange = async (url, first, length) => {
    const index = { target: { url, kind: 'file' }, grant } as const;
    return (await fetchDocument(index, context, { first, last: first + length - 1 })).bytes;
  };
  return translation.media(track, readRange, isForFfmpeg);
}

export interface RewriteContext extends UpstreamContext {
  playlists: PlaylistSealer;
  /** Left out of the proxy for Workers, whose size is limited. */
  detectCharset?: DetectCharset;
}

/** For a kind of file that is read whole, and sent in another form. */
export interface Rewriter {
  /** Its name in errors. */
  what: string;
  rewrite(
    file: Document,
    request: ProxyRequest,
    context: RewriteContext,
  ): Promise<{ body: Uint8Array; type: string; caching: string }>;
}

export const rewriters: Record<'playlist' | 'subtitles' | 'key', Rewriter> = {
  playlist: {
    what: 'playlist',
    async rewrite(file, request, context) {
      const pace = makePacer();
      const text = await playlistIn(file, context, request.isFfmpeg);
      // A stream that the server has resolved is promised to play. Any other is passed on as it is.
      const body = await context.playlists.seal(request.grant.secret ? repaired(text) : text, file.head, request, pace);
      return { body, type: 'application/vnd.apple.mpegurl', caching: 'no-cache' };
    },
  },
  subtitles: {
    what: 'subtitle file',
    async rewrite({ bytes, head }, { vtt }, { detectCharset }) {
      const text = await convertSubtitles(
        bytes,
        { ...vtt, charset: charsetOf(head.headers['content-type']) },
        detectCharset,
      );
      return {
        body: new TextEncoder().encode(text),
        type: 'text/vtt; charset=utf-8',
        caching: 'private, max-age=3600',
      };
    },
  },
  key: {
    what: 'key',
    async rewrite({ bytes, head }, { sealed }) {
      // FFmpeg reads 16 bytes of a key and no more. At 32, it may be a key for AES-256.
      const body = sealed && bytes.length < 32 ? bytes.subarray(0, 16) : (aesKeyOf(bytes) ?? bytes);
      return { body, type: 'application/octet-stream', caching: head.headers['cache-control'] ?? 'private' };
    },
  },
};
