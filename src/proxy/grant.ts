import type { Variables } from '../formats/hls/lines.ts';
import type { Stream } from '../model/stream.ts';

/** A `Cookie` header for each origin that has set cookies. */
export type Cookies = Record<string, string>;

/** What all the links of one playlist, or of one stream's files, have in common. */
export interface Grant {
  headers: Record<string, string>;
  /** The origin that credentials among the headers are for. */
  home: string;
  /** Those that were set on the way here. */
  cookies?: Cookies;
  /** Tells the stream from all others, by a digest of its first address. */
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
  sought?: Sought;
  /** For a link that lasts: the places that lead from the stream to this grant's playlist. See places.ts. */
  route?: string[];
}

/** The one file that a link reaches. */
export interface Target {
  url: string;
  kind: 'playlist' | 'subtitles' | 'file' | 'key' | 'caption';
  /** Its place in the playlist of its grant. */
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
export interface Sought {
  /** Where the stream came from, in the finder's own terms. */
  origin: unknown;
  /** `hls`, or a quality. */
  part: string;
  fingerprint?: string;
}

/** A stream whose part `part` is the same bytes as the one that was sought. */
export interface Finding {
  stream: Stream;
  part: string;
  isSameSource: boolean;
  /** To be called when it has served a request that had failed. */
  confirm(): void;
}

/** Yields where a stream is now, likeliest first. It looks only as far as it is asked to. */
export type Finder = (sought: Sought) => AsyncIterable<Finding>;
