import { describe, expect, test } from 'vitest';
import { folderSource } from '../../src/host/folder/index.ts';
import { direct } from '../../src/providers/embeds/direct.ts';
import { fileStream, makeEmbed, makeSourcerer } from '../../src/toolkit/index.ts';
import { newPage, playsPast } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { demoServer, server } from '../support/server.ts';
import { mp4, reply, site, webm } from '../support/site.ts';
import { lacks } from '../support/tools.ts';

const film = { type: 'movie', title: 'Paper Lanterns', releaseYear: '1931', tmdbId: '1' };
const own = { ...film, title: 'Quiet Orchard', releaseYear: '1950', tmdbId: '77' };
const episode = { ...own, type: 'show', title: 'Tide', seasonNumber: '1', episodeNumber: '2', seasonTmdbId: '5' };

const library = await folderSource({
  path: folder({
    'Quiet Orchard (1950).mp4': mp4,
    'Quiet Orchard (1950).fr.srt': '1\n00:00:00,000 --> 00:00:09,000\nBonjour\n',
    'Tide/Season 1/Tide S01E02.mp4': mp4,
  }),
});
const [frontEnd, stranger] = await Promise.all([site({ '/': '<video></video>' }), site({ '/': '<p>' })]);
const fileOf = ({ qualities }) => Object.values(qualities)[0] as { type: string; url: string };

describe.skipIf(lacks('chromium'))('a page with an EventSource', async () => {
  const pages = new Map();
  async function pageAt({ url }) {
    if (!pages.has(url)) {
      pages.set(url, await newPage());
      await pages.get(url).goto(url);
    }
    return pages.get(url);
  }

  /** Listens as the front end does. `end` is the event that settles its promise, and `data` is that event's. */
  const scrape = async (address, query, from = frontEnd) =>
    (await pageAt(from)).evaluate(
      (url) =>
        new Promise((resolve) => {
          const [source, events] = [new EventSource(url), []];
          for (const name of ['init', 'start', 'update', 'discoverEmbeds'])
            source.addEventListener(name, ({ data }) => events.push([name, JSON.parse(data)]));
          for (const end of ['completed', 'noOutput', 'error', 'message'])
            source.addEventListener(end, ({ data }) => {
              source.close();
              resolve({ events, end, data: data === undefined ? 'refused' : JSON.parse(data) });
            });
        }),
      `${address}?${new URLSearchParams({ ...query, token: 'turnstile|x' })}`,
    );
  const metadata = async (base, from = frontEnd) =>
    (await pageAt(from)).evaluate(async (url) => (await fetch(`${url}/metadata`)).json(), base);

  test('plays the owner’s film with WebVTT captions, and an episode, with the key in the address', async () => {
    const { url } = await server({ providers: [library], apiKey: 'owner-key' });
    const base = `${url}/key/owner-key/movie-web`;
    expect(await metadata(base)).toEqual([
      [],
      [{ type: 'source', id: 'folder', name: 'My folder', rank: 395, mediaTypes: ['movie', 'show'] }],
    ]);
    const { end, data } = await scrape(`${base}/scrape`, own);
    expect([end, data.sourceId]).toEqual(['completed', 'folder']);
    expect(JSON.stringify(data)).not.toContain('owner-key');
    const [caption] = data.stream.captions;
    expect(caption).toMatchObject({ type: 'vtt', language: 'fr', hasCorsRestrictions: false });

    const page = await pageAt(frontEnd);
    expect(await page.evaluate(async (link) => (await fetch(link)).text(), caption.url)).toMatch(/^WEBVTT.*Bonjour/s);
    await page.evaluate(
      (src) => Object.assign(document.querySelector('video'), { src }).play(),
      fileOf(data.stream).url,
    );
    await playsPast(page, 0.1);

    expect((await scrape(`${base}/scrape`, episode)).end).toBe('completed');
    expect(await scrape(`${base}/scrape`, { ...episode, episodeNumber: '3' })).toMatchObject({
      end: 'noOutput',
      data: '',
    });
    expect((await scrape(`${base}/scrape/source`, { ...own, id: 'folder', releaseYear: 'NaN' })).data).toMatchObject({
      embeds: [],
      stream: [{ type: 'file' }],
    });
    for (const wrong of [`${url}/movie-web`, `${url}/key/guess/movie-web`])
      expect(await scrape(`${wrong}/scrape`, own)).toEqual({ events: [], end: 'error', data: 'refused' });
  });

  test('sees the owner’s library only from a listed origin', async () => {
    const open = `${(await server({ providers: [library] })).url}/movie-web`;
    expect(await metadata(open)).toEqual([[], []]);
    expect((await scrape(`${open}/scrape`, own)).end).toBe('noOutput');
    expect((await scrape(`${open}/scrape/source`, { ...own, id: 'folder' })).end).toBe('error');

    const listing = `${(await server({ providers: [library], origins: [frontEnd.url] })).url}/movie-web`;
    expect((await scrape(`${listing}/scrape`, own)).end).toBe('completed');
    expect((await scrape(`${listing}/scrape`, own, stranger)).data).toBe('refused');
  });

  test('is told only of providers that /metadata listed, from the cache too, and can go from a source to its player', async () => {
    const base = `${(await demoServer()).url}/movie-web`;
    const listed = (await metadata(base)).flat().map(({ id }) => id);
    for (const _ of ['scraped', 'cached']) {
      const { events, data } = await scrape(`${base}/scrape`, film);
      expect(new Set(events.map(([name]) => name))).toEqual(new Set(['init', 'start', 'update', 'discoverEmbeds']));
      const named = events.flatMap(
        ([, event]) => event.sourceIds ?? event.embeds?.map((one) => one.embedScraperId) ?? [],
      );
      expect(listed).toEqual(expect.arrayContaining(named));
      expect(data).toMatchObject({ sourceId: 'demo-reel', embedId: 'demo-vault' });
    }
    const { data } = await scrape(`${base}/scrape/source`, { ...film, id: 'demo-reel' });
    expect(Object.keys(data)).toEqual(['embeds']);
    const { embedId, url } = data.embeds.findLast((one) => one.embedId === 'demo-vault');
    expect((await scrape(`${base}/scrape/embed`, { id: embedId, url })).data.stream[0].playlist).toContain('/v1/s/');
    expect(await scrape(`${base}/scrape/source`, { ...own, id: 'demo-reel' })).toMatchObject({
      end: 'error',
      data: { name: 'NotFoundError' },
    });
  });
});

/** The last event of a reply, as its name and its data. */
async function lastEvent(url, path, query, headers = {}) {
  const text = await (await fetch(`${url}/movie-web${path}?${new URLSearchParams(query)}`, { headers })).text();
  const [, name, data] = /^event: (.*)\ndata: (.*)/.exec(text.trim().split('\n\n').at(-1));
  return { name, data: JSON.parse(data), text };
}

const sourceWith = (scrapeMovie, more = {}) =>
  makeSourcerer({ id: 'site', name: 'Site', rank: 1, flags: [], scrapeMovie, ...more });

test('links last when the site’s token expires, from each route, and WebM has the label that the front end accepts', async () => {
  let token = 0;
  const host = await site({
    '/film.webm': ({ query }) => (query.get('token') === `${token}` ? webm : reply(403)),
    '/player': ({ headers }) => (headers.referer === 'http://page.test/' ? `${token}` : reply(403)),
  });
  const streamWith = (given) => ({ stream: [fileStream(`${host.url}/film.webm?token=${given}`)] });
  const embed = makeEmbed({
    id: 'player',
    name: 'Player',
    rank: 1,
    scrape: async (ctx) => streamWith(await ctx.fetcher(ctx.url, { headers: { Referer: ctx.referer } })),
  });
  const player = { embedId: 'player', url: `${host.url}/player` };
  const source = sourceWith(async () => ({
    ...streamWith(token),
    embeds: [{ ...player, referer: 'http://page.test/' }],
  }));
  const { url } = await server({ providers: [source, embed], allowHosts: [host.host] });

  const all = await lastEvent(url, '/scrape', film);
  const one = await lastEvent(url, '/scrape/source', { ...film, id: 'site' });
  expect(one.data.embeds).toEqual([player]);
  const resolved = await lastEvent(url, '/scrape/embed', { id: 'player', url: player.url });
  token++;
  for (const file of [all.data.stream, one.data.stream[0], resolved.data.stream[0]].map(fileOf)) {
    expect(file.type).toBe('mp4');
    expect(Buffer.from(await (await fetch(file.url)).arrayBuffer())).toEqual(webm);
  }
});

test('a failure is told without secrets or upstream paths', async () => {
  const settings = { token: { type: 'string', secret: true, default: 'hunter2hunter2' } };
  const fails = () => Promise.reject(new Error('hunter2hunter2 was refused at http://site.test/private/path'));
  const { url } = await server({ providers: [sourceWith(fails, { settings })] });
  const all = await lastEvent(url, '/scrape', film);
  const one = await lastEvent(url, '/scrape/source', { ...film, id: 'site' });
  expect([all.name, one.name, one.data.name]).toEqual(['noOutput', 'error', 'Error']);
  for (const { text } of [all, one]) {
    expect(text).toContain('was refused');
    expect(text).not.toMatch(/hunter2|private/);
  }
});

test('a page on another site cannot have an undeclared host resolved, nor anyone an address that is not allowed', async () => {
  const host = await site({ '*': mp4 });
  const { url, json } = await server({ providers: [direct] });
  const query = { id: 'direct', url: `${host.url}/film.mp4` };
  const refused = await json(`/movie-web/scrape/embed?${new URLSearchParams(query)}`, {
    headers: { origin: stranger.url },
  });
  expect([refused.status, refused.body.error.code]).toEqual([403, 'HOST_NOT_ALLOWED']);
  expect((await lastEvent(url, '/scrape/embed', query)).name).toBe('error');
  expect(host.requests).toEqual([]);
});

test.each([
  ['/scrape?type=movie', 'title'],
  ['/scrape?type=song&title=a', 'type'],
  ['/scrape?type=show&title=a&seasonNumber=1&episodeNumber=x', 'episodeNumber'],
  ['/scrape/source?type=movie&title=a', 'id'],
  ['/scrape/embed?id=direct&url=file:///film.mp4', 'url'],
])('%s is refused, naming "%s"', async (path, parameter) => {
  const { status, body } = await (await server()).json(`/movie-web${path}`);
  expect([status, body.error.details.parameter]).toEqual([400, parameter]);
});
