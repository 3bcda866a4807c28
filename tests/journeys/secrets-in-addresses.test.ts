import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { stremioSource } from '../../src/index.ts';
import { fileStream } from '../../src/toolkit/index.ts';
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
