import { httpUrl, joinUrl, withQuery } from '../formats/urls.ts';
import { messageOf, ScrapeError } from '../model/errors.ts';
import type { FetcherOptions } from '../model/fetcher.ts';
import { makeRedactor } from '../util/secrets.ts';

/** The address that a fetcher call asks for. `baseUrl` is a prefix, and an absolute `url` needs none. */
export function fullUrl(url: string, { baseUrl, query = {} }: Pick<FetcherOptions, 'baseUrl' | 'query'> = {}): string {
  if (url.startsWith('data:')) return url;
  const joined = baseUrl && !/^https?:\/\//i.test(url) ? (url ? joinUrl(baseUrl, url) : baseUrl) : url;
  const absolute = httpUrl(joined);
  if (absolute) return withQuery(absolute, query);
  throw new ScrapeError('site-failed', `"${makeRedactor()(joined).slice(0, 200)}" is not an http(s) URL`);
}

/** Browsers and React Native follow redirects without telling us, and set the user agent themselves. */
export const isInBrowser = (): boolean => 'XMLHttpRequest' in globalThis;

/** Whether a request failed on a header that Node's parser refuses and players accept. Only Node's message tells. */
export const isInvalidHeaderError = (error: unknown): boolean =>
  /invalid header (token|field char|value char)|missing expected (CR|LF)|whitespace after header|duplicate content-length|can't be present with|headers overflow/i.test(
    messageOf(error),
  );

/** A URL as error messages show it: without the parts that may hold secrets. */
export function shortUrl(url: string): string {
  if (!httpUrl(url)) return url.slice(0, 40);
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

export const lowerCaseNames = (headers: Record<string, string> = {}): Record<string, string> =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
