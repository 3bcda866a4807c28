import type { Track } from './codecs.ts';

/** A stretch of a file that is in hand. */
export interface Piece {
  offset: number;
  bytes: Uint8Array;
}

/** What the pieces of a file tell. */
export interface Contents {
  tracks: Track[];
  /** The file has no other tracks of video or sound. */
  complete?: boolean;
  /** Seconds. */
  duration?: number;
  hasSubtitles?: boolean;
  encrypted?: boolean;
  /** The index comes after the media, so a player must seek before it can start. */
  indexLast?: boolean;
  /** Where the list of tracks goes on, outside the pieces. */
  wanted?: number;
}

/** Reads across pieces, and notes the first place that none of them holds. */
export class Pieces {
  wanted?: number;

  constructor(private readonly pieces: Piece[]) {}

  read(at: number, length: number): Uint8Array | undefined {
    const piece = this.pieces.find(({ offset, bytes }) => at >= offset && at + length <= offset + bytes.length);
    if (!piece) this.wanted ??= at;
    return piece?.bytes.subarray(at - piece.offset, at - piece.offset + length);
  }
}

/** A big-endian number of any width. */
export const uint = (bytes: Uint8Array, at = 0, length = bytes.length): number =>
  bytes.subarray(at, at + length).reduce((value, byte) => value * 256 + byte, 0);

export const positive = (value: number): number | undefined => (value > 0 && value < Infinity ? value : undefined);
