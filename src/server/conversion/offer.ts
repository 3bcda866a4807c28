// Decides whether a verified file needs converting for the caller's player, and what the caller gets in its place.
import { demerits } from '../../engine/index.ts';
import { type Contents, contentsOf, type Piece } from '../../formats/containers/index.ts';
import type { ByteSource } from '../../formats/containers/matroska-index.ts';
import type { ProbedTrack } from '../../host/ffmpeg/probe.ts';
import { hasFfmpeg } from '../../host/ffmpeg/run.ts';
import { NotFoundError, reasonOf } from '../../model/errors.ts';
import { convertible, type Features, flags } from '../../model/flags.ts';
import { type Container, type FileBasedStream, filesOf, type Stream } from '../../model/stream.ts';
import type { Candidate } from '../../model/work.ts';
import { isBrowser, nameOf, plays } from '../../providers/sources/media-servers/codecs.ts';
import { hasTranscoder } from '../../providers/sources/media-servers/index.ts';
import { HttpError } from '../../proxy/errors.ts';
import { sealedPrefix } from '../../proxy/seal.ts';
import { withDeadline } from '../../util/signals.ts';
import { compact } from '../../util/values.ts';
import type { Call } from '../call.ts';
import type { Traceable } from '../re-resolve/origins.ts';
import { conversionError } from './index.ts';
import type { Film } from './plan.ts';

type Handling = 'copied' | 'encoded';
type TrackName = Pick<ProbedTrack, 'codec' | 'language' | 'label'>;

/** What a reply says of a stream besides its usual fields. */
interface Notes {
  converted?: { container: Container; video: Handling; audio: Array<TrackName & { as: Handling }> };
  /** Subtitles that are pictures. */
  unavailableCaptions?: TrackName[];
}

type Facts = Partial<
  Pick<Candidate, 'videoCodec' | 'audioCodec' | 'audioLanguages' | 'duration' | 'warning' | 'demerit'>
>;

export interface Offer extends Facts {
  /** The stream as the caller gets it, where that is not just the stream with sealed links. */
  sealed?: Stream & Notes;
  /** Why a file that cannot play as it is was not converted. It is then not offered. */
  refusal?: HttpError | NotFoundError;
}

const demuxers: Partial<Record<Container, string>> = {
  mkv: 'matroska',
  webm: 'matroska',
  mp4: 'mov',
  avi: 'avi',
  ts: 'mpegts',
};

/** A search waits this long for a file's tracks, and this long for its key frames. Playing goes on looking for those. */
const [tracksMs, keyFramesMs] = [20_000, 3000];

export interface Player {
  decodes?: string[];
  convert?: boolean;
}

/** The `decodes` to search with. Converting costs CPU, so it is only for callers who may see the user's own libraries. */
export const decodesFor = ({ backend, visitor }: Call, { decodes, convert }: Player): string[] | undefined =>
  convert && backend.conversion.enabled && visitor.trusted ? [convertible, ...(decodes ?? [])] : decodes;

export const converts = (decodes: string[] | undefined): boolean => Boolean(decodes?.includes(convertible));

/** The gravest thing that the player would miss of a file as it is. */
function shortfallOf(features: Features, container: Container, { tracks, hasSubtitles }: Contents) {
  const [[picture] = [], sounds = []] = ['video', 'audio'].map((kind) => tracks.filter((track) => track.kind === kind));
  if (!plays(features, 'container', container))
    return { isFatal: true, text: `The player cannot play the ${container.toUpperCase()} container.` };
  if (picture?.codec && !plays(features, 'video', picture.codec))
    return { isFatal: true, text: `The player cannot decode its video (${picture.codec}).` };
  const silent = sounds.find(({ codec }) => codec && !plays(features, 'sound', codec));
  if (silent) return { text: `The player cannot decode its sound (${silent.codec}).` };
  // A browser has no menu for either.
  if (isBrowser(features) && sounds.length > 1) return { text: 'The player cannot reach its other sound tracks.' };
  return isBrowser(features) && hasSubtitles ? { text: 'The player cannot reach its subtitles.' } : undefined;
}

/** The tracks as our own readers tell them, which spares most files a run of FFmpeg. */
async function readContents({ read, size }: ByteSource): Promise<Contents> {
  const head = await read(0, 65_536);
  const later: Piece[] = [];
  let contents = contentsOf(head);
  for (let { wanted } = contents; wanted && wanted < size && later.length < 8; { wanted } = contents) {
    later.push({ offset: wanted, bytes: await read(wanted, 16_384) });
    contents = contentsOf(head, later);
  }
  return contents;
}

const pictureCodec = ({ codec, isPlainPicture }: ProbedTrack) =>
  !isPlainPicture && (codec === 'h264' || codec === 'hevc') ? `${codec}-10` : nameOf(codec);

const contentsOfFilm = ({ video, audio, subtitles }: Film): Contents => ({
  tracks: [
    { kind: 'video', codec: pictureCodec(video) },
    ...audio.map(({ codec }) => ({ kind: 'audio' as const, codec: nameOf(codec) })),
  ],
  hasSubtitles: subtitles.some(({ isText }) => isText),
});

const nameOfTrack = ({ codec, language, label }: ProbedTrack): TrackName =>
  compact({ codec: nameOf(codec), language, label });

/** One file of a stream, for one player. */
class FileOffer {
  /** The best that is known of the file so far. */
  contents: Contents;
  readonly container: Container;
  readonly #link: string;
  readonly #quality;

  constructor(
    private readonly call: Call,
    private readonly features: Features,
    private readonly sealed: FileBasedStream,
    { videoCodec, audioCodec }: Facts,
  ) {
    const [[quality, file] = []] = filesOf(sealed);
    this.#quality = quality;
    this.#link = file?.url.slice(file.url.lastIndexOf(sealedPrefix) + sealedPrefix.length) ?? '';
    this.container = file?.container ?? file?.type ?? 'mp4';
    this.contents = {
      tracks: [
        { kind: 'video', codec: videoCodec },
        { kind: 'audio', codec: audioCodec },
      ],
    };
  }

  get shortfall() {
    return shortfallOf(this.features, this.container, this.contents);
  }

  async make(signal: AbortSignal): Promise<Offer> {
    const { call, features, sealed, container } = this;
    const { conversion } = call.backend;
    const demuxer = demuxers[container];
    if (!demuxer) throw new Error('only MKV, MP4, AVI and TS are');
    const converter = await conversion.converter();
    const source = await converter.open(this.#link);
    this.contents = await readContents(source);
    if (this.contents.complete && !this.shortfall) return {};
    if (source.isUnseekable) throw new Error('its host ignores Range');
    if (!hasFfmpeg()) throw new HttpError('NOT_CONFIGURED', 'Install ffmpeg on the server to have it converted.');

    const about = { link: this.#link, size: source.size, demuxer };
    const film = await converter.filmOf(about, signal);
    this.contents = contentsOfFilm(film);
    const pictures = film.subtitles.filter(({ isText }) => !isText).map(nameOfTrack);
    const notes = pictures.length ? { unavailableCaptions: pictures } : {};
    if (!this.shortfall) return { sealed: { ...sealed, ...notes } };

    const videoCodec = pictureCodec(film.video);
    const mayCopy =
      /^(h264|hevc|vp9|av1)/.test(videoCodec) && demuxer !== 'avi' && plays(features, 'video', videoCodec);
    if ((!mayCopy && !plays(features, 'video', 'h264')) || (film.audio.length && !plays(features, 'sound', 'aac')))
      throw new Error('the player would have to decode H.264 and AAC');
    const recipe = { ...about, mayCopy };
    const plan = await withDeadline({ signal, ms: keyFramesMs, what: 'planning' }, (own) =>
      converter.planFor(recipe, own),
    ).catch((error) => (reasonOf(error) === 'timed-out' ? undefined : Promise.reject(error)));

    const isCopied = plan ? Boolean(plan.copiedVideo) : mayCopy;
    const audio = film.audio.map((track) => ({
      ...nameOfTrack(track),
      as: plan?.copiedAudio.some(({ index }) => index === track.index) ? ('copied' as const) : ('encoded' as const),
    }));
    const folder = call.base + conversion.seal(recipe, sealed.expiresAt ?? 0);
    const embedded = film.subtitles
      .filter(({ isText }) => isText)
      .map(({ index, language = 'und', label }) => ({
        id: `embedded-${index}`,
        type: 'vtt' as const,
        url: `${folder}${index}.vtt`,
        language,
        label,
        hasCorsRestrictions: false,
      }));
    // Subtitles beside the file count from its start, and the stream from its first picture.
    const offset = film.start - (plan?.cuts[0] ?? film.video.start);
    const beside = sealed.captions.map((caption) =>
      Math.abs(offset) < 0.02 || !caption.url.includes(sealedPrefix)
        ? caption
        : { ...caption, url: `${caption.url}?offset=${offset.toFixed(3)}` },
    );
    const { qualities: _, ...common } = sealed;
    return {
      sealed: {
        ...common,
        ...notes,
        type: 'hls',
        playlist: `${folder}master.m3u8`,
        quality: this.#quality,
        captions: [...beside, ...embedded],
        converted: { container, video: isCopied ? 'copied' : 'encoded', audio },
      },
      videoCodec: isCopied ? videoCodec : 'h264',
      audioCodec: audio.length ? 'aac' : undefined,
      audioLanguages: [...new Set(audio.flatMap(({ language }) => language ?? []))],
      ...(plan && { duration: (plan.cuts.at(-1) ?? 0) - (plan.cuts[0] ?? 0) }),
    };
  }
}

/** The flaws that converting cures. */
const isCured = ({ demerit }: Facts) => demerit === demerits.silent || demerit === demerits.unplayable;

/** What changes about a stream that was found with `decodesFor`. */
export async function offerConversion(call: Call, found: Traceable & Facts): Promise<Offer> {
  const { stream, origin, warning, demerit } = found;
  const sealed = converts(origin.decodes) && stream.type === 'file' ? call.sealStream(found) : undefined;
  if (sealed?.type !== 'file') return {};
  const file = new FileOffer(call, { ...call.engine.features, decodes: origin.decodes }, sealed, found);
  const isTranscoded = call.engine.sources.some((source) => source.id === origin.sourceId && hasTranscoder(source));
  // A host that allows few requests is not asked just to look for more tracks.
  if ((stream.rationed || isTranscoded) && !file.shortfall) return {};
  try {
    if (isTranscoded) throw new Error('that is left to its own server');
    if (stream.flags.includes(flags.PROXY_BLOCKED)) throw new Error('its site allows no proxy');
    const offer = await withDeadline({ signal: call.signal, ms: tracksMs, what: 'reading it' }, (own) =>
      file.make(own),
    );
    return offer.sealed?.converted && isCured(found) ? { ...offer, warning: undefined, demerit: undefined } : offer;
  } catch (error) {
    const { shortfall } = file;
    if (!shortfall) return {};
    const failure = conversionError(error);
    const why = call.tell(failure.message);
    if (!shortfall.isFatal)
      return { warning: `${warning ?? shortfall.text} ${why}`, demerit: demerit ?? demerits.unchecked };
    return {
      refusal: failure.code === 'BUSY' ? failure : new NotFoundError(`${shortfall.text} ${why}`, 'unsupported'),
    };
  }
}
