import { constants, readFile, stat } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { InputError, ScrapeError } from '../../model/errors.ts';
import type { Sourcerer } from '../../model/provider.ts';
import type { InstanceOptions } from '../../providers/sources/common.ts';
import { sha256 } from '../../proxy/node/crypto.ts';
import { containerOf, type LibraryEntry, makeLibrary } from '../../toolkit/index.ts';
import { watchChanges } from './changes.ts';
import { entriesIn, insideOf, onDisk, readable, realPathOf } from './paths.ts';
import { serveFolder } from './server.ts';

export interface FolderOptions extends InstanceOptions {
  /** A folder on this machine. */
  path: string;
  /** The age at which the index is built again. 300 by default. */
  refreshSeconds?: number;
  /** Signs the links to its files, for processes that share its port. Random by default. */
  secret?: string;
}

type Found = Awaited<ReturnType<typeof entriesIn>>[number];

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code;

const linkLeaves =
  'It is a link that is broken, or leads out of the library. Add where it leads as a folder of its own.';
const linkLoops = 'It is a link that could lead round in a circle, or to what is not a plain file.';

/** `url` is the path under the root, so that no message and no index holds a path of the disk. */
async function describe(root: string, folder: string, home: string, found: Found): Promise<LibraryEntry | undefined> {
  const [name, dirent] = [readable(found.name), found.kind];
  const url = folder ? `${folder}/${found.name}` : found.name;
  if (dirent.isDirectory()) return { name, url, isFolder: true };
  if (dirent.isFile() && !containerOf(name) && !/\.nfo$/i.test(name)) return { name, url };
  const real = dirent.isSymbolicLink() ? await insideOf(root, url) : join(home, found.name);
  const facts = real ? await stat(onDisk(real)).catch(() => undefined) : undefined;
  if (dirent.isFile() || facts?.isFile())
    return { name, url, size: facts?.size, modified: facts && Math.round(facts.mtimeMs) };
  // A link to a folder is followed unless it could make a loop: it leads upwards, or was reached through another.
  const isSafe = home === join(root, folder) && !`${home}${sep}`.startsWith(`${real}${sep}`);
  if (facts?.isDirectory() && isSafe) return { name, url, isFolder: true };
  // What lies outside is not looked at, so only its name can say that a link is to neither a video nor a folder.
  if (!containerOf(name) && /\.[a-z]{3,4}$/i.test(name)) return undefined;
  return { name, url, skipped: dirent.isSymbolicLink() ? (real ? linkLoops : linkLeaves) : 'It is not a plain file.' };
}

async function readInside(root: string, path: string): Promise<Uint8Array> {
  const real = await insideOf(root, path);
  if (!real) throw new ScrapeError('site-failed', 'the file has gone');
  return readFile(onDisk(real), { flag: constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK });
}

async function* listFolder(
  root: string,
  changes: ReturnType<typeof watchChanges>,
  folder = '',
): AsyncGenerator<LibraryEntry> {
  const home = await insideOf(root, folder);
  if (!home) throw new ScrapeError('site-failed', 'the folder is missing, so its disk or share may not be mounted');
  const found = await entriesIn(home).catch((error) => {
    const reason = codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM' ? 'needs-credentials' : 'site-failed';
    throw new ScrapeError(reason, `the folder cannot be opened (${codeOf(error)})`);
  });
  if (await changes.isUnmounted(join(root, folder), !found.length))
    throw new ScrapeError('site-failed', 'its disk or share is no longer mounted');
  for (let at = 0; at < found.length; at += 64) {
    const entries = await Promise.all(found.slice(at, at + 64).map((one) => describe(root, folder, home, one)));
    yield* entries.filter((entry) => entry !== undefined);
  }
}

/** The real path of a folder. Throws an `InputError` that says why there is none. */
async function findFolder(path: string): Promise<string> {
  const root = await realPathOf(path).catch((error) => {
    throw new InputError(
      codeOf(error) === 'ENOENT'
        ? `There is no folder "${path}"`
        : `The folder "${path}" cannot be opened (${codeOf(error)})`,
    );
  });
  if (!(await stat(onDisk(root))).isDirectory()) throw new InputError(`"${path}" is a file, and not a folder`);
  return root;
}

/** The videos in a folder of this machine. They are served on loopback for as long as the process lives. */
export const folderSource = async (options: FolderOptions): Promise<Sourcerer> =>
  sourceAt(await findFolder(options.path), options);

/** As `folderSource`, for a folder that is not there yet. It fails each look-up until it is. */
export const missingFolderSource = (options: FolderOptions): Promise<Sourcerer> =>
  sourceAt(resolve(options.path), options);

async function sourceAt(root: string, options: FolderOptions): Promise<Sourcerer> {
  const { id = 'folder', name = 'My folder', rank = 395, refreshSeconds, secret } = options;
  const { host, linkTo } = await serveFolder(root, secret);
  const changes = watchChanges(root);
  return makeLibrary({
    id,
    name,
    rank,
    refreshSeconds,
    hosts: [host],
    // What an engine keeps for a source goes by its settings, and two folders may have the same id.
    settings: {
      fingerprint: { type: 'string', default: sha256(root).toString('hex').slice(0, 12) },
    },
    lister: () => ({
      list: (_, folder) => listFolder(root, changes, folder?.url),
      changedSince: (_, time) => changes.changedSince(time),
      read: (_, path) => readInside(root, path),
      link: (_, url) => linkTo(url),
      access: () => ({ cacheable: false }),
    }),
  });
}
