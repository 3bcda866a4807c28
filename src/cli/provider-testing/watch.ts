import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, type FSWatcher, watch } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { stemOf } from '../../naming/titles.ts';
import { paint, warn } from '../output/terminal.ts';
import { untilStopped } from '../serving/options.ts';
import { withImports } from './imports.ts';

/** Runs this command again, in a new process so that every module is read afresh, whenever code or config changes. */
export async function rerunOnChange(files: string[], configFile: string, extraArguments: string[]): Promise<number> {
  let child: ChildProcess | undefined;
  let timer: NodeJS.Timeout | undefined;
  const watchers = new Map<string, FSWatcher>();
  const code = new Set(files);
  const providerFolders = [resolve('providers'), ...files.map((file) => dirname(resolve(file)))];
  let imported = new Set<string>();

  function onChange(path: string) {
    const isCode = /\.[cm]?[jt]s$/i.test(path);
    const mayBeProvider = isCode && providerFolders.includes(dirname(path));
    // An import may leave out the extension, or say `.js` for `.ts`.
    const isImported = imported.has(path) || (isCode && [...imported].some((file) => stemOf(file) === stemOf(path)));
    if (!mayBeProvider && !isImported && path !== resolve(configFile)) return;
    if (mayBeProvider) code.add(path);
    // An editor's save is often several events.
    clearTimeout(timer);
    timer = setTimeout(run, 100);
  }

  async function run() {
    imported = await withImports([...code]);
    // Node 20's recursive watch loses a file that an editor saves by renaming, so each folder is watched itself.
    for (const folder of [...providerFolders, ...[configFile, ...imported].map((file) => dirname(resolve(file)))]) {
      if (watchers.has(folder) || !existsSync(folder)) continue;
      const watcher = watch(folder, (_, name) => onChange(join(folder, name ?? '')));
      watchers.set(folder, watcher);
    }
    child?.removeAllListeners('exit').kill();
    const args = [...process.argv.slice(1).filter((argument) => argument !== '--watch'), ...extraArguments];
    child = spawn(process.execPath, args, { stdio: ['ignore', 'inherit', 'inherit'] });
    child.on('exit', () => warn(paint('dim', '\nWaiting for changes. Ctrl-C stops.\n', process.stderr)));
  }

  await run();
  await untilStopped();
  for (const watcher of watchers.values()) watcher.close();
  child?.kill();
  return 0;
}
