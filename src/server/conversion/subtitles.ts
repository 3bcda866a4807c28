import { decodeFile } from '../../formats/charsets.ts';
import { type IndexEntry, readBlock } from '../../formats/containers/matroska-index.ts';
import { convertSubtitles } from '../../formats/subtitles/convert.ts';
import { checkLimit, stampOf } from '../../formats/subtitles/cues.ts';
import type { ProbedTrack } from '../../host/ffmpeg/probe.ts';
import { inPool } from '../../util/limits.ts';
import type { Plan } from './plan.ts';
import { abortable } from './source.ts';

/** Where the lines of a track are, if the file's Cues say. FFmpeg and mkvmerge both list every line. */
export function indexedLines({ matroska }: Plan, { id, codec }: ProbedTrack): IndexEntry[] | undefined {
  const lines = matroska?.cues.filter(({ track }) => track === id) ?? [];
  const isPlain = codec !== 'webvtt' && !matroska?.tracks.find(({ number }) => number === id)?.isCompressed;
  const isListed = lines.every(({ offset }) => offset !== undefined) && lines.some(({ duration }) => duration);
  return isPlain && isListed ? lines : undefined;
}

/** Reads a track's lines one by one, and puts them together as the SRT or ASS that they came from. */
export async function readLines({ source }: Plan, track: ProbedTrack, lines: IndexEntry[], signal: AbortSignal) {
  checkLimit('cues', lines.length);
  const written: string[] = [];
  let bytes = 0;
  await inPool([...lines.entries()], 8, async ([at, line]) => {
    const block = await readBlock(abortable(source.sparse(), signal), line);
    bytes += block.length;
    checkLimit('bytes', bytes);
    const text = decodeFile(block, { language: track.language });
    const [start, end] = [stampOf(line.time), stampOf(line.time + (line.duration ?? 0))];
    // In Matroska a line of ASS opens with its order and its layer, and has no times.
    written[at] =
      track.codec === 'ass'
        ? `Dialogue: 0,${start},${end},${text.split(',').slice(2).join()}`
        : `${at + 1}\n${start} --> ${end}\n${text}\n`;
  });
  return (track.codec === 'ass' ? '[Script Info]\n[Events]\n' : '') + written.join('\n');
}

/** A track as WebVTT, on the clock of the stream. A track with no line is no error. */
export const toCaptions = async ({ cuts: [origin = 0] }: Plan, file: string): Promise<string> =>
  /-->|^Dialogue:/m.test(file) ? convertSubtitles(file, { offset: -origin }) : 'WEBVTT\n';
