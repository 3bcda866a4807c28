import { disguisedHeaders, proxyErrorHeader } from '../fetchers/simple-proxy.ts';
import { type ContentRange, contentRangeHeader, contentRangeOf } from '../formats/ranges.ts';
import { isRecord } from '../util/values.ts';
import { HttpError } from './errors.ts';

export type Headers = Record<string, string>;

/** A viewer's request headers, with names in lower case. */
export type RequestHeaders = Record<string, string | string[] | undefined>;

/** Names are in lower case, and values have one character for each byte. Repeats are joined by commas. */
export type ReplyHeaders = Partial<Record<string, string>>;

export const isHeaderName = (name: string): boolean => /^[\w!#$%&'*+.^`|~-]+$/.test(name);
export const isHeaderValue = (value: string): boolean => !/[^\t -~\x80-\xff]/.test(value);

/** The items of a header that is a list with commas. */
export const listIn = (header: string | string[] | undefined) =>
  `${header ?? ''}`
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

export const isCompressed = ({ 'content-encoding': encoding }: ReplyHeaders): boolean =>
  encoding !== undefined && /^(x-gzip|gzip|deflate|br)$/i.test(encoding);

/** Headers that describe one connection, or that tell a site about the viewer or the way to us. */
const neverUpstream =
  /^(host|connection|keep-alive|te|trailer|transfer-encoding|upgrade|expect|content-length|accept-encoding|via|forwarded|cdn-loop|true-client-ip|(proxy|x-forwarded|cf|sec)-.*)$/;

/** On a request to the proxy these are about the proxy. The caller sends the site's own under other names, such as `X-Cookie`. */
const meantForProxy = new Set(Object.keys(disguisedHeaders));

const conditions = ['range', 'if-range', 'if-none-match', 'if-modified-since', 'if-match', 'if-unmodified-since'];

const mediaHeaders = [
  'content-type',
  'content-length',
  'content-range',
  'content-encoding',
  'accept-ranges',
  'etag',
  'last-modified',
  'cache-control',
  'expires',
  'age',
  'retry-after',
];

/** Headers that describe one connection, or that would let a site set policy for the proxy's own origin. */
const neverDownstream =
  /^(connection|keep-alive|trailer|transfer-encoding|upgrade|set-cookie|x-set-cookie|x-final-destination|x-location|x-redirects|x-proxy-(error|seal)|strict-transport-security|alt-svc|clear-site-data|refresh|location|nel|report-to|reporting-endpoints|service-worker-allowed|www-authenticate|x-accel-.*|x-sendfile|(proxy|access-control|cross-origin|content-security)-.*)$/;

/** On every reply. The sandbox gives proxied HTML or SVG no script and no origin. */
export const replyHeaders: Headers = {
  'access-control-allow-origin': '*',
  'access-control-expose-headers': `*, X-Final-Destination, X-Set-Cookie, X-Location, X-Redirects, ${proxyErrorHeader}`,
  'content-security-policy': "sandbox; default-src 'none'; media-src *",
  'x-content-type-options': 'nosniff',
};

/** The answer to a CORS preflight. A wildcard would not cover `Authorization`, so the headers asked for are repeated. */
export const preflightHeaders = (request: RequestHeaders): Headers => ({
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'GET, HEAD, POST, PROPFIND',
  'access-control-allow-headers': `${request['access-control-request-headers'] ?? '*'}`,
  'access-control-max-age': '7200',
});

/** The status, headers and JSON body of an error reply. `omss` limits its code to those of that protocol. */
export function errorReply(error: HttpError, traceId: string, omss: boolean) {
  const body = new TextEncoder().encode(JSON.stringify(error.toBody(traceId, omss ? error.omssCode : error.code)));
  const headers: Headers = {
    ...replyHeaders,
    ...error.extras.headers,
    [proxyErrorHeader]: error.kind,
    'content-type': 'application/json',
    'content-length': `${body.length}`,
    'cache-control': 'no-store',
  };
  return { status: error.status, headers, body };
}

/** Headers given as JSON in a link. */
export function checkedHeaders(given: unknown): Headers {
  if (!isRecord(given)) throw new HttpError('INVALID_PARAMETER', '"headers" must be a JSON object');
  const headers: Headers = {};
  for (const [written, value] of Object.entries(given)) {
    if (!isHeaderName(written) || typeof value !== 'string' || !isHeaderValue(value.trim())) {
      const problem = 'has a name or a value that HTTP does not allow';
      throw new HttpError('INVALID_PARAMETER', `The header ${JSON.stringify(written.slice(0, 50))} ${problem}`);
    }
    const name = written.toLowerCase();
    if (!neverUpstream.test(name)) headers[name] = isHeaderValue(value) ? value : value.trim();
  }
  return headers;
}

/** A provider's headers. One that cannot be sent is left out, which at worst spoils its own stream. */
export const sendableHeaders = (given: Headers): Headers =>
  checkedHeaders(
    Object.fromEntries(
      Object.entries(given).filter(
        ([name, value]) => isHeaderName(name) && typeof value === 'string' && isHeaderValue(value.trim()),
      ),
    ),
  );

/** The headers that a simple-proxy client wants the site to get. */
export function simpleProxyHeaders(given: RequestHeaders, apiKey: string | undefined): Headers {
  const headers: Headers = {};
  for (const [name, value] of Object.entries(given)) {
    const holdsOurKey =
      apiKey && /^(authorization|x-api-key)$/.test(name) && `${value}`.replace(/^Bearer /i, '') === apiKey;
    if (typeof value === 'string' && !neverUpstream.test(name) && !meantForProxy.has(name) && !holdsOurKey)
      headers[name] = value;
  }
  for (const [real, disguise] of Object.entries(disguisedHeaders)) {
    if (headers[disguise] !== undefined) headers[real] = headers[disguise];
    delete headers[disguise];
  }
  return headers;
}

function pick<T>(from: Record<string, T | undefined>, names: string[]): Record<string, T> {
  const picked: Record<string, T> = {};
  for (const name of names) {
    const value = from[name];
    if (value !== undefined) picked[name] = value;
  }
  return picked;
}

/** The viewer's `Range` and validators. */
export const conditionsOf = (given: RequestHeaders) => pick(given, conditions) as Headers;

export const mediaReply = (upstream: ReplyHeaders): Headers => pick(upstream, mediaHeaders);

/** A redirect that the proxy followed. */
export interface Hop {
  status: number;
  url: URL;
  setCookie?: string;
}

/** For each header that tells of earlier hops. A front end such as nginx refuses a reply whose head is over 4 KiB. */
const maxHopChars = 1200;

/** The headers for a scraper. A browser would hide `Set-Cookie` from it and follow `Location`, so they get other names. */
export function rawReply(upstream: ReplyHeaders, finalUrl: URL, hops: Hop[] = []): Headers {
  const passed = Object.keys(upstream).filter((name) => !neverDownstream.test(name));
  const headers = pick(upstream, passed);
  headers['x-final-destination'] = finalUrl.href;
  if (upstream.location) headers['x-location'] = upstream.location;
  const redirects = hops.map(({ status, url }) => `${status} ${url.href}`).join(', ');
  if (redirects && redirects.length <= maxHopChars) headers['x-redirects'] = redirects;
  // The caller takes all of these for the last host's own, so another host's are left out.
  const earlier = hops.flatMap(({ url, setCookie }) => (url.host === finalUrl.host && setCookie) || []).join(', ');
  const cookies = [earlier.length <= maxHopChars && earlier, upstream['set-cookie']].filter(Boolean).join(', ');
  if (cookies) headers['x-set-cookie'] = cookies;
  return headers;
}

const aboutCompressedBody = /^(content-(encoding|length|range)|accept-ranges|etag)$/;

/** The headers of a compressed reply, without those that are no longer true once it is decompressed. */
export const decompressedHeaders = (headers: ReplyHeaders): ReplyHeaders =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !aboutCompressedBody.test(name)));

export const rangeOfReply = ({ status, headers }: { status: number; headers: ReplyHeaders }): ContentRange =>
  contentRangeOf(status, headers['content-range'], headers['content-length']);

/**
 * Corrects a careless answer to `Range`, so that the relay and the viewer see only standard ones. It rewrites the
 * reply's `Content-Range` in place, and returns the status that the reply should have had.
 */
export function standardizeRange(status: number, headers: ReplyHeaders, askedForRange: boolean): number {
  if (headers['content-range'] === undefined || (status !== 200 && status !== 206)) return status;
  const range = rangeOfReply({ status, headers });
  if (Number.isNaN(range.first)) return status;
  const isWholeFile = range.first === 0 && !(range.last + 1 < range.total);
  const isPartial = range.isPartial && (askedForRange || !isWholeFile);
  headers['content-range'] = isPartial ? contentRangeHeader(range) : undefined;
  return isPartial ? 206 : 200;
}

/** RFC 6266: the true name in UTF-8, and a plain one for old clients. */
export function attachment(filename: string): string {
  const name = filename
    .slice(0, 200)
    .replace(/\p{Surrogate}/gu, '\ufffd')
    .replace(/[\p{Cc}/\\]/gu, '_');
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `attachment; filename="${name.replace(/[^ -~]|["%]/gu, '_')}"; filename*=UTF-8''${encoded}`;
}
