import { after, onAbort } from '../../util/signals.ts';
import { chanceOfOffer, chanceOfPlay, type Estimate, type Habit, usualLimit } from './source-stats.ts';

/** Another source starts while the chance that those at work all come to nothing is above this. */
const firstRisk = 0.16;
/** A work that one source lacks is likelier to be lacked by the next, and the caller has already waited. */
const riskKeptAfterMiss = 0.6;
/** An offer is followed up once the chance that the higher ranks all come to nothing is above this. */
const followUpRisk = 0.4;

const usualTotal = ({ answerMs, playMs }: Habit) => answerMs[0] + playMs[0];

/** Lets sources go in rank order: as few as will probably hold a stream, and more when one misses or is late. */
export function makeGate(habits: Habit[], patienceMs: number) {
  /** A race of all sources would be over by then, so none holds the others back for longer. */
  const limitMs = Math.min(...habits.filter(chanceOfPlay).map(usualTotal)) + patienceMs;
  /** For each source that has started, in that order: the chance that it will yet give a stream. */
  const chances = new Map<string, number>();
  const clocks = new Map<string, () => void>();
  const waiting = new Set<() => void>();
  let acceptedRisk = firstRisk;

  /** Of the sources that started before this one; of all, if it has not started. */
  function riskAbove(id: string): number {
    let risk = 1;
    for (const [other, chance] of chances) {
      if (other === id) break;
      risk *= 1 - chance;
    }
    return risk;
  }

  /** Calls `go` in the very moment that `isReady` holds, so that the next in line sees what it changed. */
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
    clocks.get(id)?.();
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
      clocks.set(
        id,
        after(Math.min(usualLimit(time), limitMs), () => giveUpOn(id)),
      );
  }

  return {
    /** As `Guide.holdBack`. Nothing is expected of a source without a habit, nor of one that is too slow to win. */
    enter(id: string, habit: Habit | undefined, signal: AbortSignal): Promise<string> | undefined {
      function start() {
        if (!habit || usualTotal(habit) >= limitMs) return setChance(id, 0);
        expect(id, chanceOfOffer(habit) * chanceOfPlay(habit), habit.answerMs);
      }
      const isNeeded = () => riskAbove(id) > acceptedRisk;
      if (isNeeded()) return void start();
      const ahead = [...chances].flatMap(([other, chance]) => (chance ? [other] : []));
      const why = `${ahead.join(' or ')} has a stream in ${Math.round(100 * (1 - riskAbove(id)))}% of runs`;
      return when(isNeeded, signal, start).then(() => why);
    },

    /** Waits until the source's offer is worth the requests that resolving and verifying it take. */
    offered(id: string, habit: Habit, signal: AbortSignal): Promise<void> {
      const chance = chances.get(id) ? chanceOfPlay(habit) : 0;
      setChance(id, chance);
      return when(
        () => riskAbove(id) > followUpRisk,
        signal,
        () => expect(id, chance, habit.playMs),
      );
    },
    giveUpOn,
  };
}
