import { randomBytes } from 'node:crypto';
import { describe, expect, test, vi } from 'vitest';
import { createM3U8ProxyUrl, makeStandardFetcher } from '../../src/index.ts';
import { caption, fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { engine, source, traced } from '../support/engine.ts';
import { server } from '../support/server.ts';
import {
  clip,
  freePort,
  hang,
  mediaPlaylist,
  mkv,
  mp4,
  oneSegment,
  redirect,
  reply,
  segment,
  site,
  webm,
} from '../support/site.ts';

const tryStream = (stream, options = {}, run = {}) =>
  traced(
    engine([source('a', 1, async () => ({ stream: [stream] }), { flags: options.flags ?? ['cors-allowed'] })], options),
    run,
  );

const master = `#EXTM3U
#EXT-X-DEFINE:NAME="t",VALUE="?t=1"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="German",LANGUAGE="deu"
#EXT-X-STREAM-INF:BANDWIDTH=3,RESOLUTION=3840x2160,AUDIO="a"
gone.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=2,RESOLUTION=1920x800,AUDIO="a"
v.m3u8{$t}
#EXT-X-STREAM-INF:BANDWIDTH=1,RESOLUTION=640x360,AUDIO="a"
low.m3u8`;

test('it goes the player’s way, past a dead variant, and reports what it saw', async () => {
  const cdn = await site({ '/seg': randomBytes(5000).fill(1, 0, 4) });
  const variant = mediaPlaylist(
    '#EXT-X-DEFINE:IMPORT="t"',
    '#EXT-X-KEY:METHOD=AES-128,URI="key{$t}"',
    '#EXTINF:1.5,',
    '#EXT-X-BYTERANGE:900@100',
    `${cdn.url}/seg`,
    '#EXTINF:2,',
    'b',
  );
  const home = await site({
    '/start': redirect('/x/master'),
    '/x/master': `\ufeff${master.replaceAll('\n', '\r\n')}`,
    '/x/v.m3u8': variant,
    '/x/key': randomBytes(16),
  });
  const { result } = await tryStream(
    hlsStream(`${home.url}/start?expires=1900000000`, { headers: { Referer: 'http://page.test/', Cookie: 'a=b' } }),
  );

  expect(result).toMatchObject({
    qualities: ['1080', '360'],
    audioLanguages: ['de'],
    duration: 3.5,
    expiresAt: 1.9e12,
  });
  expect(home.requests.at(-1)).toMatchObject({ url: '/x/key?t=1', headers: { cookie: 'a=b' } });
  const { referer, cookie, range } = cdn.requests[0].headers;
  expect([referer, cookie, range]).toEqual(['http://page.test/', undefined, 'bytes=100-999']);
});

test.each([
  ['none', []],
  ['playlist', ['/a.m3u8']],
  ['segment', ['/a.m3u8', '/seg.m4s']],
])('verify: %s asks for %j', async (verify, paths) => {
  const home = await site({ '/a.m3u8': oneSegment(), '/seg.m4s': segment });
  expect((await tryStream(hlsStream(`${home.url}/a.m3u8`), {}, { verify })).result).not.toBeNull();
  expect(home.paths()).toEqual(paths);
});

test('a live stream is judged near its end', async () => {
  const live = `#EXTM3U\n${['gone', 'gone', 'seg.m4s', 'b', 'c'].map((name) => `#EXTINF:2,\n${name}`).join('\n')}`;
  const { url } = await site({ '/': live, '/seg.m4s': segment });
  expect((await tryStream(hlsStream(url))).result).toEqual(
    expect.not.objectContaining({ duration: expect.anything() }),
  );
  expect((await tryStream(hlsStream(url))).ends.a.ok).toBe(true);
});

test('dead and hanging qualities are dropped, and a type is put right by the bytes', async () => {
  const { url } = await site({ '/hang': hang, '/a': mp4, '/b.mp4': webm });
  const files = Object.entries({ 2160: '/hang', 1080: '/gone', 720: '/a', 480: '/b.mp4' }).map(([quality, path]) => ({
    quality,
    url: url + path,
  }));
  const { result } = await tryStream(fileStream(files));
  expect(result.stream.qualities).toEqual({
    720: { type: 'mp4', url: `${url}/a` },
    480: { type: 'webm', url: `${url}/b.mp4` },
  });
  expect(Math.round(result.duration)).toBe(8);
});

test('reading stops even when the host ignores Range', async () => {
  const endless = await site({
    '/': (_, response) => {
      const more = () => response.write(mp4, (error) => error || more());
      more();
    },
  });
  expect((await tryStream(fileStream(endless.url))).result).not.toBeNull();
  await vi.waitFor(() => expect(endless.busy()).toBe(0));
});

test('a host’s own fetcher that gives only text still tells media from pages', async () => {
  const { url } = await site({
    '/a.mp4': mp4,
    '/page': '<html>',
    '*': ({ path }) => clip(`aes${path.replace(/\.ts$/, '.ts.bin')}`),
  });
  const fetcher = async (address, { headers }) => {
    const real = await fetch(address, { headers });
    return { statusCode: real.status, finalUrl: real.url, headers: new Headers(), body: await real.text() };
  };
  const streams = [fileStream(`${url}/a.mp4`), hlsStream(`${url}/index.m3u8`), fileStream(`${url}/page`)];
  expect(await Promise.all(streams.map(async (stream) => (await tryStream(stream, { fetcher })).ends.a.ok))).toEqual([
    true,
    true,
    false,
  ]);
});

describe('targets', async () => {
  const guarded =
    (body) =>
    ({ headers }) =>
      headers.referer ? body : reply(403);
  const home = await site({
    '/a.m3u8': guarded(oneSegment()),
    '/open.m3u8': oneSegment(),
    '/seg.m4s': guarded(segment),
    '/a.mp4': mp4,
    '/a.mkv': mkv,
  });
  const proxy = await server({ allowHosts: [home.host] });
  const headers = { Referer: 'http://page.test/' };
  const needsHeaders = hlsStream(`${home.url}/a.m3u8`, {
    headers,
    flags: ['cors-allowed'],
    captions: [caption(`${home.url}/a.srt`)],
  });
  const noCors = fileStream(`${home.url}/a.mp4`);
  const playlist = hlsStream(`${home.url}/open.m3u8`);
  const open = { ...noCors, flags: ['cors-allowed'] };
  const browser = { target: 'browser' };
  const proxied = { ...browser, streamProxy: proxy.url };

  test.each([
    ['a stream with headers', needsHeaders, browser, 'needs-proxy'],
    ['a playlist without CORS', playlist, browser, 'needs-proxy'],
    ['a source without CORS', open, { ...browser, flags: [] }, 'needs-proxy'],
    ['a container that browsers lack', fileStream(`${home.url}/a.mkv`), proxied, 'unsupported'],
    ['a stream that blocks proxies', { ...playlist, flags: ['proxy-blocked'] }, proxied, 'unsupported'],
    ['an IP-locked stream', { ...open, flags: ['ip-locked'] }, {}, 'unsupported'],
    [
      'a stream behind a proxy that is down',
      noCors,
      { ...browser, streamProxy: `http://127.0.0.1:${await freePort()}` },
      'proxy-failed',
    ],
    ['a stream that the proxy refuses', fileStream(`${(await site()).url}/a.mp4`), proxied, 'proxy-failed'],
  ])('%s is left out, with the reason', async (_, stream, options, reason) => {
    expect(await tryStream(stream, options)).toMatchObject({ result: null, ends: { a: { reason } } });
  });

  test.each([
    ['an open stream, in a browser', open, proxied],
    ['a file without CORS, in a browser with no proxy', noCors, browser],
    ['a file without CORS that blocks proxies', { ...noCors, flags: ['proxy-blocked'] }, proxied],
    ['a stream with headers, natively', needsHeaders, { streamProxy: proxy.url }],
    [
      'an IP-locked stream, from the same address',
      { ...open, flags: ['ip-locked'] },
      { consistentIpForRequests: true },
    ],
    ['any stream, when the app proxies by itself', needsHeaders, { ...browser, proxyStreams: true }],
  ])('%s is given as it is', async (_, stream, options) =>
    expect((await tryStream(stream, options)).result.stream).toEqual(stream),
  );

  test('with a proxy, a stream and its captions are wrapped, and the source needs no CORS flag', async () => {
    const { stream } = (await tryStream(needsHeaders, { ...proxied, flags: [] })).result;
    expect(stream.playlist).toBe(
      `${proxy.url}/m3u8-proxy?url=${encodeURIComponent(needsHeaders.playlist)}&headers=${encodeURIComponent(JSON.stringify(headers))}`,
    );
    expect(stream.captions).toMatchObject([{ url: expect.stringContaining(proxy.url), hasCorsRestrictions: false }]);
    expect(stream.headers).toBeUndefined();
  });

  test('proxyStreams wraps even an open stream', async () => {
    expect(
      (await tryStream(open, { streamProxy: proxy.url, proxyStreams: true })).result.stream.qualities.unknown.url,
    ).toContain(`${proxy.url}/?destination=`);
  });

  test('preferred headers that the segments turn out to need send the stream through the proxy', async () => {
    const stream = hlsStream(`${home.url}/open.m3u8`, { flags: ['cors-allowed'], preferredHeaders: headers });
    expect((await tryStream(stream, proxied)).result.stream.playlist).toContain(proxy.url);
  });

  test.each([
    [proxied, true],
    [{ streamProxy: proxy.url }, false],
  ])('createM3U8ProxyUrl wraps only for a target that needs CORS, and only once', async (options, wraps) => {
    const scrape = async (ctx) => ({
      stream: [hlsStream(createM3U8ProxyUrl(needsHeaders.playlist, ctx.features, headers), { headers })],
    });
    const { playlist } = (await traced(engine([source('a', 1, scrape)], options))).result.stream;
    expect(wraps ? new URL(playlist).searchParams.get('url') : playlist).toBe(needsHeaders.playlist);
  });

  test('an extension verifies through its own fetcher, which can send headers', async () => {
    const proxiedFetcher = vi.fn(makeStandardFetcher(fetch));
    await tryStream(needsHeaders, { target: 'browser-extension', proxiedFetcher });
    expect(proxiedFetcher).toHaveBeenCalledTimes(2);
  });
});
