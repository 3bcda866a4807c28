import { filesOf, type Stream } from '../model/stream.ts';
import { onDemand } from '../util/shared-loader.ts';
import { after, onAbort } from '../util/signals.ts';
import { type AttachListeners, type Attachment, type AttachOptions, audioTrackOf, indexOfAudio } from './attachment.ts';
import { qualityToPlay } from './bandwidth.ts';
import { attachHlsJs } from './hls.ts';

/** Safari has these, and TypeScript's types do not. */
type WithAudioTracks = { audioTracks?: ArrayLike<{ language: string; label: string; enabled: boolean }> };

function attachNatively(
  video: HTMLVideoElement,
  url: string,
  { position, audio }: AttachOptions,
  { signal }: AttachListeners,
): Attachment {
  const tracks = () => Array.from((video as WithAudioTracks).audioTracks ?? []);
  const audioTracks = () => tracks().map(({ language, label }) => audioTrackOf(language, label));
  const selectAudio = (index: number) => {
    if (index >= 0) for (const [at, track] of tracks().entries()) track.enabled = at === index;
  };
  const isLive = () => video.duration === Number.POSITIVE_INFINITY;
  function onMetadata() {
    if (position && !isLive()) video.currentTime = position;
    if (!video.seeking) blackout?.cancel();
    selectAudio(indexOfAudio(audioTracks(), audio));
  }

  // Browsers paint a file's opening frame before they seek, even with a #t= in its address.
  const blackout = position ? video.animate?.({ filter: 'brightness(0)' }, { fill: 'forwards' }) : undefined;
  video.addEventListener('seeked', () => blackout?.cancel(), { once: true, signal });
  video.src = url;
  video.addEventListener('loadedmetadata', onMetadata, { once: true, signal });
  onAbort(signal, () => {
    blackout?.cancel();
    video.removeAttribute('src');
    video.load();
  });
  return {
    qualities: () => [],
    quality: () => undefined,
    switchTo: () => true,
    audioTracks,
    audioTrack: () => tracks().findIndex(({ enabled }) => enabled),
    selectAudio,
    isLive,
    wantsData: () => video.networkState === video.NETWORK_LOADING,
    progress: () => Array.from({ length: video.buffered.length }, (_, at) => video.buffered.end(at)).join(),
  };
}

/**
 * Tells of a cut connection, which the element does not. Chromium asks again a quarter of a second later, and if that is
 * refused it drops all that it has buffered, so this is the only warning. Only a file's first, long connection counts:
 * a site that sends a file piece by piece ends one connection after another while all is well.
 */
function watchForCut(video: HTMLVideoElement, { progress }: Attachment, { signal, onFault }: AttachListeners): void {
  const observer = new PerformanceObserver((list) => {
    const entry = list.getEntriesByName(video.currentSrc)[0];
    if (!entry) return;
    observer.disconnect();
    if (entry.duration < 2000 || video.seeking || video.networkState !== video.NETWORK_LOADING) return;
    onFault('its connection was cut');
    // The last bytes before the cut may still be on their way to the buffer.
    const stop = after(200, () => {
      const settled = progress();
      video.addEventListener('progress', () => progress() !== settled && onFault(), { signal });
    });
    onAbort(signal, stop);
    video.addEventListener('suspend', () => onFault(), { signal });
  });
  observer.observe({ type: 'resource' });
  onAbort(signal, () => observer.disconnect());
}

const importHlsJs = /* @__PURE__ */ onDemand(() => import('hls.js'));

/** Loads hls.js, where it can run. */
export const loadHlsJs = () =>
  'MediaSource' in globalThis || 'ManagedMediaSource' in globalThis ? importHlsJs() : undefined;

/** Gives a stream to the element: a file as it is, and HLS through hls.js or, without Media Source, natively. */
export async function attach(
  video: HTMLVideoElement,
  stream: Stream,
  options: AttachOptions,
  listeners: AttachListeners,
): Promise<Attachment | undefined> {
  if (stream.type === 'file') {
    const qualities = filesOf(stream).map(([quality]) => quality);
    const quality = qualityToPlay(qualities, options);
    const url = (quality && stream.qualities[quality]?.url) ?? '';
    const attachment = attachNatively(video, url, options, listeners);
    watchForCut(video, attachment, listeners);
    return { ...attachment, qualities: () => qualities, quality: () => quality, switchTo: (to) => to === quality };
  }
  const Library = (await loadHlsJs())?.default;
  if (listeners.signal.aborted) return undefined;
  if (Library?.isSupported()) return attachHlsJs(Library, video, stream.playlist, options, listeners);
  if (!video.canPlayType('application/vnd.apple.mpegurl')) throw new Error('this browser cannot play HLS');
  return attachNatively(video, stream.playlist, options, listeners);
}
