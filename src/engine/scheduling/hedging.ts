// Hedged requests: start only as many sources as will probably find a stream, and more when one misses or is late.

import { after, onAbort } from '../../util/signals.ts';
import { chanceOfOffer, chanceOfPlay, type Estimate, lateAfterMs, type SourceStats } from './source-stats.ts';

/** Another source is started while the chance that all running ones fail is above this. */
const firstRisk = 0.16;
/** Each miss multiplies the accepted risk by this: the next source is now likelier to miss too, and the caller has waited. */
const riskKeptAfterMiss = 0.6;
/** A source's links are resolved and verified once the chance that all higher ranks fail is above this. */
const followUpRisk = 0.4;

const usualTotal = ({ answerMs, playMs }: SourceStats) => answerMs[0] + playMs[0];

/** For one run. Sources must `enter` in rank order. */
export function makeHedging(allStats: SourceStats[], patienceMs: number) {
  /** Had all sources started at once, the run would be over by then. So no source delays the others for longer. */
  const limitMs = Math.min(...allStats.filter(chanceOfPlay).map(usualTotal)) + patienceMs;
  /** For each source that has started, in that order: the chance that it will yet give a stream. */
  const chances = new Map<string, number>();
  const stopTimers = new Map<string, () => void>();
  const waiting = new Set<() => void>();
  let acceptedRisk = firstRisk;

  /** The chance that all sources which started before this one fail. */
  function riskAbove(id: string): number {
    let risk = 1;
    for (const [other, chance] of chances) {
      if (other === id) break;
      risk *= 1 - chance;
    }
    return risk;
  }

  /** Calls `go` synchronously once `isReady` holds, so that the next waiter's check sees what `go` changed. */
  const when = (isReady: () => boolean, signal: AbortSignal, go: () => void) =>
    new Promise<void>((resolve) => {
      function check() {
        if (!(signal.aborted || isReady()) || !waiting.delete(check)) return;
        if (!signal.aborted) go();
        resolve();
      }
      waiting.add(check);
      onAbort(signal, check);
      check();
    });

  function setChance(id: string, chance: number) {
    stopTimers.get(id)?.();
    chances.set(id, chance);
  }

  function giveUpOn(id: string) {
    if (chances.get(id)) acceptedRisk *= riskKeptAfterMiss;
    setChance(id, 0);
    for (const check of waiting) check();
  }

  function expect(id: string, chance: number, time: Estimate) {
    setChance(id, chance);
    if (chance)
      stopTimers.set(
        id,
        after(Math.min(lateAfterMs(time), limitMs), () => giveUpOn(id)),
      );
  }

  return {
    /** As `Scheduler.holdBack`. A source without statistics, or one that is too slow to win, delays no other. */
    enter(id: string, stats: SourceStats | undefined, signal: AbortSignal): Promise<string> | undefined {
      function start() {
        if (!stats || usualTotal(stats) >= limitMs) return setChance(id, 0);
        expect(id, chanceOfOffer(stats) * chanceOfPlay(stats), stats.answerMs);
      }
      const isNeeded = () => riskAbove(id) > acceptedRisk;
      if (isNeeded()) return void start();
      const ahead = [...chances].flatMap(([other, chance]) => (chance ? [other] : []));
      const why = `${ahead.join(' or ')} has a stream in ${Math.round(100 * (1 - riskAbove(id)))}% of runs`;
      return when(isNeeded, signal, start).then(() => why);
    },

    /** Waits until the source's offer is worth the requests that resolving and verifying it take. */
    offered(id: string, stats: SourceStats, signal: AbortSignal): Promise<void> {
      const chance = chances.get(id) ? chanceOfPlay(stats) : 0;
      setChance(id, chance);
      return when(
        () => riskAbove(id) > followUpRisk,
        signal,
        () => expect(id, chance, stats.playMs),
      );
    },
    giveUpOn,
  };
}
