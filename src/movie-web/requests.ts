// What an app's fetcher is called with: plain data and nothing more, since it may be sent on with `postMessage`.
import { fullUrl } from '../fetchers/request.ts';
import type * as Engine from '../model/fetcher.ts';
import { after, safeToAbandon } from '../util/signals.ts';
import type { DefaultedFetcherOptions, Fetcher, FetcherOptions, UseableFetcher } from './types.ts';

interface HiddenOptions {
  /** The request is a built-in provider's, and these are its full options: signal, cookies, rate limits. */
  engine?: Engine.DefaultedFetcherOptions;
  /** The body will not be looked at. It may be a whole film, from a host that ignores `Range`. */
  statusOnly?: boolean;
}

/** What else is known of a request, by its options. Our own fetchers look it up, also from inside an app's wrapper. */
export const hiddenOptions = new WeakMap<DefaultedFetcherOptions, HiddenOptions>();

export function plainOptions(given: FetcherOptions = {}, hidden: HiddenOptions = {}): DefaultedFetcherOptions {
  const ops = {
    headers: given?.headers ?? {},
    method: given?.method ?? 'GET',
    query: given?.query ?? {},
    baseUrl: given?.baseUrl ?? '',
    readHeaders: given?.readHeaders ?? [],
    body: given?.body,
    credentials: given?.credentials,
  };
  hiddenOptions.set(ops, hidden);
  return ops;
}

/** An app's fetcher as its providers see it. */
export function forProviders(fetcher: Fetcher): UseableFetcher {
  const full = <T>(url: string, ops?: FetcherOptions) => safeToAbandon(fetcher<T>(url, plainOptions(ops)));
  const body = <T>(url: string, ops?: FetcherOptions) => safeToAbandon(full<T>(url, ops).then((reply) => reply.body));
  return Object.assign(body, { full });
}

/** An app's fetcher as the engine sees it. The address is joined here, since the two join it by different rules. */
export const forEngine =
  (fetcher: Fetcher): Engine.Fetcher =>
  (path, ops) => {
    const engine = { ...ops, baseUrl: '', query: {} };
    return fetcher(fullUrl(path, ops), plainOptions(engine, { engine }));
  };

/** A request that never ends gives up its turn after this long. */
const longestTurnMs = 15_000;

/** A page has one extension however many engines it builds, and apps build one for each run. */
const queue = { alone: Promise.resolve(), all: Promise.resolve() };

/**
 * The browser extension sets headers by one network rule, which each request replaces as it starts and removes as it
 * ends. So a request that sets headers must have the extension to itself. Those that set none may go together.
 */
export const queuedForExtension =
  (fetcher: Fetcher): Fetcher =>
  async (url, ops) => {
    const setsHeaders = Object.keys(ops.headers).length > 0;
    const turn = setsHeaders ? queue.all : queue.alone;
    let leave = () => {};
    const left = new Promise<void>((resolve) => {
      leave = resolve;
    });
    queue.all = queue.all.then(() => left);
    if (setsHeaders) queue.alone = queue.all;

    await turn;
    const clear = after(longestTurnMs, leave);
    try {
      const signal = hiddenOptions.get(ops)?.engine?.signal;
      if (signal?.aborted) throw signal.reason;
      return await fetcher(url, ops);
    } finally {
      clear();
      leave();
    }
  };
