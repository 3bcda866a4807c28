// FFmpeg's arguments for one segment. They are the same for FFmpeg 5.1 to 9.0. Times are on the file's own clock.
import type { ProbedTrack } from './probe.ts';
import type { Command } from './run.ts';

export const aacFrameSamples = 1024;
/** At lower rates, FFmpeg's encoder adds noise to pure tones. */
export const aacBitrate = 256_000;

/** Frames that are encoded around a segment and then dropped. The encoder takes up to ten to settle, and joins would click. */
const overlap = { before: 12, after: 4 };

/** The frames of FFmpeg's output that come before the segment: the overlap, and the encoder's own first one. */
export const leadingFrames = overlap.before + 1;

/** AAC keeps the track's own rate or a whole fraction of it, so that each cut falls on a sample of the source. */
export const aacRateOf = ({ sampleRate }: ProbedTrack): number => (sampleRate % 11_025 ? 48_000 : 44_100);

/** One frame of silence as `soundCommand` would write it. It also tells the codec's set-up, with no run of FFmpeg. */
export const silentFrame = (track: ProbedTrack): Buffer =>
  Buffer.from(`fff1${aacRateOf(track) === 48_000 ? '4c' : '50'}80021ffc210049900219002380`, 'hex');

const inputOptions = (seekTo: number | undefined) => [
  '-copyts',
  ...(seekTo === undefined ? [] : ['-seek_timestamp', '1', '-noaccurate_seek', '-ss', seekTo.toFixed(6)]),
];

/**
 * In samples at 48 kHz: frames start at multiples of `step` from the first. With `second`, FFmpeg mistimes the first
 * frame that it decodes, so that one is dropped, and the next is this much off the grid.
 */
const frameGrids: Partial<Record<string, { step: number; second?: number }>> = {
  opus: { step: 120 },
  truehd: { step: 160, second: 40 },
};

/**
 * An expression for the exact time of each frame of sound, in samples from `zero`. Matroska rounds times to
 * milliseconds, but nearly all codecs have frames of a multiple of 128 samples, which tells the true time of the first
 * frame. The next ones are counted on from it, unless the file says that there is a gap.
 */
function exactTimes({ codec, sampleRate, start }: ProbedTrack, zero: number, hasExactTimes: boolean): string {
  const grid = frameGrids[codec] ?? { step: 128 };
  const scale = Math.ceil(sampleRate / 48_000);
  const step = hasExactTimes || codec.startsWith('pcm') ? 1 : grid.step * scale;
  const first = Math.round(start * sampleRate) + (grid.second ?? 0) * scale;
  const rounded = `(${first})+${step}*round((PTS-(${first}))/${step})`;
  const time = `if(N*lt(abs(PTS-ld(0)),${sampleRate / 50}),ld(0),${rounded})`;
  return `st(1,${time});st(0,ld(1)+NB_SAMPLES);ld(1)-(${Math.round(zero * sampleRate)})`;
}

interface SoundSegment {
  track: ProbedTrack;
  /** The time of the stream's first frame. */
  origin: number;
  /** In AAC frames from the origin. */
  first: number;
  count: number;
  seekTo?: number;
  hasExactTimes: boolean;
}

/** Writes stereo AAC as ADTS. Sound that starts late or ends early is filled with silence. */
export function soundCommand({ track, origin, first, count, seekTo, hasExactTimes }: SoundSegment): Command {
  const rate = aacRateOf(track);
  // Whole samples of the source, so that all segments round alike.
  const zero = Math.round(origin * track.sampleRate) / track.sampleRate;
  const from = zero + ((first - overlap.before) * aacFrameSamples) / rate;
  const filters = [
    ...(frameGrids[track.codec]?.second ? ['aselect=n'] : []),
    `asettb=1/${track.sampleRate}`,
    `asetpts='${exactTimes(track, from, hasExactTimes)}'`,
    `aresample=${rate}:async=1:min_hard_comp=0.015:first_pts=0`,
    'aformat=sample_fmts=fltp:channel_layouts=stereo',
    'apad',
    'asetpts=N/SR/TB',
    `atrim=end_sample=${(overlap.before + count + overlap.after) * aacFrameSamples}`,
  ];
  return {
    program: 'ffmpeg',
    // Left to itself, a decoder shortens the first frame, and it would then be off the grid.
    before: [...inputOptions(seekTo), '-flags2', '+skip_manual'],
    after: [
      '-map',
      `0:${track.index}`,
      '-af',
      filters.join(),
      '-c:a',
      'aac',
      '-b:a',
      `${aacBitrate}`,
      '-f',
      'adts',
      'pipe:1',
    ],
  };
}

/** Writes something if the track has any packet from `seekTo` on. */
export const firstPacketCommand = ({ index }: ProbedTrack, seekTo: number | undefined): Command => ({
  program: 'ffprobe',
  after: [
    ...['-select_streams', `${index}`, '-read_intervals', `${seekTo?.toFixed(6) ?? ''}%+#1`],
    ...['-show_entries', 'packet=size', '-of', 'csv'],
  ],
});

interface PictureSegment {
  track: ProbedTrack;
  from?: number;
  to?: number;
  seekTo?: number;
  /** Seconds by which FFmpeg's times for the picture are late. */
  lag: number;
  /** For the codec's set-up alone, which is the same in every segment. */
  isOneFrame?: boolean;
}

/** Square pixels, an even size, and 1080p at most. */
const fitting = 'min(1,min(1920/max(iw*sar,ih),1080/min(iw*sar,ih)))';

/** Writes H.264 in Matroska, with the frames and the times of the source. */
export function pictureCommand({ track, from = -1e6, to = 1e6, seekTo, lag, isOneFrame }: PictureSegment): Command {
  const filters = [
    // What comes before the first key frame is incomplete.
    "select='st(0,ld(0)+eq(pict_type,I))'",
    ...(lag ? [`setpts=round(PTS-${lag}/TB)`] : []),
    `trim=start=${from.toFixed(6)}:end=${to.toFixed(6)}`,
    'yadif=deint=interlaced',
    `scale='2*round(iw*sar*${fitting}/2)':'2*round(ih*${fitting}/2)'`,
    'setsar=1',
    'format=yuv420p',
  ];
  return {
    program: 'ffmpeg',
    before: inputOptions(seekTo),
    after: [
      ...['-map', `0:${track.index}`, '-vf', filters.join(), '-fps_mode', 'passthrough', '-enc_time_base', '1:1000'],
      ...['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '21', '-profile:v', 'high', '-level', '4.2', '-bf', '0'],
      ...['-x264-params', 'stitchable=1', ...(isOneFrame ? ['-frames:v', '1'] : [])],
      ...['-avoid_negative_ts', 'disabled', '-f', 'matroska', 'pipe:1'],
    ],
  };
}

/** Writes each track to a pipe of its own, in one pass through the file. ASS stays ASS, so that drawings can be told from words. */
export const subtitlesCommand = (tracks: ProbedTrack[]): Command => ({
  program: 'ffmpeg',
  before: ['-copyts'],
  after: tracks.flatMap(({ index, codec }, at) => [
    ...['-map', `0:${index}`, ...(codec === 'ass' ? ['-c', 'copy', '-f', 'ass'] : ['-f', 'srt'])],
    `pipe:${3 + at}`,
  ]),
  pipes: tracks.length,
});
