import type { Variables } from '../formats/hls/lines.ts';
import type { SessionControl, Stream } from '../model/stream.ts';

/** A `Cookie` header for each origin that has set cookies. */
export type Cookies = Record<string, string>;

/** What all the links of one playlist, or of one stream's files, have in common. Links store it, so its field names stay. */
export interface Grant {
  headers: Record<string, string>;
  /** The origin that credentials among the headers are for. */
  home: string;
  /** Those that were set on the way here. */
  cookies?: Cookies;
  /** Identifies the stream: a digest of its first address. */
  stream?: string;
  /** The folder of the playlist that it was made for. Files there are sealed by name, which halves links and work. */
  folder?: string;
  /** Milliseconds since 1970. */
  expiresAt: number;
  /** May reach the user's own servers. */
  trusted: boolean;
  /** `declared` for the children of a playlist from an unsealed route, which may reach no more than that route. */
  reach: 'declared' | 'any';
  /** The server resolved the stream itself, so nothing of its addresses may show. */
  secret: boolean;
  /** For a link that lasts: how to find its stream again. */
  sought?: StreamRef;
  /** For a link that lasts: the stable ids that lead from the stream to this grant's playlist. See stable-ids.ts. */
  route?: string[];
  /** For a media server's transcode: how to start and end it. See node/transcodes.ts. */
  transcode?: SessionControl & { playlist: string };
}

/** The one file that a link reaches. Links store it too. */
export interface Target {
  url: string;
  kind: 'playlist' | 'subtitles' | 'file' | 'key' | 'caption';
  /** Its stable id in the playlist of its grant. */
  place?: string;
  /** A link that the server handed out, as opposed to one from a playlist. */
  isEntry?: boolean;
  /** For a playlist: those of its master. */
  variables?: Variables;
  /** For a caption. */
  language?: string;
}

/** A file, and what it takes to ask for it. */
export interface Address {
  target: Target;
  grant: Grant;
}

/** One playlist or file of one stream of a work. */
export interface StreamRef {
  /** Where the stream came from, in the finder's own terms. */
  origin: unknown;
  /** `hls`, or a quality. */
  part: string;
  fingerprint?: string;
}

/** The `copyId` of the stream that a link was made for, under any token. */
export const ownCopy = '';

/** A stream whose part `part` has the fingerprint of the one that failed. */
export interface Replacement {
  stream: Stream;
  part: string;
  isSameSource: boolean;
  /** Tells the mirrors of a stream apart, and stays the same from one look-up to the next. */
  copyId: string;
  /** To be called when it has served a request that had failed. */
  confirm(): void;
}

/** Yields replacements for a stream, likeliest first. It resolves no more than the caller reads. */
export type ReplacementFinder = (sought: StreamRef) => AsyncIterable<Replacement>;
