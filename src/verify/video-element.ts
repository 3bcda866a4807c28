import { isInBrowser, shortUrl } from '../fetchers/request.ts';
import { positive } from '../formats/containers/pieces.ts';
import { reasonOf } from '../model/errors.ts';
import { untilAborted } from '../util/signals.ts';
import type { Route } from './requests.ts';
import { dead, Inconclusive, SoundOnly } from './verdict.ts';

/** A page cannot read a file whose host sends no CORS header, and is not told that this is why. */
export const isHiddenByCors = ({ lacksCors }: Route, error: unknown): boolean =>
  lacksCors && isInBrowser() && (reasonOf(error) === 'proxy-failed' || Boolean((error as Error).cause));

/** Has the browser itself open a file, which needs no CORS. Gives its length in seconds. */
export async function lengthInVideoElement(url: string, signal?: AbortSignal): Promise<number | undefined> {
  const video = globalThis.document?.createElement('video');
  if (!video) throw new Inconclusive(`${shortUrl(url)} does not allow other origins (CORS)`);
  const opened = new Promise((resolve, reject) => {
    video.onloadedmetadata = resolve;
    video.onerror = () => reject(dead('file', url, 'cannot be opened by the browser'));
  });
  Object.assign(video, { preload: 'metadata', muted: true, src: url });
  try {
    await untilAborted(signal, opened);
    if (!video.videoWidth) throw new SoundOnly();
    return positive(video.duration);
  } finally {
    video.removeAttribute('src');
    video.load();
  }
}
