import { binaryString } from '../../util/encodings.ts';
import { makePacer } from '../../util/yielding.ts';
import type { DetectCharset } from '../charset-detection.ts';
import { normalizeLanguage, recogniseLanguage } from '../languages.ts';
import { commonConversion, type SubtitleOptions, subtitleText } from '../subtitles.ts';
import type { Cue } from './cues.ts';
import { checkLimit, type Steps, writeWebVtt } from './cues.ts';
import { type TextFormat, textFormatOf } from './detect.ts';
import { microdvd, mpl2, subviewer, tmplayer } from './lines.ts';
import { json, timedtext } from './platforms.ts';
import { sami } from './sami.ts';
import { ttml } from './ttml.ts';
import { unpack } from './unpack.ts';

const primary = (tag = '') => tag.slice(0, 20).toLowerCase().split(/[-_]/)[0];

/**
 * SAMI and TTML can hold several translations side by side: this keeps the one asked for, or else the first.
 * Lines that are only marked as spoken in another language take turns with the rest, and stay.
 */
function inLanguage(cues: Cue[], wanted: string): Cue[] {
  const tags = cues.map(({ language }) => primary(language));
  const chosen = tags.includes(primary(wanted)) ? primary(wanted) : tags[0];
  const starts = new Set(cues.filter((_, at) => tags[at] === chosen).map(({ start }) => start));
  const rivals = new Set(tags.filter((tag, at) => tag !== chosen && starts.has(cues[at]?.start ?? Number.NaN)));
  return cues.filter((_, at) => !rivals.has(tags[at]));
}

export { maxSubtitleBytes } from './cues.ts';

/** The formats that `toWebVtt` leaves out, to stay small. A cue that states no end has an infinite one. */
const readers: Partial<Record<TextFormat, (text: string) => Iterable<Cue> | Promise<Iterable<Cue>>>> = {
  ttml,
  sami,
  microdvd,
  mpl2,
  tmplayer,
  subviewer,
  timedtext,
  json,
};

/** A cue with no end of its own stays until the next, for this many seconds at most. */
const longestOpenCue = 7;

function withEnds(cues: Cue[]): Cue[] {
  let [latest, next] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
  const ordered = cues.filter(({ start }) => Number.isFinite(start)).sort((a, b) => a.start - b.start);
  for (const cue of [...ordered].reverse()) {
    if (cue.start < latest) [latest, next] = [cue.start, latest];
    if (cue.end === Number.POSITIVE_INFINITY) cue.end = Math.min(next, cue.start + longestOpenCue);
  }
  // A blank cue only ends the one before it.
  return ordered.filter(({ text }) => text.trim());
}

async function conversionOf(text: string, { language = '', offset }: SubtitleOptions): Promise<Steps> {
  const format = textFormatOf(text);
  const read = format && readers[format];
  // With no format in its first lines, it may still be SRT under a long preamble.
  if (!read) return commonConversion(text, offset);
  const pace = makePacer();
  const cues: Cue[] = [];
  for (const cue of await read(text)) {
    checkLimit('cues', cues.push(cue));
    await pace();
  }
  const shown = withEnds(inLanguage(cues, language && normalizeLanguage(language)));
  return writeWebVtt(shown, offset, `No subtitle cue was found in this ${format} file`);
}

const charsetInXml = (bytes: Uint8Array) =>
  /^<\?xml[^>]{1,60}encoding=["']([\w-]+)/.exec(binaryString(bytes.subarray(0, 120)))?.[1]?.toLowerCase();

/** The charset that the file or its server declares. With none, and no language to go by, the bytes must tell. */
function charsetFor(
  bytes: Uint8Array,
  { charset, language = 'und' }: SubtitleOptions,
  detect?: DetectCharset,
): string | undefined {
  const declared = charsetInXml(bytes) ?? charset;
  // Servers declare UTF-8 for everything.
  if (declared && !/^utf-?8$/i.test(declared)) return declared;
  return recogniseLanguage(language) ? undefined : detect?.(bytes);
}

/** Converts a subtitle file of any text format, packed or not, to WebVTT. Its bytes say what it is, and not its name. */
export async function convertSubtitles(
  file: Uint8Array | string,
  options: SubtitleOptions = {},
  detect?: DetectCharset,
): Promise<string> {
  const plain = typeof file === 'string' ? file : await unpack(file);
  const charset = typeof plain === 'string' ? undefined : charsetFor(plain, options, detect);
  const pace = makePacer();
  const text = subtitleText(plain, { ...options, charset });
  await pace();
  const steps = await conversionOf(text, options);
  for (;;) {
    await pace();
    const step = steps.next();
    if (step.done) return step.value;
  }
}
