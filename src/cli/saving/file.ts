import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { type Contents, contentsOf } from '../../formats/containers/index.ts';
import { contentRangeOf } from '../../formats/ranges.ts';
import { isText, signatureOf } from '../../formats/signatures.ts';
import { NotFoundError, ScrapeError } from '../../model/errors.ts';
import { monotonicNow } from '../../util/clock.ts';
import { warn } from '../output/terminal.ts';
import { download, tooShort } from './download.ts';
import { lengthOfFile } from './ffmpeg.ts';
import { type Progress, sizeText } from './progress.ts';

const sampleBytes = 64 * 1024;

const chunksOf = (reply: Response) => reply.body as unknown as AsyncIterable<Uint8Array>;

/** Some live channels state a size that no film has, for players that insist on one. */
const maxFileBytes = 1e12;
const maxFileSeconds = 12 * 3600;

/** Which bytes a reply holds. The size of a compressed one says nothing about the file. */
function rangeOf({ status, headers }: Response) {
  const range = contentRangeOf(status, headers.get('content-range'), headers.get('content-length'));
  const { total = 0 } = range;
  return { ...range, total: (!headers.has('content-encoding') && total < maxFileBytes && total) || undefined };
}

/** Reads no further than it must, since some sites send the whole rest of a file for any range. */
async function startsWith(reply: Response, expected: Buffer): Promise<boolean> {
  let start = Buffer.alloc(0);
  for await (const chunk of chunksOf(reply)) {
    start = Buffer.concat([start, chunk]);
    if (start.length >= expected.length) break;
  }
  return expected.equals(start.subarray(0, expected.length));
}

/**
 * For a body that states neither its size nor its length. A file comes faster than it plays, and a channel cannot, after
 * its first burst. The check is made each time that the download's time or size has doubled.
 */
function makeLiveCheck(path: string): (bytes: number) => Promise<void> {
  const began = monotonicNow();
  let last = { elapsed: 2, bytes: 16e6, length: Number.NEGATIVE_INFINITY };
  return async (bytes) => {
    const elapsed = (monotonicNow() - began) / 1000;
    if (elapsed < 2 * last.elapsed && bytes < 2 * last.bytes) return;
    const length = (await lengthOfFile(path)) ?? 0;
    if (length - last.length <= 1.5 * Math.max(0, elapsed - last.elapsed) || length > maxFileSeconds)
      throw new NotFoundError('it has no size and does not end, so it is taken for a live stream', 'unsupported');
    last = { elapsed, bytes, length };
  };
}

/** Refuses a file that is shorter than its own header says. */
async function checkLength(path: string, { duration }: Contents): Promise<void> {
  const length = duration && (await lengthOfFile(path));
  if (length && length < duration * 0.95 - 1) throw tooShort('the site’s file', length, duration);
}

/** Downloads a file into the folder of parts, going on from what is there, and returns its path. */
export async function saveFile(url: string, parts: string, progress: Progress): Promise<string> {
  const path = join(parts, 'video');
  const file = await open(path, 'a+');

  /** Another run may have had another mirror, and different bytes must never be joined. */
  async function isSameAt(from: number, size: number) {
    const ours = Buffer.alloc(Math.min(sampleBytes, size - from));
    await file.read(ours, 0, ours.length, from);
    const reply = await download(url, { from, to: from + ours.length - 1 }).catch(() => undefined);
    const range = reply && rangeOf(reply);
    if (reply && range?.isPartial && range.first === from) return startsWith(reply, ours);
    await reply?.body?.cancel();
    return false;
  }

  async function head() {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(sampleBytes), 0, sampleBytes, 0);
    return buffer.subarray(0, bytesRead);
  }

  try {
    const { size } = await file.stat();
    const isSame = size > 0 && (await isSameAt(0, size)) && (await isSameAt(Math.max(0, size - sampleBytes), size));
    if (size)
      warn(
        isSame
          ? `Going on from ${sizeText(size)}.`
          : 'The site cannot go on with the part that is here, so it starts again.',
      );
    let bytes = isSame ? size : 0;
    let total: number | undefined;
    // Some sites send only so much of a file in one reply.
    do {
      // The last byte is asked for again, so that a part that is whole already is no error.
      const had = bytes;
      const reply = await download(url, had ? { from: had - 1 } : undefined);
      const range = rangeOf(reply);
      const first = had ? range.first : range.first || 0;
      if (!(first <= had) || (total && range.total !== total))
        throw new ScrapeError('site-failed', 'the site sent another part of the file than the one asked for');
      [bytes, total] = [first, range.total];
      await file.truncate(bytes);
      const checkLive = makeLiveCheck(path);
      let mayBeLive = !total;
      for await (const chunk of chunksOf(reply)) {
        await file.appendFile(chunk);
        bytes += chunk.length;
        progress.update(bytes, total && bytes / total);
        if (mayBeLive && bytes - chunk.length < first + sampleBytes) {
          const { duration, indexLast } = contentsOf(await head());
          mayBeLive = !duration && !indexLast;
        }
        if (mayBeLive) await checkLive(bytes);
      }
      if (total && bytes < total && bytes <= had)
        throw new ScrapeError('site-failed', 'the site does not send the rest of the file');
    } while (total && bytes < total);
    const start = await head();
    if (!bytes || isText(signatureOf(start)))
      throw new ScrapeError('site-failed', 'the site sent a page, or nothing, in place of the video');
    await checkLength(path, contentsOf(start));
    await file.sync();
    return path;
  } finally {
    await file.close();
  }
}
