// The rules for following a redirect, shared by the fetchers and the proxy.
import { httpUrl } from '../formats/urls.ts';
import { headersFor } from './credentials.ts';

export const maxRedirects = 10;

export const isRedirect = (status: number): boolean => [301, 302, 303, 307, 308].includes(status);

interface RequestParts<Body> {
  url: string;
  method: string;
  /** With lower-case names. */
  headers: Record<string, string>;
  body?: Body;
}

/** Where a `Location` leads. Headers arrive as one character for each byte, and sites put raw UTF-8 in this one. */
function redirectTarget(location: string, from: string): string | undefined {
  const isDecoded = /[\u0100-\uffff]/.test(location);
  const escaped = (byte: string) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
  return httpUrl(isDecoded ? location : location.replace(/[\x80-\xff]/g, escaped), from);
}

/**
 * The request that follows a redirect, or `undefined` when `location` is not http(s). Credentials stay with their origin.
 * As in browsers, a 303 turns the request into a GET with no body, and so does a 301 or 302 after a POST.
 */
export function redirectedRequest<Body>(
  request: RequestParts<Body>,
  status: number,
  location: string,
): RequestParts<Body> | undefined {
  const { method, body } = request;
  const url = redirectTarget(location, request.url);
  if (!url) return undefined;
  const headers = { ...headersFor(request.headers, request.url, url) };
  const dropsBody = status === 303 ? method !== 'HEAD' : status <= 302 && method === 'POST';
  if (!dropsBody) return { url, method, headers, body };
  delete headers['content-type'];
  return { url, method: 'GET', headers };
}
