import type { Qualities, Stream } from './stream.ts';

export interface License {
  name: string;
  url?: string;
  /** On whose word it rests: `wikidata`, `age`, `curated`, `uploader` or `commons`. More may be added. */
  basis?: string;
  /** The same for people, such as "the uploader's claim". It names the countries where it holds only in some. */
  note?: string;
}

/** A licence's name, and on whose word it rests. */
export const licenseText = (license: License | undefined): string | undefined =>
  license?.note ? `${license.name} (${license.note})` : license?.name;

/** A `.torrent` file that the site itself publishes for a work. */
export interface Torrent {
  url: string;
  /** Bytes of content. */
  size?: number;
  quality?: Qualities;
}

/** What a provider knows of the work that it found. */
export interface Work {
  title?: string;
  year?: number;
  /** The work's page. */
  url?: string;
  poster?: string;
  /** Seconds. */
  duration?: number;
  license?: License;
  credit?: string;
  torrents?: Torrent[];
  /** False when the site asks that the work is not downloaded. */
  downloadable?: boolean;
  /** Nothing on the page says that this is its own video, but it is the likeliest. */
  guessed?: boolean;
}

export type RunOutput = {
  sourceId: string;
  embedId?: string;
  stream: Stream;
};

/** A stream that passed verification, and what is known of it. */
export type Candidate = RunOutput & {
  /** `<attempt id>/<stream id>`: the same from run to run while the site answers the same. */
  id: string;
  match: Pick<Work, 'title' | 'year' | 'url' | 'poster'>;
  license?: License;
  credit?: string;
  torrents?: Torrent[];
  downloadable?: boolean;
  guessed?: boolean;
  /** Best first. */
  qualities: Qualities[];
  audioLanguages: string[];
  /** Seconds. */
  duration?: number;
  /** As `Features.decodes` names them, where the playlist or the first bytes say. */
  videoCodec?: string;
  audioCodec?: string;
  /** Bits a second, of the best quality. */
  bitrate?: number;
  /** What will be amiss in this player, such as sound that it cannot decode. Such a stream ranks last. */
  warning?: string;
  /** How grave the warning is: of two candidates with one, the lower goes first. */
  demerit?: number;
  /** For each quality, or under `hls`: equal for two streams only when they are the same bytes. */
  fingerprints?: Record<string, string>;
  /** Milliseconds since 1970. */
  verifiedAt: number;
  /** Milliseconds since 1970; absent when nothing says that the links expire. */
  expiresAt?: number;
};
