import { describe, expect, test } from 'vitest';
import { startProxies } from '../runtimes/proxies.ts';
import { app, newPage } from '../support/browser.ts';
import { demoServer, server } from '../support/server.ts';
import { clip, mp4, reply, site } from '../support/site.ts';
import { lacks } from '../support/tools.ts';

const code = `
import * as dowser from '@source/index.ts';
import { makeControls, makeEngine } from '@source/engine/index.ts';

const media = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, tmdbId: '99000001', imdbId: 'tt99000001' };
const own = (stream) =>
  dowser.makeSourcerer({ id: 'own', name: 'Own', rank: 1, flags: [dowser.flags.CORS_ALLOWED], scrapeMovie: async () => ({ stream }) });

window.linksFrom = async ({ proxy, stream, addon, url, proxyStreams }) => {
  const failures = [];
  const controls = makeControls(makeEngine({
    target: 'browser',
    fetcher: dowser.makeStandardFetcher(fetch),
    proxiedFetcher: dowser.makeSimpleProxyFetcher(proxy, fetch),
    streamProxy: proxy,
    proxyStreams,
    sources: [addon ? dowser[addon]({ url }) : own([{ id: 'a', flags: [], captions: [], ...stream }])],
    embeds: [],
  }));
  const found = await controls.runAll({ media, onTrace: ({ type, message }) => type === 'end' && failures.push(message) });
  if (!found) throw new Error(failures.join());
  return found.stream.playlist ? [found.stream.playlist] : Object.values(found.stream.qualities).map(({ url }) => url);
};

window.plays = (src) =>
  new Promise((resolve) => {
    const video = Object.assign(document.createElement('video'), { src, muted: true, autoplay: true });
    video.ontimeupdate = () => (video.remove(), resolve(video.videoWidth > 0));
    video.onerror = () => resolve(false);
    document.body.append(video);
  });
`;

describe.skipIf(lacks('chromium'))('a page under no-referrer', async () => {
  const pages = await app(code, '<meta name="referrer" content="no-referrer"><body>');
  // On another site than the proxy, as a deployed app is.
  const origin = pages.url.replace('127.0.0.1', 'localhost');
  const [page, stranger] = [await newPage(), await newPage()];
  await Promise.all([page.goto(origin), stranger.goto(pages.url)]);
  const linksFrom = (setup) => page.evaluate((given) => window.linksFrom(given), setup);
  const plays = (link, where = page) => where.evaluate((src) => window.plays(src), link);

  const cdn = await site({
    '/guarded.mp4': ({ headers }) => (headers.referer === 'https://site.example/' ? mp4 : reply(403)),
    '*': ({ path }) => (path.startsWith('/hls/') ? clip(path.slice(1)) : mp4),
  });
  const file = (name) => ({ type: 'mp4', url: `${cdn.url}/${name}.mp4` });
  const streams = [
    { type: 'file', qualities: { 720: file('a') } },
    { type: 'file', qualities: { 720: file('guarded') }, headers: { Referer: 'https://site.example/' } },
    // Only the first file of such a stream is asked for while verifying.
    { type: 'file', qualities: { 720: file('a'), 480: file('b') }, rationed: true },
    { type: 'hls', playlist: `${cdn.url}/hls/360.m3u8` },
  ];

  describe.each(await startProxies(['workerd']))('behind %s with a list of origins', (_, start) => {
    test.each([undefined, 'k3y'])('plays every link that was verified (key: %s)', async (apiKey) => {
      const url = await start({ origins: [origin], allowHosts: [cdn.host], apiKey });
      const proxy = apiKey ? `${url}/key/${apiKey}` : url;
      const links = (await Promise.all(streams.map((stream) => linksFrom({ proxy, stream })))).flat();
      expect(await Promise.all(links.map((link) => plays(link)))).toEqual([true, true, true, true, true]);
    });

    test('leaves the proxy closed to another page, even for a file that was verified', async () => {
      const proxy = await start({ origins: [origin], allowHosts: [cdn.host] });
      await linksFrom({ proxy, stream: streams[0] });
      const link = `${proxy}/?destination=${encodeURIComponent(file('a').url)}`;
      expect(await plays(link, stranger)).toBe(false);
      expect(await stranger.evaluate(async (url) => (await fetch(`${url}&seal=1`)).status, link)).toBe(403);
    });
  });

  describe('with one server as both its proxy and its add-on', async () => {
    const proxy = `${(await demoServer({ origins: [origin], apiKey: 'k3y' })).url}/key/k3y`;

    test.each(
      [
        ['omssSource', ''],
        ['stremioSource', '/stremio/manifest.json'],
        ['paladinSource', '/paladin/addon.json'],
      ].flatMap((addon) => [false, true].map((proxyStreams) => [addon[0], proxyStreams, addon[1]])),
    )('plays from %s (proxyStreams: %s)', async (addon, proxyStreams, path) => {
      const [link] = await linksFrom({ proxy, addon, url: proxy + path, proxyStreams });
      expect(await plays(link)).toBe(true);
    });
  });

  test('still reaches an add-on that lacks CORS, through the proxy', async () => {
    const careless = await site({
      '/v1/movies/99000001': { sources: [{ ...file('a'), quality: '720p' }], subtitles: [] },
    });
    const { url: proxy } = await server({ allowHosts: [cdn.host, careless.host] });
    expect(await plays((await linksFrom({ proxy, addon: 'omssSource', url: careless.url }))[0])).toBe(true);
  });
});
