import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { monotonicNow } from '../../util/clock.ts';
import { entriesIn, onDisk } from './paths.ts';

/** The file system's clock moves in ticks, so it may be this far behind ours. */
const tickMs = 20;
/** A tree that takes longer to look through is left to the timed refresh for a while. */
const limits = { ms: 1000, cooldownMs: 30_000 };

/**
 * Tells whether anything was added or removed under a folder since a time. A folder's own time moves when an entry does, so
 * one `stat` for each folder is enough. Links are not followed: those that count lead to somewhere inside.
 */
export function watchChanges(root: string): (since: number) => Promise<boolean> {
  const known = new Map<string, { changed: number; folders: string[] }>();
  let cooldownUntil = 0;

  async function look(folder: string): Promise<{ changed: number; folders: string[] }> {
    const [last, changed] = [known.get(folder), (await stat(onDisk(folder))).ctimeMs];
    if (last?.changed === changed) return last;
    const inner = (await entriesIn(folder)).filter(({ kind }) => kind.isDirectory());
    const folders = inner.filter(({ name }) => !name.startsWith('.')).map(({ name }) => join(folder, name));
    known.set(folder, { changed, folders });
    return { changed, folders };
  }

  return async (since) => {
    const began = monotonicNow();
    const waiting = began < cooldownUntil ? [] : [root];
    while (waiting.length && monotonicNow() - began < limits.ms) {
      for (const found of await Promise.all(waiting.splice(-64).map((folder) => look(folder).catch(() => undefined)))) {
        // A time in the future would call for a scan at every miss.
        if (found && found.changed >= since - tickMs && found.changed <= Date.now() + tickMs) return true;
        for (const folder of found?.folders ?? []) waiting.push(folder);
      }
    }
    if (waiting.length) cooldownUntil = monotonicNow() + limits.cooldownMs;
    return false;
  };
}
