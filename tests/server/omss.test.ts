import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { data, lacksData } from '../support/data.ts';
import { demoServer, raw } from '../support/server.ts';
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
