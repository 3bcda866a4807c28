import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folder } from '../../support/cleanup.ts';
import { dowser } from '../../support/cli.ts';
import { mp4, reply, site } from '../../support/site.ts';
import { films } from '../support.ts';

const configIn = (cwd) => JSON.parse(readFileSync(`${cwd}/dowser.config.json`, 'utf8'));

test('init takes a folder, once, and its films can then be saved and its other files listed', async () => {
  const cwd = folder(films);
  expect((await dowser(['init', 'films'], { cwd })).code).toBe(0);
  expect(configIn(cwd)).toMatchObject({
    version: 1,
    instances: [{ type: 'folder', path: 'films' }],
    server: { waitMs: 1500 },
  });
  expect(await dowser(['init', `${cwd}/films/`], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('already'),
  });
  expect((await dowser(['browse', 'folder', '--skipped'], { cwd })).stdout).toMatch(/^Season 9\/x264\.mp4: ./);
  await dowser(['save', 'Paper Lanterns', '--only', 'folder', '-o', 'a.mp4'], { cwd });
  expect(readFileSync(`${cwd}/a.mp4`).equals(mp4)).toBe(true);
}, 60_000);

test('init keeps a password that is in the environment out of the file', async () => {
  const guarded =
    (body) =>
    ({ headers }) =>
      headers.authorization === `Basic ${btoa('me:hush')}` ? body : reply(401, '', { 'www-authenticate': 'Basic' });
  const { url, host } = await site({ '/': guarded('<a href="A%20(1931).mp4">'), '/A%20(1931).mp4': guarded(mp4) });
  const cwd = folder();
  const refused = await dowser(['init', host], { cwd });
  expect([refused.code, refused.stderr, existsSync(`${cwd}/dowser.config.json`)]).toEqual([
    1,
    expect.stringContaining('Give --username'),
    false,
  ]);
  await dowser(['init', url, '--username', 'me', '--password', '${NAS}'], { cwd, env: { NAS: 'hush' } });
  expect(configIn(cwd).instances).toEqual([
    { type: 'directory', id: 'directory', url: `${url}/`, username: 'me', password: '${NAS}' },
  ]);
});
