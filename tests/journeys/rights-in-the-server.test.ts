import { describe, expect, test } from 'vitest';
import { openCatalogues } from '../support/catalogues.ts';
import { server } from '../support/server.ts';

async function serving() {
  const { wiki, ...options } = await openCatalogues();
  return { wiki, ...(await server({ ...options, providers: undefined })) };
}

const titlesIn = (rows) => rows.map(({ title, name }) => (title ?? name).replace(/ \(\d+\)$/, ''));

describe.each([
  [1, 'Wikidata knows Far Stars (2014)'],
  [2, 'Dream Thieves (2010) is copyrighted'],
])('film %i, which only its uploaders call free', (number, why) => {
  test('is offered by no protocol, and the API says why', async () => {
    const { json, post } = await serving();
    const id = `tt000000${number}`;
    expect((await json(`/stremio/stream/movie/${id}.json`)).body.streams).toEqual([]);
    expect((await json(`/v1/movies/${number}`)).status).toBe(404);
    expect((await post('/paladin/movie', { imdb_id: id })).body.results).toEqual([]);
    const { status, body } = await json(`/api/v1/streams?id=${id}`);
    expect(status).toBe(404);
    for (const providerId of ['archive', 'peertube'])
      expect(body.error.details.diagnostics).toContainEqual(
        expect.objectContaining({ providerId, reason: 'not-found', message: expect.stringContaining(why) }),
      );
  });
});

test('a free film is offered by every protocol, with whose word the licence rests on', async () => {
  const { json, post } = await serving();
  const { streams } = (await json('/stremio/stream/movie/tt0000004.json')).body;
  expect(streams.map(({ description }) => /Public domain.*Wikidata/.test(description))).toEqual([true, true]);
  expect((await json('/v1/movies/4')).body.sources).toHaveLength(2);
  expect((await post('/paladin/movie', { imdb_id: 'tt0000004' })).body.results).toHaveLength(2);
});

test('of two films with one title, the API takes the free one and names the other', async () => {
  const { body } = await (await serving()).json('/api/v1/streams?title=Night+Train');
  expect(body).toMatchObject({
    media: { releaseYear: 1963 },
    namesakes: [{ year: 2008, imdbId: 'tt0000003' }],
    candidates: [{ license: { basis: 'wikidata' } }, { license: { basis: 'wikidata' } }],
  });
});

test.each(['archive', 'peertube'])('the lists of %s hold only what may be offered', async (id) => {
  const { json } = await serving();
  const { items, notice } = (await json(`/api/v1/sources/${id}/catalog/popular`)).body;
  expect(titlesIn(items)).toEqual(['Night Train', 'My Garden in May']);
  expect(items.map(({ license }) => license.basis)).toEqual(['wikidata', 'uploader']);
  expect(notice).toContain('Left out 2 of 4');
  expect(titlesIn((await json(`/stremio/catalog/movie/${id}.json`)).body.metas)).toEqual(titlesIn(items));
  expect((await json(`/stremio/catalog/movie/${id}/search=Far%20Stars.json`)).body.metas).toEqual([]);
});

test('search gives no catalogue’s copy of a film that is not free, and its item cannot be opened by id', async () => {
  const { json } = await serving();
  const sourcesOf = async (text) =>
    (await json(`/api/v1/search?q=${text}`)).body.results.flatMap(({ sourceId }) => sourceId ?? []).sort();
  expect([await sourcesOf('Far+Stars'), await sourcesOf('My+Garden')]).toEqual([[], ['archive', 'peertube']]);
  expect((await json('/api/v1/sources/archive/catalog/videos?item=FarStars')).status).toBe(404);
  const id = `dowser:archive:${Buffer.from('FarStars').toString('base64url')}`;
  expect((await json(`/stremio/stream/movie/${id}.json`)).body.streams).toEqual([]);
});

test('metadata’s contact goes with every request to Wikimedia, those of the proxy too', async () => {
  const { json, wiki } = await serving();
  const [{ stream }] = (await json('/api/v1/streams?id=tt0000005')).body.candidates;
  const mediaRequests = () => wiki.paths().filter((path) => path.endsWith('.webm')).length;
  expect(mediaRequests()).toBe(1);
  const played = await fetch(stream.qualities[480].url, { headers: { 'user-agent': 'Player/1' } });
  await played.arrayBuffer();
  expect([played.status, mediaRequests()]).toEqual([200, 2]);
  for (const { headers } of wiki.requests)
    expect(headers['user-agent']).toMatch(/^stream-dowser.*\(me@example\.org\)$/);
});
