// FFmpeg on the files of a save. Unlike a conversion, it reads several inputs from disk, and writes without a bound.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename, dirname } from 'node:path';
import { createInterface } from 'node:readline';
import { findProgram } from '../../host/locate.ts';

/** Runs FFmpeg in a folder. A failure has FFmpeg's last words as its message. */
export async function runIn(cwd: string, args: string[], onLine: (line: string) => void = () => {}): Promise<void> {
  const child = spawn(findProgram('ffmpeg') ?? 'ffmpeg', ['-nostdin', '-v', 'error', '-y', ...args], { cwd });
  let log = '';
  child.stderr.on('data', (chunk) => (log = (log + chunk).slice(-4000)));
  createInterface(child.stdout).on('line', onLine);
  const [status] = await once(child, 'close');
  // FFmpeg 5 exits with 0 when the disk fills up as it writes the file's end, and reports a full disk only in words.
  if (status === 0 && !/Error (writing trailer|closing file)/.test(log)) return;
  const lines = log
    .replace(/^\[[^\]\n]{0,80}\] /gm, '')
    .trim()
    .split('\n');
  const code = /no space left|disk quota/i.test(log) ? 'ENOSPC' : undefined;
  throw Object.assign(new Error(lines.slice(-3).join(' ')), { code });
}

/** What the packets of one track add up to. Times are in seconds. */
export interface Measured {
  /** FFmpeg's description: `media_type`, `codec_id`, `dimensions`, `sample_rate`, `extradata`, `tb` and others. */
  about: Partial<Record<string, string>>;
  packets: number;
  start: number;
  end: number;
  /** The time between packets that none of them covers. */
  holes: number;
  /** Packets that are no later than the one before, as after a clock that starts again. */
  stalls: number;
}

/** Reads every packet, and decodes none. `args` name the input and its tracks. */
export async function measure(cwd: string, args: string[]): Promise<Measured[]> {
  const tracks: Array<Measured & { tick: number; last: number; next: number }> = [];
  await runIn(cwd, [...args, '-c', 'copy', '-f', 'framecrc', '-'], (line) => {
    const [, name, number, value = ''] = /^#(\w+) (\d+): (.*)/.exec(line) ?? [];
    const [index = Number(number), ...times] = name ? [] : line.split(',', 4).map(Number);
    if (Number.isNaN(index)) return;
    tracks[index] ??= {
      about: {},
      packets: 0,
      start: Infinity,
      end: -Infinity,
      holes: 0,
      stalls: 0,
      tick: 0,
      last: NaN,
      next: NaN,
    };
    const track = tracks[index];
    if (name === 'tb')
      track.tick = value
        .split('/')
        .map(Number)
        .reduce((a, b) => a / b);
    if (name) return void Object.assign(track.about, { [name]: value });
    const [decodedAt = 0, shownAt = 0, duration = 0] = times.map((ticks) => ticks * track.tick);
    track.packets++;
    // A packet with no time has the least 64-bit number.
    if (shownAt < -1e9) return;
    if (decodedAt - track.next > 0.25) track.holes += decodedAt - track.next;
    if (decodedAt <= track.last) track.stalls++;
    track.start = Math.min(track.start, shownAt);
    track.end = Math.max(track.end, shownAt + duration);
    [track.last, track.next] = [decodedAt, decodedAt + duration];
  });
  return tracks.filter(({ packets }) => packets);
}

/** With the demuxers named, a file that is really a playlist cannot send FFmpeg anywhere else. */
const fileInput = ['-format_whitelist', 'mpegts,mpeg,flv,ogg,asf,avi,matroska,mov', '-protocol_whitelist', 'file'];

/** The time at which a downloaded file ends, or `undefined` without FFmpeg, or when it cannot read the file. */
export async function lengthOfFile(path: string): Promise<number | undefined> {
  const maps = ['v', 'a', 's'].flatMap((kind) => ['-map', `0:${kind}?`]);
  const args = ['-copyts', '-start_at_zero', ...fileInput, '-i', basename(path), ...maps];
  const tracks = await measure(dirname(path), args).catch(() => []);
  return tracks.length ? Math.max(...tracks.map(({ end }) => end)) : undefined;
}
