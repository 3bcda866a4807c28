import { commonReaders } from '../../formats/subtitles/common.ts';
import { linesOf, secondsOf, stampOf } from '../../formats/subtitles/cues.ts';
import { downloadText } from './download.ts';
import { localPlaylist } from './hls.ts';
import { type Timeline, unwrapped } from './join.ts';
import { sectionsOf } from './sections.ts';

/** What `X-TIMESTAMP-MAP` says to add to a cue's time, for the time on the picture's clock. */
function clockShiftIn(lines: string[]): number | undefined {
  const map = lines.find((line) => line.startsWith('X-TIMESTAMP-MAP'));
  if (!map) return undefined;
  const [ticks = 0, local] = [/MPEGTS: ?(\d+)/, /LOCAL: ?([\d:.]+)/].map((field) => field.exec(map)?.[1]);
  return Number(ticks) / 90_000 - (secondsOf(`${local}`) || 0);
}

/** The segments of a subtitle playlist as one WebVTT file, timed to the saved video. A cue that spans two segments stands in both. */
export async function joinSubtitles(url: string, timeline: Timeline): Promise<string> {
  const { text, pieces } = localPlaylist(await downloadText(url), url);
  const sections = sectionsOf(text, pieces);
  const isCutAlike = sections.length === timeline.length;
  const pictureAt = (time: number) => timeline.findLast(({ offset }) => offset <= time) ?? timeline[0];
  const cues = new Set<string>();
  for (const [index, { segments }] of sections.entries())
    for (const segment of segments) {
      const lines = linesOf(await downloadText(segment.url));
      const shift = clockShiftIn(lines);
      for (const { start, end, settings, text } of commonReaders.vtt(lines)) {
        const picture = isCutAlike
          ? timeline[index]
          : pictureAt(shift === undefined ? start : segment.offset + segment.duration / 2);
        if (picture?.at === undefined) continue;
        const { lead = 0 } = picture;
        // With no map, times count from the start of the playlist, or of the section if the subtitles have it too.
        const from =
          shift === undefined
            ? start - (isCutAlike ? 0 : picture.offset) - lead
            : unwrapped(start + shift - picture.start);
        const to = from + end - start;
        if (to > -lead && (from < picture.duration || picture === timeline.at(-1)))
          cues.add(`${stampOf(picture.at + from)} --> ${stampOf(picture.at + to)}${settings}\n${text.trim()}`);
      }
    }
  return `${['WEBVTT', ...cues].join('\n\n')}\n`;
}
