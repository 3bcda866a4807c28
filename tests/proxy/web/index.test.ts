// One suite for both transports: every case runs against `dowser serve`, and against `createProxy` on each runtime.
import { once } from 'node:events';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { makeProxy } from '../../../src/proxy/node/index.ts';
import { createProxy } from '../../../src/proxy/web/index.ts';
import { secret, startProxies } from '../../runtimes/proxies.ts';
import { linksIn, raw, server } from '../../support/server.ts';
import { clip, freePort, hang, mp4, oneSegment, redirect, reply, segment, site } from '../../support/site.ts';
import { lacks, run } from '../../support/tools.ts';

const srt = '1\r\n00:00:01,000 --> 00:00:02,000\r\nOù est le café ?\r\n';
const encodings = [
  ['gzip', 'gzip', gzipSync],
  ['x-gzip', 'x-gzip', gzipSync],
  ['br', 'br', brotliCompressSync],
  ['deflate', 'deflate', deflateSync],
  ['bare-deflate', 'deflate', deflateRawSync],
];

const ranged =
  (bytes, headers = {}) =>
  (request, response) => {
    const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '') ?? [];
    const part = bytes.subarray(from, to ? Number(to) + 1 : undefined);
    const range = from && { 'content-range': `bytes ${from}-${Number(from) + part.length - 1}/${bytes.length}` };
    response.writeHead(from ? 206 : 200, { 'content-length': part.length, ...range, ...headers }).end(part);
  };

let endlessBytes = 0;
function endless(_, response) {
  const chunk = Buffer.alloc(65_536, 1);
  const fill = () => {
    do endlessBytes += chunk.length;
    while (response.write(chunk));
  };
  endlessBytes = 0;
  response.on('drain', fill);
  fill();
}

let unfinished = null;
const begun = (headers) => (_, response) => {
  unfinished = response;
  response.writeHead(200, headers).write(segment.subarray(0, 2000));
};

const other = await site({ '*': ({ headers }) => headers });
const stranger = await site({ '*': 'private' });
const cdn = await site({
  '/film.mp4': ranged(mp4, { etag: '"1"' }),
  '/unchanged': reply(304),
  '/empty': reply(204),
  '/echo': ({ method, headers, body }) => ({ method, headers, body }),
  '/cookies': reply(200, 'ok', { 'set-cookie': ['a=1; Path=/', 'b=2'] }),
  '/away': redirect(`${other.url}/landed`),
  '/astray': redirect(`${stranger.url}/`),
  '/accent': redirect(Buffer.from('/café').toString('latin1')),
  '/caf%C3%A9': 'found',
  '/loop': redirect('/loop'),
  '/gate.m3u8': reply(302, '', { location: '/in/index.m3u8', 'set-cookie': 'pass=yes' }),
  '/in/index.m3u8': oneSegment(),
  '/in/seg.m4s': ({ headers }) => (headers.cookie === 'pass=yes' && headers.referer ? segment : reply(403)),
  '/index.m3u8': oneSegment(),
  '/seg.m4s': segment,
  '/leads-astray.m3u8': oneSegment(`${stranger.url}/seg.m4s`),
  '/film.srt': Buffer.from(srt, 'latin1'),
  '/hang': hang,
  '/endless': endless,
  '/begun': begun({}),
  '/begun-with-length': begun({ 'content-length': segment.length }),
  ...Object.fromEntries(
    encodings.map(([name, encoding, compress]) => [
      `/${name}`,
      ranged(compress(oneSegment()), { 'content-encoding': encoding }),
    ]),
  ),
  '*': ({ path }) =>
    path.startsWith('/clips/') ? ranged(clip(path.slice(7).replace(/\.ts$/, '.ts.bin'))) : reply(404, 'Not here'),
});
const allowHosts = [cdn.host, other.host];

const codeOf = ({ status, text }) => `${status} ${JSON.parse(text).error.code}`;

async function framesOf(input) {
  const output = ['-map', '0:v:0', '-f', 'framecrc', '-'];
  const { stdout } = await run('ffmpeg', ['-v', 'error', '-xerror', '-i', input, ...output]);
  return stdout.split('\n').filter((line) => line.startsWith('0,'));
}

const lacksFfmpeg = lacks('ffmpeg');
const allFrames = lacksFfmpeg || (await framesOf(`${cdn.url}/clips/aes/index.m3u8`));

describe.each(await startProxies())('%s', (transport, start) => {
  async function proxy(options = {}) {
    const url = await start({ allowHosts, ...options });
    const destination = (path) => `${url}/?destination=${encodeURIComponent(new URL(path, cdn.url))}`;
    const playlist = (path, headers = {}) =>
      `${url}/m3u8-proxy?url=${cdn.url}${path}&headers=${encodeURIComponent(JSON.stringify(headers))}`;
    const linksOf = async (link) => linksIn((await raw(link)).text, link);
    const ask = (path) => get(destination(path), { agent: false }).on('error', () => {});
    const open = async (path) => (await once(ask(path), 'response'))[0];
    return { url, destination, playlist, linksOf, ask, open };
  }

  test('sends a file, a range of it and its head, on every route', async () => {
    const { url, destination, playlist } = await proxy();
    const omss = `${url}/v1/proxy?data=${encodeURIComponent(JSON.stringify({ url: `${cdn.url}/film.mp4` }))}`;
    for (const link of [destination('/film.mp4'), playlist('/film.mp4'), omss]) {
      const whole = await raw(link);
      expect([whole.status, whole.body.equals(mp4)]).toEqual([200, true]);
      expect(whole.headers).toMatchObject({ 'content-type': 'video/mp4', 'access-control-allow-origin': '*' });
      const part = await raw(link, { headers: { range: 'bytes=100-199' } });
      expect([part.status, part.body]).toEqual([206, mp4.subarray(100, 200)]);
      expect(part.headers['content-range']).toBe(`bytes 100-199/${mp4.length}`);
      const head = await raw(link, { method: 'HEAD' });
      expect([head.status, head.headers['content-length'], head.text]).toEqual([200, `${mp4.length}`, '']);
    }
  });

  // Bun sends a stream in chunks, whatever its headers say.
  test.skipIf(transport.endsWith('Bun'))('gives the length of a file that is still arriving', async () => {
    const body = await (await proxy()).open('/begun-with-length');
    expect(body.headers['content-length']).toBe(`${segment.length}`);
    unfinished.end(segment.subarray(2000));
    expect((await buffer(body)).equals(segment)).toBe(true);
  });

  test('passes on the statuses of the site', async () => {
    const { destination } = await proxy();
    const replies = await Promise.all(['/unchanged', '/empty', '/gone'].map((path) => raw(destination(path))));
    expect(replies.map(({ status, text }) => `${status} ${text}`)).toEqual(['304 ', '204 ', '404 Not here']);
  });

  test('carries a scraper’s body, headers and cookies, and nothing about the viewer', async () => {
    const { destination } = await proxy();
    const headers = { 'x-cookie': 'a=1', 'x-referer': 'https://site.example/', cookie: 'ours=1', 'cf-ipcountry': 'FR' };
    const seen = JSON.parse((await raw(destination('/echo'), { method: 'POST', headers, body: 'q=1' })).text);
    expect(seen).toMatchObject({
      method: 'POST',
      body: 'q=1',
      headers: { cookie: 'a=1', referer: 'https://site.example/' },
    });
    expect(Object.keys(seen.headers).filter((name) => /^(cf|x)-/.test(name))).toEqual(['x-dowser-relayed']);
    const { headers: given } = await raw(destination('/cookies'));
    expect([given['x-set-cookie'], given['set-cookie']]).toEqual(['a=1; Path=/, b=2', undefined]);
  });

  test('answers a preflight, and refuses other methods and paths', async () => {
    const { url, playlist } = await proxy({ apiKey: 'the key' });
    const asked = { 'access-control-request-headers': 'authorization' };
    const { status, headers } = await raw(playlist('/index.m3u8'), { method: 'OPTIONS', headers: asked });
    expect([status, headers['access-control-allow-headers']]).toEqual([204, 'authorization']);
    expect(codeOf(await raw(playlist('/index.m3u8'), { method: 'DELETE' }))).toBe('405 METHOD_NOT_ALLOWED');
    expect(codeOf(await raw(`${url}/nothing?key=the+key`))).toBe('404 ENDPOINT_NOT_FOUND');
  });

  test('checks each redirect, and keeps credentials from another origin', async () => {
    const { destination } = await proxy();
    const away = await raw(destination('/away'), { headers: { 'x-cookie': 'a=1', authorization: 'Bearer site' } });
    expect(away.headers['x-final-destination']).toBe(`${other.url}/landed`);
    expect(away.text).not.toMatch(/cookie|authorization/);
    expect((await raw(destination('/accent'))).text).toBe('found');
    expect(codeOf(await raw(destination('/loop')))).toBe('502 UPSTREAM_REDIRECTS');
    expect(codeOf(await raw(destination('/astray')))).toBe('403 HOST_NOT_ALLOWED');
    expect(stranger.requests).toEqual([]);
  });

  test('reaches no host by default, and no local one even as an open proxy', async () => {
    const closed = await proxy({ allowHosts: undefined });
    expect(codeOf(await raw(closed.destination('/film.mp4')))).toBe('403 HOST_NOT_ALLOWED');
    const { destination } = await proxy({ openProxy: true, apiKey: 'k' });
    for (const address of [stranger.url, stranger.url.replace('127.0.0.1', 'localhost')])
      expect(codeOf(await raw(`${destination(address)}&key=k`))).toBe('403 ADDRESS_NOT_ALLOWED');
    expect(stranger.requests).toEqual([]);
  });

  test('rewrites a playlist to links that carry its headers and cookies, and that cannot be changed', async () => {
    const { playlist, linksOf } = await proxy();
    const [link] = await linksOf(playlist('/gate.m3u8', { Referer: 'https://site.example/' }));
    expect((await raw(link)).body.equals(segment)).toBe(true);
    expect(codeOf(await raw(link.replace('/v1/s/', '/v1/s/A')))).toBe('403 INVALID_LINK');
    expect(codeOf(await raw((await linksOf(playlist('/leads-astray.m3u8')))[0]))).toBe('403 HOST_NOT_ALLOWED');
  });

  test.each(encodings)('reads a playlist that is compressed as %s, even when a range is asked for', async (name) => {
    const { playlist, destination } = await proxy();
    for (const headers of [{}, { range: 'bytes=0-20' }])
      expect((await raw(playlist(`/${name}`), { headers })).text).toMatch(/^#EXTM3U.*v1\/s\/.*ENDLIST/s);
    // A client decodes by the reply's header, so that has to be true of the body.
    expect(await (await fetch(destination(`/${name}`))).text()).toBe(oneSegment());
  });

  test('converts subtitles to WebVTT', async () => {
    const { destination } = await proxy();
    const { text } = await raw(`${destination('/film.srt')}&format=vtt&lang=fr&offset=1`);
    expect(text).toMatch(/^WEBVTT.*00:02\.000 --> .*Où est le café \?/s);
  });

  test('opens the links of a server with the same secret, which opens its links too', async () => {
    const { url, playlist, linksOf } = await proxy();
    const peer = await server({ secret, allowHosts });
    const [ours] = await linksOf(playlist('/index.m3u8'));
    const [theirs] = await linksOf(playlist('/index.m3u8').replace(url, peer.url));
    for (const link of [ours.replace(url, peer.url), theirs.replace(peer.url, url)])
      expect((await raw(link)).body.equals(segment)).toBe(true);

    const resolved = (key, expiresAt) =>
      makeProxy({ secret: key, hosts: [], privateHosts: [] }).sealStream(
        { id: 'a', type: 'hls', playlist: `${cdn.url}/index.m3u8`, flags: [], captions: [] },
        { base: url, trusted: false, expiresAt },
      ).playlist;
    const [part] = await linksOf(resolved(secret, Date.now() + 60_000));
    expect((await raw(part.replace(url, peer.url))).body.equals(segment)).toBe(true);
    expect(codeOf(await raw(resolved(secret, 1)))).toBe('410 LINK_EXPIRED');
    expect(codeOf(await raw(resolved('another secret', Date.now() + 60_000)))).toBe('403 INVALID_LINK');
  });

  test('takes the key in four ways, never passes it on, and needs none for a sealed link', async () => {
    const { url, destination, playlist, linksOf } = await proxy({ apiKey: 'k3y' });
    const link = destination('/echo');
    for (const wrong of ['', '&key=', '&key=k3', '&key=k3yk3y'])
      expect(codeOf(await raw(link + wrong))).toBe('401 UNAUTHORIZED');
    for (const { status, text } of [
      await raw(`${link}&key=k3y`),
      await raw(link.replace(url, `${url}/key/k3y`)),
      await raw(link, { headers: { 'x-api-key': 'k3y' } }),
      await raw(link, { headers: { authorization: 'Bearer k3y' } }),
    ])
      expect([status, text.includes('k3y')]).toEqual([200, false]);
    expect((await raw((await linksOf(`${playlist('/index.m3u8')}&key=k3y`))[0])).status).toBe(200);
  });

  test('serves only the pages on its list', async () => {
    const { destination } = await proxy({ origins: ['https://app.example'] });
    const from = (headers) => raw(destination('/film.mp4'), { headers });
    expect((await from({ origin: 'https://app.example' })).status).toBe(200);
    for (const headers of [{ origin: 'https://other.example' }, { 'sec-fetch-site': 'cross-site' }])
      expect(codeOf(await from(headers))).toBe('403 ORIGIN_NOT_ALLOWED');
  });

  test('gives a listed page the sealed form of a link, which needs no page and reaches no more than the link', async () => {
    const { url, destination } = await proxy({ origins: ['https://app.example'] });
    const seal = (path, origin) => raw(`${destination(path)}&seal=1`, { headers: { origin } });
    const play = async (path) =>
      raw(`${url}${(await seal(path, 'https://app.example')).text}.mp4`, {
        headers: { 'sec-fetch-site': 'cross-site' },
      });
    expect((await play('/film.mp4')).body.equals(mp4)).toBe(true);
    expect(codeOf(await play(stranger.url))).toBe('403 HOST_NOT_ALLOWED');
    expect(codeOf(await seal('/film.mp4', 'https://other.example'))).toBe('403 ORIGIN_NOT_ALLOWED');
  });

  test('limits each client’s rate, sealed links aside', async () => {
    const { playlist, linksOf } = await proxy({ rateLimit: 2, trustProxy: 1 });
    const [link] = await linksOf(playlist('/index.m3u8'));
    const statusFor = async (address, client) =>
      (await raw(address, { headers: { 'x-forwarded-for': client } })).status;
    // Five, since the minute may turn on the way.
    const statuses = await Promise.all([1, 2, 3, 4, 5].map(() => statusFor(playlist('/index.m3u8'), '192.0.2.1')));
    expect(statuses).toContain(429);
    expect([await statusFor(link, '192.0.2.1'), await statusFor(playlist('/index.m3u8'), '192.0.2.2')]).toEqual([
      200, 200,
    ]);
  });

  test('counts a client’s connections as one, whatever it says of itself', async () => {
    const { destination } = await proxy({ rateLimit: 2 });
    const claims = [1, 2, 3, 4, 5].map((n) => ({
      'x-forwarded-for': `192.0.2.${n}`,
      'cf-connecting-ip': `192.0.2.${n}`,
    }));
    const replies = await Promise.all(claims.map((headers) => raw(destination('/empty'), { headers })));
    expect(replies.map(({ status }) => status)).toContain(429);
  });

  test('limits bodies, playlists and the wait for a site', async () => {
    const { destination, playlist } = await proxy({ limits: { bodyBytes: 10, playlistBytes: 20 } });
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      const posted = await raw(destination('/echo'), { method: 'POST', headers, body: 'x'.repeat(11) });
      expect(codeOf(posted)).toBe('413 BODY_TOO_LARGE');
    }
    expect(codeOf(await raw(playlist('/index.m3u8')))).toBe('502 UPSTREAM_TOO_LARGE');
    const down = `127.0.0.1:${await freePort()}`;
    const impatient = await proxy({ allowHosts: [cdn.host, down], limits: { idleMs: 200 } });
    expect(codeOf(await raw(impatient.destination('/hang')))).toBe('504 UPSTREAM_TIMEOUT');
    expect(codeOf(await raw(impatient.destination(`http://${down}/`)))).toBe('502 UPSTREAM_FAILED');
  });

  test.each(['/begun', '/begun-with-length'])(
    'streams %s before its end, and breaks off when the site does',
    async (path) => {
      const body = await (await proxy()).open(path);
      await once(body, 'data');
      unfinished.destroy();
      await expect(once(body, 'end')).rejects.toThrow();
    },
  );

  test('holds the site back for a viewer who reads nothing, and lets go of it in the end', async () => {
    const body = await (await proxy({ limits: { viewerIdleMs: 300 } })).open('/endless');
    await vi.waitFor(() => expect(cdn.busy()).toBe(0), 5000);
    expect(endlessBytes).toBeLessThan(64e6);
    body.destroy();
  });

  test.each(['/endless', '/begun', '/begun-with-length', '/hang'])(
    'frees the place of a viewer who leaves %s',
    async (path) => {
      const { destination, ask } = await proxy({ limits: { concurrency: 1, idleMs: 500, viewerIdleMs: 500 } });
      const viewer = ask(path);
      await (path === '/hang'
        ? vi.waitFor(() => expect(cdn.busy()).toBe(1), { interval: 5 })
        : once(viewer, 'response'));
      expect(codeOf(await raw(destination('/film.mp4')))).toBe('503 BUSY');
      viewer.socket.resetAndDestroy();
      await vi.waitFor(async () => expect((await raw(destination('/film.mp4'))).status).toBe(200), 4000);
      await vi.waitFor(() => expect(cdn.busy()).toBe(0));
    },
  );

  test.each(['/begun', '/begun-with-length', '/hang'])(
    'ends a client’s request for %s when it holds every place and another comes',
    async (path) => {
      const { destination, ask } = await proxy({ trustProxy: 1, limits: { concurrency: 2 } });
      const viewers = [ask(path), ask(path)];
      const ended = Promise.any(
        viewers.map((viewer) =>
          once(viewer, 'response')
            .then(([body]) => finished(body.resume()))
            .catch(() => {}),
        ),
      );
      await vi.waitFor(() => expect(cdn.busy()).toBe(2), { interval: 5 });
      const { status, body } = await raw(destination('/film.mp4'), { headers: { 'x-forwarded-for': '192.0.2.1' } });
      expect([status, body.equals(mp4)]).toEqual([200, true]);
      await ended;
      await vi.waitFor(() => expect(cdn.busy()).toBe(1), 4000);
      for (const viewer of viewers) viewer.socket.resetAndDestroy();
      await vi.waitFor(() => expect(cdn.busy()).toBe(0), 4000);
    },
  );

  test.skipIf(lacksFfmpeg)('lets FFmpeg decode every frame of an encrypted film', async () => {
    expect(allFrames.length).toBeGreaterThan(400);
    expect(await framesOf((await proxy()).playlist('/clips/aes/index.m3u8'))).toEqual(allFrames);
  });
});

test.each([
  [undefined, /needs a secret/],
  [{ secret: '' }, /needs a secret/],
  [{ secret: 'short' }, /at least 8 characters/],
  [{ secret, openProxy: true }, /open proxy needs/],
  [{ secret, allowHosts: ['*'] }, /is not a host/],
  [{ secret, allowHosts: 'a.example' }, /allowHosts must be a list/],
  [{ secret, origins: 'https://app.example' }, /origins must be a list/],
  [{ secret, origins: ['app.example'] }, /must look like/],
])('createProxy refuses %j', (options, message) => expect(createProxy(options)).rejects.toThrow(message));

test('a link made by createProxy does not reach the private libraries of a server with the same secret', async () => {
  const settings = { url: { type: 'url', default: stranger.url } };
  const library = {
    id: 'own',
    name: 'Own',
    type: 'source',
    rank: 1,
    flags: [],
    mediaTypes: [],
    private: true,
    settings,
  };
  const peer = await server({ secret, allowHosts, providers: [library] });
  const path = `/m3u8-proxy?url=${cdn.url}/leads-astray.m3u8`;
  const edge = await createProxy({ secret, allowHosts });
  const [link] = linksIn(await (await edge.fetch(new Request(peer.url + path))).text(), peer.url);
  expect(codeOf(await raw(link))).toBe('403 HOST_NOT_ALLOWED');
  const [own] = linksIn((await raw(peer.url + path)).text, peer.url);
  expect((await raw(own)).text).toBe('private');
});
