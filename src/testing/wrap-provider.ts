// Changes to a provider that the command makes without its author's help. They are made in a browser too.
import { fullUrl, lowerCaseNames } from '../fetchers/request.ts';
import { toUseable } from '../fetchers/useable.ts';
import { hostAndPort, matchesHost } from '../formats/urls.ts';
import type { ScrapeContext } from '../model/context.ts';
import { ScrapeError } from '../model/errors.ts';
import type { UseableFetcher } from '../model/fetcher.ts';
import type { Provider } from '../model/provider.ts';

type Around = (ctx: ScrapeContext, call: (ctx: ScrapeContext) => unknown) => Promise<unknown>;

/** A copy in which each function that takes a context is called through `around`. */
function wrapCalls<P extends Provider>(provider: P, around: Around): P {
  function wrap<T extends object>(owner: T, names: string[]): T {
    const wrapped = Object.entries(owner)
      .filter(([name, value]) => names.includes(name) && typeof value === 'function')
      .map(([name, call]) => [
        name,
        (ctx: ScrapeContext, ...rest: unknown[]) => around(ctx, (own) => call.call(owner, own, ...rest)),
      ]);
    return { ...owner, ...Object.fromEntries(wrapped) };
  }
  const catalog = provider.type === 'source' && provider.catalog;
  return {
    ...wrap(provider, ['scrape', 'scrapeMovie', 'scrapeShow', 'healthCheck']),
    ...(provider.login && { login: wrap(provider.login, ['submit']) }),
    ...(catalog && { catalog: wrap(catalog, ['popular', 'latest', 'search', 'details', 'children', 'videos']) }),
  };
}

/** Gives the code `provider-error` to errors of the language, such as a `TypeError`: no site is to blame for those. */
export const markingOwnErrors = <P extends Provider>(provider: P): P =>
  wrapCalls(provider, async (ctx, call) => {
    try {
      return await call(ctx);
    } catch (error) {
      if (!(error instanceof Error && /^(Type|Reference|Range|Syntax|URI)Error$/.test(error.name))) throw error;
      const marked = new ScrapeError('site-failed', error.message, { code: 'provider-error' });
      throw Object.assign(marked, { stack: error.stack });
    }
  });

/**
 * Adds headers to the provider's requests, on the hosts that it declares and the first one that it asks. Verifying gets
 * none of them, since a player would not.
 */
function withHeaders(provider: Provider, headers: Record<string, string>): Provider {
  let first: string | undefined;
  const adding = (fetcher: UseableFetcher) =>
    toUseable(async (path, ops = {}) => {
      const url = new URL(fullUrl(path, ops));
      first ??= hostAndPort(url);
      const isOwn = [first, ...(provider.hosts ?? [])].some((host) => host !== '*' && matchesHost(host, url));
      return fetcher.full(path, isOwn ? { ...ops, headers: lowerCaseNames({ ...ops.headers, ...headers }) } : ops);
    });
  const extend = (ctx: ScrapeContext): ScrapeContext => ({
    ...ctx,
    fetcher: adding(ctx.fetcher),
    proxiedFetcher: adding(ctx.proxiedFetcher),
    shared: (key, options, load) => ctx.shared(key, options, (own) => load(extend(own))),
  });
  return wrapCalls(provider, async (ctx, call) => call(extend(ctx)));
}

/** The providers of one provider's test. It can be tested even if it is switched off. */
export const underTest = (providers: Provider[], id: string, headers?: Record<string, string>): Provider[] =>
  providers.map((provider) =>
    provider.id === id ? { ...(headers ? withHeaders(provider, headers) : provider), disabled: false } : provider,
  );
