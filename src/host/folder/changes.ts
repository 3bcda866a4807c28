import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { monotonicNow } from '../../util/clock.ts';
import { entriesIn, onDisk } from './paths.ts';

/** The file system's clock moves in ticks, so it may be this far behind ours. */
const tickMs = 20;
/** A tree that takes longer to look through is left to the timed refresh for a while. */
const limits = { ms: 1000, cooldownMs: 30_000 };

type Seen = { changed: number; identity: string; folders: string[] };

const identityOf = ({ dev, ino }: Stats) => `${dev} ${ino}`;

/**
 * Tells whether anything was added or removed under a folder since a time. A folder's own time moves when an entry does, so
 * one `stat` for each folder is enough. Links are not followed: those that count lead to somewhere inside.
 */
export function watchChanges(root: string) {
  const known = new Map<string, Seen>();
  /** Each folder as the last scan saw it. Mounting a disk moves no time, and puts another folder in this one's place. */
  const scanned = new Map<string, { identity: string; device?: number }>();
  let cooldownUntil = 0;

  async function look(folder: string): Promise<Seen> {
    const facts = await stat(onDisk(folder));
    const [last, changed, identity] = [known.get(folder), facts.ctimeMs, identityOf(facts)];
    if (last?.changed === changed && last.identity === identity) return last;
    const inner = (await entriesIn(folder)).filter(({ kind }) => kind.isDirectory());
    const folders = inner.filter(({ name }) => !name.startsWith('.')).map(({ name }) => join(folder, name));
    known.set(folder, { changed, identity, folders });
    return { changed, identity, folders };
  }

  /** Notes that a scan has read a folder. True if it is empty and on another disk than before: a bare mount point. */
  async function isUnmounted(folder: string, isEmpty: boolean): Promise<boolean> {
    const [facts, last] = [await stat(onDisk(folder)), scanned.get(folder)];
    const hasGone = isEmpty && last?.device !== undefined && last.device !== facts.dev;
    scanned.set(folder, { identity: identityOf(facts), device: isEmpty ? last?.device : facts.dev });
    return hasGone;
  }

  async function changedSince(since: number): Promise<boolean> {
    const began = monotonicNow();
    const waiting = began < cooldownUntil ? [] : [root];
    while (waiting.length && monotonicNow() - began < limits.ms) {
      const folders = waiting.splice(-64);
      const seen = await Promise.all(folders.map((folder) => look(folder).catch(() => undefined)));
      for (const [at, found] of seen.entries()) {
        const before = scanned.get(folders[at] ?? '');
        if (before && before.identity !== found?.identity && (found || folders[at] === root)) return true;
        // A time in the future would call for a scan at every miss.
        if (found && found.changed >= since - tickMs && found.changed <= Date.now() + tickMs) return true;
        for (const folder of found?.folders ?? []) waiting.push(folder);
      }
    }
    if (waiting.length) cooldownUntil = monotonicNow() + limits.cooldownMs;
    return false;
  }

  return { changedSince, isUnmounted };
}
