import type { GivenSettings } from '../engine/index.ts';
import { hostAndPort, httpUrl } from '../formats/urls.ts';
import { hostPattern } from '../host/config/schema.ts';
import type { MetadataOptions } from '../metadata/index.ts';
import { InputError } from '../model/errors.ts';
import type { Embed, Sourcerer } from '../model/provider.ts';
import { classifyAddress } from '../proxy/addresses.ts';
import type { ProxyLimits } from '../proxy/upstream.ts';

export type LogEntry = { level: 'info' | 'warn' | 'error'; event: string } & Record<string, unknown>;

export interface ServerOptions {
  /** Sources and embeds. The built-in ones by default. */
  providers?: Array<Sourcerer | Embed>;
  settings?: GivenSettings;
  adult?: boolean;
  metadata?: Omit<MetadataOptions, 'fetcher' | 'store'>;
  /** The address under which clients reach the server, where a front end changes it. */
  publicUrl?: string;
  /** `host`, `*.host` or `host:port`, besides those that providers declare. A private address needs its port. */
  allowHosts?: string[];
  /** Let the unsealed routes reach any public host. Needs `apiKey` or `origins`. */
  openProxy?: boolean;
  apiKey?: string;
  /** Origins of the pages that may use the server, private libraries included. */
  origins?: string[];
  /** Seals links; replicas share it. Random by default, so links end with the process. */
  secret?: string;
  redisUrl?: string;
  /** How many reverse proxies stand in front. Their `X-Forwarded-*` headers are believed only then. */
  trustProxy?: number;
  /** Requests a minute from one client, sealed links aside. 600 by default; 0 is no limit. */
  rateLimit?: number;
  /** How long a sealed link works. 12 by default. */
  linkHours?: number;
  /** Reply this long after the first verified stream. The rest finish into the cache. By default a reply waits for all. */
  waitMs?: number;
  limits?: Partial<ProxyLimits>;
  /** Gets each log entry. Nothing is logged by default. */
  log?: (entry: LogEntry) => void;
}

export interface ListenOptions {
  /** 8420 by default; 0 takes any free one. */
  port?: number;
  /** 127.0.0.1 by default. */
  host?: string;
  /** Listen beyond loopback without an API key. */
  allowNoKey?: boolean;
}

/** The host in the form in which URLs give it. A pasted URL stands for its host and port. */
export function normalizeHost(given: string): string {
  const url = httpUrl(given.includes('://') ? given : undefined);
  const pattern = url ? hostAndPort(new URL(url)) : given;
  const [, wildcard = '', name, port = ''] = hostPattern.exec(pattern) ?? [];
  if (!name || !httpUrl(`http://${name}${port}`))
    throw new InputError(`"${given}" is not a host. Write host, *.host or host:port.`);
  return wildcard + new URL(`http://${name}`).hostname + port;
}

export function checkOptions({ openProxy, apiKey, origins = [], publicUrl, secret, waitMs = 0 }: ServerOptions): void {
  if (!(waitMs >= 0)) throw new InputError('waitMs must be 0 or more');
  if (openProxy && !apiKey && (!origins.length || origins.includes('*'))) {
    throw new InputError('An open proxy needs an API key (DOWSER_API_KEY) or a list of page origins (--origin).');
  }
  if (publicUrl && (!httpUrl(publicUrl) || /[?#]/.test(publicUrl)))
    throw new InputError(`The public URL "${publicUrl}" must be an http(s) URL with no query`);
  if (secret !== undefined && secret.length < 8)
    throw new InputError('The secret must be at least 8 characters long. Try: openssl rand -hex 32');
}

export function checkExposure({ host = '127.0.0.1', allowNoKey }: ListenOptions, apiKey: string | undefined): void {
  const isLoopback = host === 'localhost' || classifyAddress(host) === 'loopback';
  if (!isLoopback && !apiKey && !allowNoKey) {
    throw new InputError(
      `Listening on ${host} lets other machines in. Set an API key (DOWSER_API_KEY), or pass --allow-no-key.`,
    );
  }
}
