import { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { monotonicNow } from '../../util/clock.ts';
import { type BodyWriter, discardingWriter, type FlowControl } from '../body-writers.ts';
import type { Headers } from '../headers.ts';
import type { Viewer } from '../relay.ts';
import { retain } from './http/read-buffer.ts';

/** How much may wait for a slow viewer before the site is made to wait too. */
const highWaterMark = 64 * 1024;

/** Writes to Node's response. A viewer who reads nothing for `idleMs` is cut off. */
export class NodeViewer implements Viewer {
  waitingSince?: number;
  #idle?: NodeJS.Timeout;

  constructor(
    private readonly response: ServerResponse,
    private readonly hasBody: boolean,
    private readonly idleMs: number,
  ) {}

  get hasBegun(): boolean {
    return this.response.headersSent;
  }

  stop(): void {
    clearTimeout(this.#idle);
  }

  stream(status: number, headers: Headers, source: FlowControl): BodyWriter {
    let left = Number(headers['content-length']);
    if (!this.#begin(status, headers)) return discardingWriter;
    return {
      write: (chunk) => {
        left -= chunk.length;
        this.#writeLent(chunk, left === 0);
        if (left === 0 || !this.#isBehind() || this.#idle) return;
        source.pause();
        this.#wait(() => source.resume());
      },
      end: () => this.#end(),
    };
  }

  /** Sends a body that is in memory, in pieces so that a slow viewer can be told from an idle one. */
  send(headers: Headers, body: Uint8Array): void {
    const sendFrom = (start: number): void => {
      let at = start;
      for (; at < body.length && !this.#isBehind(); at += highWaterMark)
        this.response.write(body.subarray(at, at + highWaterMark));
      if (at < body.length) this.#wait(() => sendFrom(at));
      else this.#end();
    };
    if (this.#begin(200, headers)) sendFrom(0);
  }

  /** Returns whether a body is to follow. */
  #begin(status: number, headers: Headers): boolean {
    const { response, hasBody } = this;
    if (response.destroyed) return false;
    response.writeHead(status, headers);
    if (!hasBody) response.end();
    return hasBody;
  }

  /** Writes a chunk of a pooled buffer. Unless the kernel takes it at once, it is copied or its buffer is retained. */
  #writeLent(chunk: Uint8Array, isLast: boolean): void {
    const { response } = this;
    const { socket } = response;
    // An app that embeds the server may have put something of its own between us and the socket.
    const isDirect =
      socket instanceof Socket &&
      !response.writableLength &&
      response.write === ServerResponse.prototype.write &&
      response.end === ServerResponse.prototype.end;
    const bytes = isDirect ? chunk : Buffer.from(chunk);
    if (isLast) response.end(bytes);
    else {
      // Without a cork of ours, Node holds the bytes back until the next tick.
      socket?.cork();
      response.write(bytes);
      socket?.uncork();
    }
    if (isDirect && response.writableLength) retain(chunk);
  }

  #isBehind(): boolean {
    return this.response.writableLength >= highWaterMark && this.response.writableNeedDrain;
  }

  #end(): void {
    if (!this.response.writableEnded) this.response.end();
    if (this.response.writableLength) this.#startClock();
  }

  #startClock(): void {
    this.waitingSince ??= monotonicNow();
    if (!this.response.destroyed) this.#idle ??= setTimeout(() => this.response.destroy(), this.idleMs);
  }

  #wait(then: () => void): void {
    this.#startClock();
    this.response.once('drain', () => {
      this.stop();
      this.#idle = undefined;
      this.waitingSince = undefined;
      then();
    });
  }
}
