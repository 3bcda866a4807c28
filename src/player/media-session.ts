import { pictureHeight, qualityOf } from '../formats/qualities.ts';
import { messageOf } from '../model/errors.ts';
import type { Qualities, Stream } from '../model/stream.ts';
import { onAbort } from '../util/signals.ts';
import { attach } from './attach.ts';
import { type Attachment, type AttachOptions, bufferedUntil } from './attachment.ts';
import { startTranscode } from './transcode.ts';
import type { Playable } from './types.ts';

export interface Failure {
  reason: 'error' | 'stalled' | 'expired';
  message: string;
  /** It does play, and so is better than nothing. */
  isOnlySlow?: boolean;
}

/** A stream that has sent nothing for this long counts as gone, not as slow. */
const silenceMs = 3000;

export const hasExpired = ({ expiresAt, stream }: Playable): boolean =>
  (expiresAt ?? stream.expiresAt ?? Number.POSITIVE_INFINITY) <= Date.now();

/** One stream attached to one `<video>`, and the state of its loading. */
export class StreamSession<C extends Playable> {
  readonly #closing = new AbortController();
  readonly signal = this.#closing.signal;
  attachment?: Attachment;
  /** It has had a picture at the position that was asked for. */
  hasStarted = false;
  /** Its requests are failing, though it may still have buffered video to play. */
  fault?: Failure & { isLasting?: boolean };
  /** It cannot go on. */
  failure?: Failure;
  /** `readyState` runs ahead of its events, and both the first seek and `play()` wait for `loadedmetadata`. */
  #hasMetadata = false;
  #progress = { mark: undefined as unknown, at: performance.now() };
  #movement = { mark: '', at: performance.now() };

  constructor(
    readonly video: HTMLVideoElement,
    readonly candidate: C,
    readonly options: AttachOptions & { stallMs: number },
    /** `isVisible` is true when something that an app can see has changed. */
    onChange: (isVisible?: boolean) => void,
  ) {
    const { signal } = this;
    const describe = (message: string, status?: number): Failure => ({
      reason: status === 410 || hasExpired(candidate) ? 'expired' : 'error',
      message,
    });
    const onFailure = (message: string, status?: number) => {
      this.failure ??= describe(message, status);
      onChange();
    };
    const onFault = (message?: string, status?: number, isLasting?: boolean) => {
      this.fault = message
        ? { ...describe(message, status), isLasting: isLasting || this.fault?.isLasting }
        : undefined;
      onChange();
    };
    this.on('error', () => onFailure(video.error?.message || 'the browser cannot play it'));
    this.on('loadedmetadata', () => {
      this.#hasMetadata = true;
    });
    for (const type of ['loadeddata', 'seeked', 'canplay', 'waiting', 'timeupdate'] as const)
      this.on(type, () => onChange());

    // A paused element must load enough to show that the stream works.
    const { preload } = video;
    video.preload = 'auto';
    onAbort(signal, () => Object.assign(video, { preload }));
    // hls.js is in the middle of its own work when it calls, and must not be destroyed there.
    const soon =
      <A extends unknown[]>(listener: (...args: A) => void) =>
      (...args: A) =>
        queueMicrotask(() => signal.aborted || listener(...args));
    const attachTo = (stream: Stream) =>
      attach(video, stream, options, {
        signal,
        onChange: soon(() => onChange(true)),
        onFault: soon(onFault),
        onFailure: soon(onFailure),
      });
    const { stream } = candidate;
    const attached =
      stream.type === 'hls' && stream.sessionControl ? startTranscode(stream, signal).then(attachTo) : attachTo(stream);
    attached.then(
      (attachment) => Object.assign(this, { attachment }),
      (error) => signal.aborted || onFailure(messageOf(error)),
    );
  }

  on(type: keyof HTMLMediaElementEventMap, listener: () => void): void {
    this.video.addEventListener(type, listener, { signal: this.signal });
  }

  close(): void {
    this.#closing.abort();
  }

  get canPlay(): boolean {
    return this.hasStarted && !this.video.seeking && this.video.readyState >= this.video.HAVE_FUTURE_DATA;
  }

  /** The time at which its buffer ends, counting the segment that is being loaded. */
  get bufferEnd(): number {
    return bufferedUntil(this.video, this.video.currentTime) + (this.attachment?.arriving?.() ?? 0);
  }

  get wantsData(): boolean {
    const { video } = this;
    const hasAll = !this.attachment?.isLive() && bufferedUntil(video, video.currentTime) >= video.duration - 0.3;
    // A file's buffer is the browser's estimate, and may claim the end too early.
    return (this.attachment?.wantsData() ?? true) && !(hasAll && (this.canPlay || video.ended));
  }

  /** What is wrong with a session that is in trouble. */
  get trouble(): Failure {
    const isSilent = performance.now() - this.#progress.at >= silenceMs;
    const message = isSilent ? 'it stopped sending' : 'it could not keep up';
    return this.failure ?? this.fault ?? { reason: 'stalled', message, isOnlySlow: !isSilent };
  }

  get quality(): Qualities {
    const named = this.attachment?.quality() ?? 'unknown';
    return named === 'unknown' ? qualityOf(pictureHeight(this.video.videoWidth, this.video.videoHeight)) : named;
  }

  /** Brings `hasStarted`, `failure` and `trouble` up to date. */
  check(): void {
    const { video, attachment, fault } = this;
    const { currentTime, readyState, paused, seeking, ended } = video;
    const now = performance.now();
    this.hasStarted ||= Boolean(attachment) && this.#hasMetadata && readyState >= video.HAVE_CURRENT_DATA && !seeking;

    const progress = attachment?.progress();
    if (progress !== this.#progress.mark) this.#progress = { mark: progress, at: now };
    const mark = `${currentTime} ${readyState} ${progress}`;
    const mustMove = readyState === video.HAVE_NOTHING ? !document.hidden : seeking || (!paused && !ended);
    if (mark !== this.#movement.mark || !mustMove || !attachment) this.#movement = { mark, at: now };

    const isBufferEmpty = !this.canPlay && !ended && bufferedUntil(video, currentTime) - currentTime < 1;
    if (fault?.isLasting && isBufferEmpty) this.failure ??= fault;
    if (now - this.#movement.at >= this.options.stallMs)
      this.failure ??= { reason: 'stalled', message: 'it stopped making progress' };
  }
}
