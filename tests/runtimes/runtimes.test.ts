import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ownEntries } from '../../src/host/config/extensions.ts';
import { app, newPage } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { examples } from '../support/docs.ts';
import { root } from '../support/root.ts';
import { demo } from '../support/server.ts';
import { open, site } from '../support/site.ts';
import { daemon, lacks, run } from '../support/tools.ts';
import { binary, bundled, lacksRuntimes, quietEnv, workerd } from './programs.ts';

const sites = await demo();
const setup = `{ file: base + "/aes/index.m3u8", tracks: [{ file: base + "/film.fr.srt", label: "Français" }] }`;
const pages = await site({
  '/paper-lanterns': open(`<script>var base = "${sites.urls.cinema}/media"; jwplayer("v").setup(${setup})</script>`),
});
const urls = JSON.stringify({ ...sites.urls, pages: pages.url });
const expected = { embedId: 'page', duration: 40, languages: ['fr'], failures: [] };

/** The script, importing the built files by their paths, as they are and with their own dependencies. */
function script(ending) {
  const source = readFileSync(`${root}tests/runtimes/resolve.js`, 'utf8').replace(
    /'(stream-dowser[^']*)'/g,
    (_, name) => `'${ownEntries()[name]}'`,
  );
  return `${folder({ 'main.mjs': `${source}\n${ending}` })}/main.mjs`;
}

async function printedBy(command, ...args) {
  const file = script(`console.log(JSON.stringify(await resolve(${urls})));`);
  return JSON.parse((await run(command, [...args, file], { cwd: root, env: quietEnv })).stdout);
}

describe('the engine and the built-ins resolve the demo film', () => {
  test('on this Node', async () => expect(await printedBy(process.execPath)).toEqual(expected));

  test.skipIf(lacksRuntimes()).each([
    ['node', []],
    ['bun', ['--no-install']],
    ['deno', ['run', '--no-lock', '--node-modules-dir=manual', '--allow-net=127.0.0.1', '--allow-read', '--allow-env']],
  ])('on the current %s', async (name, args) => expect(await printedBy(binary(name), ...args)).toEqual(expected));

  test.skipIf(lacksRuntimes())('on workerd, with no Node compatibility', async () => {
    const entry = script(`export default { fetch: async () => Response.json(await resolve(${urls})) };`);
    const worker = await workerd(await bundled(entry));
    expect(await (await fetch(worker.url)).json()).toEqual(expected);
  });

  test.skipIf(lacksRuntimes())('in the server, on the current Node', async () => {
    const { url } = await daemon(binary('node'), (port) => [
      `${root}dist/cli.js`,
      'serve',
      '--demo',
      '--port',
      `${port}`,
    ]);
    const { candidates } = await (await fetch(`${url}/api/v1/streams?title=Paper+Lanterns`)).json();
    expect(await (await fetch(candidates[0].stream.playlist)).text()).toMatch(/^#EXTM3U/);
  });

  test.skipIf(lacks('chromium'))('in Chromium', async () => {
    const { url } = await app(
      `${readFileSync(`${root}tests/runtimes/resolve.js`, 'utf8')}\nwindow.result = resolve(${urls});`,
    );
    const page = await newPage();
    await page.goto(url);
    expect(await page.evaluate(() => window.result)).toEqual(expected);
  });
});

test.skipIf(lacksRuntimes())('the manual’s Worker relays a film on workerd, from the built package', async () => {
  const code = examples.worker
    .replace('stream-dowser/proxy', `${root}dist/proxy.js`)
    .replace('cdn.example.org', new URL(sites.urls.cinema).host);
  const home = await bundled(`${folder({ 'worker.js': code })}/worker.js`);
  const { url } = await workerd(home, '(name = "DOWSER_SECRET", text = "a secret for tests")');
  const link = `${url}/m3u8-proxy?url=${sites.urls.cinema}/media/aes/index.m3u8`;
  const from = (origin) => fetch(link, { headers: { origin } });
  expect(await (await from('https://app.example')).text()).toMatch(/^#EXTM3U.*v1\/s\//s);
  expect((await from('https://other.example')).status).toBe(403);
});
