import type { IncomingMessage } from 'node:http';
import { httpUrl } from '../formats/urls.ts';
import type { SharedStore } from '../host/stores/shared.ts';
import { subscriberOf } from '../proxy/addresses.ts';
import { HttpError } from '../proxy/errors.ts';
import type { ServerOptions } from './options.ts';

const listIn = (header: string | string[] | undefined) =>
  `${header ?? ''}`
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

/** Each trusted proxy adds one address on the right. Whatever stands further left, the client wrote itself. */
function clientOf(request: IncomingMessage, hops = 0): string {
  const forwarded = hops ? listIn(request.headers['x-forwarded-for']) : [];
  const address = forwarded.at(-hops) ?? forwarded[0] ?? request.socket.remoteAddress ?? '';
  return subscriberOf(address) ?? address.slice(0, 64);
}

/** Counts the request, and returns the refusal once its client is over the limit for this minute. */
export async function overLimit(
  request: IncomingMessage,
  store: SharedStore,
  { rateLimit = 600, trustProxy }: ServerOptions,
) {
  if (!rateLimit) return undefined;
  const now = Date.now();
  const count = await store.count(`rate:${Math.floor(now / 60_000)}:${clientOf(request, trustProxy)}`, 60_000);
  if (!(count > rateLimit)) return undefined;
  const headers = { 'retry-after': `${Math.ceil((60_000 - (now % 60_000)) / 1000)}` };
  return new HttpError('RATE_LIMITED', `More than ${rateLimit} requests in a minute.`, { headers });
}

const withoutEndSlashes = (url: string) => url.replace(/(?<!\/)\/+$/, '');

/** The server's address as this client knows it, without a slash at the end. */
export function baseUrlOf(request: IncomingMessage, { publicUrl, trustProxy }: ServerOptions): string {
  if (publicUrl) return withoutEndSlashes(publicUrl);
  const forwarded = (name: string) => (trustProxy ? listIn(request.headers[`x-forwarded-${name}`]).at(-1) : undefined);
  const scheme = forwarded('proto') ?? ('encrypted' in request.socket ? 'https' : 'http');
  const base = httpUrl(`${scheme}://${forwarded('host') ?? request.headers.host}${forwarded('prefix') ?? ''}`);
  return withoutEndSlashes(base?.replace(/[?#].*/s, '') ?? '');
}
