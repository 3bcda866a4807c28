import type { Counter } from '../util/counter.ts';
import { concatBytes } from '../util/encodings.ts';
import { after } from '../util/signals.ts';
import { subscriberOf } from './addresses.ts';
import { HttpError } from './errors.ts';
import { listIn, type RequestHeaders } from './headers.ts';

export interface ProxyLimits {
  /** Largest playlist or subtitle file, after decompression. */
  playlistBytes: number;
  /** Largest request body. */
  bodyBytes: number;
  redirects: number;
  /** How long a site may send nothing, and how long a request's body may take. */
  idleMs: number;
  /** How long a viewer may read nothing. A paused player asks again with `Range`. */
  viewerIdleMs: number;
  /** Upstream requests at once. */
  concurrency: number;
}

export const defaultLimits: ProxyLimits = {
  playlistBytes: 8 * 1024 * 1024,
  bodyBytes: 1024 * 1024,
  redirects: 10,
  idleMs: 30_000,
  viewerIdleMs: 300_000,
  concurrency: 1024,
};

/**
 * Names the client of a request that came from `peer`. Each of the `hops` trusted proxies adds one address on the right
 * of `X-Forwarded-For`. Whatever stands further left, the client wrote itself.
 */
export function clientOf(headers: RequestHeaders, peer = '', hops = 0): string {
  const forwarded = hops ? listIn(headers['x-forwarded-for']) : [];
  const address = forwarded.at(-hops) ?? forwarded[0] ?? peer;
  return subscriberOf(address) ?? address.slice(0, 64);
}

/** Counts a request, and returns the refusal once its client is over the limit for this minute. */
export async function overRateLimit(client: string, count: Counter, rateLimit = 600): Promise<HttpError | undefined> {
  if (!rateLimit) return undefined;
  const now = Date.now();
  if (!((await count(`rate:${Math.floor(now / 60_000)}:${client}`, 60_000)) > rateLimit)) return undefined;
  const headers = { 'retry-after': `${Math.ceil((60_000 - (now % 60_000)) / 1000)}` };
  return new HttpError('RATE_LIMITED', `More than ${rateLimit} requests in a minute.`, { headers });
}

/** A request's whole body. One that is too large or too slow is refused without being read to its end. */
export function readLimitedBody(
  headers: RequestHeaders,
  body: AsyncIterable<Uint8Array> | Uint8Array[],
  { bodyBytes: limit, idleMs }: Pick<ProxyLimits, 'bodyBytes' | 'idleMs'>,
): Promise<Uint8Array> {
  const close = { connection: 'close' };
  const tooLarge = () =>
    new HttpError('BODY_TOO_LARGE', `The body is larger than the limit of ${limit} bytes.`, { headers: close });
  const tooSlow = () =>
    new HttpError('INVALID_PARAMETER', `The body did not end within ${idleMs} ms.`, { status: 408, headers: close });

  async function read() {
    if (Number(headers['content-length']) > limit) throw tooLarge();
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      if (size > limit) throw tooLarge();
      chunks.push(chunk);
    }
    return concatBytes(chunks);
  }
  return new Promise((resolve, reject) =>
    read()
      .then(resolve, reject)
      .finally(after(idleMs, () => reject(tooSlow()))),
  );
}
