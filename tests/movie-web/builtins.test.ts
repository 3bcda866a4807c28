import { expect, test } from 'vitest';
import * as main from '../../src/index.ts';
import * as alias from '../../src/movie-web/index.ts';
import { fileStream, hlsStream, makeEmbed, makeSourcerer } from '../../src/toolkit/index.ts';
import { app, newPage, playsPast } from '../support/browser.ts';
import { openCatalogues } from '../support/catalogues.ts';
import { demoServer } from '../support/server.ts';
import { clip, mp4, reply, site } from '../support/site.ts';
import { archiveItem, archiveStandIn } from '../support/stand-ins.ts';
import { lacks } from '../support/tools.ts';

const { buildProviders, directorySource, makeProviders, makeStandardFetcher, omssSource } = alias;
const fetcher = makeStandardFetcher(fetch);
const builder = (target = 'browser') => buildProviders().setTarget(target).setFetcher(fetcher);
const media = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, tmdbId: '1' };
const host = await site({
  '/films/': '<a href="Paper.Lanterns.1931.mp4">',
  '/films/Paper.Lanterns.1931.mp4': mp4,
  '/player': ({ headers }) => (headers.referer === 'http://page.test/' ? '/short.mp4' : reply(403)),
  '*': ({ path }) => clip(path.slice(1)),
});
const toolkitSource = (scrapeMovie, more = {}) =>
  makeSourcerer({ id: 'site', name: 'Site', rank: 1, flags: [], scrapeMovie, ...more });

test.skipIf(lacks('chromium'))('a page with no proxy plays a file that the Archive does not let it read', async () => {
  const archive = await archiveStandIn(archiveItem('Machine', { title: 'The Machine', date: '1920' }));
  const outside = await site({
    '*': async ({ url, path }, response) => {
      if (path.endsWith('.mp4')) return mp4;
      response.setHeader('access-control-allow-origin', '*');
      return (await fetch(archive.url + url)).json().catch(() => ({}));
    },
  });
  const page = await newPage();
  const { url } = await app(`import * as alias from '@source/movie-web/index.ts';
    const found = await alias.buildProviders().setTarget('browser').setFetcher(alias.makeStandardFetcher(fetch))
      .setSettings('archive', { baseUrl: '${outside.url}', wikidataUrl: '${outside.url}' })
      .addSource('archive').addEmbed('archive-item').build()
      .runAll({ media: { type: 'movie', title: 'The Machine', releaseYear: 1920, tmdbId: '' } });
    Object.assign(document.querySelector('video'), { src: Object.values(found.stream.qualities)[0].url }).play();`);
  await page.goto(url);
  await playsPast(page, 0.1);
  expect(await page.locator('video').getAttribute('src')).toContain(outside.url);
});

test('a browser gets all three catalogues, with their settings and the contact', async () => {
  const { settings, wiki } = await openCatalogues();
  for (const values of Object.values(settings)) Object.assign(values, { wikidataUrl: wiki.url });
  const providers = makeProviders({ target: 'browser', fetcher, settings, contact: 'me@example.org' });
  expect(providers.listSources().map(({ id }) => id)).toEqual(
    main
      .getBuiltinSources()
      .sort((a, b) => b.rank - a.rank)
      .map(({ id }) => id),
  );
  const found = await providers.runAll({ media: { ...media, title: 'Night Train', releaseYear: 1963, tmdbId: '4' } });
  expect(found.sourceId).toBe('archive');
  expect(wiki.requests[0].headers['user-agent']).toContain('me@example.org');
  expect(() => builder().setContact('me').setSettings('archive', { baseURL: '' }).build()).toThrow('baseUrl');
});

test('every source factory is exported, and its sources may share a rank', () => {
  const factories = { ...alias };
  const names = Object.keys(main).filter((name) => name.endsWith('Source'));
  const made = names.map((id) => factories[id]({ id, rank: 5, url: `${host.url}/manifest.json`, token: 'token' }));
  const providers = made.reduce((all, source) => all.addSource(source), builder()).build();
  expect(providers.listSources().map(({ id }) => id)).toEqual(names);
});

test('an add-on and a library run in a browser, also when copied with a change', async () => {
  const { url } = await demoServer({ metadata: { service: async () => ({ title: media.title, year: 1931 }) } });
  for (const source of [omssSource({ url }), { ...directorySource({ url: `${host.url}/films/` }), id: 'own' }])
    expect((await builder().addSource(source).build().runAll({ media }))?.sourceId).toBe(source.id);
});

test('a toolkit source gets its settings and its streams are verified, and an adult one is left out', async () => {
  const settings = { path: { type: 'string', default: '/player' } };
  const source = toolkitSource(async (ctx) => ({ stream: [fileStream(host.url + ctx.settings.path)] }), { settings });
  expect(await builder().addSource(source).build().runAll({ media })).toBeNull();
  const configured = builder().addSource(source).setSettings('site', { path: '/short.mp4' });
  expect((await configured.build().runAll({ media })).stream.type).toBe('file');
  expect(
    builder()
      .addSource({ ...source, adult: true })
      .build()
      .listSources(),
  ).toEqual([]);
});

test('a playlist that a page cannot read is still not offered', async () => {
  const source = toolkitSource(async () => ({ stream: [hlsStream(`${host.url}/hls/master.m3u8`)] }));
  expect(await builder().addSource(source).build().runAll({ media })).toBeNull();
  expect(await builder('native').addSource(source).build().runAll({ media })).not.toBeNull();
});

test('a toolkit source hands its player to a toolkit embed with the referer, or to one of the app’s own', async () => {
  const named = { id: 'player', name: 'Player', rank: 1 };
  const source = toolkitSource(async () => ({
    embeds: [{ embedId: 'player', url: `${host.url}/player`, referer: 'http://page.test/' }],
  }));
  const toolkit = makeEmbed({
    ...named,
    scrape: async (ctx) => ({
      stream: [fileStream(host.url + (await ctx.fetcher(ctx.url, { headers: { Referer: ctx.referer } })))],
    }),
  });
  const own = { ...named, scrape: async () => ({ stream: [fileStream(`${host.url}/short.mp4`)] }) };
  for (const embed of [toolkit, own])
    expect((await builder('native').addSource(source).addEmbed(embed).build().runAll({ media }))?.embedId).toBe(
      'player',
    );
});

test('the two NotFoundError classes pass each other’s instanceof, and a subclass stays apart', () => {
  class Gone extends alias.NotFoundError {}
  for (const error of [new main.NotFoundError(), new alias.NotFoundError(), new Gone()])
    expect([error instanceof main.NotFoundError, error instanceof alias.NotFoundError, error.reason]).toEqual([
      true,
      true,
      'not-found',
    ]);
  expect([new Gone(), new alias.NotFoundError()].map((error) => error instanceof Gone)).toEqual([true, false]);
  expect([new Error(), null].some((error) => error instanceof alias.NotFoundError)).toBe(false);
});
