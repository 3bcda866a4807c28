import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Store } from '../../model/store.ts';
import { sha256 } from '../../proxy/node/crypto.ts';
import type { Environment } from '../config/load.ts';

/** Where this system keeps what programs can make again. */
export function cacheFolder(env: Environment): string {
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return join(env.XDG_CACHE_HOME || env.LOCALAPPDATA || join(homedir(), usual), 'stream-dowser');
}

/**
 * A store of one file for each key, which only its owner can read. A file's date is its expiry. Writes are whole and
 * synchronous, because a command exits as soon as it has its answer.
 */
export function makeFileStore(folder: string, scope: string): Store {
  const fileOf = (key: string) => join(folder, sha256(`${scope}\n${key}`).toString('hex'));
  const expiryOf = (file: string) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  let isTidy = false;

  function tidy() {
    isTidy = true;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // A file that another command is writing has today's date, and a minute's grace.
    for (const name of readdirSync(folder))
      if (/^[\da-f]{64}/.test(name) && expiryOf(join(folder, name)) < Date.now() - 60_000)
        rmSync(join(folder, name), { force: true });
  }

  return {
    get: async (key) => (expiryOf(fileOf(key)) > Date.now() ? readFileSync(fileOf(key), 'utf8') : undefined),
    async set(key, value, ttlMs) {
      if (!isTidy) tidy();
      const temporary = `${fileOf(key)}.${process.pid}`;
      writeFileSync(temporary, value, { mode: 0o600 });
      utimesSync(temporary, new Date(), new Date(Date.now() + ttlMs));
      renameSync(temporary, fileOf(key));
    },
    delete: async (key) => rmSync(fileOf(key), { force: true }),
  };
}
