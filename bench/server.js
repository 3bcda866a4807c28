// Requests a second on /api/v1/streams. The server has core 0; wrk and the site that it scrapes share core 1.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { clip, dowserServe, scratch, site, wrk } from './support/tools.js';

execFileSync('taskset', ['-acp', '1', `${process.pid}`]);
const head = clip('short.mp4').subarray(0, 4096);
const origin = await site((request, response) => response.end(request.url === '/a.mp4' ? head : '{}'));

const home = scratch();
mkdirSync(`${home}/providers`);
writeFileSync(
  `${home}/dowser.config.json`,
  JSON.stringify({ version: 1, builtins: false, metadata: { enabled: false } }),
);
writeFileSync(
  `${home}/providers/own.mjs`,
  `export default { id: 'own', name: 'Own', rank: 1, async scrapeMovie(ctx) {
    await ctx.fetcher('${origin.url}/search');
    return { stream: [{ type: 'file', qualities: { 360: { type: 'mp4', url: '${origin.url}/a.mp4' } } }] };
  } };`,
);
// Equal requests would be joined, so each uncached one asks for a title of its own.
writeFileSync(
  `${home}/titles.lua`,
  'n = os.time() * 100000\nrequest = function() n = n + 1; return wrk.format(nil, string.format("/api/v1/streams?title=T%.0f", n)) end',
);

const { url } = await dowserServe(0, ['--allow-host', origin.url], home);
const rates = {};
for (const [name, flags] of [
  ['cached', []],
  ['uncached', ['-s', `${home}/titles.lua`]],
]) {
  await wrk(1, `${url}/api/v1/streams?title=T`, 3, flags);
  rates[name] = (await wrk(1, `${url}/api/v1/streams?title=T`, 5, flags)).rate;
}
console.log(
  `Requests a second: ${Math.round(rates.cached)} cached, ${Math.round(rates.uncached)} uncached (${(rates.cached / rates.uncached).toFixed(1)}×)`,
);
origin.close();
