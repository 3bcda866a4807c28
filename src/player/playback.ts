import { notify } from '../model/events.ts';
import type { Caption, Qualities } from '../model/stream.ts';
import { onAbort, sleep, withDeadline } from '../util/signals.ts';
import { loadHlsJs } from './attach.ts';
import { type AttachOptions, indexOfAudio } from './attachment.ts';
import { qualityForBandwidth } from './bandwidth.ts';
import { BufferMonitor } from './buffer-monitor.ts';
import { Captions } from './captions.ts';
import { warningOf } from './decodes.ts';
import { Failover } from './failover.ts';
import { type Failure, hasExpired, StreamSession } from './media-session.ts';
import { Queue } from './queue.ts';
import { Screen } from './screen.ts';
import type { AudioTrack, Playable, Player, PlayerEvent, PlayerOptions, PlayerState } from './types.ts';

/** How often the sessions are checked: seldom while all is well, and during a failover often enough to switch on the frame. */
const tickMs = { normal: 100, failover: 15 };

/**
 * Tells whether the network is gone. `navigator.onLine` alone does not say: it is false for good on a machine that has
 * only loopback, where a local server works well. So it is trusted once it has been true. Until then, the page's server is asked.
 */
class Connectivity {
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
  readonly #failover: Failover<C>;
  readonly #connectivity = new Connectivity();
  readonly #stopListening: () => void;
  /** Aborted when the element lets go of the current stream. */
  #streamLifetime = new AbortController();
  #status: PlayerState['status'] = 'loading';
  #current?: C;
  #session?: StreamSession<C>;
  #monitor?: BufferMonitor;
  #timer?: ReturnType<typeof setTimeout>;
  #offline = false;
  #quality: Qualities | 'auto' = 'auto';
  /** The quality last on screen, for which the bandwidth is known to be enough. */
  #lastQuality?: Qualities;
  #audio?: Partial<AudioTrack>;

  constructor(
    private readonly given: HTMLVideoElement,
    private readonly options: PlayerOptions<C>,
  ) {
    const { startAt = 0, autoplay = true, replaceElement = false, signal } = options;
    const onChange = () => this.#report({ type: 'changed' });
    this.#screen = new Screen(given, startAt, autoplay, replaceElement);
    this.#failover = new Failover(this.#screen, (candidate, position, atMost) =>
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
    const attachment = this.#session?.attachment;
    const qualities = attachment?.qualities().filter((quality) => quality !== 'unknown') ?? [];
    const audioTracks = attachment?.audioTracks() ?? [];
    return {
      status: this.#status,
      candidates: [...this.#queue.all],
      failed: [...this.#queue.failed.keys()],
      current: this.#current,
      video: this.#screen.video,
      standby: this.#failover.standby?.candidate,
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
    this.#queue.allowRetry(candidate);
    this.#release('loading');
    if (!this.#queue.isWatched(candidate)) this.#screen.position = 0;
    this.#queue.watched = candidate;
    this.#lastQuality = undefined;
    void this.#load(candidate);
  }

  selectQuality(quality: Qualities | 'auto'): void {
    this.#quality = quality;
    this.#failover.end();
    if (this.#current && !this.#session?.attachment?.switchTo(quality)) this.selectSource(this.#current);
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
    this.#failover.end();
    if (index >= 0) this.#session?.attachment?.selectAudio(index);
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

  #open(video: HTMLVideoElement, candidate: C, how: Partial<AttachOptions>): StreamSession<C> {
    const { hlsConfig, stallMs = 8000 } = this.options;
    const audio = this.#audio ?? this.state.audio;
    const options = { position: this.#screen.position, quality: this.#quality, audio, hlsConfig, stallMs, ...how };
    return new StreamSession(video, candidate, options, (isVisible) =>
      isVisible ? this.#report({ type: 'changed' }) : this.#tick(),
    );
  }

  /** Notes where the viewer is, and takes the stream away from the element. Returns the signal for the next stream. */
  #release(status: PlayerState['status'], promoted?: StreamSession<C>): AbortSignal {
    const [screen, session] = [this.#screen, this.#session];
    if (session && this.#status === 'ready') {
      screen.position = session.attachment?.isLive() ? 0 : session.video.currentTime;
      screen.rate = session.video.playbackRate;
      this.#lastQuality = session.quality === 'unknown' ? undefined : session.quality;
      this.#audio ??= this.state.audio;
    }
    clearTimeout(this.#timer);
    this.#streamLifetime.abort();
    this.#failover.end(promoted);
    session?.close();
    this.#captions.offered = [];
    [this.#streamLifetime, this.#status, this.#offline] = [new AbortController(), status, false];
    this.#current = this.#session = this.#monitor = undefined;
    return this.#streamLifetime.signal;
  }

  /** Takes a candidate off the element, and goes on with the standby if there is one, or else with the next. */
  #leave(candidate: C, failure: Failure, standby?: StreamSession<C>): void {
    const failed = standby?.candidate === candidate ? [] : [[candidate, failure] as const, ...this.#failover.broken];
    const promoted = this.#screen.isReplaceable ? standby : undefined;
    const signal = this.#release('loading', promoted);
    for (const [one, why] of failed) {
      if (signal.aborted) break;
      this.#queue.fail(one, why);
      const { reason, message } = why;
      this.#report({ type: 'failed', candidate: one, position: this.#screen.position, reason, message });
    }
    if (signal.aborted) promoted?.close();
    else void (standby ? this.#load(standby.candidate, standby) : this.#moveOn(true));
  }

  async #moveOn(afterFailure = false): Promise<void> {
    const { signal } = this.#streamLifetime;
    let next = await this.#queue.next();
    // With no network every source fails, so they all get another try when it is back.
    if (!next && afterFailure && (await this.#connectivity.isGone(signal))) return this.#waitForNetwork(signal);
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
    await this.#connectivity.untilBack(signal);
    if (signal.aborted) return;
    this.#offline = false;
    this.#queue.allowRetry();
    return this.#moveOn();
  }

  /** Plays a candidate. A standby that is still open takes the screen; a closed one passes on what it has loaded. */
  async #load(candidate: C, standby?: StreamSession<C>): Promise<void> {
    const { signal } = this.#streamLifetime;
    const screen = this.#screen;
    const promoted = standby?.signal.aborted ? undefined : standby;
    if (promoted) screen.replaceWith(promoted.video);
    [this.#current, this.#session, this.#captions.offered] = [candidate, promoted, candidate.stream.captions];
    this.#report({ type: 'loading', candidate, position: screen.position });

    let atMost = standby?.options.atMost ?? this.#lastQuality;
    if (!atMost && !signal.aborted && this.#quality === 'auto') atMost = await qualityForBandwidth(candidate, signal);
    if (signal.aborted) return;
    const session = promoted ?? this.#open(screen.video, candidate, { atMost, kept: standby?.options.keep });
    this.#session = session;
    if (promoted) void this.#resume(candidate, signal);
    else session.on('loadedmetadata', () => this.#resume(candidate, signal));
    this.#tick();
  }

  async #resume(candidate: C, signal: AbortSignal): Promise<void> {
    const screen = this.#screen;
    if ((await screen.resume()) || signal.aborted) return;
    screen.isPlaying = screen.fallBackTo(this.given);
    if (screen.isPlaying) this.selectSource(candidate);
    else this.#report({ type: 'autoplay-blocked' });
  }

  #becomeReady(session: StreamSession<C>): void {
    const { video, candidate, attachment, options } = session;
    const { signal } = this.#streamLifetime;
    let last = video.currentTime;
    session.on('timeupdate', () => {
      const step = video.currentTime - last;
      if (step > 0 && step < 2 && !video.seeking) this.#queue.played += step;
      if (!video.seeking) last = video.currentTime;
    });
    session.on('seeking', () => {
      // hls.js nudges a stalled stream on by small seeks, and those are not the viewer's.
      if (Math.abs(video.currentTime - last) < 1) return;
      this.#monitor = new BufferMonitor(session);
      this.#failover.end();
    });
    [this.#status, this.#monitor, options.keep] = ['ready', new BufferMonitor(session), undefined];
    attachment?.adapt?.();
    if (this.#queue.left.some(({ stream }) => stream.type === 'hls')) void loadHlsJs();
    this.#screen.follow(signal);
    this.#captions.showIn(video, signal);
    this.#report({ type: 'ready', candidate, position: video.currentTime });
  }

  #tick(): void {
    const session = this.#session;
    if (!session) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#tick(), this.#failover.standby ? tickMs.failover : tickMs.normal);
    session.check();
    if (this.#monitor) this.#superviseFailover(session, this.#monitor.read());
    else if (session.failure) this.#leave(session.candidate, session.failure);
    else if (session.hasStarted) this.#becomeReady(session);
  }

  #superviseFailover(session: StreamSession<C>, inTrouble: boolean): void {
    const { candidate, failure, fault } = session;
    const failover = this.#failover;
    const before = failover.standby;
    // With one element there is nothing to gain by loading out of sight once the picture has stopped.
    const needsFailover = failure ? this.#screen.isReplaceable : inTrouble;
    const others = this.#queue.left.filter((other) => other !== candidate);
    const isDue = needsFailover && failover.step(session, others, this.state.quality === 'auto');
    if (isDue || (failure && !(needsFailover && failover.standby))) {
      this.#leave(candidate, session.trouble, failover.standby);
      return;
    }
    if (!needsFailover) failover.end();
    else if (fault?.isLasting && !failover.standby) this.#queue.refill(candidate);
    if (failover.standby !== before) this.#report({ type: 'changed' });
  }
}
