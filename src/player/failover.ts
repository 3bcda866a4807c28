import type { Qualities } from '../model/stream.ts';
import { secondsBuffered } from './attachment.ts';
import { qualityBelow } from './bandwidth.ts';
import { warningOf } from './decodes.ts';
import { type Deck, type Failure, hasExpired } from './media-session.ts';
import type { Screen } from './screen.ts';
import type { Playable } from './types.ts';

/** How long a source that was no faster is left alone. */
const restMs = 60_000;
/** Seconds by which the standby may be ahead of the picture, which skips, or behind it, which repeats. */
const slack = { ahead: 0.04, behind: 0.15 };
/** Seconds that an element takes to get going. */
const runUp = 0.1;
/** A file whose connection is cut stops dead about so many seconds later, or else plays on past `cutMs`. */
const afterCut = 0.3;
const cutMs = 1500;

interface Trial<C extends Playable> {
  deck: Deck<C>;
  began: number;
  limitMs: number;
  /** Where it began to load, where it waits, and how far the troubled stream reached when it began. */
  from: number;
  point: number;
  rivalReach: number;
  /** It has loaded faster than it plays. */
  keepsUp: boolean;
  /** Until this time it waits close by, and takes over only if the picture stops. */
  waitsUntil: number;
  /** It has been set going, and takes over as soon as it moves. */
  isRolling?: boolean;
}

const isGone = ({ trouble }: Deck<Playable>) => !trouble.isOnlySlow;

/** The position at which to leave a troubled stream: the last that it is sure to reach. */
function pointToLeave({ video, candidate, canPlay, failure }: Deck<Playable>): number {
  const inHand = canPlay && !failure ? secondsBuffered(video) : 0;
  // Decoders stop short of a buffer's end. A file's buffer is only the browser's estimate, so less of it is trusted.
  const usable = candidate.stream.type === 'hls' ? inHand - 0.5 : Math.min(inHand - 1.5, 4);
  return video.currentTime + Math.max(usable, Math.min(inHand / 2, 0.5));
}

/**
 * Gets a standby ready, out of sight, for a stream that is in trouble: another source, or a lower quality of the same.
 * While the troubled stream still sends, another source must outrun it at the same quality. None can when it is the
 * viewer's own line that is slow, and then the quality steps down.
 */
export class Rescue<C extends Playable> {
  /** Sources that failed as standbys. They are to blame only if the troubled stream does not recover. */
  readonly broken = new Map<C, Failure>();
  readonly #triedAt = new Map<C, number>();
  /** When the last rescue ended. */
  #endedAt = 0;
  #hasTriedLower = false;
  #trial?: Trial<C>;

  constructor(
    private readonly screen: Screen,
    private readonly open: (candidate: C, position: number, atMost: Qualities) => Deck<C>,
  ) {}

  get standby(): Deck<C> | undefined {
    return this.#trial?.deck;
  }

  /** Ends the rescue. A standby that is taking over is left open. */
  end(heir?: Deck<C>): void {
    if (this.standby !== heir) this.standby?.close();
    this.#trial = undefined;
    this.#hasTriedLower = false;
    this.#endedAt = performance.now();
    this.broken.clear();
  }

  /** Takes the rescue one step on. True when this is the moment to change over. */
  step(main: Deck<C>, others: C[], mayStepDown: boolean): boolean {
    const plans = this.#plans(main, others, mayStepDown);
    if (this.#trial && this.#isLost(this.#trial, main, plans.length > 0)) {
      const { deck } = this.#trial;
      if (deck.candidate !== main.candidate) {
        if (deck.failure) this.broken.set(deck.candidate, deck.failure);
        else this.#triedAt.set(deck.candidate, performance.now());
      }
      deck.close();
      this.#trial = undefined;
      return this.step(main, others, mayStepDown);
    }
    if (this.#trial) return this.#isDue(this.#trial, main);

    const spare = isGone(main) ? others.find((one) => !this.broken.has(one) && !hasExpired(one)) : undefined;
    const [candidate, quality] = plans[0] ?? [spare, main.quality];
    if (candidate) this.#begin(main, candidate, quality);
    return false;
  }

  /** What has not been tried yet, in order. */
  #plans(main: Deck<C>, others: C[], mayStepDown: boolean): Array<[C, Qualities]> {
    const { attachment, candidate, quality } = main;
    // Having been no faster in an earlier rescue does not count against a source once this stream is gone.
    const restsFrom = Math.max(performance.now() - restMs, isGone(main) ? this.#endedAt : 0);
    const isResting = (one: C) => (this.#triedAt.get(one) ?? 0) > restsFrom;
    const untried = others
      .filter((one) => one !== this.standby?.candidate && !this.broken.has(one) && !isResting(one) && !hasExpired(one))
      .filter((one) => isGone(main) || !warningOf(one))
      .map((one): [C, Qualities] => [one, quality]);
    // One other source is enough to tell a slow site from a slow line.
    if (isGone(main) || (untried.length && !others.some(isResting))) return untried;
    if (attachment?.canAdapt?.()) return [];
    const canStepDown = mayStepDown && candidate.stream.type === 'file' && !this.#hasTriedLower;
    const lower = canStepDown && qualityBelow(attachment?.qualities() ?? [], quality);
    return lower ? [[candidate, lower], ...untried] : untried;
  }

  #begin(main: Deck<C>, candidate: C, quality: Qualities): void {
    const isLower = candidate === main.candidate;
    this.#hasTriedLower ||= isLower;
    const isCut = main.candidate.stream.type === 'file' && main.fault && !main.failure;
    const point = isCut ? main.video.currentTime + afterCut : pointToLeave(main);
    this.#trial = {
      deck: this.open(candidate, main.attachment?.isLive() ? 0 : point, quality),
      began: performance.now(),
      limitMs: isLower ? main.options.stallMs : Math.min(Math.max(secondsBuffered(main.video) * 500, 2500), 5000),
      from: point,
      point,
      rivalReach: main.reach,
      keepsUp: false,
      waitsUntil: isCut ? performance.now() + cutMs : 0,
    };
  }

  /** Whether the standby would do better than the troubled stream. */
  #isFit(trial: Trial<C>, main: Deck<C>): boolean {
    const { deck, began, from, rivalReach } = trial;
    if (!deck.hasStarted) return false;
    const ms = performance.now() - began;
    const played = (ms / 1000) * main.video.playbackRate;
    const loaded = deck.reach - (deck.attachment?.isLive() ? deck.video.currentTime : from);
    trial.keepsUp ||= loaded >= Math.max(played, 2) || !deck.wantsData;
    if (deck.candidate === main.candidate || isGone(main)) return true;
    return trial.keepsUp && (!main.canPlay || main.reach - rivalReach < played);
  }

  #isLost(trial: Trial<C>, main: Deck<C>, hasOtherPlans: boolean): boolean {
    trial.deck.check();
    if (trial.deck.failure) return true;
    if (this.#isFit(trial, main) || trial.keepsUp) return false;
    // With nothing else to hope for, a standby that is slow to start is kept for as long as it sends.
    const mayGo = isGone(main) ? hasOtherPlans && isGone(trial.deck) : true;
    return mayGo && performance.now() - trial.began > trial.limitMs;
  }

  /** Keeps the standby at the place where it will be needed, and tells when the picture has come there. */
  #isDue(trial: Trial<C>, main: Deck<C>): boolean {
    const { deck } = trial;
    const hasStopped = Boolean(main.failure) || !main.canPlay;
    if (!deck.hasStarted || (!hasStopped && performance.now() < trial.waitsUntil)) return false;
    if (main.attachment?.isLive()) return hasStopped && deck.canPlay && this.#isFit(trial, main);
    const lead = trial.point - main.video.currentTime;
    if (trial.isRolling) return hasStopped || lead < -slack.behind || deck.video.currentTime > trial.point + 0.01;
    if (lead < -slack.behind || (hasStopped && lead > slack.ahead)) {
      trial.point = deck.video.currentTime = pointToLeave(main);
      return false;
    }
    if (!deck.canPlay || !this.#isFit(trial, main)) return false;
    const { volume, muted, playbackRate, paused } = main.video;
    if (hasStopped || paused || !this.screen.isReplaceable) return lead <= slack.ahead;
    trial.isRolling = lead <= runUp * playbackRate;
    if (trial.isRolling)
      Object.assign(deck.video, { volume, muted, playbackRate })
        .play()
        .catch(() => {});
    return false;
  }
}
