// Statistics for each source: how often it has a work, and how long it takes. Hedging decides by them.

import type { JsonStore } from '../../util/json-store.ts';
import { isAmount, makeRecords } from './records.ts';

/** A moving average, the mean absolute deviation from it, and the number of samples. */
export type Estimate = [mean: number, spread: number, count: number];

/** The field names are those in the store. */
export interface SourceStats {
  /** How often it offers a stream or a player. */
  offers: Estimate;
  /** How often an offer ends in a stream that plays. */
  plays: Estimate;
  answerMs: Estimate;
  /** From its offer to the first verified stream. */
  playMs: Estimate;
}

export type StatsStore = ReturnType<typeof makeStatsStore>;

/** Older samples fade, so that a change shows within about this many. */
const samplesKept = 20;
/** With fewer samples a source's chance counts as 0, so a new engine starts all sources at once. */
const samplesNeeded = 3;

const none: Estimate = [0, 0, 0];
const blank: SourceStats = { offers: none, plays: none, answerMs: none, playMs: none };

function withSample([mean, spread, count]: Estimate, sample: number): Estimate {
  const weight = 1 / (count + 1);
  const distance = count ? Math.abs(sample - mean) : 0;
  const towards = (from: number, to: number) => Number((from + (to - from) * weight).toFixed(3));
  return [towards(mean, sample), towards(spread, distance), Math.min(count + 1, samplesKept)];
}

export function makeStatsStore(store: JsonStore) {
  const names = Object.keys(blank) as Array<keyof SourceStats>;
  const { read, update } = makeRecords<SourceStats>(store, {
    prefix: 'habit:',
    keptMs: 30 * 24 * 3_600_000,
    blank,
    fits: (stats) =>
      names.every((name) => Array.isArray(stats[name]) && stats[name].length === 3 && stats[name].every(isAmount)) &&
      Math.max(stats.offers[0], stats.plays[0]) <= 1,
  });
  return {
    read,
    addSample: (key: string, name: keyof SourceStats, sample: number) =>
      void update(key, (stats) => ({ ...stats, [name]: withSample(stats[name], sample) })),
  };
}

/** Counted with one miss more than was seen, so that a short run of luck is not taken for a rule. */
export const chanceOfOffer = ({ offers: [mean, , count] }: SourceStats): number =>
  count < samplesNeeded ? 0 : (mean * count) / (count + 1);

export const chanceOfPlay = ({ plays: [mean] }: SourceStats): number => mean;

/** The time after which an answer counts as unusually late; 0 while there are no samples. */
export const lateAfterMs = ([mean, spread, count]: Estimate): number => count && 1.2 * mean + 2 * spread + 20;
