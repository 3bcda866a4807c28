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
export { type Metadata, type MetadataOptions, type MetadataService, makeMetadata } from './metadata/index.ts';
export type { AddonOptions } from './providers/sources/addons/addon.ts';
export { omssSource } from './providers/sources/addons/omss.ts';
export { paladinSource } from './providers/sources/addons/paladin.ts';
export { stremioSource } from './providers/sources/addons/stremio.ts';
export {
  type DirectoryOptions,
  directorySource,
  dlnaSource,
  feedSource,
  type LibrarySourceOptions,
  type ListOptions,
  m3uSource,
  type S3Options,
  s3Source,
} from './providers/sources/libraries/index.ts';
export {
  type EmbyOptions,
  embySource,
  type JellyfinOptions,
  jellyfinSource,
  type KodiOptions,
  kodiSource,
  type PlexOptions,
  plexSource,
} from './providers/sources/media-servers/index.ts';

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
