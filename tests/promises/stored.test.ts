// The files in released/45d0bba/ were written by the release 45d0bba. They are never made again: users hold
// ones like them.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { dowser } from '../support/cli.ts';
import { linksIn, raw, server } from '../support/server.ts';
import { clip, reply } from '../support/site.ts';
import town from './released/45d0bba/town.js';
import { storedSite } from './site.ts';

const cwd = fileURLToPath(new URL('released/45d0bba', import.meta.url));

/** The site that the links, recording and config were made with. Its media wants a header. */
const { env } = await storedSite({
  '/manifest.json': {
    id: 'a.b',
    name: 'Town add-on',
    version: '1.0.0',
    resources: ['stream'],
    types: ['movie'],
    catalogs: [],
  },
  '/search': { file: '/clips/short.mp4' },
  '*': ({ path, headers }) =>
    headers['x-pass'] === 'friend' ? clip(path.replace('/clips/', '').replace('.ts', '.ts.bin')) : reply(403),
});

test('its config file means what it meant', async () => {
  const { json } = await dowser(['list', '--json'], { cwd, env: { ...env, TOKEN: 'some-token' } });
  expect(json().sources).toMatchObject([
    {
      id: 'films',
      name: 'Films',
      credentials: { set: true },
      settings: { refreshSeconds: { value: 60 }, webdav: { value: true } },
    },
    { id: 'jellyfin', credentials: { set: true }, settings: { userId: { value: 'me' } } },
    { id: 'town-add-on', name: 'Town add-on' },
    { id: 'town', rank: 5, credentials: { set: true } },
  ]);
});

test('its recording replays, with no site and no credentials', async () => {
  const { json } = await dowser(['test', 'town', '--title', 'Paper Lanterns', '--replay', 'town.har', '--json'], {
    cwd,
  });
  expect(json()).toMatchObject({
    ok: true,
    output: { stream: [{ id: 'file', captions: [{ language: 'fr' }] }, { id: 'hls' }] },
  });
});

describe('its sealed links', async () => {
  const { url } = await server({ providers: [town], secret: 'the secret of the stored links' });
  const links = JSON.parse(readFileSync(`${cwd}/links.json`, 'utf8'));

  test.each([
    ['file', 'short.mp4'],
    ['omss', 'short.mp4'],
    ['key', 'aes/film.key'],
    ['segment', 'aes/00.ts.bin'],
  ])('that to a %s gives its bytes', async (name, file) => {
    expect((await raw(url + links[name])).body.equals(clip(file))).toBe(true);
  });

  test('that to a caption gives WebVTT', async () => {
    expect((await raw(url + links.caption)).text).toMatch(/^WEBVTT\n\n.*-->/s);
  });

  test('that to a playlist leads on to its segments', async () => {
    const [, first] = linksIn((await raw(url + links.playlist)).text, url + links.playlist);
    expect((await raw(first)).body.equals(clip('aes/00.ts.bin'))).toBe(true);
  });
});
