import { limiterOf, type RateLimiter } from '../fetchers/rate-limit.ts';
import { httpUrl } from '../formats/urls.ts';
import { InputError } from '../model/errors.ts';
import type { Fetcher } from '../model/fetcher.ts';
import { type Features, flags, type Targets, targets } from '../model/flags.ts';
import type { Embed, Provider, Sourcerer } from '../model/provider.ts';
import { checkDecodes } from '../runner/options.ts';
import type { Setup } from '../runner/run.ts';
import { makeRedactor } from '../util/secrets.ts';
import { makeSharedLoader } from '../util/shared-loader.ts';
import { suggest } from '../util/spelling.ts';
import { isRecord } from '../util/values.ts';
import { obstacleFor } from '../verify/obstacles.ts';
import { type Memory, makeMemory } from './memory.ts';
import type { MemoryOptions } from './open-memory.ts';
import { checkSettingNames, type GivenSettings, resolveSettings, secretsOf } from './settings.ts';

export interface ProviderMakerOptions {
  fetcher: Fetcher;
  /** For sites that a browser may not call directly. `fetcher` by default. */
  proxiedFetcher?: Fetcher;
  target: Targets;
  /** The player has the same IP address as the fetchers, so IP-locked streams are of use. */
  consistentIpForRequests?: boolean;
  /** Every stream goes through a proxy: `streamProxy` if it is set, else one that the app applies itself. */
  proxyStreams?: boolean;
  /** Address of a proxy, such as `dowser serve`, for streams that a browser could not play as they are. */
  streamProxy?: string;
  /** What the player can decode, as `Features.decodes` names it. Without it, the target decides. */
  decodes?: string[];
  /** Values for providers' settings, by provider id. */
  settings?: GivenSettings;
  /** Include providers that are marked adult. */
  adult?: boolean;
  /** Cache results, join equal runs, and learn which sources to ask first. Off by default. */
  memory?: boolean | MemoryOptions;
}

export interface EngineOptions extends ProviderMakerOptions {
  sources: Sourcerer[];
  embeds: Embed[];
  /** The limits and loaded values of another engine, for a host that runs several as one. */
  shareWith?: Engine;
  /** Replaces the fetcher's rate limiter for all of its users, so that limits can hold across replicas. */
  limiter?: RateLimiter;
  /** The host is our own server, which translates DASH and hands out as they are the streams that block proxies. */
  servesStreams?: boolean;
}

/** Everything that the runs of one engine have in common. */
export interface Engine extends Setup {
  /** By rank, then in the order of registration. */
  sources: Sourcerer[];
  /** Sources that the target rules out, with why. */
  excluded: Array<{ source: Sourcerer; error: Error }>;
  memory?: Memory;
}

function featuresOf({
  target,
  consistentIpForRequests,
  proxyStreams,
  streamProxy,
  decodes,
  servesStreams,
}: EngineOptions): Features {
  const known: string[] = Object.values(targets);
  if (!known.includes(target)) throw new InputError(`Unknown target "${target}". ${suggest(String(target), known)}`);
  const proxy = httpUrl(streamProxy, globalThis.location?.href);
  if (streamProxy && !proxy) throw new InputError(`The stream proxy "${streamProxy}" is not an http(s) URL`);
  return {
    target,
    requires: target === 'browser' && (proxy || !proxyStreams) ? [flags.CORS_ALLOWED] : [],
    disallowed: [
      ...(consistentIpForRequests ? [] : [flags.IP_LOCKED]),
      ...(proxyStreams && !servesStreams ? [flags.PROXY_BLOCKED] : []),
    ],
    ...(proxy && { streamProxy: proxy }),
    ...(decodes && { decodes: checkDecodes(decodes) }),
  };
}

/** Refuses a promise, a factory or anything else that was given in place of a provider. */
export function checkIsMade(provider: unknown): void {
  if (provider instanceof Promise) throw new InputError('A provider is a promise: "await" the call that makes it');
  if (!isRecord(provider)) throw new InputError('A provider must be an object, as a source factory returns it');
}

function checkProviders(providers: Provider[]): void {
  const seen = new Set<string>();
  for (const provider of providers) {
    const { id, rank } = provider;
    if (typeof id !== 'string' || !id) throw new InputError('Every provider needs an id');
    if (!Number.isFinite(rank)) throw new InputError(`The rank of "${id}" must be a number`);
    if (seen.has(id)) throw new InputError(`Duplicate id "${id}": two providers may not share one`);
    seen.add(id);
  }
}

export function makeEngine(options: EngineOptions): Engine {
  if (typeof options.fetcher !== 'function') throw new InputError('Fetcher not set');
  const features = featuresOf(options);
  [...options.sources, ...options.embeds].forEach(checkIsMade);
  const given = options.settings ?? {};
  const usable = <T extends Provider>(list: T[]) =>
    list.filter((provider) => !provider.disabled && (options.adult || !provider.adult)).sort((a, b) => b.rank - a.rank);
  const sources = usable(options.sources);
  const embeds = usable(options.embeds);
  checkProviders([...sources, ...embeds]);
  checkSettingNames([...options.sources, ...options.embeds], given);

  const settings = new Map([...sources, ...embeds].map((provider) => [provider, resolveSettings(provider, given)]));
  const excluded = sources.flatMap((source) => {
    const error = obstacleFor(features, source.flags ?? []);
    return error ? [{ source, error }] : [];
  });
  const liveSecrets = options.shareWith?.liveSecrets ?? new Set();
  return {
    sources: sources.filter((source) => !excluded.some((entry) => entry.source === source)),
    embeds,
    excluded,
    features,
    servesStreams: options.servesStreams,
    adult: options.adult ?? false,
    proxyStreams: options.proxyStreams ?? false,
    fetcher: options.fetcher,
    proxiedFetcher: options.proxiedFetcher ?? options.fetcher,
    settingsOf: (provider) => settings.get(provider) ?? {},
    redact: makeRedactor(
      [...settings].flatMap(([provider, values]) => secretsOf(provider, values)),
      liveSecrets,
    ),
    liveSecrets,
    limiter: options.shareWith?.limiter ?? limiterOf(options.fetcher, options.limiter),
    shared: options.shareWith?.shared ?? makeSharedLoader(),
    memory: options.memory ? makeMemory(options.memory === true ? {} : options.memory, settings) : undefined,
  };
}

/** Sorts providers of both kinds into the two lists that an engine takes. */
export const byStage = (providers: Provider[]): Pick<EngineOptions, 'sources' | 'embeds'> => ({
  sources: providers.filter((provider): provider is Sourcerer => !('scrape' in provider)),
  embeds: providers.filter((provider): provider is Embed => 'scrape' in provider),
});

export function findProvider<T extends Provider>(list: T[], id: string, kind: string): T {
  const found = list.find((provider) => provider.id === id);
  if (found) return found;
  throw new InputError(
    `${kind} with ID "${id}" not found. ${suggest(
      String(id),
      list.map((provider) => provider.id),
    )}`,
  );
}
