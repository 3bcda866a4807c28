// Rewriting and sealing a playlist, against hls-parser's parse and stringify of it.
import { writeFileSync } from 'node:fs';
import HLS from 'hls-parser';
import { build } from 'vite';
import { compare, root, scratch, verdict } from './support/tools.js';

// The rewriter is not exported, so it is built from the source.
const home = scratch();
writeFileSync(
  `${home}/entry.js`,
  ['playlists', 'node/crypto'].map((name) => `export * from '${root}src/proxy/${name}.ts';`).join(''),
);
await build({
  configFile: false,
  logLevel: 'error',
  root: home,
  build: { ssr: 'entry.js', rolldownOptions: { output: { entryFileNames: 'out.mjs' } } },
});
const { PlaylistSealer, makeSealer } = await import(`${home}/dist/out.mjs`);

const sealer = makeSealer('a secret for the benchmark');
const from = { url: 'https://cdn.example/videos/2f9c1b7e/720p/index.m3u8', kind: 'playlist' };
const grant = {
  headers: { referer: 'https://player.example/' },
  home: 'https://cdn.example',
  expiresAt: 2e12,
  trusted: false,
  reach: 'any',
  secret: true,
  sought: { origin: {}, part: 'hls' },
};

const playlistOf = (count) =>
  `#EXTM3U\n#EXT-X-VERSION:3\n#EXT-X-TARGETDURATION:6\n${Array.from({ length: count }, (_, n) => `#EXTINF:5.005,\nsegment-${n}.ts?token=0123456789abcdef\n`).join('')}#EXT-X-ENDLIST\n`;
const [short, long] = [2000, 20_000].map((count) => Buffer.from(playlistOf(count)));
// The request of a player that follows a lasting link.
const { sealed, target } = sealer.open(sealer.sealLink(grant, from));
const job = { sealed, target, grant: sealed.grant, linkRoot: '../' };
const playlists = new PlaylistSealer(sealer);
const rewrite = (bytes) => () => playlists.seal(bytes.toString(), { url: new URL(from.url), address: job }, job);

const [ours, parser] = await compare(
  [rewrite(short), () => Buffer.from(HLS.stringify(HLS.parse(short.toString())))],
  90,
);
// Ten short ones against one long one, so that both pay for their garbage.
const [tenShort, oneLong] = await compare(
  [() => Promise.all(Array.from({ length: 10 }, rewrite(short))), rewrite(long)],
  30,
);
console.log(
  `2,000 segments: ${ours.toFixed(2)} ms, hls-parser ${parser.toFixed(2)} ms. 20,000 segments: ${oneLong.toFixed(1)} ms`,
);
verdict('against hls-parser', `${(ours / parser).toFixed(2)}×`, ours <= parser, 'at most 1×');
verdict('ten times the segments', `${((oneLong / tenShort) * 10).toFixed(1)}×`, oneLong / tenShort <= 1.5, 'about 10×');
