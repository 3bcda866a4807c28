import { rangeHeader } from '../../../formats/ranges.ts';
import { HttpError } from '../../errors.ts';
import { type Headers, isCompressed, rangeOfReply } from '../../headers.ts';
import type { Head } from '../../upstream.ts';

/** How many of the bytes before a break the next reply must repeat. */
const overlapBytes = 1024;

export class OtherBytes extends HttpError {
  constructor() {
    super('UPSTREAM_FAILED', 'The site has other bytes than those that were being sent.');
  }
}

/** Keeps count of a body that is being sent, so that another reply can take over where it broke off. */
export class Seam {
  #sent = 0;
  #tail?: Buffer;
  /** Of the reply that is taking over: the bytes that the viewer has had already. */
  #repeated = 0;
  /** Of the same: the bytes that the viewer is still owed. */
  #owed = Number.POSITIVE_INFINITY;

  constructor(private readonly head: Head) {}

  /** Parts of a compressed reply, or of one with several ranges, cannot be asked for. */
  get isJoinable(): boolean {
    const { status, headers } = this.head;
    return status < 300 && !isCompressed(headers) && rangeOfReply(this.head).first >= 0;
  }

  get isEmpty(): boolean {
    return this.#sent === 0;
  }

  /** Whether a reply that took over has yet to reach the break. */
  get isRepeating(): boolean {
    return this.#repeated > 0;
  }

  /** Whether a reply that took over still owes bytes. */
  get isShort(): boolean {
    return this.isRepeating || (this.#owed > 0 && Number.isFinite(this.#owed));
  }

  /** What to ask the next site for. */
  get conditions(): Headers {
    const { first, last } = rangeOfReply(this.head);
    return { range: rangeHeader(first + this.#sent - (this.#tail?.length ?? 0), last) };
  }

  /** One that stands at the same byte, to try a reply on. */
  copy(): Seam {
    const copy = new Seam(this.head);
    [copy.#sent, copy.#tail] = [this.#sent, this.#tail];
    return copy;
  }

  /** Throws unless the reply can be of the same file, and holds the place of the break. */
  join({ status, headers }: Head): void {
    const [old, next] = [rangeOfReply(this.head), rangeOfReply({ status, headers })];
    const repeated = old.first + this.#sent - next.first;
    const isSameSize = next.total === old.total || Number.isNaN(next.total + old.total);
    const holdsBreak = status < 300 && !isCompressed(headers) && repeated >= (this.#tail?.length ?? 0);
    if (!this.isJoinable || !isSameSize || !holdsBreak) throw new OtherBytes();
    this.#repeated = repeated;
    this.#owed = Number.isNaN(old.last) ? Number.POSITIVE_INFINITY : old.last + 1 - old.first - this.#sent;
  }

  /** What is new to the viewer of a chunk. Throws when the bytes before the break are not those that were sent. */
  take(chunk: Uint8Array): Uint8Array {
    let fresh = this.#repeated ? this.#pastRepeat(chunk) : chunk;
    if (fresh.length > this.#owed) fresh = fresh.subarray(0, this.#owed);
    this.#owed -= fresh.length;
    this.#sent += fresh.length;
    if (fresh.length) {
      const recent = fresh.length >= overlapBytes || !this.#tail ? fresh : Buffer.concat([this.#tail, fresh]);
      this.#tail = Buffer.from(recent.subarray(-overlapBytes));
    }
    return fresh;
  }

  #pastRepeat(chunk: Uint8Array): Uint8Array {
    const tail = this.#tail ?? Buffer.alloc(0);
    const repeated = chunk.subarray(0, this.#repeated);
    // Where the chunk begins in the tail: before it, when the site ignores `Range`.
    const at = tail.length - this.#repeated;
    const compared = repeated.subarray(Math.max(0, -at));
    if (!tail.subarray(Math.max(0, at), Math.max(0, at) + compared.length).equals(compared)) throw new OtherBytes();
    this.#repeated -= repeated.length;
    return chunk.subarray(repeated.length);
  }
}
