import { Duplex, type Transform } from 'node:stream';
import { createBrotliDecompress, createInflateRaw, createUnzip } from 'node:zlib';
import type { BodyWriter, FlowControl } from '../../body-writers.ts';
import { HttpError } from '../../errors.ts';
import type { ReplyHeaders } from '../../headers.ts';

/**
 * Some servers leave out gzip's trailer, a checksum and a length of four bytes each. zlib reports that just as it does data
 * that is cut. So it is given four more bytes: they fill a field of the trailer only if the data had ended before them.
 */
function unzipper(): Duplex {
  const unzip = createUnzip();
  let [hasOutput, isPadded] = [false, false];
  const outer = new Duplex({
    read: () => void unzip.resume(),
    write: (chunk, _, done) => void unzip.write(chunk, () => done()),
    final(done) {
      while (unzip.read());
      isPadded = true;
      unzip.resume().end(Buffer.alloc(4));
      done();
    },
    destroy(error, done) {
      unzip.destroy();
      done(error);
    },
  });
  unzip
    .on('data', (chunk) => {
      if (isPadded) return;
      hasOutput = true;
      if (!outer.push(chunk)) unzip.pause();
    })
    .on('end', () => outer.push(null))
    .on('error', (error) => {
      if (isPadded && hasOutput && /^incorrect \w+ check/.test(error.message)) outer.push(null);
      else outer.destroy(error);
    });
  return outer;
}

/** `deflate` comes with the two bytes of a zlib header, as it should, or without. */
function inflater(): Transform {
  const raw = createInflateRaw();
  const transform = raw._transform.bind(raw);
  let toSkip: number | undefined;
  raw._transform = (chunk: Buffer, encoding, done) => {
    toSkip ??= ((chunk[0] ?? 0) & 0x0f) === 8 ? 2 : 0;
    const skipped = Math.min(toSkip, chunk.length);
    toSkip -= skipped;
    transform(chunk.subarray(skipped), encoding, done);
  };
  return raw;
}

/** The decompressor for a reply's `Content-Encoding`. It fails on data that is cut, and so also on no bytes at all. */
export function decoderFor(headers: ReplyHeaders): Duplex {
  const encoding = headers['content-encoding']?.toLowerCase();
  if (encoding === 'br') return createBrotliDecompress();
  return encoding === 'deflate' ? inflater() : unzipper();
}

/** Decompresses what comes from `source` into `next`. Pausing the result holds back the source. */
export function decompressingWriter(
  headers: ReplyHeaders,
  source: FlowControl,
  next: BodyWriter,
  fail: (error: unknown) => void,
): BodyWriter & FlowControl {
  const decoder = decoderFor(headers);
  let isEmpty = true;
  const guarded = (work: (chunk: Uint8Array) => void) => (chunk: Uint8Array) => {
    try {
      if (!decoder.destroyed) work(chunk);
    } catch (error) {
      decoder.destroy();
      fail(error);
    }
  };
  decoder
    .on('data', guarded(next.write))
    .on('end', guarded(next.end))
    .on('error', () => fail(new HttpError('UPSTREAM_FAILED', "The site's compressed body is damaged or cut.")))
    .on('drain', () => source.resume());
  return {
    write(chunk) {
      isEmpty = false;
      if (!decoder.write(Buffer.from(chunk))) source.pause();
    },
    end: () => void (isEmpty ? decoder.push(null) : decoder.end()),
    pause: () => void decoder.pause(),
    resume: () => void decoder.resume(),
    abort: () => void decoder.destroy(),
  };
}
