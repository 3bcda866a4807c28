import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { detectFromURL } from 'stremio-addon-client';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { getBuiltinEmbeds, getBuiltinSources } from '../../src/index.ts';
import { serve } from '../support/cli.ts';
import { data, lacksData } from '../support/data.ts';
import { demoServer, raw, server } from '../support/server.ts';
import { archiveItem, archiveStandIn } from '../support/stand-ins.ts';
import { framesIn, lacks } from '../support/tools.ts';

const api = await demoServer();

describe('OMSS', () => {
  test.skipIf(lacksData()).each([
    ['/', 200, 'HealthResponse'],
    ['/v1', 200, 'HealthResponse'],
    ['/v1/health', 200, 'HealthResponse'],
    ['/v1/movies/99000001', 200, 'SourceResponse'],
    ['/v1/tv/99000002/seasons/1/episodes/3', 200, 'SourceResponse'],
    ['/v1/movies/abc', 400, 'INVALID_TMDB_ID'],
    [`/v1/movies/${'1'.repeat(21)}`, 400, 'INVALID_TMDB_ID'],
    ['/v1/movies/5', 404, 'NO_SOURCES_AVAILABLE'],
    ['/v1/tv/99000002/seasons/9/episodes/1', 404, 'NO_SOURCES_AVAILABLE'],
    ['/v1/tv/1/seasons/100/episodes/1', 400, 'INVALID_SEASON'],
    ['/v1/tv/1/seasons/0/episodes/0', 400, 'INVALID_EPISODE'],
    ['/v1/refresh/a!', 400, 'INVALID_RESPONSE_ID'],
    ['/v1/refresh/a', 404, 'RESPONSE_ID_NOT_FOUND'],
    ['/v1/proxy', 400, 'MISSING_PARAMETER'],
    ['/v1/nope', 404, 'ENDPOINT_NOT_FOUND'],
  ])('%s is %i %s, and valid against the published file', async (path, status, expected) => {
    const { components } = parse(data('protocols/omss-v1.0.yml').toString());
    const isError = status >= 400;
    const validate = addFormats(new Ajv({ strict: false })).compile({
      components,
      $ref: `#/components/schemas/${isError ? 'ErrorResponse' : expected}`,
    });
    const answer = await api.json(path);
    expect([answer.status, answer.body.error?.code, validate(answer.body) || validate.errors]).toEqual([
      status,
      isError ? expected : undefined,
      true,
    ]);
  });

  test('other types and methods are refused, and OPTIONS is answered', async () => {
    const answers = await Promise.all(
      [{ headers: { accept: 'text/xml' } }, { method: 'POST' }, { method: 'OPTIONS' }].map((options) =>
        raw(`${api.url}/v1/movies/1`, options),
      ),
    );
    expect(answers.map(({ status }) => status)).toEqual([406, 405, 204]);
  });

  test('a refresh makes the next request scrape again', async () => {
    const ask = async () => (await api.json('/v1/movies/99000001')).body;
    const { responseId, diagnostics } = await ask();
    expect([(await ask()).responseId, new Set(diagnostics.map(({ code }) => code))]).toEqual([
      responseId,
      new Set(['LANGUAGE_INFERRED', 'PROVIDER_ERROR']),
    ]);
    expect((await api.json(`/v1/refresh/${responseId}`)).body).toEqual({ status: 'OK' });
    expect((await ask()).responseId).not.toBe(responseId);
  });

  test.skipIf(lacks('ffmpeg'))('its links play', async () => {
    const { sources, subtitles } = (await api.json('/v1/movies/99000001')).body;
    expect(sources.map(({ type, quality }) => `${type} ${quality}`)).toEqual(['hls 480p', 'hls unknown', 'mp4 360p']);
    for (const { url } of sources)
      expect([url.startsWith(`${api.url}/v1/proxy?data=%7B`), (await framesIn(url)) > 40]).toEqual([true, true]);
    expect((await raw(subtitles[0].url)).text).toMatch(/^WEBVTT/);
  });
});

describe('Stremio', () => {
  test.skipIf(lacks('ffmpeg'))(
    'its own client installs the demo server, browses it, and gets links that FFmpeg plays',
    async () => {
      const { url } = await serve(['--demo']);
      const { addon } = await detectFromURL(`${url}/stremio/manifest.json`);
      const { metas } = await addon.get('catalog', 'movie', addon.manifest.catalogs[0].id);
      expect(metas).toHaveLength(9);
      const [show] = (await addon.get('catalog', 'series', 'demo-shelf')).metas;
      const { videos } = (await addon.get('meta', 'series', show.id)).meta;
      expect(videos.map(({ season, episode }) => `${season}.${episode}`).join()).toBe('1.1,1.2,1.3,2.1,2.2');

      for (const [type, id] of [
        ['movie', metas[0].id],
        ['movie', 'tt99000001'],
        ['series', videos[4].id],
        ['series', 'tt99000002:1:2'],
      ]) {
        expect(addon.isSupported('stream', type, id)).toBe(true);
        const [stream] = (await addon.get('stream', type, id)).streams;
        expect(await framesIn(stream.url)).toBeGreaterThan(40);
        expect(stream.behaviorHints.notWebReady).toBe(true);
      }
    },
  );

  test.each([
    ['catalog/movie/demo-shelf/search=salt%20%26%20iron&skip=0', { metas: [{ name: 'Salt & Iron' }] }],
    ['catalog/movie/demo-shelf/skip=100', { metas: [] }],
    ['stream/series/tt99000002%3A1%3A1', { streams: [{ name: 'stream-dowser 360p' }] }],
    ['stream/movie/tt0000001', { streams: [] }],
    ['stream/movie/kitsu:1', { streams: [] }],
    [
      'subtitles/movie/tmdb:99000001/videoHash=1',
      {
        subtitles: Array(3)
          .fill([{ lang: 'eng' }, { lang: 'fre' }])
          .flat(),
      },
    ],
  ])('%s answers any origin', async (path, expected) => {
    const { body, headers } = await api.json(`/stremio/${path}.json`, { headers: { origin: 'https://web.test' } });
    expect([body, headers.get('access-control-allow-origin')]).toMatchObject([expected, '*']);
  });
});

test('Paladin gets the torrent that the Archive publishes, with no invented seeders', async () => {
  const files = ['film.mp4', { name: 'a_archive.torrent', format: 'Archive BitTorrent', size: '1500000000' }];
  const archive = await archiveStandIn(
    archiveItem(
      'a',
      {
        title: 'Some Film',
        year: 1933,
        collection: 'prelinger',
        licenseurl: 'https://creativecommons.org/publicdomain/mark/1.0/',
      },
      files,
    ),
  );
  const { json, post, url } = await server({
    providers: [getBuiltinSources()[0], ...getBuiltinEmbeds()],
    settings: { archive: { baseUrl: archive.url } },
  });
  const { body: manifest } = await json('/paladin/addon.json');
  expect([manifest.endpoints.movie, (await raw(manifest.logo)).headers['content-type']]).toEqual([
    `${url}/paladin/movie`,
    'image/png',
  ]);
  expect(
    (await post('/paladin/movie', { type: 'movie', imdb_id: '', title: 'Some Film', year: 1933 })).body.results,
  ).toEqual([
    {
      name: 'Some Film (1933) [Internet Archive]',
      size: '1.5 GB',
      seeders: 0,
      quality: 'SD',
      torrentUrl: `${archive.url}/download/a/a_archive.torrent`,
    },
  ]);
  expect((await post('/paladin/series', { title: 'Nothing', season: 1, episode: 1 })).body).toEqual({ results: [] });
  await archive.close();
  expect([
    (await post('/paladin/movie', { title: 'Other' })).status,
    (await post('/paladin/series', { title: 'A' })).status,
  ]).toEqual([502, 400]);
});
