import { expect, test } from 'vitest';
import { directorySource } from '../../../src/index.ts';
import { engine, episode, movie } from '../../support/engine.ts';
import { libraryOnDisk } from '../../support/library-on-disk.ts';
import { reply, site } from '../../support/site.ts';

const mill = `<?xml version="1.0" encoding="UTF-8"?>
<movie>
  <actor><name>Anna</name><tmdbid>7</tmdbid></actor>
  <title>The Quiet Mill</title><originaltitle>Die stille Mühle</originaltitle><year>1931</year>
  <uniqueid type="imdb">tt0000001</uniqueid><uniqueid type="tmdb">19</uniqueid>
  <plot>Flour &amp; fog.</plot><genre>Drama / Silent</genre><genre>Romance</genre>
</movie>`;

test.each([
  ['UTF-8', 'rip/movie.nfo', mill],
  ['UTF-16, and a name in capitals', 'rip/TQM.NFO', Buffer.from(`\ufeff${mill}`, 'utf16le')],
  ['Windows-1252 that is declared as UTF-8', 'rip/tqm.nfo', Buffer.from(mill, 'latin1')],
  ['tags in capitals', 'rip/rip.nfo', mill.replace(/<\/?\w+/g, (tag) => tag.toUpperCase())],
  ['a bare & and no end', 'rip/movie.nfo', mill.replace('&amp;', '&').replace('</movie>', '<studio>Mil')],
])('an NFO file with %s gives title, year, ids, plot and genres', async (_, path, content) => {
  const { catalog, plays } = await libraryOnDisk(['rip/tqm.mp4'], { [path]: content });
  expect((await catalog.popular()).items).toMatchObject([
    {
      title: 'The Quiet Mill',
      year: 1931,
      imdbId: 'tt0000001',
      tmdbId: '19',
      description: 'Flour & fog.',
      genres: ['Drama', 'Silent', 'Romance'],
    },
  ]);
  expect(await plays(movie('Die stille Mühle', 1931))).toEqual(['rip/tqm.mp4']);
});

test('an NFO file overrules a wrong name, reaches into a disc, and speaks for no film that it cannot mean', async () => {
  const { titles, plays } = await libraryOnDisk(
    [
      'a/Ebb (1999).mp4',
      'a/Ebb (1999)-trailer.mp4',
      'b/BDMV/STREAM/00001.m2ts',
      'c/Tide (1950).mp4',
      'c/Fog (1951).mp4',
    ],
    { 'a/movie.nfo': mill, 'b/movie.nfo': mill, 'c/movie.nfo': mill, 'c/Fog (1951).nfo': new Uint8Array([0, 255, 3]) },
  );
  expect(await titles()).toEqual(['Fog 1951', 'The Quiet Mill 1931', 'Tide 1950']);
  expect(await plays(movie('The Quiet Mill', 1931))).toEqual(['a/Ebb (1999).mp4', 'b/BDMV/STREAM/00001.m2ts']);
  expect(await plays(movie('Ebb', 1999))).toBe('not-found');
});

test('a bare link gives an id, unless the text links to several films', async () => {
  const link = (id) => `https://www.imdb.com/title/${id}/\r\n`;
  const { plays } = await libraryOnDisk(['Moulin.mp4', 'Ebb.mp4'], {
    'Moulin.nfo': link('tt0000001'),
    'Ebb.nfo': link('tt0000002') + link('tt0000003'),
  });
  expect(await plays({ ...movie('The Quiet Mill'), imdbId: 'tt0000001' })).toEqual(['Moulin.mp4']);
  expect(await plays({ ...movie('Tide'), imdbId: 'tt0000002' })).toBe('not-found');
});

test('a show’s NFO file names its episodes, and an episode’s gives its number, name and plot', async () => {
  const { catalog, plays, episodes } = await libraryOnDisk(['Season 1/01.mp4', 'Season 1/The Fog.mp4'], {
    'tvshow.nfo': '<tvshow><title>Night Ferry</title><premiered>2019-03-04</premiered><plot>Boats.</plot></tvshow>',
    'Season 1/The Fog.nfo': [2, 3]
      .map((number) => `<title>Fog</title><season>1</season><episode>${number}</episode><plot>Grey.</plot>`)
      .map((facts) => `<episodedetails>${facts}</episodedetails>`)
      .join('\n'),
  });
  expect((await catalog.popular()).items).toMatchObject([{ title: 'Night Ferry', year: 2019, description: 'Boats.' }]);
  expect(await episodes()).toMatchObject([{ episode: 1 }, { episode: 2, title: 'Fog', description: 'Grey.' }]);
  expect(await plays(episode('Night Ferry', 1, 3))).toEqual(['Season 1/The Fog.mp4']);
});

test('an episode that has strayed into a show’s folder keeps its own show', async () => {
  const { plays } = await libraryOnDisk(['Barca/Season 1/Barca S01E01.mp4', 'Barca/Season 1/Dock S01E02.mp4'], {
    'Barca/tvshow.nfo': '<tvshow><title>Night Ferry</title></tvshow>',
  });
  expect(await plays(episode('Night Ferry', 1, 1))).toHaveLength(1);
  expect(await plays(episode('Night Ferry', 1, 2))).toBe('not-found');
});

test('a server’s NFO files are read, and one that fails leaves its video as it is named', async () => {
  const server = await site({
    '/': ['a.mp4', 'a.nfo', 'Ebb.mp4', 'Ebb.nfo'].map((name) => `<a href="${name}">x</a>`).join(''),
    '/a.nfo': mill,
    '/Ebb.nfo': reply(403, mill),
  });
  const { items } = await engine([directorySource({ url: server.url, webdav: false })])
    .catalog('directory')
    .popular();
  expect(items.map(({ title }) => title)).toEqual(['Ebb', 'The Quiet Mill']);
});
