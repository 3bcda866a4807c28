// Small films whose content tells the time, and a viewer who checks what the server makes of them.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { folderSource } from '../../../src/host/folder/index.ts';
import { folder } from '../../support/cleanup.ts';
import { linksIn, server } from '../../support/server.ts';
import { run } from '../../support/tools.ts';

export const seconds = 14;
/** For half a second from each of these times the picture is white, the sound is silent and a subtitle shows. */
export const marks = [5, 10];
export const chromium = 'mp4,webm,mkv,h264,vp8,vp9,av1,aac,mp3,opus,vorbis,flac';

const marked = marks.map((at) => `between(t,${at},${at + 0.5})`).join('+');
const picture = `testsrc2=s=128x72:r=24000/1001:d=${seconds},drawbox=c=white:t=fill:enable='${marked}'`;
export const tone = (hertz, rate = 48_000, from = 0, to = seconds) =>
  `-f lavfi -i aevalsrc='0.5*sin(2*PI*${hertz}*t)*not(${marked})':s=${rate}:c=stereo:d=${to},atrim=start=${from}`;
export const h264 = '-c:v libx264 -preset veryfast -g 40 -sc_threshold 0';

const srt = marks.map(
  (at, n) =>
    `${n + 1}\n00:00:${`${at}`.padStart(2, '0')},000 --> 00:00:${`${at}`.padStart(2, '0')},500\nZoë <i>${at}</i>\n`,
);

export const ffmpeg = (args, cwd?) =>
  run('ffmpeg', ['-v', 'error', '-y', ...args.trim().split(/\s+/)], { cwd, encoding: 'buffer', maxBuffer: 1e9 });

/** A folder in which to make films, with the subtitles `lines.txt` in it. */
export function studio() {
  const home = folder({ 'lines.txt': srt.join('\n') });
  return {
    home,
    /** `rest` has further inputs, and then the options for the output. Every input is kept. */
    async film(name, rest) {
      const maps = Array.from({ length: rest.split('-i ').length }, (_, at) => `-map ${at}`).join(' ');
      await ffmpeg(`-copyts -f lavfi -i ${picture} ${rest} ${maps} ${name}`, home);
      return join(home, name);
    },
    mkvmerge: (args) => run('mkvmerge', ['-q', ...args.split(' ')], { cwd: home }),
  };
}

/** A server for one folder. */
export async function library(path, options = {}) {
  const source = await folderSource({ path, refreshSeconds: 1 });
  const running = await server({ providers: [source], metadata: { service: async () => undefined }, ...options });
  const videos = (name, query = `convert=1&decodes=${chromium}`, init?) =>
    running.json(`/api/v1/sources/folder/catalog/videos?item=${encodeURIComponent(name)}&${query}`, init);
  async function candidate(name, query?) {
    const { body } = await videos(name, query);
    expect(body.error).toBeUndefined();
    return body.candidates[0];
  }
  return { ...running, videos, candidate };
}

export async function bytesAt(url) {
  const reply = await fetch(url);
  const bytes = Buffer.from(await reply.arrayBuffer());
  if (!reply.ok) throw new Error(`${reply.status} for ${url.split('/').at(-1)}: ${bytes}`);
  return bytes;
}

export const textAt = async (url) => `${await bytesAt(url)}`;

/** The playlists of the picture and of each sound. */
export async function renditionsOf({ playlist }) {
  const links = linksIn(await textAt(playlist), playlist);
  return { video: links.at(-1), audio: links.slice(0, -1) };
}

export const segmentsOf = async (playlist) => linksIn(await textAt(playlist), playlist);

/** Fetches a rendition from its end to its start, and joins it into one file. */
async function download(playlist) {
  const text = await textAt(playlist);
  expect(text).toContain('#EXT-X-ENDLIST');
  const parts = [];
  for (const link of linksIn(text, playlist).reverse()) parts.unshift(await bytesAt(link));
  const path = join(folder(), 'joined.mp4');
  writeFileSync(path, Buffer.concat(parts));
  return { path, lengths: [...text.matchAll(/#EXTINF:([\d.]+)/g)].map(([, length]) => Number(length)) };
}

/** The time and the checksum of each frame or packet, from FFmpeg's `framecrc`. */
function framesIn(output) {
  const scale = Number(/#tb 0: 1\/(\d+)/.exec(output)[1]);
  const rows = [...`${output}`.matchAll(/^0, +(?:\S+), +(\S+), +\S+, +\S+, (\w+)/gm)];
  return rows.map(([, time, sum]) => ({ time: Number(time) / scale, sum }));
}

export async function pictureIn(path) {
  const each = '-map 0:v:0 -fps_mode passthrough -enc_time_base 1:90000';
  const out = join(folder(), 'luma');
  const { stdout } = await ffmpeg(
    `-xerror -copyts -i ${path} ${each} -f framecrc - ${each} -s 1x1 -pix_fmt gray -f rawvideo ${out}`,
  );
  const luma = readFileSync(out);
  const frames = framesIn(stdout);
  return { frames, flashes: frames.filter((_, at) => luma[at] > 230 && luma[at - 1] <= 230).map(({ time }) => time) };
}

export async function watchPicture(playlist) {
  const { path, lengths } = await download(playlist);
  return { ...(await pictureIn(path)), lengths };
}

/** What is left of a stretch of samples once the best-fitting sine of this pitch is taken out, and how loud that sine is. */
function fitSine(samples, step) {
  let [ss, cc, sc, xs, xc] = [0, 0, 0, 0, 0];
  samples.forEach((x, n) => {
    const [s, c] = [Math.sin(step * n), Math.cos(step * n)];
    [ss, cc, sc, xs, xc] = [ss + s * s, cc + c * c, sc + s * c, xs + x * s, xc + x * c];
  });
  const [a, b] = [xs * cc - xc * sc, xc * ss - xs * sc].map((part) => part / (ss * cc - sc * sc));
  const rest = samples.reduce(
    (most, x, n) => Math.max(most, Math.abs(x - a * Math.sin(step * n) - b * Math.cos(step * n))),
    0,
  );
  return { level: Math.hypot(a, b), rest };
}

export async function listen(playlist, hertz) {
  const { path, lengths } = await download(playlist);
  const out = join(folder(), 'samples');
  const { stdout } = await ffmpeg(
    `-xerror -copyts -i ${path} -c copy -f framecrc - -af pan=mono|c0=c0 -f f32le ${out}`,
  );
  const samples = new Float32Array(new Uint8Array(readFileSync(out)).buffer);
  const rate = Number(/#sample_rate 0: (\d+)/.exec(`${stdout}`)[1]);
  const packets = framesIn(stdout);
  const start = packets[0].time;
  const around = (time, width) =>
    samples.subarray(Math.round((time - start - width) * rate), Math.round((time - start + width) * rate));
  const isLoud = (time) => around(time, 0.002).some((x) => Math.abs(x) > 0.1);
  const steps = Array.from({ length: Math.floor((samples.length / rate - 0.1) / 0.002) }, (_, at) => 0.06 + at * 0.002);
  return {
    packets,
    seconds: samples.length / rate,
    /** The greatest distance of a packet from where the one before it ends, in seconds. */
    gap: Math.max(...packets.map(({ time }, at) => Math.abs(time - start - (at * 1024) / rate))),
    /** When the sound starts or stops. */
    changes: steps.filter((time, at) => isLoud(time) !== (at > 0 && isLoud(steps[at - 1]))),
    joins: lengths.slice(0, -1).map((_, at) => {
      const time = lengths.slice(0, at + 1).reduce((sum, length) => sum + length);
      return { time, ...fitSine(around(time, 0.06), (2 * Math.PI * hertz) / rate) };
    }),
  };
}

export const cuesIn = (vtt) =>
  [...vtt.matchAll(/^00:00:([\d.]+) --> 00:00:([\d.]+).*\n(.*)/gm)].map(([, start, end, text]) => ({
    start: Number(start),
    end: Number(end),
    text,
  }));
