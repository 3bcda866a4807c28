import type { ScrapeContext } from '../../model/context.ts';
import { ScrapeError } from '../../model/errors.ts';
import type { FetcherOptions, FetcherResponse, UseableFetcher } from '../../model/fetcher.ts';
import { sleep } from '../../util/signals.ts';

/** How often a request is made before its refusal stands. nginx's rate limit answers 503. */
const tries: Record<number, number> = { 429: 10, 503: 4 };
const longestWaitMs = 60_000;
const longestGapMs = 1000;

/** How fast a server lets itself be read. It outlives a scan. */
export interface Tempo {
  /** Between the starts of two requests. */
  gapMs: number;
  nextAt: number;
  /** The server asked for no requests before this. */
  pausedUntil: number;
  slowedAt: number;
}

export const fullSpeed = (): Tempo => ({ gapMs: 0, nextAt: 0, pausedUntil: 0, slowedAt: 0 });

function askedWaitMs({ headers }: FetcherResponse): number {
  const asked = headers.get('retry-after')?.trim() ?? '';
  return (/^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now()) || 0;
}

async function takeTurn(tempo: Tempo, signal: AbortSignal): Promise<void> {
  const waitMs = () => Math.max(tempo.nextAt, tempo.pausedUntil) - Date.now();
  while (waitMs() > 0) {
    if (waitMs() > longestWaitMs)
      throw new ScrapeError('site-failed', `the server asked for a pause of ${Math.ceil(waitMs() / 1000)} s`, {
        code: 'rate-limited',
      });
    await sleep(waitMs(), signal);
  }
  tempo.nextAt = Date.now() + Math.floor(tempo.gapMs);
}

/** A context whose requests all slow down when the server refuses one as too many, and gather speed again after. */
export function withManners(ctx: ScrapeContext, tempo: Tempo): ScrapeContext {
  function polite(fetcher: UseableFetcher): UseableFetcher {
    async function full<T>(url: string, ops: FetcherOptions = {}): Promise<FetcherResponse<T>> {
      const readHeaders = [...(ops.readHeaders ?? []), 'retry-after'];
      for (let tried = 1; ; tried++) {
        await takeTurn(tempo, ctx.signal);
        const sentAt = Date.now();
        const reply = await fetcher.full<T>(url, { ...ops, readHeaders, retries: 0 });
        const allowed = tries[reply.statusCode];
        if (!allowed) tempo.gapMs *= 0.9;
        else {
          // Requests that were already under way tell of the same excess.
          if (sentAt >= tempo.slowedAt) tempo.gapMs = Math.min(Math.max(tempo.gapMs * 2, 20), longestGapMs);
          tempo.slowedAt = Date.now();
          tempo.pausedUntil = Math.max(tempo.pausedUntil, Date.now() + Math.max(askedWaitMs(reply), tempo.gapMs));
        }
        if (!allowed || tried >= allowed) return reply;
      }
    }
    return Object.assign(async <T>(url: string, ops?: FetcherOptions) => (await full<T>(url, ops)).body, { full });
  }
  return { ...ctx, fetcher: polite(ctx.fetcher), proxiedFetcher: polite(ctx.proxiedFetcher) };
}
