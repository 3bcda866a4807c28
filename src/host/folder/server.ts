import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { contentTypeOf } from '../../formats/media-types.ts';
import { answerRange } from '../../formats/ranges.ts';
import { extensionOf, joinUrl } from '../../formats/urls.ts';
import { decodeUrl } from '../../util/encodings.ts';
import { listen } from '../listen.ts';
import { insideOf, isMissing, onDisk } from './paths.ts';

async function send(real: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
  // A file that has become a link is not followed, and one that has become a pipe is not waited for.
  const file = await open(onDisk(real), constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const facts = await file.stat();
    if (!facts.isFile()) return void response.writeHead(404).end();
    const { size, mtime } = facts;
    const validators = { etag: `"${size}-${mtime.getTime()}"`, 'last-modified': mtime.toUTCString() };
    const condition = request.headers['if-range'];
    const isSame = !condition || Object.values(validators).includes(`${condition}`);
    const { status, headers, first, last } = answerRange(isSame ? request.headers.range : undefined, size);
    const type = contentTypeOf(extensionOf(request.url ?? ''));
    response.writeHead(status, { ...validators, ...headers, 'content-type': type });
    if (request.method === 'HEAD' || first > last) return void response.end();
    const body = file.createReadStream({ start: first, end: last, autoClose: false, highWaterMark: 256 * 1024 });
    await pipeline(body, response);
  } finally {
    await file.close();
  }
}

/**
 * Serves a folder's files on loopback, so that verifying, the proxy and players treat them as any other. Each link is
 * signed for its one file, since other users and web pages can reach the port. The server keeps no process alive.
 */
export async function serveFolder(root: string, secret: string | Buffer = randomBytes(32)) {
  const tokenFor = (path: string) =>
    createHmac('sha256', secret).update(`folder\0${root}\0${path}`).digest('base64url');

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://folder');
    const path = decodeUrl(pathname.slice(1));
    const [given, wanted] = [Buffer.from(searchParams.get('token') ?? ''), Buffer.from(tokenFor(path))];
    if (given.length !== wanted.length || !timingSafeEqual(given, wanted)) return void response.writeHead(403).end();
    if (request.method !== 'GET' && request.method !== 'HEAD') return void response.writeHead(405).end();
    const real = await insideOf(root, path);
    return real ? send(real, request, response) : void response.writeHead(404).end();
  }

  const server = createServer((request, response) =>
    answer(request, response).catch((error) =>
      response.headersSent ? response.destroy() : response.writeHead(isMissing(error) ? 404 : 503).end(),
    ),
  );
  server.on('connection', (socket) => socket.unref()).unref();
  const origin = await listen(server);
  return {
    host: new URL(origin).host,
    linkTo: (path: string): string => joinUrl(origin, path.split('/'), { token: tokenFor(path) }),
  };
}
