import { languageName, recogniseLanguage } from '../languages.ts';
import { extensionOf } from '../urls.ts';
import { checkLimit, unsupported } from './limits.ts';
import type { Period, Representation } from './manifest.ts';
import { declaredInit } from './segments.ts';

type Kind = 'video' | 'audio' | 'vtt' | 'ttml';

/** What becomes one playlist, or one caption. It is described by its representation in the longest period. */
export interface Track {
  id: string;
  kind: Kind;
  bandwidth: number;
  codecs: string[];
  /** Tracks of one family can follow each other in a player: `avc`, `mp4a`, `ec-3`. */
  family: string;
  language?: string;
  /** What a menu calls it. */
  name?: string;
  source: Representation;
}

/** Ids go into sealed links, which must go on opening. */
const idPrefixes: Record<Kind, string> = { video: 'v', audio: 'a', vtt: 't', ttml: 'x' };

const videoCodec = /^(avc|hev|hvc|dv[ah]|vp0?[89]|av01|vvc|mp4v)/i;
const audioCodec = /^(mp4a|[ae]c-[34]|opus|flac|vorbis|alac|dts|mhm)/i;

export const isWholeFile = ({ addressing }: Representation): boolean => !/List|Template/.test(addressing.form ?? '');

/** `undefined` for what HLS has no use for: thumbnails, and subtitles packed in MP4. */
function kindOf(source: Representation): Kind | undefined {
  const { mimeType = '', contentType = '', codecs = '', height } = source.attributes;
  if (source.isPreview || /^(stpp|wvtt)/.test(codecs) || mimeType.startsWith('image')) return undefined;
  const format = mimeType || extensionOf(source.baseUrl);
  if (format.endsWith('vtt')) return 'vtt';
  if (/ttml|dfxp/.test(format)) return isWholeFile(source) ? 'ttml' : undefined;
  // Codecs come first, since sound is often labelled `video/mp4`.
  const names = codecs.split(',').map((codec) => codec.trim());
  if (names.some((name) => videoCodec.test(name))) return 'video';
  if (names.some((name) => audioCodec.test(name))) return height ? 'video' : 'audio';
  return (['video', 'audio'] as const).find((kind) => contentType === kind || mimeType.startsWith(kind));
}

/** Sites add words of their own, as in `en_stereo`. */
const languageOf = (tag: string) =>
  recogniseLanguage(tag) ?? recogniseLanguage(tag.split('_')[0] ?? '') ?? /^(?!und)[a-z]{3}$/.exec(tag)?.[0];

function describe(source: Representation): Track[] {
  // A long value that thousands of representations inherit would be read once for each.
  for (const name of ['mimeType', 'codecs', 'lang', 'bandwidth', 'width', 'height', 'frameRate'])
    checkLimit('characters in a description', source.attributes[name]?.length ?? 0);
  checkLimit('characters in a description', Math.max(source.label?.length ?? 0, source.role?.length ?? 0));
  const kind = kindOf(source);
  if (!kind) return [];
  const { lang = '', bandwidth } = source.attributes;
  const codecs = source.attributes.codecs?.match(/[\w.+-]+/g) ?? [];
  const family = (codecs[0]?.split('.')[0] ?? '')
    .toLowerCase()
    .replace(/^avc\d/, 'avc')
    .replace('hev1', 'hvc1');
  const language = kind === 'video' || !lang ? undefined : languageOf(lang);
  const role = /^(main|subtitle|dub|alternate|)$/.test(source.role ?? '') ? '' : ` (${source.role})`;
  const spoken = (language && languageName(language)) ?? (lang === 'und' ? '' : lang);
  const name = source.label ?? (spoken ? spoken + role : undefined);
  const bitsPerSecond = Math.min(Math.max(Math.round(Number(bandwidth)) || 1, 1), 1e12);
  return [{ id: '', kind, bandwidth: bitsPerSecond, codecs, family, language, name, source }];
}

const ofKind = (tracks: Track[], kind: Kind) => tracks.filter((track) => track.kind === kind);

/** The tracks of a period that HLS can carry. */
function usableIn(period: Period): Track[] {
  const all = period.representations.flatMap(describe);
  const usable = all.filter(({ source }) => !/webm|matroska/.test(source.attributes.mimeType ?? ''));
  for (const kind of ['video', 'audio'] as const)
    if (ofKind(all, kind).length && !ofKind(usable, kind).length)
      throw unsupported(`has its ${kind} in WebM alone, which HLS cannot carry`);
  if (!ofKind(usable, 'video').length) throw unsupported('has no video');
  // Another camera or a signer is not a quality of the film, and a player would switch to it by itself.
  const isAside = ({ kind, source }: Track) => kind === 'video' && (source.role ?? 'main') !== 'main';
  return ofKind(usable, 'video').every(isAside) ? usable : usable.filter((track) => !isAside(track));
}

/** HLS players do not switch between bitrates of sound, so each set's best in each codec stands for it. */
function withBestSound(tracks: Track[]): Track[] {
  const keyOf = ({ source, family, language }: Track) => `${source.set} ${family} ${language}`;
  const ascending = ofKind(tracks, 'audio').sort((a, b) => a.bandwidth - b.bandwidth);
  const best = new Map(ascending.map((track) => [keyOf(track), track]));
  return tracks.filter((track) => track.kind !== 'audio' || best.get(keyOf(track)) === track);
}

/** How far `other` is from being `track`, the weightiest difference first. */
const differences = (track: Track, other: Track) => [
  Number(other.family !== track.family),
  Number(other.language !== track.language),
  Number(other.name !== track.name),
  Number((other.source.role ?? 'main') !== (track.source.role ?? 'main')),
  Math.abs(Number(other.source.attributes.height) - Number(track.source.attributes.height)) || 0,
  Number(other.source.set !== track.source.set),
  Math.abs(other.bandwidth - track.bandwidth),
];

/** Ids change from one period to the next, so a track goes on as whichever is most like it. */
function counterpart(track: Track, others: Track[]): Representation | undefined {
  if (others.some(({ source }) => source === track.source)) return track.source;
  const [nearest] = ofKind(others, track.kind)
    .filter((other) => track.kind !== 'vtt' || other.language === track.language)
    .map((other) => ({ other, distance: differences(track, other) }))
    .sort((a, b) => a.distance.map((part, at) => part - (b.distance[at] ?? 0)).find(Boolean) ?? 0);
  return nearest?.other.source;
}

/** Whether a stretch of so many seconds may be a logo or an advertisement, beside a work of this length. */
export const mayBePromo = (seconds: number, workSeconds: number): boolean => seconds <= Math.min(300, workSeconds / 2);

const encodingOf = ({ attributes }: Representation) =>
  `${[attributes.codecs, attributes.width, attributes.height, attributes.audioSamplingRate]}`;

/**
 * Which periods FFmpeg can play along with the longest. It decodes a whole playlist by its first init section, so a
 * promo with another one would cost it the film. From the manifest itself, it plays the longest period alone.
 */
export function periodsForFfmpeg(periods: Period[], { tracks, across }: Tracks): boolean[] {
  const lengths = periods.map(({ duration = 0 }) => duration);
  const longest = Math.max(...lengths);
  // All tracks must keep the same periods, so the first picture and the first sound decide.
  const deciding = (['video', 'audio'] as const).flatMap((kind) => ofKind(tracks, kind).slice(0, 1));
  const fits = deciding.map((track) =>
    across(track).map((other, at) => {
      if (!other) return false;
      const [own, its] = [track.source, other].map((source) => declaredInit(source)?.url ?? source.baseUrl);
      return own === its || (encodingOf(other) === encodingOf(track.source) && !mayBePromo(lengths[at] ?? 0, longest));
    }),
  );
  return periods.map((_, at) => fits.every((track) => track[at]));
}

export interface Tracks {
  tracks: Track[];
  /** For each period: it is a promo that lacks the film's sound. Players stall there, so it is left out. */
  lacksSound: boolean[];
  /** A track's representation in each period. Subtitles may lack one, and so may the sound of a logo. */
  across(track: Track): Array<Representation | undefined>;
}

export function tracksOf(periods: Period[]): Tracks {
  const usable = periods.map(usableIn);
  // The longest period is the film. The others may be logos and advertisements, with fewer tracks.
  const lengths = periods.map(({ duration = 0 }) => duration);
  const longest = Math.max(...lengths);
  const chosen = withBestSound(usable[lengths.indexOf(longest)] ?? []);
  const hasSound = (tracks: Track[]) => ofKind(tracks, 'audio').length > 0;
  if (usable.some((tracks, at) => hasSound(tracks) !== hasSound(chosen) && !mayBePromo(lengths[at] ?? 0, longest)))
    throw unsupported('has a sound track in only some of its periods');
  checkLimit('tracks', chosen.length);
  const tracks = Object.entries(idPrefixes).flatMap(([kind, prefix]) =>
    ofKind(chosen, kind as Kind).map((track, at) => ({ ...track, id: `${prefix}${at}` })),
  );
  const lacksSound = usable.map((others) => hasSound(chosen) && !hasSound(others));
  return { tracks, lacksSound, across: (track) => usable.map((others) => counterpart(track, others)) };
}
