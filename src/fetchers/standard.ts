import { messageOf, ScrapeError } from '../model/errors.ts';
import type { DefaultedFetcherOptions, Fetcher, FetcherResponse, FetchLike, FetchReply } from '../model/fetcher.ts';
import { makeRedactor } from '../util/secrets.ts';
import { sleep, withDeadline } from '../util/signals.ts';
import { discard, readBody } from './body.ts';
import { fullUrl, hasSloppyHeader, isInBrowser, shortUrl } from './request.ts';
import { makeTransport } from './transport.ts';

export interface FetcherLimits {
  /** Deadline for each call, with its redirects, retries and body. 10 s by default. */
  timeoutMs?: number;
  /** Largest reply after decompression. 16 MiB by default. */
  maxBytes?: number;
  /** Repeats of an idempotent request after a 429 or a passing 5xx. 2 by default. */
  retries?: number;
}

export const passingStatuses = [429, 500, 502, 503, 504];

/** A site that is slow to fail gets one more try and not two, since other sources are waiting on its answer. */
const slowFailureMs = 400;

/** The pause that a `Retry-After` header asks for. */
export function retryAfterMs(header: string | null | undefined): number | undefined {
  const asked = header?.trim() ?? '';
  const ms = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

function retryDelay(reply: FetchReply, retry: number, spentMs: number): number {
  const asked = retryAfterMs(reply.headers.get('retry-after'));
  if (asked !== undefined) return asked;
  return retry > 0 && spentMs > slowFailureMs ? Number.POSITIVE_INFINITY : 50 * 2 ** retry * (1 + Math.random() / 2);
}

function pickHeaders(reply: FetchReply, names: string[] = []): Headers {
  const picked = new Headers();
  for (const name of names) {
    const value = reply.extraHeaders?.get(name.toLowerCase()) ?? reply.headers.get(name.toLowerCase());
    if (value) picked.set(name, value);
  }
  return picked;
}

/** `fetch` wraps the cause that matters, such as a refused connection, in errors that say only "fetch failed". */
function explain(error: unknown, request: string): ScrapeError {
  let cause = error;
  while (cause instanceof Error && !(cause instanceof ScrapeError) && cause.cause) cause = cause.cause;
  if (cause instanceof ScrapeError) return cause;
  // A browser does not tell a script why.
  const mayBeCors = isInBrowser() && cause instanceof TypeError;
  const hint = mayBeCors ? ' (the host is down, or it does not allow this origin: CORS)' : '';
  const detail = (messageOf(cause) || (cause as { code?: string }).code) + hint;
  // `Headers` quotes the value that it refuses, which may be a credential.
  const quotesValue = /invalid header|not a legal|ByteString/i.test(detail) && !hasSloppyHeader(detail);
  const safe = quotesValue ? 'a header is not valid' : detail;
  const code = hasSloppyHeader(detail) ? 'invalid-header' : mayBeCors && !quotesValue ? 'cors' : 'network';
  return new ScrapeError('site-failed', `${request} failed: ${makeRedactor()(safe)}`, { code });
}

/** A fetcher over the host's `fetch`. A 4xx or 5xx is returned, not thrown. */
export function makeStandardFetcher(fetch: FetchLike, limits: FetcherLimits = {}): Fetcher {
  const send = makeTransport(fetch);

  return async <T>(path: string, ops: DefaultedFetcherOptions): Promise<FetcherResponse<T>> => {
    const url = fullUrl(path, ops);
    const what = `${ops.method ?? 'GET'} ${shortUrl(url)}`;
    const ms = ops.timeoutMs ?? limits.timeoutMs ?? 10_000;
    const maxBytes = ops.maxBytes ?? limits.maxBytes ?? 16 * 1024 * 1024;
    const retries = ops.method === 'POST' ? 0 : (ops.retries ?? limits.retries ?? 2);
    const deadline = Date.now() + ms;
    let spentMs = 0;

    async function exchange(signal: AbortSignal, retry = 0): Promise<FetcherResponse<T>> {
      const sentAt = Date.now();
      const { reply, url: lastUrl } = await send(url, ops, signal);
      spentMs += Date.now() - sentAt;
      if (retry < retries && passingStatuses.includes(reply.status)) {
        const delay = retryDelay(reply, retry, spentMs);
        if (Date.now() + delay < deadline) {
          discard(reply);
          await sleep(delay, signal);
          return exchange(signal, retry + 1);
        }
      }
      return {
        statusCode: reply.status,
        headers: pickHeaders(reply, ops.readHeaders),
        finalUrl: reply.extraUrl ?? lastUrl,
        body: (await readBody(reply, url, { ...ops, maxBytes })) as T,
        cors:
          reply.type === 'cors' ||
          lastUrl.startsWith(`${globalThis.location?.origin}/`) ||
          reply.headers.get('access-control-allow-origin') === '*',
      };
    }

    return withDeadline({ signal: ops.signal, ms, what }, (signal) =>
      exchange(signal).catch((error) => Promise.reject(explain(error, what))),
    );
  };
}
