import type { Qualities, Stream } from '../model/stream.ts';

// Apart from verdict.ts, since the engine needs this before the verifier is loaded.

export type VerifyDepth = 'segment' | 'playlist' | 'none';

/** A problem with a stream that is still offered. */
export interface Flaw {
  warning: string;
  /** How serious it is: of two streams with a warning, the lower goes first. */
  demerit: number;
}

export interface Verified extends Partial<Flaw> {
  /** Without the files that turned out dead. */
  stream: Stream;
  qualities: Qualities[];
  audioLanguages: string[];
  duration?: number;
  videoCodec?: string;
  audioCodec?: string;
  bitrate?: number;
  fingerprints?: Record<string, string>;
}

export const demerits = { unchecked: 1, silent: 2, short: 3, garbled: 4, unplayable: 5 };
