import { matchesHost } from '../formats/urls.ts';
import { ScrapeError } from '../model/errors.ts';
import type { Fetcher } from '../model/fetcher.ts';
import type { RateLimit } from '../model/provider.ts';
import { monotonicNow } from '../util/clock.ts';
import { onAbort, over, sleep } from '../util/signals.ts';

/**
 * Waits until a request to the URL is within its rate limit, and tells whether it has one.
 * Rejects at once, with the code `rate-limited`, when that would take longer than `maxWaitMs`.
 */
export type RateLimiter = (
  url: string,
  limits: Record<string, RateLimit>,
  signal?: AbortSignal,
  maxWaitMs?: number,
) => Promise<boolean>;

/** Counts a request against the limit and gives 0, or gives the milliseconds until there is room for one. */
export type TakeTurn = (key: string, limit: RateLimit) => number | Promise<number>;

/** A sliding window for each host, counted in this process. */
export function makeTurns(): TakeTurn {
  /** For each host, when each of its recent requests stops counting. */
  const windows = new Map<string, number[]>();
  return (key, { requests, perMs }) => {
    const now = monotonicNow();
    for (const [host, ends] of windows) if ((ends.at(-1) ?? 0) <= now) windows.delete(host);
    const ends = (windows.get(key) ?? []).filter((end) => end > now);
    if (ends.length >= requests) return (ends[0] ?? now + perMs) - now;
    windows.set(key, [...ends, now + perMs]);
    return 0;
  };
}

/** Failures and cancellations that waiting for our own rate limit may have caused. They say nothing of the site. */
export const heldUp = /* @__PURE__ */ new WeakSet<object>();

export function makeRateLimiter(takeTurn = makeTurns()): RateLimiter {
  return async (link, limits, signal, maxWaitMs = Number.POSITIVE_INFINITY) => {
    const url = new URL(link);
    const covers = (hosts: string) => hosts !== '*' && hosts.split(',').some((host) => matchesHost(host, url));
    const pattern = Object.keys(limits).find(covers) ?? '*';
    const limit = limits[pattern];
    if (!limit || !url.host) return false;
    const began = monotonicNow();
    let stopListening: (() => void) | undefined;

    // A turn is taken only at the moment of sending, so a cancelled wait costs the others nothing.
    for (;;) {
      const waitMs = await takeTurn(pattern === '*' ? url.host : pattern, limit);
      if (!waitMs) return true;
      if (monotonicNow() + waitMs > began + maxWaitMs) {
        const error = new ScrapeError('site-failed', `the rate limit for ${url.host} is reached`, {
          code: 'rate-limited',
        });
        heldUp.add(error);
        throw error;
      }
      // Work that ends before the site has had as long as this wait took may well have ended because of the wait.
      const excusedUntil = 2 * (monotonicNow() + waitMs) - began;
      stopListening?.();
      stopListening = onAbort(signal, () => {
        if (monotonicNow() < excusedUntil && signal?.reason !== over) heldUp.add(Object(signal?.reason));
      });
      await sleep(waitMs, signal);
    }
  };
}

const limiters = new WeakMap<Fetcher, RateLimiter>();

/** A site sees all users of one fetcher as one client, so engines and metadata that share it count together. */
export function limiterOf(fetcher: Fetcher, given?: RateLimiter): RateLimiter {
  const limiter = given ?? limiters.get(fetcher) ?? makeRateLimiter();
  limiters.set(fetcher, limiter);
  return limiter;
}
