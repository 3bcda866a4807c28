import type Hls from 'hls.js';
import type { HlsConfig, LoaderCallbacks, LoaderConfiguration, LoaderContext } from 'hls.js';
import { pictureHeight, qualityOf, sortQualities } from '../formats/qualities.ts';
import type { Qualities } from '../model/stream.ts';
import { after, onAbort } from '../util/signals.ts';
import {
  type AttachListeners,
  type Attachment,
  type AttachOptions,
  audioTrackOf,
  indexOfAudio,
  type Replies,
  secondsBuffered,
} from './attachment.ts';
import { qualityToPlay } from './bandwidth.ts';

/** With this many seconds buffered, a slow or failed request is no cause for worry yet. */
const safeBuffer = 12;

/** hls.js would retry for half a minute. Another source is the better retry. */
const fewRetries = {
  default: {
    maxTimeToFirstByteMs: 15_000,
    maxLoadTimeMs: 60_000,
    timeoutRetry: { maxNumRetry: 1, retryDelayMs: 0, maxRetryDelayMs: 0 },
    errorRetry: { maxNumRetry: 2, retryDelayMs: 250, maxRetryDelayMs: 500 },
  },
};

/** Playlists, keys and the first few segments are enough to start on. */
const mostBytes = 64e6;

const keyOf = ({ url, rangeStart, rangeEnd }: LoaderContext) => `${rangeStart}-${rangeEnd} ${url}`;
const bytesIn = (replies: Replies) => [...replies.values()].reduce((sum, { stats }) => sum + stats.loaded, 0);

/** A loader for hls.js that keeps its replies in `keep`, and answers from `kept`, once each. */
function loaderWith(Base: HlsConfig['loader'], keep?: Replies, kept?: Replies): HlsConfig['loader'] {
  return class extends Base {
    override load(context: LoaderContext, config: LoaderConfiguration, callbacks: LoaderCallbacks<LoaderContext>) {
      const key = keyOf(context);
      const known = kept?.get(key);
      if (known) {
        kept?.delete(key);
        // The first load's times go with it, or hls.js would estimate an infinite bandwidth.
        const { loading, loaded, total } = known.stats;
        const shift = performance.now() - loading.end;
        const times = { start: loading.start + shift, first: loading.first + shift, end: loading.end + shift };
        const stats = Object.assign(this.stats, { loaded, total, loading: times });
        this.context = context;
        return queueMicrotask(() => {
          if (stats.aborted) return;
          callbacks.onProgress?.(stats, context, known.response.data as ArrayBuffer, null);
          callbacks.onSuccess(known.response, stats, context, null);
        });
      }
      super.load(context, config, {
        ...callbacks,
        onSuccess(response, stats, ...rest) {
          // A progressive loader has handed its bytes over already, and ends with none.
          const isWhole = (response.data as ArrayBuffer | undefined)?.byteLength !== 0;
          if (keep && isWhole && bytesIn(keep) < mostBytes) keep.set(key, structuredClone({ response, stats }));
          callbacks.onSuccess(response, stats, ...rest);
        },
      });
    }
  };
}

function configFor(Library: typeof Hls, { hlsConfig, position, keep, kept }: AttachOptions): Partial<HlsConfig> {
  const config: Partial<HlsConfig> = {
    manifestLoadPolicy: fewRetries,
    playlistLoadPolicy: fewRetries,
    fragLoadPolicy: fewRetries,
    keyLoadPolicy: fewRetries,
    // Measures the bandwidth on the smallest variant, rather than start on whichever is listed first.
    startLevel: -1,
    ...hlsConfig,
    startPosition: position || -1,
  };
  return keep || kept
    ? { ...config, loader: loaderWith(config.loader ?? Library.DefaultConfig.loader, keep, kept) }
    : config;
}

export function attachHlsJs(
  Library: typeof Hls,
  video: HTMLVideoElement,
  url: string,
  options: AttachOptions,
  { signal, onChange, onFault, onFailure }: AttachListeners,
): Attachment {
  const { Events, ErrorTypes } = Library;
  const hls = new Library(configFor(Library, options));
  const qualities = () => hls.levels.map(({ width, height }) => qualityOf(pictureHeight(width, height)));
  const levelOf = (quality?: Qualities | 'auto') => qualities().lastIndexOf(quality as Qualities);
  const loading = () => {
    const { frag, state } = hls.inFlightFragments.main;
    return state === 'FRAG_LOADING' ? frag : null;
  };
  let chosen = options.quality;
  let replies = 0;
  /** The kind of track whose request failed last: a good audio segment does not clear a video fault. */
  let failing: string | undefined;
  let stopRetry = () => {};

  hls.on(Events.MANIFEST_PARSED, () => {
    const isSettled = options.atMost || levelOf(chosen) >= 0;
    const level = isSettled ? levelOf(qualityToPlay(sortQualities(qualities()), options)) : -1;
    if (level >= 0) hls.startLevel = hls.loadLevel = level;
    const tracks = hls.allAudioTracks.map((track) => audioTrackOf(track.lang, track.name));
    const track = hls.allAudioTracks[indexOfAudio(tracks, options.audio)];
    if (track) hls.setAudioOption({ lang: track.lang, name: track.name });
  });
  hls.on(Events.AUDIO_TRACK_SWITCHING, onChange);
  // A slow site takes seconds over playlists and keys before any segment. A live playlist reloads whatever happens.
  hls.on(Events.MANIFEST_LOADED, () => replies++);
  hls.on(Events.LEVEL_LOADED, (_, { details }) => details.live || replies++);
  hls.on(Events.KEY_LOADED, () => replies++);
  hls.on(Events.FRAG_LOADED, (_, { frag }) => {
    if (frag.type === 'subtitle') return;
    replies++;
    if (frag.type === (failing ?? frag.type)) onFault();
  });
  hls.on(Events.ERROR, (_, { fatal, type, details, response, frag, parent }) => {
    const message = response?.code ? `${details} (HTTP ${response.code})` : details;
    if (type !== ErrorTypes.NETWORK_ERROR) return fatal && onFailure(message, response?.code);
    if (!fatal && (details === 'aborted' || (frag?.type ?? parent) === 'subtitle')) return;
    failing = frag?.type;
    // While video is buffered, a network fault may pass without the viewer knowing of it.
    if (fatal) {
      stopRetry();
      stopRetry = after(1000, () => hls.startLoad());
    }
    onFault(message, response?.code, fatal);
  });
  hls.loadSource(url);
  hls.attachMedia(video);
  onAbort(signal, () => {
    stopRetry();
    hls.destroy();
  });

  const isLive = () => hls.latestLevelDetails?.live ?? false;
  return {
    qualities: () => sortQualities(qualities()),
    quality: () => qualities()[hls.currentLevel],
    switchTo(quality) {
      chosen = quality;
      hls.currentLevel = levelOf(quality);
      return true;
    },
    audioTracks: () => hls.audioTracks.map(({ lang, name }) => audioTrackOf(lang, name)),
    audioTrack: () => hls.audioTrack,
    selectAudio: (audioTrack) => void Object.assign(hls, { audioTrack }),
    isLive,
    wantsData() {
      // A live stream cannot be loaded far ahead.
      const enough = isLive() ? hls.latestLevelDetails?.targetduration : hls.maxBufferLength;
      return secondsBuffered(video) < Math.min(safeBuffer * video.playbackRate, enough ?? safeBuffer);
    },
    progress: () => `${replies} ${loading()?.stats.loaded ?? 0}`,
    arriving() {
      const frag = loading();
      return frag?.stats.total ? (frag.duration * frag.stats.loaded) / frag.stats.total : 0;
    },
    canAdapt: () => hls.autoLevelEnabled && hls.loadLevel > hls.minAutoLevel,
    adapt() {
      if (levelOf(chosen) < 0) hls.loadLevel = -1;
    },
  };
}
