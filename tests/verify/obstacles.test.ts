import { describe, expect, test, vi } from 'vitest';
import { mediaStream } from '../../src/toolkit/probe.ts';
import { caption, fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { engine, source, traced } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { hang, mediaPlaylist, mp4, oneSegment, redirect, reply, segment, site } from '../support/site.ts';
import { verdict, verify } from '../support/verifying.ts';

const master = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1,RESOLUTION=1280x720\nv.m3u8';
const tree = { '/master.m3u8': master, '/v.m3u8': oneSegment(), '/seg.m4s': segment };
const sizes = (url, paths, options?) =>
  fileStream(
    paths.map((path, at) => ({ url: url + path, quality: [1080, 720, 480][at] })),
    options,
  );

describe('a 429 never means dead', () => {
  const busy = reply(429, 'Slow down', { 'retry-after': '30' });

  test.each(Object.keys(tree))('at %s, the stream is kept with a warning, and the host left alone', async (path) => {
    const { url, paths } = await site({ ...tree, [path]: busy });
    expect((await verify(hlsStream(`${url}/master.m3u8`))).warning).toMatch(/could not be checked.*rate limited/);
    expect(paths().filter((asked) => asked === path)).toHaveLength(1);
  });

  test('through the stream proxy too', async () => {
    const { url, host } = await site({ ...tree, '/seg.m4s': busy });
    const options = { target: 'browser', streamProxy: (await server({ allowHosts: [host] })).url };
    expect((await verify(hlsStream(`${url}/master.m3u8`), options)).warning).toMatch('could not be checked');
  });

  test('a short pause is waited out', async () => {
    const replies = [reply(429), mp4];
    const { url } = await site({ '/': () => replies.shift() });
    expect(await verify(fileStream(url))).toMatchObject({ duration: 8 });
  });

  test('a busy file stays beside a good one, as does one that never got its turn', async () => {
    const { url } = await site({ '/busy': busy, '/a': mp4 });
    const turn = (link) => (link.endsWith('/queued') ? new Promise(() => {}) : Promise.resolve());
    const { qualities, warning } = await verify(sizes(url, ['/busy', '/a', '/queued']), { turn });
    expect([qualities, warning]).toEqual([['1080', '720', '480'], undefined]);
  });

  test('it loses to a stream that was checked, and wins over nothing', async () => {
    const { url } = await site({ '/busy.mp4': busy, '/a.mp4': mp4 });
    const offering = (name, rank) =>
      source(name, rank, async (ctx) => ({ stream: [await mediaStream(ctx, `${url}/${name}.mp4`)] }));
    const winner = async (other) => (await traced(engine([offering('busy', 2), offering(other, 1)]))).result.sourceId;
    expect([await winner('a'), await winner('gone')]).toEqual(['a', 'busy']);
  });

  test.each([
    [['/a', '/b', '/c'], ['1080', '720', '480'], 1],
    [['/busy', '/b', '/c'], ['1080', '720', '480'], 1],
    [['/gone', '/b', '/c'], ['720', '480'], 2],
  ])('of the rationed files %j, %j are kept after %i requests', async (paths, qualities, count) => {
    const { url, requests } = await site({ '*': mp4, '/busy': reply(429), '/gone': reply(404) });
    const found = await verify(sizes(url, paths, { rationed: true }));
    expect([found.qualities, requests.length]).toEqual([qualities, count]);
  });
});

describe('cookies', () => {
  const needing =
    (body) =>
    ({ headers }) =>
      headers.cookie?.includes('pass=1') ? body : reply(403);
  const pass = { 'set-cookie': `pass=1; Path=/; Expires=${new Date(Date.now() + 86_400_000).toUTCString()}` };
  const guarded = {
    '/master.m3u8': reply(200, master, pass),
    '/v.m3u8': needing(oneSegment()),
    '/seg.m4s': needing(segment),
  };

  test('a master’s cookie goes to its origin alone, and into the result', async () => {
    const cdn = await site({ '/seg.m4s': segment });
    const { url } = await site({ ...guarded, '/v.m3u8': needing(oneSegment(`${cdn.url}/seg.m4s`)) });
    const { stream } = await verify(hlsStream(`${url}/master.m3u8`, { headers: { cookie: 'own=2', Referer: url } }));
    expect(stream.headers).toEqual({ Cookie: 'own=2; pass=1', Referer: url });
    expect(cdn.requests[0].headers.cookie).toBeUndefined();
    expect(await verdict(hlsStream(`${url}/v.m3u8`))).toMatch('403');
  });

  test('so does a redirect’s', async () => {
    const { url } = await site({ '/': reply(302, '', { ...pass, location: '/a.mp4' }), '/a.mp4': needing(mp4) });
    expect((await verify(fileStream(url))).stream.headers).toEqual({ Cookie: 'pass=1' });
  });

  test('the cookie of the origin that a redirect led to makes that the address', async () => {
    const playlist = `${(await site(guarded)).url}/master.m3u8`;
    const { url } = await site({ '/': redirect(playlist) });
    const { stream } = await verify(hlsStream(url, { headers: { Authorization: 'for the first site' } }));
    expect([stream.playlist, stream.headers]).toEqual([playlist, { Cookie: 'pass=1' }]);
  });

  test('one that was never sent back stays out of the result', async () => {
    const { url } = await site({ '/': reply(200, mp4, pass) });
    expect((await verify(fileStream(url))).stream).not.toHaveProperty('headers');
  });

  test('a page cannot keep one, so it gets the stream through the proxy', async () => {
    const { url, host } = await site(guarded);
    const stream = hlsStream(`${url}/master.m3u8`, { flags: ['cors-allowed'] });
    const streamProxy = (await server({ allowHosts: [host] })).url;
    expect(await verdict(stream, { target: 'browser' })).toMatch('403');
    expect((await verify(stream, { target: 'browser', streamProxy })).stream.playlist).toContain(streamProxy);
  });
});

test.each([
  ['UTF-8', 'utf8', '/%C3%A9t%C3%A9.mp4'],
  ['Latin-1', 'latin1', '/%E9t%E9.mp4'],
])('a Location in raw %s is followed byte for byte', async (_, encoding, path) => {
  const head = 'HTTP/1.1 302 Found\r\nLocation: /été.mp4\r\nContent-Length: 0\r\nConnection: close\r\n\r\n';
  const { url } = await site({ '/': ({ socket }) => void socket.end(Buffer.from(head, encoding)), [path]: mp4 });
  expect(await verdict(fileStream(url))).toBe('plays');
});

test.each(['X-Cache : hit\r\n', 'X Cache: hit\r\n', 'X-Name: a\x01b\r\n', 'X-Cache: hit\n', 'no colon\r\n'])(
  'the header %j, which fetch may refuse, does not make a stream dead',
  async (line) => {
    const head = `HTTP/1.1 200 OK\r\n${line}Content-Length: ${mp4.length}\r\nConnection: close\r\n\r\n`;
    const { url } = await site({ '*': ({ socket }) => void socket.end(Buffer.concat([Buffer.from(head), mp4])) });
    const direct = source('a', 1, async (ctx) => ({ stream: [await mediaStream(ctx, `${url}/a.mp4`)] }));
    expect((await traced(engine([direct]))).ends.a).toMatchObject({ ok: true });
  },
);

test('nor does a head that is longer than fetch reads', async () => {
  const { url } = await site({ '*': reply(200, mp4, { 'content-security-policy': 'a'.repeat(20_000) }) });
  expect((await verify(fileStream(url))).warning).toMatch('could not be checked');
});

test('segments on a host that takes no range at all play in hls.js, and not in FFmpeg', async () => {
  const { url } = await site({ ...tree, '/seg.m4s': ({ headers }) => (headers.range ? reply(501) : segment) });
  const stream = hlsStream(`${url}/master.m3u8`, { flags: ['cors-allowed'] });
  expect(await verdict(stream, { target: 'browser' })).toBe('plays');
  expect(await verdict(stream)).toMatch(/^dead-link.*501/);
});

test('a host that refuses a range which ends past the file is asked for the rest', async () => {
  const strict = (body) => (request) =>
    Number(request.headers.range?.split('-')[1]) >= body.length ? reply(416) : body;
  const { url } = await site({ '/a': strict(mp4), '/b': strict(oneSegment()), '/seg.m4s': strict(segment) });
  for (const path of ['/a', '/b']) {
    const direct = source('a', 1, async (ctx) => ({ stream: [await mediaStream(ctx, url + path)] }));
    expect((await traced(engine([direct]))).ends.a).toMatchObject({ ok: true });
  }
});

test('a title that is not ASCII, an apostrophe, and an attribute with no value do no harm', async () => {
  const { url } = await site({
    ...tree,
    '/master.m3u8': `#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,NAME="Director's",GROUP-ID="a",LANGUAGE="fr"\n#EXT-X-STREAM-INF:RESOLUTION,BANDWIDTH=1,AUDIO="a"\nv.m3u8`,
    '/v.m3u8': mediaPlaylist('#EXTINF:2,Café 東京', 'seg.m4s'),
  });
  expect(await verify(hlsStream(`${url}/master.m3u8`))).toMatchObject({ audioLanguages: ['fr'], duration: 2 });
});

describe('what a link serves decides its type', async () => {
  const { url, host } = await site({ ...tree, '/a.mp4': redirect('/v.m3u8'), '/a.m3u8': mp4 });

  test('a file that is a playlist keeps its quality', async () =>
    expect(await verify(sizes(url, ['/gone', '/a.mp4']))).toMatchObject({
      stream: { type: 'hls', playlist: `${url}/a.mp4` },
      qualities: ['720'],
    }));

  test('and is rewritten by the proxy', async () => {
    const options = { target: 'browser', streamProxy: (await server({ allowHosts: [host] })).url };
    expect((await verify(fileStream(`${url}/a.mp4`), options)).stream.playlist).toContain('/m3u8-proxy?url=');
  });

  test('a playlist that is a file keeps its quality', async () =>
    expect((await verify(hlsStream(`${url}/a.m3u8`, { quality: '480' }))).stream.qualities).toEqual({
      480: { type: 'mp4', url: `${url}/a.m3u8` },
    }));

  test('a link that is always the other kind is dead', async () => {
    const fickle = await site({ '/': ({ headers }) => (headers.range ? master : mp4) });
    expect(await verdict(hlsStream(fickle.url))).toMatch(/^dead-link/);
  });
});

describe('the server hands out a stream that blocks proxies', async () => {
  const { url } = await site(tree);
  const blocked = (more) => hlsStream(`${url}/master.m3u8`, { flags: ['proxy-blocked'], ...more });
  const served = { target: 'browser', proxyStreams: true, servesStreams: true };

  test.each([
    ['when it is open', { flags: ['proxy-blocked', 'cors-allowed'] }, 'plays'],
    ['but not without CORS', {}, 'CORS'],
    ['nor when it needs headers', { headers: { Referer: url } }, 'needs headers'],
  ])('%s', async (_, more, outcome) => expect(await verdict(blocked(more), served)).toMatch(outcome));
});

describe('captions with no extension', async () => {
  const srt = '1\n00:00:01,000 --> 00:00:02,000\nHello\n';
  const home = await site({ '/a.mp4': mp4, '/1': srt, '/2': 'WEBVTT\n\n', '/page': '<html>Sign in', '/slow': hang });
  const typesOf = async (paths, fetcher?) => {
    const captions = paths.map((path) => caption(home.url + path));
    const { stream } = await verify(fileStream(`${home.url}/a.mp4`, { captions }), fetcher && { fetcher });
    return stream.captions.map(({ url, type }) => `${url.slice(home.url.length)} ${type}`);
  };

  test('are typed by their bytes, and left out when they are no subtitles', () =>
    // A busy machine may miss the short wait for them.
    vi.waitFor(
      async () =>
        expect(await typesOf(['/1', '/2', '/page', '/gone', '/unasked.vtt'])).toEqual([
          '/1 srt',
          '/2 vtt',
          '/unasked.vtt vtt',
        ]),
      10_000,
    ));

  test('hold nothing up, and are to be converted when in doubt', async () =>
    expect(await typesOf(['/slow', '/get?format=srt', '/a.ass', '/get?name=a.srt&as=vtt'])).toEqual([
      '/slow srt',
      '/get?format=srt srt',
      '/a.ass srt',
      '/get?name=a.srt&as=vtt vtt',
    ]));
});

describe('captions that the server lists', async () => {
  const srt = '1\n00:00:01,000 --> 00:00:02,000\nHello\n';
  const home = await site({
    '/a.mp4': mp4,
    '/en.srt': srt,
    '/de.srt': '<!doctype html>This file was removed',
    '/es.srt': `${'A long preamble. '.repeat(300)}\n\n${srt}`,
    '/it.srt': hang,
    '/pl.srt': reply(403),
    '/nl.srt': { error: 'Too many downloads' },
  });
  const captions = ['en.srt', 'fr.vtt', 'de.srt', 'es.srt', 'it.srt', 'pl.srt', 'nl.srt'].map((name) =>
    caption(`${home.url}/${name}`, { language: name.slice(0, 2) }),
  );
  const languagesOf = async (more) => {
    const stream = [fileStream(`${home.url}/a.mp4`, { captions })];
    const providers = [source('s', 1, async () => ({ stream }), more)];
    const { body } = await (await server({ providers, allowHosts: [home.host] })).json('/api/v1/streams?title=A');
    return body.candidates[0].stream.captions.map(({ language }) => language).join();
  };

  test('are not those that are missing, refused or no subtitles', () =>
    vi.waitFor(async () => expect(await languagesOf({})).toBe('en,es,it'), 10_000));

  test.each([{ private: true }, { rateLimits: { '*': { requests: 9, perMs: 1000 } } }])(
    'are not asked for from a source with %j',
    async (more) => expect(await languagesOf(more)).toBe('en,fr,de,es,it,pl,nl'),
  );
});

test('a URL that resolves addresses as React Native’s does is named, and the playlist is not blamed', async () => {
  const { url } = await site(tree);
  class JoiningUrl extends URL {
    constructor(link, base) {
      super(base && !/^https?:/.test(link) ? `${base}/${link}` : link);
    }
  }
  vi.stubGlobal('URL', JoiningUrl);
  const outcome = await verdict(hlsStream(`${url}/master.m3u8`)).finally(vi.unstubAllGlobals);
  expect(outcome).toMatch(/^unsupported.*react-native-url-polyfill/);
});
