import { rangeHeader } from '../../../formats/ranges.ts';
import { HttpError } from '../../errors.ts';
import { type Headers, isCompressed, type ReplyHeaders, rangeOfReply } from '../../headers.ts';
import type { ReplyHead } from '../../upstream.ts';
import { isSameVersion } from './validators.ts';

/** How many of the bytes before a break the next reply must repeat. */
const overlapBytes = 1024;

export class ByteMismatch extends HttpError {
  constructor() {
    super('UPSTREAM_FAILED', 'The site has other bytes than those that were being sent.');
  }
}

/** A site has put another version in the place of a file. */
export class VersionChange extends ByteMismatch {}

/** Tracks how much of a body has been sent, and its last bytes, so that another reply can take over where it broke off. */
export class ResumePoint {
  #sent = 0;
  #tail?: Buffer;
  /** How many bytes the reply that is taking over has yet to repeat. */
  #repeated = 0;
  /** How many bytes the viewer still needs from that reply. */
  #remaining = Number.POSITIVE_INFINITY;

  /** By `Replacement.copyId`: the headers of the first reply from each copy, for their validators. */
  #versions: Record<string, ReplyHeaders>;

  constructor(
    readonly head: ReplyHead,
    private readonly copyId: string,
  ) {
    this.#versions = { [copyId]: head.headers };
  }

  /** The offset in the file of the next byte to send. */
  get position(): number {
    return rangeOfReply(this.head).first + this.#sent;
  }

  /** That of the whole file, or NaN. */
  get size(): number {
    return rangeOfReply(this.head).total;
  }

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

  /** Whether a reply that took over has yet to send all that the viewer needs. */
  get isShort(): boolean {
    return this.isRepeating || (this.#remaining > 0 && Number.isFinite(this.#remaining));
  }

  /** What to ask the next site for. */
  get conditions(): Headers {
    return { range: rangeHeader(this.position - (this.#tail?.length ?? 0), rangeOfReply(this.head).last) };
  }

  /** A copy at the same byte, for testing a reply without sending it. */
  copy(): ResumePoint {
    const copy = new ResumePoint(this.head, this.copyId);
    [copy.#sent, copy.#tail, copy.#versions] = [this.#sent, this.#tail, { ...this.#versions }];
    return copy;
  }

  /** Throws unless the reply can be of the same file, and includes the bytes at the break. `copyId` says whose it is. */
  join({ status, headers }: ReplyHead, copyId?: string): void {
    if (copyId !== undefined && status < 300) {
      this.#versions[copyId] ??= headers;
      if (!isSameVersion(this.#versions[copyId], headers)) throw new VersionChange();
    }
    const [old, next] = [rangeOfReply(this.head), rangeOfReply({ status, headers })];
    const repeated = this.position - next.first;
    const isSameSize = next.total === old.total || Number.isNaN(next.total + old.total);
    const holdsBreak = status < 300 && !isCompressed(headers) && repeated >= (this.#tail?.length ?? 0);
    if (!this.isJoinable || !isSameSize || !holdsBreak) throw new ByteMismatch();
    this.#repeated = repeated;
    this.#remaining = Number.isNaN(old.last) ? Number.POSITIVE_INFINITY : old.last + 1 - old.first - this.#sent;
  }

  /** The part of a chunk that the viewer has not had. Throws when the bytes before the break are not those that were sent. */
  take(chunk: Uint8Array): Uint8Array {
    let fresh = this.#repeated ? this.#pastRepeat(chunk) : chunk;
    if (fresh.length > this.#remaining) fresh = fresh.subarray(0, this.#remaining);
    this.#remaining -= fresh.length;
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
    if (!tail.subarray(Math.max(0, at), Math.max(0, at) + compared.length).equals(compared)) throw new ByteMismatch();
    this.#repeated -= repeated.length;
    return chunk.subarray(repeated.length);
  }
}
