import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { app, newPage, playsPast } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { dowser, offlineEnv, serve } from '../support/cli.ts';
import { examples, pages } from '../support/docs.ts';
import { root } from '../support/root.ts';
import { demo } from '../support/server.ts';
import { mp4, site } from '../support/site.ts';
import { archiveItem, archiveStandIn, livingDead, wikiStandIn } from '../support/stand-ins.ts';
import { lacks, run } from '../support/tools.ts';

const archive = await archiveStandIn(archiveItem('InformationM', { title: 'Information Machine, The', date: '1958' }));
const wiki = await wikiStandIn(livingDead);
const nas = await site({ '/media/': '<a href="Night.of.the.Living.Dead.1968.720p.mp4">', '*': mp4 });
const standIns = {
  'https://archive.org': archive.url,
  'https://www.wikidata.org': wiki.url,
  'http://nas.local': nas.url,
};

/** Put before an example, this points the services that it names at stand-ins, also inside links to the proxy. */
const redirected = `const realFetch = fetch;
const local = (url) => Object.entries(${JSON.stringify(standIns)}).reduce((text, [from, to]) => text.replace(from, to).replace(encodeURIComponent(from), encodeURIComponent(to)), url);
globalThis.fetch = (url, options) => realFetch(local(url), options);\n`;

test.each([
  ['readme', /InformationM\/film\.mp4.*CC BY 4\.0/s],
  ['migrating', /^trying archive\ntrying archive-0\narchive\n$/],
  [
    'streams',
    /directory ok.*Night of the Living Dead \[ '720' \].*1968 false|Night of the Living Dead \[ '720' \].*directory ok.*1968 false/s,
  ],
  ['embedding', /status: 'operational'/],
])('the example "%s" runs', async (name, output) => {
  const cwd = folder({ 'main.mjs': redirected + examples[name], 'node_modules/.keep': '' });
  symlinkSync(root, `${cwd}/node_modules/stream-dowser`);
  expect((await run(process.execPath, ['main.mjs'], { cwd, env: offlineEnv })).stdout).toMatch(output);
});

test.each(examples.cli.trim().split('\n'))('%s succeeds', async (line) => {
  expect(
    await dowser(
      line
        .match(/"[^"]*"|\S+/g)
        .slice(1)
        .map((word) => word.replaceAll('"', '')),
    ),
  ).toMatchObject({ code: 0 });
});

test('the config example loads', async () => {
  const { json } = await dowser(['list', '--json'], {
    cwd: folder({ 'dowser.config.json': examples.config }),
    env: { JELLYFIN_TOKEN: 'token' },
  });
  expect(json().sources.map(({ id }) => id)).toEqual(['films', 'jellyfin', 'archive', 'peertube']);
});

test('the API example answers', async () => {
  const { url } = await serve(['--demo']);
  const reply = await fetch(/"(.*)"/.exec(examples.curl)[1].replace('http://127.0.0.1:8420', url));
  expect((await reply.json()).candidates).toHaveLength(3);
});

test('the guide’s source and embed work', async () => {
  const { urls } = await demo();
  const files = {
    'providers/a.ts': examples.source.replace('http://127.0.0.1:7421', urls.cinema),
    'providers/b.ts': examples.embed.replace('http://127.0.0.1:7423', urls.vault),
  };
  const { json } = await dowser(['doctor', '--only', 'picture-house,vault', '--json'], { cwd: folder(files) });
  expect(json().checks.slice(2)).toMatchObject([{ status: 'working' }, { status: 'working' }]);
});

test.skipIf(lacks('chromium'))('the player app plays, behind the proxy', async () => {
  const pageHost = await app(examples['browser-app'].replace("'http://127.0.0.1:8420'", 'window.proxy'), '');
  const proxy = await serve(['--origin', pageHost.url, '--allow-host', archive.host]);
  const page = await newPage();
  await page.addInitScript(`window.proxy = '${proxy.url}'`);
  // The browser can resolve no outside name. The Archive and Wikidata are answered from stand-ins, and so are links to files.
  await page.route(/archive\.org|wikidata\.org/, async (route) => {
    const address = route
      .request()
      .url()
      .replace('https://www.wikidata.org', wiki.url)
      .replace('https://archive.org', archive.url)
      .replace(encodeURIComponent('https://archive.org'), encodeURIComponent(archive.url));
    const reply = await fetch(address, { headers: { origin: pageHost.url } });
    await route.fulfill({
      status: reply.status,
      body: Buffer.from(await reply.arrayBuffer()),
      headers: { 'access-control-allow-origin': '*' },
    });
  });
  await page.goto(pageHost.url);
  await playsPast(page, 0.3);
  expect(await page.locator('video').getAttribute('src')).toContain(`${proxy.url}/?destination=`);
});

describe.each(pages)('%s', (page) => {
  test('links only to pages and headings that exist', () => {
    const broken = [...readFileSync(root + page, 'utf8').matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(
      ([, path, anchor]) => {
        const file = path ? join(root, dirname(page), path) : root + page;
        const headings = () =>
          readFileSync(file, 'utf8')
            .match(/(?<=^#+ ).*/gm)
            .map((heading) =>
              heading
                .toLowerCase()
                .replace(/[^\w -]/g, '')
                .replaceAll(' ', '-'),
            );
        return !existsSync(file) || (anchor && !headings().includes(anchor));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
