import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { warn } from '../output/terminal.ts';
import { download } from './download.ts';
import { type Progress, sizeText } from './progress.ts';

const sampleBytes = 64 * 1024;

/** Downloads a file into the folder of parts, going on from what is there, and returns its path. */
export async function saveFile(url: string, parts: string, progress: Progress): Promise<string> {
  const path = join(parts, 'video');
  const file = await open(path, 'a+');

  /** Another run may have had another mirror, and different bytes must never be joined. */
  async function isSameAt(from: number, size: number) {
    const ours = Buffer.alloc(Math.min(sampleBytes, size - from));
    await file.read(ours, 0, ours.length, from);
    const reply = await download(url, { from, to: from + ours.length - 1 }).catch(() => undefined);
    if (reply?.status === 206) return ours.equals(Buffer.from(await reply.arrayBuffer()));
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
    // The last byte is asked for again, so that a part that is whole already is no error.
    const reply = await download(url, isSame ? { from: size - 1 } : undefined);
    let bytes = reply.status === 206 ? size - 1 : 0;
    const length = reply.headers.has('content-encoding') ? 0 : Number(reply.headers.get('content-length'));
    const total = length ? bytes + length : undefined;
    await file.truncate(bytes);
    for await (const chunk of reply.body as unknown as AsyncIterable<Uint8Array>) {
      await file.appendFile(chunk);
      bytes += chunk.length;
      progress.update(bytes, total && bytes / total);
    }
    await file.sync();
    return path;
  } finally {
    await file.close();
  }
}
