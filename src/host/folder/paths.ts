import { isUtf8 } from 'node:buffer';
import type { Dirent } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import { join, sep } from 'node:path';

// A name on Linux is bytes, and old disks have names that are not UTF-8. In a path here, each high byte of such a name is
// a private-use character, so that it fits in a link and still leads to its file.
const offset = 0xf700;
const escaped = /([\uf780-\uf7ff])/;

function textOf(name: Buffer): string {
  const text = name.toString();
  if (isUtf8(name) && !escaped.test(text)) return text;
  return String.fromCharCode(...[...name].map((byte) => (byte < 0x80 ? byte : offset + byte)));
}

/** A path as the file system takes it. */
export function onDisk(path: string): string | Buffer {
  if (!escaped.test(path)) return path;
  const bytesOf = (piece: string, at: number) =>
    Buffer.from(at % 2 ? [piece.charCodeAt(0) - offset] : Buffer.from(piece));
  return Buffer.concat(path.split(escaped).map(bytesOf));
}

/** A name as a person reads it. One that is not UTF-8 is most often Latin-1. */
export const readable = (name: string): string => (escaped.test(name) ? onDisk(name).toString('latin1') : name);

export async function realPathOf(path: string): Promise<string> {
  const names = (await realpath(onDisk(path), 'latin1')).split(sep);
  return names.map((name) => textOf(Buffer.from(name, 'latin1'))).join(sep);
}

export async function entriesIn(folder: string): Promise<Array<{ name: string; kind: Dirent<string | Buffer> }>> {
  // A buffer for each name costs much more, so it is asked for only where text has lost something.
  const plain = await readdir(onDisk(folder), { withFileTypes: true });
  if (!plain.some(({ name }) => name.includes('\ufffd') || escaped.test(name)))
    return plain.map((kind) => ({ name: kind.name, kind }));
  const found = await readdir(onDisk(folder), { withFileTypes: true, encoding: 'buffer' });
  return found.map((kind) => ({ name: textOf(kind.name), kind }));
}

/** Where a path under the root really leads, unless that is nowhere or outside it. */
export async function insideOf(root: string, path: string): Promise<string | undefined> {
  const real = await realPathOf(join(root, path)).catch(() => undefined);
  const isIn = (top: string) => real === top || real?.startsWith(top.endsWith(sep) ? top : top + sep);
  // A root that was missing at the start may turn out to lie behind a link.
  return real && (isIn(root) || isIn(await realPathOf(root).catch(() => root))) ? real : undefined;
}

/** Whether an error says that a path leads to no file of ours, as opposed to a fault such as a lack of descriptors. */
export const isMissing = (error: unknown): boolean =>
  /^(ENOENT|ENOTDIR|EISDIR|ELOOP|ENAMETOOLONG|ENXIO|EACCES|EPERM)$/.test(`${(error as NodeJS.ErrnoException).code}`);
