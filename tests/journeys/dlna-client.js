// Starts a DLNA server, and prints what the source finds there. dlna-servers.test.ts runs it in a network namespace.
import { spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as wait } from 'node:timers/promises';
import { createJiti } from 'jiti';

const [kind, files, home] = process.argv.slice(2);
const settings = [
  `media_dir=V,${files}`,
  `db_dir=${home}`,
  `log_dir=${home}`,
  'network_interface=lo',
  'port=8200',
  'inotify=no',
];
writeFileSync(`${home}/conf`, `${settings.join('\n')}\n`);
writeFileSync(`${home}/rygel.conf`, `[general]\nipv6=false\n[MediaExport]\nuris=${files}\n`);
const [command, ...args] = {
  minidlna: ['minidlnad', '-S', '-f', `${home}/conf`, '-P', `${home}/pid`],
  rclone: ['rclone', 'serve', 'dlna', files, '--config', '/dev/null', '--addr', '127.0.0.1:8200'],
  rygel: ['rygel', '--network-interface', 'lo', '--port', '8200'],
}[kind];
const env = { PATH: process.env.PATH, HOME: home, XDG_CONFIG_HOME: home };
const server = spawn(command, args, { stdio: 'ignore', env });
process.on('exit', () => server.kill());

const jiti = createJiti(import.meta.url);
const { buildProviders, makeStandardFetcher } = await jiti.import('../../src/core.ts');
const { dlnaSource } = await jiti.import('../../src/providers/sources/libraries/index.ts');

/** Rygel names its description after an id that it makes up. */
const description = () =>
  kind === 'rygel' ? /uuid:([^<]+)/.exec(readFileSync(`${home}/Rygel/MediaExport.xml`, 'utf8'))[1] : 'rootDesc';

async function look() {
  const source = dlnaSource({ url: `http://127.0.0.1:8200/${description()}.xml` });
  const controls = buildProviders()
    .setTarget('native')
    .setFetcher(makeStandardFetcher(fetch))
    .addSource(source)
    .build();
  const catalog = controls.catalog('dlna');
  const pages = await Promise.all(Array.from({ length: 12 }, (_, at) => catalog.popular({ page: at + 1 })));
  const media = { type: 'movie', title: 'Tide and Stone', releaseYear: 1931 };
  const [stream] = (await controls.runSourceScraper({ id: 'dlna', media })).stream;
  const [show] = (await catalog.search('ferry')).items;
  const episodes = await catalog.children(`${show.id}:2`);
  return {
    titles: pages.flatMap(({ items }) => items).length,
    film: {
      id: stream.id,
      captions: await Promise.all(stream.captions.map(async ({ url }) => (await fetch(url)).text())),
    },
    episodes: episodes.map(({ title }) => title),
    streamsOfEpisode: (await catalog.videos(episodes[0].id)).length,
  };
}

// A server answers while it is still scanning, so the answer counts once it has stopped changing.
let [last, answer] = ['', ''];
for (
  const end = Date.now() + 45_000;
  Date.now() < end && !(answer === last && answer.startsWith('{'));
  await wait(1000)
)
  [last, answer] = [answer, await look().then(JSON.stringify, (error) => JSON.stringify(`${error}`))];
console.log(answer);
process.exit();
