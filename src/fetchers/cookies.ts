// Cookies for providers, the verifier and the proxy. All three parse and expire them by the same rules.
import { sameOrigin } from '../formats/urls.ts';
import type { CookieJar, DefaultedFetcherOptions, Fetcher } from '../model/fetcher.ts';
import { listOf } from '../util/values.ts';
import { isPublicSuffix } from './public-suffixes.ts';
import { fullUrl } from './request.ts';

interface Cookie {
  name: string;
  value: string;
  attributes: Map<string, string>;
  expires: number;
}

interface StoredCookie extends Cookie {
  domain: string;
  path: string;
}

const maxCookies = 200;
/** Browsers ignore a longer cookie too. */
const maxCookieChars = 4096;
/** What servers commonly take in one header. */
const maxHeaderChars = 8192;

const within = (host: string, domain: string) => host === domain || host.endsWith(`.${domain}`);

function splitPair(text: string): [name: string, value: string] {
  const at = text.indexOf('=');
  return at < 0 ? [text.trim(), ''] : [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

const pairsOf = (header: string | undefined) => new Map(header ? header.split(';').map(splitPair) : []);

const headerOf = (pairs: Map<string, string>) => Array.from(pairs, (pair) => pair.join('=')).join('; ') || undefined;

/** `Headers` joins several with commas, which dates have too: a new cookie starts at a comma before "name=". */
export const splitSetCookie = (header: string): string[] => header.split(/,(?= ?[^\s;,=]{1,256}=)/, maxCookies);

function parseCookies(setCookie: string | string[] | null | undefined): Cookie[] {
  return listOf(setCookie)
    .flatMap(splitSetCookie)
    .flatMap((line) => {
      if (line.length > maxCookieChars) return [];
      const [[name, value] = ['', ''], ...rest] = line.split(';').map(splitPair);
      const attributes = new Map(rest.map(([key, text]) => [key.toLowerCase(), text]));
      const expires = attributes.has('max-age')
        ? Date.now() + Number(attributes.get('max-age')) * 1000
        : Date.parse(attributes.get('expires') ?? '');
      return name ? [{ name, value, attributes, expires: Number.isNaN(expires) ? Infinity : expires }] : [];
    });
}

/** The cookie with the hosts and the path that it is for, or `undefined` when the site may not set cookies for those hosts. */
function withScope(cookie: Cookie, from: URL): StoredCookie | undefined {
  const domain = cookie.attributes.get('domain')?.replace(/^\./, '').toLowerCase();
  const isAddress = /^[\d.]+$/.test(from.hostname);
  const tooWide = domain && domain !== from.hostname && (isAddress || isPublicSuffix(domain));
  if (tooWide || (domain && !within(from.hostname, domain))) return undefined;
  const path = cookie.attributes.get('path');
  const folder = from.pathname.slice(0, from.pathname.lastIndexOf('/')) || '/';
  return { ...cookie, domain: domain || from.hostname, path: path?.startsWith('/') ? path : folder };
}

const appliesTo = ({ attributes, domain, path, expires }: StoredCookie, { hostname, pathname, protocol }: URL) =>
  (attributes.get('domain') ? within(hostname, domain) : hostname === domain) &&
  `${pathname}/`.startsWith(path.replace(/\/?$/, '/')) &&
  (!attributes.has('secure') || protocol === 'https:') &&
  expires > Date.now();

/** Cookies as a browser keeps them, for a provider's visit to its site. `onUse` hears of each that is set or sent. */
export function makeCookieJar(onUse?: (name: string, value: string) => void): CookieJar {
  const cookies = new Map<string, StoredCookie>();
  return {
    store(url, setCookie) {
      for (const given of parseCookies(setCookie)) {
        const cookie = withScope(given, new URL(url));
        const key = `${cookie?.domain} ${cookie?.path} ${given.name}`;
        onUse?.(given.name, given.value);
        if (given.expires <= Date.now()) cookies.delete(key);
        else if (cookie && (cookies.size < maxCookies || cookies.has(key))) cookies.set(key, cookie);
      }
    },
    header(url, given) {
      const [pairs, to] = [pairsOf(given), new URL(url)];
      for (const cookie of cookies.values()) if (appliesTo(cookie, to)) pairs.set(cookie.name, cookie.value);
      for (const [name, value] of pairs) onUse?.(name, value);
      return headerOf(pairs);
    },
  };
}

/** A fetcher that sends a jar's cookies and keeps new ones in it, at each hop that it can see. */
export const withCookies =
  (fetcher: Fetcher, jar: CookieJar): Fetcher =>
  async <T>(path: string, ops: DefaultedFetcherOptions) => {
    if (ops.credentials === 'omit') return fetcher<T>(path, ops);
    const url = fullUrl(path, ops);
    const name = Object.keys(ops.headers).find((header) => header.toLowerCase() === 'cookie') ?? 'Cookie';
    const cookies: CookieJar = {
      // The caller's own `Cookie` header stays with its origin.
      header: (to) => jar.header(to, sameOrigin(url, to) ? ops.headers[name] : undefined),
      store: (from, setCookie) => jar.store(from, setCookie),
    };
    const cookie = cookies.header(url);
    const headers = cookie ? { ...ops.headers, [name]: cookie } : ops.headers;
    const reply = await fetcher<T>(path, { ...ops, headers, cookies, readHeaders: [...ops.readHeaders, 'set-cookie'] });
    jar.store(reply.finalUrl || url, reply.headers?.get('set-cookie'));
    return reply;
  };

/**
 * The `Cookie` header for one origin of a stream, after a reply from that origin. `Path` and `Domain` are ignored:
 * a player is given one header, and no other origin is to see it.
 */
export function withSetCookie(
  header: string | undefined,
  setCookie: string | string[] | null | undefined,
): string | undefined {
  const pairs = pairsOf(header);
  for (const { name, value, expires } of parseCookies(setCookie)) {
    pairs.delete(name);
    const fits = (headerOf(pairs)?.length ?? 0) + name.length + value.length + 3 <= maxHeaderChars;
    if (fits && expires > Date.now()) pairs.set(name, value);
  }
  return headerOf(pairs);
}

/** The cookies of one stream, each for the origin that set it. */
export function makeStreamJar(): CookieJar {
  const origins = new Map<string, string | undefined>();
  return {
    store(url, setCookie) {
      const { origin } = new URL(url);
      if (setCookie) origins.set(origin, withSetCookie(origins.get(origin), setCookie));
    },
    header(url, given) {
      const own = origins.get(new URL(url).origin);
      return own ? headerOf(new Map([...pairsOf(given), ...pairsOf(own)])) : given;
    },
  };
}
