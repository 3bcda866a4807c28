import { afterEach, describe, expect, test, vi } from 'vitest';
import { bindFetcher } from '../../src/fetchers/useable.ts';
import { directorySource, getBuiltinEmbeds, makeSimpleProxyFetcher } from '../../src/index.ts';
import { caption, hlsStream } from '../../src/toolkit/streams.ts';
import { source } from '../support/engine.ts';
import { linksIn, raw, server } from '../support/server.ts';
import { freePort, mediaPlaylist, mp4, oneSegment, redirect, reply, segment, site } from '../support/site.ts';

const codeOf = ({ status, text }) => `${status} ${JSON.parse(text).error.code}`;
const json = (value) => encodeURIComponent(JSON.stringify(value));
const unsealed = (base, url, headers = {}) => [
  `${base}/?destination=${encodeURIComponent(url)}`,
  `${base}/m3u8-proxy?url=${encodeURIComponent(url)}&headers=${json(headers)}`,
  `${base}/v1/proxy?data=${json({ url, headers })}`,
];

afterEach(() => vi.useRealTimers());

describe('a loopback port that was not allowed', async () => {
  const forbidden = await site({ '*': mp4 });
  const byName = forbidden.url.replace('127.0.0.1', 'localhost');
  const allowed = await site({
    '/hop': redirect(forbidden.url),
    '/list': oneSegment(`${forbidden.url}/a.ts`),
    '/page': `<iframe src="${forbidden.url}"></iframe>`,
  });
  const providers = [
    source('s', 1, async () => ({ stream: [hlsStream(`${allowed.url}/list`)] })),
    ...getBuiltinEmbeds(),
  ];
  const apiKey = 'the key';
  const headers = { 'x-api-key': apiKey };
  const closed = await server({ allowHosts: [allowed.host] });
  const opened = await server({
    allowHosts: [allowed.host, '127.0.0.1', 'localhost'],
    openProxy: true,
    apiKey,
    providers,
  });

  afterEach(() => expect(forbidden.sockets() + forbidden.requests.length).toBe(0));

  test('is refused on every unsealed route, and after a redirect', async () => {
    for (const url of [forbidden.url, `${allowed.url}/hop`].flatMap((target) => unsealed(closed.url, target))) {
      expect(await raw(url)).toMatchObject({ status: 403, headers: { 'x-proxy-error': 'refused' } });
    }
  });

  test.each([
    forbidden.url,
    byName,
    forbidden.url.replace('127.0.0.1', '[::ffff:127.0.0.1]'),
    forbidden.url.replace('127.0.0.1', '2130706433'),
    `${allowed.url}/hop`,
  ])('is refused by an open proxy, however it is reached (%#)', async (url) =>
    expect(codeOf(await raw(unsealed(opened.url, url)[0], { headers }))).toBe('403 ADDRESS_NOT_ALLOWED'),
  );

  test('is refused as a link in a playlist', async () => {
    for (const [{ url }, code] of [
      [closed, '403 HOST_NOT_ALLOWED'],
      [opened, '403 ADDRESS_NOT_ALLOWED'],
    ]) {
      const list = unsealed(url, `${allowed.url}/list`)[1];
      expect(codeOf(await raw(linksIn((await raw(list, { headers })).text, list)[0]))).toBe(code);
    }
  });

  test('is refused while scraping and verifying', async () => {
    const answers = [
      await opened.post('/api/v1/resolve', { url: `${allowed.url}/page` }, headers),
      await opened.json('/api/v1/streams?title=A', { headers }),
    ];
    for (const { body } of answers) expect(JSON.stringify(body)).toContain('is a loopback address');
    expect((await opened.post('/api/v1/resolve', { url: forbidden.url }, headers)).status).toBe(403);
  });
});

test('an open proxy demands a key or a list of origins, and is open only to those who show them', async () => {
  await expect(server({ openProxy: true })).rejects.toThrow('needs an API key');
  await expect(server({ openProxy: true, origins: ['*'] })).rejects.toThrow('needs an API key');
  const target = await site();
  const { url } = await server({ openProxy: true, origins: ['https://app.test/'] });
  const codes = await Promise.all(
    [{ origin: 'https://app.test' }, { origin: 'https://other.test' }, {}].map((headers) =>
      raw(unsealed(url, target.url)[0], { headers }),
    ),
  );
  // The listed page gets past the list of hosts, as far as the address guard.
  expect(codes.map(codeOf)).toEqual(['403 ADDRESS_NOT_ALLOWED', '403 ORIGIN_NOT_ALLOWED', '403 HOST_NOT_ALLOWED']);
});

describe('a sealed link', async () => {
  const cdn = await site({ '*': segment });
  const playlist = mediaPlaylist(
    '#EXT-X-DEFINE:NAME="t",VALUE="hush"',
    '#EXTINF:1,',
    'a.m4s?t={$t}',
    '#EXTINF:1,',
    `${cdn.url}/b.m4s`,
    '#EXTINF:1,',
    'gone?t=hush',
  );
  const home = await site({
    '/hush/list': playlist,
    '/hush/a.m4s': segment,
    '*': ({ url }) => reply(404, `No ${url}`),
  });
  const headers = {
    Authorization: 'hush',
    Cookie: 'a=hush',
    Referer: 'http://page.test/',
    Origin: 'http://page.test',
    'User-Agent': 'Player',
  };
  const streamOf = (ctx) =>
    hlsStream(`${home.url}/hush/list`, {
      headers: { ...headers, 'X-Title': ctx.media.title },
      captions: [caption(`${home.url}/hush/a.srt`)],
    });
  const options = {
    secret: 'shared secret',
    apiKey: 'key-1',
    providers: [source('s', 1, async (ctx) => ({ stream: [streamOf(ctx)] }), { hosts: [home.host, cdn.host] })],
  };
  const first = await server(options);
  const resolve = async (title) => (await first.json(`/api/v1/streams?title=${title}&key=key-1`)).body;
  const found = await resolve('A');
  const link = found.candidates[0].stream.playlist;
  const rewritten = await raw(link);
  const [own, elsewhere, gone] = linksIn(rewritten.text, link);

  test('needs no key, and shows nothing of the site, in part or in an error', async () => {
    const others = [await raw(link, { headers: { range: 'bytes=8-' } }), await raw(gone)];
    expect([rewritten, ...others].map(({ status }) => status)).toEqual([200, 200, 404]);
    const decoded = link.split(/[/.]/).map((part) => Buffer.from(part, 'base64url').toString('latin1'));
    expect(
      JSON.stringify([
        found.candidates,
        decoded,
        ...[rewritten, ...others].map((one) => [one.text, one.headers]),
        first.logs,
      ]),
    ).not.toMatch(new RegExp(`hush|${home.host}`));
  });

  test('keeps credentials with their origin, and sends the rest everywhere', async () => {
    for (const url of [own, elsewhere]) await raw(url, { headers: { cookie: 'viewer=1' } });
    const seen = ({ requests }) => Object.keys(headers).map((name) => requests.at(-1).headers[name.toLowerCase()]);
    expect([seen(home), seen(cdn)]).toEqual([
      Object.values(headers),
      [undefined, undefined, ...Object.values(headers).slice(2)],
    ]);
  });

  test('cannot be changed, or crossed with another stream’s', async () => {
    const other = (await resolve('B')).candidates[0].stream.playlist;
    const changed = [...Array(12).keys()]
      .map((n) => 30 + Math.floor(((own.length - 35) * n) / 11))
      .map((at) => own.slice(0, at) + (own[at] === 'A' ? 'B' : 'A') + own.slice(at + 1));
    for (const url of [...changed, new URL(own.split('/').at(-1), other).href, new URL('a.m4s', link).href])
      expect(codeOf(await raw(url))).toBe('403 INVALID_LINK');
  });

  test('works on a replica with the same secret, and on no other', async () => {
    const statuses = [];
    for (const secret of [options.secret, 'another secret'])
      statuses.push((await raw(own.replace(first.url, (await server({ ...options, secret })).url))).status);
    expect(statuses).toEqual([200, 403]);
  });

  test('expires', async () => {
    vi.setSystemTime(found.candidates[0].expiresAt + 1);
    expect(codeOf(await raw(own))).toBe('410 LINK_EXPIRED');
  });
});

describe('the user’s own library', async () => {
  const nas = await site({
    '*': ({ headers, path }) =>
      !headers.authorization ? reply(401) : path === '/' ? '<a href="Home.mp4"><a href="Home.jpg">' : mp4,
  });
  const providers = [directorySource({ url: nas.url, username: 'me', password: 'hush-hush' }), ...getBuiltinEmbeds()];
  const [plain, listing] = [await server({ providers }), await server({ providers, origins: ['https://app.test'] })];
  const paths = [
    '/api/v1/streams?title=Home',
    '/api/v1/sources/directory/catalog/popular',
    '/stremio/catalog/movie/directory.json',
  ];
  const statuses = ({ url }, headers) =>
    Promise.all(paths.map(async (path) => (await raw(url + path, { headers })).status));

  test('is open to the server’s own page, to programs and to listed pages', async () => {
    for (const [one, headers] of [
      [plain, {}],
      [plain, { origin: plain.url }],
      [listing, { origin: 'https://app.test' }],
    ])
      expect(await statuses(one, headers)).toEqual([200, 200, 200]);
  });

  test.each([
    [{ origin: 'https://other.test' }],
    [{ origin: 'null' }],
    [{ 'sec-fetch-site': 'cross-site' }],
    [{ host: 'rebound.test' }],
    [{ host: 'rebound.test', origin: 'http://rebound.test' }],
  ])('is hidden from a request with %j', async (headers) => {
    const before = nas.requests.length;
    expect(await statuses(plain, headers)).toEqual([503, 404, 404]);
    expect((await raw(`${plain.url}/api/v1/sources`, { headers })).text).not.toContain('directory');
    for (const url of unsealed(plain.url, nas.url)) expect((await raw(url, { headers })).status).toBe(403);
    expect(
      codeOf(
        await raw(`${plain.url}/api/v1/resolve`, { method: 'POST', headers, body: JSON.stringify({ url: nas.url }) }),
      ),
    ).toBe('403 HOST_NOT_ALLOWED');
    expect(nas.requests).toHaveLength(before);
  });

  test('lends its password to the sealed link of a poster', async () => {
    const { items } = (await plain.json(paths[1])).body;
    expect((await raw(items[0].poster)).status).toBe(200);
  });

  test('does not lend its password to the unsealed routes', async () => {
    for (const url of unsealed(plain.url, `${nas.url}/Home.mp4`)) expect((await raw(url)).status).toBe(401);
  });
});

describe('as a simple-proxy', async () => {
  const hostile = {
    'set-cookie': ['a=1', 'b=2'],
    'content-type': 'image/svg+xml',
    'content-security-policy': 'script-src *',
    'clear-site-data': '"*"',
  };
  const upstream = await site({
    '/start': redirect('/end', 307),
    '/end': reply(418, '<svg/>', hostile),
    '/list.m3u8': oneSegment(),
  });
  const proxy = await server({ allowHosts: [upstream.url], apiKey: 'key-1' });
  const fetcher = bindFetcher(makeSimpleProxyFetcher(`${proxy.url}/?key=key-1`, fetch));

  test('it carries the method, the body and the headers that a browser may not set', async () => {
    const headers = {
      Cookie: 'c=1',
      Referer: 'http://r.test/',
      Origin: 'http://o.test',
      'User-Agent': 'Mine',
      'X-Real-Ip': '192.0.2.1',
      Authorization: 'Basic x',
      'X-Other': '1',
    };
    const answer = await fetcher.full('/start', {
      baseUrl: upstream.url,
      method: 'POST',
      body: { a: 1 },
      headers,
      readHeaders: ['Set-Cookie'],
    });
    expect([answer.statusCode, answer.finalUrl, answer.headers.get('set-cookie'), answer.cors]).toEqual([
      418,
      `${upstream.url}/end`,
      'a=1, b=2',
      false,
    ]);
    expect(upstream.requests.at(-1)).toMatchObject({
      method: 'POST',
      body: '{"a":1}',
      headers: Object.fromEntries(new Headers(headers)),
    });
    expect(await fetcher(`${upstream.url}/list.m3u8`)).toBe(oneSegment());
  });

  test('it keeps the viewer and its own key from the site, and the site from its own origin', async () => {
    const headers = {
      authorization: 'Bearer key-1',
      cookie: 'v=1',
      forwarded: 'for=x',
      'x-forwarded-for': 'x',
      'cf-ray': 'x',
      'x-real-ip': 'x',
      referer: 'http://app.test/',
    };
    const answer = await raw(unsealed(proxy.url, `${upstream.url}/end`)[0], { headers });
    expect(Object.keys(upstream.requests.at(-1).headers).sort()).toEqual([
      'accept-encoding',
      'connection',
      'host',
      'user-agent',
      'x-dowser-relayed',
    ]);
    expect([
      answer.headers['set-cookie'],
      answer.headers['clear-site-data'],
      answer.headers['content-security-policy'],
    ]).toEqual([undefined, undefined, expect.stringMatching(/^sandbox;/)]);
  });

  test('its refusal, its absence and the site’s are told apart', async () => {
    const dead = `http://127.0.0.1:${await freePort()}`;
    const willing = await server({ allowHosts: [dead] });
    const attempts = [
      fetcher(dead),
      bindFetcher(makeSimpleProxyFetcher(dead, fetch))(upstream.url),
      bindFetcher(makeSimpleProxyFetcher(willing.url, fetch))(dead),
    ];
    expect(await Promise.all(attempts.map((attempt) => attempt.catch(({ reason }) => reason)))).toEqual([
      'proxy-failed',
      'proxy-failed',
      'site-failed',
    ]);
  });

  test.each([
    ['/m3u8-proxy?', '400 MISSING_PARAMETER'],
    ['/m3u8-proxy?url=file:///a', '400 INVALID_PARAMETER'],
    [`/m3u8-proxy?url=${upstream.url}&headers=[1]`, '400 INVALID_PARAMETER'],
    [`/m3u8-proxy?url=${upstream.url}&headers=${json({ Referer: 'a\r\nX: 1' })}`, '400 INVALID_PARAMETER'],
    [`/m3u8-proxy?url=${upstream.url}&format=vtt&offset=soon`, '400 INVALID_PARAMETER'],
    [`/v1/proxy?data=${encodeURIComponent(json({ url: upstream.url }))}`, '400 INVALID_PARAMETER'],
  ])('bad request %# is refused', async (path, code) =>
    expect(codeOf(await raw(`${proxy.url}${path}&key=key-1`))).toBe(code),
  );
});
