import { makeStreamJar } from '../fetchers/cookies.ts';
import { headersFor } from '../fetchers/credentials.ts';
import { sameOrigin } from '../formats/urls.ts';
import type { CookieJar } from '../model/fetcher.ts';
import { headersOf, type Stream, streamUrl } from '../model/stream.ts';

const withoutCookie = (headers: Record<string, string> = {}) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => name.toLowerCase() !== 'cookie'));

/** The cookies that a stream's sites set while it is verified, and which of them were sent back. */
export class StreamCookies implements CookieJar {
  readonly #jar = makeStreamJar();
  readonly #sentTo: string[] = [];
  readonly store = this.#jar.store;

  header(url: string, given?: string): string | undefined {
    if (this.#jar.header(url)) this.#sentTo.push(url);
    return this.#jar.header(url, given);
  }

  /**
   * The stream with its cookie among its headers, for a player that keeps none. Headers belong to the origin of a stream's
   * address, so where a redirect led to the origin that wants the cookie, `landing` becomes that address.
   */
  carriedBy(stream: Stream, field: 'headers' | 'preferredHeaders', landing?: string): Stream {
    const home = streamUrl(stream);
    const addresses = stream.type === 'hls' && landing ? [home, landing] : [home];
    const address = addresses.findLast((one) => this.#sentTo.some((url) => sameOrigin(url, one)));
    if (!address) return stream;
    const all = headersFor(headersOf(stream), home, address);
    const given = Object.entries(all).find(([name]) => name.toLowerCase() === 'cookie')?.[1];
    const Cookie = this.#jar.header(address, given);
    if (!Cookie) return stream;

    const carrier =
      stream.type === 'hls' && !sameOrigin(home, address) ? { ...stream, playlist: address } : { ...stream };
    for (const name of ['headers', 'preferredHeaders'] as const)
      if (stream[name]) carrier[name] = withoutCookie(headersFor(stream[name], home, address));
    const into = given && stream.headers ? 'headers' : field;
    return { ...carrier, [into]: { ...carrier[into], Cookie } };
  }
}
