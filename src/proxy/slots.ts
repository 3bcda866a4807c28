import { monotonicNow } from '../util/clock.ts';
import { HttpError } from './errors.ts';
import type { Viewer } from './relay.ts';

/** One request that is being relayed. */
export interface Slot {
  viewer: Viewer;
  /** Names its client. It is only called when every slot is taken. */
  client(): string;
  end(error: HttpError): void;
}

/** A viewer who has read nothing for this long is not playing. */
const stalledMs = 1000;

/** Limits the requests that are relayed at once, so that no client can keep the others out. */
export class Slots {
  /**
   * Not a `Set`: V8 links each table that one has outgrown to the next, which keeps finished requests in memory until a
   * full garbage collection.
   */
  readonly #taken: Slot[] = [];
  readonly #clients = new WeakMap<Slot, string>();

  constructor(private readonly limit: number) {}

  get size(): number {
    return this.#taken.length;
  }

  /** When all are taken, it ends another request to make room, or throws. */
  take(slot: Slot): void {
    if (this.size >= this.limit) {
      const busy = new HttpError('BUSY', `The proxy is at its limit of ${this.limit} upstream requests.`, {
        headers: { 'retry-after': '1' },
      });
      const other = this.#toEndFor(slot.client());
      if (!other) throw busy;
      this.release(other);
      other.end(busy);
    }
    this.#taken.push(slot);
  }

  release(slot: Slot): void {
    const at = this.#taken.indexOf(slot);
    if (at >= 0) this.#taken.splice(at, 1);
  }

  /** A request of a client that holds more than the newcomer would, or a stalled one: the biggest client's idlest. */
  #toEndFor(newcomer: string): Slot | undefined {
    const counts = new Map<string | undefined, number>();
    for (const slot of this.#taken) {
      const client = this.#clients.get(slot) ?? slot.client();
      this.#clients.set(slot, client);
      counts.set(client, (counts.get(client) ?? 0) + 1);
    }
    const [own, now] = [counts.get(newcomer) ?? 0, monotonicNow()];
    let best: { slot: Slot; held: number; idleMs: number } | undefined;
    for (const slot of this.#taken) {
      const [held, idleMs] = [counts.get(this.#clients.get(slot)) ?? 0, now - (slot.viewer.waitingSince ?? now)];
      const mayEnd = held > own + 1 || (held >= own && idleMs >= stalledMs);
      if (mayEnd && (!best || (held - best.held || idleMs - best.idleMs) > 0)) best = { slot, held, idleMs };
    }
    return best?.slot;
  }
}
