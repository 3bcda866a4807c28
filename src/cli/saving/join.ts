// FFmpeg reads a playlist as if it had one clock and one encoding. So each section is measured alone, and we place it.
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mayBePromo } from '../../formats/dash/tracks.ts';
import { threeLetterCode } from '../../formats/languages.ts';
import { messageOf, NotFoundError } from '../../model/errors.ts';
import { warn } from '../output/terminal.ts';
import { tooShort } from './download.ts';
import { type Measured, measure, runIn } from './ffmpeg.ts';
import type { Section } from './sections.ts';

/** A downloaded playlist. The first is the picture's, and has a language only if the master lists sound in it. */
interface Track {
  language?: string;
  sections: Section[];
}

interface MeasuredSection extends Section {
  file: string;
  /** Those that go into the file. */
  streams: Measured[];
  /** The first time of any of its streams, on its own clock. */
  start: number;
  /** Sections with the same encoding can be joined without loss. */
  encoding: string;
  /** Its clock jumps where the playlist marks no discontinuity. */
  jumps?: boolean;
}

/** A section of the picture: when it starts on its own clock, and in the file, unless it is left out. `lead` is the sound before it. */
export type Timeline = Array<Pick<MeasuredSection, 'offset' | 'duration' | 'start'> & { at?: number; lead?: number }>;

/** The playlists are ours and name only files beside them, so FFmpeg needs no other protocol. */
const localOnly = ['-protocol_whitelist', 'file,crypto'];
const playlistInput = (file: string) => [...localOnly, '-allowed_extensions', 'ALL', '-i', file];

const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
const lengthOf = (stretches: Array<{ duration: number }>) => sum(stretches.map(({ duration }) => duration));
const startOf = (streams: Measured[]) => Math.min(...streams.map(({ start }) => start));
const endOf = (streams: Measured[]) => Math.max(...streams.map(({ end }) => end));
const refusal = (why: string) => new NotFoundError(why, 'unsupported');

/** The clock of MPEG-TS has 33 bits, and starts again after 26.5 hours. */
const clockSeconds = 2 ** 33 / 90_000;
export const unwrapped = (seconds: number): number => seconds - Math.round(seconds / clockSeconds) * clockSeconds;

/** FFmpeg carries the set-up of H.264 in the stream where it joins, and that of AAC follows from its other values. */
const encodingOf = ({ about }: Measured) =>
  [
    'codec_id',
    'tb',
    'dimensions',
    'sample_rate',
    'channel_layout_name',
    /^(h264|aac)$/.test(`${about.codec_id}`) ? '' : 'extradata',
  ].map((name) => about[name]);

async function measureSection(parts: string, file: string, section: Section, isUsed: (stream: Measured) => boolean) {
  await writeFile(join(parts, file), section.text);
  const read = (...timing: string[]) =>
    measure(parts, [...timing, ...playlistInput(file), '-map', '0:v:0?', '-map', '0:a?']).catch((error) => {
      throw Object.assign(error, { message: `FFmpeg cannot read what the site sent (${messageOf(error)}).` });
    });
  let all = section.segments.length ? await read('-copyts') : [];
  const start = startOf(all);
  const jumps = all.some(({ stalls, holes, end }) => stalls > 2 || (holes > 10 && end - start > section.duration + 10));
  // Left to itself, FFmpeg closes the jumps.
  if (jumps) all = await read();
  const streams = all.filter(isUsed);
  return { ...section, file, streams, start, jumps, encoding: `${streams.map(encodingOf)}` };
}

/** In MPEG-TS, sound can change its rate unannounced. A file has one rate, so the rest would play at another pitch. */
async function checkOneRate({ streams, segments }: MeasuredSection, folder: string): Promise<void> {
  const middle = segments[Math.floor(segments.length / 2)];
  const ratesOf = (list: Measured[]) => list.flatMap(({ about }) => about.sample_rate ?? []);
  const rates = ratesOf(streams);
  if (!rates.length || !middle?.name.endsWith('.ts')) return;
  await writeFile(join(folder, 'middle.m3u8'), middle.text);
  const later = await measure(folder, [...playlistInput('middle.m3u8'), '-map', '0:a']).catch(() => []);
  if (ratesOf(later).some((rate) => !rates.includes(rate)))
    throw refusal('its sound changes its rate where the playlist does not say so, so it cannot be joined without loss');
}

/** FFmpeg passes over a segment that is cut short or damaged. Sound may end within its last segment. */
function checkWhole({ streams, segments }: MeasuredSection, isSound: boolean): void {
  const promised = lengthOf(segments);
  const holes = Math.min(...streams.map((stream) => stream.holes));
  const length = Math.max(0, endOf(streams) - startOf(streams) - holes);
  const slack = holes > 0.5 ? 0.5 : 1 + promised * 0.02 + (isSound ? lengthOf(segments.slice(-1)) : 0);
  if (length < promised - slack) throw tooShort(isSound ? 'the sound' : 'the video', length, promised);
}

/** Which of the picture's sections are the work: those in the encoding that lasts longest. Says what the others are. */
function chooseSections(tracks: MeasuredSection[][], pictures: MeasuredSection[]): boolean[] {
  const encodings = pictures.map(
    (_, at) => `${tracks.map((track) => track.length === pictures.length && track[at]?.encoding)}`,
  );
  const lengths = encodings.map((own) =>
    lengthOf(pictures.filter((_, at) => encodings[at] === own).flatMap(({ segments }) => segments)),
  );
  const longest = Math.max(...lengths);
  const isKept = encodings.map((encoding) => encoding === encodings[lengths.indexOf(longest)]);
  const others = pictures.filter(({ segments }, at) => !isKept[at] && segments.length);
  const where = others.map(({ offset, duration }) => `${duration.toFixed(1)} s at ${offset.toFixed(1)} s`).join(', ');
  const canLeaveOut = others.every(({ duration }) => mayBePromo(duration, longest)) && lengthOf(others) <= longest;
  // A track that is cut in other places than the picture can only be taken whole.
  const isStuck = (track: MeasuredSection[]) =>
    track.length !== pictures.length &&
    (others.length || track.some(({ encoding }) => encoding !== track[0]?.encoding));
  if (!canLeaveOut || tracks.some(isStuck))
    throw refusal(
      `its encoding changes on the way${where && ` (${where})`}, so it cannot be joined without loss. \`dowser play\` can show it.`,
    );
  if (where) warn(`Left out: ${where}. That is encoded differently from the rest, as advertisements are.`);
  return isKept;
}

/** How much later than the picture a section starts. Sound with no clock, or an unrelated one, starts with it. */
function delayOf({ start, duration, segments }: MeasuredSection, picture: Timeline[number]): number {
  const delay = unwrapped(start - picture.start);
  const hasClock = start !== 0 || /\.(ts|m4s)$/.test(segments[0]?.name ?? '');
  return hasClock && delay > -duration && delay < picture.duration ? delay : 0;
}

/** Each track's sections, with the time in the file at which each starts. */
function place(tracks: MeasuredSection[][]) {
  const [pictures = []] = tracks;
  const isKept = chooseSections(tracks, pictures);
  const timeline: Timeline = pictures.map(({ offset, duration, start }) => ({ offset, duration, start }));
  const placed = tracks.map((): Array<MeasuredSection & { at: number }> => []);
  let end = 0;
  for (const [index, picture] of timeline.entries()) {
    if (!isKept[index]) continue;
    const members = tracks.flatMap((track, number) => {
      const sections =
        track.length === pictures.length ? track.slice(index, index + 1) : placed[number]?.length ? [] : track;
      const [first] = sections;
      return first
        ? sections.map((section) => ({
            number,
            section,
            delay: delayOf(first, picture) + section.offset - first.offset,
          }))
        : [];
    });
    const at = end - Math.min(...members.map(({ delay }) => delay));
    Object.assign(picture, { at, lead: at - end });
    for (const { number, section, delay } of members) {
      placed[number]?.push({ ...section, at: at + delay });
      if (tracks[number]?.length === pictures.length)
        end = Math.max(end, at + delay + endOf(section.streams) - section.start);
    }
  }
  return { placed, timeline };
}

/** FFmpeg's arguments for reading a track so that each section starts at its time. */
async function inputOf(sections: Array<MeasuredSection & { at: number }>, parts: string, script: string) {
  const [first] = sections;
  if (!first) return [];
  if (sections.length === 1)
    return ['-itsoffset', (first.jumps ? 0 : first.at - first.start).toFixed(6), ...playlistInput(first.file)];
  const entries = sections.map(({ file, at }, index) => {
    const duration = (sections[index + 1]?.at ?? at) - at;
    return `file ${file}\noption allowed_extensions ALL\n${duration > 0 ? `duration ${duration.toFixed(6)}\n` : ''}`;
  });
  await writeFile(join(parts, script), entries.join(''));
  return ['-itsoffset', first.at.toFixed(6), ...localOnly, '-f', 'concat', '-safe', '0', '-i', script];
}

/** Joins the tracks in the folder of parts into one file, and checks that all of each has arrived in it. */
export async function joinTracks(tracks: Track[], parts: string, extension: string) {
  const usesOwnSound = tracks.length === 1 || tracks[0]?.language !== undefined;
  const measured: MeasuredSection[][] = [];
  for (const [number, { sections }] of tracks.entries()) {
    const isUsed = ({ about }: Measured) => (about.media_type === 'video' ? !number : number > 0 || usesOwnSound);
    const own: MeasuredSection[] = [];
    for (const [at, section] of sections.entries())
      own.push(await measureSection(parts, `${number}/section-${at}.m3u8`, section, isUsed));
    measured.push(own);
  }
  const { placed, timeline } = place(measured);
  const jumps = placed.flat().some((section) => section.jumps);
  if (jumps && placed.flat().length > 1)
    throw refusal('its clock jumps where the playlist does not say so, and the parts would be out of step');

  const args = jumps ? [] : ['-copyts'];
  const outputs: string[] = [];
  const packets: number[] = [];
  for (const [number, sections] of placed.entries()) {
    for (const section of sections) {
      checkWhole(section, number > 0);
      await checkOneRate(section, join(parts, `${number}`));
    }
    args.push(...(await inputOf(sections, parts, `${number}.ffconcat`)));
    const language = threeLetterCode(tracks[number]?.language ?? 'und');
    for (const at of sections[0]?.streams.keys() ?? []) {
      const output = packets.push(sum(sections.map(({ streams }) => streams[at]?.packets ?? 0))) - 1;
      outputs.push('-map', output ? `${number}:a:${number ? at : at - 1}` : '0:v:0');
      outputs.push(`-disposition:${output}`, output < 2 ? 'default' : '0');
      if (output && language) outputs.push(`-metadata:s:${output}`, `language=${language}`);
    }
  }

  const name = `joined.${extension}`;
  try {
    await runIn(parts, [...args, ...outputs, '-c', 'copy', name]);
    const joined = await measure(parts, ['-i', name, '-map', '0:v?', '-map', '0:a?']);
    // A container may drop the packets that only prime a decoder.
    if (packets.some((count, at) => (joined[at]?.packets ?? -Infinity) < count - 2))
      throw new Error('a part of it is lost');
    return { path: join(parts, name), timeline };
  } catch (error) {
    await rm(join(parts, name), { force: true });
    const other = `${parts.replace(/(\.\w{2,4})?\.part$/, '')}.mkv`;
    const advice =
      extension === 'mkv' ? '' : ` MKV takes any codec: rename ${parts} to ${other}.part, and save to ${other}.`;
    throw Object.assign(error as Error, {
      message: `FFmpeg cannot join it into .${extension} (${messageOf(error)}).${advice}`,
    });
  }
}
