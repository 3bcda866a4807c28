import { type Child, fill, h } from '../dom.ts';
import type { NextEpisode } from '../episodes.ts';

/** The picture and what lies over it. This area goes full screen, and not the video, so that its video can be replaced. */
export class VideoArea {
  readonly #cover = h(
    'div',
    { className: 'cover' },
    h('p', { className: 'searching', role: 'status' }, 'Looking for a stream that plays'),
  );
  readonly #flash = h('span', { className: 'flash', role: 'status' });
  readonly #upNext = h('div', { className: 'up-next', hidden: true });
  readonly element: HTMLElement;
  #flashing?: ReturnType<typeof setTimeout>;

  constructor(video: HTMLVideoElement) {
    this.element = h('div', { className: 'stage' }, video, this.#cover, this.#flash, this.#upNext);
  }

  /** Shows something in place of the picture or, with nothing, the picture. */
  cover(content?: Child): void {
    fill(this.#cover, content);
    this.#cover.hidden = !content;
  }

  flash(text: string): void {
    fill(this.#flash, text);
    clearTimeout(this.#flashing);
    this.#flashing = setTimeout(() => fill(this.#flash), 1200);
  }

  offer(next: NextEpisode | undefined): void {
    if (next && this.#upNext.hidden)
      fill(this.#upNext, h('a', { className: 'button primary', href: next.address }, `Play ${next.label}`));
    this.#upNext.hidden = !next;
  }

  toggleFullScreen(): void {
    // An iPhone lets nothing but a video fill the screen.
    const video = this.element.querySelector('video') as { webkitEnterFullscreen?(): void } | null;
    if (document.fullscreenElement) void document.exitFullscreen();
    else if (document.fullscreenEnabled) this.element.requestFullscreen().catch(() => {});
    else video?.webkitEnterFullscreen?.();
  }
}
