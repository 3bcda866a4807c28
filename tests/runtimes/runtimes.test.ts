import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'vite';
import { describe, expect, test } from 'vitest';
import { ownEntries } from '../../src/host/config/extensions.ts';
import { app, newPage } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { missing } from '../support/missing.ts';
import { root } from '../support/root.ts';
import { demo } from '../support/server.ts';
import { open, site } from '../support/site.ts';
import { daemon, lacks, run } from '../support/tools.ts';

const sites = await demo();
const setup = `{ file: base + "/aes/index.m3u8", tracks: [{ file: base + "/film.fr.srt", label: "Français" }] }`;
const pages = await site({
  '/paper-lanterns': open(`<script>var base = "${sites.urls.cinema}/media"; jwplayer("v").setup(${setup})</script>`),
});
const urls = JSON.stringify({ ...sites.urls, pages: pages.url });
const expected = { embedId: 'page', duration: 40, languages: ['fr'], failures: [] };

const binary = (name) => `${root}tests/runtimes/node_modules/.bin/${name}`;
const lacksRuntimes = () =>
  !existsSync(binary('workerd')) &&
  missing('Bun, Deno, workerd and the current Node', 'npm ci --prefix tests/runtimes');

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
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };
  return JSON.parse((await run(command, [...args, file], { cwd: root, env })).stdout);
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
    const home = folder();
    const lib = { entry, formats: ['es'], fileName: () => 'worker.js' };
    await build({
      configFile: false,
      root: home,
      logLevel: 'error',
      build: { outDir: 'out', lib, rolldownOptions: { output: { codeSplitting: false } } },
    });
    const worker = await daemon(binary('workerd'), (port) => {
      const services = `(name = "main", worker = (modules = [(name = "w", esModule = embed "out/worker.js")], compatibilityDate = "2025-01-01")), (name = "internet", network = (allow = ["local"]))`;
      const sockets = `(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")`;
      writeFileSync(
        `${home}/config.capnp`,
        `using W = import "/workerd/workerd.capnp";\nconst config :W.Config = (services = [${services}], sockets = [${sockets}]);`,
      );
      return ['serve', `${home}/config.capnp`];
    });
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
