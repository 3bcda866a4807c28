import type { StreamSession } from './media-session.ts';
import type { Playable } from './types.ts';

/** The buffer is in trouble when it has lost this share of its peak, within these bounds in seconds. */
const loss = { share: 0.4, least: 1, most: 4 };
/** The seconds of buffer that it takes to get a standby ready. */
const reserve = 2.5;

/** Watches the trend of a session's buffer, to report trouble before the picture stops. */
export class BufferMonitor {
  #inTrouble = false;
  /** The most seconds buffered since the session last stopped loading because it had enough. */
  #peak = 0;
  #deepestFall = 0;
  /** A fall from which this stream has recovered before, and which is therefore tolerated: some sites send in bursts. */
  #usualFall = 0;
  #starvedMs = 0;
  #wasSeeking = false;
  #readAt = performance.now();

  constructor(private readonly session: StreamSession<Playable>) {}

  /** Takes a reading. True while the session is in trouble. */
  read(): boolean {
    const { video, wantsData, canPlay, bufferEnd, fault, options } = this.session;
    const now = performance.now();
    const level = (bufferEnd - video.currentTime) / (video.playbackRate || 1);
    this.#peak = wantsData ? Math.max(this.#peak, level) : level;
    const fall = this.#peak - level;
    this.#deepestFall = Math.max(this.#deepestFall, fall);
    if (!canPlay && (video.seeking || !video.paused)) this.#starvedMs += now - this.#readAt;
    if (this.#wasSeeking && !video.seeking) this.#starvedMs = 0;
    [this.#readAt, this.#wasSeeking] = [now, video.seeking];

    const allowed = Math.max(
      Math.min(Math.max(loss.share * this.#peak, loss.least), loss.most),
      Math.min(this.#usualFall + 0.5, this.#peak - reserve),
    );
    const isWell = canPlay && (!wantsData || (!fault && level >= reserve && fall < allowed / 3));
    if (isWell) {
      if (this.#inTrouble) this.#usualFall = this.#deepestFall;
      [this.#inTrouble, this.#starvedMs, this.#deepestFall] = [false, 0, 0];
    } else {
      // A seek may rightly take a while: a media server has to start converting from there.
      const patienceMs = video.seeking ? options.stallMs / 2 : 1000;
      this.#inTrouble ||= wantsData && (Boolean(fault) || fall >= allowed || this.#starvedMs >= patienceMs);
    }
    return this.#inTrouble;
  }
}
