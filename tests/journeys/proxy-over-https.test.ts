import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { setTimeout as wait } from 'node:timers/promises';
import { createServer } from 'node:tls';
import { expect, test } from 'vitest';
import { folder, later } from '../support/cleanup.ts';
import { serve } from '../support/cli.ts';
import { root } from '../support/root.ts';
import { raw } from '../support/server.ts';
import { certificate, framesIn, lacks, nginx } from '../support/tools.ts';

test.skipIf(lacks('nginx', 'ffmpeg', 'openssl'))(
  'an HTTPS site plays through an HTTPS front end under a sub-path, and only if its certificate is trusted',
  async () => {
    const big = randomBytes(20e6).fill(0, 0, 1);
    const files = folder({ big });
    const { cert, tls } = await certificate('localhost');
    const origin = await nginx(
      `${tls} root ${root}src/demo/clips; gzip on; gzip_types *; location /big { gzip off; root ${files}; }`,
      'ssl',
    );
    const flags = ['--allow-host', `localhost:${origin.port}`, '--allow-host', origin.host];
    const [trusting, wary] = await Promise.all([serve(flags, { env: { NODE_EXTRA_CA_CERTS: cert } }), serve(flags)]);
    const front = await nginx(`${tls} location /sub/ { proxy_pass ${trusting.url}/; }`, 'ssl');

    const path = `/m3u8-proxy?url=${encodeURIComponent(`https://localhost:${origin.port}/hls/master.m3u8`)}`;
    expect(await framesIn(`https://${front.host}/sub${path}`)).toBeGreaterThan(40);
    expect(await raw(wary.url + path)).toMatchObject({ status: 502, text: expect.stringContaining('SELF_SIGNED') });
    expect((await raw(`${trusting.url}/m3u8-proxy?url=https://${origin.host}/short.mp4`)).text).toContain('ALTNAME');

    // TLS goes on handing over records after a pause, and none may overwrite one that waits for the viewer.
    const chunks = [];
    const [slow] = await once(get(`${trusting.url}/m3u8-proxy?url=https://localhost:${origin.port}/big`), 'response');
    for await (const chunk of slow) if (chunks.push(chunk) % 30 === 1) await wait(30);
    expect(Buffer.concat(chunks).equals(big)).toBe(true);
  },
);

test.skipIf(lacks('nginx', 'openssl')).each(['GET', 'POST'])(
  'a site that answers %s at once is not asked for new handshakes',
  async (method) => {
    const { cert, tls } = await certificate('localhost');
    const origin = await nginx(`${tls} return 200 $connection;`, 'ssl');
    const host = `localhost:${origin.port}`;
    const { url } = await serve(['--allow-host', host, '--rate-limit', '0'], { env: { NODE_EXTRA_CA_CERTS: cert } });
    const connections = new Set();
    const ask = () =>
      fetch(`${url}/?destination=https://${host}/`, { method, body: method === 'POST' ? 'a' : undefined });
    const viewer = async () => {
      for (let n = 0; n < 50; n++) connections.add(Number(await (await ask()).text()));
    };
    await Promise.all(Array.from({ length: 8 }, viewer));
    expect(connections).not.toContain(Number.NaN);
    // After a body, a connection is free one turn of the loop later.
    expect(connections.size).toBeLessThanOrEqual(method === 'GET' ? 8 : 16);
  },
);

test.skipIf(lacks('openssl'))('TLS records of any size all arrive, however the reply ends', async () => {
  const { cert, key } = await certificate('localhost');
  const body = randomBytes(3 * 256 * 1024).fill(0, 0, 1);
  const origin = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (socket) =>
    socket
      .on('error', () => {})
      .once('data', (request) => {
        const [, record, length] = `${request}`.split(/[/ ]+/);
        socket.setMaxSendFragment(Number(record));
        socket.write(
          `HTTP/1.1 200 OK\r\nconnection: close\r\n${length === 'none' ? '' : `content-length: ${length}\r\n`}\r\n`,
        );
        socket.end(body);
      }),
  );
  await once(origin.listen(0, '127.0.0.1'), 'listening');
  later(() => void origin.close());
  const host = `localhost:${origin.address().port}`;
  const { url } = await serve(['--allow-host', host], { env: { NODE_EXTRA_CA_CERTS: cert } });
  const ask = (path) =>
    raw(`${url}/m3u8-proxy?url=https://${host}/${path}`).then(
      (reply) => reply.body.equals(body),
      () => 'cut',
    );
  for (const record of [512, 4229, 16_384])
    expect(
      await Promise.all(['none', body.length, body.length + 1].map((length) => ask(`${record}/${length}`))),
    ).toEqual([true, true, 'cut']);
});
