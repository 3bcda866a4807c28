import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as wait } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export { wait };

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const clip = (name) => readFileSync(`${root}src/demo/clips/${name}`);

export const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
export const percentile = (numbers, share) => [...numbers].sort((a, b) => a - b)[Math.ceil(numbers.length * share) - 1];
export const median = (numbers) => percentile(numbers, 0.5);

/** Prints a figure beside its limit. A miss makes the exit code 1. */
export function verdict(what, figure, holds, limit) {
  console.log(`${holds ? 'ok  ' : 'MISS'} ${what}: ${figure} (${limit})`);
  if (!holds) process.exitCode = 1;
}

/** The median time of each job in milliseconds. They take turns, so that drift in the machine hits all alike. */
export async function compare(jobs, rounds) {
  const times = jobs.map(() => []);
  for (let round = -Math.ceil(rounds / 3); round < rounds; round++) {
    for (const [at, job] of jobs.entries()) {
      const began = performance.now();
      await job();
      if (round >= 0) times[at].push(performance.now() - began);
    }
  }
  return times.map(median);
}

export async function site(handler) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  return { server, close, url: `http://127.0.0.1:${server.address().port}` };
}

export async function freePort() {
  const { url, close } = await site();
  close();
  return new URL(url).port;
}

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'dowser-bench-'));
  chmodSync(folder, 0o755);
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a server on one core, and waits until it answers. It ends with this process. */
export async function pinned(core, [command, ...args], port, cwd) {
  const child = spawn('taskset', ['-c', `${core}`, command, ...args], { cwd, stdio: 'ignore' });
  child.unref();
  process.on('exit', () => child.kill('SIGINT'));
  const url = `http://127.0.0.1:${port}`;
  for (let tries = 0; !(await fetch(url).catch(() => false)); tries++) {
    if (tries > 100) throw new Error(`${command} did not start`);
    await wait(100);
  }
  return { url, pid: child.pid };
}

export async function dowserServe(core, args, cwd = scratch()) {
  const port = await freePort();
  const flags = process.env.BENCH_NODE_FLAGS?.split(' ') ?? [];
  return pinned(
    core,
    [
      process.execPath,
      ...flags,
      `${root}dist/cli.js`,
      'serve',
      '--port',
      port,
      '--rate-limit',
      '0',
      '--quiet',
      ...args,
    ],
    port,
    cwd,
  );
}

/** Requests, and requests a second, over 16 connections. A reply that is not a success spoils the run. */
export async function wrk(core, url, seconds, flags = []) {
  const { stdout } = await promisify(execFile)('taskset', [
    '-c',
    `${core}`,
    'wrk',
    '-t1',
    '-c16',
    `-d${seconds}s`,
    ...flags,
    url,
  ]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  const numberIn = (pattern) => Number(pattern.exec(stdout)[1]);
  return { requests: numberIn(/(\d+) requests in/), rate: numberIn(/Requests\/sec:\s*([\d.]+)/) };
}

/** CPU seconds of all of a process's threads, and of its children that have ended. Linux counts them in hundredths. */
export function cpuOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  const [user, system, childUser, childSystem] = fields.slice(11).map(Number);
  const [own, children] = [(user + system) / 100, (childUser + childSystem) / 100];
  return { own, children, all: own + children };
}
