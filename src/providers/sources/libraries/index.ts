// The declarations of the libraries that have an address. The code that lists each one loads on first use.
import { decodeUrl, makeLibrary, type Sourcerer } from '../../../toolkit/index.ts';
import { instanceOf } from '../common.ts';
import {
  type DirectorySettings,
  type LibrarySourceOptions,
  type Login,
  loginFor,
  loginSettings,
  rootOf,
  type S3Options,
  s3Settings,
} from './site.ts';

export type { LibrarySourceOptions, S3Options };
export type ListOptions = LibrarySourceOptions & Login;

const libraryOf = (options: LibrarySourceOptions, id: string, name: string, rank: number) => ({
  ...instanceOf(options, id, name, rank),
  refreshSeconds: options.refreshSeconds,
});

/** A DLNA or UPnP media server. `url` is that of its device description, such as `/rootDesc.xml`. */
export const dlnaSource = (options: LibrarySourceOptions): Sourcerer =>
  makeLibrary({
    ...libraryOf(options, 'dlna', 'DLNA server', 385),
    settings: { url: { type: 'url', required: true, default: options.url } },
    lister: () => import('./dlna.ts'),
  });

/** A bucket of Amazon S3 or of a store that speaks its protocol. */
export const s3Source = (options: S3Options): Sourcerer =>
  makeLibrary({
    ...libraryOf(options, 's3', 'S3 bucket', 380),
    cors: options.cors,
    settings: s3Settings(options),
    lister: () => import('./s3.ts'),
  });

/** The address of a list or a feed often has a password in it. */
const listSettings = (options: ListOptions) =>
  ({ url: { type: 'url', required: true, secret: true, default: options.url }, ...loginSettings(options) }) as const;

/** An M3U list of films, episodes or channels. */
export const m3uSource = (options: ListOptions): Sourcerer =>
  makeLibrary({
    ...libraryOf(options, 'm3u', 'M3U list', 375),
    settings: listSettings(options),
    posterHeaders: loginFor,
    lister: () => import('./m3u.ts'),
  });

/** The videos of an RSS or Atom feed, with Media RSS and Podcasting 2.0. */
export const feedSource = (options: ListOptions): Sourcerer =>
  makeLibrary({
    ...libraryOf(options, 'feed', 'Feed', 370),
    settings: listSettings(options),
    posterHeaders: loginFor,
    lister: () => import('./feed.ts'),
  });

export interface DirectoryOptions extends LibrarySourceOptions, Login {
  /** The top folder of an HTTP listing or a WebDAV share. */
  url: string;
  /** Found out by trying, by default. */
  webdav?: boolean;
  /** The server lets pages on other origins read its files, so a browser needs no proxy. */
  cors?: boolean;
}

/** The user's own files, behind an HTTP listing (nginx, Apache, Caddy, Python) or WebDAV. */
export function directorySource(options: DirectoryOptions): Sourcerer {
  const { url, webdav, cors } = options;
  return makeLibrary<DirectorySettings>({
    ...libraryOf(options, 'directory', 'My files', 390),
    cors,
    settings: {
      url: { type: 'url', required: true, default: url },
      ...loginSettings(options),
      webdav: { type: 'boolean', default: webdav },
      cors: { type: 'boolean', default: cors },
    },
    lister: () => import('./directory.ts'),
    posterHeaders: (poster, settings) => (poster.startsWith(rootOf(settings)) ? loginFor(poster, settings) : undefined),
    pathOf(url, settings) {
      const [root, address] = [decodeUrl(rootOf(settings)), decodeUrl(url.origin + url.pathname)];
      return (address.startsWith(root) && address.slice(root.length)) || undefined;
    },
  });
}
