// Adaptive throttling and retries for the requests of a library scan.

import { backoffMs, retryAfterMs, retryDelayMs } from '../../fetchers/retry.ts';
import type { ScrapeContext } from '../../model/context.ts';
import { hasCode, ScrapeError } from '../../model/errors.ts';
import type { FetcherOptions, FetcherResponse, UseableFetcher } from '../../model/fetcher.ts';
import { monotonicNow } from '../../util/clock.ts';
import { sleep } from '../../util/signals.ts';

/** The statuses that ask for fewer requests, and how often a request is repeated after each. nginx's rate limit answers 503. */
const retriesWhenBusy: Record<number, number> = { 429: 9, 503: 3 };
const otherRetries = 2;
const maxDelayMs = 60_000;
const maxIntervalMs = 1000;

/** How fast a server lets itself be read. It outlives a scan. */
export interface ThrottleState {
  /** Between the starts of two requests. */
  intervalMs: number;
  nextAt: number;
  /** The server asked for no requests before this. */
  pausedUntil: number;
  slowedAt: number;
}

export const makeThrottleState = (): ThrottleState => ({ intervalMs: 0, nextAt: 0, pausedUntil: 0, slowedAt: 0 });

async function takeTurn(state: ThrottleState, signal: AbortSignal): Promise<void> {
  const waitMs = () => Math.max(state.nextAt, state.pausedUntil) - monotonicNow();
  while (waitMs() > 0) {
    if (waitMs() > maxDelayMs)
      throw new ScrapeError('site-failed', `the server asked for a pause of ${Math.ceil(waitMs() / 1000)} s`, {
        code: 'rate-limited',
      });
    await sleep(waitMs(), signal);
  }
  state.nextAt = monotonicNow() + Math.floor(state.intervalMs);
}

function slowDown(state: ThrottleState, sentAt: number, pauseMs = 0): void {
  // Requests that were already under way were refused for the same burst, so they do not double the interval again.
  if (sentAt >= state.slowedAt) state.intervalMs = Math.min(Math.max(state.intervalMs * 2, 20), maxIntervalMs);
  state.slowedAt = monotonicNow();
  state.pausedUntil = Math.max(state.pausedUntil, monotonicNow() + Math.max(pauseMs, state.intervalMs));
}

/** A context whose requests all slow down when the server refuses one as too many, and speed up again after. */
export function withThrottle(ctx: ScrapeContext, state: ThrottleState): ScrapeContext {
  function throttled(fetcher: UseableFetcher): UseableFetcher {
    async function full<T>(url: string, given: FetcherOptions = {}, retry = 0): Promise<FetcherResponse<T>> {
      await takeTurn(state, ctx.signal);
      const sentAt = monotonicNow();
      const ops = { ...given, readHeaders: [...(given.readHeaders ?? []), 'retry-after'], retries: 0 };
      const repeatAfter = (ms: number) => sleep(ms, ctx.signal).then(() => full<T>(url, given, retry + 1));
      let reply: FetcherResponse<T>;
      try {
        reply = await fetcher.full<T>(url, ops);
      } catch (error) {
        if (retry >= otherRetries || !hasCode(error, 'network', 'cors')) throw error;
        return repeatAfter(backoffMs(retry + 1));
      }
      const { statusCode, headers } = reply;
      const retries = retriesWhenBusy[statusCode];
      if (retries) {
        // The pause is in `state`, where it holds back every request of the scan.
        slowDown(state, sentAt, retryAfterMs(headers));
        return retry < retries ? repeatAfter(0) : reply;
      }
      state.intervalMs *= 0.9;
      const delay = retryDelayMs(statusCode, headers, retry, { retries: otherRetries, maxDelayMs });
      return delay === undefined ? reply : repeatAfter(delay);
    }
    return Object.assign(async <T>(url: string, ops?: FetcherOptions) => (await full<T>(url, ops)).body, { full });
  }
  return { ...ctx, fetcher: throttled(ctx.fetcher), proxiedFetcher: throttled(ctx.proxiedFetcher) };
}
