import type { JsonStore } from '../../util/json-store.ts';
import { isAmount, makeRecords } from './records.ts';

/** A running mean, the mean distance from it, and how many samples they rest on. */
export type Estimate = [mean: number, spread: number, count: number];

/** What a source usually does. */
export interface Habit {
  /** How often it offers a stream or a player. */
  offers: Estimate;
  /** How often an offer ends in a stream that plays. */
  plays: Estimate;
  answerMs: Estimate;
  /** From its offer to the first verified stream. */
  playMs: Estimate;
}

export type Habits = ReturnType<typeof makeHabits>;

/** Older samples fade, so that a change shows within about this many. */
const samplesKept = 20;
/** Until then nothing is expected of a source, so a cold engine asks everyone at once. */
const samplesNeeded = 3;

const none: Estimate = [0, 0, 0];
const blank: Habit = { offers: none, plays: none, answerMs: none, playMs: none };

function withSample([mean, spread, count]: Estimate, sample: number): Estimate {
  const weight = 1 / (count + 1);
  const distance = count ? Math.abs(sample - mean) : 0;
  const towards = (from: number, to: number) => Number((from + (to - from) * weight).toFixed(3));
  return [towards(mean, sample), towards(spread, distance), Math.min(count + 1, samplesKept)];
}

export function makeHabits(store: JsonStore) {
  const names = Object.keys(blank) as Array<keyof Habit>;
  const { read, update } = makeRecords<Habit>(store, {
    prefix: 'habit:',
    keptMs: 30 * 24 * 3_600_000,
    blank,
    fits: (habit) =>
      names.every((name) => Array.isArray(habit[name]) && habit[name].length === 3 && habit[name].every(isAmount)) &&
      Math.max(habit.offers[0], habit.plays[0]) <= 1,
  });
  return {
    read,
    note: (key: string, name: keyof Habit, sample: number) =>
      void update(key, (habit) => ({ ...habit, [name]: withSample(habit[name], sample) })),
  };
}

/** Counted with one miss more than was seen, so that a short run of luck is not taken for a rule. */
export const chanceOfOffer = ({ offers: [mean, , count] }: Habit): number =>
  count < samplesNeeded ? 0 : (mean * count) / (count + 1);

export const chanceOfPlay = ({ plays: [mean] }: Habit): number => mean;

/** The time past which it is later than is usual for it; 0 while that is unknown. */
export const usualLimit = ([mean, spread, count]: Estimate): number => count && 1.2 * mean + 2 * spread + 20;
