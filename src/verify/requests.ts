import { bytesOf } from '../fetchers/body.ts';
import { headersFor } from '../fetchers/credentials.ts';
import { hasSloppyHeader, shortUrl } from '../fetchers/request.ts';
import { proxyErrorHeader, proxyMessageOf } from '../fetchers/simple-proxy.ts';
import { passingStatuses, retryAfterMs } from '../fetchers/standard.ts';
import { decodeFile } from '../formats/charsets.ts';
import { contentRangeOf, rangeHeader } from '../formats/ranges.ts';
import { peekBytes, type Signature, signatureOf } from '../formats/signatures.ts';
import { detailsOf, messageOf, NotFoundError, reasonOf, ScrapeError } from '../model/errors.ts';
import type { FetcherOptions, FetcherResponse, UseableFetcher } from '../model/fetcher.ts';
import { type Features, playsInBrowser } from '../model/flags.ts';
import { sleep, untilAborted } from '../util/signals.ts';
import type { VerifyDepth } from './stream.ts';
import { dead, Inconclusive } from './verdict.ts';

/** How the player will reach the stream, and what it can play. */
export interface Route {
  fetcher: UseableFetcher;
  /** Waits until the provider's rate limits allow a request. */
  turn?(url: string): Promise<void>;
  /** Told where `home` led, after redirects, when it has answered. */
  onLanding(url: string): void;
  signal?: AbortSignal;
  /** The address that `headers` were given for. */
  home: string;
  headers: Record<string, string>;
  depth: VerifyDepth;
  features: Features;
  /** `home` is a link to the stream proxy. */
  viaProxy: boolean;
  /** Our own server will stand between the site and the player. */
  served: boolean;
  /** A page will give the file to `<video>`, but may not read it. */
  lacksCors: boolean;
  rationed: boolean;
  /** Even captions whose address shows their format are asked for, to see that they are there. */
  checksAllCaptions: boolean;
  expectedSeconds?: number;
}

/** A stretch of a file. Reading stops after 4 KiB, or later if `enough` says so. */
export interface Span extends Pick<FetcherOptions, 'enough'> {
  offset: number;
  length?: number;
  /** A player asks for all of this file, and not for a range of it. */
  isWhole?: boolean;
}

export interface Fetched {
  bytes: Uint8Array;
  /** False when the host's fetcher decoded the bytes as text. */
  exact: boolean;
  signature: Signature;
  /** After redirects. */
  url: string;
  /** Of the whole file. */
  size?: number;
  ignoresRange: boolean;
}

/** How long a pause is waited out. After a 429 the stream is kept anyway, so less is gained by waiting. */
const longestPauseMs = (status: number) => (status === 429 ? 1000 : 8000);

const readHeaders = [
  proxyErrorHeader,
  'retry-after',
  'content-range',
  'content-length',
  'content-encoding',
  'accept-ranges',
];

const headerOf = (reply: FetcherResponse, name: string) => reply.headers?.get(name) ?? undefined;

function failureOf(route: Route, what: string, url: string, error: unknown): unknown {
  if (reasonOf(error) !== 'site-failed') return error;
  const details = { code: 'network', ...detailsOf(error) };
  if (route.viaProxy)
    return new ScrapeError('proxy-failed', `the stream proxy cannot be reached: ${messageOf(error)}`, details);
  // Node's `fetch` is stricter than any player. Our server's is as strict as its proxy, and so has the last word.
  if (!route.served && hasSloppyHeader(error))
    return Object.assign(new Inconclusive(`${shortUrl(url)} sends a header that fetch cannot read`), {
      code: 'invalid-header',
    });
  const problem = `cannot be read (${messageOf(error).replace(/^GET \S+ failed: /, '')})`;
  return Object.assign(dead(what, url, problem), details, { cause: error });
}

/** Asks once, and once more after a passing failure. */
async function ask(route: Route, what: string, url: string, options: FetcherOptions): Promise<FetcherResponse> {
  const { signal, rationed } = route;
  const busy = () =>
    Object.assign(new Inconclusive(`the host of ${shortUrl(url)} takes no more requests for now`), {
      code: 'rate-limited',
    });
  // A link that is given up while it waits for its turn has shown no fault.
  const wait = (pause: Promise<void>) => untilAborted(signal, pause).catch(() => Promise.reject(busy()));
  const send = async () => {
    if (route.turn) await wait(route.turn(url));
    return route.fetcher
      .full(url, { ...options, signal })
      .catch((error) => Promise.reject(failureOf(route, what, url, error)));
  };

  let reply = await send();
  const pauseMs = retryAfterMs(headerOf(reply, 'retry-after')) ?? 50;
  const isSpent = rationed && reply.statusCode === 429;
  if (passingStatuses.includes(reply.statusCode) && pauseMs <= longestPauseMs(reply.statusCode) && !isSpent) {
    await wait(sleep(pauseMs, signal));
    reply = await send();
  }
  if (reply.statusCode === 429 && headerOf(reply, proxyErrorHeader) !== 'refused')
    throw Object.assign(busy(), { status: 429 });
  return reply;
}

/** Why our proxy answered in the site's place, where that says more than the status. */
function proxyFailure(reply: FetcherResponse, what: string, bytes: Uint8Array): Error | undefined {
  const kind = headerOf(reply, proxyErrorHeader);
  if (!kind) return undefined;
  const why = proxyMessageOf(decodeFile(bytes)) ?? `HTTP ${reply.statusCode}`;
  if (/\bDRM\b/.test(why)) return new NotFoundError(why, 'drm');
  if (/\bDASH\b/.test(why)) return new NotFoundError(why, 'unsupported');
  return kind === 'refused'
    ? new ScrapeError('proxy-failed', `the stream proxy refused the ${what}: ${why}`)
    : undefined;
}

/**
 * Whether it may be our closed range that was refused, and not the link. MiniDLNA refuses one that ends past the file, and
 * a host of segments may never have been sent one. From any other host, a 403 is most often a link that has expired.
 */
function mayRefuseRange({ rationed }: Route, reply: FetcherResponse, { isWhole }: Span): boolean {
  if (headerOf(reply, proxyErrorHeader) === 'refused') return false;
  return [400, 416, 501].includes(reply.statusCode) || (reply.statusCode === 403 && Boolean(isWhole) && !rationed);
}

/** Fetches a span of a file as the player would. With none, all of a text, or the first bytes of anything else. */
export async function get(route: Route, what: string, url: string, span?: Span): Promise<Fetched> {
  const { offset = 0, length = peekBytes, enough, isWhole } = span ?? {};
  const askFor = (Range?: string) =>
    ask(route, what, url, {
      headers: { ...headersFor(route.headers, route.home, url), ...(Range && { Range }) },
      peek: span ? 'always' : 'binary',
      ...(enough && { enough: (head: Uint8Array) => head.length >= length || enough(head) }),
      responseType: 'bytes',
      retries: 0,
      readHeaders,
    });
  let reply = await askFor(span && rangeHeader(offset, offset + length - 1));
  // FFmpeg always sends an open range, and hls.js none for a whole segment.
  if (span && mayRefuseRange(route, reply, span))
    reply = await askFor(isWhole && playsInBrowser(route.features) ? undefined : rangeHeader(offset));
  const { bytes, exact } = bytesOf(reply.body);
  if (reply.statusCode < 200 || reply.statusCode > 299)
    throw (
      proxyFailure(reply, what, bytes) ??
      Object.assign(dead(what, url, `answered ${reply.statusCode}`), { status: reply.statusCode })
    );
  if (url === route.home) route.onLanding(reply.finalUrl);
  const range = contentRangeOf(reply.statusCode, headerOf(reply, 'content-range'), headerOf(reply, 'content-length'));
  const isCompressed = /^(?!identity)./.test(headerOf(reply, 'content-encoding') ?? '');
  const size = (!isCompressed && range.total) || undefined;
  // A page may not be allowed to read `Content-Range`, and then the status has to do.
  const isAsAsked = range.isPartial && (range.first === offset || Number.isNaN(range.first));
  // Some servers answer 200 to a range that covers the whole file.
  const isCovered = !offset && size && size <= length && headerOf(reply, 'accept-ranges') === 'bytes';
  return {
    // A host's own fetcher may have read the whole file.
    bytes: span ? bytes.subarray(0, Math.max(length, peekBytes)) : bytes,
    exact,
    signature: signatureOf(bytes),
    url: reply.finalUrl,
    size,
    ignoresRange: !isAsAsked && !isCovered,
  };
}
