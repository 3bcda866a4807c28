// Each of the proxy's routes against one tuned nginx worker. The proxy has core 0; the origin and wrk share core 1.
// Give `http` or `https` to measure only a site of that kind.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { cpuOf, dowserServe, freePort, median, pinned, scratch, verdict, wrk } from './support/tools.js';

const home = scratch();
const sizes = [
  ['1 MiB', 1024 * 1024, { http: 0.7, https: 0.9 }],
  ['16 KiB', 16 * 1024, { http: 0.6, https: 0.7 }],
];
/** Random, but for the byte that opens each packet of a transport stream. */
const segmentOf = (bytes) => randomBytes(bytes).map((byte, at) => (at % 188 ? byte : 0x47));
for (const [, bytes] of sizes) writeFileSync(`${home}/${bytes}.ts`, segmentOf(bytes));
const entries = sizes.map(([, bytes]) => `#EXTINF:2,\n${bytes}.ts\n`);
writeFileSync(`${home}/list.m3u8`, `#EXTM3U\n#EXT-X-TARGETDURATION:2\n${entries.join('')}#EXT-X-ENDLIST\n`);

async function nginx(core, name, http) {
  const port = await freePort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path ${home}/${name}-${kind};`)
    .join('');
  const common = `access_log off; sendfile on; keepalive_requests 10000000; ${temporary}`;
  writeFileSync(
    `${home}/${name}.conf`,
    `daemon off; master_process off; pid ${home}/${name}.pid; events {} http { ${common} ${http(`listen 127.0.0.1:${port};`)} }`,
  );
  return pinned(core, ['nginx', '-e', `${home}/${name}.log`, '-c', `${home}/${name}.conf`], port);
}

const [cert, key] = [`${home}/cert`, `${home}/key`];
const subject = ['-subj', '/CN=origin', '-addext', 'subjectAltName=DNS:origin,IP:127.0.0.1'];
execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
  stdio: 'ignore',
});
process.env.NODE_EXTRA_CA_CERTS = cert;

const tlsHost = `127.0.0.1:${await freePort()}`;
const origin = await nginx(
  1,
  'origin',
  (listen) => `server { ${listen} listen ${tlsHost} ssl; root ${home};
    ssl_protocols TLSv1.3; ssl_certificate ${cert}; ssl_certificate_key ${key}; }`,
);
const hosts = { http: new URL(origin.url).host, https: tlsHost };
// nginx at its best: with its default buffers, it spills a 1 MiB reply to a temporary file.
const rival = await nginx(0, 'rival', (listen) => {
  const each = (write) => Object.entries(hosts).map(write).join('');
  return `${each(([scheme, host]) => `upstream ${scheme} { server ${host}; keepalive 32; keepalive_requests 10000000; }`)}
  server { ${listen} proxy_http_version 1.1; proxy_set_header Connection "";
    proxy_buffering off; proxy_buffer_size 64k; proxy_buffers 8 64k;
    proxy_ssl_protocols TLSv1.3; proxy_ssl_verify on; proxy_ssl_name origin; proxy_ssl_trusted_certificate ${cert};
    ${each(([scheme]) => `location /${scheme}/ { proxy_pass ${scheme}://${scheme}/; }`)}
  }`;
});

mkdirSync(`${home}/providers`);
writeFileSync(`${home}/dowser.config.json`, '{"version":1,"builtins":false,"metadata":{"enabled":false}}');
writeFileSync(
  `${home}/providers/own.mjs`,
  `const sites = { http: 'http://${hosts.http}', https: 'https://${hosts.https}' };
  export default { id: 'own', name: 'Own', rank: 1, hosts: ${JSON.stringify(Object.values(hosts))},
    async scrapeMovie({ media }) {
      const [scheme, name] = media.title.split(' ');
      return { stream: [{ type: 'hls', playlist: sites[scheme] + '/' + name + '.m3u8' }] };
    } };`,
);
const ours = await dowserServe(0, [], home);
const linksIn = async (playlist) =>
  (await (await fetch(playlist)).text()).match(/^[^#\n].*/gm).map((link) => new URL(link, playlist).href);
const lastingLinkTo = async (title) =>
  (await (await fetch(`${ours.url}/api/v1/streams?title=${title}`)).json()).candidates[0].stream.playlist;

// The proxy remembers the last 1,000 links that it has opened. With these, each request has one to open.
writeFileSync(`${home}/many.m3u8`, `#EXTM3U\n${`#EXTINF:2,\n${sizes[1][1]}.ts\n`.repeat(3000)}#EXT-X-ENDLIST\n`);
const unseen = 'lasting links that all differ';

/** Writes the script with which wrk asks for these links in turn. */
function writeScript(links) {
  writeFileSync(
    `${home}/many.lua`,
    `local requests, at = {${links.map((link) => `"${new URL(link).pathname}"`)}}, 0
    init = function() for n, path in ipairs(requests) do requests[n] = wrk.format("GET", path) end end
    request = function() at = at % #requests + 1 return requests[at] end`,
  );
}

/** Replies for each second that passes and each second of the relay's CPU, and how busy each core was meanwhile. */
async function turn(pid, link, flags) {
  const [before, began, used] = [cpus(), performance.now(), cpuOf(pid).own];
  const { rate, requests } = await wrk(1, link, 1, flags);
  const busy = cpus().map(
    ({ times }, core) => 1 - (times.idle - before[core].times.idle) / (performance.now() - began),
  );
  return { rate, perCpu: requests / (cpuOf(pid).own - used), busy };
}

/** Short turns, the first of which warms up, so that drift in the machine hits all alike. */
async function takeTurns(routes, count) {
  const rounds = [];
  for (let round = 0; round <= count; round++) {
    const turns = {};
    for (const [name, link] of Object.entries(routes))
      turns[name] = await turn(
        (name === 'nginx' ? rival : ours).pid,
        link,
        name === unseen ? ['-s', `${home}/many.lua`] : [],
      );
    if (round) rounds.push(turns);
  }
  return rounds;
}

function report(what, rounds, measure, limit) {
  const names = Object.keys(rounds[0]);
  const ratio = (name, to) => median(rounds.map((turns) => turns[name][measure] / turns[to][measure]));
  for (const name of names) {
    const rates = rounds.map((turns) => Math.round(turns[name].rate));
    const perCpu = Math.round(median(rounds.map((turns) => turns[name].perCpu)));
    const busy = (core) => `${Math.round(100 * median(rounds.map((turns) => turns[name].busy[core])))}%`;
    const range = `${Math.min(...rates)}–${Math.max(...rates)}`;
    console.log(
      `${what}, ${name}: ${median(rates)} a second (${range}), ${perCpu} a second of CPU; its core ${busy(0)} busy, the other ${busy(1)}`,
    );
  }
  const by = measure === 'perCpu' ? ', by CPU time' : '';
  for (const name of names.slice(1)) {
    const share = ratio(name, 'nginx');
    verdict(`${what}, ${name} against tuned nginx${by}`, `${share.toFixed(2)}×`, share >= limit, `at least ${limit}×`);
  }
  const cost = ratio('a lasting link', 'a sealed link');
  verdict(
    `${what}, a lasting link against one that is only sealed`,
    `${cost.toFixed(2)}×`,
    cost >= 0.95,
    'at least 0.95×',
  );
}

for (const scheme of process.argv[2] ? [process.argv[2]] : Object.keys(hosts)) {
  const site = `${scheme}://${hosts[scheme]}`;
  const lasting = await linksIn(await lastingLinkTo(`${scheme} list`));
  // The links in a playlist from an unsealed route are sealed, and do not last.
  const sealed = await linksIn(`${ours.url}/m3u8-proxy?url=${site}/list.m3u8`);
  writeScript(await linksIn(await lastingLinkTo(`${scheme} many`)));
  for (const [at, [size, bytes, limits]] of sizes.entries()) {
    const url = `${site}/${bytes}.ts`;
    const routes = {
      nginx: `${rival.url}/${scheme}/${bytes}.ts`,
      'a sealed link': sealed[at],
      'a lasting link': lasting[at],
      '/v1/proxy': `${ours.url}/v1/proxy?data=${encodeURIComponent(JSON.stringify({ url }))}`,
      '/m3u8-proxy': `${ours.url}/m3u8-proxy?url=${encodeURIComponent(url)}`,
      ...(at && { [unseen]: ours.url }),
    };
    // Over TLS the origin's encryption fills its core and sets the rate, so only CPU time tells the relays apart.
    report(
      `${scheme}, ${size}`,
      await takeTurns(routes, at ? 7 : 3),
      scheme === 'https' ? 'perCpu' : 'rate',
      limits[scheme],
    );
  }
}
