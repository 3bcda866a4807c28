import { expect, test } from 'vitest';
import { pageUrlIn } from '../../src/cli/playing/own-server.ts';
import { pastedUrl } from '../../src/formats/pasted-url.ts';
import { getBuiltinEmbeds } from '../../src/index.ts';
import { parseMediaName } from '../../src/metadata/ids.ts';
import { addressFor } from '../../web/routing.ts';
import { server } from '../support/server.ts';
import { mp4, open, site } from '../support/site.ts';
import { web } from '../support/web.ts';

test.each([
  ['archive.org/details/tide_tables', 'https://archive.org/details/tide_tables'],
  [' Example.org/a?b=1 ', 'https://example.org/a?b=1'],
  ['www.example.org', 'https://www.example.org/'],
  ['example.org?v=1', 'https://example.org/?v=1'],
  ['//cdn.example.org/a.mp4', 'https://cdn.example.org/a.mp4'],
  ['münchen.de/film', 'https://xn--mnchen-3ya.de/film'],
  ['example.org:8443/a', 'https://example.org:8443/a'],
  ['example.org:8080/a', 'http://example.org:8080/a'],
  ['localhost:8096', 'http://localhost:8096/'],
  ['nas:8096/film.mp4', 'http://nas:8096/film.mp4'],
  ['nas.local/film.mp4', 'http://nas.local/film.mp4'],
  ['192.0.2.1/film.mp4', 'http://192.0.2.1/film.mp4'],
  ['[::1]:81/film.mp4', 'http://[::1]:81/film.mp4'],
  ['http://example.org', 'http://example.org/'],
])('%s is the address %s', (text, url) => expect(pastedUrl(text)).toBe(url));

test.each([
  ...['Face/Off', 'V/H/S', 'M.A.S.H', 'Startup.com', '.hack//Sign', 'Dr.Jekyll/Mr.Hyde', 'Fahrenheit 9/11', '50/50'],
  ...['3:10', '11:14', 'Se7en', 'The.Quiet.Mill.1931.mkv', 'tmdb:10331', 'file:///etc/passwd', 'javascript:alert(1)'],
])('%s is no address', (text) => expect(pastedUrl(text)).toBeUndefined());

test('an address with no scheme is resolved by the library, the server, the command and the page', async () => {
  const { resolve } = await web({ 'news.test/story': '<video controls src="/a.mp4"></video>' });
  expect((await resolve('news.test/story')).work.url).toBe('https://news.test/story');

  const { host } = await site({ '/a.mp4': open(mp4) });
  const { url } = await server({ providers: getBuiltinEmbeds(), allowHosts: [host] });
  const reply = await fetch(`${url}/api/v1/resolve`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ url: `${host}/a.mp4` }),
  });
  expect((await reply.json()).streams).toHaveLength(1);

  expect(pageUrlIn('news.test/story')).toBe('https://news.test/story');
  expect(addressFor('news.test/story')).toBe('#/watch?url=https%3A%2F%2Fnews.test%2Fstory');
});

test('it is never looked up as a title, and the page of an id stays that id', () => {
  expect(() => parseMediaName('news.test/story')).toThrow('To find the video on a page, resolve it');
  expect([pageUrlIn('imdb.com/title/tt0063350'), parseMediaName('imdb.com/title/tt0063350')]).toEqual([
    undefined,
    { imdbId: 'tt0063350' },
  ]);
});
