import { abort, cancelled, onAbort } from '../util/signals.ts';

/** Where one contender reports. What it `say`s is held back until every contender before it has finished. */
export interface Lane<Message> {
  signal: AbortSignal;
  say(message: Message): void;
  /** Where it stands in the whole walk: its rank in each race, from the outermost. */
  position: number[];
  /** Tells the races above, at once, that this lane has a result. */
  secure(): void;
}

/** Returns the reason when it came to nothing. Never rejects, and ends promptly when its signal is aborted. */
export type Contender<Message> = (lane: Lane<Message>) => Promise<unknown>;

/** The rules of one run, shared by all of its races. */
export interface Pace {
  concurrency: number;
  /** Whether the first result in rank order ends the race. */
  firstOnly: boolean;
  /** Aborted when the higher ranks have had their time. */
  patience: AbortSignal;
}

/**
 * Runs contenders side by side while `parent` hears of them as if they had run one after another. Races nest: a
 * contender may hold one in its own lane. Resolves, once nothing is left running, with each contender's failure.
 */
export async function race<Message>(
  contenders: Array<Contender<Message>>,
  parent: Lane<Message>,
  pace: Pace,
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

  function secure(at: number) {
    if (pace.firstOnly && at < winner) {
      winner = at;
      cancel(at + 1, lanes.length, () => cancelled('a higher rank has a stream'));
      if (pace.patience.aborted) giveUpOnHigherRanks();
    }
    parent.secure();
  }

  async function work() {
    while (next < lanes.length && next < winner && !parent.signal.aborted) {
      const at = next++;
      const lane = lanes[at] as (typeof lanes)[number];
      failures[at] = await contenders[at]?.({
        signal: lane.controller.signal,
        say: (message) => (at === head ? parent.say(message) : void lane.held.push(message)),
        position: [...parent.position, at],
        secure: () => secure(at),
      });
      lane.done = true;
      while (head < winner && lanes[head]?.done) {
        for (const message of lanes[++head]?.held.splice(0) ?? []) parent.say(message);
      }
    }
  }

  const stops = [
    onAbort(parent.signal, () => cancel(0, lanes.length, () => parent.signal.reason)),
    onAbort(pace.patience, giveUpOnHigherRanks),
  ];
  await Promise.all(Array.from({ length: Math.min(pace.concurrency, lanes.length) }, work));
  for (const stop of stops) stop();
  return failures;
}
