import { linesOf } from '../../formats/hls/lines.ts';
import { outlineOf } from '../../formats/hls/outline.ts';

/** A run of segments with one clock and one encoding. Times are in seconds, as the playlist states them. */
export interface Section {
  /** A playlist of this section alone. */
  text: string;
  offset: number;
  duration: number;
  /** Without the gaps. Each has a playlist of its own too. */
  segments: Array<{ url: string; name: string; text: string; offset: number; duration: number }>;
}

const end = '#EXT-X-ENDLIST\n';

/** Cuts a playlist of ours at each discontinuity, and wherever it changes to another init section. */
export function sectionsOf(playlist: string, pieces: Array<{ name: string; url: string }>): Section[] {
  const urls = new Map(pieces.map(({ name, url }) => [name, url]));
  const sections: Section[] = [];
  let { sequence = 0 } = outlineOf(playlist);
  let section: Section | undefined;
  let [offset, duration, key] = [0, 0, ''];
  /** The init section, with the key that was in force for it. */
  let init = '';
  for (const { text, tag, value } of linesOf(playlist)) {
    if (tag === '#EXTINF') duration = Number.parseFloat(value) || 0;
    if (tag === '#EXT-X-KEY') key = `${text}\n`;
    if (tag === '#EXT-X-MAP') init = `${key}${text}\n`;
    if (tag === '#EXT-X-MAP' || tag === '#EXT-X-DISCONTINUITY') section = undefined;
    if (tag) continue;
    const head = `#EXTM3U\n#EXT-X-TARGETDURATION:${Math.ceil(duration)}\n#EXT-X-MEDIA-SEQUENCE:${sequence}\n${init}`;
    const entry = `${key}#EXTINF:${duration},\n${text}\n`;
    if (!section) {
      section = { text: head, offset, duration: 0, segments: [] };
      sections.push(section);
    }
    const url = urls.get(text);
    if (url) section.segments.push({ url, name: text, text: head + entry + end, offset, duration });
    section.text += entry;
    section.duration += duration;
    offset += duration;
    sequence++;
  }
  return sections.map((one) => ({ ...one, text: one.text + end }));
}
