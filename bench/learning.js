// An engine with memory in lasting worlds, against the floor and against a one-at-a-time walk.
//   node bench/learning.js [first seed] [worlds]           on a pretend clock
//   node bench/learning.js [first seed] [worlds] --real    on real time, over loopback HTTP
import * as dowser from '../dist/core.js';
import { onPretendClock } from './support/clock.js';
import { mean, percentile, site, verdict, wait } from './support/tools.js';
import { floorWhenKnown, makeWorld, replyOf, sourceAt } from './support/worlds.js';

const isReal = process.argv.includes('--real');
// The constants in src/engine/scheduling were chosen on seeds 1 to 40.
const [firstSeed = 1001, count = isReal ? 8 : 40] = process.argv.slice(2).map(Number).filter(Number.isInteger);
const [warmUp, measured] = [10, 40];
const seeds = Array.from({ length: Math.min(count, isReal ? 16 : 1000) }, (_, at) => firstSeed + at);
const worlds = new Map(seeds.map((seed) => [seed, makeWorld(seed, warmUp + measured)]));
const requests = new Map();

function answer(path) {
  const [, run, seed, film, index, step] = path.split('/');
  if (film >= warmUp) requests.set(`${run}/${seed}`, (requests.get(`${run}/${seed}`) ?? 0) + 1);
  return replyOf(worlds.get(Number(seed))[film][index], step);
}

const pretendFetch = (url, { signal }) =>
  new Promise((resolve, reject) => {
    const reply = answer(new URL(url).pathname);
    if (reply) setTimeout(() => resolve(new Response(reply.body, { status: reply.status })), reply.ms);
    signal.addEventListener('abort', () => reject(signal.reason));
  });

async function measure(run, seed, { url = 'http://sites.test', memory, options, from = 0 }) {
  const closing = new AbortController();
  const fetcher = dowser.makeStandardFetcher(url.endsWith('.test') ? pretendFetch : fetch);
  const builder = dowser.buildProviders().setTarget('native').setFetcher(fetcher);
  for (let index = 0; index < 12; index++)
    builder.addSource(sourceAt(dowser, index, ({ title }) => `${url}/${run}/${seed}/${title}/${index}`));
  if (memory) builder.enableMemory({ signal: closing.signal });

  const results = [];
  let controls = builder.build();
  for (const [film, lineUp] of [...worlds.get(seed).entries()].slice(from)) {
    if (memory === 'cold') controls = builder.build();
    const began = performance.now();
    const result = await controls.runAll({ media: { type: 'movie', title: `${film}` }, ...options });
    const rank = Number(result?.sourceId.slice(1));
    const isBest = rank === lineUp.findIndex(({ kind }) => kind === 'working');
    const outcome = {
      ms: performance.now() - began,
      floor: floorWhenKnown(lineUp),
      isBest,
      plays: lineUp[rank]?.kind === 'working',
    };
    if (film >= warmUp) results.push(outcome);
  }
  closing.abort();
  const [ms, floor, isBest, plays] = ['ms', 'floor', 'isBest', 'plays'].map((name) =>
    mean(results.map((one) => one[name])),
  );
  return { ms, floor, isBest, plays, requests: requests.get(`${run}/${seed}`) / measured };
}

async function pretend(run, how) {
  const all = [];
  for (const seed of seeds) all.push(await onPretendClock(() => measure(run, seed, how)));
  return all;
}

async function real(run, how) {
  const { url, close } = await site(async (request, response) => {
    const reply = answer(request.url);
    if (reply) response.writeHead(await wait(reply.ms, reply.status)).end(reply.body);
  });
  // Side by side: they spend their time waiting, so they do not slow each other.
  return Promise.all(seeds.map((seed) => measure(run, seed, { ...how, url }))).finally(close);
}

// A pretend clock does not wait for the modules that load on demand.
const instant = async (url) => new Response(replyOf({ kind: 'working', delays: {} }, url.split('/').at(-1)).body);
const primer = dowser.buildProviders().setTarget('native').setFetcher(dowser.makeStandardFetcher(instant));
await primer
  .addSource(sourceAt(dowser, 0, () => 'http://sites.test'))
  .enableMemory()
  .build()
  .runAll({ media: { type: 'movie', title: 'A' } });

const walk = await pretend('walk', { options: { concurrency: 1 }, from: warmUp });
const learned = await (isReal ? real : pretend)('learned', { memory: true });
const others = isReal
  ? {}
  : {
      'cold memory': await pretend('cold', { memory: 'cold', from: warmUp }),
      'no memory': await pretend('plain', { from: warmUp }),
    };

const average = (all, name) => mean(all.map((world) => world[name]));
const summary = (all) => ({
  'mean ms': Math.round(average(all, 'ms')),
  '× floor': Number((average(all, 'ms') / average(all, 'floor')).toFixed(3)),
  requests: Number(average(all, 'requests').toFixed(1)),
  '× walk': Number((average(all, 'requests') / average(walk, 'requests')).toFixed(3)),
  'best rank %': Number((100 * average(all, 'isBest')).toFixed(1)),
  'plays %': Number((100 * average(all, 'plays')).toFixed(1)),
});
console.log(
  `Seeds ${seeds[0]} to ${seeds.at(-1)}: ${measured} films each, after ${warmUp} of warm-up, on ${isReal ? 'real time' : 'a pretend clock'}`,
);
console.table(
  Object.fromEntries(Object.entries({ learned, ...others, walk }).map(([name, all]) => [name, summary(all)])),
);

const spread = (ratios, limit) =>
  `median ${percentile(ratios, 0.5).toFixed(2)}, worst ${Math.max(...ratios).toFixed(2)}, ${ratios.filter((ratio) => ratio > limit).length} of ${ratios.length} over ${limit}`;
console.log(
  `Time of single worlds: ${spread(
    learned.map(({ ms, floor }) => ms / floor),
    1.15,
  )}`,
);
console.log(
  `Requests of single worlds: ${spread(
    learned.map((world, at) => world.requests / walk[at].requests),
    1.6,
  )}`,
);

const ours = summary(learned);
verdict('time against the floor', `${ours['× floor']}×`, ours['× floor'] <= 1.15, 'at most 1.15×');
verdict('requests against the walk', `${ours['× walk']}×`, ours['× walk'] <= 1.6, 'at most 1.6×');
verdict('best working rank', `${ours['best rank %']}%`, ours['best rank %'] >= 97, 'at least 97%');
verdict('runs that play', `${ours['plays %']}%`, average(learned, 'plays') === 1, 'all');
if (!isReal) {
  const ratio = average(others['cold memory'], 'ms') / average(others['no memory'], 'ms');
  verdict('a cold engine against one without memory', `${ratio.toFixed(3)}×`, ratio <= 1.01, 'at most 1.01×');
}
