import type { EmbedOutput, SourcererOutput } from '../model/context.ts';
import { InputError } from '../model/errors.ts';
import type { MetaOutput } from '../model/provider.ts';
import type { Candidate } from '../model/work.ts';
import type { EmbedRunnerOptions, ResolveOptions, RunnerOptions, SourceRunnerOptions } from '../runner/options.ts';
import { candidates, collect, mediaPlan } from './candidates.ts';
import { type CatalogControls, openCatalog } from './catalog.ts';
import type { Engine } from './engine.ts';
import { describeProvider } from './listing.ts';
import type { SearchOptions, SearchOutcome, SearchPlan } from './search.ts';

export interface ProviderControls {
  /** The best stream that plays, or `null`. Never rejects because of a provider, a stream or a listener. */
  runAll(options: RunnerOptions): Promise<Candidate | null>;
  /** Every stream that plays, best first. Leaving the loop cancels the rest. */
  streams(options: RunnerOptions): AsyncIterable<Candidate>;
  /** The streams of a page, a player or a media URL. Rejects with `NotFoundError` and the reason. */
  resolveUrl(options: ResolveOptions): Promise<EmbedOutput & { embedId: string }>;
  /** One source alone: its verified streams, and its players unresolved. */
  runSourceScraper(options: SourceRunnerOptions): Promise<SourcererOutput>;
  /** One embed alone: its verified streams. */
  runEmbedScraper(options: EmbedRunnerOptions): Promise<EmbedOutput>;
  /**
   * Near matches of whatever a person typed, from every catalogue that can be searched. Every engine has it: it is
   * optional only so that controls which an app makes or wraps by itself need not.
   */
  search?(text: string, options?: SearchOptions): Promise<SearchOutcome>;
  catalog(sourceId: string): CatalogControls;
  getMetadata(id: string): MetaOutput | null;
  listSources(): MetaOutput[];
  listEmbeds(): MetaOutput[];
}

/** React Native's own `URL` joins paths wrongly, which would make good streams look dead. */
export function checkPlatform(): void {
  const lacking = [
    new URL('c', 'https://a.test/b').href !== 'https://a.test/c' &&
      'a standard URL (import "react-native-url-polyfill/auto")',
    typeof TextDecoder === 'undefined' && 'TextDecoder (import "@bacons/text-decoder/install")',
  ].filter(Boolean);
  if (lacking.length) throw new InputError(`This runtime needs a polyfill for ${lacking.join(' and for ')}`);
}

const single = () => import('./single.ts');

export const searchWorks = async (engine: Engine, text: string, plan?: SearchPlan): Promise<SearchOutcome> =>
  (await import('./search.ts')).searchWorks(engine, text, plan);

export function makeControls(engine: Engine): Required<ProviderControls> {
  checkPlatform();
  return {
    runAll: async (options) =>
      (await collect(candidates(engine, mediaPlan(engine, options, true), options)))[0] ?? null,
    streams: (options) => candidates(engine, mediaPlan(engine, options, false), options),
    resolveUrl: async (options) => (await single()).resolveUrl(engine, options),
    runSourceScraper: async (options) => (await single()).runSource(engine, options),
    runEmbedScraper: async (options) => (await single()).runEmbed(engine, options),
    search: (text, options) => searchWorks(engine, text, options),
    catalog: (sourceId) => openCatalog(engine, sourceId),
    getMetadata(id) {
      const provider = [...engine.sources, ...engine.embeds].find((candidate) => candidate.id === id);
      return provider ? describeProvider(engine, provider) : null;
    },
    listSources: () => engine.sources.map((source) => describeProvider(engine, source)),
    listEmbeds: () => engine.embeds.map((embed) => describeProvider(engine, embed)),
  };
}
