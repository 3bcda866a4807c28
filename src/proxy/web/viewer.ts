import { monotonicNow } from '../../util/clock.ts';
import { type BodyWriter, discardingWriter, type FlowControl } from '../body-writers.ts';
import type { Headers } from '../headers.ts';
import type { Viewer } from '../relay.ts';
import { withLength } from './workerd.ts';

/** How much may wait for a slow viewer before the site is made to wait too. */
const highWaterMark = 64 * 1024;

const statusesWithoutBody = [204, 205, 304];

/** Answers with a `Response`. A viewer who reads nothing for `idleMs` is cut off. */
export class ResponseViewer implements Viewer {
  hasBegun = false;
  isClosed = false;
  waitingSince?: number;
  onClose?: () => void;
  #body?: ReadableStreamDefaultController<Uint8Array>;
  #idle?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly respond: (response: Response) => void,
    private readonly hasBody: boolean,
    private readonly idleMs: number,
  ) {}

  stream(status: number, headers: Headers, source: FlowControl): BodyWriter {
    if (!this.hasBody || statusesWithoutBody.includes(status)) {
      this.send(headers, undefined, status);
      return discardingWriter;
    }
    const body = new ReadableStream<Uint8Array>(
      {
        start: (controller) => {
          this.#body = controller;
        },
        pull: () => {
          this.stop();
          source.resume();
        },
        cancel: () => this.#close(),
      },
      { highWaterMark, size: (chunk) => chunk.length },
    );
    this.respond(new Response(withLength(body, Number(headers['content-length'])), { status, headers }));
    this.hasBegun = true;
    return {
      // This transport's client never reuses a chunk, so none is copied.
      write: (chunk) => {
        this.#body?.enqueue(chunk);
        if ((this.#body?.desiredSize ?? 0) > 0) return;
        source.pause();
        this.waitingSince ??= monotonicNow();
        this.#idle ??= setTimeout(() => this.breakOff(new Error('The viewer read nothing for too long.')), this.idleMs);
      },
      end: () => {
        this.#body?.close();
        this.#close();
      },
    };
  }

  send(headers: Headers, body: Uint8Array | undefined, status = 200): void {
    this.respond(new Response(this.hasBody ? (body as BodyInit) : null, { status, headers }));
    this.hasBegun = true;
    this.#close();
  }

  /** Ends a reply that has begun so that it cannot pass for a whole one. */
  breakOff(error: Error): void {
    this.#body?.error(error);
    this.#close();
  }

  stop(): void {
    clearTimeout(this.#idle);
    this.#idle = undefined;
    this.waitingSince = undefined;
  }

  #close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#body = undefined;
    this.onClose?.();
  }
}
