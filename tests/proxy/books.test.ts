import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as wait } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { listen, shutDown } from '../../src/host/listen.ts';
import { makeSealer } from '../../src/proxy/node/crypto.ts';
import { makeProxy } from '../../src/proxy/node/index.ts';
import { PlaylistSealer } from '../../src/proxy/playlists.ts';
import { later } from '../support/cleanup.ts';
import { fuzz, fuzzTimeout } from '../support/fuzz.ts';
import { linksIn, raw, server } from '../support/server.ts';
import { hang, mp4, oneSegment, reply, site } from '../support/site.ts';

async function through(routes, limits = {}) {
  const upstream = await site(routes);
  const proxy = await server({ allowHosts: [upstream.host], limits, secret: 'a secret for tests' });
  const active = async () => Number(/^dowser_proxy_active (\d+)/m.exec((await raw(`${proxy.url}/metrics`)).text)[1]);
  const path = (name) => `/m3u8-proxy?url=${upstream.url}${name}`;
  const send = (...names) => {
    const socket = connect(new URL(proxy.url).port, '127.0.0.1');
    socket.write(names.map((name) => `GET ${path(name)} HTTP/1.1\r\nHost: localhost\r\n\r\n`).join(''));
    return socket.on('error', () => {});
  };
  return { upstream, proxy, active, path, send };
}

describe('slots', () => {
  test('a client that pipelines requests and leaves keeps none', async () => {
    const { upstream, active, send } = await through({ '/': hang });
    const socket = send(...Array(8).fill('/'));
    await vi.waitFor(() => expect(upstream.busy()).toBe(1), 5000);
    socket.destroy();
    await vi.waitFor(async () => expect([await active(), upstream.busy()]).toEqual([0, 0]), 5000);
  });

  test('one that stays gets its replies in order', async () => {
    const { send } = await through({ '/1': () => wait(50, '<one>'), '/2': '<two>', '/3': '<three>' });
    let text = '';
    const socket = send('/1', '/2', '/3').on('data', (chunk) => (text += chunk));
    await vi.waitFor(() => expect(text.match(/<\w+>/g)).toEqual(['<one>', '<two>', '<three>']), 5000);
    socket.destroy();
  });

  test.each([
    ['a rewritten playlist', `#EXTM3U\n${'#EXTINF:2,\nsegment.ts\n'.repeat(60_000)}#EXT-X-ENDLIST`],
    ['a file', Buffer.alloc(32e6)],
  ])('a viewer who does not read %s loses theirs', async (_, body) => {
    const { active, send } = await through({ '/': body }, { viewerIdleMs: 300 });
    const socket = send('/');
    await once(socket, 'readable');
    expect(await active()).toBeLessThanOrEqual(1);
    await vi.waitFor(async () => expect(await active()).toBe(0), 10_000);
    expect((await socket.toArray()).reduce((size, chunk) => size + chunk.length, 0)).toBeLessThan(10e6);
  });
});

describe('buffers are reused, yet every byte arrives', () => {
  const files = Object.fromEntries([1, 2, 3, 4].map((n) => [`/${n}`, randomBytes(n * 3e6).fill(0, 0, 1)]));

  async function readSlowly(url) {
    const chunks = [];
    for await (const chunk of (await once(get(url), 'response'))[0]) {
      if (chunks.push(chunk) % 20 === 1) await wait(20);
    }
    return Buffer.concat(chunks);
  }

  test('at viewers who are slower than the site', async () => {
    const { proxy, path } = await through(files);
    const names = [...Object.keys(files), ...Object.keys(files)];
    const same = names.map(async (name) => (await readSlowly(proxy.url + path(name))).equals(files[name]));
    expect(await Promise.all(same)).not.toContain(false);
  });

  test('through an app that holds on to what is written', async () => {
    const { proxy, path } = await through(files);
    const app = createServer((request, response) => {
      const [held, end] = [[], response.end.bind(response)];
      Object.assign(response, {
        write: (chunk) => held.push(chunk),
        end: (last) => end(Buffer.concat([...held, last])),
      });
      proxy.handle(request, response);
    });
    later(() => shutDown(app));
    expect((await raw((await listen(app)) + path('/1'))).body.equals(files['/1'])).toBe(true);
  });
});

describe('sealing', async () => {
  const { upstream, proxy } = await through({
    '*': mp4,
    '/hush/page': '<html>/hush/page',
    '/hush/text': 'No /hush/text',
  });
  const sealer = makeProxy({ secret: 'a secret for tests', hosts: [], privateHosts: [] });
  const link = { base: proxy.url, trusted: false, expiresAt: Date.now() + 1e6 };

  test('leaves out a header that cannot be sent, and no other', async () => {
    const headers = { Referer: 'http://a.test/\n', 'No Good': '1', Split: 'a\r\nb: c', Count: 1 };
    await raw(sealer.sealFile(`${upstream.url}/a.jpg`, { ...link, headers }));
    expect(Object.keys(upstream.requests.at(-1).headers)).toEqual([
      'host',
      'connection',
      'user-agent',
      'accept-encoding',
      'referer',
      'accept',
    ]);
  });

  test('takes the login from any address', async () => {
    await raw(sealer.sealFile(`http://me:pw@${upstream.host}/a.jpg`, link));
    expect(upstream.requests.at(-1).headers.authorization).toBe(`Basic ${btoa('me:pw')}`);
  });

  test('hides the address when a site quotes it with a status of 200, or a reader does', async () => {
    upstream.routes['/hush/list.mpd'] = '<MPD><Period><AdaptationSet><Representation id="/hush/';
    for (const path of ['page', 'text', 'list.mpd']) {
      const stream = { type: 'hls', playlist: `${upstream.url}/hush/${path}`, flags: [], captions: [] };
      const { status, text } = await raw(sealer.sealStream(stream, link).playlist);
      expect([status, text.includes('hush')], path).toEqual([502, false]);
    }
  });
});

describe('a playlist', () => {
  test.each([
    ['on one line', `#EXTM3U\n#EXT-X-A:${'URI="a",'.repeat(1e6)}`, 'a line of more than 262144 characters'],
    ['with a huge address', oneSegment('a'.repeat(9000)), 'an address of more than 8192 characters'],
    ['with a huge variant', `#EXTM3U\n#EXT-X-MEDIA:${'URI=a,'.repeat(900)}${'A=1,'.repeat(6e4)}`, 'a variant in more'],
    ['of short lines', `#EXTM3U\n${'//[\n'.repeat(2e6)}`, 'more than 150000 addresses'],
    ['of tags alone', `#EXTM3U\n${'#EXT\n'.repeat(1.5e6)}`, 'more than 500000 lines'],
  ])('%s is refused by name', async (_, body, cause) => {
    const { proxy, path } = await through({ '/': body });
    expect(await raw(proxy.url + path('/'))).toMatchObject({ status: 502, text: expect.stringContaining(cause) });
  });

  test('for a whole day passes, and lets other requests in while it is rewritten', async () => {
    const entries = Array.from({ length: 86_400 }, (_, n) => `#EXTINF:1,\nsegment-${n}.ts\n`).join('');
    const { proxy, path } = await through({ '/': reply(200, `#EXTM3U\n${entries}#EXT-X-ENDLIST\n`) });
    expect(linksIn((await raw(proxy.url + path('/'))).text, proxy.url)).toHaveLength(86_400);

    let turns = 0;
    const counting = setInterval(() => turns++, 1);
    await seal(entries.slice(0, entries.length / 2));
    clearInterval(counting);
    expect(turns).toBeGreaterThan(0);
  });

  const playlists = new PlaylistSealer(makeSealer('a secret for tests'));
  function seal(text) {
    const url = new URL('https://cdn.test/a/list.m3u8?t=1');
    const grant = { headers: {}, home: url.origin, secret: true, sought: { origin: 'x'.repeat(400), part: 'hls' } };
    const address = { grant, target: { url: url.href, kind: 'playlist' } };
    return playlists.seal(text, { url, address }, { ...address, linkRoot: '../' });
  }

  test(
    'is rewritten or refused within bounds, whatever it holds',
    () => {
      const tags = [
        'STREAM-INF:',
        'MEDIA:',
        'KEY:',
        'MAP:',
        'PART:',
        'PREFETCH:',
        'BYTERANGE:',
        'MEDIA-SEQUENCE:',
        'ENDLIST',
      ];
      const pieces = [
        ...tags.map((tag) => `\n#EXT-X-${tag}`),
        ...[
          '\n',
          '\r',
          ' ',
          '\t',
          '#',
          ',',
          '=',
          '"',
          'a',
          '1',
          '.',
          '/',
          '?',
          '-',
          'é',
          '%',
          '../',
          '//[',
          '{$',
          '{$v}',
          '{$v§}',
        ],
        ...['URI="a",', 'URI=', 'A§=1,', '\na.ts', '\n§.ts', '\nhttp://', '\n#EXTINF:1,', '.ts', 'BYTERANGE="1@1"'],
        ...['\n#EXT-X-DEFINE:NAME="v§",VALUE="§"', '\n#EXT-X-DEFINE:QUERYPARAM="t"'],
        ['\n#EXT-X-DEFINE:NAME="v",VALUE="', '"\n'],
      ];
      const size = Number(process.env.FUZZ_SIZE ?? 200_000);
      return fuzz(seal, {
        pieces,
        size,
        refuses: (error) => error instanceof RangeError && /^(it|the) /.test(error.message),
      });
    },
    fuzzTimeout,
  );
});
