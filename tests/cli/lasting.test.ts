import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, openSync, readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { folder, later } from '../support/cleanup.ts';
import { dowser, offlineEnv, serve } from '../support/cli.ts';
import { root } from '../support/root.ts';
import { raw } from '../support/server.ts';
import { site } from '../support/site.ts';
import { run } from '../support/tools.ts';

test('add-ons that are added at once are all kept, under different ids', async () => {
  const { url } = await site({
    '*': { id: 'a', name: 'Same name', version: '1', resources: ['stream'], types: ['movie'] },
  });
  const cwd = folder();
  const codes = await Promise.all(
    [1, 2, 3, 4].map(async (n) => (await dowser(['addon', 'add', `${url}/${n}/manifest.json`], { cwd })).code),
  );
  const { instances } = JSON.parse(readFileSync(`${cwd}/dowser.config.json`, 'utf8'));
  expect([codes, instances.map(({ id }) => id)]).toEqual([
    [0, 0, 0, 0],
    ['same-name', 'same-name-2', 'same-name-3', 'same-name-4'],
  ]);
});

test.each(['a closed pipe', ...(existsSync('/dev/full') ? ['a full disk'] : [])])(
  'the server outlives a log on %s',
  async (kind) => {
    const log = kind === 'a full disk' ? openSync('/dev/full', 'w') : 'pipe';
    const child = spawn(process.execPath, [`${root}dist/cli.js`, 'serve', '--demo', '--port', '0'], {
      env: offlineEnv,
      stdio: ['ignore', 'pipe', log],
    });
    later(() => child.kill('SIGKILL'));
    const [url] = /http\S+/.exec(await once(child.stdout, 'data'));
    child.stdout.destroy();
    child.stderr?.destroy();
    for (let turn = 0; turn < 4; turn++) expect((await raw(`${url}/api/v1/sources`)).status).toBe(200);
    child.kill();
    expect((await once(child, 'exit'))[0]).toBe(0);
  },
);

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

test('doctor names its hosts first, and leaves the built-in embeds alone when the built-ins are off', async () => {
  const { url, host } = await site({ '/': '<a href="A.mp4">' });
  const cwd = folder({
    'dowser.config.json': JSON.stringify({ version: 1, builtins: false, instances: [{ type: 'directory', url }] }),
  });
  const { json, stderr } = await dowser(['doctor', '--json'], { cwd });
  expect([json().checks.map(({ id }) => id), stderr]).toEqual([
    ['config', 'proxy', 'directory'],
    `Contacting ${host}, and the hosts that their streams are on.\n`,
  ]);
});
