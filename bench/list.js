// The CPU time and peak memory for each entry of a large M3U list, from the first look-up to its answer.
// BASELINE=<folder of another built checkout> compares with that build. Each reading has a process of its own.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { iptvList } from './support/libraries.js';
import { root, site, verdict } from './support/tools.js';

async function read(checkout, url) {
  const { buildProviders, m3uSource, makeStandardFetcher } = await import(pathToFileURL(`${checkout}/dist/index.js`));
  const providers = buildProviders()
    .setTarget('native')
    .setFetcher(makeStandardFetcher(fetch))
    .addSource(m3uSource({ url }))
    .build();
  const [cpu, rss] = [process.cpuUsage(), process.memoryUsage.rss()];
  const media = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931 };
  await providers.runSourceScraper({ id: 'm3u', media, verify: 'none', timeoutMs: 600_000 });
  const { user, system } = process.cpuUsage(cpu);
  process.send({ micros: user + system, bytes: process.resourceUsage().maxRSS * 1024 - rss }, () => process.exit());
}

async function measure(name, checkout, count) {
  const list = Buffer.from(iptvList(count));
  const origin = await site((_, response) => response.end(list));
  const [{ micros, bytes }] = await once(fork(import.meta.filename, [checkout, `${origin.url}/all.m3u`]), 'message');
  origin.close();
  const each = { micros: micros / count, bytes: bytes / count };
  console.log(
    `${name}, ${count} entries in ${Math.round(list.length / 1e6)} MB: ${(micros / 1e6).toFixed(1)} s of CPU and ${Math.round(bytes / 1e6)} MB; for each, ${each.micros.toFixed(1)} µs and ${Math.round(each.bytes)} bytes`,
  );
  return each;
}

if (process.send) await read(...process.argv.slice(2));
else {
  const baseline = process.env.BASELINE && (await measure('baseline', process.env.BASELINE, 200_000));
  for (const count of [200_000, 300_000]) {
    const own = await measure('this build', root, count);
    for (const [what, field] of baseline ? Object.entries({ 'CPU time': 'micros', memory: 'bytes' }) : []) {
      const ratio = own[field] / baseline[field];
      verdict(`${what} for each entry`, `${ratio.toFixed(2)} of the baseline's`, ratio <= 0.5, 'at most 0.5');
    }
  }
}
