import { notify } from '../model/events.ts';
import type { Caption, Qualities } from '../model/stream.ts';
import { onAbort, sleep, withDeadline } from '../util/signals.ts';
import { loadHlsJs } from './attach.ts';
import { type AttachOptions, indexOfAudio } from './attachment.ts';
import { qualityForLine } from './bandwidth.ts';
import { Gauge } from './buffer-monitor.ts';
import { Captions } from './captions.ts';
import { warningOf } from './decodes.ts';
import { Rescue } from './failover.ts';
import { Deck, type Failure, hasExpired } from './media-session.ts';
import { Queue } from './queue.ts';
import { Screen } from './screen.ts';
import type { AudioTrack, Playable, Player, PlayerEvent, PlayerOptions, PlayerState } from './types.ts';

/** How often the decks are looked at: seldom while all is well, and often enough to change over on the frame. */
const tickMs = { calm: 100, rescuing: 15 };

/**
 * Tells whether the network is gone. `navigator.onLine` alone does not say: it is false for good on a machine that has
 * only loopback, where a local server works well. So it counts if it has been true, or if the page's server is gone too.
 */
class Network {
  #wasOnline = navigator.onLine;

  async isGone(signal: AbortSignal): Promise<boolean> {
    this.#wasOnline ||= navigator.onLine;
    if (this.#wasOnline) return !navigator.onLine;
    const ask = (own: AbortSignal) => fetch(location.href, { method: 'HEAD', cache: 'no-store', signal: own });
    return withDeadline({ signal, ms: 3000, what: 'the page' }, ask).then(
      () => false,
      () => true,
    );
  }

  async untilBack(signal: AbortSignal): Promise<void> {
    do await sleep(500, signal).catch(() => {});
    while (!signal.aborted && (await this.isGone(signal)));
  }
}

export class Playback<C extends Playable> implements Player<C> {
  readonly #queue: Queue<C>;
  readonly #screen: Screen;
  readonly #captions: Captions;
  readonly #rescue: Rescue<C>;
  readonly #network = new Network();
  readonly #stopListening: () => void;
  /** Aborted when the element lets go of the current stream. */
  #turn = new AbortController();
  #status: PlayerState['status'] = 'loading';
  #current?: C;
  #deck?: Deck<C>;
  #gauge?: Gauge;
  #timer?: ReturnType<typeof setTimeout>;
  #offline = false;
  #quality: Qualities | 'auto' = 'auto';
  /** The quality last on screen, which the line is known to carry. */
  #carried?: Qualities;
  #audio?: Partial<AudioTrack>;

  constructor(
    private readonly given: HTMLVideoElement,
    private readonly options: PlayerOptions<C>,
  ) {
    const { startAt = 0, autoplay = true, replaceElement = false, signal } = options;
    const onChange = () => this.#report({ type: 'changed' });
    this.#screen = new Screen(given, startAt, autoplay, replaceElement);
    this.#rescue = new Rescue(this.#screen, (candidate, position, atMost) =>
      this.#open(this.#screen.copy(), candidate, { position, atMost, keep: new Map() }),
    );
    this.#audio = options.audio ? { language: options.audio } : undefined;
    this.#captions = new Captions(options.caption, {
      onChange,
      onFailure: (caption, message) => this.#report({ type: 'caption-failed', caption, message }),
    });
    this.#queue = new Queue(options.candidates, (type) => this.#report({ type }));
    this.#stopListening = onAbort(signal?.aborted ? undefined : signal, () => this.destroy());
    if (signal?.aborted) this.#status = 'destroyed';
    else {
      this.#queue.fill();
      void this.#moveOn();
    }
  }

  get state(): Player<C>['state'] {
    const attachment = this.#deck?.attachment;
    const qualities = attachment?.qualities().filter((quality) => quality !== 'unknown') ?? [];
    const audioTracks = attachment?.audioTracks() ?? [];
    return {
      status: this.#status,
      candidates: [...this.#queue.all],
      failed: [...this.#queue.failed.keys()],
      current: this.#current,
      video: this.#screen.video,
      standby: this.#rescue.standby?.candidate,
      warning: this.#current && warningOf(this.#current),
      offline: this.#offline,
      qualities,
      quality: qualities.some((quality) => quality === this.#quality) ? this.#quality : 'auto',
      captions: this.#captions.all,
      caption: this.#captions.current,
      captionDelay: this.#captions.delay,
      audioTracks,
      audio: audioTracks[attachment?.audioTrack() ?? -1],
    };
  }

  selectSource(candidate: C): void {
    if (this.#status === 'destroyed') return;
    this.#queue.forgive(candidate);
    this.#release('loading');
    this.#carried = undefined;
    void this.#load(candidate);
  }

  selectQuality(quality: Qualities | 'auto'): void {
    this.#quality = quality;
    this.#rescue.end();
    if (this.#current && !this.#deck?.attachment?.switchTo(quality)) this.selectSource(this.#current);
    else this.#report({ type: 'changed' });
  }

  selectCaption(caption: Caption | string | undefined): void {
    this.#captions.select(caption);
    this.#report({ type: 'changed' });
  }

  setCaptionDelay(seconds: number): void {
    this.#captions.setDelay(seconds);
    this.#report({ type: 'changed' });
  }

  selectAudio(audio: AudioTrack | string): void {
    this.#audio = typeof audio === 'string' ? { language: audio } : audio;
    const index = indexOfAudio(this.state.audioTracks, this.#audio);
    this.#rescue.end();
    if (index >= 0) this.#deck?.attachment?.selectAudio(index);
    this.#report({ type: 'changed' });
  }

  destroy(): void {
    if (this.#status === 'destroyed') return;
    this.#release('destroyed');
    this.#queue.stop();
    this.#stopListening();
  }

  #report(event: PlayerEvent<C>): void {
    if (this.#status !== 'destroyed') notify(this.options.onEvent, event);
  }

  #open(video: HTMLVideoElement, candidate: C, how: Partial<AttachOptions>): Deck<C> {
    const { hlsConfig, stallMs = 8000 } = this.options;
    const audio = this.#audio ?? this.state.audio;
    const options = { position: this.#screen.position, quality: this.#quality, audio, hlsConfig, stallMs, ...how };
    return new Deck(video, candidate, options, (isNews) => (isNews ? this.#report({ type: 'changed' }) : this.#tick()));
  }

  /** Notes where the viewer is, and takes the stream away from the element. Returns the signal of the next turn. */
  #release(status: PlayerState['status'], heir?: Deck<C>): AbortSignal {
    const [screen, deck] = [this.#screen, this.#deck];
    if (deck && this.#status === 'ready') {
      screen.position = deck.attachment?.isLive() ? 0 : deck.video.currentTime;
      screen.rate = deck.video.playbackRate;
      this.#carried = deck.quality === 'unknown' ? undefined : deck.quality;
      this.#audio ??= this.state.audio;
    }
    clearTimeout(this.#timer);
    this.#turn.abort();
    this.#rescue.end(heir);
    deck?.close();
    this.#captions.offered = [];
    [this.#turn, this.#status, this.#offline] = [new AbortController(), status, false];
    this.#current = this.#deck = this.#gauge = undefined;
    return this.#turn.signal;
  }

  /** Takes a candidate off the element, and goes on with the standby if there is one, or else with the next. */
  #leave(candidate: C, failure: Failure, standby?: Deck<C>): void {
    const blamed = standby?.candidate === candidate ? [] : [[candidate, failure] as const, ...this.#rescue.broken];
    const heir = this.#screen.isReplaceable ? standby : undefined;
    const signal = this.#release('loading', heir);
    for (const [one, why] of blamed) {
      if (signal.aborted) break;
      this.#queue.fail(one, why);
      const { reason, message } = why;
      this.#report({ type: 'failed', candidate: one, position: this.#screen.position, reason, message });
    }
    if (signal.aborted) heir?.close();
    else void (standby ? this.#load(standby.candidate, standby) : this.#moveOn(true));
  }

  async #moveOn(afterFailure = false): Promise<void> {
    const { signal } = this.#turn;
    let next = await this.#queue.next();
    // With no network every source fails, and none is to blame.
    if (!next && afterFailure && (await this.#network.isGone(signal))) return this.#waitForNetwork(signal);
    if (!signal.aborted) next ??= await this.#queue.lastResort();
    if (signal.aborted) return;
    if (next && hasExpired(next)) return this.#leave(next, { reason: 'expired', message: 'its links have expired' });
    if (next) return this.#load(next);
    this.#release('gave-up');
    const hint = afterFailure && !navigator.onLine ? ' (this device seems to be offline)' : '';
    this.#report({ type: 'gave-up', message: this.#queue.problem + hint });
  }

  async #waitForNetwork(signal: AbortSignal): Promise<void> {
    if (signal.aborted) return;
    this.#offline = true;
    this.#report({ type: 'changed' });
    await this.#network.untilBack(signal);
    if (signal.aborted) return;
    this.#offline = false;
    this.#queue.forgive();
    return this.#moveOn();
  }

  /** Plays a candidate. A standby that is still open takes the screen; a closed one passes on what it has loaded. */
  async #load(candidate: C, standby?: Deck<C>): Promise<void> {
    const { signal } = this.#turn;
    const screen = this.#screen;
    const heir = standby?.signal.aborted ? undefined : standby;
    if (heir) screen.replaceWith(heir.video);
    [this.#current, this.#deck, this.#captions.offered] = [candidate, heir, candidate.stream.captions];
    this.#report({ type: 'loading', candidate, position: screen.position });

    let atMost = standby?.options.atMost ?? this.#carried;
    if (!atMost && !signal.aborted && this.#quality === 'auto') atMost = await qualityForLine(candidate, signal);
    if (signal.aborted) return;
    const deck = heir ?? this.#open(screen.video, candidate, { atMost, kept: standby?.options.keep });
    this.#deck = deck;
    if (heir) void this.#resume(candidate, signal);
    else deck.on('loadedmetadata', () => this.#resume(candidate, signal));
    this.#tick();
  }

  async #resume(candidate: C, signal: AbortSignal): Promise<void> {
    const screen = this.#screen;
    if ((await screen.resume()) || signal.aborted) return;
    screen.isPlaying = screen.fallBackTo(this.given);
    if (screen.isPlaying) this.selectSource(candidate);
    else this.#report({ type: 'autoplay-blocked' });
  }

  #becomeReady(deck: Deck<C>): void {
    const { video, candidate, attachment, options } = deck;
    const { signal } = this.#turn;
    let last = video.currentTime;
    deck.on('timeupdate', () => {
      const step = video.currentTime - last;
      if (step > 0 && step < 2 && !video.seeking) this.#queue.played += step;
      if (!video.seeking) last = video.currentTime;
    });
    deck.on('seeking', () => {
      // hls.js nudges a stalled stream on by small seeks, and those are not the viewer's.
      if (Math.abs(video.currentTime - last) < 1) return;
      this.#gauge = new Gauge(deck);
      this.#rescue.end();
    });
    [this.#status, this.#gauge, options.keep] = ['ready', new Gauge(deck), undefined];
    attachment?.adapt?.();
    if (this.#queue.left.some(({ stream }) => stream.type === 'hls')) void loadHlsJs();
    this.#screen.follow(signal);
    this.#captions.showIn(video, signal);
    this.#report({ type: 'ready', candidate, position: video.currentTime });
  }

  #tick(): void {
    const deck = this.#deck;
    if (!deck) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#tick(), this.#rescue.standby ? tickMs.rescuing : tickMs.calm);
    deck.check();
    if (this.#gauge) this.#watchOver(deck, this.#gauge.read());
    else if (deck.failure) this.#leave(deck.candidate, deck.failure);
    else if (deck.hasStarted) this.#becomeReady(deck);
  }

  #watchOver(deck: Deck<C>, inTrouble: boolean): void {
    const { candidate, failure, fault } = deck;
    const rescue = this.#rescue;
    const before = rescue.standby;
    // With one element there is nothing to gain by loading out of sight once the picture has stopped.
    const needsRescue = failure ? this.#screen.isReplaceable : inTrouble;
    const others = this.#queue.left.filter((other) => other !== candidate);
    const isDue = needsRescue && rescue.step(deck, others, this.state.quality === 'auto');
    if (isDue || (failure && !(needsRescue && rescue.standby))) {
      this.#leave(candidate, deck.trouble, rescue.standby);
      return;
    }
    if (!needsRescue) rescue.end();
    else if (fault?.isLasting && !rescue.standby) this.#queue.refill(candidate);
    if (rescue.standby !== before) this.#report({ type: 'changed' });
  }
}
