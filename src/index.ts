import {
  makeBuilder,
  makeControls,
  makeEngine,
  type ProviderBuilder,
  type ProviderControls,
  type ProviderMakerOptions,
} from './engine/index.ts';
import type { Embed, Sourcerer } from './model/provider.ts';
import { gatherAllEmbeds, gatherAllSources } from './providers/all.ts';

export * from './api.ts';
export type { MediaName } from './metadata/ids.ts';
export {
  type LookUpOptions,
  type Metadata,
  type MetadataOptions,
  type MetadataService,
  makeMetadata,
} from './metadata/index.ts';
export type { WorkFacts } from './metadata/work.ts';
export * from './providers/sources/factories.ts';

export function getBuiltinSources(): Sourcerer[] {
  return gatherAllSources();
}

export function getBuiltinEmbeds(): Embed[] {
  return gatherAllEmbeds();
}

/** An engine with every built-in provider. */
export function makeProviders(options: ProviderMakerOptions): Required<ProviderControls> {
  return makeControls(makeEngine({ ...options, sources: gatherAllSources(), embeds: gatherAllEmbeds() }));
}

/** An engine put together step by step, from built-in providers and your own. */
export function buildProviders(): ProviderBuilder {
  return makeBuilder({ sources: gatherAllSources(), embeds: gatherAllEmbeds() });
}
