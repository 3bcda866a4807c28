// What conversion costs beside a plain `ffmpeg -ss` that makes the same segment: CPU, and bytes read of the file.
// The server runs in a process of its own, and its CPU includes that of every FFmpeg that it starts. Needs Linux.
import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { cpuOf, median, scratch, site, verdict } from './support/tools.js';

const rounds = 3;

async function runServer(host) {
  const { getBuiltinEmbeds } = await import('../dist/index.js');
  const { createServer } = await import('../dist/server.js');
  const server = await createServer({ providers: getBuiltinEmbeds(), allowHosts: [host] });
  process.on('disconnect', () => process.exit());
  process.send(await server.listen({ port: 0 }));
}

/** H.264 with B-frames and AC-3 in MKV: 24 seconds, repeated. Noise stands for the detail that takes up a film's bits. */
function makeFilms(home) {
  const ffmpeg = (args) => execFileSync('ffmpeg', ['-v', 'error', ...args.split(' ')], { cwd: home });
  const inputs = '-f lavfi -i testsrc2=s=320x180:r=24:d=24,noise=alls=60:allf=t -f lavfi -i sine=440:r=48000:d=24';
  const kinds = [
    { name: 'small', video: '400k', gop: 192, minutes: [10, 120] },
    { name: 'large', video: '8M', gop: 96, minutes: [4] },
  ];
  return kinds.flatMap(({ name, video, gop, minutes }) => {
    const rate = `-b:v ${video} -maxrate ${video} -bufsize ${video} -g ${gop} -sc_threshold 0`;
    ffmpeg(`${inputs} -c:v libx264 -preset superfast ${rate} -ac 2 -c:a ac3 -b:a 192k ${name}.mkv`);
    return minutes.map((length) => {
      const file = `${name}-${length}.mkv`;
      ffmpeg(`-stream_loop -1 -i ${name}.mkv -t ${length * 60} -c copy ${file}`);
      return { file, label: `${length} min at ${video}bit/s` };
    });
  });
}

async function serveFiles(home) {
  const counter = { bytes: 0 };
  const { url, close } = await site((request, response) => {
    const path = home + request.url.replace(/\?.*/, '');
    const { size } = statSync(path);
    const [, first = 0, last] = /(\d+)-(\d*)/.exec(request.headers.range) ?? [];
    const [start, end] = [Number(first), Math.min(Number(last || size), size - 1)];
    counter.bytes += end + 1 - start;
    response.writeHead(206, { 'content-range': `bytes ${start}-${end}/${size}`, 'content-length': end + 1 - start });
    const body = createReadStream(path, { start, end });
    body.pipe(response).on('close', () => body.destroy());
  });
  return Object.assign(counter, { url, close });
}

/** Its bytes are those that FFmpeg says it has read, which are fewer than the site has sent. */
async function plain(url, { start, length }) {
  const before = cpuOf(process.pid).children;
  const args = `-v verbose -ss ${start} -i ${url} -t ${length} -c:v copy -c:a aac -ac 2 -b:a 256k -movflags frag_keyframe+empty_moov -f mp4 -`;
  const child = spawn('ffmpeg', args.split(' '), { stdio: ['ignore', 'ignore', 'pipe'] });
  const [log] = await Promise.all([text(child.stderr), once(child, 'close')]);
  return { cpu: cpuOf(process.pid).children - before, bytes: Number(/Statistics: (\d+) bytes read/.exec(log)[1]) };
}

async function get(url) {
  const reply = await fetch(url);
  if (!reply.ok) throw new Error(await reply.text());
  return reply.text();
}

/** One viewer on a server that has converted nothing yet: the first picture, and then a seek to 70% of the film. */
async function watch(files, file) {
  const child = fork(import.meta.filename, [new URL(files.url).host], { execArgv: [] });
  const [origin] = await once(child, 'message');
  const url = `${files.url}/${file}`;
  const resolve = (convert) =>
    fetch(`${origin}/api/v1/resolve`, {
      method: 'POST',
      body: JSON.stringify({ url, decodes: 'mp4,mkv,h264,aac', convert }),
    }).then((reply) => reply.json());
  async function measure(work) {
    const [cpu, bytes] = [cpuOf(child.pid).all, files.bytes];
    await work();
    return { cpu: cpuOf(child.pid).all - cpu, bytes: files.bytes - bytes };
  }
  // What any look-up loads is no cost of conversion.
  await resolve(false);

  let playlist;
  let lengths;
  const both = (name) => Promise.all([0, 1].map((track) => get(new URL(`${track}${name}`, playlist))));
  const first = await measure(async () => {
    [{ playlist }] = (await resolve(true)).streams;
    await get(playlist);
    lengths = [...(await both('.m3u8'))[0].matchAll(/#EXTINF:([\d.]+)/g)].map(([, length]) => Number(length));
    await both('-init.mp4');
    await both('-0.m4s');
  });
  const at = Math.floor(lengths.length * 0.7);
  const seek = await measure(() => both(`-${at}.m4s`));
  child.disconnect();
  await once(child, 'exit');
  // FFmpeg lands on the key frame before one that it is sent to exactly.
  const start = lengths.slice(0, at).reduce((sum, length) => sum + length) + 0.15;
  return {
    first,
    seek,
    plainFirst: await plain(url, { start: 0, length: lengths[0] }),
    plainSeek: await plain(url, { start, length: lengths[at] - 0.15 }),
  };
}

async function main() {
  const home = scratch();
  const files = await serveFiles(home);
  const results = [];
  for (const { file, label } of makeFilms(home)) {
    const runs = [];
    for (let round = 0; round < rounds; round++) runs.push(await watch(files, file));
    const of = (step, what) => median(runs.map((run) => run[step][what]));
    const shown = (value, what) => (what === 'cpu' ? `${value.toFixed(2)} s` : `${(value / 1e6).toFixed(1)} MB`);
    for (const [name, step, other, what, most] of [
      ['CPU for the first picture', 'first', 'plainFirst', 'cpu', 3],
      ['CPU for a seek', 'seek', 'plainSeek', 'cpu', 2.5],
      ['bytes for a seek', 'seek', 'plainSeek', 'bytes', 5],
    ]) {
      const [ours, theirs] = [of(step, what), of(other, what)];
      const figure = `${(ours / theirs).toFixed(2)}×, ${shown(ours, what)} against ${shown(theirs, what)}`;
      verdict(`${label}, ${name}`, figure, ours / theirs <= most, `at most ${most}×`);
    }
    results.push([of('first', 'cpu'), of('seek', 'cpu'), of('seek', 'bytes')]);
  }
  const [short, long] = results;
  for (const [at, name] of ['CPU for the first picture', 'CPU for a seek', 'bytes for a seek'].entries()) {
    const growth = long[at] / short[at];
    verdict(`12 times the length, ${name}`, `${growth.toFixed(2)}×`, growth <= 1.25, 'at most 1.25×');
  }
  files.close();
}

await (process.send ? runServer(process.argv[2]) : main());
