import { concatBytes } from '../util/encodings.ts';
import { HttpError } from './errors.ts';

/** Where a reply's body goes. A chunk is only lent: its memory is reused after `write`, so copy what is needed later. */
export interface BodyWriter {
  write(chunk: Uint8Array): void;
  end(): void;
}

/** A reply on its way. */
export interface FlowControl {
  pause(): void;
  resume(): void;
  /** Nothing is reported after this. */
  abort(): void;
}

export const discardingWriter: BodyWriter = { write() {}, end() {} };

/** Holds back the first bytes until `choose` can tell from them where the body goes. */
export function peekingWriter(
  isEnough: (start: Uint8Array) => boolean,
  choose: (start: Uint8Array) => BodyWriter,
): BodyWriter {
  let held: Uint8Array | undefined;
  let next: BodyWriter | undefined;
  function pass(start: Uint8Array): BodyWriter {
    next = choose(start);
    if (start.length) next.write(start);
    return next;
  }
  return {
    write(chunk) {
      if (next) return next.write(chunk);
      const start = held ? concatBytes([held, chunk]) : chunk;
      if (isEnough(start)) pass(start);
      else held = new Uint8Array(start);
    },
    end: () => (next ?? pass(held ?? new Uint8Array())).end(),
  };
}

export function bufferingWriter(what: string, limit: number, done: (bytes: Uint8Array) => void): BodyWriter {
  const chunks: Uint8Array[] = [];
  let size = 0;
  return {
    write(chunk) {
      size += chunk.length;
      if (size > limit)
        throw new HttpError('UPSTREAM_TOO_LARGE', `The ${what} is larger than the limit of ${limit} bytes.`);
      chunks.push(new Uint8Array(chunk));
    },
    end: () => done(concatBytes(chunks)),
  };
}
