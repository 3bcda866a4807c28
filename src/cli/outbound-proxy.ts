import type { Readable } from 'node:stream';
import { discard } from '../fetchers/body.ts';
import { isRedirect, maxRedirects, redirectedRequest } from '../fetchers/redirects.ts';
import { hostAndPort } from '../formats/urls.ts';
import { defaultLimits } from '../proxy/limits.ts';
import { Client } from '../proxy/node/http/client.ts';
import { fetchOver } from '../proxy/node/http/fetch.ts';
import { firstSet, proxyVariableFor } from '../proxy/node/http/outbound-proxy.ts';

/** The `host:port` of each server that the user has named. One whose name leads to the home network is reached directly. */
export const ownHosts = new Set<string>();

/** The environment for a player that gets links to this machine, which it would otherwise ask the proxy for. */
export const withoutHttpProxy = (env: NodeJS.ProcessEnv): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries(env).filter(([name]) => !/^(http|all)_proxy$/i.test(name)));

/** `Readable.toWeb` ends the process when a chunk arrives after the stream was cancelled. */
function webStreamOf(body: Readable): ReadableStream {
  const chunks = body[Symbol.asyncIterator]();
  return new ReadableStream({
    pull: (stream) => chunks.next().then(({ done, value }) => (done ? stream.close() : stream.enqueue(value))),
    cancel: () => void body.destroy(),
  });
}

/**
 * Node's `fetch` ignores the proxy variables. Where one is set, this replaces it for the whole process, so that no command
 * and no extension can go round the proxy by mistake.
 */
export function obeyProxyVariables(): void {
  if (!firstSet(process.env, 'http_proxy', 'https_proxy', 'all_proxy')) return;
  const direct = globalThis.fetch;
  const anywhere = { check: () => 'any-address' as const };
  const viaClient = fetchOver(new Client(anywhere, defaultLimits.idleMs, (url) => ownHosts.has(hostAndPort(url))));

  async function send(url: string, init: Parameters<typeof viaClient>[1]): Promise<Response> {
    if (!/^http/.test(url) || !proxyVariableFor(new URL(url), process.env))
      return direct(url, { ...init, redirect: 'manual' });
    const reply = await viaClient(url, init);
    if (!('allHeaders' in reply)) return reply;
    const { status, allHeaders, body } = reply;
    const isEmpty = [204, 205, 304].includes(status);
    if (isEmpty) body.resume();
    const stream = isEmpty ? null : webStreamOf(body);
    return Object.defineProperty(new Response(stream, { status, headers: allHeaders as HeadersInit }), 'url', {
      value: url,
    });
  }

  // Redirects are followed here, since each may lead from a direct host to one behind the proxy.
  globalThis.fetch = async (input, init) => {
    const request = new Request(input, init);
    const { method, redirect } = request;
    const signal = init?.signal ?? request.signal;
    const body = request.body ? await request.arrayBuffer() : undefined;
    let hop = { url: request.url, method, headers: Object.fromEntries(request.headers), body };
    for (let redirects = 0; ; redirects++) {
      const { url, ...rest } = hop;
      const reply = await send(url, { ...rest, signal });
      const location = redirect !== 'manual' && isRedirect(reply.status) && reply.headers.get('location');
      if (!location) return reply;
      discard(reply);
      const next = redirect === 'follow' && redirects < maxRedirects && redirectedRequest(hop, reply.status, location);
      if (!next) throw new TypeError('fetch failed: a redirect cannot be followed');
      hop = { body: undefined, ...next };
    }
  };
}
