import { expect, test, vi } from 'vitest';
import { makeMemoryStore } from '../../../src/engine/index.ts';
import { directorySource } from '../../../src/index.ts';
import { readListing, readWebDav } from '../../../src/providers/sources/libraries/directory-listing.ts';
import { collect, engine, episode, movie, traced } from '../../support/engine.ts';
import { fuzz, fuzzTimeout } from '../../support/fuzz.ts';
import { hang, mkv, mp4, reply, reset, site } from '../../support/site.ts';

const listing = (names) =>
  names.map((name) => `<a href="${name.split('/').map(encodeURIComponent).join('/')}">x</a>`).join('');

/** A server that lists these paths, which may be changed. A route goes before them. */
async function library(paths, options = {}, engineOptions = {}) {
  const list = ({ path }) => {
    const folder = decodeURIComponent(path.slice(1));
    if (folder && !folder.endsWith('/')) {
      if (!paths.includes(folder)) return reply(404);
      return folder.endsWith('.mkv')
        ? mkv
        : folder.endsWith('.mp4')
          ? mp4
          : '1\n00:00:01,000 --> 00:00:02,000\nHello\n';
    }
    const names = paths
      .filter((one) => one.startsWith(folder))
      .map((one) => /^[^/]*\/?/.exec(one.slice(folder.length))[0]);
    return listing([...new Set(names)]);
  };
  const server = await site({ '*': list });
  const start = () => engine([directorySource({ url: server.url, webdav: false, ...options })], engineOptions);
  const controls = start();
  const scrape = (media, using = controls) => using.runSourceScraper({ id: 'directory', media, verify: 'none' });
  const idsOf = (media, using?) =>
    scrape(media, using).then(
      ({ stream }) => stream.map(({ id }) => id),
      ({ reason }) => reason,
    );
  const listings = () => server.paths().filter((path) => path.endsWith('/')).length;
  return { server, list, controls, start, scrape, idsOf, listings, catalog: controls.catalog('directory') };
}

test('a folder names only a work that is alone in it', async () => {
  const { idsOf } = await library([
    'Films 1931/Paper Lanterns (1931).mp4',
    'Films 1931/The Quiet Mill (1931).mp4',
    'TV 2024/Night Ferry S01E01.mp4',
    'TV 2024/Harbour Lights S01E01.mp4',
    'Low Tide (1940)/anything.mp4',
    'Box Set (1950)/first.mp4',
    'Box Set (1950)/second.mp4',
    'Saga (1960)/clip.mp4',
    'Saga (1960)/Saga Returns (1962)/film.mp4',
  ]);
  expect(await idsOf(movie('The Quiet Mill', 1931))).toEqual(['Films 1931/The Quiet Mill (1931).mp4']);
  expect(await idsOf(episode('Harbour Lights', 1, 1))).toEqual(['TV 2024/Harbour Lights S01E01.mp4']);
  expect(await idsOf(movie('Low Tide', 1940))).toEqual(['Low Tide (1940)/anything.mp4']);
  for (const media of [
    movie('Films', 1931),
    episode('TV', 1, 1),
    movie('Box Set', 1950),
    movie('Saga', 1960),
    movie('Night Ferry'),
  ])
    expect(await idsOf(media)).toBe('not-found');
});

test('a shortened title answers only a request with its very year, and a numbered file only for its own episodes', async () => {
  const { idsOf } = await library([
    'Johnny Danish (1931).mp4',
    'Night Ferry S01E05E09.mp4',
    'Tide.2017.E07.mp4',
    'Mill Part 2.mp4',
  ]);
  const found = [
    movie('Johnny Danish'),
    episode('Night Ferry', 1, 9),
    episode('Tide', 1, 7),
    episode('Tide', 2017, 7),
    movie('Mill Part II'),
  ];
  for (const media of found) expect(await idsOf(media)).toHaveLength(1);
  for (const media of [
    movie('Johnny'),
    movie('Johnny', 1932),
    episode('Night Ferry', 1, 6),
    movie('Tide', 2017),
    movie('Mill'),
  ])
    expect(await idsOf(media)).toBe('not-found');
});

test('sizes are qualities of one stream, editions are named, and subtitles go with their own video', async () => {
  const { scrape } = await library(
    [
      ' - 720p.mp4',
      ' - 1080p.mp4',
      ' - 1080p.mkv',
      '.EXTENDED.720p.mp4',
      '.EXTENDED.720p.fr.ass',
      '.hi.en.srt',
      '-trailer.mp4',
      '-trailer.de.srt',
      ' - 720p.nl.sub',
      ' - 720p.nl.idx',
    ]
      .map((end) => `The Quiet Mill (1931)${end}`)
      .concat('Paper Lanterns (1931).it.srt'),
  );
  const { stream } = await scrape(movie('The Quiet Mill', 1931));
  expect(
    stream.map(({ label, qualities, captions }) => [
      label,
      Object.keys(qualities),
      captions.map(({ language, label }) => [language, label].join()),
    ]),
  ).toEqual([
    [undefined, ['720', '1080'], ['en,SDH']],
    [undefined, ['1080'], ['en,SDH']],
    ['Extended', ['720'], ['fr,', 'en,SDH']],
  ]);
});

test('subtitles are found in a folder for each episode, and an episode in two sizes is listed once', async () => {
  const { scrape, catalog } = await library(
    ['Tide.S01E01.720p.mp4', 'Tide.S01E01.1080p.mp4', 'Tide.S01E02.mp4', 'Subs/Tide.S01E02/2_English.srt'].map(
      (name) => `Tide/${name}`,
    ),
  );
  const captions = async (number) =>
    (await scrape(episode('Tide', 1, number))).stream[0].captions.map(({ language }) => language);
  expect([await captions(1), await captions(2)]).toEqual([[], ['en']]);
  const episodes = await catalog.children(`${(await catalog.popular()).items[0].id}:1`);
  expect([episodes.length, (await catalog.videos(episodes[0].id))[0].qualities]).toEqual([2, ['1080', '720']]);
});

test('the files that were skipped can be listed, with the reason', async () => {
  const { catalog, server } = await library([
    'Tide/Season 1/The Fog.mp4',
    'Mill (1931) CD2.mp4',
    'Mill (1931)-trailer.mp4',
    `${'a'.repeat(100_000)}.mp4`,
    'locked/a.mp4',
  ]);
  server.routes['/locked/'] = reply(403);
  const skipped = async (kind) =>
    (await catalog.popular({ filters: { skipped: kind } })).items.map(
      ({ title, description }) => `${title} ${description}`,
    );
  expect((await skipped('not-understood')).sort()).toEqual([
    expect.stringMatching(/^Tide\/Season 1\/The Fog.mp4 .*no clear episode number/),
    expect.stringMatching(/^a{80}… .*longer than 500/),
    expect.stringMatching(/^locked\/ .*403/),
  ]);
  expect(await skipped('extras')).toEqual([expect.stringContaining('-trailer.mp4')]);
  expect(await catalog.videos('Mill (1931) CD2.mp4')).toHaveLength(1);
});

test.each([
  ['a 503', reply(503)],
  ['a dropped connection', reset],
  ['an outage page', '<html><h1>Back soon</h1></html>'],
])(
  'after %s a folder keeps its films, spoils no other, and is not called empty',
  async (_, failure) => {
    const paths = ['a/A (1931).mp4', 'b/B (1931).mp4'];
    const { server, idsOf } = await library(paths, { refreshSeconds: 0 });
    expect(await idsOf(movie('A'))).toEqual(['a/A (1931).mp4']);
    server.routes['/a/'] = failure;
    paths.push('a/C (1931).mp4', 'b/D (1931).mp4');
    await vi.waitFor(async () => expect(await idsOf(movie('D'))).toHaveLength(1), 20_000);
    expect([await idsOf(movie('A')), await idsOf(movie('C'))]).toEqual([['a/A (1931).mp4'], 'site-failed']);
    delete server.routes['/a/'];
    await vi.waitFor(
      async () => expect([await idsOf(movie('C')), await idsOf(movie('E'))]).toEqual([['a/C (1931).mp4'], 'not-found']),
      20_000,
    );
  },
  60_000,
);

test('a miss names the unread folder, and reads only that one again', async () => {
  const { server, controls, idsOf } = await library(['a/A.mp4', 'b/B.mp4']);
  server.routes['/a/'] = reply(403);
  expect((await traced(controls, { media: movie('A') })).ends.directory.message).toMatch(
    /A may be in the folder "a".*403/,
  );
  delete server.routes['/a/'];
  server.requests.length = 0;
  expect([await idsOf(movie('A')), await idsOf(movie('B')), server.paths()]).toEqual([
    ['a/A.mp4'],
    ['b/B.mp4'],
    ['/a/', '/b/B.mp4'],
  ]);
});

test.each([429, 503])(
  'a scan slows down under %i, and misses nothing',
  async (status) => {
    const films = Array.from({ length: 40 }, (_, n) => `Film ${n}b (1931)`);
    const { server, list, catalog } = await library(films.map((film) => `${film}/${film}.mp4`));
    let last = 0;
    server.routes['*'] = () => {
      if (Date.now() - last < 15) return reply(status);
      last = Date.now();
      return list;
    };
    const pages = [await catalog.popular(), await catalog.popular({ page: 2 })];
    expect(pages.flatMap(({ items }) => items.map(({ title }) => `${title} (1931)`))).toEqual(films);
  },
  60_000,
);

test('a scan waits for as long as it is told to', async () => {
  const { server, list, idsOf } = await library(['A.mp4']);
  const times = [];
  server.routes['/'] = () => (times.push(Date.now()) > 1 ? list : reply(429, '', { 'retry-after': '1' }));
  expect(await idsOf(movie('A'))).toEqual(['A.mp4']);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(990);
});

test('another process answers from the kept index, and reads again for a file that is new or has moved', async () => {
  const paths = ['a/A (1931).mp4'];
  const { start, idsOf, listings } = await library(paths, {}, { memory: { store: makeMemoryStore() } });
  await idsOf(movie('A'));
  expect([await idsOf(movie('A'), start()), listings()]).toEqual([['a/A (1931).mp4'], 2]);
  paths.push('B (1931).mp4');
  expect(await idsOf(movie('B'), start())).toEqual(['B (1931).mp4']);
  paths[0] = 'c/A (1931).mp4';
  expect(await idsOf(movie('A'), start())).toEqual(['c/A (1931).mp4']);
});

function mapStore() {
  const values = new Map();
  const store = {
    get: async (key) => values.get(key),
    set: async (key, value) => void values.set(key, value),
    delete: async () => {},
  };
  return { values, store };
}

test.each([
  ['a piece of another shape', (value) => (value.includes('"film"') ? '[]' : value)],
  ['a changed field name', (value) => value.replace('"show":', '"shov":')],
  ['a changed episode number', (value) => value.replace('"episode":1,', '"episode":0,')],
  ['a changed byte in its head', (value) => value.replace('"gaps":[]', '"gaps":[0]')],
])('a kept index with %s counts as none', async (_, damage) => {
  const { values, store } = mapStore();
  const { start, idsOf, listings } = await library(['A (1931).mp4', 'Tide S01E01.mp4'], {}, { memory: { store } });
  await idsOf(movie('A'));
  for (const [key, value] of values) values.set(key, damage(value));
  expect([await idsOf(episode('Tide', 1, 1), start()), listings()]).toEqual([['Tide S01E01.mp4'], 2]);
});

test.each([
  ['a renamed file', 'a/x/A (1931) 720p.mp4', ['/', '/a/', '/a/x/']],
  ['a renamed folder', 'a/y/A (1931).mp4', ['/', '/a/', '/a/y/']],
  ['a file that moved to another folder', 'b/A (1931).mp4', expect.arrayContaining(['/b/'])],
])('%s is found at the first look-up', async (_, path, read) => {
  const paths = ['a/x/A (1931).mp4', 'a/z/Z.mp4', 'b/B.mp4'];
  const { server, idsOf } = await library(paths);
  await idsOf(movie('A'));
  paths[0] = path;
  server.requests.length = 0;
  expect([await idsOf(movie('A')), await idsOf(movie('B')), await idsOf(movie('Z'))]).toEqual([
    [path],
    ['b/B.mp4'],
    ['a/z/Z.mp4'],
  ]);
  expect(server.paths().filter((one) => one.endsWith('/'))).toEqual(read);
});

test('an item of the catalogue plays after its file was renamed, and a deleted one is not found', async () => {
  const paths = ['Tide/Tide S01E01.mp4', 'A (1931).mp4'];
  const { catalog, idsOf } = await library(paths);
  await catalog.popular();
  paths[0] = 'Tide/Tide S01E01 - Fog.mp4';
  expect((await catalog.videos('Tide/Tide S01E01.mp4')).map(({ stream }) => stream.id)).toEqual([paths[0]]);
  paths.pop();
  expect(await idsOf(movie('A'))).toBe('not-found');
});

test('a file that is listed and never served causes one scan, and not one at each look-up', async () => {
  const { server, idsOf, listings } = await library(['A.mp4']);
  server.routes['/A.mp4'] = reply(404);
  for (let turn = 0; turn < 4; turn++) await idsOf(movie('A'));
  expect(listings()).toBe(2);
});

test('a dead file in a folder that cannot be read names that folder, and a copy elsewhere plays', async () => {
  const paths = ['a/A (1931).mp4', 'a/B (1931).mp4', 'b/B (1931).mp4'];
  const { server, controls, idsOf } = await library(paths);
  await idsOf(movie('A'));
  paths.splice(0, 2, 'a/notes.txt');
  server.routes['/a/'] = reply(403);
  expect((await traced(controls, { media: movie('A') })).ends.directory.message).toContain('in the folder "a"');
  expect(await idsOf(movie('B'))).toEqual(['b/B (1931).mp4']);
});

test('a library that was empty is read again at the next miss', async () => {
  const paths = ['notes.txt'];
  const { idsOf } = await library(paths);
  expect(await idsOf(movie('A'))).toBe('not-found');
  paths.push('A.mp4');
  expect(await idsOf(movie('A'))).toEqual(['A.mp4']);
});

test('a first scan that was interrupted is taken up where it stopped', async () => {
  const { values, store } = mapStore();
  const { server, list, start, idsOf } = await library(['a/A.mp4', 'b/B.mp4'], {}, { memory: { store } });
  server.routes['/a/'] = () => new Promise((resolve) => setTimeout(resolve, 1050, list));
  server.routes['/b/'] = hang;
  void idsOf(movie('A'));
  await vi.waitFor(() => expect([...values.keys()].join()).toMatch(/:index(,|$)/), 5000);
  delete server.routes['/b/'];
  server.requests.length = 0;
  const { items } = await start().catalog('directory').popular();
  expect([items.map(({ title }) => title), server.paths()]).toEqual([['A', 'B'], ['/b/']]);
});

const dav = (...hrefs) =>
  `<D:multistatus xmlns:D="DAV:">${hrefs.map((href) => `<D:response><D:href>${href}</D:href></D:response>`).join('')}</D:multistatus>`;

test.each(['http://inner.invalid:8080/dav/', '/', '/share/'])(
  'WebDAV links that begin %s are taken to lie in the folder',
  async (start) => {
    const server = await site({
      '/share/': ({ method }) => (method === 'PROPFIND' ? dav(start, `${start}a%20b/`) : reply(405)),
      '/share/a%20b/': dav(`${start}a%20b/`, `${start}a%20b/A.mp4`),
      '/share/a%20b/A.mp4': mp4,
    });
    const found = await engine([directorySource({ url: `${server.url}/share` })]).runAll({ media: movie('A') });
    expect(found.stream.qualities.unknown.url).toBe(`${server.url}/share/a%20b/A.mp4`);
  },
);

test.each([
  ['links to an inner host', '<a href="http://inner.invalid/A.mp4">A</a>', 'point outside it, to http://inner.invalid'],
  ['a sign-in page', '<h1>Sign in</h1>', 'is a page, and no listing'],
  ['another kind of login', reply(401, '', { 'www-authenticate': 'NTLM' }), 'asks for NTLM authentication'],
  ['no such folder', reply(404), 'answered 404'],
])('a top folder with %s says so', async (_, body, message) => {
  const { url } = await site({ '*': body });
  const { ends } = await traced(engine([directorySource({ url })]), { media: movie('A') });
  expect(ends.directory.message).toContain(message);
  expect(ends.directory.reason).not.toBe('not-found');
});

test('a poster is shown without the login, which goes to the library alone', async () => {
  const { catalog, server } = await library(['A (1931)/A.mp4', 'A (1931)/poster.jpg'], {
    username: 'me',
    password: 'secret',
  });
  const [{ poster }] = (await catalog.popular()).items;
  const { posterHeaders } = directorySource({ url: server.url });
  const settings = { url: server.url, username: 'me', password: 'secret' };
  expect([poster, posterHeaders(poster, settings), posterHeaders('http://other.invalid/a.jpg', settings)]).toEqual([
    `${server.url}/A%20(1931)/poster.jpg`,
    { Authorization: 'Basic bWU6c2VjcmV0' },
    undefined,
  ]);
});

test('no listing takes long to read or to index', { timeout: fuzzTimeout }, async () => {
  const server = await site();
  const pieces = [
    '<a href="',
    '">',
    '<a ',
    ' href',
    'a',
    '.',
    '%',
    ' ',
    '<a href="§.mp4">',
    '<a href="A (1931) - §.mp4">',
    '<a href="A.§.en.srt">',
    '<a href="A - §.mp4">',
    '[',
    '{"name":"§.mp4"},',
    ['<response>', '</response>'],
    ['<href>', '</href>'],
    '<response><href>/§.mp4</href></response>',
    '<b c§="" ',
  ];
  await fuzz(
    async (text) => {
      await collect(readWebDav(text, 'http://nas.test/')).catch(({ reason }) => expect(reason).toBeDefined());
      await collect(readListing(text, 'http://nas.test/'));
      server.routes['/'] = text;
      await engine([directorySource({ url: server.url, webdav: false })])
        .catalog('directory')
        .popular();
    },
    { pieces, size: 100_000 },
  );
});

test('a work that is alone in its folder is also found under the folder’s title, after any file that bears it', async () => {
  const { idsOf } = await library([
    'Le Moulin (1931)/The Quiet Mill (1931).mp4',
    'La Barca/Season 1/Night Ferry S01E02.mp4',
    'Low Tide (1940)/Paper Lanterns (1940).mp4',
    'Low Tide (1940).mp4',
    'Fog (1950)/Ice (1951).mp4',
    'Saga (1960)/Saga Returns (1960).mp4',
    'Pair (1970)/Rain (1970).mp4',
    'Pair (1970)/Snow (1970).mp4',
    'Harbour Lights (Anna Berg).mp4',
    'grp-the.long.pier.1931.720p.mp4',
    'Dunes - Cast Interview (1931).mp4',
  ]);
  expect(await idsOf(movie('Le Moulin'))).toEqual(['Le Moulin (1931)/The Quiet Mill (1931).mp4']);
  expect(await idsOf(episode('La Barca', 1, 2))).toEqual(['La Barca/Season 1/Night Ferry S01E02.mp4']);
  expect(await idsOf(movie('Low Tide', 1940))).toEqual(['Low Tide (1940).mp4']);
  expect(await idsOf(movie('Harbour Lights', 1952))).toEqual(['Harbour Lights (Anna Berg).mp4']);
  expect(await idsOf(movie('The Long Pier', 1931))).toEqual(['grp-the.long.pier.1931.720p.mp4']);
  for (const media of [movie('Fog'), movie('Saga', 1960), movie('Pair', 1970), movie('Dunes', 1931)])
    expect(await idsOf(media)).toBe('not-found');
});

test('copies and subtitles past their limits are listed as skipped', async () => {
  const { scrape, catalog } = await library([
    ...Array.from({ length: 13 }, (_, at) => `Fog.1931.720p-G${10 + at}.mp4`),
    'Ice (1931).mp4',
    ...Array.from({ length: 101 }, (_, at) => `Ice (1931).take${at}.srt`),
  ]);
  expect((await scrape(movie('Fog', 1931))).stream).toHaveLength(12);
  expect((await scrape(movie('Ice', 1931))).stream[0].captions).toHaveLength(100);
  const { items } = await catalog.popular({ filters: { skipped: 'not-understood' } });
  expect(items.map(({ title, description }) => [title, description])).toEqual([
    ['Ice (1931).take100.srt', expect.stringContaining('100 subtitle files')],
    ['Fog.1931.720p-G22.mp4', expect.stringContaining('12 better copies')],
  ]);
});

test('a library is read again after the clock is put back', async ({ onTestFinished }) => {
  const paths = ['A (1931).mp4'];
  const { idsOf } = await library(paths);
  await idsOf(movie('A'));
  paths.push('B (1931).mp4');
  onTestFinished(() => vi.useRealTimers());
  vi.setSystemTime(Date.now() - 3_600_000);
  await vi.waitFor(async () => expect(await idsOf(movie('B'))).toEqual(['B (1931).mp4']), 5000);
});
