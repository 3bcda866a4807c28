import type { CatalogItem } from '../../model/catalog.ts';
import type { ScrapeContext } from '../../model/context.ts';
import type { SourcererOptions } from '../../model/provider.ts';
import type { Settings } from '../../model/settings.ts';
import type { Container } from '../../model/stream.ts';

/** A file or a folder, as a library's lister gives it. The index keeps it as JSON. */
export interface LibraryEntry {
  /** A file's name with its extension, or a folder's. */
  name: string;
  /** Its address, or whatever `link` makes one from. A folder's is for the lister alone. */
  url: string;
  isFolder?: boolean;
  /** For a lister that gives a whole tree at once: the folders between the listed one and the entry. */
  folders?: string[];
  /** Milliseconds since 1970. */
  modified?: number;
  /** Bytes, where the listing says. */
  size?: number;
  /** Why this video or folder cannot be reached. It is listed as skipped, and its `url` is not used. */
  skipped?: string;
  /** Lines of picture, where the name may not say. */
  height?: number;
  /** What the address serves, where no extension says: a file, a stream to be told by its first bytes, or a page. */
  serves?: Container | 'stream' | 'page';
  /** What requests for this video must carry. */
  headers?: Record<string, string>;
  captions?: Array<{ url: string; language?: string; label?: string; type?: 'srt' | 'vtt' }>;
  /** The video is protected: it is listed, and refused when it is asked for. */
  drm?: boolean;
  /** Makes `name` a title in prose, as a list or a feed has, and adds what else is known of the work. */
  work?: Pick<CatalogItem, 'description' | 'poster' | 'url' | 'duration' | 'license' | 'credit'>;
  /** With `work`, for an entry that is known to be an episode. */
  episode?: { show: string; season: number; episode: number };
}

/** The only code that is particular to one kind of library. */
export interface LibraryLister<S extends Settings = Settings> {
  /** What lies in a folder that it gave before, or at the top. Requests through `ctx` are throttled and retried. */
  list(ctx: ScrapeContext<S>, folder?: LibraryEntry): AsyncIterable<LibraryEntry>;
  /** The address to hand out for an entry's `url`, where it must be made each time. */
  link?(ctx: ScrapeContext<S>, url: string): string | Promise<string>;
  /** For a library that can read a small file, such as an NFO file, faster than by a request for its link. */
  read?(ctx: ScrapeContext<S>, url: string): Promise<Uint8Array>;
  /** For a library that can tell cheaply: whether files have come or gone since this time. Asked before a miss. */
  changedSince?(ctx: ScrapeContext<S>, time: number): Promise<boolean>;
  /** How a player reaches an address. */
  access?(
    ctx: ScrapeContext<S>,
    url: string,
  ): { headers?: Record<string, string>; cors?: boolean; cacheable?: boolean };
}

export interface LibraryOptions<S extends Settings = Settings>
  extends Pick<SourcererOptions<S>, 'id' | 'name' | 'rank' | 'settings' | 'hosts' | 'posterHeaders'> {
  /** Pages on other origins may read its files. */
  cors?: boolean;
  /** The age at which the index is built again. 300 by default. */
  refreshSeconds?: number;
  /** Called on first use, so that the lister can be loaded with `import()`. */
  lister(): LibraryLister<S> | Promise<LibraryLister<S>>;
  /** The path under the library's top that an address stands for. With it, episodes show their addresses. */
  pathOf?: NonNullable<SourcererOptions<S>['catalog']>['idFromUrl'];
}

/** What the library's functions are given for one call. */
export interface Call {
  ctx: ScrapeContext;
  lister: LibraryLister;
  showsUrls: boolean;
}
