import { describe, expect, test } from 'vitest';
import { jellyfinSource } from '../../../../src/index.ts';
import { folder } from '../../../support/cleanup.ts';
import { dowser } from '../../../support/cli.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { collect, engine, episode, movie, traced } from '../../../support/engine.ts';
import { jellyfinStandIn, startPlaying } from '../../../support/media-servers.ts';
import { server as dowserServer } from '../../../support/server.ts';
import { mkv, reply } from '../../../support/site.ts';

const token = 'hush "hush"';
const id = (n) => `${n}`.padStart(32, '0');
const versions = (Container, Path, Codec = 'h264') => [
  {
    Id: 'v1',
    Container,
    Path,
    MediaStreams: [
      { Type: 'Video', Index: 1, Codec, Width: 1280, Height: 720 },
      { Type: 'Audio', Index: 2, Codec: 'aac' },
      { Type: 'Subtitle', Index: 4, Language: 'fre', IsTextSubtitleStream: true },
      { Type: 'Subtitle', Index: 5, Language: 'eng', IsTextSubtitleStream: false },
    ],
  },
];
const plain = versions('mov,mp4,m4a,3gp,3g2,mj2', '/media/a.mp4');
const filler = Array.from({ length: 600 }, (_, n) => ({ Id: id(1000 + n), Type: 'Movie', Name: `Film ${n}` }));

const server = await jellyfinStandIn(token, [
  { Id: id(1), Type: 'Movie', Name: 'Salt and Iron', ProductionYear: 1938, MediaSources: plain },
  {
    Id: id(2),
    Type: 'Movie',
    Name: 'Winter Orchard',
    MediaSources: versions('mkv,webm', '/media/a.mkv', 'hevc'),
    bytes: mkv,
  },
  ...['NotAllowed', 'NoCompatibleStream', 'RateLimitExceeded'].map((ErrorCode, n) => ({
    Id: id(10 + n),
    Type: 'Movie',
    Name: ErrorCode,
    ErrorCode,
  })),
  { Id: id(4), Type: 'Series', Name: 'Harbour Lights' },
  { Id: id(5), Type: 'Episode', SeriesId: id(4), Name: 'Placeholder', ParentIndexNumber: 1, IndexNumber: 1 },
  {
    Id: id(6),
    Type: 'Episode',
    SeriesId: id(4),
    Name: 'Double',
    ParentIndexNumber: 1,
    IndexNumber: 2,
    IndexNumberEnd: 3,
    MediaSources: plain,
  },
  ...filler,
  { Id: id(3), Type: 'Movie', Name: '七人の侍', ProviderIds: { Imdb: 'tt0047478' }, MediaSources: plain },
]);
const url = `${server.url}/jf`;
const controlsFor = (options = {}, own = {}) => engine([jellyfinSource({ url, token, ...own })], options);

test('a file plays as it is, with its text subtitles, and the token stays out of its address', async () => {
  const { stream } = await controlsFor().runAll({ media: movie('Salt & Iron', 1938) });
  expect(stream).toMatchObject({
    qualities: { 720: { url: `${url}/Videos/${id(1)}/stream.mp4?static=true&mediaSourceId=v1` } },
    captions: [{ language: 'fr', url: `${url}/Videos/${id(1)}/v1/Subtitles/4/Stream.vtt` }],
    headers: { Authorization: expect.stringContaining('MediaBrowser Token=') },
  });
});

test('what a browser cannot play is transcoded for it, and left alone for others', async () => {
  const media = movie('Winter Orchard');
  expect((await controlsFor().runAll({ media })).stream.qualities[720].container).toBe('mkv');
  const { result, traces } = await traced(controlsFor({ target: 'browser' }), { media });
  expect(result.stream.playlist).toMatch(/master\.m3u8\?mediaSourceId=v1&videoCodec=h264.*ApiKey=hush/);
  expect(traces.filter(({ url: address }) => address?.includes('ApiKey=REDACTED'))).toHaveLength(2);
  expect(JSON.stringify(traces)).not.toContain('hush');
});

test('a film under another name is found by id, on a later page', async () => {
  expect(
    (await controlsFor().runAll({ media: movie('Seven Samurai', 1954, { imdbId: 'tt0047478' }) })).match.title,
  ).toBe('七人の侍');
  expect(await controlsFor().runAll({ media: movie('Seven Samurai', 1954, { imdbId: 'tt0000001' }) })).toBeNull();
});

test('a double episode is found, and a placeholder is not', async () => {
  const found = await Promise.all(
    [
      [1, 3],
      [1, 1],
      [2, 1],
    ].map(([season, number]) => controlsFor().runAll({ media: episode('Harbour Lights', season, number) })),
  );
  expect(found.map((result) => result?.match.title)).toEqual(['Harbour Lights S01E03', undefined, undefined]);
});

test('the catalogue goes from a show to a stream, and pages', async () => {
  const catalog = controlsFor().catalog('jellyfin');
  const [show] = (await catalog.popular({ filters: { type: 'show' } })).items;
  const [double] = await catalog.children((await catalog.children(catalog.idFromUrl(show.url)))[0].id);
  expect([double.title, (await catalog.videos(double.id)).length]).toEqual(['Double', 1]);
  expect([
    (await catalog.search('Film', { page: 24 })).hasNextPage,
    (await catalog.search('Film', { page: 25 })).hasNextPage,
  ]).toEqual([true, false]);
  await expect(catalog.details('../Users')).rejects.toThrow('not a Jellyfin id');
});

test.each([
  ['NotAllowed', {}, 'needs-credentials'],
  ['NoCompatibleStream', {}, 'unsupported'],
  ['RateLimitExceeded', {}, 'site-failed'],
  ['Salt and Iron', { token: 'wrong' }, 'needs-credentials'],
  ['Salt and Iron', { token: undefined }, 'needs-credentials'],
])('%s with %j gives its reason', async (title, own, reason) => {
  expect((await traced(controlsFor({}, own), { media: movie(title) })).ends.jellyfin.reason).toBe(reason);
});

test('a server that is starting is a failed site, and a second instance takes over', async () => {
  const starting = await jellyfinStandIn(token, []);
  starting.routes['*'] = reply(503, '<html>', { 'retry-after': '030' });
  const controls = engine([
    jellyfinSource({ id: 'home', rank: 2, url: starting.url, token }),
    jellyfinSource({ id: 'away', rank: 1, url, token }),
  ]);
  expect(await traced(controls, { media: movie('Salt and Iron') })).toMatchObject({
    result: { sourceId: 'away' },
    ends: { home: { reason: 'site-failed' } },
  });
});

const video = (more = {}) => ({ Type: 'Video', Index: 1, Codec: 'h264', Width: 1280, Height: 720, ...more });
const sound = (Index, more = {}) => ({ Type: 'Audio', Index, Codec: 'aac', ...more });
const version = (Id, MediaStreams = [video(), sound(2)], more = {}) => ({
  Id,
  Container: 'mp4',
  MediaStreams,
  ...more,
});
const hevc = (Id, more = {}) => version(Id, [video({ Codec: 'hevc' }), sound(2)], more);
const row = (n, more = {}) => ({
  Id: id(n),
  Type: 'Movie',
  Name: 'Paper Lanterns',
  ProductionYear: 1931,
  MediaSources: [version(`v${n}`)],
  ...more,
});
const ProviderIds = { Imdb: 'tt0000007' };
const lanterns = movie('Paper Lanterns', 1931, { imdbId: 'tt0000007' });

async function library(items, options = {}) {
  const home = await jellyfinStandIn(token, items);
  const source = jellyfinSource({ url: `${home.url}/jf`, token });
  const controls = engine([source], { target: 'browser', ...options });
  const streams = async (media = lanterns) => (await collect(controls.streams({ media }))).map(({ stream }) => stream);
  return { ...home, source, controls, streams, catalog: controls.catalog('jellyfin') };
}

/** What the viewer gets: the file, or what the server's transcode is made of. */
async function played(source, options = {}) {
  const { streams, transcodes } = await library([row(1, { MediaSources: [source] })], options);
  const [stream] = await streams();
  if (stream?.type !== 'hls') return stream?.type;
  await startPlaying(stream);
  return [...transcodes.values()][0];
}

test('a film in a collection is listed, and is found by id', async () => {
  const { catalog, streams } = await library([row(1, { Name: 'Laternen', collection: 'Classics', ProviderIds })]);
  expect((await catalog.latest()).items).toMatchObject([{ title: 'Laternen' }]);
  expect(await streams()).toHaveLength(1);
});

describe('the sound', () => {
  const beside = sound(0, { IsExternal: true, Codec: 'ac3' });
  test.each([
    ['the default track, when it is not the first', [sound(2), sound(3, { IsDefault: true })], undefined, { sound: 3 }],
    ['the user’s choice before the default', [sound(2, { IsDefault: true }), sound(3)], 3, { sound: 3 }],
    ['the file’s own, whatever lies beside it', [beside, sound(2)], undefined, 'file'],
    ['the file’s own, converted', [{ ...beside, Codec: 'aac' }, sound(2, { Codec: 'dts' })], undefined, { sound: 2 }],
    ['the one beside the file, when the user chose it', [beside, sound(2)], 0, { sound: 0 }],
  ])('is %s', async (_, tracks, DefaultAudioStreamIndex, expected) => {
    const got = await played(version('v', [video(), ...tracks], { DefaultAudioStreamIndex }));
    expect({ got }).toMatchObject({ got: expected });
  });

  test('is left to a native player, where the file has it', async () => {
    expect(await played(version('v', [video(), sound(2), sound(3, { IsDefault: true })]), { target: 'native' })).toBe(
      'file',
    );
  });
});

test.each([{ BitDepth: 10 }, { Profile: 'High 10' }])('H.264 with %j reaches a browser in 8 bits', async (depth) => {
  expect(await played(version('v', [video(depth), sound(2)]))).toMatchObject({ bits: 8 });
  expect(await played(version('v', [video(depth), sound(2)], { SupportsTranscoding: false }))).toBeUndefined();
});

test.each([
  ['browser', ['hevc', 'h264'], { Codec: 'hevc' }, 'aac', 'file'],
  ['browser', ['hevc', 'h264'], { Codec: 'hevc', BitDepth: 10 }, 'aac', 'hls'],
  ['browser', ['aac', 'eac3'], {}, 'eac3', 'file'],
  ['browser', ['aac', 'eac3'], { Codec: 'hevc' }, 'aac', 'hls'],
  ['native', ['h264', 'aac'], {}, 'dts', 'hls'],
  ['native', ['h264'], {}, 'dts', 'file'],
])('a %s player that decodes %j gets %j with %s as %s', async (target, decodes, picture, Codec, type) => {
  const MediaSources = [version('v', [video(picture), sound(2, { Codec })])];
  const { streams } = await library([row(1, { MediaSources })], { target, decodes });
  expect(await streams()).toMatchObject([{ type }]);
});

test('versions are named, verifying starts none, and each plays its own cut', async () => {
  const MediaSources = [hevc('a', { Name: 'Theatrical' }), hevc('b', { Name: "Director's Cut" })];
  const { streams, transcodes } = await library([row(1, { MediaSources })]);
  const found = await streams();
  expect([found.map(({ label }) => label), transcodes.size]).toEqual([['Theatrical', "Director's Cut"], 0]);
  for (const stream of found) await startPlaying(stream);
  expect([...transcodes.values()].map((job) => job.version)).toEqual(['a', 'b']);
});

test('a file’s name is no label', async () => {
  const MediaSources = [version('v', undefined, { Name: 'Lanterns (1931)', Path: 'D:\\Films\\Lanterns (1931).mp4' })];
  expect((await (await library([row(1, { MediaSources })])).streams())[0].label).toBeUndefined();
});

test('viewers of one server, at once or from its memory, get a transcode each', async () => {
  const { source, transcodes, paths } = await library([row(1, { MediaSources: [hevc('a')] })]);
  const { json } = await dowserServer({ providers: [source] });
  const ask = async () => (await json('/api/v1/streams?title=Paper+Lanterns&year=1931')).body;
  const replies = [...(await Promise.all([ask(), ask()])), await ask()];
  expect([paths().filter((path) => path.endsWith('PlaybackInfo')).length, transcodes.size]).toEqual([1, 0]);
  for (const { candidates } of replies) expect(await startPlaying(candidates[0].stream)).toBe(200);
  expect(transcodes.size).toBe(3);
});

describe('copies', () => {
  const ids = async (items, media?) => (await (await library(items)).streams(media)).map((stream) => stream.id);

  test.each([
    ['a file', version('away'), {}],
    ['a transcode', hevc('away'), {}],
    ['a file, and the copy has another name', version('away'), { Name: 'Laternen' }],
  ])('a second library’s plays when the first disk is away, for %s', async (_, first, more) => {
    const items = [row(1, { ProviderIds, away: true, MediaSources: [first] }), row(2, { ProviderIds, ...more })];
    expect(await ids(items)).toEqual(['v2']);
  });

  test('each is offered, but a remake or a second half is none', async () => {
    const items = [row(1), row(2), row(3, { ProductionYear: 1990 })];
    expect(await ids(items, movie('Paper Lanterns'))).toEqual(['v1', 'v2']);
    const halves = ['Two', 'One'].map((n, at) => row(at, { Name: `Paper Lanterns: Part ${n}`, ProviderIds }));
    expect(await ids(halves)).toEqual(['v1']);
  });

  test('a season may be in the second library alone', async () => {
    const show = (n) => ({ Id: id(n), Type: 'Series', Name: 'Harbour Lights' });
    const late = row(3, { Type: 'Episode', SeriesId: id(2), ParentIndexNumber: 2, IndexNumber: 1 });
    expect(await ids([show(1), show(2), late], episode('Harbour Lights', 2, 1))).toEqual(['v3']);
  });

  test.each([{ Name: 'Paper Lanterns: Part One' }, { RunTimeTicks: 11_000e7 }])(
    'a matching id wins with %j',
    async (more) => {
      const items = [row(1, { ProviderIds: { Imdb: 'tt0000008' } }), row(2, { ProviderIds, ...more })];
      expect(await ids(items, { ...lanterns, duration: 5400 })).toEqual(['v2']);
      expect(await ids(items, { type: 'movie', title: '', imdbId: 'tt0000007' })).toEqual(['v2']);
    },
  );
});

test.each(['/', '/web', '/web/', '/web/#/home.html', '/web/index.html#!/details?id=1', '/web/?a=b'])(
  'an address that ends in %s works',
  async (end) => {
    const found = await controlsFor({}, { url: url + end }).runAll({ media: movie('Salt and Iron') });
    expect(found.match.url).toBe(`${url}/web/#/details?id=${id(1)}`);
  },
);

test('dowser init adds it from the address of its web app', async () => {
  const { stdout } = await dowser(['init', `${url}/web/#/home.html`, '--token', token], { cwd: folder() });
  expect(stdout).toContain('Added "jellyfin"');
});

test('a season’s page opens, and a special is listed once', async () => {
  const part = (n, ParentIndexNumber, more = {}) =>
    row(n, { Type: 'Episode', Name: `E${n}`, SeriesId: id(1), ParentIndexNumber, IndexNumber: 1, ...more });
  const {
    catalog,
    url: home,
    streams,
  } = await library([
    { Id: id(1), Type: 'Series', Name: 'Harbour Lights' },
    { Id: id(2), Type: 'Season', Name: 'Season 1', SeriesId: id(1), IndexNumber: 1 },
    part(3, 0, { airedIn: 1 }),
    part(4, 1),
  ]);
  const titles = async (of) => (await catalog.children(of)).map(({ title }) => title);
  expect(await titles(catalog.idFromUrl(`${home}/jf/web/#/details?id=${id(2)}&serverId=a`))).toEqual(['E4']);
  expect(await Promise.all([id(1), `${id(1)}:0`, `${id(1)}:1`].map(titles))).toEqual([
    ['Specials', 'Season 1'],
    ['E3'],
    ['E4'],
  ]);
  expect(await streams(episode('Harbour Lights', 1, 1))).toMatchObject([{ id: 'v4' }]);
});

test('broken rows fail no list, and pages neither repeat nor lose a work', async () => {
  const items = Array.from({ length: 60 }, (_, n) => row(n, { Name: `Film ${n}`, ...(n % 8 === 0 && { Id: n }) }));
  const { catalog, streams } = await library([...items, row(60, { Name: undefined, ProviderIds })]);
  const pages = await Promise.all([1, 2, 3].map((page) => catalog.latest({ page })));
  const listed = pages.flatMap((page) => page.items.map(({ title }) => title));
  expect(listed.filter((title) => title.startsWith('Film'))).toEqual(
    items.filter((_, n) => n % 8).map(({ Name }) => Name),
  );
  expect(pages.map(({ hasNextPage }) => hasNextPage)).toEqual([true, true, false]);
  expect(await streams()).toMatchObject([{ id: 'v60' }]);
});

test('a list whose rows are all broken names the field', async () => {
  const { catalog } = await library(Array.from({ length: 30 }, (_, n) => row(n, { Id: n })));
  await expect(catalog.latest()).rejects.toThrow('Items.0.Id');
});

test('a search by year reaches the last of many hits', async () => {
  const { catalog } = await library([...filler, row(1, { Name: 'Film of 1931' })]);
  expect((await catalog.search('Film', { filters: { year: '1931' } })).items).toHaveLength(1);
});

test.each(['Iso', 'Dvd', 'BluRay'])('a disc of the type %s is transcoded, whatever is inside it', async (VideoType) => {
  const disc = version('v', undefined, { VideoType, Container: 'mp4' });
  expect(await played(disc, { target: 'native' })).toMatchObject({ version: 'v' });
});

test('the device that a user’s token belongs to keeps its name', async () => {
  const { streams, device } = await library([row(1)], { target: 'native' });
  expect([(await streams()).length, device]).toEqual([1, { Device: 'Living room', Version: '2.1' }]);
});

describe.skipIf(lacksData())('recorded replies', () => {
  test.each(['item-audio-m4a', 'item-audio-no-provider-ids'])('%s parses, and is no video', async (name) => {
    const item = recorded(`jellyfin/${name}.json`);
    const real = await jellyfinStandIn(token, [{ ...item, Type: 'Movie' }]);
    const controls = engine([jellyfinSource({ url: `${real.url}/jf`, token })]);
    expect((await controls.catalog('jellyfin').details(item.Id)).duration).toBe(item.RunTimeTicks / 1e7);
    expect((await traced(controls, { media: movie(item.Name) })).ends.jellyfin).toMatchObject({
      reason: 'not-found',
      message: 'No streams found',
    });
  });
});
