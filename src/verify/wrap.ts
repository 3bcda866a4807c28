import { headersFor } from '../fetchers/credentials.ts';
import { isProxied, proxyLink } from '../fetchers/stream-proxy.ts';
import { type Features, flags } from '../model/flags.ts';
import { headersOf, mapLinks, type Stream, streamUrl } from '../model/stream.ts';
import { needsProxy, obstacleFor } from './obstacles.ts';

export const hasHeaders = (stream: Stream): boolean => Object.keys(stream.headers ?? {}).length > 0;

/**
 * The stream as the target must be given it: as it is, or through the stream proxy. Throws when neither will do.
 * With `directFiles`, a file goes through the proxy only when it needs headers.
 */
export function wrapFor(features: Features & { directFiles?: boolean }, stream: Stream, proxyAll: boolean): Stream {
  const proxy = features.streamProxy;
  // <video> plays a file from any origin, so one that no proxy can take needs no CORS.
  const needsNoCors =
    stream.type === 'file' && (!proxy || features.directFiles || stream.flags.includes(flags.PROXY_BLOCKED));
  const given = needsNoCors ? [...stream.flags, flags.CORS_ALLOWED] : stream.flags;
  const obstacle = obstacleFor(features, given, hasHeaders(stream));
  if (obstacle) throw obstacle;
  if (!proxy) return stream;

  const home = streamUrl(stream);
  const wrapMedia = proxyAll || isProxied(home, proxy) || needsProxy(features, given, hasHeaders(stream));
  const wrapCaptions = wrapMedia || features.requires.includes(flags.CORS_ALLOWED);
  const wrapped = mapLinks(stream, (url, kind, caption) => {
    const wrap = caption ? wrapMedia || (wrapCaptions && caption.hasCorsRestrictions) : wrapMedia && kind !== 'image';
    if (!wrap || url.startsWith('data:')) return url;
    return proxyLink(proxy, url, headersFor(headersOf(stream), home, url), kind !== 'playlist');
  });
  if (wrapCaptions) wrapped.captions = wrapped.captions.map((caption) => ({ ...caption, hasCorsRestrictions: false }));
  if (!wrapMedia) return wrapped;
  const { headers: _, preferredHeaders: __, ...bare } = wrapped;
  return { ...bare, flags: [...new Set([...stream.flags, flags.CORS_ALLOWED])] };
}

/** The address behind a link to the stream proxy, where the link shows it. */
export function destinationOf(link: string): string {
  const { searchParams } = new URL(link);
  return searchParams.get('url') ?? searchParams.get('destination') ?? link;
}
