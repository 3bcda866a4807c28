import { describe, expect, test } from 'vitest';
import { demoMetadata } from '../../src/demo/works.ts';
import { Queue } from '../../src/player/queue.ts';
import { fileStream, hlsStream } from '../../src/toolkit/index.ts';
import { collect, embed, engine, film, source } from '../support/engine.ts';
import { server } from '../support/server.ts';
import { clip, mediaPlaylist, mp4, reply, site } from '../support/site.ts';

const cdn = await site({
  '/sound.mp4': clip('film.mp4'),
  '/unchecked.mp4': reply(429, '', { 'retry-after': '60' }),
  '/short.mp4': mp4,
  '/garbled.m3u8': mediaPlaylist('#EXT-X-KEY:METHOD=AES-128,URI="decoy.key"', '#EXTINF:2,', '00.ts'),
  '/decoy.key': Buffer.from('0123456789abcdef'),
  '/00.ts': clip('aes/00.ts.bin'),
});
const media = { ...film, duration: 40 };
const bestFirst = ['sound', 'unchecked', 'short', 'garbled'];
const streamOf = (id) =>
  id === 'garbled' ? hlsStream(`${cdn.url}/${id}.m3u8`, { id }) : fileStream(`${cdn.url}/${id}.mp4`, { id });
const gives =
  (...kinds) =>
  async () => ({ stream: kinds.map(streamOf) });
const kindsOf = (candidates) => candidates.map(({ stream }) => stream.id);

const service = async (...args) => ({ ...(await demoMetadata(...args)), duration: media.duration });
const serve = (providers, options) => server({ providers, allowHosts: [cdn.host], metadata: { service }, ...options });
const path = '/api/v1/streams?id=tt99000001';

/** Each row is the kinds of stream, from the highest rank down. */
const lineUps = [
  ...bestFirst.flatMap((first) => bestFirst.filter((second) => second !== first).map((second) => [first, second])),
  bestFirst.toReversed(),
  ['short', 'sound', 'garbled', 'unchecked'],
];

describe.each(lineUps.map((kinds) => [kinds]))('of sources that give %j', (kinds) => {
  const expected = bestFirst.filter((kind) => kinds.includes(kind));
  const sources = kinds.map((kind, at) => source(kind, 200 - 50 * at, gives(kind)));

  test('the library puts the least flawed first', async () => {
    const controls = engine(sources);
    expect((await controls.runAll({ media })).sourceId).toBe(expected[0]);
    expect(kindsOf(await collect(controls.streams({ media })))).toEqual(expected);
  });

  test('so do the server’s routes, the cache and the player', async () => {
    const { json } = await serve(sources);
    const { candidates } = (await json(path)).body;
    expect(kindsOf(candidates)).toEqual(expected);
    expect(kindsOf((await json(`${path}&prefer=${expected.at(-1)}`)).body.candidates)).toEqual(expected);
    const omss = (await json('/v1/movies/99000001')).body.sources;
    expect(omss.map(({ provider }) => provider.id)).toEqual(expected);
    const stremio = (await json('/stremio/stream/movie/tt99000001.json')).body.streams;
    expect(stremio.map((one) => bestFirst.find((kind) => JSON.stringify(one).includes(kind)))).toEqual(expected);

    // Node has no <video> to ask which sound it decodes.
    const queue = new Queue([], () => {});
    queue.all = candidates.toReversed().map(({ audioCodec: _, ...candidate }) => candidate);
    expect(kindsOf(queue.left)).toEqual(expected);
  });
});

test('the streams of one page or one catalogue item go in the same order', async () => {
  const all = gives('garbled', 'unchecked', 'sound');
  const providers = [embed('page', 1, all, { generic: true }), source('shelf', 1, all, { catalog: { videos: all } })];
  const [controls, api] = [engine(providers), await serve(providers)];
  const orders = [
    (await controls.resolveUrl({ url: cdn.url })).stream.map(({ id }) => id),
    kindsOf(await controls.catalog('shelf').videos('1')),
    (await api.post('/api/v1/resolve', { url: cdn.url })).body.streams.map(({ id }) => id),
    kindsOf((await api.json('/api/v1/sources/shelf/catalog/videos?item=1')).body.candidates),
  ];
  expect(orders).toEqual(orders.map(() => ['sound', 'unchecked', 'garbled']));
});

test.each(['short', 'garbled'])('a %s stream does not start the server’s wait for the film', async (kind) => {
  const late = () => new Promise((resolve) => setTimeout(resolve, 250)).then(gives('sound'));
  const { json } = await serve([source(kind, 200, gives(kind)), source('late', 100, late)], { waitMs: 0 });
  expect(kindsOf((await json(path)).body.candidates)).toEqual(['sound', kind]);
});
