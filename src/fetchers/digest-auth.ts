// Web Crypto has no MD5.
import { md5 } from '@noble/hashes/legacy.js';
import { decodeBase64, encodeHex } from '../util/encodings.ts';

function hasherFor(algorithm: string): ((text: string) => Promise<string>) | undefined {
  if (algorithm === 'SHA-256')
    return async (text) =>
      encodeHex(new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))));
  if (algorithm !== 'MD5') return undefined;
  return async (text) => encodeHex(md5(new TextEncoder().encode(text)));
}

/** The fields of the first Digest challenge in a `WWW-Authenticate` header, still escaped. */
function fieldsOf(header: string): Map<string, string> {
  const [, challenge = ''] = header.split(/\bDigest\s/i);
  const fields = new Map<string, string>();
  for (const [, name = '', quoted, bare] of challenge.matchAll(
    /\b(\w{1,20})=(?:"((?:[^"\\]|\\.){0,500})"|([\w-]{1,500}))/g,
  ))
    if (!fields.has(name.toLowerCase())) fields.set(name.toLowerCase(), quoted ?? bare ?? '');
  return fields;
}

/**
 * The `Authorization` header that answers a Digest challenge (RFC 7616), made from the Basic login that the server
 * refused. `undefined` when there is no such login, or the challenge is of a kind that we cannot answer.
 */
export async function digestAnswer(
  challenge: string,
  sent: string,
  method: string,
  url: string | URL,
): Promise<string | undefined> {
  const { realm = '', nonce, opaque, qop, algorithm = 'MD5' } = Object.fromEntries(fieldsOf(challenge));
  const hash = hasherFor(algorithm.toUpperCase().replace('-SESS', ''));
  const [, basic] = /^Basic ((?:[a-z\d+/]{4})*(?:[a-z\d+/]{2}==|[a-z\d+/]{3}=)?)$/i.exec(sent) ?? [];
  if (!basic || !nonce || !hash || (qop && !qop.split(',').some((kind) => kind.trim() === 'auth'))) return undefined;

  const [username = '', ...password] = decodeBase64(basic).split(':');
  const { pathname, search } = new URL(url);
  const uri = pathname + search;
  const cnonce = encodeHex(crypto.getRandomValues(new Uint8Array(12)));
  const login = await hash([username, realm.replace(/\\(.)/g, '$1'), password.join(':')].join(':'));
  const secret = /-sess$/i.test(algorithm) ? await hash(`${login}:${nonce}:${cnonce}`) : login;
  const counted = qop ? `00000001:${cnonce}:auth:` : '';
  const response = await hash(`${secret}:${nonce}:${counted}${await hash(`${method}:${uri}`)}`);
  // A header holds bytes, and servers compare the name as UTF-8.
  const name = (atob(basic).split(':')[0] ?? '').replace(/["\\]/g, '\\$&');
  return [
    `Digest username="${name}", realm="${realm}", nonce="${nonce}", uri="${uri}"`,
    `algorithm=${algorithm}, response="${response}"`,
    ...(qop ? [`qop=auth, nc=00000001, cnonce="${cnonce}"`] : []),
    ...(opaque === undefined ? [] : [`opaque="${opaque}"`]),
  ].join(', ');
}
