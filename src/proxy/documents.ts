import { decodeFile } from '../formats/charsets.ts';
import { translateDash } from '../formats/dash/index.ts';
import { rangeHeader } from '../formats/ranges.ts';
import { signatureOf } from '../formats/signatures.ts';
import { messageOf } from '../model/errors.ts';
import { withoutPaths } from '../util/secrets.ts';
import { HttpError } from './errors.ts';
import type { Address } from './grant.ts';
import { rangeOfReply } from './headers.ts';
import { isCompressed } from './http/decoders.ts';
import { gathering, unpacking } from './sinks.ts';
import { type Head, type Outlet, type Sink, Upstream } from './upstream.ts';

/** A whole reply. */
export interface Document {
  bytes: Buffer;
  head: Head;
}

/** A site's error page may quote the address that was asked for, so only its status is passed on. */
export function statusError({ status, headers }: Head): HttpError {
  const { 'content-range': range, 'retry-after': retry } = headers;
  return new HttpError('UPSTREAM_STATUS', `The site answered ${status}.`, {
    status: status < 400 || status > 599 ? 502 : status,
    headers: { ...(range && { 'content-range': range }), ...(retry && { 'retry-after': retry }) },
  });
}

/** The error for a file that came whole, but that its reader refuses. */
export function unreadable(what: string, error: unknown, isSecret: boolean): HttpError {
  if (error instanceof HttpError) return error;
  const problem = isSecret
    ? messageOf(error).replace(/https?:\/\/\S+/g, 'its address')
    : withoutPaths(messageOf(error));
  return new HttpError('UPSTREAM_FAILED', `The ${what} cannot be read: ${problem}`);
}

/** Fetches a playlist, or with `range` a part of a file, for the proxy's own use. */
export function fetchDocument(address: Address, outlet: Outlet, range?: { first: number; last: number }) {
  return new Promise<Document>((resolve, reject) => {
    const conditions = range && { range: rangeHeader(range.first, range.last) };
    const upstream: Upstream = new Upstream(address, { method: 'GET', conditions }, outlet, {
      receive(head): Sink {
        if (head.status >= 300) throw statusError(head);
        if (range && (head.status !== 206 || rangeOfReply(head).first !== range.first))
          throw new HttpError('UPSTREAM_FAILED', 'The site does not send parts of a file.');
        const sink = gathering('playlist', outlet.limits.playlistBytes, (bytes) => resolve({ bytes, head }));
        return isCompressed(head.headers)
          ? unpacking(head.headers, upstream, sink, (error) => upstream.fail(error))
          : sink;
      },
      fail: reject,
    });
  });
}

/** The text of a playlist. An MPD becomes a master, which names the playlist of each track as `<the MPD>#<track>`. */
export async function playlistIn({ bytes, head }: Document, outlet: Outlet): Promise<string> {
  const text = decodeFile(bytes);
  // FFmpeg takes nothing before the first tag, and NULs would pass for an address.
  if (signatureOf(bytes) !== 'dash') return text.slice(Math.max(0, text.indexOf('#EXTM3U'))).replace(/\0+/g, '');
  const { target, grant } = head.address;
  const manifest = head.url.href.replace(/#.*/s, '');
  const translation = await translateDash(text, manifest);
  const track = /#track=([\w.-]+)$/.exec(target.url)?.[1];
  if (!track) return translation.master((id) => `${manifest}#track=${id}`);
  return translation.media(track, async (url, first, length) => {
    const index = { target: { url, kind: 'file' }, grant } as const;
    return (await fetchDocument(index, outlet, { first, last: first + length - 1 })).bytes;
  });
}
