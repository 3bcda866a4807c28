import { createFetch } from 'ofetch';
import { ScrapeError } from '../model/errors.ts';
import type { DefaultedFetcherOptions, FetchLike, FetchOps, FetchReply, Redirect } from '../model/fetcher.ts';
import { userAgent } from '../model/version.ts';
import { isSecretName } from '../util/secrets.ts';
import { compact } from '../util/values.ts';
import { discard } from './body.ts';
import { splitUserInfo } from './credentials.ts';
import { isRedirect, maxRedirects, redirectedRequest } from './redirects.ts';
import { isInBrowser, lowerCaseNames, shortUrl } from './request.ts';

/** Plain objects are left to ofetch, which writes them as JSON, or as a form when the content type says so. */
function prepareBody(body: DefaultedFetcherOptions['body']): { body: typeof body; headers?: Record<string, string> } {
  if (typeof body === 'string') return { body, headers: { 'content-type': 'text/plain;charset=UTF-8' } };
  if (body instanceof URLSearchParams) {
    return { body: body.toString(), headers: { 'content-type': 'application/x-www-form-urlencoded;charset=UTF-8' } };
  }
  // The `form-data` package, which providers written for @movie-web/providers use.
  if (body && 'getBuffer' in body && 'getHeaders' in body)
    return { body: body.getBuffer(), headers: body.getHeaders() };
  return { body };
}

/** A browser drops `Authorization` on a redirect to another origin, but would carry `X-Api-Key` along. */
function redirectMode(headers: Record<string, string>): FetchOps['redirect'] {
  if (!isInBrowser()) return 'manual';
  return Object.keys(headers).some((name) => name !== 'authorization' && isSecretName(name)) ? 'error' : 'follow';
}

/** The `Authorization` for a server that refuses a Basic login and asks for Digest, as some WebDAV servers do. */
async function digestAuthorization(reply: FetchReply, sent: string | undefined, method: string, url: string) {
  const challenge = reply.status === 401 ? reply.headers.get('www-authenticate') : undefined;
  if (!sent || !challenge || !/\bDigest\s/i.test(challenge)) return undefined;
  return (await import('./digest-auth.ts')).digestAnswer(challenge, sent, method, url);
}

/** Sends a request and follows its redirects, awaiting `turn` before each further request. The last body is left unread. */
export function makeTransport(hostFetch: FetchLike) {
  const ofetch = createFetch({
    // The host's function may be anything shaped like `fetch`: it gets plain headers and nothing of ofetch's own.
    fetch: ((url: string, { method = 'GET', headers, body, credentials, redirect, signal }: RequestInit) =>
      hostFetch(url, {
        method,
        headers: Object.fromEntries(headers as Headers),
        body,
        credentials,
        redirect,
        signal,
      })) as typeof fetch,
  });

  return async (
    link: string,
    ops: DefaultedFetcherOptions,
    signal: AbortSignal,
    turn: (url: string) => Promise<unknown>,
  ) => {
    const start = splitUserInfo(link);
    const prepared = prepareBody(ops.body);
    let { url } = start;
    let { body } = prepared;
    let method: string = ops.method ?? 'GET';
    let headers = lowerCaseNames({
      ...(!isInBrowser() && { 'user-agent': userAgent }),
      ...start.headers,
      ...prepared.headers,
      ...ops.headers,
    });

    // ofetch would ask for JSON with any body that is text, and a site may answer a form differently then.
    if (body && !/json/i.test(headers['content-type'] ?? 'json')) headers.accept ??= '*/*';
    const send = (extra?: Record<string, string>): Promise<FetchReply> =>
      ofetch.raw(url, {
        method,
        headers: { ...headers, ...extra },
        body,
        signal,
        credentials: ops.credentials,
        redirect: redirectMode(headers),
        responseType: 'stream',
        retry: false,
        ignoreResponseError: true,
      });

    const redirects: Redirect[] = [];
    while (redirects.length <= maxRedirects) {
      if (redirects.length) await turn(url);
      let reply = await send();
      const authorization = await digestAuthorization(reply, headers.authorization, method, url);
      if (authorization) {
        discard(reply);
        await turn(url);
        reply = await send({ authorization });
      }
      const location = isRedirect(reply.status) && reply.headers.get('location');
      if (!location) return { reply, url: reply.url || url, redirects: [...redirects, ...(reply.redirects ?? [])] };

      discard(reply);
      const next = redirectedRequest({ url, method, headers, body }, reply.status, location);
      if (!next)
        throw new ScrapeError('site-failed', `${shortUrl(url)} redirects to something that is not http(s)`, {
          status: reply.status,
        });
      redirects.push({ status: reply.status, url });
      ops.cookies?.store(url, reply.headers.get('set-cookie'));
      ({ method, headers, body } = next);
      if (ops.cookies) headers = compact({ ...headers, cookie: ops.cookies.header(next.url) as string });
      url = splitUserInfo(next.url).url;
    }
    throw new ScrapeError('site-failed', `${shortUrl(link)} redirects more than ${maxRedirects} times`, {
      code: 'too-many-redirects',
    });
  };
}
