import { bytesOf } from '../fetchers/body.ts';
import { headersFor } from '../fetchers/credentials.ts';
import { proxyErrorField } from '../fetchers/proxy-errors.ts';
import { isInvalidHeaderError, shortUrl } from '../fetchers/request.ts';
import { retryDelayMs } from '../fetchers/retry.ts';
import { proxyErrorHeader } from '../fetchers/simple-proxy.ts';
import { sealOfferHeader } from '../fetchers/stream-proxy.ts';
import { bindFetcher, type FetcherScope } from '../fetchers/useable.ts';
import { mayBeEndless, noteHangUp, slotDelayMs } from '../fetchers/viewer-slots.ts';
import { decodeFile } from '../formats/charsets.ts';
import { contentRangeOf, rangeHeader } from '../formats/ranges.ts';
import { isText, peekBytes, type Signature, signatureOf } from '../formats/signatures.ts';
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
  turn?: FetcherScope['turn'];
  /** Called with the address that `home` led to, after redirects, once it has answered. */
  onLanding(url: string): void;
  /** Called when the stream proxy says that it serves listed pages only. */
  onSealOffer(): void;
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
  /** The host allows few requests, so only those that are needed are made. */
  rationed: boolean;
  /** Even captions whose address shows their format are asked for, to see that they are there. */
  checksAllCaptions: boolean;
  expectedSeconds?: number;
}

/** A byte range of a file. Reading stops after 4 KiB, or later if `enough` says so. */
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

/** The longest wait before a retry. After a 429 the stream is kept anyway, so less is gained by waiting. */
const maxDelayAfter = (status: number) => (status === 429 ? 1000 : 8000);

const readHeaders = [
  proxyErrorHeader,
  sealOfferHeader,
  'retry-after',
  'content-range',
  'content-length',
  'content-encoding',
  'accept-ranges',
];

const headerOf = (reply: FetcherResponse, name: string) => reply.headers?.get(name) ?? undefined;

/** A rate limit, the site's or our own, says nothing against the link. */
const rateLimited = (url: string, status?: number) =>
  Object.assign(
    new Inconclusive(`requests to ${shortUrl(url)} are rate limited`),
    detailsOf({ status, code: 'rate-limited' }),
  );

function failureOf(route: Route, what: string, url: string, error: unknown): unknown {
  if (reasonOf(error) !== 'site-failed') return error;
  const details = { code: 'network', ...detailsOf(error) };
  if (route.viaProxy)
    return new ScrapeError('proxy-failed', `the stream proxy cannot be reached: ${messageOf(error)}`, details);
  // Node's `fetch` is stricter than any player. Our server's is as strict as its proxy, so there the link really fails.
  if (!route.served && isInvalidHeaderError(error))
    return Object.assign(new Inconclusive(`${shortUrl(url)} sends a header that fetch cannot read`), {
      code: 'invalid-header',
    });
  const problem = `cannot be read (${messageOf(error).replace(/^GET \S+ failed: /, '')})`;
  return Object.assign(dead(what, url, problem), details, { cause: error });
}

/** Sends the request, and once more after a transient failure. */
async function request(route: Route, what: string, url: string, options: FetcherOptions): Promise<FetcherResponse> {
  const { signal, rationed } = route;
  let isWaiting = false;
  let maxTurnMs: number | undefined;
  async function turn(next: string, maxWaitMs = maxTurnMs) {
    isWaiting = true;
    const isLimited = route.turn && (await untilAborted(signal, route.turn(next, maxWaitMs)));
    isWaiting = false;
    return Boolean(isLimited);
  }
  const fetcher = bindFetcher(route.fetcher.full, { turn, signal });
  for (let retry = 0; ; retry++) {
    const reply = await fetcher.full(url, options).catch((error) => {
      // A link that is given up while it waits for its turn has shown no fault.
      throw isWaiting ? rateLimited(url) : failureOf(route, what, url, error);
    });
    if (headerOf(reply, sealOfferHeader)) route.onSealOffer();
    const status = reply.statusCode;
    maxTurnMs = maxDelayAfter(status);
    const policy = { retries: rationed && status === 429 ? 0 : 1, maxDelayMs: maxTurnMs };
    const delay = slotDelayMs(url, status) ?? retryDelayMs(status, reply.headers, retry, policy);
    if (delay !== undefined) await sleep(delay, signal).catch(() => Promise.reject(rateLimited(url, status)));
    else if (status === 429 && headerOf(reply, proxyErrorHeader) !== 'refused') throw rateLimited(url, status);
    else return reply;
  }
}

/** The error for a reply that comes from our proxy and not from the site, if it says more than its status. */
function proxyFailure(reply: FetcherResponse, what: string, bytes: Uint8Array): Error | undefined {
  const kind = headerOf(reply, proxyErrorHeader);
  if (!kind) return undefined;
  const body = decodeFile(bytes);
  const why = proxyErrorField(body, 'message') ?? `HTTP ${reply.statusCode}`;
  const reason = proxyErrorField(body, 'reason');
  if (reason === 'drm' || reason === 'unsupported' || reason === 'dead-link') return new NotFoundError(why, reason);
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
  const requestRange = (Range?: string) =>
    request(route, what, url, {
      headers: { ...headersFor(route.headers, route.home, url), ...(Range && { Range }) },
      peek: span ? 'always' : 'binary',
      ...(enough && { enough: (head: Uint8Array) => head.length >= length || enough(head) }),
      responseType: 'bytes',
      retries: 0,
      readHeaders,
    });
  let reply = await requestRange(span && rangeHeader(offset, offset + length - 1));
  // FFmpeg always sends an open range, and hls.js none for a whole segment.
  if (span && mayRefuseRange(route, reply, span))
    reply = await requestRange(isWhole && playsInBrowser(route.features) ? undefined : rangeHeader(offset));
  const { bytes, exact } = bytesOf(reply.body);
  if (reply.statusCode < 200 || reply.statusCode > 299)
    throw (
      proxyFailure(reply, what, bytes) ??
      Object.assign(dead(what, url, `answered ${reply.statusCode}`), { status: reply.statusCode })
    );
  if (mayBeEndless(reply.statusCode, headerOf(reply, 'content-length')) && !isText(signatureOf(bytes))) noteHangUp(url);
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
