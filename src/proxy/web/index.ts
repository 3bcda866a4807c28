import type { ProxyOptions } from '../options.ts';
import { type DowserProxy, makeWebProxy } from './proxy.ts';

export type { DowserProxy, ProxyOptions };

/** The proxy of `dowser serve`, for any host that has `fetch`: Cloudflare Workers, Deno, Bun. */
export function createProxy(options: ProxyOptions & { secret: string }): Promise<DowserProxy> {
  return makeWebProxy(options, (url, init) => fetch(url, init));
}
