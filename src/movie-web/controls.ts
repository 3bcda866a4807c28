import type { IndividualScraperEvents } from '../model/events.ts';
import type * as Toolkit from '../model/provider.ts';
import { isFromToolkit } from '../toolkit/define.ts';
import { adaptEmbed, adaptSource, builtins, engineFor, isOffered } from './builtins.ts';
import { NotFoundError } from './errors.ts';
import { flags } from './forks.ts';
import { runAll } from './race.ts';
import { queuedForExtension } from './requests.ts';
import {
  knownEmbeds,
  type ProviderCall,
  reachableStreams,
  type Setup,
  scrapeEmbed,
  scraperFor,
  scrapeSource,
  suits,
} from './scraping.ts';
import type * as Types from './types.ts';

type Provider = Types.Sourcerer | Types.Embed | Toolkit.Provider;

export interface Providers {
  sources: Array<Types.Sourcerer | Toolkit.Sourcerer>;
  embeds: Array<Types.Embed | Toolkit.Embed>;
}

/** An app chose its ids and ranks without knowing our built-in providers, so those give way to its own. */
function checked(given: Providers): Providers {
  const isOn = (provider: Provider) => (isFromToolkit(provider) ? isOffered(provider) : !provider.disabled);
  const own = <T extends Provider>(list: T[]) => list.filter((provider) => isOn(provider) && !builtins.has(provider));
  const taken = own([...given.sources, ...given.embeds]).map(({ id }) => id);
  const enabled = <T extends Provider>(list: T[]) =>
    list
      .filter((provider) => isOn(provider) && !(builtins.has(provider) && taken.includes(provider.id)))
      .sort((a, b) => b.rank - a.rank);
  const [sources, embeds] = [enabled(given.sources), enabled(given.embeds)];
  const repeats = (list: Provider[], key: 'id' | 'rank') => new Set(list.map((one) => one[key])).size < list.length;
  // A factory gives all its sources one rank.
  const repeatsRank = (list: Provider[]) =>
    repeats(
      own(list).filter((provider) => !isFromToolkit(provider)),
      'rank',
    );
  if (repeats([...sources, ...embeds], 'id')) throw new Error('Duplicate id found in sources/embeds');
  if (repeatsRank(sources)) throw new Error('Duplicate rank found in sources');
  if (repeatsRank(embeds)) throw new Error('Duplicate rank found in embeds');
  return { sources, embeds };
}

function setupOf(options: Types.ProviderMakerOptions, providers: Providers): Setup {
  const { target } = options;
  // Requests through the extension wait for each other, so a slow low source would hold up the best one.
  const isSequential = target === 'browser-extension';
  const prepared = (fetcher: Types.Fetcher): Types.Fetcher =>
    isSequential ? queuedForExtension(fetcher) : async (url, ops) => fetcher(url, ops);
  const fetchers = {
    fetcher: prepared(options.fetcher),
    proxiedFetcher: prepared(options.proxiedFetcher ?? options.fetcher),
  };
  const { sources, embeds } = checked(providers);
  const engine = engineFor({ ...options, ...fetchers }, [...providers.sources, ...providers.embeds]);
  const { requires, disallowed } = engine.features;
  const features = { requires, disallowed: target === 'native' ? disallowed : [...disallowed, flags.MKV_REQUIRED] };
  return {
    ...fetchers,
    sources: sources
      .map((source) => (isFromToolkit(source) ? adaptSource(source) : source))
      .filter((source) => suits(features, source.flags)),
    // An embed's flags can only rule it out: whether it allows other origins shows in its streams.
    embeds: embeds
      .map((embed) => (isFromToolkit(embed) ? adaptEmbed(embed) : embed))
      .filter((embed) => suits({ ...features, requires: [] }, embed.flags)),
    engine,
    features,
    isSequential,
  };
}

const callOf = (setup: Setup, id: string, events?: IndividualScraperEvents): ProviderCall => ({
  ...setup,
  progress: (percentage) => events?.update?.({ id, percentage, status: 'pending' }),
});

async function playable(call: ProviderCall, streams: Types.Stream[]): Promise<Types.Stream[]> {
  const alive = await reachableStreams(call, streams);
  if (!alive.length) throw new NotFoundError('No playable streams found');
  return alive;
}

async function runSource(setup: Setup, { id, media, events }: Types.SourceRunnerOptions) {
  const source = setup.sources.find((candidate) => candidate.id === id);
  if (!source) throw new Error('Source with ID not found');
  if (!scraperFor(source, media)) throw new Error(`Source is not compatible with ${media.type}s`);
  const call = callOf(setup, id, events);
  const output = await scrapeSource(call, source, media);
  if (!output) throw new Error('output is null');
  const embeds = knownEmbeds(setup, output);
  if (embeds.length) return { ...output, embeds };
  if (!output.stream?.length) throw new NotFoundError('No streams found');
  return { ...output, embeds, stream: await playable(call, output.stream) };
}

async function runEmbed(setup: Setup, { id, url, events }: Types.EmbedRunnerOptions) {
  const embed = setup.embeds.find((candidate) => candidate.id === id);
  if (!embed) throw new Error('Embed with ID not found');
  const call = callOf(setup, id, events);
  const output = await scrapeEmbed(call, embed, url);
  return { ...output, stream: await playable(call, output.stream) };
}

export function makeControls(options: Types.ProviderMakerOptions, providers: Providers): Types.ProviderControls {
  const setup = setupOf(options, providers);
  const listSources = () =>
    setup.sources.map(({ id, rank, name, scrapeMovie, scrapeShow }): Types.MetaOutput => {
      const mediaTypes = (['movie', 'show'] as const).filter((type) => (type === 'movie' ? scrapeMovie : scrapeShow));
      return { type: 'source', id, rank, name, mediaTypes };
    });
  const listEmbeds = () =>
    setup.embeds.map(
      ({ id, rank, name, flags }): Types.MetaOutput => ({ type: 'embed', id, rank, name, ...(flags && { flags }) }),
    );
  return {
    runAll: (run) => runAll(setup, run),
    runSourceScraper: (run) => runSource(setup, run),
    runEmbedScraper: (run) => runEmbed(setup, run),
    getMetadata: (id) => [...listSources(), ...listEmbeds()].find((meta) => meta.id === id) ?? null,
    listSources,
    listEmbeds,
  };
}
