// The cue lists that video platforms, podcast feeds and speech recognisers give out.
import { InputError } from '../../model/errors.ts';
import { isRecord, listOf } from '../../util/values.ts';
import { childOf, childrenOf, parseXml, textOf } from '../xml.ts';
import { type Cue, checkLimit } from './cues.ts';

const lasting = (start: number, duration: number) => ({ start, end: start + (duration || Number.POSITIVE_INFINITY) });

/** `<text start dur>` in seconds, whose words are escaped twice, or `<p t d>` in milliseconds. */
export async function timedtext(text: string): Promise<Cue[]> {
  const root = await parseXml(text);
  const inSeconds = childrenOf(root, 'text').map((line): Cue => {
    const { start, dur } = line.attributes;
    return { ...lasting(Number(start), Number(dur)), text: textOf(line), markup: 'html' };
  });
  const inMilliseconds = childrenOf(childOf(root, 'body'), 'p').map((line) => {
    const { t, d } = line.attributes;
    return { ...lasting(Number(t) / 1000, Number(d) / 1000), text: textOf(line) };
  });
  return [...inSeconds, ...inMilliseconds];
}

const numberIn = (value: unknown) => (typeof value === 'object' ? Number.NaN : Number(value));
const wordsIn = (value: unknown) => (typeof value === 'string' ? value : '');

/** The fields of a cue's start, end and words, and the units in a second. */
const shapes = [
  ['from', 'to', 'content', 1],
  ['startTime', 'endTime', 'body', 1],
  ['start', 'end', 'text', 1],
  ['StartPositionTicks', 'EndPositionTicks', 'Text', 10_000_000],
] as const;

function cueOf(item: Record<string, unknown>): Cue[] {
  if (Array.isArray(item.segs)) {
    const text = item.segs.map((piece) => wordsIn(piece?.utf8)).join('');
    return [{ ...lasting(numberIn(item.tStartMs) / 1000, numberIn(item.dDurationMs) / 1000), text }];
  }
  const shape = shapes.find(([start]) => start in item);
  if (!shape) return [];
  const [start, end, words, units] = shape;
  return [
    {
      start: numberIn(item[start]) / units,
      end: numberIn(item[end]) / units,
      text: wordsIn(item[words]),
      markup: 'html',
    },
  ];
}

function parsed(text: string): Record<string, unknown> {
  try {
    return JSON.parse(text.trim());
  } catch (cause) {
    throw new InputError('The subtitle file is JSON that is damaged or cut short', { cause });
  }
}

export function json(text: string): Cue[] {
  checkLimit('characters of JSON', text.length);
  const { events, body, segments, TrackEvents } = parsed(text);
  return listOf(events ?? segments ?? body ?? TrackEvents)
    .filter(isRecord)
    .flatMap(cueOf);
}
