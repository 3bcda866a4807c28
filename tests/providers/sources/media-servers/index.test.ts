import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { makeMemoryStore } from '../../../../src/engine/open-memory.ts';
import { parseConfig } from '../../../../src/host/config/load.ts';
import { makeInstance } from '../../../../src/host/config/providers.ts';
import { embySource, kodiSource, plexSource } from '../../../../src/index.ts';
import { filesOf, subtitlesOf } from '../../../../src/providers/sources/media-servers/kodi.ts';
import { serverAddress } from '../../../../src/providers/sources/media-servers/site.ts';
import { folder } from '../../../support/cleanup.ts';
import { dowser } from '../../../support/cli.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { collect, engine, episode, film, movie, traced } from '../../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../../support/fuzz.ts';
import { jellyfinStandIn, kodiStandIn, plexStandIn, startPlaying } from '../../../support/media-servers.ts';
import { linksIn, server } from '../../../support/server.ts';
import { redirect, site } from '../../../support/site.ts';

const secret = 'hush-hush-77';
const streamsOf = async (source, media, options = {}) =>
  (await collect(engine([source], options).streams({ media }))).map(({ stream }) => stream);

const embyVersion = (n, Codec = 'h264') => ({
  Id: `mediasource_${n}`,
  Container: 'mp4',
  MediaStreams: [
    { Type: 'Video', Index: 0, Codec, Height: 720 },
    { Type: 'Subtitle', Index: 2, Language: 'ger', IsTextSubtitleStream: true },
  ],
});
const embyRow = (Id, Type, Name, more = {}) => ({ Id, Type, Name, MediaSources: [embyVersion(Id)], ...more });

const plexVersion = (n, more = {}, part = {}) => ({
  id: n,
  videoCodec: 'h264',
  audioCodec: 'aac',
  width: 1920,
  height: 820,
  Part: [{ key: `/library/parts/${n}/1/file.mp4`, file: '/srv/films/a.mp4', ...part }],
  ...more,
});
const plexRow = (n, type, title, more = {}) => ({ ratingKey: `${n}`, type, title, Media: [plexVersion(n)], ...more });
const plexSubtitles = [
  { streamType: 3, codec: 'srt', languageCode: 'deu', key: '/library/streams/1' },
  { streamType: 3, codec: 'srt', languageCode: 'eng' },
  { streamType: 3, codec: 'idx', languageCode: 'fra', key: '/library/streams/2' },
];

/** The same small library on each kind of server. */
const homes = {
  emby: await jellyfinStandIn(
    secret,
    [
      embyRow('1', 'Movie', 'Paper Lanterns', { ProductionYear: 1931, ImageTags: { Primary: 'a' } }),
      embyRow('2', 'Movie', 'Laternen', { ProductionYear: 1950, ProviderIds: { IMDB: 'tt0000007' } }),
      embyRow('3', 'Series', 'Harbour Lights'),
      embyRow('4', 'Episode', 'Fog', { SeriesId: '3', ParentIndexNumber: 1, IndexNumber: 2 }),
      embyRow('5', 'Episode', 'Gala', { SeriesId: '3', ParentIndexNumber: 0, IndexNumber: 1, airedIn: 1 }),
    ],
    { emby: true },
  ),
  plex: await plexStandIn(secret, [
    {
      type: 'movie',
      rows: [
        plexRow(1, 'movie', 'Paper Lanterns', {
          year: 1931,
          thumb: '/library/metadata/1/thumb/5',
          Media: [plexVersion(1, {}, { Stream: plexSubtitles })],
        }),
        plexRow(2, 'movie', 'Laternen', { year: 1950, Guid: [{ id: 'imdb://tt0000007' }] }),
      ],
    },
    { type: 'artist', rows: [] },
    {
      type: 'show',
      rows: [
        plexRow(3, 'show', 'Harbour Lights'),
        plexRow(4, 'episode', 'Fog', { grandparentRatingKey: '3', parentIndex: 1, index: 2 }),
        plexRow(5, 'episode', 'Gala', { grandparentRatingKey: '3', parentIndex: 0, index: 1 }),
      ],
    },
  ]),
  kodi: await kodiStandIn(secret, {
    movies: [
      {
        movieid: 1,
        title: 'Paper Lanterns',
        year: 1931,
        file: '/srv/A #1.mp4',
        art: { poster: 'image://%2fsrv%2fa.jpg/' },
      },
      { movieid: 2, title: 'Laternen', year: 1950, file: '/srv/b.mp4', uniqueid: { unknown: 'tt0000007' } },
    ],
    tvshows: [{ tvshowid: 1, title: 'Harbour Lights', year: 1970, premiered: '1970-01-01' }],
    episodes: [
      { episodeid: 1, title: 'Fog', season: 1, episode: 2, file: '/srv/b.mp4' },
      { episodeid: 2, title: 'Gala', season: 0, episode: 1, specialsortseason: 1, file: '/srv/b.mp4' },
    ],
    files: ['/srv/A #1.mp4', '/srv/A #1.de.srt', '/srv/b.mp4'],
  }),
};

describe.each([
  ['emby', 'token', '/web/index.html#!/item?id=3&serverId=a'],
  ['plex', 'token', '/web/index.html#!/server/abc/details?key=%2Flibrary%2Fmetadata%2F3&context=home'],
  ['kodi', 'password', '/#tvshow/1'],
])('%s', (type, key, showPage) => {
  const home = homes[type];
  function configured(more = {}) {
    const instances = [{ type, url: home.url + showPage, [key]: secret, ...more }];
    return makeInstance(parseConfig(JSON.stringify({ version: 1, instances }), 'a test', {}).instances[0]);
  }
  const controls = engine([configured()]);

  test('finds a film with its subtitles, and keeps the login in a header', async () => {
    const { result, traces } = await traced(controls, { media: film });
    expect(result.stream).toMatchObject({ type: 'file', captions: [{ language: 'de' }] });
    const { headers, ...rest } = result.stream;
    expect(await (await fetch(result.stream.captions[0].url, { headers })).text()).toContain('Hallo');
    expect(JSON.stringify([rest, result.match, traces])).not.toContain(secret);
  });

  test.each([
    [{ type: 'movie', title: '', imdbId: 'tt0000007' }, 'Laternen'],
    [movie('Lanterns of Paper', 1950, { imdbId: 'tt0000007' }), 'Laternen'],
    [movie('Paper Lanterns', 1990), undefined],
    [movie('Laternen', 1950, { imdbId: 'tt0000008' }), undefined],
    [episode('Harbour Lights', 1, 2, { releaseYear: 1960 }), 'Harbour Lights S01E02'],
    [episode('Harbour Lights', 1, 1), undefined],
  ])('answers %j with %s', async (media, title) => {
    expect((await controls.runAll({ media }))?.match.title).toBe(title);
  });

  test('has a catalogue that goes from a page of the web app to a stream', async () => {
    const catalog = controls.catalog(type);
    const titles = (items) => items.map(({ title }) => title);
    expect(titles((await catalog.latest()).items)).toEqual(['Paper Lanterns', 'Laternen', 'Harbour Lights']);
    expect(titles((await catalog.search('la', { filters: { type: 'movie', year: '1950' } })).items)).toEqual([
      'Laternen',
    ]);
    const show = await catalog.details(catalog.idFromUrl(home.url + showPage));
    const seasons = await catalog.children(catalog.idFromUrl(show.url));
    const episodes = await catalog.children(seasons[1].id);
    expect(titles([...seasons, ...episodes])).toEqual(['Specials', 'Season 1', 'Fog']);
    expect(await catalog.videos(episodes[0].id)).toHaveLength(1);
    for (const id of ['../1', '1:x', show.id.replace(/\d+/, '99')])
      await expect(catalog.details(id)).rejects.toMatchObject({ reason: 'not-found' });
  });

  test('says when the login is wrong', async () => {
    const { ends } = await traced(engine([configured({ [key]: 'wrong' })]), { media: film });
    expect(ends[type].reason).toBe('needs-credentials');
  });

  test('is told from the other kinds, and added, by dowser init', async () => {
    const cwd = folder();
    await dowser(['init', home.url + showPage, `--${key}`, secret], { cwd });
    const { instances } = JSON.parse(readFileSync(`${cwd}/dowser.config.json`, 'utf8'));
    expect(instances).toEqual([{ type, id: type, url: home.url, [key]: secret }]);
  });

  test('is served with its poster, without its login or paths, and not to pages on other sites', async () => {
    const { json, logs } = await server({ providers: [configured()] });
    const path = '/api/v1/streams?title=Paper+Lanterns&year=1931';
    const { body } = await json(path);
    const [{ stream, match }] = body.candidates;
    for (const url of [Object.values(stream.qualities)[0].url, stream.captions[0].url, match.poster])
      expect((await fetch(url)).status).toBe(200);
    expect(JSON.stringify([body, logs, (await json('/api/v1/sources')).body])).not.toMatch(/hush-hush|srv/);
    expect((await json(path, { headers: { origin: 'https://other.test' } })).body.candidates).toBeUndefined();
  });

  test('gives its login for its own pictures alone', () => {
    const settings = { url: home.url, [key]: secret };
    const links = [
      '/library/metadata/1/thumb/../../../sections/1/refresh',
      '/jsonrpc',
      '/emby/Users',
      '0/image/image%3Aa',
    ];
    expect(links.flatMap((link) => configured().posterHeaders(home.url + link, settings) ?? [])).toEqual([]);
  });

  test('does not let its login follow a redirect to another host', async () => {
    const other = await site();
    const moved = await site({ '*': redirect(other.url, 307) });
    await engine([configured({ url: moved.url })]).runAll({ media: film });
    expect(other.requests.length).toBeGreaterThan(0);
    expect(JSON.stringify(other.requests.map(({ url, headers }) => [url, headers]))).not.toMatch(/hush|Basic/);
  });
});

test.each([
  ['emby', '/emby/videos/1/original.mp4?api_key=', '/emby'],
  ['jellyfin', `/jf/Items/${'a'.repeat(32)}/Download?ApiKey=`, '/jf'],
])('dowser init adds %s from a copied stream address', async (type, copied, path) => {
  const rows = [embyRow('a'.repeat(32), 'Movie', 'Paper Lanterns')];
  const [cwd, { url }] = [folder(), await jellyfinStandIn(secret, rows, { emby: type === 'emby' })];
  await dowser(['init', url + copied + secret], { cwd });
  const { instances } = JSON.parse(readFileSync(`${cwd}/dowser.config.json`, 'utf8'));
  expect(instances).toEqual([{ type, id: type, url: url + path, token: secret }]);
});

describe('Emby', () => {
  test('is asked by id, and does not have its whole library read', async () => {
    const { url, requests } = homes.emby;
    requests.length = 0;
    await streamsOf(
      embySource({ url: `${url}/emby/`, token: secret }),
      movie('Fog', 1950, { imdbId: 'tt1', tmdbId: '2' }),
    );
    expect(requests.map(({ query }) => query.get('AnyProviderIdEquals') ?? query.get('SearchTerm'))).toEqual([
      'imdb.tt1,tmdb.2',
      'Fog',
    ]);
  });

  test('offers each version once, and transcodes only when it is played', async () => {
    const MediaSources = [embyVersion(1, 'hevc'), embyVersion(2, 'hevc')];
    const rows = ['1', '2'].map((Id) => embyRow(Id, 'Movie', 'Paper Lanterns', { MediaSources }));
    const { url, transcodes } = await jellyfinStandIn(secret, rows, { emby: true });
    const streams = await streamsOf(embySource({ url, token: secret }), film, { target: 'browser' });
    expect([streams.length, transcodes.size]).toEqual([2, 0]);
    for (const stream of streams) await startPlaying(stream);
    expect([...transcodes.values()].map(({ version }) => version)).toEqual(['mediasource_1', 'mediasource_2']);
  });

  const link = (n, probed?) => ({ Id: `mediasource_${n}`, Container: 'strm', MediaStreams: [], probed });

  test.each([true, false])('plays links that were never played, when the login is an admin’s: %s', async (admin) => {
    const MediaSources = [link(1, embyVersion(1)), link(2), link(3, embyVersion(3))];
    const rows = [embyRow('1', 'Movie', 'Paper Lanterns', { MediaSources })];
    const { url } = await jellyfinStandIn(secret, rows, { emby: true, admin });
    const streams = await streamsOf(embySource({ url, token: secret }), film);
    expect(streams.map(({ id }) => id)).toEqual(['mediasource_1', 'mediasource_3']);
  });

  test('says when it cannot read a link', async () => {
    const rows = [embyRow('1', 'Movie', 'Paper Lanterns', { MediaSources: [link(1)] })];
    const { url } = await jellyfinStandIn(secret, rows, { emby: true });
    const { ends } = await traced(engine([embySource({ url, token: secret })]), { media: film });
    expect(ends.emby.reason).toBe('dead-link');
  });
});

describe.each([
  [
    'Emby',
    embySource,
    () => {
      const rows = [embyRow('1', 'Movie', 'Paper Lanterns', { MediaSources: [embyVersion(1, 'hevc')] })];
      return jellyfinStandIn(secret, rows, { emby: true });
    },
  ],
  [
    'Plex',
    plexSource,
    () => {
      const rows = [plexRow(1, 'movie', 'Paper Lanterns', { Media: [plexVersion(1, { videoCodec: 'hevc' })] })];
      return plexStandIn(secret, [{ type: 'movie', rows }]);
    },
  ],
])('a transcode of %s', (_, factory, standIn) => {
  test('ends when its viewer has left, goes on when they return, and ends with our server', async () => {
    const { url, transcodes } = await standIn();
    const { json, close } = await server({
      providers: [factory({ url, token: secret })],
      limits: { viewerIdleMs: 1000 },
    });
    const { body } = await json('/api/v1/streams?title=Paper+Lanterns&year=1931');
    expect(JSON.stringify(body)).not.toMatch(/ActiveEncodings|universal/);
    let link = body.candidates[0].stream.playlist;
    while (link.endsWith('.m3u8')) [link] = linksIn(await (await fetch(link)).text(), link);
    const play = async () => [(await fetch(link)).status, transcodes.size];
    expect(await play()).toEqual([200, 1]);
    await vi.waitFor(() => expect(transcodes.size).toBe(0), 5000);
    expect(await play()).toEqual([200, 1]);
    await close(0);
    expect(transcodes.size).toBe(0);
  });

  test('starts for each caller of an engine that shares and remembers results', async () => {
    const { url, transcodes } = await standIn();
    const controls = engine([factory({ url, token: secret })], { target: 'browser', memory: {} });
    const ask = () => controls.runAll({ media: film });
    for (const { stream } of [...(await Promise.all([ask(), ask()])), await ask()])
      expect(await startPlaying(stream)).toBe(200);
    expect(transcodes.size).toBe(3);
  });
});

describe('Plex', () => {
  async function holding(Media, more = {}, behaviour = {}) {
    const rows = [plexRow(1, 'movie', 'Paper Lanterns', { Media, ...more })];
    const home = await plexStandIn(secret, [{ type: 'movie', rows }], behaviour);
    const source = plexSource({ url: home.url, token: secret });
    return { ...home, source, streams: await streamsOf(source, film, { target: 'browser' }) };
  }
  const tracks = [
    { streamType: 2, codec: 'aac', default: true },
    { streamType: 2, codec: 'aac', selected: 1 },
  ];

  test.each([
    ['HEVC', plexVersion(2, { videoCodec: 'hevc' }), { directStream: '1', partIndex: '0' }],
    ['10-bit H.264', plexVersion(2, { videoProfile: 'high 10' }), { directStream: '0' }],
    ['a later sound track', plexVersion(2, {}, { Stream: tracks }), {}],
    ['a file that is withheld', plexVersion(2, {}, { status: 509 }), {}],
    ['a film in parts', plexVersion(2, { Part: [2, 3].flatMap((n) => plexVersion(n).Part) }), { partIndex: '-1' }],
  ])('transcodes %s, and only when it is played', async (_, version, query) => {
    const { streams, transcodes } = await holding([plexVersion(1), version], { editionTitle: 'Uncut' });
    expect(streams).toMatchObject([{ type: 'file' }, { type: 'hls', label: 'Uncut', quality: '1080' }]);
    expect(transcodes.size).toBe(0);
    expect(await startPlaying(streams[1])).toBe(200);
    expect([...transcodes.values()]).toMatchObject([{ mediaIndex: '1', ...query }]);
  });

  test('offers no transcode that the server has refused', async () => {
    expect((await holding([plexVersion(1, { videoCodec: 'hevc' })], {}, { decision: 2000 })).streams).toEqual([]);
  });

  test('each install has a client id of its own, and keeps it', async () => {
    async function idsSentWith(store) {
      const source = plexSource({ url: homes.plex.url, token: secret });
      homes.plex.requests.length = 0;
      await engine([source], { memory: { store } }).catalog('plex').latest();
      return [...new Set(homes.plex.requests.map(({ headers }) => headers['x-plex-client-identifier']))];
    }
    const store = makeMemoryStore();
    const first = await idsSentWith(store);
    expect([first.length, await idsSentWith(store)]).toEqual([1, first]);
    expect(await idsSentWith(makeMemoryStore())).not.toEqual(first);
  });

  test('is added by dowser init from a "View XML" address, with the token that is in it', async () => {
    const [cwd, { url }] = [folder(), homes.plex];
    await dowser(['init', `${url}/library/metadata/1?checkFiles=1&X-Plex-Token=${secret}`], { cwd });
    const { instances } = JSON.parse(readFileSync(`${cwd}/dowser.config.json`, 'utf8'));
    expect(instances).toEqual([{ type: 'plex', id: 'plex', url, token: secret }]);
  });

  test('broken rows and versions hide no other, even a whole page of them', async () => {
    const broken = Array.from({ length: 7 }, () => ({ type: 'movie', title: 'Paper Lanterns' }));
    const good = plexRow(1, 'movie', 'Paper Lanterns', { Media: [null, plexVersion(1, { videoCodec: 'hevc' })] });
    const sections = [{ type: 'movie', rows: [...broken, plexRow(2, 'movie', null), good] }, { rows: [] }];
    const { url } = await plexStandIn(secret, sections, { pageSize: 7 });
    const [stream] = await streamsOf(plexSource({ url, token: secret }), film, { target: 'browser' });
    expect(stream.playlist).toContain('mediaIndex=1');
  });

  test('offers no transcode of a file that is away', async () => {
    expect((await holding([plexVersion(1, { videoCodec: 'hevc' }, { status: 404 })])).streams).toEqual([]);
  });

  test('gives a page a token that expires, where the server lends one', async () => {
    const tokenWhen = async (lends) =>
      new URL((await holding([plexVersion(1)], {}, { lends })).streams[0].qualities[1080].url).searchParams.get(
        'X-Plex-Token',
      );
    expect([await tokenWhen(true), await tokenWhen(false)]).toEqual(['lent-for-a-while', secret]);
  });

  test('plays a transcode through the server, in a session for each viewer', async () => {
    const { source, transcodes } = await holding([plexVersion(1, { videoCodec: 'hevc' })]);
    const { json } = await server({ providers: [source] });
    for (const viewers of [1, 2]) {
      const { body } = await json('/api/v1/streams?title=Paper+Lanterns&year=1931');
      expect([await startPlaying(body.candidates[0].stream), transcodes.size]).toEqual([200, viewers]);
    }
  });

  test.each([{}, { pageSize: 7 }, { ignoresPaging: true }])(
    'pages two libraries as one, with %j',
    async (behaviour) => {
      const rows = Array.from({ length: 60 }, (_, n) =>
        plexRow(n, 'movie', `Film ${n}`, { addedAt: 100 - n, guid: `com.plexapp.agents.themoviedb://${n}?lang=en` }),
      );
      const sections = [0, 1].map((half) => ({ type: 'movie', rows: rows.filter((_, n) => n % 2 === half) }));
      const controls = engine([
        plexSource({ url: (await plexStandIn(secret, sections, behaviour)).url, token: secret }),
      ]);
      const pages = await Promise.all([1, 2, 3].map((page) => controls.catalog('plex').latest({ page })));
      expect(pages.flatMap(({ items }) => items.map(({ id }) => id))).toEqual(rows.map(({ ratingKey }) => ratingKey));
      expect(pages.map(({ hasNextPage }) => hasNextPage)).toEqual([true, true, false]);
      expect((await controls.runAll({ media: movie('Other', 0, { tmdbId: '59' }) })).match.title).toBe('Film 59');
    },
  );

  test('says that the hosted web app is no server, and sends it nothing', async () => {
    const source = plexSource({ url: 'https://app.plex.tv/desktop/#!/', token: secret });
    const { ends } = await traced(engine([source], { fetcher: () => Promise.reject(new Error('asked')) }), {
      media: film,
    });
    expect(ends.plex.message).toContain('not your server');
  });
});

describe('Kodi', () => {
  test('leaves out a row with no id', async () => {
    const { url } = await kodiStandIn(secret, { movies: [{ title: 'Fog' }, { movieid: 1, title: 'Tide' }] });
    const { items } = await engine([kodiSource({ url, password: secret })])
      .catalog('kodi')
      .latest();
    expect(items.map(({ id }) => id)).toEqual(['movie-1']);
  });

  test('finds a title that its search misses for an accent', async () => {
    const movies = [{ movieid: 1, title: 'Café', file: '/a.mp4' }];
    const { url } = await kodiStandIn(secret, { movies, files: ['/a.mp4'] });
    expect(await streamsOf(kodiSource({ url, password: secret }), movie('Cafe'))).toHaveLength(1);
  });

  test.each([
    ['stack:///srv/a,, b-cd1.mp4 , /srv/a,, b-cd2.mp4', { result: { stream: { label: 'Part 1 of 2' } } }],
    ['smb://me:pw@nas/a.mp4', { result: { stream: { type: 'file' } } }],
    ['/srv/a.strm', { ends: { kodi: { reason: 'unsupported' } } }],
    ['plugin://plugin.video.a/?id=a.mp4', { ends: { kodi: { reason: 'unsupported' } } }],
    ['/srv/a.iso', { ends: { kodi: { reason: 'unsupported' } } }],
    ['/srv/gone.mp4', { ends: { kodi: { reason: 'dead-link' } } }],
  ])('knows what to do with %s', async (file, expected) => {
    const movies = [{ movieid: 1, title: 'Paper Lanterns', file }];
    const { url } = await kodiStandIn(secret, { movies, files: ['/srv/a, b-cd1.mp4', 'smb://nas/a.mp4'] });
    const source = kodiSource({ url: url.replace('//', `//kodi:${secret}@`) });
    const run = await traced(engine([source]), { media: film });
    expect(run).toMatchObject(expected);
    expect(JSON.stringify([run.traces, run.result?.match])).not.toMatch(/hush|pw%40/);
  });

  test('gives a video its own subtitles, and not its neighbours’', () => {
    const names = ['A.SRT', 'A.hi.en.ass', 'a.fr.forced.vtt', 'A.2.mkv', 'A.2.en.srt', 'AB.en.srt', 'A.en.idx'];
    expect(
      subtitlesOf(
        'C:\\F\\A.mkv',
        names.map((name) => `C:\\F\\${name}`),
      ),
    ).toMatchObject([
      { language: 'und', type: 'srt' },
      { language: 'en', type: 'srt' },
      { language: 'fr', type: 'vtt', label: 'forced' },
    ]);
  });

  test('has its paths read in bounded time', { timeout: fuzzTimeout }, () =>
    fuzz((text) => subtitlesOf('/a.mp4', filesOf(`stack://${text}`)), {
      pieces: ['/a', '.', '.en', '.srt', '.mp4', ' , ', ',,', '\\', 'smb://', '@', ' , /a.§.mkv', ' , /a.§.srt'],
      size: 50_000,
    }),
  );
});

test.each([
  ['http://web', 'http://web'],
  ['http://a.test/cobweb/', 'http://a.test/cobweb'],
  ['http://a.test/web/web/', 'http://a.test/web'],
  ['http://a.test/emby/web/index.html#!/home', 'http://a.test/emby'],
  ['http://a.test:32400/web/index.html?X-Plex-Token=a', 'http://a.test:32400'],
  ['http://a.test:8080/index.html#movies', 'http://a.test:8080'],
  ['http://a.test:8080/jsonrpc', 'http://a.test:8080'],
  ['http://a.test:8080/addons/webinterface.default/#movie/1', 'http://a.test:8080'],
])('the server of %s is %s', (given, base) => {
  expect(serverAddress(given)).toBe(base);
});

describe.skipIf(lacksData())('recorded replies', () => {
  const rowsIn = (...names) => names.flatMap((name) => recorded(`plex/${name}.json`).MediaContainer.Metadata);
  async function recordedPlex() {
    const home = await plexStandIn(secret, [
      { type: 'artist', rows: [] },
      { type: 'movie', rows: rowsIn('movies', 'movie-details', 'movies-legacy-agent') },
      { type: 'show', rows: rowsIn('shows', 'episodes') },
      { type: 'show', rows: rowsIn('shows-legacy-agent', 'episodes-legacy-agent') },
    ]);
    home.routes['/library/sections'] = recorded('plex/sections.json');
    return plexSource({ url: home.url, token: secret });
  }

  test.each([
    [
      movie('', 0, { imdbId: 'tt0253556' }),
      { type: 'file', qualities: { 1080: {} }, captions: [{ type: 'srt', language: 'und' }] },
    ],
    [movie('', 0, { imdbId: 'tt1727587' }), { type: 'hls', quality: '720' }],
    [movie('Ferengi: Rules of Acquisition', 2000), { type: 'file' }],
    [episode('', 1, 1, { tmdbId: '3' }), { type: 'hls', id: '5-270893' }],
    [episode('The 100', 1, 3), { id: expect.stringMatching(/^92-/) }],
  ])('Plex answers %j', async (media, stream) => {
    expect(await streamsOf(await recordedPlex(), media, { target: 'browser' })).toMatchObject([stream]);
  });

  test('Kodi’s films, episodes, subtitles and error are read', async () => {
    const lists = Object.assign(
      {},
      ...['movies', 'tvshows', 'episodes'].map((name) => recorded(`kodi/${name}.json`).result),
    );
    const files = [...recorded('kodi/directory.json').result.files, ...lists.episodes].map(({ file }) => file);
    const home = await kodiStandIn(secret, { ...lists, files });
    const source = kodiSource({ url: home.url, password: secret });
    expect(await streamsOf(source, movie('', 0, { tmdbId: '11' }))).toMatchObject([
      { captions: [{ language: 'de' }, { language: 'und' }] },
    ]);
    expect(await streamsOf(source, episode('Tide and Stone', 1, 2))).toMatchObject([{ id: 'episode-2' }]);
    for (const [name, reason] of [
      ['movies-empty', 'not-found'],
      ['error-invalid-params', 'site-failed'],
    ]) {
      home.routes['/jsonrpc'] = recorded(`kodi/${name}.json`);
      expect((await traced(engine([source]), { media: film })).ends.kodi.reason).toBe(reason);
    }
  });
});
