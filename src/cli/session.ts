import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Demo, DemoOptions } from '../demo/index.ts';
import {
  type Engine,
  type EngineOptions,
  hostsOf,
  type MemoryOptions,
  resolveSettings,
  type SearchOutcome,
  searchWorks,
} from '../engine/index.ts';
import { makeStandardFetcher } from '../fetchers/standard.ts';
import { defaultConfigFile } from '../host/config/load.ts';
import { loadSetup, type Setup } from '../host/config/setup.ts';
import { cacheFolder, makeFileStore } from '../host/stores/file.ts';
import { type Metadata, makeMetadata } from '../metadata/index.ts';
import { InputError, ScrapeError } from '../model/errors.ts';
import type { FetchLike } from '../model/fetcher.ts';
import { type Targets, targets } from '../model/flags.ts';
import type { Provider } from '../model/provider.ts';
import { suggest } from '../util/spelling.ts';
import { engineFor } from './engine.ts';
import { ownHosts } from './outbound-proxy.ts';
import { waitingForLibrary } from './output/library-progress.ts';
import { safe, warn } from './output/terminal.ts';

export interface GlobalOptions {
  demo?: boolean;
  config?: string;
}

/** The providers and settings that a command works with. */
export interface Session extends Setup {
  demo?: Demo;
  fetch: FetchLike;
  engine(
    options?: { target?: Targets; proxy?: string; fetch?: FetchLike; providers?: Provider[] } & Partial<EngineOptions>,
  ): Engine;
  metadataOver(fetch?: FetchLike): Metadata;
  /** What is kept between commands: libraries' indexes, and what was learned of sources. */
  memory?: MemoryOptions;
  search(text: string, options: { only?: string[]; page?: number; signal?: AbortSignal }): Promise<SearchOutcome>;
}

const loopbackOnly: FetchLike = async (url, ops) => {
  if (/^(127(\.\d+){3}|localhost|\[::1\])$/.test(new URL(url).hostname)) return fetch(url, ops);
  throw new ScrapeError('unsupported', `--demo touches only loopback, and ${new URL(url).host} is elsewhere`);
};

async function demoSetup(options: DemoOptions): Promise<Setup & { demo: Demo }> {
  const [{ startDemo }, { demoMetadata }] = await Promise.all([import('../demo/index.ts'), import('../demo/works.ts')]);
  const demo = await startDemo(options);
  return {
    demo,
    config: { version: 1 },
    providers: demo.providers,
    settings: {},
    metadata: { service: demoMetadata },
    extensions: { loaded: [], problems: [] },
  };
}

function sessionOf(setup: Setup & { demo?: Demo }, configFile: string): Session {
  for (const provider of setup.providers.filter(({ disabled }) => !disabled))
    for (const host of hostsOf(provider, resolveSettings(provider, setup.settings))) ownHosts.add(host.toLowerCase());
  const own = setup.demo ? loopbackOnly : fetch;
  // Wikimedia's limit is counted for each fetcher, and look-ups and providers are one client to it.
  const fetcher = makeStandardFetcher(own);
  // Two configs may give one id to different servers.
  const store = setup.demo
    ? undefined
    : makeFileStore(cacheFolder(process.env), existsSync(configFile) ? configFile : '');
  const session: Session = {
    ...setup,
    fetch: own,
    // No result is kept, since it holds tokens, and the circuit breaker is off: a person who asks again wants to know what plays now.
    memory: store && { store, ttlMs: 0, restMs: 0 },
    engine: (options) =>
      engineFor((options?.providers ?? setup.providers).map(waitingForLibrary), {
        settings: setup.settings,
        adult: setup.config.adult,
        ...(!options?.fetch && { fetcher }),
        ...options,
        fetch: options?.fetch ?? own,
      }),
    metadataOver: (over) =>
      makeMetadata({ ...setup.metadata, ...(over ? { fetcher: makeStandardFetcher(over) } : { fetcher, store }) }),
    search(text, { only, ...options }) {
      const engine = session.engine({ providers: withOnly(setup, only), memory: session.memory });
      return searchWorks(engine, text, { metadata: only ? undefined : session.metadataOver(), ...options });
    },
  };
  return session;
}

/** Loads the config and the extensions, or starts the demo, for the length of `work`. Its result is the exit code. */
export async function withSession(
  command: Command,
  work: (session: Session) => Promise<number>,
  {
    quiet = false,
    demoOptions = {},
    folders = [],
  }: { quiet?: boolean; demoOptions?: DemoOptions; folders?: string[] } = {},
): Promise<void> {
  const { demo, config } = command.optsWithGlobals<GlobalOptions>();
  if (demo && folders.length) throw new InputError('--demo uses only the demo’s sites, and no folder');
  const setup: Setup & { demo?: Demo } = demo
    ? await demoSetup(demoOptions)
    : await loadSetup(config, process.env, folders);
  for (const { file, message } of quiet ? [] : setup.extensions.problems)
    warn(`Skipped ${safe(file)}: ${safe(message)}`);
  for (const message of setup.missingFolders ?? []) warn(`${safe(message)}. It is left out until it can be read.`);
  try {
    process.exitCode = await work(sessionOf(setup, resolve(config ?? defaultConfigFile)));
  } finally {
    await setup.demo?.close();
  }
}

export function wholeNumber(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

export const commaList = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean),
];

export const targetOption = (): Option =>
  new Option('--target <target>', 'where the stream will play (default: native)').choices(Object.values(targets));

export const proxyOption = (): Option =>
  new Option('--proxy <url>', 'scrape and deliver through this proxy, such as dowser serve');

export const episodeOptions = (command: Command): Command =>
  command
    .option('--year <n>', 'year of release', wholeNumber)
    .option('--season <n>', 'season, for an episode', wholeNumber)
    .option('--episode <n>', 'episode', wholeNumber);

/** Disables the providers that are not named. Naming only sources leaves every embed on, and the other way round. */
export function withOnly({ providers }: Pick<Session, 'providers'>, only: string[] = []): Provider[] {
  const unknown = only.find((id) => !providers.some((provider) => provider.id === id));
  if (unknown)
    throw new InputError(
      `There is no provider "${unknown}". ${suggest(
        unknown,
        providers.map(({ id }) => id),
      )}`,
    );
  const stages = new Set(providers.filter(({ id }) => only.includes(id)).map(({ type }) => type));
  return providers.map((provider) =>
    stages.has(provider.type) ? { ...provider, disabled: !only.includes(provider.id) } : provider,
  );
}

export const onlyOption = (): Option =>
  new Option('--only <ids>', 'use only these providers, joined by commas').argParser(commaList);
