import { createCipheriv, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { makeCookieJar, withCookies } from '../../src/fetchers/cookies.ts';
import { bindFetcher } from '../../src/fetchers/useable.ts';
import { makeSimpleProxyFetcher, makeStandardFetcher } from '../../src/index.ts';
import { record, replay, withRecording } from '../../src/testing/index.ts';
import { fetchBytes, fetchHtml, fetchText, fileStream, hlsStream, submitForm } from '../../src/toolkit/index.ts';
import { folder } from '../support/cleanup.ts';
import { collect, film, source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { clip, hang, mediaPlaylist, redirect, reply, reset, segment, site } from '../support/site.ts';

afterEach(() => vi.unstubAllEnvs().useRealTimers());

test('a recording holds no secret and little media, and replays with no site and no credentials', async () => {
  const home = await site({
    '/login': reply(200, '{"access_token":"hush-session-1","key":"needed"}', {
      'content-type': 'application/json',
      'set-cookie': 'sid=hush-cookie-1; Path=/',
    }),
    '/old': redirect('/title'),
    '/title': reply(200, Buffer.from('Caf\xe9 hush-cookie-1', 'latin1'), {
      'content-type': 'text/html; charset=windows-1252',
    }),
    '*': clip('film.mp4'),
  });
  async function scrape(ctx) {
    const { access_token: token, key } = await ctx.fetcher(`${home.url}/login`, {
      method: 'POST',
      body: new URLSearchParams({ password: ctx.settings.password }),
    });
    const title = await ctx.fetcher(`${home.url}/old?u=${ctx.settings.password}`, {
      headers: { Authorization: `Bearer ${token}` },
    });
    return {
      stream: [fileStream(`${home.url}/${token}/a.mp4?sig=hush`)],
      work: { title: `${title.slice(0, 4)} ${key}` },
    };
  }
  const providers = source('s', 1, scrape, {
    cookies: true,
    settings: { password: { type: 'string', required: true, secret: true } },
  });
  const file = `${folder()}/new/s.har`;
  const titleOf = async (controls) => (await controls.runAll({ media: film })).match.title;

  vi.stubEnv('DOWSER_RECORD', '1');
  expect(await withRecording(file, { providers, settings: { s: { password: 'hush pass' } } }, titleOf)).toBe(
    'Café needed',
  );
  const saved = readFileSync(file, 'utf8');
  // Of the film's 213 KB, the index that names its tracks is kept.
  expect([saved.includes('hush'), saved.length < 40_000, JSON.parse(saved).log.version]).toEqual([false, true, '1.2']);

  vi.unstubAllEnvs();
  await home.close();
  expect(await withRecording(file, { providers }, titleOf)).toBe('Café needed');
});

const entry = (url, text, { method = 'GET', status = 200, posted = undefined, headers = [] } = {}) => ({
  request: { method, url, headers: [{ name: ':authority', value: 'site.test' }], postData: posted && { text: posted } },
  response: { status, headers, content: { mimeType: 'text/html; charset=shift_jis', text } },
});

async function client(content) {
  return bindFetcher(makeStandardFetcher(await replay(`${folder({ 'a.har': content })}/a.har`)));
}

const har = JSON.stringify({
  log: {
    entries: [
      entry('https://site.test/list?b=2&a=1&token=mine', '日本', {
        headers: [
          { name: ':status', value: '200' },
          { name: 'Content-Encoding', value: 'br' },
        ],
      }),
      entry('https://site.test/blocked', '', { status: 0 }),
      entry('https://site.test/cached', 'kept', { status: 304 }),
      entry('chrome-extension://x/y', ''),
      ...['one', 'two'].map((text) => entry('https://site.test/poll', text)),
      ...['a', 'b'].map((posted) => entry('https://site.test/api', `for ${posted}`, { method: 'POST', posted })),
    ],
  },
});

test.each([
  ['plain', har],
  ['marked', `\ufeff${har}`],
  ['UTF-16', Buffer.from(`\ufeff${har}`, 'utf16le')],
])('a browser’s %s HAR replays', async (_, content) => {
  const fetcher = await client(content);
  const answers = [];
  for (const path of ['list?a=1&b=2&token=yours', 'cached', 'poll', 'poll', 'poll'])
    answers.push(await fetcher(`https://site.test/${path}`));
  expect([...answers, await fetcher('https://site.test/api', { method: 'POST', body: 'b' })]).toEqual([
    '日本',
    'kept',
    'one',
    'two',
    'two',
    'for b',
  ]);
});

test('a request that is not in the file shows the nearest one', async () => {
  const fetcher = await client(har);
  await expect(fetcher('https://site.test/list?a=1&b=3')).rejects.toThrow(
    /not in the recording.*nearest is GET https:\/\/site.test\/list\?a=1&b=2&token=REDACTED/,
  );
  await expect(fetcher('https://site.test/api', { method: 'POST', body: 'c' })).rejects.toThrow('with the body a');
});

test.each([
  ['{"cookie":"hush"', /is not JSON( at position \d+)?$/],
  ['{"log":{"entries":[{}]}}', /"log.entries.0.request" is missing/],
])('%s is refused', (content, message) => expect(client(content)).rejects.toThrow(message));

test('a clock or a random number in a request needs no naming, and other changing parameters can be named', async () => {
  const entries = [
    entry('https://site.test/a?id=7&_=1790000000000', 'clock'),
    entry('https://site.test/b?0.123456789012345', 'random'),
    entry('https://site.test/c?nonce=abc&id=7', 'named'),
    entry('https://site.test/d', 'form', { method: 'POST', posted: 'id=7&nonce=abc' }),
  ];
  const file = `${folder({ 'a.har': JSON.stringify({ log: { entries } }) })}/a.har`;
  const fetcher = bindFetcher(makeStandardFetcher(await replay(file, { ignoreParams: ['nonce'] })), {});
  const asked = [
    fetcher('https://site.test/a?id=7&_=1799999999999'),
    fetcher('https://site.test/b?0.98765432109876'),
    fetcher('https://site.test/c?id=7&nonce=xyz'),
    fetcher('https://site.test/d', { method: 'POST', body: new URLSearchParams({ id: '7', nonce: 'xyz' }) }),
  ];
  expect(await Promise.all(asked)).toEqual(['clock', 'random', 'named', 'form']);
  await expect(fetcher('https://site.test/a?id=8&_=1799999999999')).rejects.toThrow('not in the recording');
});

/** What `scrape` gives live, the text of its recording, and what it gives in a replay with no settings. */
async function roundTrip(
  scrape,
  { settings = undefined, declared = undefined, ...more } = {},
  beforeReplay = () => {},
) {
  const file = `${folder()}/s.har`;
  let value: unknown;
  const keep = async (ctx) => {
    value = await scrape(ctx);
  };
  const run = async (options) => {
    value = undefined;
    await withRecording(
      file,
      { providers: source('s', 1, keep, { ...more, settings: declared }), ...options },
      (controls) => controls.runAll({ media: film }),
    );
    return value;
  };
  vi.stubEnv('DOWSER_RECORD', '1');
  const live = await run({ settings: settings && { s: settings } });
  vi.unstubAllEnvs();
  beforeReplay();
  const saved = readFileSync(file, 'utf8');
  return { live, saved, replayed: await run({}) };
}

const account = {
  username: { type: 'string', required: true },
  password: { type: 'string', required: true, secret: true },
};
const withAccount = (password, username = 'anna') => ({ settings: { username, password }, declared: account });

describe('a recording does not hold', () => {
  const xml = (text) =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replaceAll('"', '&quot;');
  test.each([
    ['in XML', (text) => `<string>${xml(text)}</string>`],
    ['in XML within XML', (text) => `<a>${xml(`<b>${xml(text)}</b>`)}</a>`],
    ['in XML within a form', (text) => new URLSearchParams({ doc: `<b>${xml(text)}</b>` })],
    ['in markup within JSON', (text) => JSON.stringify({ html: xml(text) }).replaceAll('&', '\\u0026')],
    ['with only some characters escaped', (text) => `<b>${text.replace('<', '&#x3C;').replace("'", '&apos;')}</b>`],
  ])('a password %s', async (_, bodyWith) => {
    const { url } = await site({ '*': ({ body }) => `you said ${body}` });
    const scrape = (ctx) => ctx.fetcher(url, { method: 'POST', body: bodyWith(ctx.settings.password) });
    const { saved, replayed } = await roundTrip(scrape, withAccount(`k9<Xq>7v&"'Lm2`));
    expect(saved).not.toMatch(/Xq|Lm2/);
    expect(replayed).toMatch(/you said .*REDACTED/);
  });

  test.each(['k9&lt;Xq&auml;!&#039;Lm2', 'k9&lt;Xq&auml;&excl;&apos;Lm2', 'k9%3CXq%E4%21%27Lm2'])(
    'a password that a page repeats as %s',
    async (spelling) => {
      const { url } = await site({ '*': `<p>&copy;&excl; ${spelling}` });
      const { replayed } = await roundTrip((ctx) => fetchText(ctx, url), withAccount("k9<Xqä!'Lm2"));
      expect(replayed).toBe('<p>&copy;&excl; REDACTED');
    },
  );

  test('a password of three letters', async () => {
    const { url } = await site({ '*': 'in' });
    const scrape = (ctx) =>
      ctx.fetcher(url, {
        method: 'POST',
        body: new URLSearchParams({ u: ctx.settings.username, p: ctx.settings.password }),
      });
    const { saved, replayed } = await roundTrip(scrape, withAccount('zqx', 'bo'));
    expect([saved.includes('zqx'), replayed]).toEqual([false, 'in']);
  });

  test.each([
    '<input type="hidden" name="csrfmiddlewaretoken" value="hush4Jk2P0qLm8Zx">',
    "<INPUT value='hush4Jk2&#43;P0q/Lm8Zx==' TYPE=HIDDEN name=__VIEWSTATE>",
    '<input name=sectok value=hush4Jk2P0qLm8Zx type=hidden>',
    '<form><input type="hidden" name="x" value="hush4Jk2P0qLm8Zx"><input type="password" name="p"></form>',
    '<meta content="hush4Jk2P0qLm8Zx" name="csrf-token">',
    '<a href="/back?ticket=hush4Jk2P0qLm8Zx">',
    '<a href="/list?PHPSESSID=hush4Jk2P0qLm8Zx">',
    '{"authKey":"hush4Jk2P0qLm8Zx"}',
    '<input data-action="input->form#check" type="hidden" name="authenticity_token" value="hush4Jk2P0qLm8Zx">',
    '<body data-csrf="hush4Jk2P0qLm8Zx">',
    "<script>var csrfToken = 'hush4Jk2P0qLm8Zx'</script>",
    '<a href="/out?do=logout&amp;sectok=hush4Jk2P0qLm8Zx">',
    '<reply><sessionToken>hush4Jk2P0qLm8Zx</sessionToken></reply>',
    '{"token":"hush4Jk2/P0qLm8Zx","again":"hush4Jk2\\/P0qLm8Zx"}',
  ])('the token in %s, gzipped or not', async (page) => {
    const kept = '<form><input type="hidden" name="video" value="a1b2c3d4e5f6a7b8c9"></form>';
    const { url } = await site({ '/a': page + kept, '/a.gz': gzipSync(page) });
    const scrape = async (ctx) => (await fetchText(ctx, `${url}/a`)) + gunzipSync(await fetchBytes(ctx, `${url}/a.gz`));
    const { saved, replayed } = await roundTrip(scrape);
    expect(saved + replayed).not.toMatch(/hush|Lm8Zx/);
    expect(replayed).toContain(kept);
  });
});

describe('what passes live passes on replay', () => {
  const cyrillic = Buffer.from('3c703ecff0e8e2e5f2', 'hex');
  test.each([
    ['windows-1251 with no charset', cyrillic, 'text/html'],
    ['windows-1251 that says so', cyrillic, 'text/html; charset=windows-1251'],
    ['windows-1251 that claims to be UTF-8', cyrillic, 'text/html; charset=utf-8'],
    ['Shift JIS', Buffer.from('3c703e93fa967bb1', 'hex'), 'text/html; charset=shift_jis'],
    ['UTF-8 with a mark', Buffer.from('\ufeffé text'), 'text/plain'],
    ['UTF-16', Buffer.from('\ufeffsome é\n', 'utf16le'), 'text/plain'],
    ['a gzipped index', gzipSync(randomBytes(9000).toString('hex')), 'application/gzip'],
    ['a Brotli index', brotliCompressSync(randomBytes(90_000).toString('hex')), 'application/octet-stream'],
  ])('%s', async (_, bytes, type) => {
    const { url } = await site({ '*': reply(200, bytes, { 'content-type': type }) });
    const scrape = async (ctx) => [Buffer.from(await fetchBytes(ctx, url)).toString('hex'), await fetchText(ctx, url)];
    const { live, replayed } = await roundTrip(scrape);
    expect([live[0], replayed]).toEqual([bytes.toString('hex'), live]);
  });

  test.each(['"1042"', '1042', '"7"', '"morning"'])('the session id %s, used in the next requests', async (id) => {
    const json = { 'content-type': 'application/json' };
    const { url } = await site({ '/open': reply(200, `{"sessionId":${id}}`, json), '*': ({ path }) => path.at(-1) });
    async function scrape(ctx) {
      const { sessionId } = await ctx.fetcher(`${url}/open`);
      const post = { method: 'POST', body: { s: sessionId } };
      const paths = [`/s/${sessionId}/a`, `/b?s=${sessionId}`, `/v-${sessionId}.c`];
      return Promise.all([...paths.map((path) => ctx.fetcher(url + path)), ctx.fetcher(`${url}/d`, post)]);
    }
    expect((await roundTrip(scrape)).replayed).toEqual(['a', 'b', 'c', 'd']);
  });

  test.each(['73918264501', '"73918264501"', '"1042"'])('the session id %s, used as a number', async (id) => {
    const open = reply(200, `{"sessionId": ${id},"all":[${id}]}`, { 'content-type': 'application/json' });
    const { url } = await site({ '/open': open, '*': 'in' });
    async function scrape(ctx) {
      const s = Number((await ctx.fetcher(`${url}/open`)).sessionId);
      return s > 0 && ctx.fetcher(`${url}/${s}?sessionId=${s}`, { method: 'POST', body: { s } });
    }
    const { saved, replayed } = await roundTrip(scrape);
    expect([saved.includes('73918264501'), replayed]).toEqual([false, 'in']);
  });

  test('a request with a cache-buster lands where it was sent', async () => {
    const { url } = await site({ '*': 'in' });
    async function scrape(ctx) {
      const asked = `${url}/a?_=${Date.now()}&b=1`;
      return (await ctx.fetcher.full(asked)).finalUrl === asked;
    }
    expect((await roundTrip(scrape)).replayed).toBe(true);
  });

  test.each([
    ['{"sessionTitle":"Opening talk","session_url":"/talks/1"}', undefined],
    ['var a=1;token=get();file="a.mp4";session=b;c=2', 'var a=1;token=REDACTED();file="a.mp4";session=REDACTED;c=2'],
  ])('what stands beside a secret’s name, as in %s', async (page, expected = page) => {
    const { url } = await site({ '*': page });
    expect((await roundTrip((ctx) => fetchText(ctx, url))).replayed).toBe(expected);
  });

  test('a cookie that has expired since, and not one that was deleted', async () => {
    const inADay = new Date(Date.now() + 86_400_000).toUTCString();
    const cookies = [`a=1; Expires=${inADay}; Path=/`, 'b=deleted; expires=Thu, 01-Jan-1970 00:00:01 GMT'];
    const { url } = await site({ '*': reply(200, '', { 'set-cookie': cookies }) });
    const scrape = (ctx) => ctx.fetcher(url).then(() => ctx.cookieFor(url));
    const aYearOn = () => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 365 * 86_400_000 });
    expect((await roundTrip(scrape, { cookies: true }, aYearOn)).replayed).toBe('a=REDACTED');
  });

  test('required settings of every type, and an optional password', async () => {
    const { url } = await site({ '*': 'in' });
    const declared = {
      ...account,
      url: { type: 'url', required: true, secret: true },
      pages: { type: 'number', required: true },
      password: { type: 'string', secret: true },
      note: { type: 'string' },
    };
    const settings = {
      url: `${url}/hush4Jk2P0q/manifest.json`,
      username: 'anna',
      password: 'hush-1',
      pages: 3,
      note: 'hush note',
    };
    async function scrape({ fetcher, settings: { url: address, username, password, pages } }) {
      const query = { u: username, n: pages, ...(password && { p: password }) };
      return [await fetcher(address), await fetcher(address.replace('manifest.json', 'list'), { query }), username];
    }
    const { saved, replayed } = await roundTrip(scrape, { settings, declared });
    expect([saved.includes('hush'), replayed]).toEqual([false, ['in', 'in', 'anna']]);
  });

  test('a mirror that is down, or too slow', async () => {
    const { url } = await site({ '/reset': reset, '/hang': hang });
    const scrape = (ctx) =>
      Promise.all(
        ['/reset', '/hang'].map((path) =>
          ctx.fetcher(url + path, { timeoutMs: path === '/hang' ? 50 : 5000 }).catch(({ reason }) => reason),
        ),
      );
    expect((await roundTrip(scrape)).replayed).toEqual(['site-failed', 'timed-out']);
  });

  test('an encrypted stream, whose key is not kept', async () => {
    const [key, iv] = [Buffer.from('00010203040506070809a0b0c0d0e0f0', 'hex'), Buffer.alloc(16, 7)];
    const { url } = await site({
      '/a.m3u8': mediaPlaylist(
        `#EXT-X-KEY:METHOD=AES-128,URI="key",IV=0x${iv.toString('hex')}`,
        '#EXTINF:2,',
        'seg.m4s',
      ),
      '/key': key,
      '/seg.m4s': createCipheriv('aes-128-cbc', key, iv).update(segment),
    });
    const file = `${folder()}/s.har`;
    const providers = source('s', 1, async () => ({ stream: [hlsStream(`${url}/a.m3u8`)] }));
    const run = () =>
      withRecording(file, { providers }, async (controls) => (await collect(controls.streams({ media: film })))[0]);
    vi.stubEnv('DOWSER_RECORD', '1');
    const live = await run();
    vi.unstubAllEnvs();
    expect([live.warning, (await run()).warning]).toEqual([undefined, undefined]);
    expect(readFileSync(file, 'utf8')).not.toContain(key.toString('base64'));
  });
});

describe('tests that share a file', () => {
  const file = `${folder()}/shared.har`;
  const shared = site({ '*': () => `${count++}` });
  let count = 0;
  async function ask(path, mode) {
    vi.stubEnv('DOWSER_RECORD', mode === 'record' ? '1' : '');
    const { url } = await shared;
    let answer: string;
    const scrape = async (ctx) => {
      answer = await ctx.fetcher(url + path);
    };
    await withRecording(file, { providers: source('s', 1, scrape) }, (controls) => controls.runAll({ media: film }));
    return answer;
  }

  test('keep their own replies, and a new recording replaces the old', async () => {
    expect([await ask('/same', 'record'), await ask('/same', 'record'), await ask('/same')]).toEqual(['0', '1', '1']);
  });

  test('keep each other’s, also when they record at once', async () => {
    const paths = ['/same', '/a', '/b'];
    const live = await Promise.all(paths.map((path) => ask(path, 'record')));
    expect(await Promise.all(paths.map((path) => ask(path)))).toEqual(live);
    const { entries } = JSON.parse(readFileSync(file, 'utf8')).log;
    expect(entries.map(({ response }) => response.content.text).sort()).toEqual(['1', '2', '3', '4']);
  });

  test('fail on a request that none of them made, though runAll swallows its error', async () => {
    await expect(ask('/new')).rejects.toThrow(/GET http:.*\/new is not in the recording .*shared.har/);
  });
});

test('a form in windows-1251 replays by what was typed, and its password is not kept', async () => {
  const page = '<form method="post" action="/send"><input name="q"><input name="p" type="password"></form>';
  const { url } = await site({
    '/': reply(200, page, { 'content-type': 'text/html; charset=windows-1251' }),
    '/send': ({ body }) => `<p>${body.split('&')[0]}`,
  });
  const words = ['кот', 'пёс'];
  async function scrape(ctx) {
    const form = await fetchHtml(ctx, url);
    const answers = [];
    for (const q of words)
      answers.push((await submitForm(ctx, form, 'form', { q, p: ctx.settings.password })).need('p'));
    return answers;
  }
  const { saved, replayed } = await roundTrip(scrape, withAccount('пароль'), () => void words.reverse());
  expect([saved.includes('%EF%E0%F0'), replayed]).toEqual([false, ['q=%EF%B8%F1', 'q=%EA%EE%F2']]);
});

test('a recording through our proxy holds each redirect and no cookie', async () => {
  const cookies = ['a=hush4Jk2P0q,Lm8Zx; Path=/', 'b=hush5Jk2P0q; Path=/'];
  const home = await site({
    '/in': reply(302, '', { location: '/home', 'set-cookie': cookies }),
    '/home': ({ headers }) => headers.cookie,
  });
  const proxy = await server({ allowHosts: [home.host] });
  const ask = (send) =>
    bindFetcher(withCookies(makeSimpleProxyFetcher(proxy.url, send), makeCookieJar())).full(`${home.url}/in`);
  const [recorder, file] = [record(), `${folder()}/a.har`];
  await ask(recorder.fetch);
  await recorder.save(file);
  expect(readFileSync(file, 'utf8')).not.toMatch(/hush|Lm8Zx/);
  expect(await ask(await replay(file))).toMatchObject({
    body: 'a=REDACTED; b=REDACTED',
    finalUrl: `${home.url}/home`,
    redirects: [{ status: 302, url: `${home.url}/in` }],
  });
});
