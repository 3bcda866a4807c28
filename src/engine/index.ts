// The only way in to engine/, runner/ and verify/ for the entry points, the player, the server and the CLI.

export { missingSettings } from '../model/provider.ts';
export type {
  AttemptOptions,
  EmbedRunnerOptions,
  ResolveOptions,
  RunnerOptions,
  SourceRunnerOptions,
  WalkOptions,
} from '../runner/options.ts';
export { bestFirst, demeritOf } from '../runner/ranking.ts';
export { demerits, type VerifyDepth } from '../verify/stream.ts';
export { makeBuilder, type ProviderBuilder } from './builder.ts';
export { candidates, collect, mediaPlan, needingTitle, supports, takesBareId } from './candidates.ts';
export { type BrowseOptions, type CatalogControls, itemCandidates, openCatalog } from './catalog.ts';
export { checkPlatform, makeControls, type ProviderControls, searchWorks } from './controls.ts';
export {
  byStage,
  checkIsMade,
  type Engine,
  type EngineOptions,
  findProvider,
  makeEngine,
  type ProviderMakerOptions,
} from './engine.ts';
export { describeProvider } from './listing.ts';
export { type MemoryOptions, makeMemoryStore, providerKeyPrefix } from './open-memory.ts';
export type { SearchOptions, SearchOutcome, SearchResult } from './search.ts';
export { type GivenSettings, hostsOf, resolveSettings, secretsOf, settingsIdOf, withWikimedia } from './settings.ts';
export { resolveUrl, runEmbed, runSource } from './single.ts';
export { callProvider } from './single-attempt.ts';
