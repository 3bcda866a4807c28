import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import {
  buildProviders,
  getBuiltinEmbeds,
  getBuiltinSources,
  makeProviders,
  makeStandardFetcher,
  NotFoundError,
} from '../../src/movie-web/index.ts';
import { clip, site, webm } from '../support/site.ts';

const media = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, tmdbId: '1' };
const stream = { id: 'main', type: 'hls', playlist: 'data:,', flags: [], captions: [] };
const source = (id, rank, scrapeMovie) => ({ id, name: id, rank, flags: [], scrapeMovie });
const host = await site({
  '/film.webm': webm,
  '/error.mp4': '<html>Gone</html>',
  '/endless': (_, response) => void response.write('video'),
  '*': ({ path }) => clip(path.slice(1)),
});

/** As the front end talks to its extension: the options are cloned, and the reply comes back as text. */
const overPostMessage = async (url, ops) => {
  const message = structuredClone({ url, ...ops });
  const reply = await fetch(message.url, message);
  return { body: await reply.text(), finalUrl: reply.url, statusCode: reply.status, headers: new Headers() };
};

test.each([
  ['the standard fetcher', makeStandardFetcher(fetch)],
  ['a fetcher over postMessage', overPostMessage],
])('built-in providers run through %s, and their streams are verified', async (_, fetcher) => {
  const controls = makeProviders({ fetcher, target: 'browser-extension' });
  const resolve = (path) => controls.runEmbedScraper({ id: 'direct', url: host.url + path });
  const [film] = (await resolve('/film.webm')).stream;
  expect(Object.values(film.qualities)).toEqual([{ type: 'mp4', url: `${host.url}/film.webm` }]);
  expect((await resolve('/hls/master.m3u8')).stream[0].type).toBe('hls');
  await expect(resolve('/error.mp4')).rejects.toBeInstanceOf(NotFoundError);
});

test('an app’s source can hand its player to a built-in embed, also one that it has wrapped', async () => {
  const direct = getBuiltinEmbeds().find(({ id }) => id === 'direct');
  const found = await buildProviders()
    .setTarget('native')
    .setFetcher(makeStandardFetcher(fetch))
    .addSource(source('own', 1, async () => ({ embeds: [{ embedId: 'wrapped', url: `${host.url}/short.mp4` }] })))
    .addEmbed({
      ...direct,
      id: 'wrapped',
      scrape: ({ url, fetcher, proxiedFetcher, progress }) => direct.scrape({ url, fetcher, proxiedFetcher, progress }),
    })
    .build()
    .runAll({ media });
  expect(found).toMatchObject({ sourceId: 'own', embedId: 'wrapped', stream: { type: 'file' } });
});

test('an app’s own ids and ranks may be those of built-in providers', () => {
  const [first, second] = getBuiltinSources();
  const builder = buildProviders().setTarget('native').setFetcher(overPostMessage).addBuiltinProviders();
  const controls = builder.addSource({ ...source(first.id, second.rank), name: 'Own' }).build();
  expect(controls.getMetadata(first.id).name).toBe('Own');
  expect(controls.getMetadata(second.id).rank).toBe(second.rank);
});

test('through the extension, a request that sets headers overlaps no other, whichever engine sends it', async () => {
  const active = new Set();
  const overlaps = new Set();
  async function fetcher(url) {
    for (const other of active) overlaps.add(`${other} ${url}`);
    active.add(url);
    await sleep(5);
    active.delete(url);
    if (url === 'failing') throw new Error('refused');
    return { statusCode: 200 };
  }
  async function scrape({ proxiedFetcher: get }) {
    const headers = { Referer: 'http://a.test/' };
    await Promise.allSettled([get('bare'), get('bare too'), get('failing', { headers }), get('set', { headers })]);
    return { embeds: [], stream: [stream] };
  }
  const run = () =>
    buildProviders()
      .setTarget('browser-extension')
      .setFetcher(fetcher)
      .addSource(source('s', 1, scrape))
      .build()
      .runAll({ media });
  expect(await Promise.all([run(), run()])).toEqual(Array(2).fill({ sourceId: 's', stream }));
  expect([...overlaps]).toEqual(['bare bare too']);
});

test('sources run at once, and one that has lost starts no more requests', async () => {
  const fetcher = vi.fn(() => sleep(5, { statusCode: 200 }));
  let stopped = null;
  async function best() {
    await vi.waitFor(() => expect(fetcher).toHaveBeenCalled(), 10_000);
    return { embeds: [], stream: [stream] };
  }
  async function endless(ctx) {
    while (!stopped)
      await ctx.fetcher('page').catch((error) => {
        stopped = error;
      });
  }
  const builder = buildProviders().setTarget('native').setFetcher(fetcher);
  const found = await builder
    .addSource(source('best', 2, best))
    .addSource(source('endless', 1, endless))
    .build()
    .runAll({ media });
  expect(found.sourceId).toBe('best');
  await vi.waitFor(() => expect(stopped?.message).toContain('no longer needs'), 10_000);
});

test('a file whose host ignores Range is not downloaded to check it', async () => {
  const file = { ...stream, type: 'file', qualities: { 720: { type: 'mp4', url: `${host.url}/endless` } } };
  const builder = buildProviders().setTarget('native').setFetcher(makeStandardFetcher(fetch));
  const found = await builder
    .addSource(source('s', 1, async () => ({ embeds: [], stream: [file] })))
    .build()
    .runAll({ media });
  expect(found.stream).toEqual(file);
});
