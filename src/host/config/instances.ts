import type { Sourcerer } from '../../model/provider.ts';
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
