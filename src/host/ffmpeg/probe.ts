import { languageName, recogniseLanguage } from '../../formats/languages.ts';
import { secondsOf } from '../../formats/subtitles/cues.ts';
import { InputError } from '../../model/errors.ts';
import type { Command } from './run.ts';

/** One track of a file. Times are in seconds, on the file's own clock. */
export interface ProbedTrack {
  /** FFmpeg's number for it. */
  index: number;
  /** Its number in its container. */
  id: number;
  /** FFmpeg's name. */
  codec: string;
  profile?: string;
  language?: string;
  /** What a menu calls it. */
  label?: string;
  isDefault: boolean;
  isCommentary: boolean;
  start: number;
  /** Infinite where the file does not say. */
  end: number;
  /** Matroska's `DURATION` tag: the track's length for mkvmerge, and its end for FFmpeg. NaN where there is none. */
  taggedSeconds: number;
  sampleRate: number;
  channels: number;
  width: number;
  height: number;
  frameSeconds: number;
  /** By how many frames the order in the file can differ from the order of showing. */
  reorderedFrames: number;
  /** The picture is in 8 bits and 4:2:0. */
  isPlainPicture: boolean;
  /** Subtitles that are text. The others are pictures, which would have to be drawn into the video. */
  isText: boolean;
}

export interface Probed {
  video: ProbedTrack;
  audio: ProbedTrack[];
  subtitles: ProbedTrack[];
  start: number;
  duration: number;
}

type Fields = Partial<Record<string, string>>;
type Stream = Fields & { tags?: Fields; disposition?: Partial<Record<string, number>> };

const maxTracks = 100;

export const probeCommand: Command = {
  program: 'ffprobe',
  after: [
    ...['-of', 'json', '-show_streams', '-show_format'],
    ...['-show_entries', 'packet=stream_index,pts_time,flags', '-read_intervals', '%+#100'],
  ],
};

function labelOf({ tags = {}, disposition = {} }: Stream, language: string | undefined): string | undefined {
  const [name, title] = [language && languageName(language), tags.title?.slice(0, 100)];
  const note = title ?? (disposition.forced ? 'forced' : disposition.hearing_impaired ? 'SDH' : undefined);
  return name && note && !note.includes(name) ? `${name} (${note})` : (note ?? name);
}

function trackOf(stream: Stream, packets: Fields[]): ProbedTrack {
  const { tags = {}, disposition = {} } = stream;
  const language = tags.language && tags.language !== 'und' ? recogniseLanguage(tags.language) : undefined;
  const first = packets.find((packet) => packet.stream_index === stream.index && packet.flags?.startsWith('K'));
  const [frames = 0, seconds = 1] = (stream.r_frame_rate ?? '').split('/').map(Number);
  return {
    index: Number(stream.index),
    id: Number(stream.id),
    codec: stream.codec_name ?? 'unknown',
    profile: stream.profile,
    language,
    label: labelOf(stream, language),
    isDefault: Boolean(disposition.default),
    isCommentary: Boolean(disposition.comment || disposition.visual_impaired),
    start: Number(first?.pts_time ?? stream.start_time) || 0,
    end: Number(stream.start_time ?? 0) + Number(stream.duration ?? Infinity),
    taggedSeconds: secondsOf(tags.DURATION),
    sampleRate: Number(stream.sample_rate),
    channels: Number(stream.channels),
    width: Number(stream.width),
    height: Number(stream.height),
    frameSeconds: frames ? seconds / frames : 1 / 25,
    reorderedFrames: Number(stream.has_b_frames ?? 0),
    isPlainPicture: /^yuvj?420p$/.test(stream.pix_fmt ?? 'yuv420p'),
    isText: ['subrip', 'ass', 'mov_text', 'webvtt', 'text'].includes(stream.codec_name ?? ''),
  };
}

/** Reads what `probeCommand` wrote. */
export function readProbe(output: string): Probed {
  const { streams = [], packets = [], format = {} } = JSON.parse(output);
  const [[video] = [], audio = [], subtitles = []] = ['video', 'audio', 'subtitle'].map((type) =>
    (streams as Stream[])
      .filter((stream) => stream.codec_type === type && !stream.disposition?.attached_pic)
      .map((stream) => trackOf(stream, packets)),
  );
  if (!video?.width) throw new InputError('FFmpeg finds no picture in it');
  if (audio.length + subtitles.length > maxTracks) throw new InputError(`it has more than ${maxTracks} tracks`);
  return {
    video,
    // A broadcast may list a sound track that it never sends.
    audio: audio.filter(({ sampleRate }) => sampleRate > 0),
    subtitles,
    start: Number(format.start_time) || 0,
    duration: Number(format.duration),
  };
}
