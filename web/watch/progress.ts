import type { Player } from '../../src/player/index.ts';
import type { NamedCandidate } from '../candidates.ts';
import type { NextEpisode } from '../episodes.ts';
import { forgetPosition, savePosition, savePreferences } from '../storage.ts';
import type { TitlePanel } from './title-panel.ts';

/** A film counts as begun after so many seconds, and as seen after this share of it, since credits follow. */
const begunAfter = 2;
const seenAfter = 0.95;
const saveEveryMs = 5000;

/** A small picture of the current frame. A poster's link would expire. */
function thumbnailOf(video: HTMLVideoElement): string | undefined {
  const canvas = Object.assign(document.createElement('canvas'), { width: 320 });
  canvas.height = Math.min(320, (320 * video.videoHeight) / video.videoWidth);
  try {
    canvas.getContext('2d')?.drawImage(video, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL('image/jpeg', 0.7);
  } catch {
    return undefined;
  }
}

interface Watching {
  address: string;
  /** Holds whichever element plays. */
  videoArea: HTMLElement;
  player: Player<NamedCandidate>;
  titlePanel: TitlePanel;
  nextEpisode(): NextEpisode | undefined;
}

/** Keeps the viewer's position and volume in the browser. Returns a function that saves the position at once. */
export function keepProgress(
  { address, videoArea, player, titlePanel, nextEpisode }: Watching,
  signal: AbortSignal,
): () => void {
  let savedAt = 0;

  function save() {
    const { video, status, captionDelay } = player.state;
    const { currentTime: position, duration } = video;
    if (status !== 'ready' || !Number.isFinite(duration) || position < begunAfter) return;
    savedAt = performance.now();
    const { title, episode } = titlePanel;
    const next = nextEpisode();
    if (position < duration * seenAfter)
      savePosition({ address, title, episode, position, duration, captionDelay, still: thumbnailOf(video) });
    else if (next) savePosition({ address: next.address, title, episode: next.label, position: 0, duration: 0 });
    else forgetPosition({ address, title });
  }

  // Media events do not bubble, but they can be caught in the capture phase.
  const on = (type: string, listener: () => void) =>
    videoArea.addEventListener(type, listener, { capture: true, signal });
  on('timeupdate', () => performance.now() - savedAt > saveEveryMs && save());
  for (const type of ['pause', 'seeked', 'ended']) on(type, save);
  on('volumechange', () => savePreferences({ volume: player.state.video.volume, muted: player.state.video.muted }));
  addEventListener('pagehide', save, { signal });
  return save;
}
