import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as wait } from 'node:timers/promises';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { makeSealer } from '../../src/proxy/node/crypto.ts';
import { data, dataFiles, lacksData } from '../support/data.ts';
import { root } from '../support/root.ts';
import { linksIn, raw, server } from '../support/server.ts';
import { hang, mediaPlaylist, mp4, oneSegment, redirect, reply, reset, segment, site, stall } from '../support/site.ts';
import { framesIn, lacks, nginx } from '../support/tools.ts';

const secret = 'a secret for tests';

async function through(routes, options = {}) {
  const upstream = routes.url ? routes : await site(routes);
  const proxy = await server({ allowHosts: [upstream.host], secret, rateLimit: 0, ...options });
  const link = (path, more = '') => `${proxy.url}/m3u8-proxy?url=${encodeURIComponent(upstream.url + path)}${more}`;
  const children = async (url) => linksIn((await raw(url)).text, url);
  return { upstream, proxy, link, children };
}

describe('playlists', () => {
  const encoded = (encoding, bytes) =>
    reply(200, bytes, { 'content-encoding': encoding, 'content-length': bytes.length, etag: '"a"' });

  test.each([
    ['plain, called HTML', oneSegment('a%2Fb.ts?s=%7e+%3D')],
    ['with a mark and CRLF', `\ufeff${oneSegment('a%2Fb.ts?s=%7e+%3D').replaceAll('\n', '\r\n')}`],
    ['gzipped', encoded('gzip', gzipSync(oneSegment('a%2Fb.ts?s=%7e+%3D')))],
    ['deflated', encoded('deflate', deflateSync(oneSegment('a%2Fb.ts?s=%7e+%3D')))],
    ['deflated with no header', encoded('deflate', deflateRawSync(oneSegment('a%2Fb.ts?s=%7e+%3D')))],
    ['after a comment and a blank line', `# made by hand\n\n${oneSegment('a%2Fb.ts?s=%7e+%3D')}`],
    ['for those who send Accept', ({ headers }) => (headers.accept ? oneSegment('a%2Fb.ts?s=%7e+%3D') : reply(406))],
    ['in Brotli', encoded('br', brotliCompressSync(oneSegment('a%2Fb.ts?s=%7e+%3D')))],
    [
      'sent in drips',
      async (_, response) => {
        for (const drip of ['#E', 'XTM', '3U\n#EXTINF:1,\na%2Fb.ts?s=%7e+%3D']) await wait(5, response.write(drip));
        response.end();
      },
    ],
  ])('one that is %s is rewritten against its address after redirects', async (_, body) => {
    const { upstream, link } = await through({ '/start': redirect('/x/list'), '/x/list': body, '*': segment });
    const playlist = await raw(link('/start'));
    expect(playlist.headers).toMatchObject({
      'content-type': 'application/vnd.apple.mpegurl',
      'content-length': `${playlist.body.length}`,
    });
    expect([playlist.headers['content-encoding'], playlist.headers.etag, playlist.text.slice(0, 7)]).toEqual([
      undefined,
      undefined,
      '#EXTM3U',
    ]);
    const [child] = linksIn(playlist.text, link('/start'));
    expect([child.slice(-3), (await raw(child)).body]).toEqual(['.ts', segment]);
    expect(upstream.requests.at(-1).url).toBe('/x/a%2Fb.ts?s=%7e+%3D');
  });

  test('variables reach a child, and a player’s directives reach the site', async () => {
    const master =
      '#EXTM3U\n#EXT-X-DEFINE:QUERYPARAM="t"\n#EXT-X-MEDIA:TYPE=SUBTITLES,URI="subs"\n#EXT-X-STREAM-INF:BANDWIDTH=1\nlow?a=1';
    const { upstream, link, children } = await through({
      '/m': master,
      '/subs': oneSegment('cues'),
      '/low': mediaPlaylist('#EXT-X-DEFINE:IMPORT="t"', '#EXTINF:1,', 's?t={$t}'),
      '/s': segment,
    });
    const [subs, low] = await children(link('/m?t=7'));
    await raw((await children(`${low}?_HLS_msn=4&_HLS_part=1&other=x`))[0]);
    expect(upstream.requests.map(({ url }) => url)).toEqual(['/m?t=7', '/low?a=1&_HLS_msn=4&_HLS_part=1', '/s?t=7']);
    expect([low, ...(await children(subs))].map((url) => url.replace(/.*\./, ''))).toEqual(['m3u8', 'vtt']);
  });

  test('a live playlist is read anew each time, and a segment keeps its link', async () => {
    let n = 0;
    const { link, children } = await through({ '/live': () => `#EXTM3U\n#EXTINF:1,\n${n}.ts\n#EXTINF:1,\n${++n}.ts` });
    const [first, second] = [await children(link('/live')), await children(link('/live'))];
    expect([second[0], new Set([...first, ...second]).size]).toEqual([first[1], 3]);
  });

  test.each(['/m3u8-proxy?url=', '/v1/proxy?data=', '/v1/proxy/?data='])(
    'links from %s work under a front end’s path',
    async (route) => {
      const { upstream, proxy } = await through({ '/': oneSegment() });
      const path =
        route + encodeURIComponent(route.includes('data') ? JSON.stringify({ url: upstream.url }) : upstream.url);
      expect(linksIn((await raw(proxy.url + path)).text, `https://front.test/sub${path}`)[0]).toMatch(
        /^https:\/\/front\.test\/sub\/v1\/s\/[\w-]+\/[\w-]+\.m4s$/,
      );
    },
  );

  test('with a public URL, links start with it', async () => {
    const { link } = await through({ '/': oneSegment() }, { publicUrl: 'https://front.test/sub/' });
    expect((await raw(link('/'))).text).toContain('\nhttps://front.test/sub/v1/s/');
  });

  test.skipIf(lacksData())(
    'the whole corpus passes through, with every address replaced and nothing else changed',
    async () => {
      const { upstream, link } = await through({ '*': ({ path }) => data(`corpus/hls${path}`) });
      const sealer = makeSealer(secret);
      const skeleton = (text) =>
        text.split('\n').map((line) =>
          line
            .trim()
            .replace(/URI="(?!skd:)[^"]*"/g, 'URI')
            .replace(/^[^#].*/, 'URI'),
        );
      expect(dataFiles('corpus/hls')).toHaveLength(60);
      for (const name of dataFiles('corpus/hls')) {
        const [original, { text }] = [data(`corpus/hls/${name}`).toString(), await raw(link(`/${name}`))];
        expect(skeleton(text), name).toEqual(skeleton(original.slice(original.indexOf('#EXTM3U'))));
        // The links are opened here, and never requested.
        const sealed = linksIn(text, link('/')).filter((url) => !url.startsWith('skd:'));
        const open = ({ pathname, searchParams }) => sealer.open(pathname.split('/v1/s/')[1], searchParams.get('link'));
        const targets = sealed.map((url) => new URL(open(new URL(url)).target.url).href);
        if (!name.includes('variables'))
          expect(targets, name).toEqual(linksIn(original, upstream.url).filter((url) => !url.startsWith('skd:')));
      }
    },
  );
});

describe.skipIf(lacks('nginx', 'ffmpeg'))('in front of nginx', async () => {
  const origin = await nginx(
    `root ${root}src/demo/clips; location ~ \\.ts$ { try_files $uri.bin =404; } location = /list { alias ${root}src/demo/clips/aes/index.m3u8; }`,
  );
  const { link } = await through(origin);
  const { etag } = (await raw(`${origin.url}/short.mp4`)).headers;

  test.each([
    ['GET', {}, 200],
    ['GET', { range: 'bytes=0-99' }, 206],
    ['GET', { range: 'bytes=-50' }, 206],
    ['GET', { range: 'bytes=99999999-' }, 416],
    ['GET', { 'if-none-match': etag }, 304],
    ['GET', { range: 'bytes=5-9', 'if-range': '"old"' }, 200],
    ['HEAD', {}, 200],
  ])('%s with %j is the same as without the proxy', async (method, headers, status) => {
    const [direct, proxied] = await Promise.all(
      [`${origin.url}/short.mp4`, link('/short.mp4')].map((url) => raw(url, { method, headers })),
    );
    const essence = (one) => [
      one.status,
      one.body.toString('hex'),
      ...['content-length', 'content-range', 'etag', 'accept-ranges'].map((name) => one.headers[name]),
    ];
    expect([proxied.status, essence(proxied)]).toEqual([status, essence(direct)]);
  });

  test('a playlist is whole and its length true, whatever the range or the method', async () => {
    const whole = await raw(link('/list'));
    const [ranged, head] = await Promise.all([
      raw(link('/list'), { headers: { range: 'bytes=0-20' } }),
      raw(link('/list'), { method: 'HEAD' }),
    ]);
    expect([ranged.status, ranged.text, head.headers['content-length']]).toEqual([
      200,
      whole.text,
      `${whole.body.length}`,
    ]);
  });

  test.each(['/hls/master.m3u8', '/aes/index.m3u8', '/film.mp4'])('FFmpeg decodes %s', async (path) =>
    expect(await framesIn(link(path))).toBeGreaterThan(40),
  );
});

describe('everything else', () => {
  test.each([
    ['video called a playlist', mp4, 'application/x-mpegurl', 'video/mp4'],
    ['text that starts with #', Buffer.from('# not one'), 'text/plain', 'text/plain'],
    ['nothing', Buffer.alloc(0), 'video/mp4', 'video/mp4'],
  ])('%s streams untouched', async (_, body, declared, type) => {
    const { link } = await through({ '/': reply(200, body, { 'content-type': declared }) });
    expect(await raw(link('/'))).toMatchObject({ status: 200, body, headers: { 'content-type': type } });
  });

  test('a download gets its name', async () => {
    const { link } = await through({ '/': mp4 });
    expect(
      (await raw(link('/', `&filename=${encodeURIComponent('Amélie "1"\r\n../x.mp4')}`))).headers[
        'content-disposition'
      ],
    ).toBe(`attachment; filename="Am_lie _1___.._x.mp4"; filename*=UTF-8''Am%C3%A9lie%20%221%22__.._x.mp4`);
  });

  test('subtitles can be had as WebVTT, moved in time', async () => {
    const { link } = await through({
      '/': Buffer.from('1\r\n00:00:01,000 --> 00:00:02,000\r\n\xc4\xe0\r\n', 'latin1'),
    });
    expect(await raw(link('/', '&format=vtt&lang=ru&offset=1.5'))).toMatchObject({
      text: 'WEBVTT\n\n00:00:02.500 --> 00:00:03.500\nДа\n',
      headers: { 'content-type': 'text/vtt; charset=utf-8' },
    });
  });

  test('a body that breaks off does not pass for a whole one', async () => {
    const { link } = await through({
      '/': (request, response) => void response.write(mp4, () => request.socket.destroy()),
    });
    await expect(raw(link('/'))).rejects.toThrow(/aborted|hang up/);
  });

  test('a viewer who reads nothing holds the site back, and one who leaves frees it', async () => {
    let sent = 0;
    const { upstream, link } = await through({
      '/': (_, response) => {
        const more = () =>
          response.write(mp4, (error) => {
            sent += mp4.length;
            if (!error && sent < 200e6) more();
          });
        more();
      },
    });
    const [viewer] = await once(get(link('/')), 'response');
    await vi.waitFor(async () => expect(await wait(150, sent)).toBe(sent), 10_000);
    expect(sent).toBeLessThan(30e6);
    viewer.destroy();
    await vi.waitFor(() => expect(upstream.busy()).toBe(0));
  });

  test('200 viewers who leave mid-segment leave no upstream request or socket behind', async () => {
    const { upstream, proxy, link } = await through({ '/': (_, response) => void response.write(segment) });
    await Promise.all(
      Array.from({ length: 200 }, async () => (await once(get(link('/'), { agent: false }), 'response'))[0].destroy()),
    );
    await vi.waitFor(() => expect([upstream.busy(), upstream.sockets()]).toEqual([0, 0]), 10_000);
    expect((await raw(`${proxy.url}/metrics`)).text).toContain('dowser_proxy_active 0');
  });
});

describe('limits', () => {
  const bomb = gzipSync(`#EXTM3U\n${'#\n'.repeat(5e6)}`);

  test.each([
    ['a huge playlist', reply(200, bomb, { 'content-encoding': 'gzip' }), 502, 'UPSTREAM_TOO_LARGE'],
    ['a playlist of tiny names', `#EXTM3U\n${'a.ts\n'.repeat(1e6)}`, 502, 'UPSTREAM_FAILED'],
    ['an endless master', `#EXTM3U\n${'#EXT-X-STREAM-INF:\na\n'.repeat(1e5)}`, 502, 'UPSTREAM_FAILED'],
    ['damaged gzip', reply(200, 'junk', { 'content-encoding': 'gzip' }), 502, 'UPSTREAM_FAILED'],
    ['a redirect loop', redirect('/'), 502, 'UPSTREAM_REDIRECTS'],
    ['a redirect to a file', redirect('file:///a'), 502, 'UPSTREAM_FAILED'],
    ['a reset', reset, 502, 'UPSTREAM_FAILED'],
    ['silence', hang, 504, 'UPSTREAM_TIMEOUT'],
    ['a stall', stall, 504, 'UPSTREAM_TIMEOUT'],
  ])('%s is an upstream failure', async (_, route, status, code) => {
    const { link } = await through({ '/': route }, { limits: { idleMs: status === 504 ? 200 : 30_000 } });
    const answer = await raw(link('/'));
    expect([answer.status, JSON.parse(answer.text).error]).toMatchObject([
      status,
      { code, details: { kind: 'upstream' } },
    ]);
  });

  test('too many requests at once, or too large a body, is a refusal', async () => {
    const { upstream, proxy, link } = await through({ '/': hang }, { limits: { concurrency: 1, bodyBytes: 10 } });
    const first = get(link('/')).on('error', () => {});
    await vi.waitFor(() => expect(upstream.busy()).toBe(1));
    const answers = [
      await raw(link('/')),
      await raw(`${proxy.url}/?destination=${upstream.url}`, { method: 'POST', body: 'x'.repeat(11) }),
    ];
    expect(answers.map(({ status, headers }) => `${status} ${headers['x-proxy-error']}`)).toEqual([
      '503 refused',
      '413 refused',
    ]);
    first.destroy();
  });
});
