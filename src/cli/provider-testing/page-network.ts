import { isUtf8 } from 'node:buffer';
import { createServer, type Server } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { FetchLike, FetchOps } from '../../model/fetcher.ts';
import type { ProxyOptions } from '../../proxy/options.ts';
import { makeWebProxy } from '../../proxy/web/proxy.ts';

const notToSite = /^(host|connection|content-length|transfer-encoding|accept-encoding)$/;
/** The body is decoded already. A cookie would be kept for this server, and so go to every site. */
const notToPage = /^(connection|content-length|transfer-encoding|content-encoding|set-cookie)$/;

/** Passes on a request with the site's own answer, CORS headers included, so that the browser still decides. */
async function passOn(request: Request, prefix: string, fetch: FetchLike): Promise<Response> {
  const url = decodeURIComponent(request.url.slice(prefix.length));
  const { method, signal } = request;
  const reply = (await fetch(url, {
    method,
    headers: Object.fromEntries([...request.headers].filter(([name]) => !notToSite.test(name))),
    body: request.body ? Buffer.from(await request.arrayBuffer()) : undefined,
    redirect: 'manual',
    signal,
  })) as Response;
  const headers = new Headers([...reply.headers].filter(([name]) => !notToPage.test(name)));
  const location = headers.get('location');
  if (location) headers.set('location', prefix + encodeURIComponent(new URL(location, url).href));
  return new Response(reply.body, { status: reply.status, headers });
}

/**
 * The way out for the page of `dowser test --browser`: the proxy, and under `directPath` the requests that skip it. Both
 * use `fetch`, so a recording holds what the sites saw, and replays without a browser.
 */
export async function makePageNetwork(
  fetch: FetchLike,
  directPath: string,
  options: ProxyOptions & { secret: string },
): Promise<Server> {
  // A recording keeps a body only if it is text.
  const asText: FetchLike = (url, ops) =>
    fetch(url, ops?.body && isUtf8(ops.body) ? { ...ops, body: Buffer.from(ops.body).toString() } : ops);
  const proxy = await makeWebProxy(options, (url, init) => asText(url.href, init as FetchOps) as Promise<Response>);
  function answer(request: Request) {
    const prefix = new URL(directPath, request.url).href;
    if (!request.url.startsWith(prefix)) return proxy.fetch(request, '127.0.0.1');
    // With no CORS header, the page learns as little as it would of a site that is down.
    return passOn(request, prefix, asText).catch(() => new Response(null, { status: 502 }));
  }
  return createServer(getRequestListener(answer, { overrideGlobalObjects: false }));
}
