// Turns the config and extensions' exports into providers and their settings. It runs in `dowser test --browser` too.

import type { EmbedOptions, Provider, Sourcerer, SourcererOptions } from '../../model/provider.ts';
import { omssSource } from '../../providers/sources/addons/omss.ts';
import { paladinSource } from '../../providers/sources/addons/paladin.ts';
import { stremioSource } from '../../providers/sources/addons/stremio.ts';
import {
  directorySource,
  dlnaSource,
  feedSource,
  m3uSource,
  s3Source,
} from '../../providers/sources/libraries/index.ts';
import { embySource, jellyfinSource, kodiSource, plexSource } from '../../providers/sources/media-servers/index.ts';
import { markingOwnErrors } from '../../testing/wrap-provider.ts';
import { makeEmbed, makeSourcerer } from '../../toolkit/define.ts';
import { isRecord } from '../../util/values.ts';
import type { Instance, ServerInstance } from './schema.ts';

const factories = {
  jellyfin: jellyfinSource,
  emby: embySource,
  plex: plexSource,
  kodi: kodiSource,
  directory: directorySource,
  dlna: dlnaSource,
  s3: s3Source,
  m3u: m3uSource,
  feed: feedSource,
  stremio: stremioSource,
  omss: omssSource,
  paladin: paladinSource,
};

export const switched = (source: Sourcerer, { enabled, adult }: Instance): Sourcerer => ({
  ...source,
  disabled: enabled === false,
  adult,
});

export const makeInstance = (instance: ServerInstance): Sourcerer =>
  switched(factories[instance.type](instance), instance);

function toProvider(value: Record<string, unknown>): Provider {
  const { id, name, rank } = value;
  if (typeof id !== 'string' || !id) throw new Error('it exports a provider with no id');
  if (typeof name !== 'string') throw new Error(`"${id}" has no name`);
  if (!Number.isFinite(rank)) throw new Error(`"${id}" has no rank`);
  return 'scrape' in value
    ? makeEmbed(value as EmbedOptions)
    : makeSourcerer({ flags: [], ...value } as unknown as SourcererOptions);
}

/** The providers among a module's exports, each of which may be one provider or a list. */
export function providersIn(module: Record<string, unknown>): Provider[] {
  const looksLikeOne = (value: unknown): value is Record<string, unknown> =>
    isRecord(value) &&
    (value.type === 'source' || ['scrape', 'scrapeMovie', 'scrapeShow', 'catalog'].some((key) => key in value));
  // A CommonJS module's exports arrive under `default`.
  const exported = [...Object.values(module), ...(isRecord(module.default) ? Object.values(module.default) : [])];
  return [...new Set(exported.flat())].filter(looksLikeOne).map(toProvider).map(markingOwnErrors);
}
