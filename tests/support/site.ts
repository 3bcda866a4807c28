import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { listen, shutDown } from '../../src/host/listen.ts';
import { later } from './cleanup.ts';

export const clip = (name) => readFileSync(new URL(`../../src/demo/clips/${name}`, import.meta.url));

export const mp4 = clip('short.mp4');
export const segment = clip('hls/360-00.m4s');
export const webm = Buffer.concat([
  Buffer.from('1a45dfa39f4286810142f7810142f2810442f381084282847765626d', 'hex'),
  Buffer.alloc(200),
]);
export const mkv = Buffer.concat([
  Buffer.from('1a45dfa3a34286810142f7810142f2810442f381084282886d6174726f736b61', 'hex'),
  Buffer.alloc(200),
]);

export const mediaPlaylist = (...lines) =>
  ['#EXTM3U', '#EXT-X-TARGETDURATION:2', ...lines, '#EXT-X-ENDLIST', ''].join('\n');
export const oneSegment = (uri = 'seg.m4s') => mediaPlaylist('#EXTINF:2,', uri);

export const reply =
  (status, body = '', headers = {}) =>
  (_, response) =>
    void response.writeHead(status, headers).end(body);
export const redirect = (location, status = 302) => reply(status, '', { location });
export const hang = () => {};
export const reset = (request) => void request.socket.resetAndDestroy();
export const stall = (_, response) => void response.writeHead(200, { 'content-length': 99_999 }).write('#EXT');

/**
 * A real HTTP server on loopback. A route is a body (text, bytes or JSON), or a function that returns one or answers by
 * itself. `*` takes every other path.
 */
export async function site(routes = {}) {
  const requests = [];
  const sockets = new Set();
  let busy = 0;
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, `http://${request.headers.host}`);
    Object.assign(request, { path: url.pathname, query: url.searchParams, origin: url.origin });
    requests.push(request);
    busy++;
    response.on('close', () => busy--);
    if (request.method !== 'GET') request.body = await text(request).catch(() => '');
    let body = routes[url.pathname] ?? routes['*'] ?? reply(404, 'Not found');
    while (typeof body === 'function') body = await body(request, response);
    if (body === undefined) return;
    const isJson = typeof body === 'object' && !(body instanceof Uint8Array);
    if (!response.hasHeader('content-type'))
      response.setHeader(
        'content-type',
        isJson ? 'application/json' : typeof body === 'string' ? 'text/html' : 'application/octet-stream',
      );
    response.end(isJson ? JSON.stringify(body) : body);
  });
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  const url = await listen(server);
  const close = () => shutDown(server);
  later(close);
  return {
    url,
    host: new URL(url).host,
    routes,
    requests,
    close,
    paths: () => requests.map(({ path }) => path),
    busy: () => busy,
    sockets: () => sockets.size,
  };
}

/** A route that pages on any origin may read. */
export const open = (body) => (_, response) => {
  response.setHeader('access-control-allow-origin', '*');
  return body;
};

// Each worker has its own ports, below those that the system hands out, so that no test file beside this one takes them.
const portsPerWorker = 300;
const firstPort = 12_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 25) * portsPerWorker;
let portsTried = process.pid;

/** A port on which nothing listens. */
export async function freePort() {
  for (let tries = 0; tries < portsPerWorker; tries++) {
    const port = firstPort + (portsTried++ % portsPerWorker);
    const server = createServer().listen(port, '127.0.0.1');
    if (await once(server, 'listening').catch(() => false)) return shutDown(server).then(() => port);
  }
  throw new Error(`No port from ${firstPort} on is free.`);
}
