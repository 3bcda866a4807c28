import { Playback } from './playback.ts';
import type { Playable, Player, PlayerOptions } from './types.ts';

export { type SubtitleOptions, toWebVtt } from '../formats/subtitles.ts';
export type { Flags } from '../model/flags.ts';
export type {
  Caption,
  Container,
  FileBasedStream,
  HlsBasedStream,
  Qualities,
  Stream,
  StreamFile,
} from '../model/stream.ts';
export type { Candidate, License, RunOutput, Torrent, Work } from '../model/work.ts';
export { browserDecodes } from './decodes.ts';
export type { AudioTrack, Candidates, Playable, Player, PlayerEvent, PlayerOptions, PlayerState } from './types.ts';

/**
 * Plays the first candidate in a `<video>`. When a stream fails, stalls or expires, playback goes on from the next one
 * at the same position, with the same caption, audio language, volume, rate and paused state.
 */
export function play<C extends Playable>(video: HTMLVideoElement, options: PlayerOptions<C>): Player<C> {
  return new Playback(video, options);
}
