import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { contentRangeOf } from '../../formats/ranges.ts';
import { ScrapeError } from '../../model/errors.ts';
import { warn } from '../output/terminal.ts';
import { download } from './download.ts';
import { type Progress, sizeText } from './progress.ts';

const sampleBytes = 64 * 1024;

const chunksOf = (reply: Response) => reply.body as unknown as AsyncIterable<Uint8Array>;

/** Which bytes a reply holds. The size of a compressed one says nothing about the file. */
function rangeOf({ status, headers }: Response) {
  const range = contentRangeOf(status, headers.get('content-range'), headers.get('content-length'));
  const total = (!headers.has('content-encoding') && range.total) || undefined;
  return { ...range, total };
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
      for await (const chunk of chunksOf(reply)) {
        await file.appendFile(chunk);
        bytes += chunk.length;
        progress.update(bytes, total && bytes / total);
      }
      if (total && bytes < total && bytes <= had)
        throw new ScrapeError('site-failed', 'the site does not send the rest of the file');
    } while (total && bytes < total);
    await file.sync();
    return path;
  } finally {
    await file.close();
  }
}
