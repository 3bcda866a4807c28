import { messageOf, reasonOf } from '../model/errors.ts';
import type { TraceBody } from '../model/events.ts';
import type { DefaultedFetcherOptions, Fetcher, FetcherOptions, UseableFetcher } from '../model/fetcher.ts';
import { safeToAbandon, untilAborted, withDeadline } from '../util/signals.ts';
import { fullUrl, shortUrl } from './request.ts';

export interface FetcherScope {
  signal?: AbortSignal;
  /** A `RateLimiter` with its limits and signal filled in. Every request waits for it. */
  turn?(url: string, maxWaitMs?: number): Promise<boolean>;
  trace?(body: TraceBody): void;
}

/** Turns the host's fetcher into the form that providers call, bound to one attempt. */
export function bindFetcher(fetcher: Fetcher, scope: FetcherScope = {}): UseableFetcher {
  async function send<T>(path: string, given: FetcherOptions, signal: AbortSignal | undefined) {
    const { baseUrl = '', method = 'GET', headers = {}, query = {}, readHeaders = [] } = given;
    const url = fullUrl(path, given);
    const { turn } = scope;
    const isLimited = await turn?.(url);
    if (signal?.aborted) throw signal.reason;

    const ops = { ...given, baseUrl, method, headers, query, readHeaders, signal } as DefaultedFetcherOptions;
    // The first turn is taken above, since a host's own fetcher may ignore `throttle`.
    let turns = 0;
    if (turn) {
      ops.throttle = { turn: async (next, maxWaitMs) => turns++ && turn(next, maxWaitMs) };
      if (isLimited) [ops.throttle.retries, ops.retries] = [ops.retries, 0];
    }
    const began = performance.now();
    const request = () => ({ type: 'request', method, url, ms: Math.round(performance.now() - began) }) as const;
    try {
      const reply = await untilAborted(signal, Promise.resolve(fetcher<T>(path, ops)));
      const { statusCode: status, finalUrl, redirects } = reply;
      // A redirect that a browser, a proxy or the host's fetcher followed can only be counted afterwards.
      if (turns < 2 && finalUrl && shortUrl(finalUrl) !== shortUrl(url)) await turn?.(finalUrl, 0).catch(() => {});
      const hasMoved = finalUrl && finalUrl !== url.split('#')[0] && finalUrl !== url;
      scope.trace?.({
        ...request(),
        ok: status < 400,
        status,
        finalUrl: hasMoved ? finalUrl : undefined,
        redirects,
      });
      return finalUrl ? reply : { ...reply, finalUrl: url };
    } catch (error) {
      scope.trace?.({ ...request(), ok: false, reason: reasonOf(error), message: messageOf(error) });
      throw error;
    }
  }

  function full<T>(path: string, ops: FetcherOptions = {}) {
    const own = ops.signal;
    if (!own || own === scope.signal) return send<T>(path, ops, scope.signal);
    // Either signal ends the request: the scope's through the deadline, the caller's by ending the wait.
    const deadline = { signal: scope.signal, ms: Number.POSITIVE_INFINITY, what: path };
    return withDeadline(deadline, (signal) => untilAborted(own, send<T>(path, ops, signal)));
  }

  return toUseable(full);
}

/** Adds the short form, which gives the body alone. A provider may leave a request of either form unawaited. */
export function toUseable(full: UseableFetcher['full']): UseableFetcher {
  const body = async <T>(path: string, ops?: FetcherOptions) => (await full<T>(path, ops)).body;
  return Object.assign(<T>(path: string, ops?: FetcherOptions) => safeToAbandon(body<T>(path, ops)), {
    full: <T>(path: string, ops?: FetcherOptions) => safeToAbandon(full<T>(path, ops)),
  });
}
