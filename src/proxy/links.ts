import { splitUserInfo } from '../fetchers/credentials.ts';
import { lowerCaseNames } from '../fetchers/request.ts';
import { containerOfExtension } from '../formats/signatures.ts';
import { extensionOf, httpUrl } from '../formats/urls.ts';
import { flags } from '../model/flags.ts';
import { filesOf, headersOf, mapLinks, type Stream, streamUrl } from '../model/stream.ts';
import { compact } from '../util/values.ts';
import type { Grant, StreamRef, Target } from './grant.ts';
import { type Headers, sendableHeaders } from './headers.ts';
import { type Sealer, sealedPrefix } from './seal.ts';
import { captionId } from './stable-ids.ts';

export interface LinkOptions extends Pick<Grant, 'trusted' | 'expiresAt'> {
  /** What goes before `/v1/s/`. */
  base: string;
  /** For lasting links: what is needed to resolve the stream again, and its fingerprint for each part. */
  lasting?: { origin: unknown; fingerprints?: Record<string, string> };
}

/** The headers of a stream, with the login from its first address, and the origin that credentials stay with. */
export function accessTo(home: string, given: Headers): Pick<Grant, 'headers' | 'home'> {
  const { url, headers: login } = splitUserInfo(home);
  return { headers: { ...lowerCaseNames(login), ...sendableHeaders(given) }, home: new URL(url).origin };
}

function grantFor(home: string, headers: Headers, { trusted, expiresAt }: LinkOptions): Grant {
  return { ...accessTo(home, headers), trusted, expiresAt, reach: 'any', secret: true };
}

function linkTo(sealer: Sealer, { base }: LinkOptions, grant: Grant, target: Target, extension: string): string {
  if (!httpUrl(target.url)) return target.url.startsWith('data:') ? target.url : '';
  return `${base}${sealedPrefix}${sealer.sealLink(grant, { ...target, isEntry: true })}.${extension}`;
}

/** A sealed link to one file, such as a poster. */
export function sealFile(sealer: Sealer, url: string, link: LinkOptions & { headers?: Headers }): string {
  if (!httpUrl(url)) return url.startsWith('data:') ? url : '';
  const grant = grantFor(url, link.headers ?? {}, link);
  return linkTo(sealer, link, grant, { url, kind: 'file' }, extensionOf(url) || 'jpg');
}

function withSealedLinks(sealer: Sealer, stream: Stream, link: LinkOptions): Stream {
  const home = streamUrl(stream);
  const plain = grantFor(home, headersOf(stream), link);
  const files = stream.type === 'file' ? filesOf(stream) : [];

  /** `url` is the address of the part. */
  function grantOf(part: string, url: string): Grant {
    const { origin, fingerprints } = link.lasting ?? {};
    const sought: StreamRef | undefined = link.lasting && { origin, part, fingerprint: fingerprints?.[part] };
    return { ...plain, stream: sealer.digest(JSON.stringify([url, plain.headers, sought])), sought };
  }

  const main = grantOf(files[0]?.[0] ?? 'hls', home);
  const transcode =
    stream.type === 'hls' && stream.sessionControl ? { ...stream.sessionControl, playlist: home } : undefined;
  return mapLinks(stream, (url, kind, caption) => {
    if (kind === 'playlist') return linkTo(sealer, link, { ...main, transcode }, { url, kind }, 'm3u8');
    if (caption) {
      const place = captionId(stream, caption);
      return linkTo(sealer, link, main, { url, kind: 'caption', language: caption.language, place }, 'vtt');
    }
    const [quality, file] = files.find(([, one]) => one.url === url) ?? [];
    const own = extensionOf(url);
    const extension = file && !containerOfExtension(own) ? (file.container ?? file.type) : own || 'jpg';
    return linkTo(sealer, link, quality ? grantOf(quality, url) : plain, { url, kind: 'file' }, extension);
  });
}

/**
 * The stream as a client gets it: with sealed links in place of its addresses and headers, and captions as WebVTT.
 * One that may not go through a proxy keeps its own addresses for its media.
 */
export function sealStream(sealer: Sealer, stream: Stream, link: LinkOptions): Stream {
  const isDirect = stream.flags.includes(flags.PROXY_BLOCKED);
  const sealed = withSealedLinks(sealer, stream, link);
  const media = isDirect ? stream : sealed;
  // Providers may add any field to a stream, so only what is known to be harmless is passed on.
  return compact({
    ...(media.type === 'hls'
      ? { type: 'hls', playlist: media.playlist, quality: media.quality }
      : { type: 'file', qualities: media.qualities }),
    id: stream.id,
    label: stream.label,
    video: stream.video && { id: stream.video.id, title: stream.video.title },
    flags: isDirect ? stream.flags : [flags.CORS_ALLOWED],
    captions: sealed.captions.map(({ language, label, url }, at) => ({
      id: `${at}`,
      type: 'vtt',
      url,
      language,
      label,
      hasCorsRestrictions: false,
    })),
    thumbnailTrack: sealed.thumbnailTrack,
    poster: sealed.poster,
    expiresAt: isDirect ? Math.min(stream.expiresAt ?? link.expiresAt, link.expiresAt) : link.expiresAt,
  });
}
