import type { OnReadOpts, Socket } from 'node:net';
import { type ReplyListener, ReplyReader } from './reply-reader.ts';

// A connection reads into the same buffer again and again. A new one for each read, as Node's streams have it, costs
// several times what the rest of relaying does. So a chunk is only lent: whoever needs it for longer copies or retains it.

const bufferBytes = 256 * 1024;
const maxSpare = 64;

const retained = new WeakSet<ArrayBufferLike>();
const spare: Buffer[] = [];

/** Stops the pooled buffer that holds this chunk from being reused. */
export function retain(chunk: Uint8Array): void {
  retained.add(chunk.buffer);
}

/** Where to read next: into `last` again, unless someone has retained it. */
const nextBuffer = (last?: Buffer): Buffer =>
  last && !retained.has(last.buffer) ? last : (spare.pop() ?? Buffer.allocUnsafeSlow(bufferBytes));

/** For the buffer of a connection that has closed. */
function release(buffer: Buffer): void {
  if (spare.length < maxSpare && !retained.has(buffer.buffer)) spare.push(buffer);
}

/** One request, and whoever waits for its reply. */
export interface Exchange extends ReplyListener {
  readonly method: string;
  end(): void;
  /** `isStale` when a reused connection gave not one byte: the site had most likely closed it while it was idle. */
  fail(error: unknown, isStale: boolean): void;
  /** Called as time passes while the site sends nothing. */
  silent(ms: number): void;
}

export interface ConnectionOwner {
  idle(connection: Connection): void;
  closed(connection: Connection): void;
}

export const errorWithCode = (code: string, message: string): Error => Object.assign(new Error(message), { code });

/** A socket to a site, which carries one exchange at a time. */
export class Connection {
  /** For how long nothing has come, leaving out the time in which we did not listen. */
  silentMs = 0;
  exchange?: Exchange;
  readonly socket: Socket;
  #reader?: ReplyReader;
  #buffer = nextBuffer();
  #isPaused = false;
  #isUsed = false;
  #hasReplied = false;
  #isReading = false;
  #isAbandoned = false;

  constructor(
    readonly origin: string,
    open: (onread: OnReadOpts) => Socket,
    private readonly owner: ConnectionOwner,
  ) {
    this.socket = open({
      buffer: () => {
        this.#buffer = nextBuffer(this.#buffer);
        return this.#buffer;
      },
      callback: (size) => {
        this.#read(this.#buffer.subarray(0, size));
        return true;
      },
    });
    this.socket
      .on('error', (error) => this.#lost(error))
      .on('end', () => this.#ended())
      .on('close', () => {
        this.#lost(errorWithCode('ECONNRESET', 'the connection was closed'));
        release(this.#buffer);
      });
  }

  send(exchange: Exchange, head: string, body?: Uint8Array): void {
    this.exchange = exchange;
    this.#reader = new ReplyReader(exchange.method, exchange);
    [this.silentMs, this.#hasReplied, this.#isAbandoned] = [0, false, false];
    // The requests of one turn of the loop leave together, which costs less than writing between reads.
    this.socket.cork();
    setImmediate(() => this.socket.uncork());
    if (body) this.socket.write(Buffer.concat([Buffer.from(head, 'latin1'), body]));
    else this.socket.write(head, 'latin1');
  }

  /** Closes it, unless the current read holds the rest of the reply, as it often does for a redirect. */
  abandon(): void {
    if (this.#isReading) this.#isAbandoned = true;
    else this.close();
  }

  pause(): void {
    this.#isPaused = true;
    this.socket.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.socket.resume();
  }

  pass(ms: number): void {
    if (this.#isPaused) return;
    this.silentMs += ms;
    this.exchange?.silent(this.silentMs);
  }

  /** Without an error, the exchange is not told. */
  close(error?: unknown, isStale = false): void {
    const { exchange } = this;
    this.exchange = undefined;
    this.socket.destroy();
    this.owner.closed(this);
    if (error) exchange?.fail(error, isStale);
  }

  #lost(error: unknown): void {
    this.close(error, this.#isUsed && !this.#hasReplied);
  }

  #read(chunk: Buffer): void {
    const { exchange } = this;
    const reader = this.#reader;
    [this.silentMs, this.#hasReplied, this.#isReading] = [0, true, true];
    try {
      if (!exchange || !reader) throw errorWithCode('EPROTO', 'the site sent bytes that nobody asked for');
      reader.read(chunk);
    } catch (error) {
      this.close(error);
      return;
    }
    this.#isReading = false;
    if (reader.state === 'done') this.#finish(exchange, reader.isReusable);
    else if (this.#isAbandoned) this.close();
  }

  #finish(exchange: Exchange, isReusable: boolean): void {
    [this.exchange, this.#isUsed] = [undefined, true];
    if (this.#isPaused) this.resume();
    if (isReusable && !this.socket.writableLength && !this.socket.destroyed) this.owner.idle(this);
    else this.close();
    exchange.end();
  }

  #ended(): void {
    const { exchange } = this;
    if (this.#reader?.state === 'until-close') {
      this.close();
      exchange?.end();
    } else this.#lost(errorWithCode('ECONNRESET', 'other side closed'));
  }
}
