// The release b36a1cb made these links while the site's token was "first". They are never made again.
import { readFileSync } from 'node:fs';
import { beforeEach, describe, expect, test } from 'vitest';
import { clipAt, ranged } from '../proxy/mirrors.ts';
import { linksIn, raw, server } from '../support/server.ts';
import { reply } from '../support/site.ts';
import harbour from './released/b36a1cb/harbour.js';
import { storedSite } from './site.ts';

const links = JSON.parse(readFileSync(new URL('released/b36a1cb/links.json', import.meta.url), 'utf8'));

const current = { token: 'first', fileAt: clipAt };
const site = await storedSite({
  '/search': ({ query }) => (query.get('q') === 'Paper Lanterns' ? { token: current.token } : reply(404)),
  '*'({ path, headers }) {
    const [, token, ...rest] = path.split('/');
    const isAllowed = token === current.token && headers['x-pass'] === 'friend';
    return isAllowed ? ranged(current.fileAt(rest.join('/'))) : reply(403);
  },
});

/** Each link is opened by a new server, which knows nothing but what the link holds. */
async function open(name) {
  const { url } = await server({ providers: [harbour], secret: 'the secret of the stored links' });
  site.requests.length = 0;
  return { link: url + links[name], ...(await raw(url + links[name])) };
}

const lookUps = () => site.paths().filter((path) => path === '/search').length;
const firstLinkIn = ({ text, link }) => linksIn(text, link)[0];

describe.each([
  ['while its token holds', 'first', 0],
  ['after its token has expired', 'second', 1],
])('%s, the link', (_, token, expectedLookUps) => {
  beforeEach(() => void Object.assign(current, { token, fileAt: clipAt }));

  test.each([
    ['file', 'film.mp4'],
    ['init', 'hls/480-init.mp4'],
    ['segment', 'hls/480-07.m4s'],
    ['key', 'aes/film.key'],
    ['encryptedSegment', 'aes/07.ts'],
  ])('"%s" gives its bytes', async (name, file) =>
    expect([(await open(name)).body.equals(clipAt(file)), lookUps()]).toEqual([true, expectedLookUps]),
  );

  test('to a caption gives WebVTT', async () =>
    expect((await open('caption')).text).toMatch(/^WEBVTT\n\n.*La nuit tombe/s));

  test('to a variant leads on to its files', async () =>
    expect((await raw(firstLinkIn(await open('variant')))).body.equals(clipAt('hls/480-init.mp4'))).toBe(true));

  test('to a master leads on to its variants', async () =>
    expect((await raw(firstLinkIn(await open('master')))).text.match(/#EXTINF/g)).toHaveLength(20));
});

test.each([
  ['file', 'film.mp4'],
  ['encryptedSegment', 'aes/00.ts'],
])('the link "%s" is not sent on to a stream with another %s', async (name, changed) => {
  const fileAt = (path) => (path === changed ? Buffer.concat([clipAt(path), Buffer.alloc(16)]) : clipAt(path));
  Object.assign(current, { token: 'second', fileAt });
  expect([(await open(name)).status, lookUps()]).toEqual([403, 1]);
});
