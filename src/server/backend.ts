import { randomBytes } from 'node:crypto';
import {
  byStage,
  checkIsMade,
  type Engine,
  hostsOf,
  type MemoryOptions,
  makeEngine,
  resolveSettings,
  secretsOf,
  withWikimedia,
} from '../engine/index.ts';
import { makeRateLimiter } from '../fetchers/rate-limit.ts';
import { makeStandardFetcher } from '../fetchers/standard.ts';
import { hostAndPort } from '../formats/urls.ts';
import { makeLocalStore, openRedisStore, type SharedStore } from '../host/stores/shared.ts';
import { type Metadata, makeMetadata } from '../metadata/index.ts';
import { InputError } from '../model/errors.ts';
import { notify } from '../model/events.ts';
import type { Provider } from '../model/provider.ts';
import { gatherAllEmbeds, gatherAllSources } from '../providers/all.ts';
import { deriveKey } from '../proxy/node/crypto.ts';
import { makeProxy, type StreamProxy } from '../proxy/node/index.ts';
import { normalizeHost } from '../proxy/options.ts';
import { looksLikeKey, secretsInUserInfo } from '../util/find-secrets.ts';
import { type JsonStore, jsonStore } from '../util/json-store.ts';
import { makeMasker, makeRedactor, type Redact } from '../util/secrets.ts';
import { mapTexts } from '../util/values.ts';
import { type Conversion, makeConversion } from './conversion/index.ts';
import { Metrics } from './metrics.ts';
import type { LogEntry, ServerOptions } from './options.ts';
import { makeReResolver } from './re-resolve/index.ts';

/** Which providers a request gets, and for what kind of player. */
export interface View {
  trusted: boolean;
  /** Asked by another engine: our own add-ons are left out, so that two servers cannot loop. */
  relayed: boolean;
  target: 'browser' | 'native';
}

/** What all of a server's protocols work with. */
export interface Backend {
  options: ServerOptions;
  engineFor(view: View): Engine;
  metadata: Metadata;
  proxy: StreamProxy;
  conversion: Conversion;
  store: SharedStore;
  json: JsonStore;
  metrics: Metrics;
  redact: Redact;
  /** A reply without any key that a provider has let into a title, a label or a page's address. */
  masked<T>(reply: T): T;
  log(entry: LogEntry): void;
  close(): Promise<void>;
}

async function openStore({ redisUrl, secret }: ServerOptions, log: Backend['log']): Promise<SharedStore> {
  if (!redisUrl) return makeLocalStore();
  if (!/^rediss?:\/\//.test(redisUrl) || !URL.canParse(redisUrl))
    throw new InputError('The Redis URL must look like redis://host:6379');
  if (!secret)
    log({
      level: 'warn',
      event: 'no-secret',
      message: 'Set DOWSER_SECRET, or replicas will refuse each other’s links.',
    });
  return openRedisStore(redisUrl, deriveKey(secret ?? redisUrl, 'store 1', 64), makeLocalStore(), (healthy, message) =>
    log({ level: healthy ? 'info' : 'warn', event: healthy ? 'redis-up' : 'redis-down', message }),
  );
}

export async function makeBackend(
  options: ServerOptions,
  declaredOnly = false,
  memory?: MemoryOptions,
): Promise<Backend> {
  const { adult, apiKey, metadata = {} } = options;
  const all = options.providers ?? [...gatherAllSources(), ...gatherAllEmbeds()];
  all.forEach(checkIsMade);
  const settings = withWikimedia(options.settings ?? {}, all, metadata);
  const enabled = all.filter((provider) => !provider.disabled && (adult || !provider.adult));
  const hostsIn = (providers: Provider[]) =>
    providers.flatMap((provider) => hostsOf(provider, resolveSettings(provider, settings)));
  const metadataHosts = [metadata.wikidataUrl, metadata.tmdbUrl].flatMap((url) =>
    url ? hostAndPort(new URL(url)) : [],
  );

  const redisLogin =
    options.redisUrl && URL.canParse(options.redisUrl) ? secretsInUserInfo(new URL(options.redisUrl)) : [];
  const secretsFor = (sparingWords: boolean) => [
    ...enabled.flatMap((provider) => secretsOf(provider, resolveSettings(provider, settings), sparingWords)),
    ...[apiKey, options.secret, metadata.tmdbApiKey, ...redisLogin].map((secret) => secret ?? ''),
  ];
  const redact = makeRedactor(secretsFor(false));
  // Replies hold titles, ids and our own links, which must stay whole.
  const keys = secretsFor(true).filter((secret) => looksLikeKey(secret) && !options.publicUrl?.includes(secret));
  const maskKeys = makeMasker(keys);
  // The app's logger may throw or reject, on a full disk for one, and requests go on.
  const log: Backend['log'] = (entry) => options.log && notify(options.log, mapTexts(entry, redact));

  const secret = options.secret ?? randomBytes(32).toString('hex');
  const proxy = makeProxy({
    ...options,
    declaredOnly,
    count: (key, ttlMs) => store.count(key, ttlMs),
    failover: makeReResolver(() => backend),
    secret,
    hosts: [
      ...hostsIn(enabled.filter((provider) => !provider.private)),
      ...metadataHosts,
      ...(options.allowHosts ?? []).map(normalizeHost),
    ],
    privateHosts: hostsIn(enabled.filter((provider) => provider.private)),
  });
  const fetcherFor = (trusted: boolean) => makeStandardFetcher(proxy.fetchFor(trusted));

  // A bad setting or a repeated id must stop the start, and before a connection is open.
  const common = makeEngine({
    ...byStage(all),
    settings,
    adult,
    fetcher: fetcherFor(false),
    target: 'native',
    // A site sees all replicas as one client.
    limiter: makeRateLimiter((key, limit) => store.takeTurn(key, limit)),
  });
  const store = await openStore(options, log);
  const closing = new AbortController();
  const engines = new Map<string, Engine>();
  const [hasPrivate, hasAddons] = [
    enabled.some((provider) => provider.private),
    enabled.some((provider) => provider.remote),
  ];

  function engineFor(view: View): Engine {
    const [trusted, relayed] = [view.trusted && hasPrivate, view.relayed && hasAddons];
    const key = `${trusted} ${relayed} ${view.target}`;
    const known = engines.get(key);
    if (known) return known;
    const providers = all.map((provider) =>
      (provider.private && !trusted) || (relayed && provider.remote) ? { ...provider, disabled: true } : provider,
    );
    const engine = makeEngine({
      ...byStage(providers),
      settings,
      adult,
      fetcher: fetcherFor(trusted),
      target: view.target,
      // Every stream goes through this very server, which is also who resolved it.
      proxyStreams: true,
      servesStreams: true,
      consistentIpForRequests: true,
      memory: { store, ...memory, signal: closing.signal },
      shareWith: common,
    });
    engines.set(key, engine);
    return engine;
  }

  const backend: Backend = {
    options,
    engineFor,
    // With the engines' fetcher comes their rate limiter, and Wikimedia counts look-ups and providers together.
    metadata: makeMetadata({ ...metadata, fetcher: common.fetcher, store }),
    proxy,
    conversion: makeConversion(proxy, secret, options.conversion),
    store,
    json: jsonStore(store),
    metrics: new Metrics(),
    redact,
    masked: (reply) => (keys.length ? mapTexts(reply, maskKeys) : reply),
    log,
    async close() {
      closing.abort();
      store.close();
      await backend.conversion.close();
      await proxy.close();
    },
  };
  return backend;
}
