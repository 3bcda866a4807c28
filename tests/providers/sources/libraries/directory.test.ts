import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { directorySource } from '../../../../src/index.ts';
import { folder } from '../../../support/cleanup.ts';
import { collect, engine, episode, movie, traced } from '../../../support/engine.ts';
import { mkv, mp4, reply, site } from '../../../support/site.ts';
import { daemon, lacks, nginx } from '../../../support/tools.ts';

const long = 'The Long & Winding Title That Every Listing Cuts Short #1 100% (1931)';
const files = folder({
  [`media/Films/${long}.mp4`]: mp4,
  'media/Films/Metropolis (1927)/anything.MP4': mp4,
  'media/Films/Metropolis (1927)/anything.de.forced.srt': '',
  'media/Films/Metropolis (1927)/Subs/English.srt': '',
  'media/Films/Metropolis (1927)/sample.mp4': mp4,
  'media/Films/Metropolis (1927)/._anything.mp4': 'resource fork',
  'media/Films/Metropolis (2001)/Metropolis.mp4': mp4,
  [`media/Films/${'Amélie'.normalize('NFD')}: l'été?.2001.1080p.mp4`]: mp4,
  'media/Films/Сталкер (1979).mkv': mkv,
  'media/.hidden/Secret (1950).mp4': mp4,
  'media/TV/Harbour Lights/Season 3/07 - Name.mp4': mp4,
  'media/TV/Harbour Lights/Season 3/07 - Name.fr.srt': '',
  'media/TV/Harbour Lights/Season 3/Harbour.Lights.S03E08E09.mp4': mp4,
  'Outside (1950).mp4': mp4,
  digests: `me:films:${createHash('md5').update('me:films:pass wörd').digest('hex')}\n`,
  passwords: 'me:{PLAIN}pass wörd\n',
});

const login = { username: 'me', password: 'pass wörd' };

function apache(more = []) {
  const home = folder();
  const modules = [
    'mpm_event',
    'authz_core',
    'dir',
    'autoindex',
    'authn_core',
    'authn_file',
    'authz_user',
    'auth_digest',
    'dav',
    'dav_fs',
  ].map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`);
  return daemon('apache2', (port) => {
    const settings = [
      `Listen 127.0.0.1:${port}`,
      'ServerName localhost',
      `PidFile ${home}/pid`,
      `ErrorLog ${home}/log`,
      `DefaultRuntimeDir ${home}`,
      'User nobody',
      'Group nogroup',
      `DocumentRoot ${files}`,
    ];
    writeFileSync(
      `${home}/conf`,
      [
        ...modules,
        ...settings,
        '<Directory />',
        'Options Indexes',
        'IndexOptions FancyIndexing HTMLTable',
        ...more,
        '</Directory>',
      ].join('\n'),
    );
    return ['-d', home, '-f', `${home}/conf`, '-DFOREGROUND'];
  });
}

describe.each([
  [
    'nginx’s HTML, with a password',
    'nginx',
    () => nginx(`root ${files}; autoindex on; auth_basic x; auth_basic_user_file ${files}/passwords;`),
    login,
  ],
  ['nginx’s JSON', 'nginx', () => nginx(`root ${files}; autoindex on; autoindex_format json;`), {}],
  ['Apache', 'apache2', apache, {}],
  [
    'Apache’s WebDAV, with a Digest login',
    'apache2',
    () =>
      apache(['Dav On', 'AuthType Digest', 'AuthName films', `AuthUserFile ${files}/digests`, 'Require valid-user']),
    { ...login, webdav: true },
  ],
  [
    'Python',
    'python3',
    () => daemon('python3', (port) => ['-m', 'http.server', '-b', '127.0.0.1', '-d', files, `${port}`]),
    {},
  ],
  [
    'Caddy',
    'caddy',
    () => daemon('caddy', (port) => ['file-server', '--browse', '--listen', `127.0.0.1:${port}`, '--root', files]),
    {},
  ],
  [
    'rclone’s WebDAV, with a password',
    'rclone',
    () =>
      daemon('rclone', (port) => [
        'serve',
        'webdav',
        files,
        '--addr',
        `127.0.0.1:${port}`,
        '--user',
        'me',
        '--pass',
        login.password,
        '--disable-dir-list',
      ]),
    login,
  ],
])('behind %s', (_, program, start, options) => {
  test.skipIf(lacks(program))('films, episodes and subtitles are found, and nothing else', async () => {
    const { url } = await start();
    const controls = engine([directorySource({ url: `${url}/media`, ...options })]);
    const find = async (media) => {
      const result = await controls.runAll({ media });
      return (
        result && [
          result.stream.id.replace(/.*\//, ''),
          ...result.stream.captions.map(({ language }) => language).sort(),
        ]
      );
    };
    expect(await find(movie(long.replace(' (1931)', ''), 1931))).toEqual([`${long}.mp4`]);
    expect(await find(movie('Metropolis', 1927))).toEqual(['anything.MP4', 'de', 'en']);
    expect(await find(movie('Amelie: L’Été', 2001))).toHaveLength(1);
    expect(await find(movie('СТАЛКЕР'))).toEqual(['Сталкер (1979).mkv']);
    expect(await find(episode('Harbour Lights', 3, 7))).toEqual(['07 - Name.mp4', 'fr']);
    expect(await find(episode('Harbour Lights', 3, 9))).toEqual(['Harbour.Lights.S03E08E09.mp4']);
    for (const media of [movie('Secret'), movie('Outside'), movie('Metropolis', 1984), episode('Harbour Lights', 1, 7)])
      expect(await find(media)).toBeNull();
    expect((await controls.catalog('directory').popular()).items).toHaveLength(6);
    expect(JSON.stringify((await traced(controls, { media: movie('Metropolis') })).traces)).not.toMatch(
      /wörd|w%C3%B6rd|bWU6/,
    );
  });
});

const listing = (...names) => names.map((name) => `<A HREF="${name}">x</A>`).join('');

test('the index is built once for all look-ups, and outlives a cancelled run', async () => {
  let release = null;
  const server = await site({
    '/': () =>
      new Promise((resolve) => {
        release = () => resolve(listing('A.mp4', 'B.mp4'));
      }),
    '*': mp4,
  });
  const controls = engine([directorySource({ url: server.url })]);
  const controller = new AbortController();
  const cancelled = controls.runAll({ media: movie('A'), signal: controller.signal });
  await vi.waitFor(() => expect(release).not.toBeNull());
  controller.abort();
  await expect(cancelled).rejects.toThrow();
  const later = ['A', 'B'].map((title) => controls.runAll({ media: movie(title) }));
  release();
  expect((await Promise.all(later)).map(({ match }) => match.title)).toEqual(['A', 'B']);
  expect(server.paths().filter((path) => path === '/')).toHaveLength(1);
});

test('an old index is served while a new one is built, and kept when the server is away', async () => {
  const server = await site({ '/': listing('A.mp4'), '*': mp4 });
  const controls = engine([directorySource({ url: server.url, refreshSeconds: 0.01, webdav: false })]);
  expect(await controls.runAll({ media: movie('B') })).toBeNull();
  server.routes['/'] = listing('B.mp4');
  await vi.waitFor(async () => expect(await controls.runAll({ media: movie('B') })).not.toBeNull());
  server.routes['/'] = reply(404);
  const asked = server.requests.length;
  await vi.waitFor(async () =>
    expect([
      (await controls.runAll({ media: movie('B') }))?.match.title,
      server.paths().slice(asked).includes('/'),
    ]).toEqual(['B', true]),
  );
});

test('links that leave the folder are not followed, a locked folder is passed over, and a loop ends', async () => {
  const other = await site();
  const server = await site({
    '/m/': listing('../', '?C=N', `${other.url}/m/x/`, '/n/', 'locked/', 'loop/', 'A.mp4'),
    '/m/locked/': reply(403),
    '/m/A.mp4': mp4,
    '*': listing('loop/'),
  });
  expect(
    await engine([directorySource({ url: `http://me:secret@${server.host}/m/` })]).runAll({ media: movie('A') }),
  ).toMatchObject({ stream: { headers: { Authorization: 'Basic bWU6c2VjcmV0' } } });
  expect([
    other.requests.length,
    server.paths().filter((path) => !path.startsWith('/m/')),
    server.requests.length,
  ]).toEqual([0, [], 15]);
});

test.each([
  [
    'a container that a browser cannot play',
    { '/': listing('A.mkv'), '*': mkv },
    'unsupported',
    'cannot play the MKV container',
  ],
  ['a missing password', { '*': reply(401) }, 'needs-credentials', 'answered 401'],
])('%s is reported', async (_, routes, reason, message) => {
  const controls = engine([directorySource({ url: (await site(routes)).url, cors: true })], { target: 'browser' });
  expect((await traced(controls, { media: movie('A') })).ends.directory).toMatchObject({
    reason,
    message: expect.stringContaining(message),
  });
});

test('the choice among namesakes and parts is the same every time, and says what it is', async () => {
  const names = [
    'Twin (1990).mp4',
    'Twin (1968).mp4',
    'Big (1999) CD2.mp4',
    'Big (1999) CD1.mp4',
    'Office (US) S02E01-E02.mp4',
    '...And More (1979).mp4',
  ];
  for (const order of [names, names.toReversed()]) {
    const { url } = await site({ '/': listing(...order.map(encodeURIComponent)), '*': mp4 });
    const controls = engine([directorySource({ url })]);
    const all = await Promise.all(
      [movie('Twin'), movie('Big'), episode('Office', 2, 2), movie('And More')].map((media) =>
        collect(controls.streams({ media })),
      ),
    );
    expect(all.flat().map(({ match }) => `${match.title} ${match.year}`)).toEqual([
      'Twin 1968',
      'Big, part 1 1999',
      'Office (US) S02E02 undefined',
      'And More 1979',
    ]);
    expect((await traced(controls, { media: movie('Office') })).ends.directory.message).toContain('is a show');
  }
});

test('a user name without a password is not configured', () => {
  expect(engine([directorySource({ url: 'http://nas.test/', username: 'me' })]).listSources()[0].credentials).toEqual({
    needed: true,
    set: false,
  });
});

test('the catalogue searches, and goes from a show or a URL to a stream', async () => {
  const { url } = await site({
    '/': listing('Tide%20S02E01%20Fog.mp4', 'Tide%20S01E01.mp4', 'Low%20Tide%20(1940).mp4', 'Other.mp4'),
    '*': mp4,
  });
  const catalog = engine([directorySource({ url })]).catalog('directory');
  const { items } = await catalog.search('tide');
  expect(items.map(({ title, type }) => `${title} ${type}`)).toEqual(['Tide show', 'Low Tide movie']);
  const [fog] = await catalog.children((await catalog.children(items[0].id))[1].id);
  expect([fog.title, catalog.idFromUrl(fog.url), (await catalog.videos(fog.id))[0].match.title]).toEqual([
    'Fog',
    fog.id,
    'Tide S02E01',
  ]);
});
