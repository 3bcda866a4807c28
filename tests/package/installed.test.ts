import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { releaseDate, version } from '../../src/model/version.ts';
import { newPage, playsPast, videoState } from '../support/browser.ts';
import { folder, later } from '../support/cleanup.ts';
import { offlineEnv } from '../support/cli.ts';
import { examples } from '../support/docs.ts';
import { root } from '../support/root.ts';
import { freePort, reset, site } from '../support/site.ts';
import { lacks, run } from '../support/tools.ts';

// What npm sets for its own scripts would point the inner commands back at this checkout.
const env = Object.fromEntries(Object.entries(offlineEnv).filter(([name]) => !/^(npm_|VITEST|INIT_CWD)/.test(name)));
const shell = (command, cwd) => run('bash', ['-ec', command], { cwd, env });
const install = (what, cwd) => shell(`npm install --prefer-offline --no-audit --no-fund ${what}`, cwd);
const example = `${root}examples/vite-app`;
const toolsOfExample = Object.entries(JSON.parse(readFileSync(`${example}/package.json`, 'utf8')).devDependencies)
  .map(([name, range]) => `'${name}@${range}'`)
  .join(' ');
const project = () => folder({ 'package.json': '{"private":true}' });

/** Starts the installed command, and resolves once it has printed an address. */
const running = (cwd, ...args) => started(cwd, `${cwd}/node_modules/.bin/dowser`, args);

async function started(cwd, program, args) {
  const child = spawn(program, args, { cwd, env });
  const exited = once(child, 'exit');
  const stop = () => child.kill() && exited;
  later(stop);
  const [printed] = await Promise.race([once(child.stdout, 'data'), once(child.stderr, 'data')]);
  expect(`${printed}`).toContain('http://');
  return { url: /http\S+/.exec(printed)[0], stop };
}

async function expectWorking(cwd) {
  expect((await shell('npx dowser find "Paper Lanterns" --demo', cwd)).stdout).toContain(
    'from demo-reel through demo-vault',
  );
  const { url, stop } = await running(cwd, 'serve', '--demo', '--port', '0');
  const page = await (await fetch(url, { headers: { accept: 'text/html' } })).text();
  expect((await fetch(new URL(/src="(\S+\.js)"/.exec(page)[1], url))).status).toBe(200);
  expect((await (await fetch(`${url}/api/v1/streams?title=Paper+Lanterns`)).json()).candidates).toHaveLength(3);
  await stop();
}

test('the version in the code is the package’s, and the clips are small', () => {
  expect([version, Date.parse(releaseDate) > 0]).toEqual([
    JSON.parse(readFileSync(`${root}package.json`, 'utf8')).version,
    true,
  ]);
  const clips = readdirSync(`${root}src/demo/clips`, { recursive: true }).map(
    (name) => statSync(`${root}src/demo/clips/${name}`).size,
  );
  expect(clips.reduce((sum, size) => sum + size)).toBeLessThan(1.5e6);
});

describe('installed from the packed file', { timeout: 300_000 }, () => {
  const cwd = project();

  beforeAll(async () => {
    // From a copy without its scripts: packing here would rebuild dist/ under the other tests.
    const { scripts, ...manifest } = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));
    const copy = folder({ 'package.json': JSON.stringify(manifest) });
    for (const path of ['dist', 'src', 'docs', 'README.md'])
      cpSync(root + path, `${copy}/${path}`, { recursive: true });
    await shell(`npm pack --pack-destination '${cwd}'`, copy);
    await install(`./stream-dowser-${version}.tgz vitest@4 @types/node@20 ${toolsOfExample}`, cwd);
  }, 300_000);

  test('find and serve work', () => expectWorking(cwd));

  test('import and require give the same names, and change nothing by loading', async () => {
    writeFileSync(
      `${cwd}/both.mjs`,
      `import { createRequire } from 'node:module';
      const state = () => JSON.stringify([Object.keys(globalThis), fetch.toString(), process.eventNames(), process.getActiveResourcesInfo().filter((name) => name === 'Timeout')]);
      const before = state();
      for (const entry of ['', '/core', '/toolkit', '/player', '/testing', '/proxy', '/server', '/movie-web']) {
        const [imported, required] = [await import('stream-dowser' + entry), createRequire(import.meta.url)('stream-dowser' + entry)];
        const names = [imported, required].map((module) => Object.keys(module).sort().join());
        console.log(names[0] === names[1] && names[0].length > 0 && state() === before);
      }`,
    );
    expect((await shell('node both.mjs', cwd)).stdout).toBe('true\n'.repeat(8));
  });

  test('CommonJS can serve the page and read one, without require(esm)', async () => {
    writeFileSync(
      `${cwd}/old.cjs`,
      `const { decryptAes, loadHtml, readScript } = require('stream-dowser/toolkit');
      require('stream-dowser/server').createServer().then(async (server) => {
        const page = await fetch(await server.listen({ port: 0 }), { headers: { accept: 'text/html' } });
        const failure = await decryptAes('U2FsdGVkX18=', 'x').catch((error) => error.message.slice(0, 8));
        console.log((await loadHtml(await page.text()))('title').text(), (await readScript('var a = 1')).variables.a, failure);
        await server.close();
      });`,
    );
    expect((await shell('node --no-experimental-require-module old.cjs', cwd)).stdout).toBe(
      'stream-dowser 1 The text\n',
    );
  });

  test('the guide leads from a scaffold to a diagnosis, and its providers compile', async () => {
    await shell('npx dowser new embed town-player', cwd);
    expect((await shell(examples.scaffold, cwd)).stdout).toMatch(/2 passed/);
    const sites = await running(cwd, 'demo');
    expect((await shell(examples.record, cwd)).stdout).toMatch(/town-archive +working/);
    await sites.stop();
    expect((await shell(examples.replay, cwd)).stdout).toMatch(/stream file plays.*2 passed/s);

    const changed = await running(cwd, 'demo', '--changed');
    const { code, stdout } = await shell('npx dowser doctor --only town-archive,town-player', cwd).catch(
      (error) => error,
    );
    await changed.stop();
    expect([code, stdout]).toEqual([1, expect.stringContaining(examples.diagnosis)]);
    expect(stdout).toMatch(/town-player +site changed.*"video @src"/);

    for (const name of ['source', 'embed']) writeFileSync(`${cwd}/providers/${name}.ts`, examples[name]);
    const tsc = `node '${root}node_modules/typescript/bin/tsc' --strict --noEmit --skipLibCheck --target es2022 --module preserve providers/*.ts`;
    expect((await shell(tsc, cwd).catch((error) => error)).stdout).toBe('');
  });

  describe('the example app', { skip: lacks('chromium', 'ffmpeg') }, () => {
    const home = `${cwd}/app`;
    const film = '/films/Paper.Lanterns.1931.mp4';
    const listing = { '/films/': `<a href="${film}">film</a> <a href="Tide.1960.mp4">another</a>` };
    let [first, second, pageHost, port, video] = [];

    /** Sends no more than the first `bytes` of the film, and then keeps the reply open. */
    const filmUpTo =
      (bytes) =>
      ({ headers }, response) => {
        const [, from, to] = /(\d+)-(\d*)/.exec(headers.range ?? '0-');
        const [start, end] = [Number(from), Math.min(Number(to || Infinity) + 1, video.length)];
        const range = { 'content-range': `bytes ${start}-${end - 1}/${video.length}`, 'content-length': end - start };
        response.writeHead(headers.range ? 206 : 200, { 'content-type': 'video/mp4', ...range });
        if (end <= bytes) response.end(video.subarray(start, end));
        else response.write(video.subarray(start, bytes));
      };

    beforeAll(async () => {
      [first, second, port] = await Promise.all([site(), site({ ...listing, [film]: filmUpTo(Infinity) }), freePort()]);
      // The demo's clips are so small that a browser would wait for all of one.
      const noise =
        'testsrc=s=320x180:d=8,noise=alls=30:allf=t -pix_fmt yuv420p -preset ultrafast -g 25 -b:v 1M -movflags faststart';
      await shell(`ffmpeg -v error -f lavfi -i ${noise} film.mp4`, cwd);
      video = readFileSync(`${cwd}/film.mp4`);
      cpSync(example, home, { recursive: true });
      writeFileSync(
        `${home}/.env.local`,
        `VITE_PROXY=http://127.0.0.1:${port}\nVITE_LISTINGS=${first.url}/films/,${second.url}/films/`,
      );
      await shell('npm run build', home);
      const types = { html: 'text/html', js: 'text/javascript', css: 'text/css' };
      pageHost = await site({
        '*': ({ path }, response) => {
          response.setHeader('content-type', types[path.split('.').at(-1)] ?? 'text/plain');
          return existsSync(`${home}/dist${path}`) ? readFileSync(`${home}/dist${path}`) : '';
        },
      });
    }, 300_000);

    function dowserServe() {
      writeFileSync(`${cwd}/proxy-only.json`, '{ "version": 1, "builtins": false }');
      const hosts = ['--allow-host', first.host, '--allow-host', second.host];
      return running(
        cwd,
        'serve',
        '--config',
        'proxy-only.json',
        '--port',
        `${port}`,
        '--origin',
        pageHost.url,
        ...hosts,
      );
    }

    function edgeProxy() {
      const options = {
        secret: 'a secret for the test',
        origins: [pageHost.url],
        allowHosts: [first.host, second.host],
      };
      const code = `import { serve } from '@hono/node-server';
        import { createProxy } from 'stream-dowser/proxy';
        const { fetch } = await createProxy(${JSON.stringify(options)});
        serve({ fetch, hostname: '127.0.0.1', port: ${port} }, () => console.log('http://127.0.0.1:${port}'));`;
      return started(cwd, process.execPath, ['--input-type=module', '-e', code]);
    }

    test.each([
      ['dowser serve', dowserServe],
      ['stream-dowser/proxy', edgeProxy],
    ])('searches, plays and fails over behind %s', async (_, startProxy) => {
      Object.assign(first.routes, listing, { [film]: filmUpTo(Math.round(video.length * 0.6)) });
      const [proxy, page] = await Promise.all([startProxy(), newPage()]);
      onTestFinished(() => Promise.all([page.close(), proxy.stop()]));
      await page.goto(`${pageHost.url}/index.html`);
      await page.getByRole('searchbox').fill('papr lanterns');
      await page.keyboard.press('Enter');
      await page.getByRole('button', { name: 'Paper Lanterns (1931) · Listing 1' }).click();
      await page.getByText('from Listing 1').waitFor();
      await playsPast(page, 0.5);

      first.routes[film] = reset;
      for (const { socket } of first.requests) socket.destroy();
      await page.getByText('from Listing 2').waitFor();
      expect((await videoState(page)).currentTime).toBeGreaterThan(0.5);
      expect(await page.locator('video').getAttribute('src')).toContain(proxy.url);
      await playsPast(page, (await videoState(page)).currentTime + 0.3);
    });
  });
});

test('installed from a git URL, find and serve work', { timeout: 600_000 }, async () => {
  const [repository, cwd] = [folder(), project()];
  await shell(
    `git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -cf - | tar -xf - -C '${repository}'`,
    root,
  );
  await shell(
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.org commit -qm copy',
    repository,
  );
  await install(`git+file://${repository}`, cwd);
  await expectWorking(cwd);
});
