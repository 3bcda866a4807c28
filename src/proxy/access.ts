import { httpUrl } from '../formats/urls.ts';
import { InputError } from '../model/errors.ts';
import { isLocalName, parseAddress } from './addresses.ts';
import { HttpError } from './errors.ts';
import type { RequestHeaders } from './headers.ts';
import type { ProxyOptions } from './options.ts';
import type { Visitor } from './routes.ts';
import type { Guard } from './ssrf-guard.ts';
import type { UpstreamContext } from './upstream.ts';

/** Marks a request that a proxy or a server has sent for someone else, who may be a page on any site. */
const relayedHeader = 'x-dowser-relayed';

/**
 * A client that marks every request, so that none gains trust by coming from us, here or at another server.
 * It does so last and at each redirect, where no caller can undo it. Only requests to `exempt` hosts go unmarked.
 */
export const markingRelayed = (client: UpstreamContext['client'], exempt?: Guard): UpstreamContext['client'] => ({
  request(request, receiver) {
    if (exempt?.declares(request.url)) return client.request(request, receiver);
    // V8 is many times slower at a spread that is followed by a new key.
    const headers = Object.assign({}, request.headers);
    headers[relayedHeader] = '1';
    return client.request({ ...request, headers }, receiver);
  },
});

/** How long it takes depends on the length of the guess alone, and so tells nothing of the key. */
function isSameKey(guess: string, key: string): boolean {
  let difference = guess.length ^ key.length;
  for (let at = 0; at < guess.length; at++) difference |= guess.charCodeAt(at) ^ key.charCodeAt(at % key.length);
  return difference === 0;
}

/** Makes the function that tells who is asking, from a request's headers and the key in its address. */
export function makeAccess({ apiKey, origins = [], publicUrl }: ProxyOptions) {
  const listed = origins.map((origin) => {
    if (origin !== '*' && !httpUrl(origin))
      throw new InputError(`The page origin "${origin}" must look like https://app.example, or be *`);
    return origin === '*' ? origin : new URL(origin).origin;
  });
  const own = publicUrl && new URL(publicUrl);
  /** Nearly every request has the same `Host`, and parsing an address is slow. */
  let lastOurs: string | undefined;

  /** A stranger can point a name of theirs at this machine (DNS rebinding), but not one of these. */
  function isOurName(host: string): boolean {
    if (host === lastOurs) return true;
    const name = host.replace(/:\d+$/, '').toLowerCase();
    const isOurs = Boolean(parseAddress(name)) || isLocalName(name) || (own ? name === own.hostname : false);
    if (isOurs) lastOurs = host;
    return isOurs;
  }

  return (given: RequestHeaders, urlKey: string | undefined): Visitor => {
    // Only `Set-Cookie` ever comes as a list.
    const headers = given as Partial<Record<string, string>>;
    const {
      origin,
      referer,
      host = 'localhost',
      authorization,
      'x-api-key': headerKey,
      'sec-fetch-site': site,
    } = headers;
    // A <video> sends no Origin. Browsers then say in Sec-Fetch-Site whether a page made the request.
    const isNavigation = headers['sec-fetch-dest'] === 'document';
    const page =
      origin ??
      (isNavigation
        ? undefined
        : httpUrl(referer)
          ? new URL(referer ?? '').origin
          : /-site$/.test(`${site}`)
            ? 'null'
            : undefined);
    const isOurs =
      isOurName(host) && (!page || page.replace(/^https?:\/\//, '') === host || (own ? page === own.origin : false));
    const isListed = page !== undefined && (listed.includes(page) || listed.includes('*'));

    if (listed.length && page && !isOurs && !isListed) {
      return {
        trusted: false,
        vouched: false,
        refusal: new HttpError(
          'ORIGIN_NOT_ALLOWED',
          'This page is not on the list of origins that may use the server.',
        ),
      };
    }
    // Whoever had a request relayed chose its `Origin`, so only the key counts for it.
    if (!apiKey && relayedHeader in headers) return { trusted: false, vouched: false };
    if (!apiKey) return { trusted: isOurs || isListed, vouched: isListed };

    const shown = [urlKey, headerKey, /^Bearer (.+)/i.exec(authorization ?? '')?.[1]];
    if (shown.some((key) => key !== undefined && isSameKey(key, apiKey))) return { trusted: true, vouched: true };
    const message =
      'The API key is missing or wrong. Send it as a bearer token, in X-Api-Key, as ?key=, or under /key/<key>/.';
    return {
      trusted: false,
      vouched: false,
      refusal: new HttpError('UNAUTHORIZED', message, { headers: { 'www-authenticate': 'Bearer' } }),
    };
  };
}
