// Finds the secrets in a provider's traffic, and masks them in all that is recorded or printed.
import { splitSetCookie } from '../fetchers/cookies.ts';
import { decodeEntities } from '../formats/markup.ts';
import { isSecretName, makeRedactor, mask, type Redact } from '../util/secrets.ts';

export type Pairs = Array<[name: string, value: string]>;

/** A bare "key" in a body is usually what a provider decrypts with, and a replay needs it. */
const isSecretField = (name: string) => name !== 'key' && isSecretName(name);

const isSecretHeader = (name: string) => isSecretName(name) && !/^access-control-/i.test(name);

const isAddress = (value: string) => /^(https?:|\\?\/)/.test(value);

/** A conference has sessions too, and their titles have spaces. */
const isCredential = (name: string, value: string) =>
  isSecretField(name) && !isAddress(value) && !(/session/i.test(name) && value.includes(' '));

const jsonField = /"([\w.-]{1,64})"\s*:\s*"((?:[^"\\]|\\.)+)"/g;

/** The cookies in a header, under its own name or the one that it has on the way through a proxy. */
function cookiesIn(name: string, value: string): { parts: string[]; separator: string } | undefined {
  if (/^(x-)?cookie$/i.test(name)) return { parts: value.split(';'), separator: ';' };
  return /^(x-)?set-cookie$/i.test(name) ? { parts: splitSetCookie(value), separator: ',' } : undefined;
}

/** A header's value, or any other named text, as it may be shown. Cookies keep their names and attributes. */
export function maskHeader(name: string, value: string, redact: Redact): string {
  const cookies = cookiesIn(name, value);
  if (cookies)
    return cookies.parts
      .map((part) => part.replace(/=[^;]+/, (all, at) => (part.lastIndexOf(';', at) < 0 ? `=${mask}` : all)))
      .join(cookies.separator);
  return isSecretHeader(name) ? mask : redact(value);
}

/** The values of credentials in headers, which a site may repeat anywhere. */
export const secretsInHeaders = (headers: Pairs): string[] =>
  headers.flatMap(([name, value]) => {
    const cookies = cookiesIn(name, value)?.parts.map((part) => /=([^;]*)/.exec(part)?.[1]?.replaceAll('"', '') ?? '');
    // A short cookie is a language or a flag, far more often than a session.
    if (cookies) return cookies.filter(isDistinctive);
    return isSecretHeader(name) ? value.replace(/^(Bearer|Basic|Token) /i, '') : [];
  });

function attributesOf(tag: string): Partial<Record<string, string>> {
  const found = tag.matchAll(/\s([\w:.-]{1,64})\s{0,8}=\s{0,8}(?:"([^"]*)"|'([^']*)'|([^\s"']+))/g);
  return Object.fromEntries(
    Array.from(found, ([, name = '', ...values]) => [name.toLowerCase(), decodeEntities(values.join(''))]),
  );
}

/** Hidden fields and `<meta>` tags that are named like credentials, and the long hidden fields of a login form. */
const secretsInForms = (text: string): string[] =>
  text.split(/<\/?form\b/i).flatMap((form) => {
    const fields = (form.match(/<(?:input|meta)\s(?:="[^"<]{0,4096}"|[^<>]){1,100000}/gi) ?? []).map(attributesOf);
    const isLogin = fields.some(({ type }) => type?.toLowerCase() === 'password');
    return fields.flatMap(({ type, id = '', name = id, content = '', value = content }) => {
      const isHidden = content !== '' || type?.toLowerCase() === 'hidden';
      const isNamed = isSecretField(name) || /nonce|viewstate|eventvalidation/i.test(name);
      const isRandom = isLogin && !content && /^[\w+/=.-]{16,}$/.test(value) && /\d/.test(value);
      return isHidden && (isNamed || isRandom) ? value : [];
    });
  });

/** Each has a name and then a value. */
const namedValues = [
  jsonField,
  /(?:^|[?&]|&amp;)([\w.-]{1,64})=([^&\s"'<>#\\]+)/g,
  /<([\w:.-]{1,64})>([^<\s]{8,4096})<\//g,
];

/** An attribute, or a variable of a script. One that is called `key` or `secret` is what a provider decrypts with. */
const tokenInCode = /(?:token|[cx]srf|sectok|session_?id)["']?\s{0,8}[=:]\s{0,8}["']([\w+/=.:%-]{8,4096})["']/gi;

/** The values in an address or a body that are named like credentials. */
export const secretsInText = (text: string): string[] =>
  [
    ...namedValues.flatMap((pattern) =>
      [...text.matchAll(pattern)].flatMap(([, name = '', value = '']) => (isCredential(name, value) ? value : [])),
    ),
    ...Array.from(text.matchAll(tokenInCode), ([, value = '']) => value),
    ...secretsInForms(text),
  ].filter((value) => !isAddress(value));

/** Masking a short value, or a plain word, wherever it stands would mask things that are no secret. */
const isDistinctive = (value: string) => value.length >= 8 && !/^[a-z]{1,15}$/.test(value);

/** Stands for a secret that is a number, so that JSON stays JSON and a provider can still read it as one. */
export const numberMask = '999999999';

const maskedNumber = /([:,[]\s{0,64}-?[\d.]{0,20})REDACTED(?=[\d.]{0,20}\s{0,64}[,}\]])/g;

export interface Scrubber {
  text: Redact;
  body: Redact;
  headers(pairs: Pairs): Pairs;
}

/**
 * Masks a secret in the same way wherever it stands, so that a token read from one reply still matches the next request.
 * `known` are the user's own, and `seen` were found in the traffic.
 */
export function makeScrubber(known: string[], seen: string[] = []): Scrubber {
  const redact = makeRedactor([...known, ...new Set(seen.filter(isDistinctive))]);
  // The others are masked where they are the whole of a parameter, a path segment or a field's value.
  const short = new Set([...known, ...seen.filter((value) => value.length >= 4 && /\d/.test(value))]);
  const text: Redact = (given) =>
    redact(given).replace(/(?<=(?<!\/)\/|=|value=["'])[^\s/?&#"'<>\\=]+/g, (part) => (short.has(part) ? mask : part));
  function maskField(field: string, name: string, value: string): string {
    if (!isCredential(name, value) && !known.includes(value)) return field;
    const isNumber = /^\d+$/.test(value) && !known.includes(value);
    return `${field.slice(0, -value.length - 1)}${isNumber ? numberMask : mask}"`;
  }
  return {
    text,
    // The "?" lets the first field of a form be seen as a parameter.
    body: (body) =>
      text(`?${body.replace(jsonField, maskField)}`)
        .slice(1)
        .replace(maskedNumber, `$1${numberMask}`),
    headers: (pairs) => pairs.map(([name, value]) => [name, maskHeader(name, value, text)]),
  };
}
