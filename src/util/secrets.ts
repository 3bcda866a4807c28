// Masks secrets in messages, traces, logs, replies and recordings. `find-secrets.ts` tells which values are secret.

import { decodeUrl, encodeBase64 } from './encodings.ts';

const secretWords =
  /authoriz|cookie|token|secret|passw|session|sessid|signature|credential|[cx]srf|sectok|jwt|hmac|(api|access|auth)key/i;
const shortSecretWords = /(^|[-_.])(auth|key|ks|sig|pw|pwd|pass|sid|ticket|hdnts|hdnea)($|[-_.])/i;

/** Whether a header, parameter or field of this name is likely to hold a credential. */
export const isSecretName = (name: string): boolean => secretWords.test(name) || shortSecretWords.test(name);

export const mask = 'REDACTED';

export type Redact = (text: string) => string;

/** The characters of base64 that a text decides alone, at each of the three places where it may begin. */
const inBase64 = (text: string): string[] =>
  ['', ' ', '  '].flatMap((lead, at) => {
    const whole = encodeBase64(lead + text);
    const own = whole.slice(at && at + 1).replace(/.==?$/, '');
    return [own, own.replaceAll('+', '-').replaceAll('/', '_')];
  });

/** One character as JSON, a script, markup or an address escapes it, or two of them in turn. A form writes a space as "+". */
const escapes =
  /((?:&|%26|\\u0026)(?:amp(?:;|%3b))?(?:amp|[lg]t|quot|apos|(?:#|%23)x?[\da-f]{1,7})(?:;|%3b)|%(?:25)?[c-f][\da-f](?:%(?:25)?[89ab][\da-f]){1,3}|%(?:25)?[0-7][\da-f]|\\{1,4}(?:u[\da-f]{4}|x[\da-f]{2}|["'/])|\+)/gi;

const entities: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function characterOf(escaped: string): string {
  const text = decodeUrl(escaped.toLowerCase().replace(/%25(?=..)/g, '%'));
  const [, decimal, hex, name = ''] =
    /#(\d+);$|(?:#x|\\[ux])([\da-f]{1,7});?$|(amp|[lg]t|quot|apos);$/.exec(text) ?? [];
  const coded = (decimal || hex) && String.fromCharCode(Number(decimal ?? `0x${hex}`));
  return (coded || entities[name] || (escaped[0] === '%' ? text : text.slice(-1))).replace('+', ' ');
}

const unescaped = (text: string) => text.replace(escapes, characterOf);

type Replacement = readonly [secret: string, masked: string];

/** Sites differ in which characters they escape and how, so a text is searched without its escapes. Shortest first. */
function maskEscaped(text: string, replacements: Replacement[]): string {
  const plain = replacements.length ? unescaped(text) : text;
  const found = replacements.filter(([secret]) => plain.includes(secret));
  if (!found.length) return text;
  /** How each character of `plain` is written in the text. */
  const written = text
    .split(escapes)
    .flatMap((part, at) =>
      at % 2 ? Array.from({ length: characterOf(part).length }, (_, n) => (n ? '' : part)) : part.split(''),
    );
  for (const [secret, masked] of found) {
    for (let at = plain.indexOf(secret); at >= 0; at = plain.indexOf(secret, at + secret.length))
      written.fill('', at, at + secret.length)[at] = masked;
  }
  return written.join('');
}

/** Host names lose their case, and settings get packed in base64. A short value would then match by chance. */
const formsOf = (secret: string): string[] => [
  secret,
  JSON.stringify(secret).slice(1, -1),
  ...(secret.length >= 8 ? [secret.toLowerCase(), secret.toUpperCase(), ...inBase64(secret)] : []),
];

/** An address keeps its origin, and so stays an address. */
function maskOf(secret: string): string {
  try {
    const { protocol, origin } = new URL(secret);
    return /^https?:$/.test(protocol) ? `${origin}/${mask}` : mask;
  } catch {
    return mask;
  }
}

/** Masks the given values wherever they stand, in any spelling. */
export function makeMasker(secrets: Iterable<string>): Redact {
  // A shorter value would mask ordinary words and numbers.
  const forms = [...secrets]
    .filter((secret) => secret.length >= 4)
    .flatMap(formsOf)
    .map((form): Replacement => [form, maskOf(form)]);
  // A secret may itself hold what looks like an escape, which a site then escapes in turn.
  const plain = [...new Map([...forms, ...forms.map(([form, masked]): Replacement => [unescaped(form), masked])])];
  plain.sort(([a], [b]) => a.length - b.length);
  // The plain search comes too, since a "%" before a secret can make its start look like an escape.
  const literal = forms.filter(([form, masked]) => !masked.includes(form));
  return (text) => literal.reduce((rest, [form, masked]) => rest.replaceAll(form, masked), maskEscaped(text, plain));
}

function maskParameter(pair: string, lead: string, name: string, value: string): string {
  // A URL or JSON inside a parameter, as in a link to the proxy, can hold credentials of its own.
  const names = [
    decodeUrl(name).replace(/\W/g, '.'),
    ...(decodeUrl(value).match(/(?<=[?&"/])[\w.-]{1,64}(?==|":)/g) ?? []),
  ];
  return names.some(isSecretName) ? `${lead}${name}=${mask}` : pair;
}

/** Masks the given values, and whatever looks like a credential in a URL. `live` may change, and is taken literally. */
export function makeRedactor(secrets: Iterable<string> = [], live: Iterable<string> = []): Redact {
  const maskKnown = makeMasker(secrets);
  return (text) =>
    maskKnown([...live].reduce((rest, secret) => rest.replaceAll(secret, mask), text))
      .replace(/(:\/\/)[^\s/@"'?#]{1,512}@/g, `$1${mask}@`)
      .replace(/([/|])([\w.-]{1,64})=[^/|,&;?\s"'<>#\\]+/g, (pair, lead, name) =>
        isSecretName(name) ? `${lead}${name}=${mask}` : pair,
      )
      // After a ";" it may be a statement of a script, which ends at the next.
      .replace(/(;)([\w.-]{1,64})=([^&\s"'<>#\\;(]+)/g, maskParameter)
      .replace(/([?&]|&amp;)([\w.%[\]-]{1,64})=([^&\s"'<>#\\]+)/g, maskParameter);
}

/** Each address in a text, cut to its origin. A site may put a token anywhere in a path, under any name. */
export const withoutPaths: Redact = (text) =>
  text.replace(/\b(https?:\/\/[^\s/?#"]*)([/?#]\S*)?/gi, (all, origin, path = '') =>
    // What closes the sentence or the quotation stays.
    path.length > 1 ? `${origin}/…${/[)",.:;]{0,3}$/.exec(path.slice(-3))?.[0]}` : all,
  );

/** A text with no address in it, for readers who may not even learn the host. */
export const withoutUrls: Redact = (text) => text.replace(/https?:\/\/\S+/gi, 'its address');
