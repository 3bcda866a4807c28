// The types and reply fields that every kind of media server shares.
import {
  type CatalogItem,
  lenient,
  type ScrapeContext,
  type ScrapeMedia,
  type Setting,
  type Stream,
  v,
} from '../../../toolkit/index.ts';
import { rowsOf } from '../common.ts';
import type { Access } from './site.ts';

type Text = Setting & { type: 'string' };

/** Each kind of server declares some of these. */
export type ServerSettings = Record<'token' | 'userId' | 'username' | 'password', Text> & {
  url: Setting & { type: 'url'; required: true };
};

export type Context = ScrapeContext<ServerSettings>;

/** A row of a server's library. */
export interface Entry extends CatalogItem {
  otherTitles?: string[];
  /** On a season. */
  showId?: string;
  /** The value to sort by for each order, highest first. */
  sortKeys?: Partial<Record<Order, number>>;
}

export type WorkType = 'movie' | 'show';
export type Order = 'popular' | 'latest';

export interface Query {
  /** A part of the title. */
  text?: string;
  year?: string;
  /** For a server that `findsIds`. */
  ids?: Pick<ScrapeMedia, 'imdbId' | 'tmdbId'>;
  order?: Order;
  /** Descriptions are not needed. */
  brief?: boolean;
}

/** A list that a server pages. A row that is broken, or of a kind that we do not list, is `undefined`, since it still counts. */
export type PagedList = (
  query: Query,
  start: number,
  size: number,
) => Promise<{ rows: Array<Entry | undefined>; total?: number }>;

export interface VideoTrack {
  codec?: string;
  /** It has more than eight bits for each colour. */
  isHighBitDepth?: boolean;
  width?: number;
  height?: number;
}

export interface AudioTrack {
  codec?: string;
  /** It is the first track in the file, another track in it, or a file of its own. */
  position: 'first' | 'later' | 'beside';
}

export type Transcode = Required<Pick<Stream & { type: 'hls' }, 'playlist' | 'verify' | 'sessionControl'>>;

/** One cut or copy of a film or an episode. Its addresses carry no token. */
export interface Version {
  id: string;
  label?: string;
  picture: VideoTrack;
  /** The track that should play. */
  sound?: AudioTrack;
  /** Of the first file, where there are several. */
  file: { url(session: string): string; extension: string; isPartial?: boolean };
  /** Absent when the server will not make one. */
  transcode?(session: string): Promise<Transcode | undefined>;
  subtitles: Array<{ url: string; type: 'srt' | 'vtt'; language?: string; label?: string }>;
}

/** What is particular to one kind of server. Finding, browsing and choosing how to play are shared, in source.ts and playback.ts. */
export interface MediaServer extends Access {
  name: string;
  /** The form of its ids, which go into paths and filters. */
  idPattern: RegExp;
  findsIds?: boolean;
  /** Its search ignores accents, and covers original titles. */
  hasFuzzySearch?: boolean;
  /** A page starts where it was asked to. */
  pagesExactly?: boolean;
  lists(types: WorkType[]): Promise<PagedList[]>;
  item(id: string): Promise<Entry | undefined>;
  /** It may give those of other seasons too. */
  episodes(showId: string, season?: number): Promise<Entry[]>;
  versions(id: string): Promise<Version[]>;
  /** The token as a query, for a page, which cannot add a header. Absent when the server allows no other origin. */
  pageLogin?(): Promise<{ query: Record<string, string>; expiresAt?: number }>;
}

export type Connect = (ctx: Context) => MediaServer;

export interface Call {
  ctx: Context;
  server: MediaServer;
  connect: Connect;
}

// Servers leave out what they do not know, or send it as null, as "" or as 0.

export const text = lenient(v.pipe(v.string(), v.nonEmpty()));
export const amount = lenient(v.pipe(v.number(), v.gtValue(0)));
/** Of a season, an episode or a track, where 0 is a number like any other. */
export const index = lenient(v.pipe(v.number(), v.minValue(0)));
export const flag = lenient(
  v.pipe(
    v.union([v.boolean(), v.number()]),
    v.transform((value) => Boolean(value)),
  ),
);

/** A short page, such as the hits of a search, may hold broken rows alone. */
export const pageOf = <S extends v.GenericSchema>(row: S) => rowsOf(row, 20);

/** The lower-case extension of a path on the server's disk. */
export const extensionOf = (path: string): string => path.slice(path.lastIndexOf('.') + 1).toLowerCase();
