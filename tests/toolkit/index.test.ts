import { expect, test } from 'vitest';
import * as kit from '../../src/toolkit/index.ts';
import { engine, episode, movie, source, traced } from '../support/engine.ts';
import { mp4, reply, site } from '../support/site.ts';

const { v } = kit;
const Films = v.object({ films: v.array(v.object({ title: v.string(), year: kit.lenient(v.number()) })) });

test.each([
  [
    { films: [{ title: 'A' }, { name: 'B' }] },
    'site-changed',
    /^town: field "films.1.title" of http:\S+\/api is missing$/,
  ],
  [{ films: 'secret' }, 'site-changed', /"films" of \S+ should be Array, but is of type string$/],
  ['<html>Down for maintenance', 'site-failed', /a web page in place of JSON/],
  [reply(404), 'not-found', /answered 404/],
  [reply(401), 'needs-credentials', /answered 401/],
  [reply(429, '', { 'retry-after': '600' }), 'site-failed', /too many requests/],
])('a bad reply %# gives its reason', async (body, reason, message) => {
  const { url } = await site({ '/api': body });
  const { ends } = await traced(engine([source('town', 1, (ctx) => kit.fetchJson(ctx, Films, `${url}/api?key=1`))]));
  expect(ends.town).toMatchObject({ reason, message: expect.stringMatching(message) });
});

test('a malformed extra does not fail a reply', () => {
  expect(kit.parseReply({ providerId: 'a' }, Films, { films: [{ title: 'A', year: 'soon' }] }, 'http://a/')).toEqual({
    films: [{ title: 'A' }],
  });
});

test('a missing element is named', async () => {
  const { url } = await site({ '/': '<video></video>' });
  const { ends } = await traced(
    engine([source('town', 1, async (ctx) => (await kit.fetchHtml(ctx, url)).need('video', 'src'))]),
  );
  expect(ends.town).toMatchObject({ reason: 'site-changed', message: expect.stringContaining('field "video @src"') });
});

test('markup that nests without end is refused', () =>
  expect(kit.loadHtml('<div>'.repeat(1_000_000))).rejects.toThrow('nests more than 1000'));

test('encodings go both ways, and refuse junk', () => {
  expect([kit.encodeBase64('é?>'), kit.decodeBase64('w6k_Pg'), kit.encodeHex('é'), kit.decodeHex('C3 A9')]).toEqual([
    'w6k/Pg==',
    'é?>',
    'c3a9',
    'é',
  ]);
  expect(() => kit.decodeBase64('*')).toThrow('not base64');
  expect(() => kit.decodeHex('abc')).toThrow('not hexadecimal');
});

test('passphrase AES reads what OpenSSL writes', async () => {
  // printf 'Paper Lanterns é' | openssl enc -aes-256-cbc -md md5 -a -pass pass:secret
  const sealed = 'U2FsdGVkX18HTp2u9PIjMzdWDdBVJah5oric4DLhnRpvAnZZTpJ0WKNBl+PdwAgW';
  expect(await kit.decryptAes(sealed, 'secret')).toBe('Paper Lanterns é');
  await expect(kit.decryptAes(sealed, 'wrong')).rejects.toThrow('passphrase is wrong');
  expect(await kit.md5('abc')).toBe('900150983cd24fb0d6963f7d28e17f72');
});

test('builders sort files into qualities and name caption languages', () => {
  const files = [
    { url: 'http://a/240.mp4', quality: 240 },
    { url: 'http://a/360.webm', quality: '360p' },
    { url: 'http://a/x.mkv', quality: 'Full HD' },
  ];
  expect(kit.fileStream(files).qualities).toEqual({
    360: { type: 'webm', url: files[1].url },
    1080: { type: 'mp4', container: 'mkv', url: files[2].url },
  });
  expect(kit.caption('http://a/x.SRT?v=1', { label: 'English (SDH)' })).toMatchObject({
    type: 'srt',
    language: 'en',
    label: 'English (SDH)',
  });
});

test('a source with only a catalogue finds films and episodes', async () => {
  const { url } = await site({ '*': mp4 });
  const children = {
    show: [{ id: 's2', type: 'season', title: 'Two', season: 2 }],
    s2: [{ id: 'double', type: 'episode', title: 'x', episode: 3, lastEpisode: 4 }],
  };
  const catalog = {
    filters: { genre: { name: 'Genre', options: ['drama'] } },
    search: async () => ({
      hasNextPage: false,
      items: [
        { id: 'film', type: 'movie', title: 'Twin', url: 'javascript:1' },
        { id: 'show', type: 'show', title: 'Twin' },
      ],
    }),
    children: async (_, id) => children[id],
    videos: async (_, id) => ({ stream: [kit.fileStream(`${url}/${id}`, { id })] }),
  };
  const controls = engine([kit.makeSourcerer({ id: 'c', name: 'C', rank: 1, flags: [], catalog })]);
  const found = await Promise.all(
    [movie('Twin'), episode('Twin', 2, 4), episode('Twin', 1, 4)].map((media) => controls.runAll({ media })),
  );
  expect(found.map((result) => result?.stream.id)).toEqual(['film', 'double', undefined]);

  const browse = controls.catalog('c');
  expect([browse.popular, (await browse.search('x')).items[0].url]).toEqual([undefined, undefined]);
  await expect(browse.search('x', { filters: { genre: 'darma' } })).rejects.toThrow('Did you mean "drama"?');
  await expect(browse.search('x', { page: 0 })).rejects.toThrow('page must be');
});
