// The sites have names that no resolver knows. Tinyproxy hands each request to a gateway of ours that does, so whatever
// arrives has come through it.
import { randomBytes } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { setTimeout as wait } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { beforeAll, describe, expect, test } from 'vitest';
import { listen, shutDown } from '../../src/host/listen.ts';
import { folder, later } from '../support/cleanup.ts';
import { dowser, serve } from '../support/cli.ts';
import { root } from '../support/root.ts';
import { raw } from '../support/server.ts';
import { freePort, mp4, site } from '../support/site.ts';
import { certificate, daemon, framesIn, lacks, nginx } from '../support/tools.ts';

const join = (one, other) => pipeline(one, other, one, () => {});
const big = randomBytes(12e6).fill(0, 0, 1);
const login = 'me:sesame-4711';

describe.skipIf(lacks('tinyproxy', 'nginx', 'ffmpeg', 'openssl'))('behind an outbound proxy', () => {
  let [tinyproxy, overTls, plain, base] = [];
  const asked = [];

  beforeAll(async () => {
    const { cert, key, tls } = await certificate('films.test', 'localhost');
    const pages = `root ${root}src/demo/clips; gzip on; gzip_types *; types { text/html html; }
      location /big { gzip off; keepalive_timeout 0; root ${folder({ big })}; }
      location /moved { return 302 https://films.test/short.mp4; }
      location /inward { return 302 http://127.0.0.1:$server_port/short.mp4; }
      location /login { return 200 "[$http_proxy_authorization]"; }
      location /manifest.json { return 200 '{"id":"a","version":"1.0.0","name":"Films","types":["movie"],"resources":["stream"]}'; }`;
    const secure = await nginx(tls + pages, 'ssl');
    plain = await nginx(pages);
    const gateway = createServer(({ url, method, headers }, response) => {
      asked.push(url);
      const passOn = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      request(plain.url + new URL(url).pathname, { method, headers }, passOn).end();
    }).on('connect', ({ url }, socket) => {
      asked.push(url);
      if (url.startsWith('down.')) return socket.end('HTTP/1.1 503 Down\r\n\r\n');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      join(socket, connect(secure.port, '127.0.0.1'));
    });
    const { host } = new URL(await listen(gateway));
    later(() => void shutDown(gateway));
    tinyproxy = await daemon('tinyproxy', (port) => {
      const conf = `Listen 127.0.0.1\nPort ${port}\nTimeout 60\nConnectPort 443\nBasicAuth ${login.replace(':', ' ')}\nUpstream http ${host}\n`;
      return ['-d', '-c', `${folder({ conf })}/conf`];
    });
    const front = createTlsServer({ cert: readFileSync(cert), key: readFileSync(key) }, (socket) =>
      join(socket, connect(tinyproxy.port, '127.0.0.1')),
    );
    overTls = await freePort();
    front.listen(overTls, '127.0.0.1');
    later(() => void front.close());
    // Stands in for DNS: one name is on the home network, and a look-up of any other is reported.
    const resolver = `import dns from 'node:dns'; import { syncBuiltinESMExports } from 'node:module';
      const known = (name) => /^(nas\\.example\\.test|localhost|127\\.0\\.0\\.1)$/.test(name) || console.error('looked up', name);
      const found = [{ address: '127.0.0.1', family: 4 }];
      dns.promises.lookup = async (name) => (known(name) ? found : []);
      dns.lookup = (name, options, done = options) => process.nextTick(() =>
        !known(name) ? done(new Error('unknown')) : options.all ? done(null, found) : done(null, '127.0.0.1', 4));
      syncBuiltinESMExports();`;
    base = { NODE_EXTRA_CA_CERTS: cert, NODE_OPTIONS: `--import=${folder({ 'dns.mjs': resolver })}/dns.mjs` };
  });

  const home = () =>
    folder({
      'dowser.config.json': '{"version":1,"builtins":false,"metadata":{"enabled":false}}',
      'providers/films.mjs': `export default { id: 'films', name: 'Films', rank: 1, hosts: ['*.test'],
        async scrapeMovie(ctx) {
          await ctx.fetcher('http://films.test/login', { method: 'POST', body: 'a' });
          await fetch('http://films.test/moved').then((reply) => reply.arrayBuffer());
          return { stream: [{ type: 'hls', playlist: 'https://films.test/hls/master.m3u8' }] };
        } };`,
    });
  const behind = (env = {}) => ({
    cwd: home(),
    env: { ...base, ALL_PROXY: `http://${login}@${tinyproxy.host}`, ...env },
  });
  const through = ({ url }, target) => `${url}/m3u8-proxy?url=${encodeURIComponent(target)}`;

  test.each(['http', 'https'])('the server finds and relays a film through an %s:// proxy', async (scheme) => {
    const own = `nas.example.test:${plain.port}`;
    const server = await serve(
      ['--allow-host', own, '--allow-host', '127.0.0.1'],
      behind(scheme === 'https' ? { ALL_PROXY: `https://${login}@localhost:${overTls}` } : {}),
    );
    const ask = (target) => raw(through(server, target));
    const { candidates } = await (await fetch(`${server.url}/api/v1/streams?title=Film`)).json();
    expect(await framesIn(candidates[0].stream.playlist)).toBeGreaterThan(40);
    expect((await ask('http://films.test/moved')).body.equals(mp4)).toBe(true);
    for (const url of ['http://films.test/login', 'https://films.test/login']) expect((await ask(url)).text).toBe('[]');
    expect((await ask('https://other.test/short.mp4')).text).toContain('ALTNAME');
    expect(await ask('https://down.test/')).toMatchObject({
      status: 502,
      text: expect.stringContaining('answered 503'),
    });
    expect((await ask('http://films.test/inward')).text).toContain('ADDRESS_NOT_ALLOWED');
    expect((await ask(`http://${own}/short.mp4`)).body.equals(mp4)).toBe(true);
    // The site has closed long before a slow viewer has read it all.
    for (const url of ['http://films.test/big', 'https://films.test/big']) {
      const chunks = [];
      for await (const chunk of (await fetch(through(server, url))).body)
        if (chunks.push(chunk) % 30 === 1) await wait(20);
      expect(Buffer.concat(chunks).equals(big)).toBe(true);
    }
    expect(asked.join()).not.toMatch(/nas|127/);
    expect(server.output.stderr).not.toContain('looked up');
  });

  test('commands find, save and play through it, and a player reaches this machine directly', async () => {
    const options = behind({ http_proxy: `http://${login}@${tinyproxy.host}` });
    const player = `${folder({ player: '#!/bin/sh\nfor last; do :; done\nexec ffmpeg -v error -i "$last" -t 1 -f null -' })}/player`;
    chmodSync(player, 0o755);
    const commands = [
      ['find', 'Film'],
      ['save', 'Film'],
      ['play', 'Film', '--player', player],
    ];
    for (const { code, stderr } of await Promise.all(commands.map((args) => dowser(args, options))))
      expect(code, stderr).toBe(0);
    // Last, since it changes the config that the others read.
    const added = await dowser(['addon', 'add', 'https://films.test'], options);
    expect(added.code, added.stderr).toBe(0);
    expect(readdirSync(options.cwd).join()).toMatch(/Film.*\.(mp4|mkv)/);
    expect(asked.join()).not.toContain('127.0.0.1');
  });

  test('a library whose name leads to the home network is added and read directly', async () => {
    const library = await site({ '/list.m3u': '#EXTM3U\n#EXTINF:-1,Film (2001)\nfilm.mp4\n', '/film.mp4': mp4 });
    const options = behind();
    const added = await dowser(['init', `${library.url.replace('127.0.0.1', 'nas.example.test')}/list.m3u`], options);
    expect(added.code, added.stderr).toBe(0);
    expect((await dowser(['find', 'Film', '--only', 'm3u'], options)).code).toBe(0);
    expect(asked.join()).not.toContain('nas');
  });

  test.each([
    ['is SOCKS', () => `socks5h://${login}@${tinyproxy.host}`, 'SOCKS is not supported'],
    ['has a bad address', () => `http://${login}@127.0.0.1:port`, 'must look like'],
    ['is down', async () => `http://${login}@127.0.0.1:${await freePort()}`, 'cannot be reached (ECONNREFUSED)'],
    ['wants a login', () => tinyproxy.host, 'needs a login'],
    ['wants another password', () => `http://${login}0@${tinyproxy.host}`, 'refused the login'],
  ])('a proxy that %s is an error that hides the password, and nothing goes round it', async (_, address, cause) => {
    const options = behind({ ALL_PROXY: await address() });
    const [server, command] = await Promise.all([
      serve([], options),
      dowser(['resolve', 'https://films.test/short.mp4'], options),
    ]);
    const replies = await Promise.all(
      ['http', 'https'].map((scheme) => raw(through(server, `${scheme}://films.test/`))),
    );
    for (const reply of replies) expect(reply).toMatchObject({ status: 502, text: expect.stringContaining(cause) });
    expect(command).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
    expect(JSON.stringify([replies, command, await server.stop()])).not.toMatch(/sesame|looked up/);
  });
});
