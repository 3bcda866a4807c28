import { demeritOf, demerits } from '../engine/index.ts';
import { mediaTypesOf } from '../formats/media-types.ts';
import type { Playable } from './types.ts';

const mp4 = (codec: string) => `video/mp4; codecs="${codec}"`;
const webm = (codec: string) => `video/webm; codecs="${codec}"`;

/** For each name in `Features.decodes`, the media types that stand for it. One yes is enough. */
const mediaTypes: Record<string, string[]> = {
  mp4: mediaTypesOf('mp4'),
  webm: mediaTypesOf('webm'),
  mkv: mediaTypesOf('mkv'),
  ogg: mediaTypesOf('ogv'),
  h264: [mp4('avc1.640028')],
  'h264-10': [mp4('avc1.6E0028')],
  hevc: [mp4('hvc1.1.6.L120.B0')],
  'hevc-10': [mp4('hvc1.2.4.L120.B0')],
  vp8: [webm('vp8')],
  vp9: [webm('vp9'), mp4('vp09.00.40.08')],
  av1: [mp4('av01.0.08M.08')],
  mpeg4: [mp4('mp4v.20.8')],
  theora: ['video/ogg; codecs="theora"'],
  aac: [mp4('mp4a.40.2')],
  mp3: ['audio/mpeg'],
  opus: [webm('opus'), mp4('opus')],
  vorbis: [webm('vorbis')],
  flac: ['audio/flac'],
  alac: [mp4('alac')],
  ac3: [mp4('ac-3')],
  eac3: [mp4('ec-3')],
  ac4: [mp4('ac-4.02.01.01')],
  dts: [mp4('dtsc')],
  pcm: ['audio/wav; codecs="1"'],
};

let supported: string[] | undefined;

/** The containers and codecs that this browser says it can play: the value for the `decodes` option. */
export function browserDecodes(): string[] {
  const canPlay = (type: string) => document.createElement('video').canPlayType(type);
  supported ??= Object.keys(mediaTypes).filter((name) => mediaTypes[name]?.some(canPlay));
  return [...supported];
}

/** What is amiss with a candidate here. A run without the `decodes` option cannot have warned of its sound. */
export function flawOf({ warning, demerit, audioCodec }: Playable): Pick<Playable, 'warning' | 'demerit'> {
  if (!audioCodec || browserDecodes().includes(audioCodec)) return { warning, demerit };
  return {
    warning: warning ?? `This browser cannot decode its sound (${audioCodec.toUpperCase()}).`,
    demerit: Math.max(demeritOf({ warning, demerit }), demerits.silent),
  };
}

export const warningOf = (candidate: Playable): string | undefined => flawOf(candidate).warning;
