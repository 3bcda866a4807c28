import type { OnReadOpts } from 'node:net';

// A connection reads into the same buffer again and again. A new one for each read, as Node's streams have it, costs
// several times what the rest of relaying does. So a chunk is only lent: whoever needs it for longer copies or retains it.

const bufferBytes = 256 * 1024;
const maxSpare = 64;
const maxRecordBytes = 16 * 1024;

const retained = new WeakSet<ArrayBufferLike>();
const spare: Buffer[] = [];

/** Stops the pooled buffer that holds this chunk from being reused. */
export function retain(chunk: Uint8Array): void {
  retained.add(chunk.buffer);
}

const takeBuffer = (): Buffer => spare.pop() ?? Buffer.allocUnsafeSlow(bufferBytes);

/**
 * What a socket reads into. TLS hands over one record at a time, and a write to the viewer for each would cost more than
 * decrypting it. So records that arrive in one turn of the loop are passed on as one chunk.
 */
export class ReadBuffer {
  #bytes = takeBuffer();
  /** The bytes from `#start` to `#end` have been read, and not yet passed on. */
  #start = 0;
  #end = 0;
  #lastSize = 0;
  #isFlushDue = false;

  constructor(
    private readonly isTls: boolean,
    private readonly pass: (chunk: Buffer) => void,
  ) {}

  /** Node asks for the next buffer right after each callback. */
  readonly onread: OnReadOpts = {
    buffer: () => {
      if (this.#start < this.#end) return this.#bytes.subarray(this.#end);
      if (retained.has(this.#bytes.buffer)) this.#bytes = takeBuffer();
      this.#start = this.#end = 0;
      return this.#bytes;
    },
    callback: (size) => {
      this.#end += size;
      // A record that is shorter than the one before it most likely ends a reply.
      const mayGoOn = this.isTls && size >= this.#lastSize && this.#end + maxRecordBytes <= bufferBytes;
      this.#lastSize = size;
      if (!mayGoOn) this.flush();
      else if (!this.#isFlushDue) {
        this.#isFlushDue = true;
        setImmediate(this.#flushLater);
      }
      return true;
    },
  };

  readonly #flushLater = (): void => {
    this.#isFlushDue = false;
    this.flush();
  };

  flush(): void {
    if (this.#start === this.#end) return;
    const chunk = this.#bytes.subarray(this.#start, this.#end);
    this.#start = this.#end;
    this.pass(chunk);
  }

  /** For when the socket has closed. */
  release(): void {
    if (spare.length < maxSpare && !retained.has(this.#bytes.buffer)) spare.push(this.#bytes);
  }
}
