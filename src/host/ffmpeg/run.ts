import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { InputError } from '../../model/errors.ts';
import { findProgram } from '../locate.ts';

/** The one file that FFmpeg may read: a link on loopback, and the name of its demuxer. */
export interface FfmpegInput {
  url: string;
  demuxer: string;
}

export interface Command {
  program: 'ffmpeg' | 'ffprobe';
  /** Options that go before the input, and after it. */
  before?: string[];
  after: string[];
  /** How many outputs it writes: to `pipe:3` and on, or else one to standard output. */
  pipes?: number;
}

const maxOutputBytes = 64 * 1024 * 1024;

export const hasFfmpeg = (): boolean => Boolean(findProgram('ffmpeg') && findProgram('ffprobe'));

/** Runs a command and gives its outputs. It settles only once the process has gone. */
export function runFfmpeg(command: Command, { url, demuxer }: FfmpegInput, signal: AbortSignal): Promise<Buffer[]> {
  const { program, before = [], after, pipes = 0 } = command;
  signal.throwIfAborted();
  // With the demuxer named, a file that is really a playlist cannot send FFmpeg anywhere else.
  // The link answers with a little at a time, and `-reconnect` has FFmpeg 5 ask for the rest.
  const input = ['-protocol_whitelist', 'http,tcp', '-reconnect', '1', '-reconnect_delay_max', '0', '-f', demuxer];
  const child = spawn(findProgram(program) ?? program, ['-v', 'error', ...before, ...input, '-i', url, ...after], {
    stdio: ['ignore', 'pipe', 'pipe', ...Array<'pipe'>(pipes).fill('pipe')],
    env: { ...process.env, http_proxy: undefined },
    killSignal: 'SIGKILL',
    signal,
  });
  let failure: unknown;
  let [size, log] = [0, ''];
  const outputs = ((pipes ? child.stdio.slice(3) : [child.stdout]) as Readable[]).map((stream) => {
    const chunks: Buffer[] = [];
    stream?.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxOutputBytes) return chunks.push(chunk);
      failure ??= new InputError(`FFmpeg wrote more than the limit of ${maxOutputBytes} bytes`);
      return child.kill('SIGKILL');
    });
    return chunks;
  });
  child.stderr?.on('data', (chunk) => (log = (log + chunk).slice(-2000)));
  child.on(
    'error',
    (error) => (failure ??= signal.reason ?? new InputError(`FFmpeg did not start (${error.message})`)),
  );
  return new Promise((resolve, reject) =>
    child.on('close', (code) => {
      if (!code && !failure && !child.signalCode) return resolve(outputs.map((chunks) => Buffer.concat(chunks)));
      const lines = log.split('\n').filter((line) => line.trim() && !line.startsWith('[http'));
      const cause = lines.at(-1)?.replaceAll(url, 'the file') ?? `it ended with ${code ?? child.signalCode}`;
      reject(failure ?? new InputError(`FFmpeg failed (${cause.trim()})`));
    }),
  );
}
