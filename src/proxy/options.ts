import { hostAndPort, httpUrl } from '../formats/urls.ts';
import { InputError } from '../model/errors.ts';
import type { ProxyLimits } from './limits.ts';

/** The options that `createProxy` and `createServer` have in common. */
export interface ProxyOptions {
  /** The address under which clients reach the server, where a front end changes it. */
  publicUrl?: string;
  /** `host`, `*.host` or `host:port`, besides those that providers declare. A private address needs its port. */
  allowHosts?: string[];
  /** Let the unsealed routes reach any public host. Needs `apiKey` or `origins`. */
  openProxy?: boolean;
  apiKey?: string;
  /** Origins of the pages that may use the server, private libraries included. */
  origins?: string[];
  /** Seals links. Servers and proxies that share it open each other's. */
  secret?: string;
  /** How many reverse proxies stand in front. Their `X-Forwarded-*` headers are believed only then. */
  trustProxy?: number;
  /** Requests a minute from one client, sealed links aside. 600 by default; 0 is no limit. */
  rateLimit?: number;
  limits?: Partial<ProxyLimits>;
}

const hostPattern = /^(\*\.)?([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

/** The host in the form in which URLs give it. A pasted URL stands for its host and port. */
export function normalizeHost(given: string): string {
  const url = httpUrl(given.includes('://') ? given : undefined);
  const pattern = url ? hostAndPort(new URL(url)) : given;
  const [, wildcard = '', name, port = ''] = hostPattern.exec(pattern) ?? [];
  if (!name || !httpUrl(`http://${name}${port}`))
    throw new InputError(`"${given}" is not a host. Write host, *.host or host:port.`);
  return wildcard + new URL(`http://${name}`).hostname + port;
}

export function checkProxyOptions(options: ProxyOptions): void {
  const { openProxy, apiKey, origins = [], publicUrl, secret } = options;
  // A value from the environment is a text.
  for (const name of ['allowHosts', 'origins'] as const)
    if (!Array.isArray(options[name] ?? [])) throw new InputError(`${name} must be a list`);
  if (openProxy && !apiKey && (!origins.length || origins.includes('*'))) {
    throw new InputError('An open proxy needs an API key (DOWSER_API_KEY) or a list of page origins (--origin).');
  }
  if (publicUrl && (!httpUrl(publicUrl) || /[?#]/.test(publicUrl)))
    throw new InputError(`The public URL "${publicUrl}" must be an http(s) URL with no query`);
  if (secret !== undefined && secret.length < 8)
    throw new InputError('The secret must be at least 8 characters long. Try: openssl rand -hex 32');
}
