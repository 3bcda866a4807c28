/** The element that the viewer sees, and what the viewer has set on it, which outlives every stream. */
export class Screen {
  rate: number;

  constructor(
    public video: HTMLVideoElement,
    public position: number,
    public isPlaying: boolean,
    private mayReplace: boolean,
  ) {
    this.rate = video.playbackRate;
  }

  /** Full screen, picture in picture and casting belong to one element, and only a click could move them. */
  get isReplaceable(): boolean {
    const { video } = this;
    const isHeld =
      video.matches(':fullscreen') ||
      (video as { webkitDisplayingFullscreen?: boolean }).webkitDisplayingFullscreen ||
      document.pictureInPictureElement === video ||
      video.remote?.state === 'connected';
    return this.mayReplace && video.isConnected && !isHeld;
  }

  /** An empty element like the one on show, outside the document. */
  copy(): HTMLVideoElement {
    const copy = this.video.cloneNode() as HTMLVideoElement;
    for (const name of ['src', 'autoplay', 'poster']) copy.removeAttribute(name);
    return copy;
  }

  replaceWith(next: HTMLVideoElement): void {
    const { video } = this;
    const hadFocus = document.activeElement === video;
    const { volume, muted, loop, controls, className, defaultPlaybackRate, preservesPitch } = video;
    Object.assign(next, { volume, muted, loop, controls, className, defaultPlaybackRate, preservesPitch });
    video.replaceWith(next);
    if (hadFocus) next.focus({ preventScroll: true });
    this.video = next;
  }

  /** Restores the viewer's rate and paused state. False when the browser wants a click first. */
  async resume(): Promise<boolean> {
    this.video.playbackRate = this.rate;
    if (!this.isPlaying) this.video.pause();
    const error = this.isPlaying ? await this.video.play().catch((reason: Error) => reason) : undefined;
    return error?.name !== 'NotAllowedError';
  }

  /** Safari lets only an element that the viewer has touched play sound. False if `original` is on show already. */
  fallBackTo(original: HTMLVideoElement): boolean {
    if (this.video === original) return false;
    this.mayReplace = false;
    this.replaceWith(original);
    return true;
  }

  /** Follows the viewer's pauses until the signal is aborted. */
  follow(signal: AbortSignal): void {
    const { video } = this;
    // An error pauses the element too, and that is not the viewer's doing.
    const note = () => {
      if (!video.error) this.isPlaying = !video.paused;
    };
    note();
    video.addEventListener('play', note, { signal });
    video.addEventListener('pause', note, { signal });
  }
}
