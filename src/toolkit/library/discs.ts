// Copies of DVDs and Blu-ray discs, whose files are numbered and whose film is told by its size.

import { inPool } from '../../util/limits.ts';
import { addTo } from './contents.ts';
import { requestFile } from './result.ts';
import type { Call, LibraryEntry } from './types.ts';

const discFile = /^(?:(\d{5})\.m2ts|vts_(\d\d)_(\d)\.vob|video_ts\.vob)$/i;
/** A disc with more files has its film in pieces. */
const maxSizeRequests = 300;

export const notTheFilm = 'It is a file of a disc, and not the one title that is far larger than the others.';

/** Asks the server for the sizes of a disc's files, where the listing gave none. */
export async function addDiscSizes(call: Call, files: LibraryEntry[]): Promise<void> {
  const unknown = files.filter(({ name, size, work }) => size === undefined && !work && discFile.test(name));
  if (unknown.length < 2 || unknown.length > maxSizeRequests) return;
  await inPool(unknown, 4, async (file) => {
    const options = { method: 'HEAD' as const, readHeaders: ['content-length'] };
    const reply = await requestFile(call, file.url, options).catch(() => undefined);
    if (reply?.statusCode === 200) file.size = Number(reply.headers.get('content-length')) || undefined;
  });
}

/**
 * For each file of a disc, the name to read in place of its own if it holds the film, and else `undefined`. A DVD cuts
 * each title into parts, of which part 0 is its menu. Titles of like size are episodes or pieces, in no known order.
 */
export function discNames(files: LibraryEntry[]): Map<LibraryEntry, string | undefined> {
  const [names, titles] = [new Map<LibraryEntry, string | undefined>(), new Map<string, LibraryEntry[]>()];
  for (const file of files) {
    const [isOfDisc, clip, title, part] = discFile.exec(file.name) ?? [];
    if (isOfDisc) names.set(file, undefined);
    if (clip ?? Number(part)) addTo(titles, clip ?? `${title}`, file);
  }
  const sizeOf = (title: LibraryEntry[]) => title.reduce((sum, { size }) => sum + Number(size), 0);
  const [main = [], ...others] = [...titles.values()].sort((a, b) => sizeOf(b) - sizeOf(a));
  if (others.every((other) => sizeOf(main) >= 2 * sizeOf(other)))
    for (const file of main) names.set(file, main.length > 1 ? `movie cd${file.name.at(-5)}` : 'movie');
  return names;
}
