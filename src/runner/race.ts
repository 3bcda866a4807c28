import { abort, cancelled, onAbort } from '../util/signals.ts';

/** Where one contender reports. What it emits is held back until every contender before it has finished. */
export interface Lane<Message> {
  signal: AbortSignal;
  emit(message: Message): void;
  /** Its index in each nested race, from the outermost. */
  position: number[];
  /** Tells the enclosing races at once that this lane has a result, so that they can cancel lower ranks. */
  markSuccess(): void;
}

/** Resolves with its error when it has no result. Never rejects, and ends promptly when its signal is aborted. */
export type Contender<Message> = (lane: Lane<Message>) => Promise<unknown>;

/** The rules of one run, shared by all of its races. */
export interface RaceRules {
  concurrency: number;
  /** Whether the first result in rank order ends the race. */
  firstOnly: boolean;
  /** Aborted `patienceMs` after the first result. From then on, higher ranks are no longer waited for. */
  patience: AbortSignal;
}

/**
 * Runs contenders side by side while `parent` gets their messages as if they had run one after another. Races nest: a
 * contender may hold one in its own lane. Resolves, once nothing is left running, with each contender's failure.
 */
export async function race<Message>(
  contenders: Array<Contender<Message>>,
  parent: Lane<Message>,
  raceRules: RaceRules,
): Promise<unknown[]> {
  const lanes = contenders.map(() => ({ controller: new AbortController(), held: [] as Message[], done: false }));
  const failures: unknown[] = [];
  let next = 0;
  /** The lane whose messages pass straight through. */
  let head = 0;
  /** The highest rank with a result, when only the first is wanted. */
  let winner = Number.POSITIVE_INFINITY;

  function cancel(from: number, to: number, reason: () => unknown) {
    const running = lanes.slice(from, Math.min(to, next)).filter((lane) => !lane.done);
    const why = running.length ? reason() : undefined;
    for (const lane of running) abort(lane.controller, why);
  }

  function giveUpOnHigherRanks() {
    if (winner < lanes.length) cancel(0, winner, () => cancelled('too slow: a lower rank was ready first'));
  }

  function markSuccess(at: number) {
    if (raceRules.firstOnly && at < winner) {
      winner = at;
      cancel(at + 1, lanes.length, () => cancelled('a higher rank has a stream'));
      if (raceRules.patience.aborted) giveUpOnHigherRanks();
    }
    parent.markSuccess();
  }

  async function work() {
    while (next < lanes.length && next < winner && !parent.signal.aborted) {
      const at = next++;
      const lane = lanes[at] as (typeof lanes)[number];
      failures[at] = await contenders[at]?.({
        signal: lane.controller.signal,
        emit: (message) => (at === head ? parent.emit(message) : void lane.held.push(message)),
        position: [...parent.position, at],
        markSuccess: () => markSuccess(at),
      });
      lane.done = true;
      while (head < winner && lanes[head]?.done) {
        for (const message of lanes[++head]?.held.splice(0) ?? []) parent.emit(message);
      }
    }
  }

  const stops = [
    onAbort(parent.signal, () => cancel(0, lanes.length, () => parent.signal.reason)),
    onAbort(raceRules.patience, giveUpOnHigherRanks),
  ];
  await Promise.all(Array.from({ length: Math.min(raceRules.concurrency, lanes.length) }, work));
  for (const stop of stops) stop();
  return failures;
}
