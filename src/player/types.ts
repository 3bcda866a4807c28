import type { Caption, Qualities } from '../model/stream.ts';
import type { Candidate, RunOutput } from '../model/work.ts';

/** A result of `streams()` or of the server's API. Only `sourceId` and `stream` are needed. */
export type Playable = RunOutput &
  Partial<Pick<Candidate, 'id' | 'expiresAt' | 'duration' | 'bitrate' | 'audioCodec' | 'warning' | 'demerit'>>;

export interface AudioTrack {
  /** A BCP 47 code where the language was recognised. Empty when the stream does not say. */
  language: string;
  label: string;
}

export type Candidates<C> = Iterable<C> | AsyncIterable<C> | Promise<Iterable<C>>;

export type PlayerEvent<C extends Playable = Playable> =
  /** Something in `state` has changed, with no other news. */
  | { type: 'changed' }
  | { type: 'loading'; candidate: C; position: number }
  | { type: 'ready'; candidate: C; position: number }
  | { type: 'failed'; candidate: C; position: number; reason: 'error' | 'stalled' | 'expired'; message: string }
  | { type: 'resolving' }
  | { type: 'caption-failed'; caption: Caption; message: string }
  /** The browser wants a click before it plays. */
  | { type: 'autoplay-blocked' }
  | { type: 'gave-up'; message: string };

export interface PlayerOptions<C extends Playable = Playable> {
  /** In the order in which to try them. Give a function, and it is called again, with `fresh`, when they run out. */
  candidates: Candidates<C> | ((request: { fresh: boolean; signal: AbortSignal }) => Candidates<C>);
  /** Ends the player, as `destroy` does. */
  signal?: AbortSignal;
  onEvent?: (event: PlayerEvent<C>) => void;
  /** True by default. */
  autoplay?: boolean;
  /** Seconds. */
  startAt?: number;
  /** A language to show captions in from the start. */
  caption?: string;
  /** A language for the sound, where a stream has several. */
  audio?: string;
  /**
   * Lets the player put a copy of the element in its place, with the next source already loaded, so that the picture
   * does not stop. `state.video` is the element that plays. False by default.
   */
  replaceElement?: boolean;
  /** How long a stream may make no progress before it is given up. 8 s by default. */
  stallMs?: number;
  /** Passed on to hls.js. */
  hlsConfig?: Record<string, unknown>;
}

export interface PlayerState<C extends Playable = Playable> {
  status: 'loading' | 'ready' | 'gave-up' | 'destroyed';
  candidates: C[];
  /** Those of `candidates` that have failed. */
  failed: C[];
  current?: C;
  /** The element that plays: the one given, unless `replaceElement` is on. */
  video?: HTMLVideoElement;
  /** What is being got ready because `current` is in trouble. It is `current` itself for a lower quality. */
  standby?: C;
  /** What is amiss with `current`, such as sound that this browser cannot decode. */
  warning?: string;
  /** Nothing can be reached. Playback goes on by itself when the network is back. */
  offline?: boolean;
  qualities: Qualities[];
  quality: Qualities | 'auto';
  captions: Caption[];
  caption?: Caption;
  /** Seconds. */
  captionDelay?: number;
  audioTracks?: AudioTrack[];
  audio?: AudioTrack;
}

export interface Player<C extends Playable = Playable> {
  /** An app may make a `PlayerState` with fewer fields. The player's own always has these. */
  readonly state: PlayerState<C> & Required<Pick<PlayerState<C>, 'video' | 'offline' | 'captionDelay' | 'audioTracks'>>;
  /** Goes on from the same position with another of `state.candidates`. Another video starts from its beginning. */
  selectSource(candidate: C): void;
  selectQuality(quality: Qualities | 'auto'): void;
  /** One of `state.captions`, a caption of the app's own, a language, or `undefined` for none. */
  selectCaption(caption: Caption | string | undefined): void;
  /** Shows captions so many seconds later; negative is earlier. */
  setCaptionDelay(seconds: number): void;
  /** One of `state.audioTracks`, or a language. */
  selectAudio(audio: AudioTrack | string): void;
  /** Stops all loading and leaves the element empty. */
  destroy(): void;
}
