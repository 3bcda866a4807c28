// Where workerd, the runtime of Cloudflare Workers, departs from the other hosts.

import { monotonicNow } from '../../util/clock.ts';

export const isWorkerd = globalThis.navigator?.userAgent === 'Cloudflare-Workers';

const { FixedLengthStream } = globalThis as { FixedLengthStream?: new (length: number) => TransformStream };

/** workerd sends `Content-Length` with a stream only if the stream is of this class of its own. */
export const withLength = (body: ReadableStream<Uint8Array>, length: number): ReadableStream<Uint8Array> =>
  FixedLengthStream && length >= 0 ? body.pipeThrough(new FixedLengthStream(length)) : body;

/** Reads what has arrived of a reply, up to 64 KiB. workerd's default reader gives 4 KiB at a time, and each costs CPU time. */
export function largeChunkReader(
  body: ReadableStream<Uint8Array>,
): Pick<ReadableStreamDefaultReader<Uint8Array>, 'read'> {
  const reader = body.getReader({ mode: 'byob' });
  let buffer = new ArrayBuffer(64 * 1024);
  return {
    async read() {
      const { done, value } = await reader.read(new Uint8Array(buffer));
      if (done) return { done, value: undefined };
      buffer = value.buffer;
      return { done, value: value.slice() };
    },
  };
}

/** Only the runtime sets `cf`. By itself it gives an address and port. On Cloudflare, a client cannot write this header. */
export const clientAddressOf = (request: Request & { cf?: { clientIp?: string } }): string | undefined =>
  request.cf && (request.cf.clientIp?.replace(/:\d+$/, '') ?? request.headers.get('cf-connecting-ip') ?? undefined);

/**
 * When a client leaves, workerd may drop its request, timers and all, without telling it. Its place under the
 * concurrency limit would be taken for good. So each request keeps a heartbeat, and later ones close those that have none.
 */
export class DroppedRequests {
  readonly #lastBeats = new Map<() => void, number>();

  constructor(private readonly silentMs: number) {}

  /** Returns the function to call in place of `close`, if the request lives to do so. */
  watch(close: () => void): () => void {
    const beat = () => this.#lastBeats.has(close) && this.#lastBeats.set(close, monotonicNow());
    const timer = setInterval(beat, this.silentMs / 4);
    this.#lastBeats.set(close, monotonicNow());
    return () => {
      clearInterval(timer);
      if (this.#lastBeats.delete(close)) close();
    };
  }

  closeAll(): void {
    const oldest = monotonicNow() - this.silentMs;
    for (const [close, lastBeat] of this.#lastBeats) {
      if (lastBeat >= oldest) continue;
      this.#lastBeats.delete(close);
      try {
        close();
      } catch {
        // One request may not abort another's connection, which workerd has closed anyway.
      }
    }
  }
}
