import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, watch } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { paint, warn } from '../output/terminal.ts';
import { untilStopped } from '../serving/options.ts';

/** Runs this command again, in a new process so that every module is read afresh, whenever code or config changes. */
export async function rerunOnChange(folders: string[], configFile: string, extraArguments: string[]): Promise<number> {
  let child: ChildProcess | undefined;
  let timer: NodeJS.Timeout | undefined;

  function run() {
    child?.removeAllListeners('exit').kill();
    const args = [...process.argv.slice(1).filter((argument) => argument !== '--watch'), ...extraArguments];
    child = spawn(process.execPath, args, { stdio: ['ignore', 'inherit', 'inherit'] });
    child.on('exit', () => warn(paint('dim', '\nWaiting for changes. Ctrl-C stops.\n', process.stderr)));
  }

  // An editor's save is often several events.
  const runSoonIf = (matters: (name: string) => boolean) => (_: unknown, name: string | null) => {
    if (!matters(name ?? '')) return;
    clearTimeout(timer);
    timer = setTimeout(run, 100);
  };

  const code = runSoonIf((name) => /\.[cm]?[jt]s$/i.test(name) && !name.includes('node_modules'));
  const watchers = [
    // Node 20's recursive watch loses a file that an editor saves by renaming, so each folder is watched itself.
    ...[...new Set(folders.map((folder) => resolve(folder)))]
      .filter((folder) => existsSync(folder))
      .map((folder) => watch(folder, code)),
    watch(
      dirname(resolve(configFile)),
      runSoonIf((name) => name === basename(configFile)),
    ),
  ];
  run();
  await untilStopped();
  for (const watcher of watchers) watcher.close();
  child?.kill();
  return 0;
}
