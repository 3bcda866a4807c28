// How long one large input holds the server's event loop, and what a viewer of a proxied video feels meanwhile.
// The server runs in a process of its own, which times its loop. ONLY=page picks the inputs with that word.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { iptvList } from './support/libraries.js';
import { clip, site, verdict, wait } from './support/tools.js';

const times = (count, piece) => Array.from({ length: count }, (_, at) => piece(at)).join('');
const clock = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 23);

async function runServer(origin) {
  const { directorySource, getBuiltinEmbeds, m3uSource, paladinSource } = await import('../dist/index.js');
  const { createServer } = await import('../dist/server.js');
  const sources = [
    directorySource({ url: `${origin}/clips/` }),
    paladinSource({ url: `${origin}/addon.json` }),
    m3uSource({ url: `${origin}/all.m3u` }),
  ];
  const server = await createServer({
    providers: [...sources, ...getBuiltinEmbeds()],
    metadata: { service: async () => undefined },
  });
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  // On a busy machine the delay includes waiting for a core, so the most CPU time between two turns is given too.
  let [lastCpu, mostCpu] = [0, 0];
  setInterval(() => {
    const { user, system } = process.cpuUsage();
    [lastCpu, mostCpu] = [user + system, Math.max(mostCpu, user + system - lastCpu)];
  }, 1);
  process.on('disconnect', () => process.exit());
  process.on('message', () => {
    process.send([delay.max / 1e6, mostCpu / 1000]);
    mostCpu = 0;
    delay.reset();
  });
  process.send(await server.listen({ port: 0 }));
}

function inputsAt(origin) {
  const teaser = (at) =>
    `<li class="teaser"><a href="/story/${at}"><img src="/${at}.jpg" alt="">Story ${at}</a><p>${'Words of the news. '.repeat(4)}</p></li>`;
  const state = JSON.stringify({
    stories: Array.from({ length: 9000 }, (_, id) => ({
      id,
      title: `Story ${id}`,
      tags: ['a', 'b'],
      text: 'Words. '.repeat(8),
    })),
  });
  const file = (at) => `d6:lengthi5e4:pathl${`Scan ${at}.jpg`.length}:Scan ${at}.jpgee`;
  return {
    '/page': `<title>News</title><ul>${times(11_000, teaser)}</ul><script>window.state = ${state}; jwplayer("p").setup({ file: "/a.mp4" })</script>`,
    '/long.m3u8': `#EXTM3U\n#EXT-X-TARGETDURATION:2\n${times(20_000, (at) => `#EXTINF:2.0,\nsegment-${at}.m4s?token=${'a'.repeat(40)}\n`)}#EXT-X-ENDLIST\n`,
    '/long.srt': times(
      20_000,
      (at) =>
        `${at + 1}\n${clock(at)} --> ${clock(at + 1)}\n<i>What is said in line ${at},</i>\nand then some more.\n\n`,
    ),
    '/long.mpd': `<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" type="static" mediaPresentationDuration="PT40000S"><Period><AdaptationSet mimeType="video/mp4">
      <SegmentTemplate timescale="1000" initialization="init.mp4" media="$Number$.m4s"><SegmentTimeline>${times(20_000, (at) => `<S d="${at % 2 ? 1999 : 2001}"/>`)}</SegmentTimeline></SegmentTemplate>
      <Representation id="v" bandwidth="100000" codecs="avc1.42c01e" width="640" height="360"/></AdaptationSet></Period></MPD>`,
    '/clips/': '<a href="Camera%202020/">.</a><a href="Paper%20Lanterns%20(1931).mp4">.</a>',
    '/clips/Camera%202020/': times(30_000, (at) => `<a href="MVI_${at}.mp4">MVI_${at}.mp4</a>\n`),
    '/addon.json': JSON.stringify({
      id: 'a',
      name: 'A',
      version: '1',
      type: 'searcher',
      endpoints: { movie: `${origin}/find`, series: `${origin}/find` },
    }),
    '/find': JSON.stringify({ results: [{ torrentUrl: `${origin}/a.torrent` }] }),
    '/a.torrent': `d4:infod5:filesl${times(20_000, file)}d6:lengthi5e4:pathl5:a.mp4eee4:name1:ne8:url-list${origin.length}:${origin}e`,
    '/all.m3u': iptvList(100_000),
    '/init.mp4': clip('hls/360-init.mp4'),
  };
}

async function measure() {
  const [mp4, segment] = [clip('short.mp4'), clip('hls/360-00.m4s')];
  const origin = await site(({ url }, response) => response.end(inputs[url] ?? (url.includes('.m4s') ? segment : mp4)));
  const inputs = Object.fromEntries(
    Object.entries(inputsAt(origin.url)).map(([path, body]) => [path, Buffer.from(body)]),
  );
  const child = fork(import.meta.filename, [origin.url], { execArgv: ['--max-old-space-size=512'] });
  const [base] = await once(child, 'message');
  const longestHold = async () => child.send('') && (await once(child, 'message'))[0];

  async function get(url, init) {
    const reply = await fetch(new URL(url, base), init);
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${url} answered ${reply.status}: ${text}`);
    return text;
  }
  const resolve = async (path) =>
    JSON.parse(await get('/api/v1/resolve', { method: 'POST', body: JSON.stringify({ url: origin.url + path }) }))
      .streams[0];
  const proxied = (path, more = '') => get(`/m3u8-proxy?url=${encodeURIComponent(origin.url + path)}${more}`);
  const video = Object.values((await resolve('/a.mp4')).qualities)[0].url;

  /** The scan goes on when a request times out, as it may on a busy machine. */
  const readLibrary = (tries = 5) =>
    get('/api/v1/sources/m3u/catalog/popular').catch((error) =>
      tries ? readLibrary(tries - 1) : Promise.reject(error),
    );

  const jobs = {
    'nothing, as a control': () => wait(500),
    'a page of 3 MB': () => resolve('/page'),
    '20,000 segments, verified': () => resolve('/long.m3u8'),
    '20,000 segments, proxied': () => proxied('/long.m3u8'),
    '20,000 subtitle cues': () => proxied('/long.srt', '&format=vtt'),
    '20,000 DASH segments': async () => {
      const { playlist } = await resolve('/long.mpd');
      await get(new URL((await get(playlist)).trim().split('\n').at(-1), playlist));
    },
    'a folder of 30,000 clips': () => get('/api/v1/streams?title=Paper+Lanterns&only=directory'),
    'a torrent of 20,000 files': () => get('/api/v1/streams?title=A&only=paladin'),
    'a library of 100,000 entries, read': readLibrary,
    'a library of 100,000 entries, searched': async () => {
      for (const q of ['paper lantrens', 'the', 'a', 'kalomiren of torsa 1960'])
        if (!(await get(`/api/v1/sources/m3u/catalog/search?q=${q}`)).includes('"title"')) throw new Error(`No "${q}"`);
    },
  };
  for (const [name, job] of Object.entries(jobs)) {
    if (!name.includes(process.env.ONLY ?? '')) continue;
    await longestHold();
    let [isDone, slowest] = [false, 0];
    const viewing = (async () => {
      while (!isDone) {
        const began = performance.now();
        await get(video, { headers: { range: 'bytes=0-' } });
        slowest = Math.max(slowest, performance.now() - began);
        await wait(10);
      }
    })();
    await job();
    isDone = true;
    await viewing;
    const [held, cpu] = await longestHold();
    verdict(
      name,
      `held the loop ${Math.round(held)} ms (${Math.round(cpu)} ms of CPU); the viewer's slowest piece took ${Math.round(slowest)} ms`,
      held <= 100,
      'at most 100 ms',
    );
  }
  child.disconnect();
  origin.close();
}

await (process.send ? runServer(process.argv[2]) : measure());
