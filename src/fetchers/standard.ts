import { messageOf, ScrapeError } from '../model/errors.ts';
import type { DefaultedFetcherOptions, Fetcher, FetcherResponse, FetchLike, FetchReply } from '../model/fetcher.ts';
import { monotonicNow } from '../util/clock.ts';
import { makeRedactor } from '../util/secrets.ts';
import { sleep, withDeadline } from '../util/signals.ts';
import { discard, readBody } from './body.ts';
import { fullUrl, isInBrowser, isInvalidHeaderError, shortUrl } from './request.ts';
import { retryAfterMs, retryDelayMs } from './retry.ts';
import { makeTransport } from './transport.ts';

export interface FetcherLimits {
  /** Deadline for each call, with its redirects, retries and body. 10 s by default. */
  timeoutMs?: number;
  /** Largest reply after decompression. 16 MiB by default. */
  maxBytes?: number;
  /** Repeats of an idempotent request after a 429 or a transient 5xx. 2 by default. */
  retries?: number;
}

/** A site that is slow to fail gets one more try and not two, since other sources are waiting on its answer. */
const slowFailureMs = 400;

function pickHeaders(reply: FetchReply, names: string[] = []): Headers {
  const picked = new Headers();
  for (const name of names) {
    const value = reply.extraHeaders?.get(name.toLowerCase()) ?? reply.headers.get(name.toLowerCase());
    if (value) picked.set(name, value);
  }
  return picked;
}

/** `fetch` wraps the cause that matters, such as a refused connection, in errors that say only "fetch failed". */
function requestError(error: unknown, request: string): ScrapeError {
  let cause = error;
  while (cause instanceof Error && !(cause instanceof ScrapeError) && cause.cause) cause = cause.cause;
  if (cause instanceof ScrapeError) return cause;
  // A browser does not tell a script why.
  const mayBeCors = isInBrowser() && cause instanceof TypeError;
  const hint = mayBeCors ? ' (the host is down, or it does not allow this origin: CORS)' : '';
  const detail = (messageOf(cause) || (cause as { code?: string }).code) + hint;
  // `Headers` quotes the value that it refuses, which may be a credential.
  const quotesValue = /invalid header|not a legal|ByteString/i.test(detail) && !isInvalidHeaderError(detail);
  const safe = quotesValue ? 'a header is not valid' : detail;
  const code = isInvalidHeaderError(detail) ? 'invalid-header' : mayBeCors && !quotesValue ? 'cors' : 'network';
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
    const { retries = limits.retries ?? 2 } = ops.method === 'POST' ? { retries: 0 } : { ...ops, ...ops.throttle };
    const deadline = monotonicNow() + ms;
    const turn = async (next: string) => ops.throttle?.turn(next, deadline - monotonicNow());

    async function sendWithRetries(signal: AbortSignal) {
      await turn(url);
      for (let retry = 0, spentMs = 0; ; retry++) {
        const sentAt = monotonicNow();
        const sent = await send(url, ops, signal, turn);
        const { status, headers } = sent.reply;
        spentMs += monotonicNow() - sentAt;
        const delay = retryDelayMs(status, headers, retry, { retries, maxDelayMs: deadline - monotonicNow() });
        const isSlow = retry > 0 && spentMs > slowFailureMs && retryAfterMs(headers) === undefined;
        if (delay === undefined || isSlow) return sent;
        await sleep(delay, signal);
        try {
          await turn(url);
        } catch {
          // The rate limit leaves no turn in time, so the site's refusal is the answer.
          return sent;
        }
        discard(sent.reply);
      }
    }

    async function exchange(signal: AbortSignal): Promise<FetcherResponse<T>> {
      const { reply, url: lastUrl, redirects } = await sendWithRetries(signal);
      const head = {
        statusCode: reply.status,
        headers: pickHeaders(reply, ops.readHeaders),
        finalUrl: reply.extraUrl ?? lastUrl,
        ...(redirects.length > 0 && { redirects }),
        cors:
          reply.type === 'cors' ||
          lastUrl.startsWith(`${globalThis.location?.origin}/`) ||
          reply.headers.get('access-control-allow-origin') === '*',
      };
      return { ...head, body: (await readBody(reply, url, { ...ops, maxBytes }, head)) as T };
    }

    return withDeadline({ signal: ops.signal, ms, what }, (signal) =>
      exchange(signal).catch((error) => Promise.reject(requestError(error, what))),
    );
  };
}
