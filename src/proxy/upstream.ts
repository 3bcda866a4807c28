import { withSetCookie } from '../fetchers/cookies.ts';
import { splitUserInfo, withoutCredentials } from '../fetchers/credentials.ts';
import { digestAnswer } from '../fetchers/digest-auth.ts';
import { isRedirect, redirectedRequest } from '../fetchers/redirects.ts';
import { lowerCaseNames } from '../fetchers/request.ts';
import { mayBeEndless, noteHangUp, slotDelayMs } from '../fetchers/viewer-slots.ts';
import { userAgent } from '../model/version.ts';
import { sleep } from '../util/signals.ts';
import type { BodyWriter, FlowControl } from './body-writers.ts';
import { HttpError, upstreamError } from './errors.ts';
import type { Address, Cookies } from './grant.ts';
import { type Headers, type Hop, type ReplyHeaders, standardizeRange } from './headers.ts';
import type { ProxyLimits } from './limits.ts';
import type { Guard } from './ssrf-guard.ts';

export interface HttpRequest {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: Uint8Array;
}

/** Gets a head, chunks and the end, or an error at any point. */
export interface Receiver {
  head(status: number, headers: ReplyHeaders): void;
  /** The chunk is only lent: see `BodyWriter`. */
  data(chunk: Uint8Array): void;
  end(): void;
  fail(error: unknown): void;
  /** Called as time passes while the site sends nothing. */
  silent?(ms: number): void;
}

/** What a transport gives the proxy's rules, to reach the sites that a grant may reach. */
export interface UpstreamContext {
  guard: Guard;
  limits: ProxyLimits;
  /** Sends one request, if `guard.check` allows it, and follows no redirect. It never calls the receiver synchronously. */
  client: { request(request: HttpRequest, receiver: Receiver): FlowControl };
  /**
   * Decompresses a body that comes from `source` into `next`. Pausing the result holds back the source.
   * Absent where the client decompresses by itself.
   */
  decompress?(
    headers: ReplyHeaders,
    source: FlowControl,
    next: BodyWriter,
    fail: (error: unknown) => void,
  ): BodyWriter & FlowControl;
}

/** What to ask a site for, before the grant's headers and cookies are added. */
export interface UpstreamRequest {
  method: string;
  /** `Range` and validators. */
  conditions?: Headers;
  /** A player's `_HLS_*` parameters. */
  directives?: string;
  body?: Uint8Array;
  /** The headers are a scraper's own, and get no `Accept` from us. Some firewalls refuse a request without one. */
  isVerbatim?: boolean;
  /** A redirect is the reply, and is not followed. */
  leavesRedirects?: boolean;
}

export interface ReplyHead {
  status: number;
  headers: ReplyHeaders;
  /** After redirects. */
  url: URL;
  /** The redirects that led there. */
  hops?: Hop[];
  /** What was asked for. Its grant holds the cookies that were set on the way. */
  address: Address;
}

/** An error that it or its writer throws is passed to its `fail`. */
export interface UpstreamListener {
  receive(head: ReplyHead): BodyWriter;
  fail(error: HttpError): void;
  silent?(ms: number): void;
}

const maxCookieOrigins = 16;

/** A login in an address becomes a header. */
function withLogin(request: HttpRequest): HttpRequest {
  if (!request.url.username && !request.url.password) return request;
  const { url, headers } = splitUserInfo(request.url.href);
  return { ...request, url: new URL(url), headers: { ...request.headers, ...lowerCaseNames(headers) } };
}

function firstRequest({ target, grant }: Address, upstreamRequest: UpstreamRequest): HttpRequest {
  const { method, conditions, directives, body, isVerbatim } = upstreamRequest;
  const url = new URL(target.url);
  if (directives) url.search += `${url.search && '&'}${directives}`;
  const own = url.origin === grant.home ? grant.headers : withoutCredentials(grant.headers);
  const headers: Headers = { 'user-agent': userAgent, 'accept-encoding': 'identity', ...own, ...conditions };
  if (!isVerbatim) headers.accept ??= '*/*';
  return { url, method, headers, body };
}

function redirected(request: HttpRequest, status: number, location: string): HttpRequest {
  const next = redirectedRequest({ ...request, url: request.url.href }, status, location);
  if (!next) throw new HttpError('UPSTREAM_FAILED', 'The site redirects to something that is not http(s).');
  return { ...next, url: new URL(next.url) };
}

/** One request to a site, through its redirects, cookies and login. The listener is never called synchronously. */
export class Upstream implements Receiver, FlowControl {
  #request!: HttpRequest;
  #flow?: FlowControl;
  #writer?: BodyWriter;
  readonly #hops: Hop[] = [];
  #hasAnsweredChallenge = false;
  #isOver = false;
  #isEndless = false;

  constructor(
    private address: Address,
    private readonly upstreamRequest: UpstreamRequest,
    private readonly context: UpstreamContext,
    private readonly listener: UpstreamListener,
  ) {
    try {
      this.#send(firstRequest(address, upstreamRequest));
    } catch (error) {
      queueMicrotask(() => this.fail(error));
    }
  }

  pause(): void {
    this.#flow?.pause();
  }

  resume(): void {
    this.#flow?.resume();
  }

  abort(): void {
    if (this.#isEndless && !this.#isOver) noteHangUp(this.address.target.url);
    this.#isOver = true;
    this.#flow?.abort();
  }

  head(status: number, headers: ReplyHeaders): void {
    const { location, 'www-authenticate': challenge, 'set-cookie': setCookie } = headers;
    const slotDelay = slotDelayMs(this.address.target.url, status);
    try {
      if (setCookie) this.#keepCookies(setCookie);
      if (location && isRedirect(status) && !this.upstreamRequest.leavesRedirects)
        this.#follow(status, location, setCookie);
      else if (status === 401 && challenge && this.#mayAnswer(challenge)) this.#answer(challenge);
      else if (slotDelay) this.#repeatAfter(slotDelay);
      else this.#deliver(status, headers);
    } catch (error) {
      this.fail(error);
    }
  }

  data(chunk: Uint8Array): void {
    this.#writer?.write(chunk);
  }

  end(): void {
    this.#isEndless = false;
    try {
      this.#writer?.end();
    } catch (error) {
      this.fail(error);
    }
  }

  silent(ms: number): void {
    this.listener.silent?.(ms);
  }

  fail(error: unknown): void {
    if (this.#isOver) return;
    this.abort();
    this.listener.fail(upstreamError(error));
  }

  #send(given: HttpRequest, authorization?: string): void {
    const request = withLogin(given);
    const { url } = request;
    const { guard, client } = this.context;
    const { reach, cookies } = this.address.grant;
    if (reach !== 'any' && !guard.declares(url))
      throw new HttpError(
        'HOST_NOT_ALLOWED',
        `No provider declares ${url.host}. Allow it with --allow-host or allowHosts.`,
      );
    const cookie = cookies?.[url.origin];
    const added = (cookie || authorization) && { ...(cookie && { cookie }), ...(authorization && { authorization }) };
    this.#request = request;
    this.#flow = client.request(added ? { ...request, headers: { ...request.headers, ...added } } : request, this);
  }

  #deliver(given: number, headers: ReplyHeaders): void {
    const { url, headers: sent } = this.#request;
    const status = this.upstreamRequest.isVerbatim ? given : standardizeRange(given, headers, sent.range !== undefined);
    this.#isEndless = mayBeEndless(given, headers['content-length']);
    this.#writer = this.listener.receive({ status, headers, url, hops: this.#hops, address: this.address });
  }

  #keepCookies(setCookie: string): void {
    const { target, grant } = this.address;
    const { url, headers } = this.#request;
    const before = grant.cookies?.[url.origin] ?? headers.cookie;
    const after = withSetCookie(before, setCookie);
    if (after === before) return;
    const cookies: Cookies = { ...grant.cookies, [url.origin]: after ?? '' };
    if (Object.keys(cookies).length <= maxCookieOrigins) this.address = { target, grant: { ...grant, cookies } };
  }

  #follow(status: number, location: string, setCookie?: string): void {
    const { redirects } = this.context.limits;
    if (this.#hops.push({ status, url: this.#request.url, setCookie }) > redirects)
      throw new HttpError('UPSTREAM_REDIRECTS', `The site redirects more than ${redirects} times.`);
    const next = redirected(this.#request, status, location);
    this.#hasAnsweredChallenge = false;
    this.#flow?.abort();
    this.#send(next);
  }

  #repeatAfter(ms: number): void {
    this.#flow?.abort();
    sleep(ms)
      .then(() => this.#isOver || this.#send(this.#request))
      .catch((error) => this.fail(error));
  }

  #mayAnswer(challenge: string): boolean {
    const isBasic = this.#request.headers.authorization?.startsWith('Basic ') ?? false;
    return isBasic && !this.#hasAnsweredChallenge && /\bDigest\s/i.test(challenge);
  }

  /** The site wants the login that we have as a digest. */
  #answer(challenge: string): void {
    const request = this.#request;
    this.#hasAnsweredChallenge = true;
    this.#flow?.abort();
    digestAnswer(challenge, request.headers.authorization ?? '', request.method, request.url.href)
      .then((answer) => this.#isOver || this.#send(request, answer))
      .catch((error) => this.fail(error));
  }
}
