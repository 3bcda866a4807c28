// When a request is repeated, and after how long. Only one layer repeats a request: a caller with a loop of its own,
// such as the verifier or a library scan, passes `retries: 0` to the fetcher.

export interface RetryPolicy {
  /** How often the request may be repeated. */
  retries: number;
  /** A longer pause is not waited for, and the last reply stands. */
  maxDelayMs: number;
}

/** Whether the same request may succeed a moment later. */
const isTransient = (status: number): boolean => [429, 500, 502, 503, 504].includes(status);

/** The pause that a reply's `Retry-After` header asks for, as seconds or as a date. */
export function retryAfterMs(headers: Pick<Headers, 'get'> | undefined): number | undefined {
  const asked = headers?.get('retry-after')?.trim() ?? '';
  const ms = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

/** Exponential backoff with jitter. `retry` counts from 0. */
export const backoffMs = (retry: number): number => 50 * 2 ** retry * (1 + Math.random() / 2);

/** The pause before the request is repeated, or `undefined` when this reply stands. */
export function retryDelayMs(
  status: number,
  headers: Pick<Headers, 'get'> | undefined,
  retry: number,
  { retries, maxDelayMs }: RetryPolicy,
): number | undefined {
  const ms = retryAfterMs(headers) ?? backoffMs(retry);
  return isTransient(status) && retry < retries && ms <= maxDelayMs ? ms : undefined;
}
