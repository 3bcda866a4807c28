import { charsetOf } from '../formats/charsets.ts';
import { normalizeLanguage } from '../formats/languages.ts';
import { InputError, messageOf } from '../model/errors.ts';
import type { Caption } from '../model/stream.ts';
import { matchingTrack } from './attachment.ts';

interface Listeners {
  onChange(): void;
  onFailure(caption: Caption, message: string): void;
}

async function load({ url, language }: Caption, signal: AbortSignal): Promise<string> {
  const [reply, { convertSubtitles }, { detectCharset }] = await Promise.all([
    fetch(url, { signal }),
    import('../formats/subtitles/convert.ts'),
    import('../formats/charset-detection.ts'),
  ]);
  if (!reply.ok) throw new Error(`it answered ${reply.status}`);
  const charset = charsetOf(reply.headers.get('content-type'));
  return convertSubtitles(new Uint8Array(await reply.arrayBuffer()), { language, charset }, detectCharset);
}

/** The captions on offer and the one on show. A file's text is kept, so it outlives the source that it came from. */
export class Captions {
  delay = 0;
  /** The files of the stream that plays. */
  offered: Caption[] = [];
  /** The app's own files. */
  readonly #added: Caption[] = [];
  /** Tracks from inside the stream, which hls.js or the browser fills. They have no address. */
  readonly #inside = new Map<TextTrack, Caption>();
  /** `null` for none; `undefined` leaves it to the stream. */
  #wanted?: Partial<Caption> | null;
  #video?: HTMLVideoElement;
  #element?: HTMLTrackElement;
  #loading?: AbortController;
  #loaded?: { caption: Caption; text: string };
  #mounted?: string;
  readonly #delays = new WeakMap<TextTrackCue, number>();

  constructor(
    language: string | undefined,
    private readonly listeners: Listeners,
  ) {
    this.#wanted = language ? { language } : undefined;
  }

  get current(): Caption | undefined {
    const wanted = this.#wanted;
    if (!wanted) return undefined;
    const listed = this.#listed;
    return (
      listed.find((caption) => caption === wanted || (wanted.url && caption.url === wanted.url)) ??
      matchingTrack([...this.offered, ...this.#inside.values()], wanted) ??
      // A file that the new source lacks stays on show, and on the list.
      (wanted.url ? (wanted as Caption) : undefined)
    );
  }

  get all(): Caption[] {
    const { current } = this;
    return [...new Set([...this.#listed, ...(current ? [current] : [])])];
  }

  get #listed(): Caption[] {
    return [...this.offered, ...this.#inside.values(), ...this.#added];
  }

  select(caption: Caption | string | undefined): void {
    const isNew = typeof caption === 'object' && caption.url && !this.all.some(({ url }) => url === caption.url);
    if (isNew) this.#added.push(caption);
    this.#wanted = typeof caption === 'string' ? { language: caption } : (caption ?? null);
    this.#show();
  }

  setDelay(seconds: number): void {
    if (!Number.isFinite(seconds)) throw new InputError('The caption delay must be a number of seconds');
    this.delay = seconds;
    this.#retime();
  }

  /** Shows captions in an element until the signal is aborted. */
  showIn(video: HTMLVideoElement, signal: AbortSignal): void {
    this.#video = video;
    const refresh = () => {
      this.#list(video);
      this.listeners.onChange();
    };
    video.textTracks.addEventListener('addtrack', refresh, { signal });
    video.textTracks.addEventListener('removetrack', refresh, { signal });
    video.textTracks.addEventListener('change', () => this.#follow(), { signal });
    video.addEventListener('timeupdate', () => this.delay && this.#retime(), { signal });
    signal.addEventListener('abort', () => {
      this.#unmount();
      this.#inside.clear();
      this.#video = undefined;
    });
    this.#list(video);
  }

  #list(video: HTMLVideoElement): void {
    const known = new Map(this.#inside);
    this.#inside.clear();
    for (const [at, track] of [...video.textTracks].entries()) {
      if (track === this.#element?.track || !/subtitles|captions/.test(track.kind)) continue;
      const names = { language: normalizeLanguage(track.language) || 'und', label: track.label || undefined };
      const made: Caption = { type: 'vtt', id: `track-${at}`, url: '', hasCorsRestrictions: false, ...names };
      this.#inside.set(track, known.get(track) ?? made);
    }
    if (this.#wanted === undefined) this.#follow();
    else this.#show();
  }

  /** Takes on a choice that was made in the browser's own menu, or by the playlist's default. */
  #follow(): void {
    const { current } = this;
    const showing = [...this.#inside].filter(([track]) => track.mode === 'showing').map(([, caption]) => caption);
    const other = showing.find((caption) => caption !== current);
    const isOff = current && (current.url ? this.#element?.track.mode === 'disabled' : !showing.length);
    if (!other && !isOff) return;
    this.select(other);
    this.listeners.onChange();
  }

  #show(): void {
    if (!this.#video) return;
    const caption = this.current;
    this.#wanted = caption ?? this.#wanted;
    for (const [track, one] of this.#inside) {
      if (one === caption) track.mode = 'showing';
      else if (track.mode === 'showing') track.mode = 'disabled';
    }
    this.#retime();
    if (caption?.url && caption.url === this.#mounted) return;
    this.#unmount();
    if (caption?.url) void this.#showFile(caption);
  }

  async #showFile(caption: Caption): Promise<void> {
    this.#loading = new AbortController();
    this.#mounted = caption.url;
    const { signal } = this.#loading;
    if (this.#loaded?.caption.language === caption.language) this.#mount(this.#loaded);
    if (this.#loaded?.caption.url === caption.url) return;
    try {
      const text = await load(caption, signal);
      if (signal.aborted) return;
      this.#loaded = { caption, text };
      this.#mount(this.#loaded);
    } catch (error) {
      if (!signal.aborted) this.listeners.onFailure(caption, messageOf(error));
    }
  }

  #mount({ caption, text }: { caption: Caption; text: string }): void {
    this.#removeElement();
    this.#element = Object.assign(document.createElement('track'), {
      kind: 'subtitles',
      srclang: caption.language,
      label: caption.label ?? caption.language,
      src: URL.createObjectURL(new Blob([text], { type: 'text/vtt' })),
      onload: () => this.#retime(),
    });
    this.#video?.append(this.#element);
    this.#element.track.mode = 'showing';
  }

  #unmount(): void {
    this.#loading?.abort();
    this.#mounted = undefined;
    this.#removeElement();
  }

  #removeElement(): void {
    if (!this.#element) return;
    this.#element.track.mode = 'disabled';
    URL.revokeObjectURL(this.#element.src);
    this.#element.remove();
    this.#element = undefined;
  }

  /** Moves the cues on show to the delay. Those of a playlist keep coming as it plays. */
  #retime(): void {
    const showing = [...(this.#video?.textTracks ?? [])].filter(({ mode }) => mode === 'showing');
    for (const cue of showing.flatMap(({ cues }) => [...(cues ?? [])])) {
      const step = this.delay - (this.#delays.get(cue) ?? 0);
      if (!step) continue;
      this.#delays.set(cue, this.delay);
      Object.assign(cue, { startTime: cue.startTime + step, endTime: cue.endTime + step });
    }
  }
}
