import { afterEach, expect, test } from 'vitest';
import {
  buildProviders,
  createM3U8ProxyUrl,
  flags,
  getBuiltinExternalSources,
  getM3U8ProxyUrl,
  labelToLanguageCode,
  makeSimpleProxyFetcher,
  makeStandardFetcher,
  setM3U8ProxyUrl,
  updateM3U8ProxyUrl,
} from '../../src/movie-web/index.ts';
import { fileStream, hlsStream, makeSourcerer } from '../../src/toolkit/index.ts';
import { server } from '../support/server.ts';
import { clip, reply, site } from '../support/site.ts';

afterEach(() => setM3U8ProxyUrl(''));

const media = { type: 'movie', title: 'Paper Lanterns', releaseYear: 1931, tmdbId: '1' };
const headers = { Referer: 'http://page.test/' };
const host = await site({
  '/short.mp4': clip('short.mp4'),
  '*': (request) => (request.headers.referer === headers.Referer ? clip(request.path.slice(1)) : reply(403)),
});
const playlist = `${host.url}/hls/master.m3u8`;
const proxy = await server({ allowHosts: [host.host] });

const builder = (target) =>
  buildProviders()
    .setTarget(target)
    .setFetcher(makeStandardFetcher(fetch))
    .setProxiedFetcher(makeSimpleProxyFetcher(proxy.url, fetch));
const giving = (streamFor, more = {}) => ({
  id: 'fork',
  name: 'Fork',
  rank: 1,
  flags: [flags.CORS_ALLOWED],
  scrapeMovie: async (ctx) => ({
    embeds: [],
    stream: [{ id: 'main', type: 'hls', flags: [flags.CORS_ALLOWED], captions: [], ...streamFor(ctx) }],
  }),
  ...more,
});
const run = async (target, source) => (await builder(target).addSource(source).build().runAll({ media }))?.stream;

test('a fork’s provider gives a browser a link through the proxy, and other targets the site’s own', async () => {
  setM3U8ProxyUrl(`${proxy.url}/`);
  const source = giving((ctx) => ({ playlist: createM3U8ProxyUrl(playlist, ctx.features, headers), headers }));
  const link = (await run('browser', source)).playlist;
  expect(link).toContain(`${proxy.url}/m3u8-proxy?url=`);
  expect(await (await fetch(link)).text()).toContain('#EXTM3U');
  for (const target of ['native', 'browser-extension']) expect((await run(target, source)).playlist).toBe(playlist);
});

test('a toolkit source’s playlist goes through that proxy, and a file that needs none does not', async () => {
  setM3U8ProxyUrl(proxy.url);
  const sourceOf = (stream) =>
    makeSourcerer({ id: 'a', name: 'A', rank: 1, flags: [], scrapeMovie: async () => ({ stream: [stream] }) });
  expect((await run('browser', sourceOf(hlsStream(playlist, { headers })))).playlist).toContain(
    `${proxy.url}/m3u8-proxy`,
  );
  const { qualities } = await run('browser', sourceOf(fileStream(`${host.url}/short.mp4`)));
  expect(Object.values(qualities)).toEqual([{ type: 'mp4', url: `${host.url}/short.mp4` }]);
});

test('links are made in the old forks’ form too, and move to the proxy that is set now', () => {
  const url = 'https://a.test/list.m3u8?a=1&b=%2F';
  const query = `url=${encodeURIComponent(url)}&headers=${encodeURIComponent(JSON.stringify(headers))}`;
  setM3U8ProxyUrl('https://old.test/?key=old');
  const link = createM3U8ProxyUrl(url, headers);
  expect([link, createM3U8ProxyUrl(url, undefined, headers)]).toEqual(
    Array(2).fill(`https://old.test/m3u8-proxy?key=old&${query}`),
  );
  setM3U8ProxyUrl('http://new.test/key/new');
  expect(getM3U8ProxyUrl()).toBe('http://new.test/key/new');
  expect(updateM3U8ProxyUrl(link)).toBe(`http://new.test/key/new/m3u8-proxy?${query}`);
  for (const other of [url, '', 'data:,', 'https://a.test/?next=/m3u8-proxy?url=x'])
    expect(updateM3U8ProxyUrl(other)).toBe(other);
});

test.each(['', undefined, null, 'not a URL'])('with the proxy set to %j, links stay and engines build', (given) => {
  setM3U8ProxyUrl(given);
  expect(createM3U8ProxyUrl(playlist, headers)).toBe(playlist);
  expect(builder('browser').addBuiltinProviders().build().listSources()).toHaveLength(3);
});

test('skipValidation offers a stream unasked, with all its fields', async () => {
  const fields = { playlist, captions: [{ id: 'fr', display: 'French' }] };
  expect(
    await run(
      'browser',
      giving(() => fields),
    ),
  ).toBeUndefined();
  expect(
    await run(
      'browser',
      giving(() => ({ ...fields, skipValidation: true })),
    ),
  ).toMatchObject(fields);
});

test.each([
  ['native', true],
  ['any', false],
  ['browser', false],
  ['browser-extension', false],
])('what is marked MKV_REQUIRED reaches the target %s: %s', async (target, reaches) => {
  const marked = { flags: [flags.CORS_ALLOWED, flags.MKV_REQUIRED] };
  const embed = { id: 'embed', name: 'Embed', rank: 1, scrape() {}, ...marked };
  const providers = builder(target)
    .addSource(giving(() => ({}), marked))
    .addEmbed(embed)
    .build();
  const stream = await run(
    target,
    giving(() => ({ playlist: 'data:,', ...marked })),
  );
  expect([stream, providers.getMetadata('fork'), providers.getMetadata('embed')?.flags].map(Boolean)).toEqual(
    Array(3).fill(reaches),
  );
});

test('languages have codes, and there are no opt-in sources', () => {
  expect(['French', 'english', 'Deutsch', 'Signs'].map(labelToLanguageCode)).toEqual(['fr', 'en', 'de', null]);
  expect(getBuiltinExternalSources()).toEqual([]);
});
