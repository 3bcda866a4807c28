// The names that forks of @movie-web/providers, such as @p-stream/providers, have added.
import { proxyLink } from '../fetchers/stream-proxy.ts';
import { recogniseLanguage } from '../formats/languages.ts';
import { httpUrl } from '../formats/urls.ts';
import { flags as engineFlags, type Flags } from '../model/flags.ts';
import type { FeatureMap, Sourcerer } from './types.ts';

export const flags = {
  ...engineFlags,
  /** Only a native player can play it. Its type is `Flags`, so that the union which apps read gains no member. */
  MKV_REQUIRED: 'mkv-required' as Flags,
} as const;

let m3u8ProxyUrl = '';

/** Sets the stream proxy for all engines in the page. Call it before you build one. */
export function setM3U8ProxyUrl(proxyUrl: string): void {
  m3u8ProxyUrl = proxyUrl;
}

export function getM3U8ProxyUrl(): string {
  return m3u8ProxyUrl;
}

/** Apps pass on whatever their config holds, which may be nothing, or a path on their own site. */
export const streamProxy = () => (m3u8ProxyUrl ? httpUrl(m3u8ProxyUrl, globalThis.location?.href) : undefined);

const isFeatureMap = (value: object | undefined): value is FeatureMap => Array.isArray((value as FeatureMap)?.requires);

/**
 * The playlist's address through the stream proxy. It is unchanged when no proxy is set, or when `features` needs no
 * CORS. In older forks the second argument is the headers.
 */
export function createM3U8ProxyUrl(
  url: string,
  features?: FeatureMap | Record<string, string>,
  headers?: Record<string, string>,
): string {
  const proxy = streamProxy();
  if (!proxy) return url;
  if (!isFeatureMap(features)) return proxyLink(proxy, url, features ?? headers);
  return features.requires.includes(flags.CORS_ALLOWED) ? proxyLink(proxy, url, headers) : url;
}

/** Moves an `/m3u8-proxy?url=` link to the proxy that is set now. Other addresses stay as they are. */
export function updateM3U8ProxyUrl(url: string): string {
  const [proxy, address] = [streamProxy(), httpUrl(url, globalThis.location?.href)];
  if (!proxy || !address) return url;
  const { pathname, searchParams } = new URL(address);
  const [playlist, headers] = [searchParams.get('url'), searchParams.get('headers')];
  if (!pathname.endsWith('/m3u8-proxy') || !playlist) return url;
  // The rest of the query may hold the old proxy's key.
  return proxyLink(proxy, playlist) + (headers ? `&headers=${encodeURIComponent(headers)}` : '');
}

/** The code for a language's name: `French` gives `fr`. */
export function labelToLanguageCode(label: string): string | null {
  return recogniseLanguage(label) ?? null;
}

/** The sources that a fork offers only when asked to. We have none. */
export function getBuiltinExternalSources(): Sourcerer[] {
  return [];
}
