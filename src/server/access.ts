import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { httpUrl } from '../formats/urls.ts';
import { InputError } from '../model/errors.ts';
import { parseAddress } from '../proxy/addresses.ts';
import { HttpError } from '../proxy/errors.ts';
import { sha256 } from '../proxy/node/crypto.ts';
import type { Visitor } from '../proxy/routes.ts';
import { decodeUrl } from '../util/encodings.ts';

export interface AccessOptions {
  apiKey?: string;
  /** Origins of the pages that may use the server. Without a list, any page may use what is public. */
  origins?: string[];
  publicUrl?: string;
}

/** Splits off `/key/<key>`, for clients that take only a URL and add paths to it. */
export function splitKeyPrefix(url: string): { key?: string; rest: string } {
  const found = url.startsWith('/key/') ? /^\/key\/([^/?]+)\/?/.exec(url) : null;
  return found ? { key: decodeUrl(found[1] ?? ''), rest: `/${url.slice(found[0].length)}` } : { rest: url };
}

export function makeAccess({ apiKey, origins = [], publicUrl }: AccessOptions) {
  const expected = apiKey ? sha256(apiKey) : undefined;
  const listed = origins.map((origin) => {
    if (origin !== '*' && !httpUrl(origin))
      throw new InputError(`The page origin "${origin}" must look like https://app.example, or be *`);
    return origin === '*' ? origin : new URL(origin).origin;
  });
  const own = publicUrl && new URL(publicUrl);

  /** A stranger can point a name of theirs at this machine (DNS rebinding), but not one of these. */
  function isOurName(host: string): boolean {
    const name = host.replace(/:\d+$/, '').toLowerCase();
    return (
      Boolean(parseAddress(name)) ||
      /^[^.]+$|\.(localhost|local|internal|home\.arpa)$/.test(name) ||
      (own ? name === own.hostname : false)
    );
  }

  return (request: IncomingMessage, urlKey: string | undefined): Visitor => {
    const {
      origin,
      referer,
      host = 'localhost',
      authorization,
      'x-api-key': headerKey,
      'sec-fetch-site': site,
    } = request.headers;
    // A <video> sends no Origin. Browsers then say in Sec-Fetch-Site whether a page made the request.
    const isNavigation = request.headers['sec-fetch-dest'] === 'document';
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
    if (!expected) return { trusted: isOurs || isListed, vouched: isListed };

    const shown = [urlKey, headerKey, /^Bearer (.+)/i.exec(authorization ?? '')?.[1]];
    if (shown.some((key) => typeof key === 'string' && timingSafeEqual(sha256(key), expected)))
      return { trusted: true, vouched: true };
    const message =
      'The API key is missing or wrong. Send it as a bearer token, in X-Api-Key, as ?key=, or under /key/<key>/.';
    return {
      trusted: false,
      vouched: false,
      refusal: new HttpError('UNAUTHORIZED', message, { headers: { 'www-authenticate': 'Bearer' } }),
    };
  };
}
