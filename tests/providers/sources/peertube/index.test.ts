import { describe, expect, test } from 'vitest';
import { getBuiltinEmbeds } from '../../../../src/index.ts';
import { peertube, peertubeVideo } from '../../../../src/providers/sources/peertube/index.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { engine, episode, movie, traced } from '../../../support/engine.ts';
import { reply, site } from '../../../support/site.ts';
import { anyMedia, entity, wikiStandIn } from '../../../support/stand-ins.ts';

const uuid = '9c9de5e8-0a1e-484a-b099-e80766180a6d';
const short = 'kkGMgK9ZtnKfYAgnEtQxbv';

const wiki = await wikiStandIn({
  ...entity('Q1', 'Paper Lanterns', {
    P345: 'tt0000001',
    P577: { time: '+1931-01-01T00:00:00Z' },
    P2047: { amount: '+70', unit: 'Q7727' },
    P6216: { id: 'Q19652' },
  }),
  ...entity('Q2', 'Far Stars', { P345: 'tt0000002', P577: { time: '+2014-01-01T00:00:00Z' } }),
});

async function instance(settings = {}) {
  const server = await site({ '*': anyMedia });
  const controls = engine([peertube, ...getBuiltinEmbeds()], {
    settings: { peertube: { instances: [server.url], wikidataUrl: wiki.url, ...settings } },
  });
  return { ...server, controls };
}

test.each([
  [`/w/${short}`, true],
  [`/w/${uuid}?start=1m`, true],
  [`/videos/watch/${uuid};threadId=4`, true],
  [`/videos/embed/${short}`, true],
  ['/videos/watch/42', true],
  [`/w/p/${short}`, true],
  [`/videos/watch/playlist/${uuid}`, true],
  [`/video-playlists/embed/${uuid}`, true],
  ['/w/index.php', false],
])('%s is claimed: %s', (path, claimed) =>
  expect(peertubeVideo.claims.test(new URL(`https://tube.test${path}`))).toBe(claimed),
);

describe.skipIf(lacksData())('recorded replies', () => {
  test('a video with only HLS resolves, with its 34 captions', async () => {
    const { url, routes, controls } = await instance();
    routes[`/api/v1/videos/${short}`] = recorded('peertube/video-hls-only.json', url);
    routes[`/api/v1/videos/${short}/captions`] = recorded('peertube/captions.json', url);
    const { embedId, stream, work } = await controls.resolveUrl({ url: `${url}/w/${short}` });
    expect([embedId, stream.map(({ type }) => type), stream[0].captions.length, work.title]).toEqual([
      'peertube-video',
      ['hls'],
      34,
      'What is PeerTube?',
    ]);
    expect(stream[0].captions.map(({ language }) => language)).toEqual(expect.arrayContaining(['ar', 'zh-Hant']));
  });

  test('a film is found by search, with HLS, MP4, licence and torrent', async () => {
    const { url, routes, controls } = await instance();
    const video = recorded('peertube/video-web-and-hls.json', url);
    routes['/api/v1/search/videos'] = { total: 1, data: [video] };
    routes[`/api/v1/videos/${video.uuid}`] = video;
    routes[`/api/v1/videos/${video.uuid}/captions`] = recorded('peertube/captions-empty.json');
    const result = await controls.runAll({ media: peertube.examples[0] });
    expect({ ...result, torrents: { ...result.torrents } }).toMatchObject({
      stream: { type: 'hls', captions: [] },
      license: { name: 'CC BY-NC' },
      torrents: { 0: { quality: '1080', size: 1597348544 } },
    });
    expect((await controls.catalog('peertube').videos(video.url)).map(({ stream }) => stream.type)).toEqual([
      'hls',
      'file',
    ]);
  });

  test.each(['search-instance', 'search-sepia'])('%s lists its openly licensed rows, and has more', async (name) => {
    const { routes, controls, requests } = await instance();
    const body = recorded(`peertube/${name}.json`);
    routes['/api/v1/search/videos'] = body;
    const { items, hasNextPage } = await controls.catalog('peertube').search('a');
    expect(items.map(({ id }) => id)).toEqual(
      body.data.filter(({ licence }) => licence.id && licence.id < 9).map(({ url }) => url),
    );
    expect([hasNextPage, requests[0].query.getAll('licenceOneOf').join('')]).toEqual([body.total > 24, '12345678']);
    expect(items.map(({ year }) => year)).not.toContain(1970);
  });

  test.each([
    ['event-multilingual', ['mp4', 'webm'], ['480', '1080'], ['en'], /h264-hd\/36c3-10565-eng-Whats/],
    ['event-2008', ['mp4', 'webm'], ['480'], [], /video_h264_720x576/],
  ])('media.ccc.de’s %s resolves without slides, dubs or audio', async (name, ids, qualities, languages, best) => {
    const { url, routes } = await site({ '*': anyMedia });
    routes['/public/events/talk'] = recorded(`media-ccc/${name}.json`, url);
    const { embedId, stream } = await engine(getBuiltinEmbeds(), {
      settings: { 'media-ccc': { baseUrl: url } },
    }).resolveUrl({ url: `${url}/v/talk/oembed` });
    expect([
      embedId,
      stream.map(({ id }) => id),
      Object.keys(stream[0].qualities),
      stream[0].captions.map(({ language }) => language),
    ]).toEqual(['media-ccc', ids, qualities, languages]);
    expect(stream[0].qualities[qualities.at(-1)].url).toMatch(best);
  });
});

test('an episode is found, and a reserved or doubtful video is not', async () => {
  const { url, routes, controls } = await instance();
  const row = (name, id) => ({ uuid: '1', url: `${url}/w/${name.length}`, name, licence: { id, label: 'x' } });
  routes['/api/v1/search/videos'] = {
    total: 3,
    data: [row('Harbour Lights S01E02', 1), row('Signal Hill (1933)', 9), row('Winter Orchard', 7)],
  };
  routes['/api/v1/videos/21'] = {
    uuid: '1',
    name: 'x',
    files: [
      { fileUrl: `${url}/sound.mp4`, resolution: { id: 0 } },
      { fileUrl: `${url}/mute.mp4`, resolution: { id: 720 }, hasAudio: false },
      { fileUrl: `${url}//a.mp4`, resolution: { id: 406 } },
    ],
  };
  expect((await controls.runAll({ media: episode('Harbour Lights', 1, 2) })).stream.qualities).toEqual({
    360: { type: 'mp4', url: `${url}//a.mp4` },
  });
  const why = async (media) => (await traced(controls, { media })).ends.peertube.message;
  expect(await why(movie('Signal Hill', 1933))).toContain('states no open licence');
  expect(await why(movie('Winter Orchard', 1941))).toContain('no match');
});

const problem = (status, body) =>
  reply(status, JSON.stringify({ status, ...body }), { 'content-type': 'application/problem+json' });

test.each([
  [problem(404), 'not-found'],
  [problem(401), 'needs-credentials'],
  [problem(403, { code: 'video_requires_password' }), 'needs-credentials'],
  [reply(429, 'Too many requests', { 'retry-after': '60' }), 'site-failed'],
  [{ uuid, name: 'a', files: [], streamingPlaylists: [], state: { id: 2, label: 'To transcode' } }, 'not-found'],
  [{ uuid, name: 'a', files: 'none' }, 'site-changed'],
])('failure %# gives its reason', async (body, reason) => {
  const { url, routes, controls } = await instance();
  routes['/api/v1/videos/1'] = body;
  await expect(controls.runEmbedScraper({ id: 'peertube-video', url: `${url}/w/1` })).rejects.toMatchObject({ reason });
});

test('an instance that will not serve a remote video sends us to its origin', async () => {
  const [here, origin] = [await instance(), await instance()];
  here.routes['/api/v1/videos/1'] = problem(403, {
    code: 'does_not_respect_follow_constraints',
    originUrl: `${origin.url}/videos/watch/${uuid}`,
  });
  origin.routes[`/api/v1/videos/${uuid}`] = {
    uuid,
    name: 'a',
    streamingPlaylists: [{ playlistUrl: `${origin.url}/a.m3u8` }],
  };
  expect((await here.controls.resolveUrl({ url: `${here.url}/w/1` })).stream[0].playlist).toBe(`${origin.url}/a.m3u8`);
});

test('one instance that is down does not hide another', async () => {
  const up = await site({ '*': { total: 1, data: [{ uuid, name: 'A', licence: { id: 7 } }] } });
  const { controls } = await instance({ instances: [(await site()).url, up.url] });
  expect((await controls.catalog('peertube').latest()).items).toMatchObject([{ id: `${up.url}/videos/watch/${uuid}` }]);
});

async function holding(video) {
  const server = await instance();
  const files = [
    { fileUrl: `${server.url}/a.mp4`, resolution: { id: 480 }, torrentDownloadUrl: `${server.url}/a.torrent` },
  ];
  const whole = { uuid, url: `${server.url}/w/${uuid}`, licence: { id: 8 }, files, ...video };
  server.routes['/api/v1/search/videos'] = { total: 1, data: [whole] };
  server.routes[`/api/v1/videos/${uuid}`] = whole;
  return { ...server, page: whole.url };
}

test('the date of an import does not veto a film’s year, and an uploader’s own date does', async () => {
  const find = async (date) =>
    (await holding({ name: 'Paper Lanterns', duration: 4200, originallyPublishedAt: date })).controls.runAll({
      media: movie('Paper Lanterns', 1931),
    });
  expect(await find('2014-03-02T00:00:00.000Z')).toMatchObject({
    match: { year: 1931 },
    license: { basis: 'wikidata' },
  });
  expect(await find('1979-03-02T00:00:00.000Z')).toBeNull();
});

test('a film that Wikidata knows is not offered on its uploader’s word, but its page resolves', async () => {
  const { controls, page } = await holding({ name: 'Far Stars (2014) 1080p', duration: 10_000 });
  const catalog = controls.catalog('peertube');
  expect((await traced(controls, { media: movie('Far Stars', 2014) })).ends.peertube.message).toContain(
    'Wikidata knows Far Stars (2014)',
  );
  expect((await catalog.search('stars')).items).toEqual([]);
  await expect(catalog.details(page)).rejects.toThrow('uploader’s claim');
  expect((await controls.resolveUrl({ url: page })).work.license).toMatchObject({ basis: 'uploader' });
});

test('a film with no sound track plays', async () => {
  const { controls, routes, url, page } = await holding({ name: 'A' });
  routes[`/api/v1/videos/${uuid}`].files[0].hasAudio = false;
  expect((await controls.resolveUrl({ url: page })).stream[0].qualities[480].url).toBe(`${url}/a.mp4`);
});

test('a video whose uploader allows no download has no torrents', async () => {
  const { controls } = await holding({ name: 'My Garden', downloadEnabled: false });
  const found = await controls.runAll({ media: movie('My Garden') });
  expect([found.downloadable, found.torrents, found.license.basis]).toEqual([false, undefined, 'uploader']);
});

test('a playlist’s link shows the video at its position, or the next that is there', async () => {
  const { controls, routes, url } = await holding({ name: 'Third' });
  const entries = [{ video: { uuid: 'other' } }, { video: null }, { video: { uuid } }];
  routes[`/api/v1/video-playlists/${short}/videos`] = ({ query }) => ({
    data: entries.slice(Number(query.get('start'))),
  });
  const at = (position) =>
    controls.runEmbedScraper({ id: 'peertube-video', url: `${url}/w/p/${short}?playlistPosition=${position}` });
  expect((await at(2)).work.title).toBe('Third');
  await expect(at(4)).rejects.toThrow('no video at position 4');
});

test.each([['/media/2019/1_preview.jpg'], ['/media/2019']])(
  'a talk’s WebVTT lies with its poster, %s',
  async (poster) => {
    const { url, routes } = await site({ '*': anyMedia });
    routes['/public/events/talk'] = {
      title: 'A talk',
      poster_url: url + poster,
      recordings: [
        { recording_url: `${url}/cdn/a.mp4`, mime_type: 'video/mp4', height: 576 },
        {
          recording_url: `${url}/cdn/subs/a.vtt`,
          filename: 'a.vtt',
          folder: 'subs',
          mime_type: 'text/vtt',
          language: 'eng',
        },
      ],
    };
    const controls = engine(getBuiltinEmbeds(), { settings: { 'media-ccc': { baseUrl: url } } });
    expect((await controls.resolveUrl({ url: `${url}/v/talk` })).stream[0].captions[0].url).toBe(
      `${url}/media/2019/a.vtt`,
    );
  },
);
