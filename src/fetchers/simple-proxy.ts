import { httpUrl, withQuery } from '../formats/urls.ts';
import { InputError, messageOf, ScrapeError } from '../model/errors.ts';
import type { Fetcher, FetchLike } from '../model/fetcher.ts';
import { type FetcherLimits, makeStandardFetcher } from './standard.ts';

/** Headers that a browser may not set, and the names under which they travel to the proxy. */
export const disguisedHeaders: Record<string, string> = {
  cookie: 'x-cookie',
  referer: 'x-referer',
  origin: 'x-origin',
  'user-agent': 'x-user-agent',
  'x-real-ip': 'x-x-real-ip',
};

/** Set by our proxy on errors of its own, to `refused` or `upstream`. */
export const proxyErrorHeader = 'x-proxy-error';

/** A fetcher that goes through a simple-proxy, such as `dowser serve`. */
export function makeSimpleProxyFetcher(proxyUrl: string, fetch: FetchLike, limits?: FetcherLimits): Fetcher {
  const proxy = httpUrl(proxyUrl, globalThis.location?.href);

  const viaProxy =
    (query?: { redirect: 'manual' }): FetchLike =>
    async (url, ops) => {
      if (!ops || url.startsWith('data:')) return fetch(url, ops);
      const headers = Object.entries(ops.headers).map(([name, value]) => [disguisedHeaders[name] ?? name, value]);
      const reply = await fetch(withQuery(proxy ?? '', { destination: url, ...query }), {
        ...ops,
        headers: Object.fromEntries(headers),
        // No proxy passes on a site's `Location`, so a redirect that can be followed is its own address changing.
        redirect: 'follow',
      }).catch((error) => {
        throw new ScrapeError('proxy-failed', `the proxy cannot be reached: ${messageOf(error?.cause ?? error)}`, {
          code: 'network',
        });
      });
      const failed = reply.headers.get(proxyErrorHeader);
      if (failed) throw await (await import('./proxy-errors.ts')).proxyError(reply, failed);
      return {
        status: reply.status,
        url: reply.headers.get('x-final-destination') ?? url,
        redirects: reply.headers
          .get('x-redirects')
          ?.split(', ')
          .map((hop) => ({ status: Number(hop.slice(0, 3)), url: hop.slice(4) })),
        // The CORS headers are the proxy's, and say nothing of the site.
        headers: {
          get: (name) =>
            name.startsWith('access-control-')
              ? null
              : ((/^(set-cookie|location)$/.test(name) ? reply.headers.get(`x-${name}`) : null) ??
                reply.headers.get(name)),
        },
        body: reply.body,
        text: () => reply.text(),
        arrayBuffer: reply.arrayBuffer?.bind(reply),
      };
    };

  return async (url, ops) => {
    if (!proxy) throw new InputError(`The proxy address "${proxyUrl}" is not an http(s) URL`);
    // A jar must see each hop, so our proxy is asked to leave redirects to us. Other proxies ignore that.
    return makeStandardFetcher(viaProxy(ops.cookies && { redirect: 'manual' }), limits)(url, ops);
  };
}
