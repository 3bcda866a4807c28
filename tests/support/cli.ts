import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { vi } from 'vitest';
import { folder, later } from './cleanup.ts';
import { root } from './root.ts';

const { DOWSER_API_KEY, DOWSER_SECRET, REDIS_URL, TMDB_API_KEY, ...inherited } = process.env;
const preloads = ['offline.js', 'year.js'].map((name) => `--import=${new URL(name, import.meta.url)}`);
export const offlineEnv = { ...inherited, NODE_OPTIONS: preloads.join(' ') };

const caches = new Map();
const cacheFor = (cwd) => caches.get(cwd) ?? caches.set(cwd, folder()).get(cwd);

/** Starts the built command, in an empty folder unless told otherwise. */
export function start(args, { cwd = folder(), env = {} } = {}) {
  const child = spawn(process.execPath, [`${root}dist/cli.js`, ...args], {
    cwd,
    // What a command remembers stays with the folder that it ran in.
    env: { ...offlineEnv, XDG_CACHE_HOME: cacheFor(cwd), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (chunk) => Object.assign(output, { [name]: output[name] + chunk }));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output, json: () => JSON.parse(output.stdout) }));
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  later(() => stop('SIGKILL'));
  const printed = (pattern) =>
    vi.waitFor(
      () => pattern.exec(output.stdout + output.stderr) ?? Promise.reject(new Error(JSON.stringify(output))),
      20_000,
    );
  return { output, ended, stop, printed, pid: child.pid };
}

export const dowser = (args, options?) => start(args, options).ended;

export async function serve(args = [], options?) {
  const running = start(['serve', '--port', '0', ...args], options);
  const [, url] = await running.printed(/listening on (\S+)/);
  return { ...running, url };
}
