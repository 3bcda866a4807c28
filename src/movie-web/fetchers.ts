// An app's providers were tested against their sites with exactly these requests, so nothing is added to them:
// no user agent, no `Accept`, no retry. Built-in providers get the engine's fetchers, over the same `fetch`.
import { discard } from '../fetchers/body.ts';
import * as proxied from '../fetchers/simple-proxy.ts';
import * as standard from '../fetchers/standard.ts';
import type * as Engine from '../model/fetcher.ts';
import { hiddenOptions } from './requests.ts';
import type { DefaultedFetcherOptions, Fetcher, FetcherResponse, FetchLike, FetchReply } from './types.ts';

/** For a reply's headers to arrive. */
const timeoutMs = 7000;

function addressOf(path: string, { baseUrl, query }: Partial<DefaultedFetcherOptions>): string {
  const joined = (baseUrl ? `${baseUrl.replace(/\/$/, '')}/` : '') + path.replace(/^\//, '');
  // Apps may match on this message, so its spelling stays.
  if (!/^(https?:\/\/|data:)/.test(joined))
    throw new Error(`Invald URL -- URL doesn't start with a http scheme: '${joined}'`);
  const url = new URL(joined);
  for (const [name, value] of Object.entries(query ?? {})) url.searchParams.set(name, value);
  return url.href;
}

function encode(body: DefaultedFetcherOptions['body']): { body: unknown; type?: string } {
  // React Native's `fetch` cannot send a `URLSearchParams`.
  if (body instanceof URLSearchParams && globalThis.navigator?.product === 'ReactNative')
    return { body: body.toString(), type: 'application/x-www-form-urlencoded' };
  const isJson = body !== undefined && typeof body !== 'string' && typeof body?.append !== 'function';
  return isJson ? { body: JSON.stringify(body), type: 'application/json' } : { body };
}

async function send(fetch: FetchLike, url: string, ops: DefaultedFetcherOptions): Promise<FetchReply> {
  const { body, type } = encode(ops.body);
  const headers = { ...(type && { 'Content-Type': type }), ...ops.headers };
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), timeoutMs);
  try {
    return await fetch(url, {
      method: ops.method,
      headers,
      body,
      credentials: ops.credentials,
      signal: controller.signal,
    });
  } catch (error) {
    const isLate = (error as Error)?.name === 'AbortError';
    throw isLate ? new Error(`Fetch request to ${url} timed out after ${timeoutMs}ms`) : error;
  } finally {
    clearTimeout(timer);
  }
}

async function read(
  reply: FetchReply,
  ops: DefaultedFetcherOptions,
  finalUrl: string | null | undefined,
  override: (name: string) => string | null | undefined,
): Promise<FetcherResponse> {
  const headers = new Headers();
  for (const name of ops.readHeaders.map((header) => header.toLowerCase())) {
    const value = override(name) ?? reply.headers.get(name);
    if (value) headers.set(name, value);
  }
  const isJson = reply.headers.get('content-type')?.includes('application/json');
  const body = hiddenOptions.get(ops)?.statusOnly ? discard(reply) : await (isJson ? reply.json() : reply.text());
  return { body, finalUrl: finalUrl ?? reply.url, headers, statusCode: reply.status };
}

const byCaller =
  (forBuiltins: Engine.Fetcher, forApps: Fetcher): Fetcher =>
  (url, ops) => {
    const engine = hiddenOptions.get(ops)?.engine;
    // A wrapper may have changed the options in place.
    return engine ? forBuiltins(url, { ...engine, ...ops }) : forApps(url, ops);
  };

/** A fetcher over the host's `fetch`. A 4xx or 5xx is returned, not thrown. */
export function makeStandardFetcher(f: FetchLike): Fetcher {
  return byCaller(standard.makeStandardFetcher(f), async (url, ops) => {
    const reply = await send(f, addressOf(url, ops), ops);
    return read(reply, ops, reply.extraUrl, (name) => reply.extraHeaders?.get(name));
  });
}

const capitalised = (name: string) => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());

function disguised([name, value]: [string, string]): [string, string] {
  const disguise = proxied.disguisedHeaders[name.toLowerCase()];
  return [typeof disguise === 'string' ? capitalised(disguise) : name, value];
}

/** A fetcher that goes through a simple-proxy, such as `dowser serve`. */
export function makeSimpleProxyFetcher(proxyUrl: string, f: FetchLike): Fetcher {
  return byCaller(proxied.makeSimpleProxyFetcher(proxyUrl, f), async (url, ops) => {
    const address = addressOf(proxyUrl, { query: { destination: addressOf(url, ops) } });
    const reply = await send(f, address, {
      ...ops,
      headers: Object.fromEntries(Object.entries(ops.headers).map(disguised)),
    });
    const cookies = reply.headers.get('x-set-cookie') || undefined;
    return read(reply, ops, reply.headers.get('X-Final-Destination'), (name) =>
      name === 'set-cookie' ? cookies : null,
    );
  });
}
