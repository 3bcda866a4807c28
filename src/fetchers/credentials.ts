import { sameOrigin } from '../formats/urls.ts';
import { decodeUrl, encodeBase64 } from '../util/encodings.ts';
import { isSecretName } from '../util/secrets.ts';

export const withoutCredentials = (headers: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !isSecretName(name)));

/** The headers given for `home` that may be sent to `url`: credentials stay with their origin. */
export const headersFor = (headers: Record<string, string>, home: string, url: string): Record<string, string> =>
  sameOrigin(home, url) ? headers : withoutCredentials(headers);

const basicAuth = (username: string, password: string): string => `Basic ${encodeBase64(`${username}:${password}`)}`;

/** Moves `user:password@` out of a URL into a header, since `fetch` refuses it and logs would show it. */
export function splitUserInfo(link: string): { url: string; headers: Record<string, string> } {
  const url = new URL(link);
  if (!url.username && !url.password) return { url: link, headers: {} };
  const Authorization = basicAuth(decodeUrl(url.username), decodeUrl(url.password));
  url.username = url.password = '';
  return { url: url.href, headers: { Authorization } };
}

/** An address without its `user:password@`, and the header for a login. A login that is given overrides the address's. */
export function withLogin(
  link: string,
  { username, password }: { username?: string; password?: string } = {},
): { url: string; headers: Record<string, string> } {
  const split = splitUserInfo(link);
  return username || password
    ? { ...split, headers: { Authorization: basicAuth(username ?? '', password ?? '') } }
    : split;
}
