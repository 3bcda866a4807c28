import { expect, test, vi } from 'vitest';
import { serve } from '../../support/cli.ts';
import { raw } from '../../support/server.ts';
import { run } from '../../support/tools.ts';

test('workers share a port and their links, and one that dies is replaced', async () => {
  const { url, stop, output, pid } = await serve(['--demo', '--workers', '2', '--quiet']);
  const workers = async () => (await run('pgrep', ['-P', `${pid}`])).stdout.trim().split('\n');
  const { candidates } = JSON.parse((await raw(`${url}/api/v1/streams?title=Signal+Hill`)).text);
  const statuses = async () =>
    Promise.all([1, 2, 3, 4].map(async () => (await raw(Object.values(candidates[0].stream.qualities)[0].url)).status));
  expect(await statuses()).toEqual([200, 200, 200, 200]);

  const [first, second] = await workers();
  process.kill(Number(first), 'SIGKILL');
  await vi.waitFor(async () => expect(await workers()).toEqual([second, expect.not.stringMatching(`^${first}$`)]), {
    timeout: 15_000,
    interval: 300,
  });
  expect([output.stderr.includes('worker-died'), await statuses()]).toEqual([true, [200, 200, 200, 200]]);
  expect([(await stop()).code, output.stdout.match(/listening/g).length]).toEqual([0, 1]);
}, 60_000);
