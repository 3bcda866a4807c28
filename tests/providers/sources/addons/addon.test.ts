import { createServer } from 'node:http';
import sdk from 'stremio-addon-sdk';
import { describe, expect, test } from 'vitest';
import { listen, shutDown } from '../../../../src/host/listen.ts';
import { getBuiltinEmbeds, omssSource, paladinSource, stremioSource } from '../../../../src/index.ts';
import { readTorrent } from '../../../../src/providers/sources/addons/torrents.ts';
import { app, newPage } from '../../../support/browser.ts';
import { later } from '../../../support/cleanup.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { collect, engine, episode, movie, source, traced } from '../../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { demo, demoServer, server } from '../../../support/server.ts';
import { freePort, hang, mp4, oneSegment, open, redirect, reply, segment, site } from '../../../support/site.ts';
import { lacks } from '../../../support/tools.ts';

const film = movie('Paper Lanterns', 1931, { imdbId: 'tt99000001', tmdbId: '99000001' });
const pilot = episode('Harbour Lights', 1, 2, { imdbId: 'tt99000002', tmdbId: '99000002' });

test('an add-on built with Stremio’s own SDK is a source', async () => {
  const cdn = await site({
    '/list': ({ headers }) => (headers.referer ? oneSegment() : reply(403)),
    '/seg.m4s': segment,
    '/a.mp4': mp4,
  });
  const builder = new sdk.addonBuilder({
    id: 'test.sdk',
    version: '1.0.0',
    name: 'SDK',
    description: '',
    resources: ['stream', 'subtitles'],
    types: ['movie', 'series'],
    idPrefixes: ['tt'],
    catalogs: [],
  });
  const streams = {
    tt99000001: [
      { infoHash: 'a'.repeat(40) },
      {
        url: `${cdn.url}/list`,
        behaviorHints: { notWebReady: true, proxyHeaders: { request: { Referer: 'http://page.test/' } } },
      },
    ],
    'tt99000002:1:2': [{ url: `${cdn.url}/a.mp4`, name: 'Mirror 720p' }],
    tt3: [{ infoHash: 'a'.repeat(40) }],
  };
  builder.defineStreamHandler(async ({ id }) => ({ streams: streams[id] ?? [] }));
  builder.defineSubtitlesHandler(async () => ({ subtitles: [{ id: '1', url: `${cdn.url}/a.srt`, lang: 'ger' }] }));
  const router = sdk.getRouter(builder.getInterface());
  const host = createServer((request, response) => router(request, response, () => response.writeHead(404).end()));
  const controls = engine([stremioSource({ url: `${await listen(host)}/manifest.json` })]);
  later(() => shutDown(host));

  expect((await controls.runAll({ media: film })).stream).toMatchObject({
    type: 'hls',
    headers: { Referer: 'http://page.test/' },
    captions: [{ language: 'de' }],
  });
  expect((await controls.runAll({ media: pilot })).qualities).toEqual(['720']);
  expect((await traced(controls, { media: movie('A', 1, { imdbId: 'tt3' }) })).ends.stremio.message).toContain(
    'we join no swarm',
  );
  expect((await traced(controls, { media: movie('A', 1, { tmdbId: '1' }) })).ends.stremio.message).toContain(
    'lacks an id',
  );
});

describe('our own server is a source, through', async () => {
  const { url } = await demoServer({ apiKey: 'hush-hush' });
  const base = `${url}/key/hush-hush`;

  test.each([
    ['Stremio', stremioSource({ url: `${base}/stremio/manifest.json` }), 3],
    ['OMSS', omssSource({ url: `${base}/v1/health` }), 3],
    ['Paladin and a web seed', paladinSource({ url: `${base}/paladin/addon.json` }), 1],
  ])('%s, whose key shows in no trace', async (_, source, count) => {
    const [controls, traces] = [engine([source]), []];
    expect(await collect(controls.streams({ media: film, onTrace: (trace) => traces.push(trace) }))).toHaveLength(
      count,
    );
    expect(Math.round((await controls.runAll({ media: pilot })).duration)).toBe(8);
    expect(JSON.stringify([traces, controls.listSources()])).not.toContain('hush');
  });
});

test.each([
  ['stremio', stremioSource, '/stremio/manifest.json'],
  ['omss', omssSource, ''],
  ['paladin', paladinSource, '/paladin/addon.json'],
])('two servers that list each other as %s do not loop, even when asked at once', async (id, factory, path) => {
  const [ports, { providers }] = [[await freePort(), await freePort()], await demo()];
  const pair = await Promise.all(
    ports.map((port, at) =>
      server({ port, providers: [...providers, factory({ url: `http://127.0.0.1:${ports[1 - at]}${path}` })] }),
    ),
  );
  const answers = await Promise.all(pair.map(({ json }) => json('/api/v1/streams?id=tt99000001')));
  for (const { body } of answers) expect(body.candidates.map(({ sourceId }) => sourceId)).toContain(id);
  for (const { logs } of pair)
    expect(logs.filter(({ route }) => /:resource|movie/.test(route)).length).toBeLessThanOrEqual(2);
});

describe('an add-on is not trusted', () => {
  const manifest = { id: 'a', version: '1.0.0', name: 'A', types: ['movie'], resources: ['stream'] };

  test.each([
    ['a wrong shape', { streams: 'none' }, 'site-changed'],
    ['a huge reply', { streams: [], padding: 'x'.repeat(3e6) }, 'site-failed'],
    ['silence', hang, 'timed-out'],
    ['a file: address', { streams: [{ url: 'file:///etc/hosts' }] }, 'not-found'],
  ])('with %s', async (_, body, reason) => {
    const { url } = await site({ '/manifest.json': manifest, '*': body });
    expect((await traced(engine([stremioSource({ url })]), { media: film, timeoutMs: 1500 })).ends.stremio.reason).toBe(
      reason,
    );
  });

  test('to point the server at another loopback port', async () => {
    const other = await site({ '*': mp4 });
    const { url } = await site({ '/manifest.json': manifest, '*': { streams: [{ url: `${other.url}/a.mp4` }] } });
    const { json } = await server({ providers: [stremioSource({ url })] });
    expect([(await json('/api/v1/streams?id=tt99000001')).status, other.requests.length]).toEqual([502, 0]);
  });
});

test('a torrent without a web seed is said to have none, and a pack gives the right episode', async () => {
  const file = (name) => `d6:lengthi5e4:pathl${name.length}:${name}ee`;
  const { url } = await site({
    '/addon.json': ({ origin }) => ({
      id: 'a',
      name: 'A',
      version: '1.0.0',
      type: 'searcher',
      endpoints: { movie: `${origin}/find`, series: `${origin}/find` },
    }),
    '/find': ({ origin, body }) => ({ results: [{ torrentUrl: `${origin}/${JSON.parse(body).type}` }] }),
    '/movie': 'd4:infod6:lengthi5e4:name5:a.mp4ee',
    '/series': ({ origin }) =>
      `d4:infod5:filesl${file('S01E01.mp4')}${file('S01E02.mp4')}e4:name1:ne8:url-list${origin.length}:${origin}e`,
    '*': mp4,
  });
  const controls = engine([paladinSource({ url: `${url}/addon.json` })]);
  expect((await traced(controls, { media: film })).ends.paladin).toMatchObject({
    reason: 'unsupported',
    message: expect.stringContaining('no web seed'),
  });
  expect((await controls.runAll({ media: pilot })).stream.qualities.unknown.url).toBe(`${url}/n/S01E02.mp4`);
});

test('an OMSS source of type embed goes to the embeds', async () => {
  const { url } = await site({
    '/v1/movies/99000001': { sources: [{ url: '/player', type: 'embed' }] },
    '/player': '<video src="/a.mp4">',
    '/a.mp4': mp4,
  });
  expect((await engine([omssSource({ url }), ...getBuiltinEmbeds()]).runAll({ media: film })).embedId).toBe('page');
});

describe.skipIf(lacksData())('recorded manifests', () => {
  test.each([
    ['public-domain-movies', 2],
    ['cinemeta', 1],
  ])('%s parses, and is asked for streams only if it has them', async (name, requests) => {
    const addon = await site({ '/manifest.json': recorded(`stremio/manifest-${name}.json`), '*': { streams: [] } });
    expect([
      (await traced(engine([stremioSource({ url: addon.url })]), { media: film })).ends.stremio.reason,
      addon.requests.length,
    ]).toEqual(['not-found', requests]);
  });
});

describe('offers', async () => {
  const cdn = await site({
    '/media.m3u8': oneSegment(),
    '/seg.m4s': segment,
    '/really-hls.mp4': redirect('/media.m3u8'),
    '/a.srt': '1\n00:00:01,000 --> 00:00:02,000\nOlá\n',
    '/a.ass': '[Script Info]\n[Events]\nFormat: Start, End, Text\nDialogue: 0:00:01.00,0:00:02.00,Hi\n',
    '*': mp4,
  });
  const offer = (path, type, quality, id = 'p') => ({ url: cdn.url + path, type, quality, provider: { id } });
  const backend = async (sources, subtitles = []) =>
    omssSource({ url: (await site({ '*': { sources, subtitles } })).url });
  const all = async (source) => collect(engine([source]).streams({ media: film }));

  test('of one provider are the qualities of one stream, and the best stream comes first', async () => {
    const source = await backend([
      offer('/1', 'mp4', '360p'),
      offer('/2', 'mp4', '480p', 'q'),
      offer('/3', 'mp4', '1080p'),
      offer('/media.m3u8', 'hls', '720p'),
    ]);
    expect((await all(source)).map(({ qualities }) => qualities)).toEqual([['1080', '360'], ['720'], ['480']]);
  });

  test.each([
    ['/really-hls.mp4', 'mp4', 'hls'],
    ['/a.mp4', 'hls', 'file'],
    ['/media.m3u8', 'mkv', 'hls'],
  ])('%s, called %s, is taken for what it serves', async (path, type, served) => {
    expect(await all(await backend([offer(path, type, '720p')]))).toMatchObject([
      { stream: { type: served }, qualities: ['720'] },
    ]);
  });

  test('of the OMSS framework play, though it calls itself localhost and a link with no extension an embed', async () => {
    const proxied = (path) => `http://localhost:3000/v1/proxy?data=${path}`;
    const files = { a: mp4, subtitles: 'WEBVTT\n\n', page: '<video src="/a.mp4">' };
    const { url } = await site({
      '/v1/proxy': ({ query }) => files[query.get('data')],
      '*': {
        sources: ['page', 'a'].map((path) => ({ url: proxied(path), type: 'embed', quality: '720p' })),
        subtitles: [{ url: proxied('subtitles'), label: 'English', format: 'vtt' }],
      },
    });
    const output = await engine([omssSource({ url }), ...getBuiltinEmbeds()]).runSourceScraper({
      id: 'omss',
      media: film,
    });
    const at = (path) => ({ url: `${url}/v1/proxy?data=${path}` });
    expect(output).toMatchObject({
      stream: [{ qualities: { 720: at('a') }, captions: [at('subtitles')] }],
      embeds: [at('page')],
    });
  });

  test('with thousands of subtitles keep 200, and every language', async () => {
    const english = Array.from({ length: 3000 }, (_, at) => ({ url: `${cdn.url}/${at}.srt`, label: 'English' }));
    const source = await backend([offer('/1', 'mp4')], [...english, { url: `${cdn.url}/a.srt`, label: 'Polish' }]);
    const [{ stream }] = await all(source);
    expect([stream.captions.length, stream.captions[1].language]).toEqual([200, 'pl']);
  });

  test('keep their ASS subtitles, which the server gives as WebVTT under a name that VLC takes', async () => {
    const source = await backend([offer('/1', 'mp4')], [{ url: `${cdn.url}/a.ass`, label: 'English', format: 'ass' }]);
    const { json } = await server({ providers: [source], allowHosts: [cdn.host] });
    const [{ url }] = (await json('/v1/movies/99000001')).body.subtitles;
    expect([new URL(url).pathname.endsWith('.vtt'), await (await fetch(url)).text()]).toEqual([
      true,
      expect.stringMatching(/^WEBVTT.*Hi/s),
    ]);
  });

  const stremio = await site({
    '/manifest.json': {
      id: 'a',
      version: '1',
      name: 'A',
      types: ['movie', 'series'],
      resources: ['stream', 'subtitles'],
    },
    '*': ({ path }) =>
      path.startsWith('/stream/')
        ? { streams: [{ url: `${cdn.url}/a.mp4`, subtitles: [{ url: `${cdn.url}/a.srt`, lang: 'eng' }] }] }
        : {
            subtitles: [
              { url: `${cdn.url}/a.srt?2`, lang: 'pob' },
              { url: `${cdn.url}/a.srt`, lang: 'eng' },
            ],
          },
  });

  test('have their own subtitles and then the add-on’s', async () => {
    expect((await all(stremioSource({ url: stremio.url })))[0].stream.captions.map(({ language }) => language)).toEqual(
      ['en', 'pt-BR'],
    );
  });

  describe.each([
    ['is down', () => Promise.reject(new Error('down'))],
    ['does not know the id', async () => undefined],
  ])('reach the server’s callers when the metadata service %s', async (_, service) => {
    const asked = [];
    const byTitle = source('by-title', 500, async ({ media }) => void asked.push(media));
    const { json } = await server({
      providers: [stremioSource({ url: stremio.url }), byTitle],
      allowHosts: [cdn.host],
      metadata: { service },
    });

    test.each([
      ['/api/v1/streams?id=tt7000001', 'candidates'],
      ['/v1/tv/7/seasons/1/episodes/2', 'sources'],
      ['/stremio/stream/series/tt7000001:1:2.json', 'streams'],
    ])('at %s, and no source is asked for an empty title', async (path, list) => {
      expect([(await json(path)).body[list], asked]).toMatchObject([[{}], []]);
    });
  });
});

test.skipIf(lacks('chromium'))(
  'a page with no proxy uses an add-on whose preflight allows no header of ours',
  async () => {
    const backend = await site({
      '/a.mp4': open(mp4),
      '*': open(({ method, origin }) =>
        method === 'OPTIONS'
          ? reply(204, '', { 'access-control-allow-headers': 'Content-Type, Range' })
          : { sources: [{ url: `${origin}/a.mp4`, type: 'mp4' }] },
      ),
    });
    const host = await app(`import { buildProviders, makeStandardFetcher, omssSource } from 'stream-dowser';
    const controls = buildProviders().setTarget('browser').setFetcher(makeStandardFetcher(fetch)).addSource(omssSource({ url: '${backend.url}' })).build();
    window.found = controls.runAll({ media: ${JSON.stringify(film)} });`);
    const page = await newPage();
    await page.goto(host.url);
    expect(await page.evaluate(() => window.found)).toMatchObject({ sourceId: 'omss' });
  },
);

describe('a torrent', () => {
  test.each([
    [
      'a long name over many files',
      `d4:infod5:filesl${'d6:lengthi5e4:pathl1:aee'.repeat(20_000)}e4:name100000:${'n'.repeat(100_000)}ee`,
      'a name of more than 1024 bytes',
    ],
    ['a path of many parts', `d4:infod5:filesld4:pathl${'1:a'.repeat(30_000)}eeeee`, 'a path of more than 1024'],
    ['a million lists', `l${'le'.repeat(1e6)}e`, 'more than 500000 values'],
  ])('with %s is refused by name', (_, text, message) =>
    expect(readTorrent(Buffer.from(text))).rejects.toThrow(message),
  );

  test('of any pieces ends in an answer or a refusal', { timeout: fuzzTimeout }, () =>
    fuzz((text) => readTorrent(Buffer.from(`d4:infod5:filesl${text}e4:name1:ne8:url-list9:http://a/e`)), {
      pieces: [['l', 'e'], ['d4:pathl', 'ee'], 'd6:lengthi§e4:pathl5:a.mp4ee', '1:a', 'i-1e', '0:', '-1:', '9', 'de'],
      size: 1e6,
    }),
  );
});

test.each([
  { resources: ['stream'], idPrefixes: [] },
  { resources: [{ name: 'stream', types: ['movie'], idPrefixes: [] }], idPrefixes: ['kitsu:'] },
  { resources: [null, { types: [] }, 'stream'] },
])('a Stremio add-on with %j is asked for any id, and a broken row hides no other', async (declared) => {
  const { url } = await site({
    '/manifest.json': { id: 'a', version: '1.0.0', name: 'A', types: ['movie'], ...declared },
    '/stream/movie/tt99000001.json': ({ origin }) => ({ streams: [null, 'text', { url: `${origin}/a.mp4` }] }),
    '/a.mp4': mp4,
  });
  expect((await engine([stremioSource({ url })]).runAll({ media: film }))?.stream.type).toBe('file');
});
