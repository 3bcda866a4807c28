// A warm look-up in a directory of 5,000 files and in one of 50,000, the command's first and second in the larger, and
// what NFO files add to a scan.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { buildProviders, directorySource, makeStandardFetcher } from '../dist/index.js';
import { clip, compare, median, root, scratch, site, verdict } from './support/tools.js';

const video = clip('short.mp4');
let listings = 0;
const { url, close } = await site((request, response) => {
  if (request.url.endsWith('.mp4')) return response.end(video);
  listings++;
  const [, count, folder] = request.url.split('/');
  const names = folder
    ? Array.from({ length: 100 }, (_, n) => `Film.No.${folder * 100 + n}b.1950.1080p.BluRay.x264-GRP.mp4`)
    : Array.from({ length: count / 100 }, (_, n) => `${n}/`);
  response.end(names.map((name) => `<a href="${name}">${name}</a>`).join('\n'));
});

const controlsFor = (url) =>
  buildProviders()
    .setTarget('native')
    .setFetcher(makeStandardFetcher(fetch))
    .addSource(directorySource({ url }))
    .build();

const batches = [];
for (const count of [5000, 50_000]) {
  const controls = controlsFor(`${url}/${count}/`);
  const find = (n) =>
    controls.runSourceScraper({
      id: 'directory',
      media: { type: 'movie', title: `Film No ${n}b`, releaseYear: 1950 },
      verify: 'none',
    });
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const began = performance.now();
  await find(0);
  console.log(`${count} files are indexed in ${Math.round(performance.now() - began)} ms`);
  await controls.catalog('directory').search('film');
  delay.disable();
  const held = Math.round(delay.max / 1e6);
  if (count > 5000) verdict('indexing and searching', `held the loop ${held} ms`, held <= 100, 'at most 100 ms');
  batches.push(async () => {
    for (let n = 0; n < 200; n++) await find((n * 7919) % count);
  });
}
const [small, large] = await compare(batches, 45);
console.log(`A warm look-up: ${(small * 5).toFixed(0)} µs in 5,000 files, ${(large * 5).toFixed(0)} µs in 50,000`);
verdict(
  'ten times the files',
  `${(large / small).toFixed(2)}×`,
  large / small <= 1.1,
  'no slower, within 10% for noise',
);

/** A first scan of 300 films, each in its own folder, on a server that takes 100 ms to answer. */
async function slowScan(files) {
  const server = await site(async (request, response) => {
    await setTimeout(100);
    if (request.url.endsWith('.nfo')) return response.end('<movie><plot>Fog.</plot></movie>');
    const names = request.url === '/' ? Array.from({ length: 300 }, (_, n) => `Film ${n}b (1950)/`) : files;
    response.end(names.map((name) => `<a href="${encodeURI(name)}">x</a>`).join('\n'));
  });
  const began = performance.now();
  await controlsFor(`${server.url}/`).catalog('directory').popular();
  server.close();
  return performance.now() - began;
}
const ratio = (await slowScan(['movie.mp4', 'movie.nfo'])) / (await slowScan(['movie.mp4']));
verdict('a slow server’s scan with an NFO file for each film', `${ratio.toFixed(2)}×`, ratio <= 1.7, 'at most 1.7×');

const home = scratch();
const instances = [{ type: 'directory', id: 'directory', url: `${url}/50000/` }];
writeFileSync(
  `${home}/config.json`,
  JSON.stringify({ version: 1, builtins: false, metadata: { enabled: false }, instances }),
);

/** Each run asks for another film, so that no remembered result answers. */
async function command(n) {
  const began = performance.now();
  const args = [`${root}dist/cli.js`, '--config', `${home}/config.json`, 'find', `Film No ${n}b`, '--year', '1950'];
  await promisify(execFile)(process.execPath, args, { cwd: home, env: { ...process.env, XDG_CACHE_HOME: home } });
  return Math.round(performance.now() - began);
}
const first = await command(1);
listings = 0;
const later = [];
for (let n = 1; n <= 5; n++) later.push(await command(n * 9001));
verdict(
  'the command’s second look-up in 50,000 files',
  `${median(later)} ms with ${listings} listings; its first took ${first} ms`,
  median(later) < 1000,
  'under a second',
);
close();
