import type { IncomingMessage } from 'node:http';
import { httpUrl } from '../formats/urls.ts';
import { listIn } from '../proxy/headers.ts';
import type { ServerOptions } from './options.ts';

const withoutEndSlashes = (url: string) => url.replace(/(?<!\/)\/+$/, '');

/** The server's address as this client knows it, without a slash at the end. */
export function baseUrlOf(request: IncomingMessage, { publicUrl, trustProxy }: ServerOptions): string {
  if (publicUrl) return withoutEndSlashes(publicUrl);
  const forwarded = (name: string) => (trustProxy ? listIn(request.headers[`x-forwarded-${name}`]).at(-1) : undefined);
  const scheme = forwarded('proto') ?? ('encrypted' in request.socket ? 'https' : 'http');
  const base = httpUrl(`${scheme}://${forwarded('host') ?? request.headers.host}${forwarded('prefix') ?? ''}`);
  return withoutEndSlashes(base?.replace(/[?#].*/s, '') ?? '');
}
