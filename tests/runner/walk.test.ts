// How streams with a warning are ranked, by the library and by the server.
import { describe, expect, test } from 'vitest';
import { fileStream, hlsStream } from '../../src/toolkit/streams.ts';
import { collect, engine, movie, source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { clip, mediaPlaylist, mp4, reply, site } from '../support/site.ts';

const host = await site({
  '/whole.mp4': clip('film.mp4'),
  '/short.mp4': mp4,
  '/unchecked.mp4': reply(429),
  '/garbled.m3u8': mediaPlaylist('#EXT-X-KEY:METHOD=AES-128,URI="wrong.key"', '#EXTINF:2,', '0.ts'),
  '/wrong.key': Buffer.alloc(16, 0xa7),
  '/0.ts': clip('aes/00.ts.bin'),
});
const media = movie('Paper Lanterns', 1931, { duration: 40 });

const streamOf = (id) =>
  id === 'garbled' ? hlsStream(`${host.url}/${id}.m3u8`, { id }) : fileStream(`${host.url}/${id}.mp4`, { id });

/** A source for each of these streams, the first with the highest rank. */
const sourcesOf = (...ids) =>
  ids.map((id, at) => source(id, 100 - at, async () => ({ stream: [streamOf(id)] }), { hosts: [host.host] }));

const worstFirst = ['garbled', 'short', 'unchecked', 'whole'];

describe('the lesser flaw goes before the higher rank', () => {
  test.each([
    ['garbled', 'short'],
    ['short', 'unchecked'],
    ['unchecked', 'whole'],
  ])('in runAll: a stream that is %s loses to one that is %s', async (worse, better) =>
    expect((await engine(sourcesOf(worse, better)).runAll({ media })).sourceId).toBe(better),
  );

  test('in the list of all candidates', async () => {
    const found = await collect(engine(sourcesOf(...worstFirst)).streams({ media }));
    expect(found.map(({ sourceId }) => sourceId)).toEqual(worstFirst.toReversed());
  });

  test('among the streams of one source', async () => {
    const controls = engine([source('all', 1, async () => ({ stream: worstFirst.map(streamOf) }))]);
    const { stream } = await controls.runSourceScraper({ id: 'all', media });
    expect(stream.map(({ id }) => id)).toEqual(worstFirst.toReversed());
  });
});

test('a stream with a warning still waits for the end when patience has run out', async () => {
  let onFirst = () => {};
  const first = new Promise<void>((resolve) => {
    onFirst = resolve;
  });
  const late = source('late', 200, () => first.then(() => ({ stream: [streamOf('whole')] })));
  const ids = [];
  for await (const { sourceId } of engine([late, ...sourcesOf('short', 'whole')]).streams({ media, patienceMs: 200 })) {
    ids.push(sourceId);
    onFirst();
  }
  expect(ids).toEqual(['whole', 'late', 'short']);
});

test('a copy that is half as long as the work has no warning', async () =>
  expect(await engine(sourcesOf('whole')).runAll({ media: { ...media, duration: 80 } })).not.toHaveProperty('warning'));

test('of one stream’s qualities, a flawed one is dropped, and one that could not be checked is kept', async () => {
  const file = (id) => ({ type: 'mp4', url: `${host.url}/${id}.mp4` });
  const stream = [
    { ...streamOf('whole'), qualities: { 1080: file('short'), 720: file('unchecked'), 360: file('whole') } },
  ];
  const found = await engine([source('all', 1, async () => ({ stream }))]).runAll({ media });
  expect(Object.keys(found.stream.qualities)).toEqual(['360', '720']);
});

describe('the server puts a candidate with a warning last', () => {
  const service = async () => ({ type: 'movie', title: media.title, year: 1931, duration: media.duration });

  test.each([
    ['garbled', ''],
    ['short', ''],
    ['unchecked', ''],
    ['short', '&prefer=short'],
  ])('one that is %s, whatever its score%s', async (flawed, query) => {
    const { json } = await server({ providers: sourcesOf(flawed, 'whole'), metadata: { service } });
    const { candidates } = (await json(`/api/v1/streams?title=Paper+Lanterns${query}`)).body;
    expect(candidates.map(({ sourceId, warning }) => [sourceId, warning])).toEqual([
      ['whole', undefined],
      [flawed, expect.any(String)],
    ]);
  });
});
