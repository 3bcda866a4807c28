// biome-ignore-all lint/suspicious/noExplicitAny: programs written for @movie-web/providers rely on these being `any`.

/** How much of a file is enough to tell what it is. */
export const peekBytes = 4096;

type RequestExtras = {
  credentials?: 'include' | 'same-origin' | 'omit';
  signal?: AbortSignal;
  /** Deadline for the whole exchange: redirects, retries and body. */
  timeoutMs?: number;
  /** Largest reply, in bytes after decompression. */
  maxBytes?: number;
  /** Without it, JSON is parsed where the reply says that it is JSON, and the rest is text. */
  responseType?: 'text' | 'bytes';
  /** Stop reading after the first 4 KiB: always, or only when the reply is not text. */
  peek?: 'always' | 'binary';
  /** With `peek`, reading goes on past the first 4 KiB until this says that what has come is enough. */
  enough?(head: Uint8Array): boolean;
  /**
   * Reads the reply as it comes, in place of `maxBytes` and `responseType`. What it returns is the body.
   * A host's own fetcher may ignore it.
   */
  read?(chunks: AsyncIterable<Uint8Array>, head: Omit<FetcherResponse, 'body'>): Promise<unknown>;
  /** How often an idempotent request is repeated after a 429 or a passing 5xx. */
  retries?: number;
};

export type FetcherOptions = RequestExtras & {
  baseUrl?: string;
  headers?: Record<string, string>;
  query?: Record<string, string>;
  method?: 'HEAD' | 'GET' | 'POST' | 'PROPFIND';
  readHeaders?: string[];
  body?: Record<string, any> | string | FormData | URLSearchParams;
};

export interface CookieJar {
  /** The `Cookie` header for a URL, with those of `given` that the jar has no newer value for. */
  header(url: string, given?: string): string | undefined;
  store(url: string, setCookie: string | null): void;
}

/** What a `Fetcher` is called with. One that knows only the fields of `@movie-web/providers` may ignore the rest. */
export type DefaultedFetcherOptions = RequestExtras & {
  baseUrl?: string;
  body?: Record<string, any> | string | FormData;
  headers: Record<string, string>;
  query: Record<string, string>;
  readHeaders: string[];
  /** A WebDAV directory source also sends `PROPFIND`. */
  method: 'HEAD' | 'GET' | 'POST';
  /** For cookies that are set along a chain of redirects. */
  cookies?: CookieJar;
  /** For a fetcher that may send several requests in one call: retries, redirects, a second try at a login. */
  throttle?: {
    /** Await it before each request. Rejects with the code `rate-limited` when the turn is further off than `maxWaitMs`. */
    turn(url: string, maxWaitMs?: number): Promise<unknown>;
    /** Present when the host has a rate limit. It replaces `retries`, which is then 0 for fetchers that take no turns. */
    retries?: number;
  };
};

/** An address that answered with a redirect. */
export type Redirect = { status: number; url: string };

export type FetcherResponse<T = any> = {
  statusCode: number;
  /** Only those named in `readHeaders`. */
  headers: Headers;
  finalUrl: string;
  /** The hops before `finalUrl`, in order. A browser and a plain simple-proxy follow redirects without telling. */
  redirects?: Redirect[];
  body: T;
  /** True when the site itself lets pages on other origins read this reply. */
  cors?: boolean;
};

export type Fetcher = <T = any>(url: string, ops: DefaultedFetcherOptions) => Promise<FetcherResponse<T>>;

/** A fetcher as providers see it: call it for the body, or `full` for the whole reply. */
export type UseableFetcher = {
  <T = any>(url: string, ops?: FetcherOptions): Promise<T>;
  full: <T = any>(url: string, ops?: FetcherOptions) => Promise<FetcherResponse<T>>;
};

type FetchHeaders = { get(key: string): string | null };

export type FetchReply = {
  text(): Promise<string>;
  arrayBuffer?(): Promise<ArrayBuffer>;
  body?: any;
  type?: string;
  extraHeaders?: FetchHeaders;
  extraUrl?: string;
  /** Those that were followed on our behalf. */
  redirects?: Redirect[];
  headers: FetchHeaders;
  url: string;
  status: number;
};

export type FetchOps = {
  headers: Record<string, string>;
  method: string;
  body: any;
  credentials?: 'include' | 'same-origin' | 'omit';
  redirect?: 'follow' | 'manual' | 'error';
  signal?: any;
};

/** As much of `fetch` as the standard fetcher needs. */
export type FetchLike = (url: string, ops?: FetchOps) => Promise<FetchReply>;
