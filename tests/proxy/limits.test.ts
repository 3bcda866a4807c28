import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import { createProxy } from '../../src/proxy/web/index.ts';
import { server } from '../support/server.ts';
import { site } from '../support/site.ts';

describe('a request body that never ends', async () => {
  const upstream = await site({ '*': 'fine' });
  const options = { allowHosts: [upstream.host], limits: { idleMs: 500 }, secret: 'a secret for tests' };
  const { url } = await server(options);

  test.concurrent.each([
    [`POST /?destination=${upstream.url}`, 408],
    ['POST /api/v1/resolve', undefined],
    ['GET /v1/health', 200],
    ['GET /v1/s/no/link.ts', 403],
    ['OPTIONS /', 204],
  ])('is closed on %s, though it trickles', { timeout: 10_000 }, async (line, status) => {
    const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
    const closed = new Promise((resolve) => socket.on('close', resolve));
    socket.write(`${line} HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n`);
    const trickle = setInterval(() => socket.write('1\r\n \r\n'), 100);
    socket.on('close', () => clearInterval(trickle));
    let answered: number | undefined;
    socket.on('data', (chunk) => {
      answered ??= Number(`${chunk}`.split(' ')[1]);
    });
    await closed;
    expect(answered).toBe(status);
  });

  test('is refused by the web-standard proxy', async () => {
    const init = { method: 'POST', body: new ReadableStream(), duplex: 'half' };
    const reply = await (await createProxy(options)).fetch(
      new Request(`http://localhost/?destination=${upstream.url}`, init),
    );
    expect(reply.status).toBe(408);
  });
});
