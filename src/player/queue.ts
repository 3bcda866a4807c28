import { bestFirst } from '../engine/index.ts';
import { messageOf } from '../model/errors.ts';
import { after, cancelled, onAbort } from '../util/signals.ts';
import { flawOf, warningOf } from './decodes.ts';
import type { Failure } from './media-session.ts';
import type { Candidates, Playable, PlayerOptions } from './types.ts';

/** Seconds that must have played since the candidates were last fetched afresh, before that is worth doing again. */
const progressNeeded = 5;
/** How long a candidate with a warning waits for a better one to arrive. */
const patienceMs = 3000;

/** The candidates so far. They are read as they come, so that the next is at hand when the first fails. */
export class Queue<C extends Playable> {
  all: C[] = [];
  readonly failed = new Map<C, Failure>();
  /** Seconds that have played since the candidates were last fetched afresh. */
  played = progressNeeded;
  /** A candidate of the video that is being watched: the first that came, until the viewer picks another. */
  watched?: C;
  #lastFailure = 'there are no candidates';
  /** Why the candidates stopped coming, if they did not just end. */
  #error?: string;
  #reading?: AbortController;
  #waiting: Array<() => void> = [];

  constructor(
    private readonly given: PlayerOptions<C>['candidates'],
    private readonly report: (type: 'changed' | 'resolving') => void,
  ) {}

  /** Why there is nothing to play. */
  get problem(): string {
    return this.#error ?? this.#lastFailure;
  }

  /** Those of the watched video that have not failed, best first. */
  get left(): C[] {
    return this.all
      .filter((candidate) => this.isWatched(candidate) && !this.failed.has(candidate))
      .sort((a, b) => bestFirst(flawOf(a), flawOf(b)));
  }

  isWatched({ stream }: C): boolean {
    return !this.watched || stream.video?.id === this.watched.stream.video?.id;
  }

  /** Starts reading, in place of whatever was read before. */
  fill(fresh = false, first: C[] = []): void {
    this.stop();
    const reading = new AbortController();
    [this.#reading, this.all, this.#error] = [reading, first, undefined];
    this.failed.clear();
    const { given } = this;
    const read = async () =>
      this.#read(
        await (typeof given === 'function' ? given({ fresh, signal: reading.signal }) : given),
        reading.signal,
      );
    read()
      .catch((error) => {
        if (this.#reading === reading) this.#error = messageOf(error);
      })
      .finally(() => this.#reading === reading && this.stop());
  }

  /** Fetches the candidates afresh, where that can be done and is worth it. One that still plays stays on the list. */
  refill(playing?: C): void {
    if (typeof this.given !== 'function' || this.#reading || this.played < progressNeeded) return;
    this.played = 0;
    this.fill(true, playing && [playing]);
    this.report('resolving');
  }

  fail(candidate: C, failure: Failure): void {
    this.failed.set(candidate, failure);
    this.#lastFailure = `${candidate.sourceId}: ${failure.message}`;
  }

  /** Gives one candidate another chance, or all of them. */
  allowRetry(candidate?: C): void {
    if (candidate) this.failed.delete(candidate);
    else this.failed.clear();
  }

  /** For when all have failed: one that was only slow, or else the best of the candidates that are fetched afresh. */
  lastResort(): Promise<C | undefined> {
    const [slow] = [...this.failed].find(([, { isOnlySlow }]) => isOnlySlow) ?? [];
    if (slow) this.allowRetry(slow);
    else if (this.failed.size) this.refill();
    return this.next();
  }

  stop(): void {
    this.#reading?.abort(cancelled());
    this.#reading = undefined;
    this.#wake();
  }

  /** The best candidate that has not failed. Waits while more may come. */
  async next(): Promise<C | undefined> {
    let isPatient = true;
    let stopTimer: (() => void) | undefined;
    for (;;) {
      const [found] = this.left;
      if (!this.#reading || (found && !(isPatient && warningOf(found)))) {
        stopTimer?.();
        return found;
      }
      if (found)
        stopTimer ??= after(patienceMs, () => {
          isPatient = false;
          this.#wake();
        });
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }

  async #read(candidates: Awaited<Candidates<C>>, signal: AbortSignal): Promise<void> {
    const iterator =
      Symbol.asyncIterator in candidates ? candidates[Symbol.asyncIterator]() : candidates[Symbol.iterator]();
    onAbort(signal, () => void Promise.resolve(iterator.return?.()).catch(() => {}));
    for (let step = await iterator.next(); !step.done && !signal.aborted; step = await iterator.next()) {
      this.watched ??= step.value;
      this.all.push(step.value);
      this.#wake();
      this.report('changed');
    }
  }
}
