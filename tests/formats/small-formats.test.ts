import { expect, test } from 'vitest';
import { normalizeLanguage, threeLetterCode } from '../../src/formats/languages.ts';
import { qualityOf } from '../../src/formats/qualities.ts';
import { expiryOf } from '../../src/formats/urls.ts';
import { readTorrent } from '../../src/providers/sources/addons/torrents.ts';
import { makeRedactor } from '../../src/util/secrets.ts';

test.each(
  Object.entries({
    EN: 'en',
    eng: 'en',
    ger: 'de',
    deu: 'de',
    pt_br: 'pt-BR',
    'zh-hant': 'zh-Hant',
    German: 'de',
    Français: 'fr',
    espanol: 'es',
    日本語: 'ja',
    Русский: 'ru',
    'English (SDH)': 'en',
    'Forced - Italian': 'it',
    'Portuguese (Brazil)': 'pt-BR',
    'en [CC]': 'en',
    SDH: 'SDH',
    Elvish: 'Elvish',
  }),
)('the language %s is %s', (label, code) => expect(normalizeLanguage(label)).toBe(code));

test('a language has a three-letter code', () =>
  expect(['fr', 'pt-BR', 'x'].map(threeLetterCode)).toEqual(['fre', 'por', undefined]));

test.each([
  [240, '360'],
  [576, '480'],
  ['720p60', '720'],
  ['1920x800', '1080'],
  ['Full HD', '1080'],
  ['4K', '4k'],
  ['auto', 'unknown'],
  ['1500 kbps', 'unknown'],
])('the quality of %s is %s', (label, quality) => expect(qualityOf(label)).toBe(quality));

test.each([
  ['http://a/b?api_key=abc&q=1', 'http://a/b?api_key=REDACTED&q=1'],
  ['http://a/b?ApiKey=abc', 'http://a/b?ApiKey=REDACTED'],
  ['http://me:pw@a/b?author=ann&keyword=x', 'http://REDACTED@a/b?author=ann&keyword=x'],
  [`http://p/?destination=${encodeURIComponent('http://a/?token=abc')}`, 'http://p/?destination=REDACTED'],
  [`http://p/?headers=${encodeURIComponent('{"Cookie":"a"}')}`, 'http://p/?headers=REDACTED'],
  ['/s3 cr/t/s3%20cr%2Ft', '/REDACTED/REDACTED'],
])('%s is masked', (text, masked) => expect(makeRedactor(['s3 cr/t'])(text)).toBe(masked));

test('a signed URL tells when it expires', () => {
  const urls = [
    '?Expires=1900000000',
    '?hdnts=st=1~exp=1900000000~a',
    '?X-Amz-Date=20300317T174540Z&X-Amz-Expires=60',
    '?id=1900000000',
  ];
  expect(urls.map(expiryOf)).toEqual([1.9e12, 1.9e12, 1.9e12, undefined]);
});

test.each([
  ['d4:infod6:lengthi5e4:name7:a b.mp4e8:url-list9:http://s/e', 'http://s/a%20b.mp4'],
  ['d4:infod6:lengthi5e4:name1:ae8:url-listl14:http://s/x.mp4ee', 'http://s/x.mp4'],
  ['d4:infod5:filesld6:lengthi5e4:pathl1:d5:f.mp4eee4:name1:ne8:url-listl10:http://s/p2:/xee', 'http://s/p/n/d/f.mp4'],
])('the web seed of %s is %s', async (torrent, url) =>
  expect((await readTorrent(Buffer.from(torrent)))[0].urls).toEqual([url]),
);

test.each(['l-3:e', '<html>', 'l'.repeat(100_000), 'd4:info', ''].map((text) => [text.slice(0, 8), text]))(
  '%j is not a torrent',
  (_, text) => expect(readTorrent(Buffer.from(text))).rejects.toThrow('not a torrent'),
);
