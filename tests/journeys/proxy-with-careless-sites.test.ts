// Sites as they behave: each plays in a real player without the proxy, and so must play through it on every route.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { clipAt, linkOf, ranged } from '../proxy/mirrors.ts';
import { newPage, playsPast, seek } from '../support/browser.ts';
import { folder } from '../support/cleanup.ts';
import { source } from '../support/engine.ts';
import { root } from '../support/root.ts';
import { linksIn, raw, server } from '../support/server.ts';
import { hang, mediaPlaylist, mp4, oneSegment, redirect, reply, reset, segment, site } from '../support/site.ts';
import { framesIn, lacks, run } from '../support/tools.ts';

const film = clipAt('film.mp4');
const clips = ({ path }) => ranged(clipAt(path.replace(/.*\/(?=(hls|aes)\/)|^\//, '')));

/** A stream at a site: its own address, and its links on each route that can carry it. */
async function routesTo(upstream, path, { isFile = path.endsWith('.mp4'), hosts = [], ...options } = {}) {
  const url = path.startsWith('http') ? path : upstream.url + path;
  const stream = (isFile ? fileStream : hlsStream)(url, options);
  const proxy = await server({
    providers: [source('s', 1, async () => ({ stream: [{ ...stream, ...options }] }))],
    allowHosts: [upstream.host, ...hosts],
  });
  const { body } = await proxy.json('/api/v1/streams?title=A');
  expect(body.error).toBeUndefined();
  const sealed = body.candidates[0].stream;
  const links = [
    linkOf(sealed),
    `${proxy.url}/m3u8-proxy?url=${encodeURIComponent(url)}`,
    `${proxy.url}/v1/proxy?data=${encodeURIComponent(JSON.stringify({ url }))}`,
    ...(isFile ? [`${proxy.url}/?destination=${encodeURIComponent(url)}`] : []),
  ];
  return { url, links, proxy, sealed };
}

const needing = (cookie, route) => (request) => (request.headers.cookie?.includes(cookie) ? route : reply(403));
// FFmpeg sends a cookie to a host with a port only if the cookie names both.
const setting =
  (cookie, route) =>
  ({ headers }, response) =>
    response.setHeader('set-cookie', [`${cookie}; Domain=${headers.host}`, 'other=1']) && route;

/** Answers on the socket itself, with a head that Node would refuse to write. */
const sloppy = (head, body) => (request) => void request.socket.end(Buffer.concat([Buffer.from(head, 'latin1'), body]));
const length = `Content-Length: ${mp4.length}`;

async function expectSameFrames(url, links) {
  const [direct, ...proxied] = await Promise.all([url, ...links].map((link) => framesIn(link)));
  expect([direct > 40, proxied]).toEqual([true, links.map(() => direct)]);
}

describe.skipIf(lacks('ffmpeg'))('FFmpeg plays, with and without the proxy,', () => {
  const moved = Buffer.from('/vidéo/à').toString('latin1');
  test.each([
    [
      'a master that sets a cookie',
      '/hls/master.m3u8',
      { '/hls/master.m3u8': setting('pass=1; Path=/', clips), '*': needing('pass=1', clips) },
    ],
    [
      'a redirect that sets a cookie',
      '/in',
      { '/in': setting('pass=1; Path=/', redirect('/aes/index.m3u8')), '*': needing('pass=1', clips) },
    ],
    ['a Location in raw UTF-8', '/in.mp4', { '/in.mp4': redirect(moved), '/vid%C3%A9o/%C3%A0': mp4 }],
    [
      'a key with a newline',
      '/aes/index.m3u8',
      { '/aes/film.key': Buffer.concat([clipAt('aes/film.key'), Buffer.from('\r\n')]), '*': clips },
    ],
    ['a head with bare line feeds', '/a.mp4', { '*': sloppy(`HTTP/1.1 200\n${length}\n\n`, mp4) }],
    [
      'a head with junk in it',
      '/a.mp4',
      { '*': sloppy(`HTTP/1.1 200 OK\r\nX Y: 1\r\nno colon\r\nA : \x01\r\n b\r\n${length}\r\n${length}\r\n\r\n`, mp4) },
    ],
  ])('%s', async (_, path, routes) => {
    const upstream = await site(routes);
    const { url, links } = await routesTo(upstream, path);
    await expectSameFrames(url, links);
  });

  test('a stream with a login in its address', async () => {
    const login = `Basic ${btoa('me:p@ss')}`;
    const upstream = await site({
      '*': ({ headers }) =>
        headers.authorization === login ? clips : reply(401, '', { 'www-authenticate': 'Basic realm="a"' }),
    });
    const { url, links } = await routesTo(upstream, `http://me:p%40ss@${upstream.host}/hls/master.m3u8`);
    await expectSameFrames(url, links);
  });

  test('an MPD', async () => {
    const home = folder();
    const clip = `${root}src/demo/clips/short.mp4`;
    await run('ffmpeg', [
      '-v',
      'error',
      '-i',
      clip,
      '-c',
      'copy',
      '-f',
      'dash',
      '-seg_duration',
      '2',
      `${home}/manifest`,
    ]);
    const upstream = await site({ '*': ({ path }) => ranged(readFileSync(home + path)) });
    const proxy = await server({ allowHosts: [upstream.host] });
    const link = `${proxy.url}/m3u8-proxy?url=${upstream.url}/manifest`;
    expect((await raw(link, { headers: { range: 'bytes=0-' } })).text).toContain('#EXT-X-STREAM-INF');
    await expectSameFrames(`${upstream.url}/manifest`, [link]);
  });
});

describe.skipIf(lacks('chromium'))('Chromium plays, with and without the proxy,', async () => {
  const hlsJs = readFileSync(`${root}node_modules/hls.js/dist/hls.light.min.js`, 'utf8');
  const front = await site({ '/': `<!doctype html><video muted></video><script>${hlsJs}</script>` });
  const open = (route) => (_, response) => response.setHeader('access-control-allow-origin', '*') && route;

  async function opened(link, isHls) {
    const page = await newPage();
    await page.goto(front.url.replace('127.0.0.1', 'localhost'));
    await page.evaluate(
      ([url, useHls]) => {
        const video = document.querySelector('video');
        Object.assign(window, { errors: [], reloads: 0 });
        if (useHls) {
          const hls = new Hls();
          hls.on(Hls.Events.ERROR, (_, { details }) => /buffer/i.test(details) || errors.push(details));
          hls.on(Hls.Events.LEVEL_UPDATED, () => reloads++);
          hls.loadSource(url);
          hls.attachMedia(video);
        } else video.src = url;
        video.play().catch(() => {});
      },
      [link, isHls],
    );
    return page;
  }

  test('an MP4 that is served as text', async () => {
    // With its index at the end, the player must ask for a later part, whose bytes show no type.
    const long = `${folder()}/long.mp4`;
    await run('ffmpeg', [
      '-v',
      'error',
      '-stream_loop',
      '20',
      '-i',
      `${root}src/demo/clips/film.mp4`,
      '-c',
      'copy',
      long,
    ]);
    const upstream = await site({ '*': ranged(readFileSync(long), { headers: { 'content-type': 'text/plain' } }) });
    const { url, links } = await routesTo(upstream, '/download', { isFile: true });
    for (const link of [url, ...links]) {
      const page = await opened(link, false);
      await playsPast(page, 0.1);
      await seek(page, 600);
      await playsPast(page, 600.1);
      await page.close();
    }
    expect(upstream.requests.some(({ headers }) => /^bytes=[1-9]/.test(headers.range))).toBe(true);
  }, 90_000);

  test('a live playlist whose segments get a new token at each reload', async () => {
    let reloads = 0;
    const list = () => {
      const entries = Array.from({ length: 6 }, (_, n) => `#EXTINF:2,\n360-0${n}.m4s?t=${reloads}\n`);
      return `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MAP:URI="360-init.mp4?t=${reloads++}"\n${entries.join('')}`;
    };
    const upstream = await site({ '/hls/live': open(list), '*': open(clips) });
    const { url, links } = await routesTo(upstream, '/hls/live');
    for (const link of [url, ...links.slice(0, 2)]) {
      const page = await opened(link, true);
      await page.waitForFunction(
        () => errors.length || (reloads >= 3 && document.querySelector('video').played.length),
      );
      expect(await page.evaluate(() => errors), link).toEqual([]);
      await page.close();
    }
  }, 90_000);
});

describe('a live segment keeps its path', () => {
  const list = (n, ...end) =>
    ['#EXTM3U', `#EXT-X-MEDIA-SEQUENCE:${n}`, ...[n, n + 1].map((at) => `#EXTINF:2,\ns${at}.ts?t=${n}`), ...end].join(
      '\n',
    );

  test('when its playlist moves to a new folder each time, sets a cookie, and then ends', async () => {
    let [n, visits] = [0, 0];
    const upstream = await site({
      '/live': () => setting(`visit=${++visits}`, redirect(`/session-${visits}/list`)),
      '*': ({ path }) => (path.endsWith('list') ? list(n, n ? '#EXT-X-ENDLIST' : '') : segment),
    });
    for (const link of (await routesTo(upstream, '/live')).links) {
      const reload = async (at) => {
        n = at;
        return linksIn((await raw(link)).text, link);
      };
      const [first, second] = [await reload(0), await reload(1)];
      const paths = [...first, ...second].map((url) => new URL(url).pathname);
      expect([paths[1] === paths[2], new Set(paths).size], link).toEqual([true, 3]);
      expect((await raw(second[0])).body).toEqual(segment);
      expect(upstream.requests.at(-1)).toMatchObject({
        url: `/session-${visits}/s1.ts?t=1`,
        headers: { cookie: expect.stringContaining(`visit=${visits}`) },
      });
    }
  });

  test('and what stands in its query cannot be changed', async () => {
    const upstream = await site({ '/live': list(0), '*': segment });
    const [link] = (await routesTo(upstream, '/live')).links;
    const [first] = linksIn((await raw(link)).text, link);
    for (const url of [first.replace(/\?.*/, ''), first.replace('link=', 'link=A')])
      expect((await raw(url)).status).toBe(403);
  });
});

describe('a cookie', () => {
  test.each([
    ['short', 'pass=1'],
    ['too long for a link', `pass=${'1'.repeat(3000)}`],
  ])('that is %s goes to its own stream and origin alone', async (_, cookie) => {
    const cdn = await site({ '*': segment });
    const upstream = await site({
      '/a': setting(cookie, mediaPlaylist('#EXTINF:1,', 'seg', '#EXTINF:1,', `${cdn.url}/seg`)),
      '/b': oneSegment('seg'),
      '/seg': segment,
    });
    const proxy = await server({ allowHosts: [upstream.host, cdn.host] });
    const links = [];
    for (const name of ['a', 'b']) {
      const list = `${proxy.url}/m3u8-proxy?url=${upstream.url}/${name}`;
      links.push(...linksIn((await raw(list)).text, list));
    }
    for (const link of links)
      expect([(await raw(link)).headers['set-cookie'], link.length < 1000]).toEqual([undefined, true]);
    const sent = [upstream.requests[2], cdn.requests[0], upstream.requests[3]].map(({ headers }) => headers.cookie);
    expect(sent).toEqual([`${cookie}; other=1`, undefined, undefined]);
  });

  test('that a segment renews is sent for the next', async () => {
    let n = 0;
    const upstream = await site({
      '/list': setting('n=0', mediaPlaylist('#EXTINF:1,', 'a', '#EXTINF:1,', 'b', '#EXTINF:1,', 'c')),
      '*': () => needing(`n=${n}`, () => setting(`n=${++n}`, segment)),
    });
    const list = `${(await server({ allowHosts: [upstream.host] })).url}/m3u8-proxy?url=${upstream.url}/list`;
    for (const link of linksIn((await raw(list)).text, list)) expect((await raw(link)).status).toBe(200);
  });
});

test.each([
  ['405', reply(405)],
  ['403', reply(403)],
  ['a reset', reset],
])('HEAD is answered for a site that meets it with %s', async (_, refusal) => {
  const upstream = await site({ '*': ({ method }) => (method === 'HEAD' ? refusal : ranged(film)) });
  for (const link of (await routesTo(upstream, '/film.mp4')).links) {
    expect(await raw(link, { method: 'HEAD' }), link).toMatchObject({
      status: 200,
      headers: { 'content-length': `${film.length}`, 'content-type': 'video/mp4', 'accept-ranges': 'bytes' },
    });
  }
});

test.each(['\n', '\0'])(
  'a key with %j after it reaches the player as the 16 bytes that a browser takes',
  async (end) => {
    const key = clipAt('aes/film.key');
    const upstream = await site({ '/aes/film.key': Buffer.concat([key, Buffer.from(end)]), '*': clips });
    for (const link of (await routesTo(upstream, '/aes/index.m3u8')).links)
      expect((await raw(linksIn((await raw(link)).text, link)[0])).body).toEqual(key);
  },
);

test('a site that wants its login as a digest gets one', async () => {
  const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');
  const upstream = await site({
    '*': ({ headers, url }) =>
      headers.authorization?.includes(md5(md5('me', 'films', 'pw'), 'once', md5('GET', url)))
        ? mp4
        : reply(401, '', { 'www-authenticate': 'Digest realm="films", nonce="once"' }),
  });
  const proxy = await server({ allowHosts: [upstream.host] });
  const status = async (login) =>
    (await raw(`${proxy.url}/m3u8-proxy?url=http://${login}@${upstream.host}/a.mp4`)).status;
  expect([await status('me:pw'), await status('me:wrong'), upstream.requests.length]).toEqual([200, 401, 4]);
});

describe('a sealed stream', async () => {
  const ttml =
    '<tt xmlns="http://www.w3.org/ns/ttml"><head/><body><div><p begin="1s" end="2s">Hello</p></div></body></tt>';
  const files = {
    '/a.srt.gz': gzipSync('1\n00:00:01,000 --> 00:00:02,000\nHello\n'),
    '/a.ttml': Buffer.from(ttml),
    '/a.sub': Buffer.from('{1}{1}25\n{25}{50}Hello\n'),
  };
  const upstream = await site({ ...files, '/a.mp4': mp4, '/hang': hang });
  const captions = Object.keys(files).map((path) => ({
    id: path,
    type: 'srt',
    language: 'en',
    url: upstream.url + path,
  }));
  const headers = { 'User-Agent': 'Films/1 (me@example.org)\r\n' };
  const { sealed, proxy } = await routesTo(upstream, '/a.mp4', { captions, headers, label: 'Director’s Cut' });

  test('keeps its label, and sends its own User-Agent', async () => {
    await raw(linkOf(sealed));
    expect([sealed.label, upstream.requests.at(-1).headers['user-agent']]).toEqual([
      'Director’s Cut',
      'Films/1 (me@example.org)',
    ]);
  });

  test('has captions that load as WebVTT, on the OMSS route under a file name too', async () => {
    const { subtitles } = (await proxy.json('/v1/movies/99000001')).body;
    expect([sealed.captions.length, new URL(subtitles[0].url).pathname]).toEqual([3, '/v1/proxy/subtitles.vtt']);
    for (const { url } of [...sealed.captions, ...subtitles])
      expect((await raw(url)).text).toBe('WEBVTT\n\n00:00:01.000 --> 00:00:02.000\nHello\n');
  });

  test('that may not be proxied is handed out as it is', async () => {
    const open = await site({ '*': (_, response) => response.setHeader('access-control-allow-origin', '*') && clips });
    const flags = ['proxy-blocked', 'cors-allowed'];
    const { url, sealed: given, proxy: own } = await routesTo(open, '/hls/master.m3u8', { flags, cacheable: false });
    expect([given.playlist, (await own.json('/v1/movies/99000001')).body.sources[0].url]).toEqual([url, url]);
  });
});
