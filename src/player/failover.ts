import type { Qualities } from '../model/stream.ts';
import { secondsBuffered } from './attachment.ts';
import { qualityBelow } from './bandwidth.ts';
import { warningOf } from './decodes.ts';
import { type Failure, hasExpired, type StreamSession } from './media-session.ts';
import type { Screen } from './screen.ts';
import type { Playable } from './types.ts';

/** How long a source that proved no faster is not tried as a standby again. */
const cooldownMs = 60_000;
/** Seconds by which the standby may be ahead of the picture, which skips, or behind it, which repeats. */
const maxDrift = { ahead: 0.04, behind: 0.15 };
/** Seconds that an element takes to start playing. */
const startDelay = 0.1;
/** When a file's connection is cut, playback stops about so many seconds later. If it lasts `cutMs`, it has reconnected. */
const afterCut = 0.3;
const cutMs = 1500;

interface Standby<C extends Playable> {
  session: StreamSession<C>;
  began: number;
  limitMs: number;
  /** In seconds of video: where it began to load, where it waits, and where the main stream's buffer ended at the start. */
  from: number;
  point: number;
  mainBufferEnd: number;
  /** It has loaded faster than it plays. */
  keepsUp: boolean;
  /** Until this time it takes over only if the picture stops. */
  waitsUntil: number;
  /** `play()` has been called on it, and it takes over as soon as it moves. */
  isPlaying?: boolean;
}

const isDead = ({ trouble }: StreamSession<Playable>) => !trouble.isOnlySlow;

/** The position at which to leave a troubled stream: the last that it is sure to reach. */
function pointToLeave({ video, candidate, canPlay, failure }: StreamSession<Playable>): number {
  const buffered = canPlay && !failure ? secondsBuffered(video) : 0;
  // Decoders stop short of a buffer's end. A file's buffer is only the browser's estimate, so less of it is trusted.
  const usable = candidate.stream.type === 'hls' ? buffered - 0.5 : Math.min(buffered - 1.5, 4);
  return video.currentTime + Math.max(usable, Math.min(buffered / 2, 0.5));
}

/**
 * Gets a standby ready, out of sight, for a stream that is in trouble: another source, or a lower quality of the same.
 * While the troubled stream still sends, another source must outrun it at the same quality. None can when it is the
 * viewer's own connection that is slow, and then the quality steps down.
 */
export class Failover<C extends Playable> {
  /** Sources that failed as standbys. They are reported as failed only if the troubled stream does not recover. */
  readonly broken = new Map<C, Failure>();
  readonly #triedAt = new Map<C, number>();
  /** When the last failover ended. */
  #endedAt = 0;
  #hasTriedLower = false;
  #trial?: Standby<C>;

  constructor(
    private readonly screen: Screen,
    private readonly open: (candidate: C, position: number, atMost: Qualities) => StreamSession<C>,
  ) {}

  get standby(): StreamSession<C> | undefined {
    return this.#trial?.session;
  }

  /** Ends the failover. A standby that is taking over is left open. */
  end(promoted?: StreamSession<C>): void {
    if (this.standby !== promoted) this.standby?.close();
    this.#trial = undefined;
    this.#hasTriedLower = false;
    this.#endedAt = performance.now();
    this.broken.clear();
  }

  /** Called at each tick while `main` is in trouble. True when this is the moment to switch to the standby. */
  step(main: StreamSession<C>, others: C[], mayStepDown: boolean): boolean {
    const plans = this.#plans(main, others, mayStepDown);
    if (this.#trial && this.#shouldDrop(this.#trial, main, plans.length > 0)) {
      const { session } = this.#trial;
      if (session.candidate !== main.candidate) {
        if (session.failure) this.broken.set(session.candidate, session.failure);
        else this.#triedAt.set(session.candidate, performance.now());
      }
      session.close();
      this.#trial = undefined;
      return this.step(main, others, mayStepDown);
    }
    if (this.#trial) return this.#isDue(this.#trial, main);

    const spare = isDead(main) ? others.find((one) => !this.broken.has(one) && !hasExpired(one)) : undefined;
    const [candidate, quality] = plans[0] ?? [spare, main.quality];
    if (candidate) this.#begin(main, candidate, quality);
    return false;
  }

  /** What has not been tried yet, in order. */
  #plans(main: StreamSession<C>, others: C[], mayStepDown: boolean): Array<[C, Qualities]> {
    const { attachment, candidate, quality } = main;
    // Having been no faster in an earlier failover does not count against a source once this stream is gone.
    const cooldownFrom = Math.max(performance.now() - cooldownMs, isDead(main) ? this.#endedAt : 0);
    const isCoolingDown = (one: C) => (this.#triedAt.get(one) ?? 0) > cooldownFrom;
    const untried = others
      .filter(
        (one) => one !== this.standby?.candidate && !this.broken.has(one) && !isCoolingDown(one) && !hasExpired(one),
      )
      .filter((one) => isDead(main) || !warningOf(one))
      .map((one): [C, Qualities] => [one, quality]);
    // One other source is enough to tell a slow site from a slow connection.
    if (isDead(main) || (untried.length && !others.some(isCoolingDown))) return untried;
    if (attachment?.canAdapt?.()) return [];
    const canStepDown = mayStepDown && candidate.stream.type === 'file' && !this.#hasTriedLower;
    const lower = canStepDown && qualityBelow(attachment?.qualities() ?? [], quality);
    return lower ? [[candidate, lower], ...untried] : untried;
  }

  #begin(main: StreamSession<C>, candidate: C, quality: Qualities): void {
    const isLower = candidate === main.candidate;
    this.#hasTriedLower ||= isLower;
    const isCut = main.candidate.stream.type === 'file' && main.fault && !main.failure;
    const point = isCut ? main.video.currentTime + afterCut : pointToLeave(main);
    this.#trial = {
      session: this.open(candidate, main.attachment?.isLive() ? 0 : point, quality),
      began: performance.now(),
      limitMs: isLower ? main.options.stallMs : Math.min(Math.max(secondsBuffered(main.video) * 500, 2500), 5000),
      from: point,
      point,
      mainBufferEnd: main.bufferEnd,
      keepsUp: false,
      waitsUntil: isCut ? performance.now() + cutMs : 0,
    };
  }

  /** Whether the standby would do better than the troubled stream. */
  #isBetter(trial: Standby<C>, main: StreamSession<C>): boolean {
    const { session, began, from, mainBufferEnd } = trial;
    if (!session.hasStarted) return false;
    const ms = performance.now() - began;
    const played = (ms / 1000) * main.video.playbackRate;
    const loaded = session.bufferEnd - (session.attachment?.isLive() ? session.video.currentTime : from);
    trial.keepsUp ||= loaded >= Math.max(played, 2) || !session.wantsData;
    if (session.candidate === main.candidate || isDead(main)) return true;
    return trial.keepsUp && (!main.canPlay || main.bufferEnd - mainBufferEnd < played);
  }

  #shouldDrop(trial: Standby<C>, main: StreamSession<C>, hasOtherPlans: boolean): boolean {
    trial.session.check();
    if (trial.session.failure) return true;
    if (this.#isBetter(trial, main) || trial.keepsUp) return false;
    // With nothing else to try, a standby that is slow to start is kept for as long as it sends.
    const mayGo = isDead(main) ? hasOtherPlans && isDead(trial.session) : true;
    return mayGo && performance.now() - trial.began > trial.limitMs;
  }

  /** Keeps the standby at the position where it will be needed, and tells when the picture has come there. */
  #isDue(trial: Standby<C>, main: StreamSession<C>): boolean {
    const { session } = trial;
    const hasStopped = Boolean(main.failure) || !main.canPlay;
    if (!session.hasStarted || (!hasStopped && performance.now() < trial.waitsUntil)) return false;
    if (main.attachment?.isLive()) return hasStopped && session.canPlay && this.#isBetter(trial, main);
    const lead = trial.point - main.video.currentTime;
    if (trial.isPlaying) return hasStopped || lead < -maxDrift.behind || session.video.currentTime > trial.point + 0.01;
    if (lead < -maxDrift.behind || (hasStopped && lead > maxDrift.ahead)) {
      trial.point = session.video.currentTime = pointToLeave(main);
      return false;
    }
    if (!session.canPlay || !this.#isBetter(trial, main)) return false;
    const { volume, muted, playbackRate, paused } = main.video;
    if (hasStopped || paused || !this.screen.isReplaceable) return lead <= maxDrift.ahead;
    trial.isPlaying = lead <= startDelay * playbackRate;
    if (trial.isPlaying)
      Object.assign(session.video, { volume, muted, playbackRate })
        .play()
        .catch(() => {});
    return false;
  }
}
