// Where a file is cut into segments, and which of its tracks are copied. It depends on the file alone, so all replicas agree.
import type { Input } from 'mediabunny';
import { trackTypes } from '../../formats/containers/matroska.ts';
import {
  type ByteSource,
  type IndexEntry,
  type MatroskaIndex,
  readMatroskaIndex,
  visitBlocks,
} from '../../formats/containers/matroska-index.ts';
import type { Probed, ProbedTrack } from '../../host/ffmpeg/probe.ts';
import { InputError } from '../../model/errors.ts';
import { makePacer } from '../../util/yielding.ts';
import { openInput, openTrack } from './packets.ts';
import { abortable, type SourceFile, spliced } from './source.ts';

/** A file, and what FFmpeg says of it. All times are in seconds, on the file's own clock. */
export interface Film extends Probed {
  source: SourceFile;
  demuxer: string;
}

/** A film whose key frames have been looked for. */
export interface IndexedFilm extends Film {
  /** Empty where they cannot be found cheaply. */
  keys: Array<Pick<IndexEntry, 'time' | 'cluster'>>;
  matroska?: MatroskaIndex;
  /** For other containers: their tables, read once. */
  input?: Input;
}

export interface Plan extends IndexedFilm {
  /** The start of each segment, and the end of the last. The first is time 0 of the stream. */
  cuts: number[];
  /** The codec string of the picture, if it is copied. */
  copiedVideo?: string;
  copiedAudio: ProbedTrack[];
}

const minCopiedSeconds = 3;
const encodedSeconds = 4;
/** With key frames further apart than this, a copy would be too slow to seek in. */
const maxGopSeconds = 30;
const maxTailBytes = 16 * 1024 * 1024;
const maxFilmSeconds = 86_400;
/** A transport stream has no index, so its key frames are known only once all of it has been read. */
const maxScannedBytes = 256 * 1024 * 1024;

/** Times that differ by less are the same time, rounded in two ways. */
export const epsilon = 0.0015;

/** What must be read for the times `from` to `to`. Of Matroska that is a few clusters, so no reader needs its Cues. */
export function excerptOf({ source, matroska, keys }: IndexedFilm, from: number, to: number): ByteSource {
  if (!matroska) return source;
  const start = keys.findLast(({ time }) => time <= from + epsilon)?.cluster ?? matroska.firstCluster;
  const last = keys.find(({ time }) => time >= to - epsilon)?.cluster ?? Infinity;
  return spliced(matroska.header, source, start, keys.find(({ cluster }) => cluster > last)?.cluster ?? matroska.end);
}

/** A track, and the key packet from which to read it for the times `from` to `to`. Null stands for its first packet. */
export async function seekTrack(film: IndexedFilm, { id }: ProbedTrack, from: number, to: number) {
  const open = await openTrack(film.input ?? openInput(excerptOf(film, from, to)), id);
  if (!open) throw new InputError('one of its tracks cannot be read');
  return { open, near: film.input ? await open.sink.getKeyPacket(from + epsilon) : null };
}

const longestGap = (times: number[]) =>
  times.reduce((most, time, at) => Math.max(most, time - (times[at - 1] ?? time)), 0);

const timesOf = (keys: IndexedFilm['keys']) => keys.map(({ time }) => time);

/** Muxers start a cluster at a key frame, so most clusters need be read no further than their first picture. */
async function scanMatroska(source: ByteSource, index: MatroskaIndex, video: number): Promise<IndexEntry[]> {
  const keys: IndexEntry[] = [];
  await visitBlocks(source, index, index.firstCluster, (block) => {
    if (block.track !== video) return false;
    if (block.isKey) keys.push(block);
    return block.time - (keys.at(-1)?.time ?? -Infinity) < 12;
  });
  return keys;
}

async function indexMatroska(film: Film, signal: AbortSignal): Promise<IndexedFilm> {
  const source = abortable(film.source, signal);
  const matroska = await readMatroskaIndex(source);
  // FFmpeg numbers the tracks of picture, sound and subtitles in the order in which the file lists them.
  const listed = matroska.tracks.filter(({ type }) => Object.values(trackTypes).includes(type));
  const idOf = ({ index }: ProbedTrack) => listed[index]?.number ?? 0;
  let keys = matroska.cues.filter(({ track }) => track === idOf(film.video)).sort((a, b) => a.time - b.time);
  const isSparse = longestGap([film.video.start, ...timesOf(keys), film.duration || 0]) > maxGopSeconds;
  if (isSparse || (keys[0]?.time ?? Infinity) > film.video.start + epsilon)
    keys = await scanMatroska(source, matroska, idOf(film.video));

  const located = (track: ProbedTrack) => ({ ...track, id: idOf(track), end: track.taggedSeconds });
  const tagged = {
    ...film,
    video: located(film.video),
    audio: film.audio.map(located),
    subtitles: film.subtitles.map(located),
    keys,
    matroska,
  };
  const { start, end } = tagged.video;
  const areTagsRight = start < 0.1 && end > (keys.at(-1)?.time ?? 0) && end < film.duration + 0.1;
  return areTagsRight ? tagged : withMeasuredEnds(tagged, source, matroska);
}

/** The stated duration may be missing, or be that of the longest track, or count from 0 in a file that starts later. */
async function withMeasuredEnds(film: IndexedFilm, source: ByteSource, matroska: MatroskaIndex): Promise<IndexedFilm> {
  const tail = film.keys.at(-2)?.cluster ?? matroska.firstCluster;
  // One request fills the cache, where the walk would make many.
  await source.read(tail, Math.min(matroska.end - tail, maxTailBytes));
  const lastTimes = new Map<number, number>();
  await visitBlocks(source, matroska, tail, ({ track, time }) => {
    lastTimes.set(track, Math.max(time, lastTimes.get(track) ?? time));
    return false;
  });
  const endOf = ({ id }: ProbedTrack) => lastTimes.get(id) ?? Number.NaN;
  return {
    ...film,
    video: { ...film.video, end: endOf(film.video) + film.video.frameSeconds },
    audio: film.audio.map((track) => ({ ...track, end: endOf(track) })),
  };
}

/** mediabunny counts the tracks of a transport stream that it knows, and does not go by their packet ids. */
async function renumbered(film: Film, input: Input): Promise<Film> {
  const [picture] = await input.getVideoTracks();
  const aac = await input.getAudioTracks({ filter: async (track) => (await track.getCodec()) === 'aac' });
  return {
    ...film,
    video: { ...film.video, id: picture?.id ?? 0 },
    audio: film.audio.map((track) => ({ ...track, id: (track.codec === 'aac' && aac.shift()?.id) || 0 })),
  };
}

async function indexOther(given: Film, signal: AbortSignal): Promise<IndexedFilm> {
  const input = openInput(given.source);
  const film = given.demuxer === 'mpegts' ? await renumbered(given, input) : given;
  const open = await openTrack(input, film.video.id);
  if (!open) return { ...film, keys: [], input };
  const { sink, track } = open;
  const keys: IndexedFilm['keys'] = [];
  const [pace, options] = [makePacer(signal), { metadataOnly: true }];
  for (let key = await sink.getFirstKeyPacket(options); key; key = await sink.getNextKeyPacket(key, options)) {
    keys.push({ time: key.timestamp, cluster: 0 });
    signal.throwIfAborted();
    await pace();
  }
  return { ...film, video: { ...film.video, end: await track.computeDuration() }, keys, input };
}

async function keyPacketAt(film: IndexedFilm, time: number) {
  const { open, near } = await seekTrack(film, film.video, time, time);
  return { open, key: near ?? (await open.sink.getKeyPacket(time + epsilon)) };
}

/**
 * In an open GOP, the frames that follow a key frame in the file come before it in time, and need the GOP before. After
 * a seek, Chromium fails on those of H.264. Only some GOPs of a file may be open, but x264 also notes its settings.
 */
async function hasOpenGops(film: IndexedFilm): Promise<boolean> {
  const { keys } = film;
  for (const at of new Set([0, 1, 2, keys.length >> 1].filter((at) => at < keys.length))) {
    const { open, key } = await keyPacketAt(film, keys[at]?.time ?? 0);
    if (!key) continue;
    const setting = /open_gop=(\d)/.exec(Buffer.from(key.data.subarray(0, 4096)).toString('latin1'))?.[1];
    if (setting) return setting !== '0';
    if (((await open.sink.getNextPacket(key, { metadataOnly: true }))?.timestamp ?? Infinity) < key.timestamp)
      return true;
  }
  return false;
}

/** The codec string of a picture that a player can seek in when it is copied. */
async function copyableCodec(film: IndexedFilm): Promise<string | undefined> {
  const { keys, video } = film;
  if (!keys.length || longestGap([...timesOf(keys), video.end]) > maxGopSeconds) return undefined;
  const open = await openTrack(film.input ?? openInput(excerptOf(film, -Infinity, -Infinity)), video.id);
  if (!open || (video.codec === 'h264' && (await hasOpenGops(film)))) return undefined;
  // The writer tags HEVC as hvc1, which is also the only tag that Safari takes.
  return (await open.track.getCodecParameterString())?.replace(/^hev1/, 'hvc1');
}

const isPlainAac = ({ codec, profile }: ProbedTrack) => codec === 'aac' && profile === 'LC';

function cutsAmong(times: number[], end: number): number[] {
  const cuts = times.slice(0, 1);
  for (const time of times) if (time - (cuts.at(-1) ?? 0) >= minCopiedSeconds && end - time >= 1) cuts.push(time);
  return [...cuts, end];
}

async function indexed(film: Film, mayCopy: boolean, signal: AbortSignal): Promise<IndexedFilm> {
  const { demuxer, source, audio } = film;
  if (demuxer === 'matroska') return indexMatroska(film, signal);
  const isWorthIt =
    demuxer === 'mov'
      ? mayCopy || audio.some(isPlainAac)
      : demuxer === 'mpegts' && mayCopy && source.size <= maxScannedBytes;
  return isWorthIt ? indexOther(film, signal) : { ...film, keys: [] };
}

/** `mayCopy` says that the player decodes the picture. */
export async function planOf(given: Film, mayCopy: boolean, signal: AbortSignal): Promise<Plan> {
  const film = await indexed(given, mayCopy, signal);
  const copiedVideo = mayCopy ? await copyableCodec(film) : undefined;
  // An MP4 that was trimmed between key frames starts before 0. A copy needs those frames, and FFmpeg drops them.
  const start = copiedVideo || film.matroska ? (film.keys[0]?.time ?? 0) : Math.max(film.video.start, film.start);
  const end = Number.isFinite(film.video.end) ? film.video.end : film.start + film.duration;
  if (!(end > start && end - start < maxFilmSeconds)) throw new InputError('its length is unknown, or more than a day');

  const grid = Array.from(
    { length: Math.ceil((end - start) / encodedSeconds) },
    (_, at) => start + at * encodedSeconds,
  );
  // Only encoding can fill sound that starts late or ends early, and a player waits for ever where there is none.
  const isWhole = (track: ProbedTrack) => track.start < start + 0.05 && track.end > end - 0.5;
  const isReadable = film.matroska ?? film.input;
  return {
    ...film,
    cuts: cutsAmong(copiedVideo ? timesOf(film.keys) : grid, end),
    copiedVideo,
    copiedAudio: film.audio.filter((track) => isReadable && isPlainAac(track) && isWhole(track)),
  };
}
