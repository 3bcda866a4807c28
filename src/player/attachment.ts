import type { LoaderResponse, LoaderStats } from 'hls.js';
import { normalizeLanguage } from '../formats/languages.ts';
import type { Qualities } from '../model/stream.ts';
import type { AudioTrack } from './types.ts';

/** A stream as an element is playing it, whichever way it got there. */
export interface Attachment {
  qualities(): Qualities[];
  /** The quality on screen. */
  quality(): Qualities | undefined;
  /** False when the stream must be attached anew to change its quality. */
  switchTo(quality: Qualities | 'auto'): boolean;
  audioTracks(): AudioTrack[];
  /** An index into `audioTracks`. */
  audioTrack(): number;
  selectAudio(index: number): void;
  isLive(): boolean;
  /** Whether it is trying to load more, as opposed to having enough. */
  wantsData(): boolean;
  /** Changes whenever data comes in. */
  progress(): unknown;
  /** Seconds of video that have come in and are not yet in the element's buffer. */
  arriving?(): number;
  /** Whether it can still step down in quality by itself. */
  canAdapt?(): boolean;
  /** Lets the quality follow the bandwidth again, after it was held at `atMost`. */
  adapt?(): void;
}

/** Replies that one hls.js has loaded, so that the next need not ask again. */
export type Replies = Map<string, { response: LoaderResponse; stats: LoaderStats }>;

export interface AttachOptions {
  position: number;
  /** The viewer's choice. */
  quality: Qualities | 'auto';
  /** Where the viewer has not chosen: the highest quality to start on. */
  atMost?: Qualities;
  audio?: Partial<AudioTrack>;
  hlsConfig?: Record<string, unknown>;
  /** Where to keep what is loaded, for a later attachment of the same stream. */
  keep?: Replies;
  /** What an earlier attachment has kept. */
  kept?: Replies;
}

export interface AttachListeners {
  /** Detaches. */
  signal: AbortSignal;
  onChange(): void;
  /** A request has failed, and is being tried again. With no message, loading works again. */
  onFault(message?: string, status?: number, isLasting?: boolean): void;
  onFailure(message: string, status?: number): void;
}

export const audioTrackOf = (language = '', label = ''): AudioTrack => ({
  language: normalizeLanguage(language),
  label,
});

/** The same track among another stream's, or at least one in its language. */
export function matchingTrack<T extends { language: string; label?: string }>(
  tracks: T[],
  { language, label }: Partial<T>,
): T | undefined {
  return (
    tracks.find((track) => track.language === language && track.label === label) ??
    tracks.find((track) => track.language === language) ??
    tracks.find((track) => track.language.split('-')[0] === language?.split('-')[0])
  );
}

/** -1 when there is no such track. */
export const indexOfAudio = (tracks: AudioTrack[], wanted?: Partial<AudioTrack>): number =>
  wanted ? tracks.indexOf(matchingTrack(tracks, wanted) as AudioTrack) : -1;

/** Where the buffered stretch that holds a moment ends. Holes that a player steps over do not end it. */
export function bufferedUntil({ buffered }: HTMLVideoElement, from: number): number {
  let end = from;
  for (let at = 0; at < buffered.length; at++)
    if (buffered.start(at) <= end + 0.25) end = Math.max(end, buffered.end(at));
  return end;
}

export const secondsBuffered = (video: HTMLVideoElement): number =>
  bufferedUntil(video, video.currentTime) - video.currentTime;
