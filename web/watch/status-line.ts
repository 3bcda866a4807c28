import type { PlayerEvent, PlayerState } from '../../src/player/index.ts';
import type { NamedCandidate } from '../candidates.ts';
import { type Child, capitalised, clock, fill, h } from '../dom.ts';

/** One line that says what has just happened to the stream. */
export class StatusLine {
  readonly element = h('p', { className: 'news', role: 'status' });
  /** The failed source that no other source has replaced yet. */
  lastFailed?: NamedCandidate;
  #wasOffline = false;

  showStatus(...content: Child[]): void {
    fill(this.element, ...content);
  }

  follow(event: PlayerEvent<NamedCandidate>, { offline = false, warning }: PlayerState<NamedCandidate>): void {
    if (offline && !this.#wasOffline)
      this.showStatus('You are offline. The film continues when the connection is back.');
    this.#wasOffline = offline;

    if (event.type === 'failed') {
      this.lastFailed ??= event.candidate;
      this.showStatus(`${event.candidate.sourceName} failed at ${clock(event.position)}. Trying the next source…`);
    } else if (event.type === 'ready') {
      const { lastFailed } = this;
      const tookOver = lastFailed && lastFailed.id !== event.candidate.id;
      this.showStatus(
        tookOver &&
          `${lastFailed.sourceName} failed. ${event.candidate.sourceName} took over at ${clock(event.position)}. `,
        warning && capitalised(warning),
      );
      this.lastFailed = undefined;
    } else if (event.type === 'resolving') this.showStatus('No other source is left. Searching again…');
    else if (event.type === 'caption-failed') this.showStatus(`The captions could not be loaded: ${event.message}`);
    else if (event.type === 'gave-up') this.showStatus();
  }
}
