import type { Transform } from 'node:stream';
import { constants, createBrotliDecompress, createInflateRaw, createUnzip } from 'node:zlib';
import type { BodyWriter, FlowControl } from '../../body-writers.ts';
import { HttpError } from '../../errors.ts';
import type { ReplyHeaders } from '../../headers.ts';

/** As in browsers, the end of the compressed data may be missing: HTTP itself tells when a body is cut. */
const lenient = { finishFlush: constants.Z_SYNC_FLUSH };

/** `deflate` comes with the two bytes of a zlib header, as it should, or without. */
function inflater(): Transform {
  const raw = createInflateRaw(lenient);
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

/** The decompressor for a reply's `Content-Encoding`. */
export function decoderFor(headers: ReplyHeaders): Transform {
  const encoding = headers['content-encoding']?.toLowerCase();
  if (encoding === 'br') return createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH });
  return encoding === 'deflate' ? inflater() : createUnzip(lenient);
}

/** Decompresses what comes from `source` into `next`. Pausing the result holds back the source. */
export function decompressingWriter(
  headers: ReplyHeaders,
  source: FlowControl,
  next: BodyWriter,
  fail: (error: unknown) => void,
): BodyWriter & FlowControl {
  const decoder = decoderFor(headers);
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
    .on('error', () => fail(new HttpError('UPSTREAM_FAILED', "The site's compressed body is damaged.")))
    .on('drain', () => source.resume());
  return {
    write: (chunk) => void (decoder.write(Buffer.from(chunk)) || source.pause()),
    end: () => void decoder.end(),
    pause: () => void decoder.pause(),
    resume: () => void decoder.resume(),
    abort: () => void decoder.destroy(),
  };
}
