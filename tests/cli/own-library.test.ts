import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { detectServer } from '../../src/cli/detecting/detect-server.ts';
import { folder } from '../support/cleanup.ts';
import { dowser, serve } from '../support/cli.ts';
import { raw } from '../support/server.ts';
import { mp4, reply, site } from '../support/site.ts';

const films = { 'films/Paper Lanterns (1931).mp4': mp4, 'films/Season 9/x264.mp4': mp4 };
const configIn = (cwd) => JSON.parse(readFileSync(`${cwd}/dowser.config.json`, 'utf8'));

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

test.each([
  ['m3u', '/list', { '/list': '#EXTM3U\n#EXTINF:8,A (1931)\na.mp4\n' }],
  ['feed', '/list', { '/list': '<?xml version="1.0"?><rss version="2.0"><channel/></rss>' }],
  ['jellyfin', '/web/#/home', { '/System/Info/Public': { ServerName: 'a', ProductName: 'Jellyfin Server' } }],
  ['emby', '/web/index.html', { '/System/Info/Public': { ServerName: 'a', Version: '4.8' } }],
  ['plex', '/web', { '/identity': '<MediaContainer size="0" machineIdentifier="a"/>' }],
  ['kodi', '', { '*': reply(401, '', { 'www-authenticate': 'Basic realm="XBMC"' }) }],
  ['dlna', '', { '/rootDesc.xml': '<root xmlns="urn:schemas-upnp-org:device-1-0"/>' }],
  ['s3', '/films', { '*': reply(403, '<Error><Code>AccessDenied</Code></Error>') }],
  ['omss', '', { '/v1/health': { name: 'a', version: '1', spec: 'omss' } }],
])('init tells a server of the kind %s', async (type, path, routes) => {
  expect((await detectServer((await site(routes)).url + path, {})).type).toBe(type);
});
