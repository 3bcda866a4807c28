import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as wait } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { folder } from '../support/cleanup.ts';
import { serve } from '../support/cli.ts';
import { root } from '../support/root.ts';
import { raw } from '../support/server.ts';
import { framesIn, lacks, nginx, run } from '../support/tools.ts';

test.skipIf(lacks('nginx', 'ffmpeg', 'openssl'))(
  'an HTTPS site plays through an HTTPS front end under a sub-path, and only if its certificate is trusted',
  async () => {
    const big = randomBytes(20e6).fill(0, 0, 1);
    const keys = folder({ big });
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
    await run(
      'openssl',
      ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', 'key', '-out', 'cert', ...subject],
      { cwd: keys },
    );
    const tls = `ssl_certificate ${keys}/cert; ssl_certificate_key ${keys}/key;`;
    const origin = await nginx(
      `${tls} root ${root}src/demo/clips; gzip on; gzip_types *; location /big { gzip off; root ${keys}; }`,
      'ssl',
    );
    const flags = ['--allow-host', `localhost:${origin.port}`, '--allow-host', origin.host];
    const [trusting, wary] = await Promise.all([
      serve(flags, { env: { NODE_EXTRA_CA_CERTS: `${keys}/cert` } }),
      serve(flags),
    ]);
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
