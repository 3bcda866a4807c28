import { containerOf } from '../../../toolkit/index.ts';
import type { Context, Version, VideoTrack } from './common.ts';

type Features = Context['features'];

/** The names in `Features.decodes`, by kind: those that every current browser plays, and the rest. */
const names = {
  container: ['mp4 webm', 'mkv ts avi ogg flv mpeg asf'],
  video: ['h264 vp8 vp9 av1', 'h264-10 hevc hevc-10 mpeg4 mpeg2 vc1 theora prores mjpeg'],
  sound: ['aac mp3 opus vorbis flac', 'mp2 alac ac3 eac3 ac4 dts truehd pcm'],
};

/** The servers use FFmpeg's names, which differ from ours in these. */
const aliases = new Map(Object.entries({ h265: 'hevc', mpeg2video: 'mpeg2', dca: 'dts', 'dca-ma': 'dts' }));

export function nameOf(codec = ''): string {
  const name = codec.toLowerCase();
  return name.startsWith('pcm') ? 'pcm' : (aliases.get(name) ?? name);
}

export const isBrowser = ({ target }: Features): boolean => target.startsWith('browser');

/** Follows the app's `decodes` if that names any of this kind. Otherwise a browser plays the usual ones, and other players all. */
export function plays(features: Features, kind: keyof typeof names, name: string): boolean {
  const [usual = [], rest = []] = names[kind].map((list) => list.split(' '));
  const said = features.decodes?.filter((one) => usual.includes(one) || rest.includes(one)) ?? [];
  return said.length ? said.includes(name) : !isBrowser(features) || usual.includes(name);
}

function playsPicture(features: Features, { codec, isHighBitDepth }: VideoTrack): boolean {
  const name = nameOf(codec);
  return plays(features, 'video', isHighBitDepth && (name === 'h264' || name === 'hevc') ? `${name}-10` : name);
}

/** Whether the file as it is stored gives this player the whole picture, and the right sound. */
export function playsAsStored(features: Features, { file, picture, sound }: Version): boolean {
  const container = containerOf(file.extension);
  if (!container || file.isPartial) return false;
  // A browser plays a file's first track, and has no menu for the others.
  const isSelectable = sound?.position === 'first' || (sound?.position === 'later' && !isBrowser(features));
  return (
    plays(features, 'container', container) &&
    playsPicture(features, picture) &&
    (!sound || (isSelectable && plays(features, 'sound', nameOf(sound.codec ?? 'aac'))))
  );
}

/** Whether the file shows a picture at all, for when there is nothing better. */
export const showsPicture = (features: Features, { picture }: Version): boolean =>
  !picture.codec || playsPicture(features, picture);

/** A server that has not measured the bit depth still names a profile, such as "High 10" or "main 10". */
export const isHighBitDepth = (bitDepth: number | undefined, profile = ''): boolean =>
  bitDepth ? bitDepth > 8 : /\b1[02]\b/.test(profile);
