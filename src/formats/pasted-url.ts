import { httpUrl } from './urls.ts';

const authority = /^(?:\/\/)?([\p{L}\d.-]{1,253}|\[[\da-f:]{2,45}\])(:\d{2,5})?(\/|\?.|$)/iu;

/**
 * The URL that a person means, who may have left out `https://`. `undefined` for a title: "Face/Off" has no domain,
 * and "Startup.com" has no path, port or `www.`.
 */
export function pastedUrl(given: string): string | undefined {
  const text = given.trim();
  const [, host = '', port, path] = (!/\s/.test(text) && authority.exec(text)) || [];
  const isLocal = /^(?:localhost|\d{1,3}(?:\.\d{1,3}){3}|\[.*)$|.\.(?:local|lan|internal|home\.arpa)$/.test(host);
  const isDomain = /^[^.].*\.[a-z]{2,24}$/.test(host);
  const isAddress = isLocal || isDomain ? port || path || /^www\./i.test(host) : port && path && /^[a-z]/.test(host);
  if (!isAddress) return httpUrl(text);
  // A server at home, or on a port of its own, seldom has a certificate.
  const isSecure = port ? /^:8?443$/.test(port) : !isLocal;
  return httpUrl(`${isSecure ? 'https' : 'http'}://${text.replace(/^\/\//, '')}`);
}
