import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { stremioSource } from '../../src/index.ts';
import { fileStream } from '../../src/toolkit/index.ts';
import { makeRedactor, withoutPaths } from '../../src/util/secrets.ts';
import { folder } from '../support/cleanup.ts';
import { dowser } from '../support/cli.ts';
import { source } from '../support/engine.ts';
import { raw, server } from '../support/server.ts';
import { mp4, reply, site } from '../support/site.ts';

const key = 'K3yOfTheAddOn77';

const addon = await site({
  '*': ({ path, origin }) => {
    if (path.endsWith('/manifest.json'))
      return { id: 'a', name: 'A', version: '1', resources: ['stream'], types: ['movie'] };
    if (path.includes('/stream/'))
      return { streams: [`/play/${key}/film.mkv`, `/good/${key}/film.mp4`].map((link) => ({ url: origin + link })) };
    return path.startsWith('/good/') ? mp4 : reply(404);
  },
});
const manifest = `${addon.url}/apikey=${key}/manifest.json`;

test.each([
  ['plain', 'a/b c+d&ékey'],
  ['encoded', 'a%2Fb%20c%2Bd%26%C3%A9key'],
  ['encoded in lower case', 'a%2fb%20c%2bd%26%c3%a9key'],
  ['encoded twice', 'a%252Fb%2520c%252Bd%2526%25C3%25A9key'],
  ['as a path', 'a/b%20c+d&%C3%A9key'],
  ['as PHP writes JSON', 'a\\/b c+d&ékey'],
  ['with its letters encoded too', '%61%2Fb+c%2B%64%26%C3%A9%6Bey'],
  ['as Python or Go write JSON', 'a/b c+d\\u0026\\u00e9key'],
  ['with numbered entities', 'a&#x2F;b c&#43;d&#38;&#233;key'],
  ['in a page', 'a/b c+d&amp;ékey'],
])('a secret is masked when it is %s', (_, spelling) => {
  expect(makeRedactor(['a/b c+d&ékey'])(`at ${spelling}!`)).toBe('at REDACTED!');
});

test.each(['', 'x', 'xy'])('a secret is masked inside base64, after "%s"', (lead) => {
  expect(makeRedactor([key])(Buffer.from(`${lead}${key}"}`).toString('base64url'))).toMatch(/^.{0,3}REDACTED.{0,4}$/);
});

test('what stands around a secret keeps its own spelling', () => {
  expect(makeRedactor(['41key', key])(`%F0%9F%8E%AC+%ff%c3 %4B${key.slice(1)}\\/%41key`)).toBe(
    '%F0%9F%8E%AC+%ff%c3 REDACTED\\/%REDACTED',
  );
});

test('a secret address stays an address, for a recording to hold', () => {
  const redact = makeRedactor(['http://a.test/token=a%2Fb']);
  for (const path of ['token=a%2Fb', 'token=a%2fb'])
    expect(redact(`http://a.test/${path}/x.json`)).toBe('http://a.test/REDACTED/x.json');
});

test('parts of a path that are named like credentials are masked, known or not', () => {
  expect(makeRedactor()('http://a.test/sort=size|api_key=abc/token=def/x.json')).toBe(
    'http://a.test/sort=size|api_key=REDACTED/token=REDACTED/x.json',
  );
});

test('an address loses its path, and the sentence keeps its shape', () => {
  expect(withoutPaths('no video on http://a.test:81/x/y: (GET https://b.test/?z) or http://c.test/')).toBe(
    'no video on http://a.test:81/…: (GET https://b.test/…) or http://c.test/',
  );
});

describe('with a key in an add-on’s path', async () => {
  const dead = source('dead', 2, async () => ({ stream: [fileStream(`${addon.url}/unnamed-token/a.mp4`)] }));
  const echo = source('echo', 1, async () => ({
    stream: [fileStream(`${addon.url}/good/a.mp4`)],
    work: { title: `For ${key}`, url: `${addon.url}/${key}`, torrents: [{ url: `${addon.url}/${key}.torrent` }] },
  }));
  const providers = [stremioSource({ url: manifest }), dead, echo];
  const [open, keyed] = [await server({ providers }), await server({ providers, apiKey: 'hush-hush' })];

  test.each([
    ['/api/v1/streams?id=tt99000001', {}],
    ['/api/v1/streams?id=tt99000001&only=dead', {}],
    ['/api/v1/streams?id=tt99000001&fresh=1', { headers: { accept: 'text/event-stream' } }],
    ['/api/v1/embed/imdb/tt99000001', {}],
    ['/api/v1/sources', {}],
    ['/v1/movies/99000001', {}],
    ['/stremio/stream/movie/tt99000001.json', {}],
    ['/paladin/movie', { method: 'POST', body: '{"imdb_id":"tt99000001"}' }],
  ])('%s shows neither it nor any upstream path of a failure', async (path, options) => {
    const { text } = await raw(open.url + path, options);
    expect(text).toMatch(/dead|echo/);
    expect(text + JSON.stringify(open.logs)).not.toMatch(new RegExp(`${key}|unnamed-token`));
  });

  test('a caller with the API key sees paths, but not the add-on’s key', async () => {
    const { text } = await raw(`${keyed.url}/api/v1/streams?id=tt99000001&key=hush-hush`);
    expect([text.includes('/unnamed-token/a.mp4'), text.includes(key)]).toEqual([true, false]);
  });

  test('it is recorded without the key, and replays', async () => {
    const config = { version: 1, instances: [{ type: 'stremio', url: manifest }] };
    const cwd = folder({ 'dowser.config.json': JSON.stringify(config) });
    const trial = (flag) => dowser(['test', 'stremio', '--title', 'A', '--imdb', 'tt99000001', flag, 'a.har'], { cwd });
    const recorded = await trial('--record');
    expect([recorded.code, (recorded.stdout + readFileSync(`${cwd}/a.har`, 'utf8')).includes(key)]).toEqual([0, false]);
    const asked = addon.requests.length;
    expect([(await trial('--replay')).code, addon.requests.length]).toEqual([0, asked]);
  });
});
