import { withQuery } from '../formats/urls.ts';
import { type Features, flags } from '../model/flags.ts';

/** The proxy's address, without its query and without `/key/<key>`, which its sealed links do not need. */
export function proxyRoot(proxy: string): string {
  const { origin, pathname } = new URL(proxy);
  return origin + pathname.replace(/(\/key\/[^/]+)?\/?$/, '');
}

const proxyRoutes = /^(\/key\/[^/?]+)?\/?(\?(.*&)?destination=|m3u8-proxy\?|v1\/(s\/|proxy[/?]))/;

/** Whether the URL leads to the stream proxy already. */
export function isProxied(url: string, proxy: string): boolean {
  const root = proxyRoot(proxy);
  return url.startsWith(root) && proxyRoutes.test(url.slice(root.length));
}

/** Set by our proxy when it serves listed pages only. With `seal=1` added, a link then answers with its sealed form. */
export const sealOfferHeader = 'x-proxy-seal';

/**
 * A link through the stream proxy. `raw` asks for the plain `?destination=` form, which every simple-proxy has, but
 * which carries no headers and rewrites no playlist. A query on the proxy's address, such as its key, is kept.
 */
export function proxyLink(proxy: string, url: string, headers: Record<string, string> = {}, raw = false): string {
  if (isProxied(url, proxy)) return url;
  const hasHeaders = Object.keys(headers).length > 0;
  if (raw && !hasHeaders) return withQuery(proxy, { destination: url });
  const link = new URL(proxy);
  link.pathname = `${link.pathname.replace(/\/$/, '')}/m3u8-proxy`;
  const query = `url=${encodeURIComponent(url)}${hasHeaders ? `&headers=${encodeURIComponent(JSON.stringify(headers))}` : ''}`;
  link.search = link.search ? `${link.search}&${query}` : query;
  return link.href;
}

/** The playlist's address through the stream proxy where the target needs CORS and a proxy is set; else unchanged. */
export function createM3U8ProxyUrl(url: string, features?: Features, headers?: Record<string, string>): string {
  const needed = features?.requires.includes(flags.CORS_ALLOWED);
  return needed && features?.streamProxy ? proxyLink(features.streamProxy, url, headers) : url;
}
