import type { GivenSettings } from '../engine/index.ts';
import type { MetadataOptions } from '../metadata/index.ts';
import { InputError } from '../model/errors.ts';
import type { Embed, Sourcerer } from '../model/provider.ts';
import { classifyAddress } from '../proxy/addresses.ts';
import { checkProxyOptions, type ProxyOptions } from '../proxy/options.ts';

export type LogEntry = { level: 'info' | 'warn' | 'error'; event: string } & Record<string, unknown>;

export interface ConversionOptions {
  /** True by default. Even so, only a caller who asks gets a conversion. */
  enabled?: boolean;
  /** How many segments are made at a time, each by one FFmpeg at most. The number of cores by default, and at least 4. */
  processes?: number;
  /** Memory for what has been read of files. 128 MiB by default. */
  cacheBytes?: number;
}

export interface ServerOptions extends ProxyOptions {
  /** Sources and embeds. The built-in ones by default. */
  providers?: Array<Sourcerer | Embed>;
  settings?: GivenSettings;
  adult?: boolean;
  metadata?: Omit<MetadataOptions, 'fetcher' | 'store'>;
  /** Seals links; replicas share it. Random by default, so links end with the process. */
  secret?: string;
  redisUrl?: string;
  /** How long a sealed link works. 12 by default. */
  linkHours?: number;
  /** Reply this long after the first verified stream. The rest finish into the cache. By default a reply waits for all. */
  waitMs?: number;
  conversion?: ConversionOptions;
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

export function checkOptions(options: ServerOptions): void {
  const { waitMs = 0 } = options;
  if (!(waitMs >= 0)) throw new InputError('waitMs must be 0 or more');
  for (const name of ['processes', 'cacheBytes'] as const)
    if (!((options.conversion?.[name] ?? 1) >= 1)) throw new InputError(`conversion.${name} must be 1 or more`);
  checkProxyOptions(options);
}

export function checkExposure({ host = '127.0.0.1', allowNoKey }: ListenOptions, apiKey: string | undefined): void {
  const isLoopback = host === 'localhost' || classifyAddress(host) === 'loopback';
  if (!isLoopback && !apiKey && !allowNoKey) {
    throw new InputError(
      `Listening on ${host} lets other machines in. Set an API key (DOWSER_API_KEY), or pass --allow-no-key.`,
    );
  }
}
