import { describe, expect, test } from 'vitest';
import { getBuiltinEmbeds } from '../../../../src/index.ts';
import { archive } from '../../../../src/providers/sources/archive/index.ts';
import { folder } from '../../../support/cleanup.ts';
import { dowser } from '../../../support/cli.ts';
import { lacksData, recorded } from '../../../support/data.ts';
import { engine, episode, movie } from '../../../support/engine.ts';
import { archiveItem, archiveStandIn, film, livingDead, qualified, wikiStandIn } from '../../../support/stand-ins.ts';

const minutes = (amount) => ({ amount: `+${amount}`, unit: 'Q7727' });
const wiki = await wikiStandIn({
  ...livingDead,
  ...film(2, 'Night of the Living Dead', 1990, 92),
  ...film(3, 'Slow Dawn', 1922, 94, { P724: ['short', qualified('teaser', { P3831: { id: 'Q622550' } })] }),
  ...film(4, 'Two Cuts', 1925, 60, { P2047: [minutes(60), minutes(140)], P4947: ['7', '8'] }),
});

async function holding(items, options = {}) {
  const { url, paths } = await archiveStandIn(items);
  const controls = engine([archive, ...getBuiltinEmbeds()], {
    settings: { archive: { baseUrl: url, wikidataUrl: wiki.url, ...options.settings } },
    target: options.target ?? 'native',
  });
  const nameOf = (file) => decodeURIComponent(file.url.replace(/.*\/download\//, ''));
  const filesOf = (stream) => Object.values(stream?.qualities ?? {}).map(nameOf);
  const find = async (media) => filesOf((await controls.runAll({ media }))?.stream).at(-1);
  return { url, paths, controls, filesOf, find };
}
const video = (name, length, more = {}) => ({ name, format: 'h.264', length: `${length}`, height: '480', ...more });
const anything = { settings: { openOnly: false } };

describe.skipIf(lacksData())('nine uploads of one film', () => {
  const id = 'Night.Of.The.Living.Dead_1080p';
  const items = () => ({ [id]: recorded('internet-archive/metadata-feature-nine-uploads.json') });

  test('are found by the film’s id', async () => {
    const { find } = await holding(items());
    expect(await find(movie('Night of the Living Dead', 1968, { imdbId: 'tt0063350' }))).toBe(
      `${id}/NightOfTheLivingDead_PS3.mp4`,
    );
  });

  test('are what dowser find gives for the bare title, with the ground and the remake named', async () => {
    const { url } = await holding(items());
    const config = {
      version: 1,
      metadata: { wikidataUrl: wiki.url },
      providers: { archive: { settings: { baseUrl: url } } },
    };
    const cwd = folder({ 'dowser.config.json': JSON.stringify(config) });
    const { stdout, stderr } = await dowser(['find', 'Night of the Living Dead', '--only', 'archive'], { cwd });
    for (const text of ['NightOfTheLivingDead_PS3.mp4', 'according to Wikidata', '1990'])
      expect(stdout + stderr).toContain(text);
  });

  test('give the best MP4 at each quality, with the subtitles of any copy', async () => {
    const { url, controls, filesOf } = await holding(items());
    const [stream] = (await controls.resolveUrl({ url: `${url}/details/${id}` })).stream;
    expect(Object.keys(stream.qualities)).toEqual(['360', '480', '1080']);
    expect(filesOf(stream).filter((name) => !name.endsWith('.mp4') || name.includes('512kb'))).toEqual([]);
    expect(stream.captions).toMatchObject([{ type: 'srt', label: 'Automatic' }]);
  });
});

test.each([
  ['reels', [1, 2, 3, 4, 5].map((n) => video(`sunrise-${n}of5.mp4`, 1000 + n)), undefined],
  ['two halves', [video('sunrise_1.mp4', 2700), video('sunrise_2.mp4', 2700)], undefined],
  ['one of its reels', [video('sunrise-1of5.mp4', 1000)], undefined],
  [
    'the film beside its DVD pieces',
    [...[1, 2, 3, 4].map((n) => video(`VTS_01_${n}.mp4`, 1400)), video('sr.mp4', 5400)],
    'a/sr.mp4',
  ],
  [
    'the film beside extras',
    [video('trailer.mp4', 100), video('gallery.mp4', 200), video('menu.mp4', 20), video('main.mp4', 5400)],
    'a/main.mp4',
  ],
  [
    'a colourised copy first',
    [video('sunrise_colorized.mp4', 5400, { height: '1080' }), video('sunrise.mp4', 5400)],
    'a/sunrise.mp4',
  ],
  [
    'copies with odd labels',
    ['Zune', 'Roku', 'Tivo', 'Nokia'].map((label, at) => video(`sr_${label}.mp4`, 5400, { height: `${480 + at}` })),
    'a/sr_Nokia.mp4',
  ],
  ['other films', ['Dawn', 'Noon', 'Dusk', 'Night'].map((name, at) => video(`${name}.mp4`, 5000 + at * 99)), undefined],
  [
    'a master too heavy to stream',
    [video('sr.mp4', 5400), video('sr_4k.mp4', 5400, { height: '2160', size: '9e10' })],
    'a/sr.mp4',
  ],
])('an item with %s', async (_, files, expected) => {
  const { find } = await holding(archiveItem('a', { title: 'Sunrise', year: 1927 }, files));
  expect([await find(movie('Sunrise', 1927)), await find(movie('Sunrise', 1927, { duration: 5400 }))]).toEqual([
    expected,
    expected,
  ]);
});

test('the page of a film in reels gives the first', async () => {
  const { url, controls, filesOf } = await holding(
    archiveItem(
      'a',
      { title: 'A' },
      [10, 2, 1].map((n) => video(`a-${n}.mp4`, 900 + n * 20)),
    ),
  );
  expect(filesOf((await controls.resolveUrl({ url: `${url}/details/a` })).stream[0])).toEqual(['a/a-1.mp4']);
});

test('with no length known, a two-minute upload does not beat the film, and the original beats a colourised copy', async () => {
  const { find } = await holding(
    {
      ...archiveItem('clip', { title: 'Detour (1945)' }, ['a.mp4'], '120'),
      ...archiveItem('colour', { title: 'Detour 1945 Colorized' }, ['a.mp4'], '4000'),
      ...archiveItem('film', { title: 'Detour' }, ['a.mp4'], '4000'),
    },
    anything,
  );
  expect(await find(movie('Detour', 1945))).toBe('film/a.mp4');
});

test('an undated upload that links the original is not the remake', async () => {
  const description = '<a href="http://www.imdb.com/title/tt0063350/">IMDb</a>';
  const { find } = await holding(archiveItem('a', { title: 'Night of the Living Dead', description }), anything);
  const asked = (year, imdbId) => find(movie('Night of the Living Dead', year, { imdbId }));
  expect([await asked(1990, 'tt0000002'), await asked(1968, 'tt0063350')]).toEqual([undefined, 'a/film.mp4']);
});

test('a silent film’s listed copy may be a third shorter, and a listed trailer is not read', async () => {
  const { find, paths } = await holding(archiveItem('short', { title: 'SD' }, ['a.mp4'], '3700'));
  expect(await find(movie('Slow Dawn', 1922))).toBe('short/a.mp4');
  expect(paths()).not.toContain('/metadata/teaser');
});

test('a film is known by its second id, and in its second length', async () => {
  const { find } = await holding(archiveItem('long', { title: 'Two Cuts' }, ['a.mp4'], '8400'));
  expect(await find(movie('', undefined, { tmdbId: '8' }))).toBe('long/a.mp4');
});

test('the film is found behind many uploads that are not it', async () => {
  const clips = Array.from({ length: 6 }, (_, n) =>
    archiveItem(`c${n}`, { title: 'Slow Dawn', year: 1922 }, ['a.mp4'], '90'),
  );
  const { find } = await holding(Object.assign({}, ...clips, archiveItem('film', { title: 'Slow Dawn' })));
  expect(await find(movie('Slow Dawn', 1922))).toBe('film/film.mp4');
});

test('an episode is found by its name, alone or in a set whose episodes are equally long', async () => {
  const about = { collection: 'classic_tv' };
  const { find } = await holding({
    ...archiveItem('one', { title: 'Ponderosa - The Trail Gang', ...about }, ['p.mp4'], '2950'),
    ...archiveItem(
      'set',
      { title: 'Ponderosa: 31 Episodes', ...about },
      ['Ponderosa_Showdown.mp4', 'Ponderosa_Escape.mp4'],
      '2950',
    ),
  });
  const named = (title) => find(episode('Ponderosa', 2, 11, { releaseYear: 1959, episode: { number: 11, title } }));
  expect([await named('The Trail Gang'), await named('Escape'), await named('The Mill')]).toEqual([
    'one/p.mp4',
    'set/Ponderosa_Escape.mp4',
    undefined,
  ]);
});
