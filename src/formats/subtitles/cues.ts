import { InputError } from '../../model/errors.ts';
import { makeLimitCheck } from '../../util/limits.ts';
import { decodeEntities, escapeHtml } from '../markup.ts';

export interface Cue {
  /** In seconds. */
  start: number;
  end: number;
  text: string;
  /** How tags in the text are meant. With none, the text has no tags. */
  markup?: 'html' | 'vtt';
  settings?: string;
  /** In a format that can hold several translations. */
  language?: string;
  /** A sign in the picture. One that moves is drawn anew for each frame. */
  isSign?: boolean;
}

export const limits = {
  bytes: 16_000_000,
  lines: 500_000,
  cues: 100_000,
  'characters of text': 2_000_000,
  'characters of JSON': 4_000_000,
  'control codes': 1_000_000,
  'style tags': 1_000_000,
};

export const maxSubtitleBytes = limits.bytes;

export const checkLimit = makeLimitCheck(limits, (excess) => new InputError(`The subtitle file has ${excess}`));

/** Some Windows tools end a file with NUL or Ctrl-Z, and files that were joined have marks in the middle. */
const invisible = /[^\t\r\n -~\xa0-\ufefe\uff00-\uffff]/;

const lineEnd = /\n|\r(?:\r{0,7}\n)?/;

function splitWithin(what: keyof typeof limits, text: string, separator: RegExp): string[] {
  const parts = text.split(separator, limits[what] + 1);
  checkLimit(what, parts.length);
  return parts;
}

const visible = (text: string) => splitWithin('control codes', text, invisible).join('');

export const linesOf = (text: string): string[] =>
  splitWithin('lines', visible(text), lineEnd).map((line) => line.trim());

/** As `linesOf`, for a whole file: it pauses after each stretch. */
export function* linesInSteps(file: string): Generator<void, string[]> {
  const text = visible(file);
  const lines: string[] = [];
  for (let at = 0; at < text.length; ) {
    const end = text.indexOf('\n', at + 65_536) + 1 || text.length;
    // The stretch before ended with a line end, which left an empty line.
    lines.pop();
    for (const line of linesOf(text.slice(at, end))) lines.push(line);
    checkLimit('lines', lines.length);
    at = end;
    yield;
  }
  return lines;
}

/** The seconds in `1:02:03.5` or `02:03,500`. */
export function secondsOf(stamp = ''): number {
  const [, clock, fraction] = /^((?:\d{1,3}:){1,2}\d{1,3})(?:[.,:] ?(\d*))?$/.exec(stamp.trim()) ?? [];
  if (!clock) return Number.NaN;
  return clock.split(':').reduce((total, part) => total * 60 + Number(part), 0) + Number(`0.${fraction ?? 0}`);
}

export function stampOf(seconds: number): string {
  const ms = Math.max(0, Math.round(seconds * 1000));
  const digits = (value: number, count = 2) => String(Math.floor(value)).padStart(count, '0');
  return `${digits(ms / 3_600_000)}:${digits((ms / 60_000) % 60)}:${digits((ms / 1000) % 60)}.${digits(ms % 1000, 3)}`;
}

/** Keeps bold, italic and underline, drops other styling, and escapes whatever else could pass for markup. */
const fromHtml = (text: string) =>
  text
    .replace(/\{\\[^{}]*\}|<\/?(font|span|s)\b[^<>]*>/gi, '')
    .replace(/<[bB][rR] ?\/?>|\\N/g, '\n')
    .split(/(<\/?[biu]>)/i)
    .map((part, at) => (at % 2 ? part.toLowerCase() : part && escapeHtml(decodeEntities(part))))
    .join('');

/** An empty line would end the cue. */
const cueText = ({ text, markup }: Cue) =>
  linesOf(markup === 'vtt' ? text : markup ? fromHtml(text) : escapeHtml(text))
    .filter(Boolean)
    .join('\n');

/** Typesetters draw one sign in several layers, for its glow and its border. The same words are shown once. */
function joinsEarlier(cue: Cue, latest: Map<string, Cue>): boolean {
  // Long strings share a hash, which would make each look-up a search.
  const words = cue.text.slice(0, 4000);
  const shown = latest.get(words);
  const joins = shown?.text === cue.text && cue.start < shown.end + (cue.isSign ? 0.02 : 0);
  if (joins) shown.end = Math.max(shown.end, cue.end);
  else latest.set(words, cue);
  return joins;
}

/** A cue that could not be read has no times, and one that ends after 1,000 hours is a misreading. */
const isTimed = ({ start, end }: Cue): boolean => end > start && start > -3_600_000 && end < 3_600_000;

/** Work that pauses after each cue: a server lets others run in the pauses, and `toWebVtt` goes straight on. */
export type Steps = Generator<void, string>;

/** `ifEmpty` is the complaint about a file with no cue. Without it, such a file is taken to be meant. */
export function* writeWebVtt(given: Iterable<Cue>, offset = 0, ifEmpty?: string): Steps {
  if (!Number.isFinite(offset) || Math.abs(offset) > 86_400) {
    throw new InputError('The subtitle offset must be a number of seconds, a day at most');
  }
  const cues: Cue[] = [];
  let [count, characters] = [0, 0];
  for (const cue of given) {
    characters += cue.text.length;
    checkLimit('characters of text', characters);
    checkLimit('cues', ++count);
    if (isTimed(cue)) cues.push({ ...cue, text: cueText(cue) });
    yield;
  }
  if (ifEmpty && !cues.length) throw new InputError(ifEmpty);

  const latest = new Map<string, Cue>();
  const shown: Cue[] = [];
  for (const cue of cues.sort((a, b) => a.start - b.start)) {
    if (cue.text && (cue.markup === 'vtt' || !joinsEarlier(cue, latest))) shown.push(cue);
    yield;
  }
  let file = 'WEBVTT\n';
  for (const { start, end, settings = '', text } of shown) {
    if (end + offset > 0) file += `\n${stampOf(start + offset)} --> ${stampOf(end + offset)}${settings}\n${text}\n`;
    yield;
  }
  return file;
}
