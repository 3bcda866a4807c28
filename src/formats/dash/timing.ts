import { makePacer } from '../../util/yielding.ts';
import { childrenOf } from '../xml.ts';
import { checkLimit, malformed } from './limits.ts';
import type { Addressing, Period } from './manifest.ts';

/** A segment's place in time. */
export interface Slot {
  number: number;
  /** Its start in the track's own units, which may pass 2^53. */
  ticks: bigint;
  /** Seconds from the start of its period. */
  time: number;
  duration: number;
}

/** Some packagers write whole numbers as `2000.0`. */
function integerOf(text: string | undefined, otherwise: bigint): bigint {
  if (text === undefined) return otherwise;
  const digits = /^(-?\d{1,20})(?:\.\d{0,20})?$/.exec(text.trim())?.[1];
  if (!digits) throw malformed('has a time or a count that is not a number');
  return BigInt(digits);
}

/** The track's units in a second, and the value that its clock has when the period starts. */
export function clockOf({ attributes }: Addressing): { timescale: number; origin: bigint } {
  const timescale = Number(integerOf(attributes.timescale, 1n));
  if (timescale <= 0) throw malformed('has a timescale that is not above zero');
  return { timescale, origin: integerOf(attributes.presentationTimeOffset, 0n) };
}

/** How many segments it takes to fill a time. Rounding in the manifest must not add one that does not exist. */
const countIn = (seconds: number, each: number) => Math.ceil((seconds - 0.001) / each);

/** The slots of a template or a list: by its timeline, or else at even steps through the period. */
export async function slotsOf(addressing: Addressing, period: Period): Promise<Slot[]> {
  const { attributes, timeline, list } = addressing;
  const { timescale, origin } = clockOf(addressing);
  const slots: Slot[] = [];
  let number = Number(integerOf(attributes.startNumber, 1n));
  let ticks = timeline ? 0n : origin;

  function add(count: number, step: bigint, duration: number) {
    if (!(duration > 0 && duration < 1e9)) throw malformed('has a segment with no usable duration');
    if (Number.isNaN(count)) throw malformed('does not say how long it lasts');
    checkLimit('segments in a track', slots.length + count);
    for (let left = count; left > 0; left--, ticks += step)
      slots.push({ number: number++, ticks, time: Number(ticks - origin) / timescale, duration });
  }

  if (!timeline) {
    const { duration: total = Number.NaN } = period;
    const duration = attributes.duration ? Number(attributes.duration) / timescale : total / (list?.length ?? 1);
    const numbered = attributes.endNumber ? Number(attributes.endNumber) - number + 1 : undefined;
    add(list?.length ?? numbered ?? countIn(total, duration), integerOf(attributes.duration, 0n), duration);
    const last = slots.at(-1);
    if (last && total > last.time) last.duration = Math.min(duration, total - last.time);
    return slots;
  }

  const entries = childrenOf(timeline, 'S').map((entry) => entry.attributes);
  // A recording may start its clock anywhere, and not say so.
  const first = integerOf(entries[0]?.t, 0n);
  const start = Number(first - origin) / timescale >= (period.duration ?? 0) ? first : origin;
  const pace = makePacer();
  for (const [at, { t, n, d, r }] of entries.entries()) {
    await pace();
    ticks = integerOf(t, ticks);
    number = Number(integerOf(n, BigInt(number)));
    const step = integerOf(d, 0n);
    const duration = Number(step) / timescale;
    const repeats = Number(integerOf(r, 0n));
    // A negative count repeats up to the next entry, or to the end of the period.
    const next = entries[at + 1]?.t;
    const room = Number((next ? integerOf(next, 0n) : start) - ticks) / timescale;
    const open = countIn(next ? room : room + (period.duration ?? Number.NaN), duration);
    add(repeats < 0 ? open : repeats + 1, step, duration);
  }
  return list ? slots.slice(0, list.length) : slots;
}

/**
 * The segments that belong to a period. Where a film is cut for advertisements, each period may list all of it.
 * The last period keeps its tail, because a presentation's stated length is often rounded down.
 */
export function within<T extends { time: number; duration: number }>(period: Period, segments: T[]): T[] {
  const begun = segments.filter(({ time, duration }) => time + duration > 0.001);
  if (period.isLast || !period.duration) return begun;
  const end = Math.max(0, begun[0]?.time ?? 0) + period.duration - 0.001;
  return begun.filter(({ time }) => time < end);
}
