import { decodeUrl } from '../util/encodings.ts';

/** The absolute http(s) form of a link, or `undefined` for anything else: `blob:`, `javascript:`, junk. */
export function httpUrl(link: unknown, base?: string): string | undefined {
  if (typeof link !== 'string' || !link.trim()) return undefined;
  try {
    const url = new URL(link.trim(), base);
    return url.protocol === 'http:' || url.protocol === 'https:' ? url.href : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Appends to the base's path, so that a site under a sub-path keeps it. A path given as a list of names is encoded,
 * and one given as text is taken as it is.
 */
export function joinUrl(base: string, path: string | string[], query: Record<string, string> = {}): string {
  const tail = typeof path === 'string' ? path.replace(/^\//, '') : path.map(encodeURIComponent).join('/');
  return withQuery(`${base.replace(/\/$/, '')}/${tail}`, query);
}

/** Sets query parameters and leaves the other ones byte for byte, since they may be signed. */
export function withQuery(url: string, query: Record<string, string>): string {
  const added = new URLSearchParams(query).toString();
  if (!added) return url;
  const parsed = new URL(url);
  const kept = parsed.search
    .slice(1)
    .split('&')
    .filter((pair) => pair && !Object.hasOwn(query, decodeUrl(pair.split('=')[0] ?? '')));
  parsed.search = [...kept, added].join('&');
  return parsed.href;
}

/** The lower-case extension of a URL's path, or ''. */
export function extensionOf(url: string): string {
  const end = url.search(/[?#]/);
  const tail = (end < 0 ? url : url.slice(0, end)).slice(-7);
  return /\.([a-z\d]{1,6})$/i.exec(tail)?.[1]?.toLowerCase() ?? '';
}

export const sameOrigin = (a: string, b: string): boolean => new URL(a).origin === new URL(b).origin;

export const portOf = (url: URL): string => url.port || (url.protocol === 'https:' ? '443' : '80');

export const hostAndPort = (url: URL): string => `${url.hostname}:${portOf(url)}`;

/** Patterns are `host`, `host:port`, `*.host` (its subdomains) and `*`. */
export function matchesHost(pattern: string, url: URL): boolean {
  const wanted = pattern.toLowerCase();
  if (wanted.startsWith('*')) return url.hostname.endsWith(wanted.slice(1));
  return wanted === url.hostname || wanted === hostAndPort(url);
}

/** When a signed URL says that it expires, in milliseconds since 1970. */
export function expiryOf(url: string): number | undefined {
  const stamp = /[?&~=](?:expires?|exp|e|validto)=(1\d{9})(\d{3})?(?![\da-z])/i.exec(url);
  if (stamp) return Number(stamp[1]) * 1000;
  const signed = /[?&]X-(?:Amz|Goog)-Date=(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z/i.exec(url);
  const lifetime = /[?&]X-(?:Amz|Goog)-Expires=(\d+)/i.exec(url);
  if (!signed || !lifetime) return undefined;
  const [, year, month, day, hour, minute, second] = signed;
  return Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`) + Number(lifetime[1]) * 1000;
}
