// The functions that make a source for a user's own server, library or add-on.
export type { AddonOptions } from './addons/addon.ts';
export { omssSource } from './addons/omss.ts';
export { paladinSource } from './addons/paladin.ts';
export { stremioSource } from './addons/stremio.ts';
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
} from './libraries/index.ts';
export {
  type EmbyOptions,
  embySource,
  type JellyfinOptions,
  jellyfinSource,
  type KodiOptions,
  kodiSource,
  type PlexOptions,
  plexSource,
} from './media-servers/index.ts';
