import { isSecretName, makeRedactor, mask, type Redact } from '../util/secrets.ts';

/** A bare "key" in a body is usually what a provider decrypts with, and a replay needs it. */
const isSecretField = (name: string) => name !== 'key' && isSecretName(name);

const jsonField = /("([\w.-]{1,64})"\s*:\s*")((?:[^"\\]|\\.)+)"/g;

export type Pairs = Array<[name: string, value: string]>;

/** The values of credentials in headers, which a site may repeat anywhere. */
export const secretsInHeaders = (headers: Pairs): string[] =>
  headers.flatMap(([name, value]) => {
    if (!isSecretName(name) || name.startsWith('access-control-')) return [];
    if (!/cookie/.test(name)) return [value.replace(/^(Bearer|Basic) /i, '')];
    return value
      .split(';')
      .slice(0, name === 'cookie' ? undefined : 1)
      .map((pair) => pair.slice(pair.indexOf('=') + 1));
  });

/** The values of fields and parameters that are named like credentials. */
export const secretsInText = (text: string): string[] => [
  ...Array.from(text.matchAll(jsonField)).flatMap(([, , name = '', value = '']) =>
    isSecretField(name) && !value.includes('/') ? [value] : [],
  ),
  ...Array.from(text.matchAll(/(?:^|[?&])([\w.-]{1,64})=([^&\s"'<>#\\]+)/g)).flatMap(([, name = '', value = '']) =>
    isSecretField(name) ? [value] : [],
  ),
];

/** Masks a secret in the same way wherever it stands, so that a token read from one reply still matches the next request. */
export function makeScrubber(secrets: string[]): { text: Redact; body: Redact; headers(pairs: Pairs): Pairs } {
  const text = makeRedactor(secrets);
  const header = (name: string, value: string) => {
    if (name === 'cookie') return value.replace(/=[^;]*/g, `=${mask}`);
    if (name === 'set-cookie') return value.replace(/=[^;]*/, `=${mask}`);
    return isSecretName(name) && !name.startsWith('access-control-') ? mask : text(value);
  };
  return {
    text,
    // The "?" lets the first field of a form be seen as a parameter.
    body: (body) =>
      text(`?${body}`)
        .slice(1)
        .replace(jsonField, (all, start, name, value) =>
          isSecretField(name) && !/^(https?:|\\?\/)/.test(value) ? `${start}${mask}"` : all,
        ),
    headers: (pairs) => pairs.map(([name, value]) => [name, header(name, value)]),
  };
}
