import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, openSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folder, later } from '../../support/cleanup.ts';
import { dowser, offlineEnv, serve } from '../../support/cli.ts';
import { root } from '../../support/root.ts';
import { raw } from '../../support/server.ts';
import { site } from '../../support/site.ts';
import { films } from '../support.ts';

describe('serve', () => {
  test('reaches an allowed host, logs JSON without secrets, and stops cleanly', async () => {
    const upstream = await site({ '/': 'hello' });
    const { url, stop } = await serve(['--allow-host', upstream.host], { env: { DOWSER_API_KEY: 'hush-hush' } });
    expect((await raw(`${url}/?destination=${upstream.url}&key=hush-hush`)).text).toBe('hello');
    await raw(`${url}/api/v1/sources?key=hush-hush`);
    const { code, stderr } = await stop();
    expect([
      code,
      stderr
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).event),
      stderr.includes('hush'),
    ]).toEqual([0, ['request', 'stopping'], false]);
  });

  test('says when its port is taken', async () => {
    const { host } = await site();
    const cwd = folder({ 'dowser.config.json': `{"version":1,"server":{"port":${host.split(':')[1]}}}` });
    expect(await dowser(['serve'], { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining('is in use') });
  });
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

test.each([[[]], [['--workers', '2']]])(
  'serve ./films %j needs no config, and shows no path of the disk',
  async (flags) => {
    const cwd = folder(films);
    const { url, stop } = await serve(['./films', ...flags], { cwd });
    const { items } = JSON.parse((await raw(`${url}/api/v1/sources/folder/catalog/popular`)).text);
    const { text } = await raw(`${url}/api/v1/sources/folder/catalog/videos?item=${encodeURIComponent(items[0].id)}`);
    const link = Object.values(JSON.parse(text).candidates[0].stream.qualities)[0].url;
    for (let turn = 0; turn < 4; turn++)
      expect((await raw(link, { headers: { range: 'bytes=4-7' } })).text).toBe('ftyp');
    expect(text + (await raw(`${url}/api/v1/sources`)).text).not.toContain(cwd);
    expect((await stop()).stderr).not.toContain('mend');
  },
  60_000,
);
