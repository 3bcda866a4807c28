import { Agent } from 'node:http';
import { expect, test, vi } from 'vitest';
import { folder } from '../support/cleanup.ts';
import { serve } from '../support/cli.ts';
import { raw } from '../support/server.ts';
import { mp4 } from '../support/site.ts';
import { lacks, run } from '../support/tools.ts';

test.skipIf(lacks('prlimit'))(
  'a server that runs out of descriptors says so, and works once it has some again',
  async () => {
    const cwd = folder({
      'films/Harbour (1950).mp4': mp4,
      'dowser.config.json': JSON.stringify({ version: 1, builtins: false, metadata: { enabled: false } }),
    });
    const { url, pid } = await serve(['films'], { cwd });
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const get = (link) => raw(new URL(link, url), { agent });
    async function withoutDescriptors(link) {
      await run('prlimit', ['--pid', `${pid}`, '--nofile=3:']);
      const { status } = await get(link);
      await run('prlimit', ['--pid', `${pid}`, '--nofile=1024:']);
      return status;
    }

    const search = '/api/v1/streams?title=Harbour&year=1950&fresh';
    await get('/v1/health');
    expect(await withoutDescriptors(search)).toBe(502);
    const { stream } = await vi.waitFor(async () => JSON.parse((await get(search)).text).candidates[0], 5000);
    const link = stream.qualities.unknown.url;
    expect([(await get(link)).status, await withoutDescriptors(link), (await get(link)).status]).toEqual([
      200, 503, 200,
    ]);
    expect(await withoutDescriptors('/logo.png')).toBe(500);
    agent.destroy();
  },
);
