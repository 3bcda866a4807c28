import { renameSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadSetup } from '../../src/host/config/setup.ts';
import { folderSource } from '../../src/host/folder/index.ts';
import { directorySource, m3uSource } from '../../src/index.ts';
import { playsPast } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { mp4, reply, site } from '../support/site.ts';
import { lacks } from '../support/tools.ts';
import { visit } from '../web/support.ts';

async function directory(id, names, rank?) {
  const host = await site({
    '/': () => names.map((name) => `<a href="${encodeURIComponent(name)}">x</a>`).join(''),
    '*': ({ path }) => (names.includes(decodeURIComponent(path.slice(1))) ? mp4 : reply(404)),
  });
  const breakDown = () => Object.assign(host.routes, { '/': reply(500), '*': reply(500) });
  return { host, breakDown, source: directorySource({ id, name: id, rank, url: host.url, webdav: false }) };
}

const healthIn = async (api, id) =>
  (await api.json('/api/v1/sources')).body.sources.find((one) => one.id === id).health;

test('a search that missed finds a new file at once', async () => {
  const path = folder({ 'Tide (1960).mp4': mp4 });
  const api = await server({ providers: [await folderSource({ path })] });
  const found = async () => (await api.json('/api/v1/search?q=foghorn')).body.results.map(({ title }) => title);
  expect(await found()).toEqual([]);
  writeFileSync(`${path}/Foghorn (1950).mp4`, mp4);
  expect(await found()).toEqual(['Foghorn']);
});

test('a file that was played, and is then renamed, plays again', async () => {
  const names = ['Tide (1960).mp4'];
  const api = await server({ providers: [(await directory('nas', names)).source] });
  async function status() {
    const { body } = await api.json('/api/v1/streams?title=Tide');
    return (await fetch(Object.values(body.candidates[0].stream.qualities)[0].url)).status;
  }
  expect(await status()).toBe(200);
  names[0] = 'Tide (1960) 720p.mp4';
  expect(await status()).toBe(200);
});

test('a library that fails every request is called failing, and its list has a notice', async () => {
  const { source, breakDown } = await directory('nas', ['Tide (1960).mp4']);
  const api = await server({ providers: [source] });
  await api.json('/api/v1/sources/nas/catalog/popular');
  expect((await healthIn(api, 'nas')).status).toBe('ok');
  breakDown();
  expect((await api.json('/api/v1/streams?title=Tide')).status).toBe(502);
  const notice = expect.stringContaining('500');
  expect(await healthIn(api, 'nas')).toMatchObject({ status: 'failing', notice });
  expect((await api.json('/api/v1/sources/nas/catalog/popular')).body).toMatchObject({ items: [{}], notice });
  expect((await api.json('/api/v1/search?q=tide')).body.notices).toEqual([{ id: 'nas', message: notice }]);
});

test('a folder that is missing at the start is named, spoils no other, and is served once it is there', async () => {
  const home = folder({
    'a/Tide (1960).mp4': mp4,
    'away/Fog (1950).mp4': mp4,
    'c.json': '{"version":1,"builtins":false}',
  });
  const { providers, missingFolders } = await loadSetup(`${home}/c.json`, {}, [`${home}/a`, `${home}/b`]);
  expect(missingFolders).toEqual([expect.stringContaining(`${home}/b`)]);
  const api = await server({ providers });
  const status = async (title) => (await api.json(`/api/v1/streams?title=${title}`)).status;
  expect([await status('Tide'), await healthIn(api, 'folder-2')]).toMatchObject([200, { status: 'failing' }]);
  renameSync(`${home}/away`, `${home}/b`);
  expect([await status('Fog'), await healthIn(api, 'folder-2')]).toMatchObject([200, { status: 'ok' }]);
  await expect(loadSetup(`${home}/c.json`, {}, [`${home}/typo`])).rejects.toThrow('There is no folder');
});

const titleAt = (at) => `Film ${at}b`;
const pagedSite = (size) => {
  const page = async (_, { page }) => ({
    items: Array.from({ length: size }, (_, at) => (page - 1) * size + at).map((at) => ({
      id: `${at}`,
      type: 'movie',
      title: titleAt(at),
    })),
    hasNextPage: true,
  });
  return source('site', 1, undefined, { catalog: { popular: page, search: page } });
};

test('searches of a public catalogue do not push a library’s index out of the cache', async () => {
  const { host, source } = await directory('nas', ['Tide (1960).mp4']);
  const api = await server({ providers: [source, pagedSite(1)], rateLimit: 0 });
  await api.json('/api/v1/sources/nas/catalog/popular');
  for (let at = 0; at < 520; at++) await api.json(`/api/v1/sources/site/catalog/search?q=${at}`);
  await api.json('/api/v1/sources/nas/catalog/popular');
  expect(host.paths()).toEqual(['/']);
});

test('Stremio can page to the end of a library, and on through any catalogue', async () => {
  const list = Array.from({ length: 2050 }, (_, at) => `#EXTINF:-1,${titleAt(at)}\n${at}.mp4\n`).join('');
  const api = await server({ providers: [m3uSource({ url: (await site({ '*': list })).url }), pagedSite(7)] });
  const names = async (id, skip) =>
    (await api.json(`/stremio/catalog/movie/${id}/skip=${skip}.json`)).body.metas.map(({ name }) => name);
  const titles = (from, length) => Array.from({ length }, (_, at) => titleAt(from + at));
  expect([await names('m3u', 1400), await names('m3u', 2000)]).toEqual([titles(1400, 100), titles(2000, 50)]);
  for (let skip = 0; skip < 600; skip += 100) expect(await names('site', skip)).toEqual(titles(skip, 100));
});

test.skipIf(lacks('chromium')).each(['Tide (1960).mp4', 'Tide.mp4'])(
  'on the page, results are paged, and %s, which two libraries hold, plays from either',
  async (file) => {
    const others = Array.from({ length: 30 }, (_, at) => `Tide Mill ${at}b (1950).mp4`);
    const libraries = [await directory('one', [file, ...others], 2), await directory('two', [file], 1)];
    const api = await server({ providers: libraries.map(({ source }) => source) });
    const { page, shows } = await visit(`${api.url}/#/search?q=tide`);
    await shows('24 results, and more');
    const address = await page.locator('a.card').first().getAttribute('href');
    await page.getByRole('link', { name: 'Next' }).click();
    await shows('7 results');
    libraries.find(({ source }) => address.includes(`source=${source.id}`)).breakDown();
    await page.goto(address);
    await playsPast(page, 0.1);
  },
);
