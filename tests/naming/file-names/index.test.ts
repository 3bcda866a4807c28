import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recogniseLanguage } from '../../../src/formats/languages.ts';
import { readFolder, readLabel, skipped } from '../../../src/naming/file-names/index.ts';
import { ownersOf, readTags } from '../../../src/naming/file-names/sidecars.ts';
import { stemOf, titleKey } from '../../../src/naming/titles.ts';
import { fuzz, fuzzTimeout } from '../../support/fuzz.ts';

async function read(path, ...neighbours) {
  const folders = path.split('/');
  const [facts] = await readFolder(folders.slice(0, -1), [folders.at(-1), ...neighbours].map(stemOf));
  return facts;
}

test.each([
  ['Night.of.the.Living.Dead.1968.1080p.BluRay.x264-GRP.mkv', 'Night of the Living Dead', 1968],
  ['Metropolis (1927)/anything.mp4', 'Metropolis', 1927],
  ['Films/Metropolis (1927) [imdbid-tt0017136]/Metropolis - 4K.mkv', 'Metropolis', 1927],
  ['Metropolis/movie.mp4', 'Metropolis', undefined],
  ['2001.A.Space.Odyssey.1968.720p.mp4', '2001 A Space Odyssey', 1968],
  ['1917.2019.2160p.WEB-DL.mkv', '1917', 2019],
  ['1917.mp4', '1917', undefined],
  ['Blade Runner 2049.mp4', 'Blade Runner 2049', undefined],
  ['Blade.Runner.2049.2017.mkv', 'Blade Runner 2049', 2017],
  ['Wonder Woman 1984 (2020).mp4', 'Wonder Woman 1984', 2020],
  ['(500) Days of Summer (2009).mp4', '(500) Days of Summer', 2009],
  ['[REC] (2007).mp4', '[REC]', 2007],
  ['1927 - Metropolis.mp4', 'Metropolis', 1927],
  ['Some.Film.1080p.BluRay.x264-GRP.mkv', 'Some Film', undefined],
  ['Some_Film_1999_DVDRip.avi', 'Some Film', 1999],
  ['[Group] Akira (1988) [1080p].mkv', 'Akira', 1988],
  ['Dr. Strangelove (1964).mp4', 'Dr. Strangelove', 1964],
  ['Star Wars Episode 4 (1977).mp4', 'Star Wars Episode 4', 1977],
  ['Classics (1950)/Rear Window (1954).mp4', 'Rear Window', 1954],
  ['The Sample (2020).mp4', 'The Sample', 2020],
  ['01 - Casablanca (1942).mp4', 'Casablanca', 1942],
  ['[REC] 2 (2009).mp4', '[REC] 2', 2009],
  ['Dune Part 2 (2024).mp4', 'Dune Part 2', 2024],
  ['Interview with the Vampire (1994)/Interview.with.the.Vampire.mkv', 'Interview with the Vampire', 1994],
  ['The Interview.mp4', 'The Interview', undefined],
  ['Apollo - 13 (1995).mp4', 'Apollo - 13', 1995],
  [`${'Amélie'.normalize('NFD')} (2001).MP4`, 'Amélie', 2001],
  ['Сталкер.1979.BDRip.mkv', 'Сталкер', 1979],
  ['七人の侍（1954）.mp4', '七人の侍', 1954],
  ['Films 1931/The Quiet Mill (1931).mp4', 'The Quiet Mill', 1931],
  ['Paper Lanterns (1931)/The Quiet Mill (1931).mp4', 'The Quiet Mill', 1931],
  ['Best of 2020/The Quiet Mill.mp4', 'The Quiet Mill', undefined],
  ['The.Quiet.Mill.EXTENDED.1931.mkv', 'The Quiet Mill', 1931],
  ['The.Quiet.Mill.FRENCH.1931.DVDRip.mkv', 'The Quiet Mill', 1931],
  ['The.Quiet.Mill.German.DL.1080p.BluRay.x264-GRP.mkv', 'The Quiet Mill', undefined],
  ['The Quiet Mill (Special Edition) (1931).mkv', 'The Quiet Mill', 1931],
  ['The Quiet Mill (Anna Berg, 1931).mkv', 'The Quiet Mill', 1931],
  ['The Quiet Mill [Multi-Subs] [1931].mkv', 'The Quiet Mill', 1931],
  ['www.example.org - The Quiet Mill 1931 720p.mkv', 'The Quiet Mill', 1931],
  ['The.Quiet.Mill.DVDRip.XviD-GRP/grp-tqm.avi', 'The Quiet Mill', undefined],
  ['The Quiet Mill (1931)/The.Quiet.Mill.720p.x264-GRP.mkv', 'The Quiet Mill', 1931],
  ['The Quiet Mill (1931)/CD1/grp-tqm.avi', 'The Quiet Mill', 1931],
  ['The Quiet Mill/0f3a9c41d27b88e6aa01.mkv', 'The Quiet Mill', undefined],
  ['The Quiet Mill part1.mkv', 'The Quiet Mill', undefined],
  ['The Quiet Mill Part 2.mkv', 'The Quiet Mill Part 2', undefined],
  ['Big Film (1999) CD1of2.mp4', 'Big Film', 1999],
  ['The Final Cut (1931).mp4', 'The Final Cut', 1931],
  ['Sample Street.mp4', 'Sample Street', undefined],
  ['Sample.Street.1931.720p.mp4', 'Sample Street', 1931],
  ['A Free Sample.mp4', 'A Free Sample', undefined],
  ['the-long-short.mp4', 'the-long-short', undefined],
  ['Shorts/The Quiet Mill (1931).mp4', 'The Quiet Mill', 1931],
  ['TV 2024/The Quiet Mill (1931).mp4', 'The Quiet Mill', 1931],
  ['Closed Season 2 (1931)/Closed Season 2 (1931).mp4', 'Closed Season 2', 1931],
  ['(1931) The Quiet Mill.mp4', 'The Quiet Mill', 1931],
  ['The Quiet Mill (1931) PG-13 25 fps 720.mp4', 'The Quiet Mill', 1931],
  ['Platform 9 (1931).mp4', 'Platform 9', 1931],
  ['Platform.13.720p.BluRay.mp4', 'Platform 13', undefined],
  ['Drama/12 Quiet Mills.mp4', '12 Quiet Mills', undefined],
  ['009.Lanterns.720p.mp4', '009 Lanterns', undefined],
  ['The.Quiet.Mill.Extended.HFR.48fps.ITA.ENG.mp4', 'The Quiet Mill', undefined],
  ['The.Quiet.Mill.1931.DVD.2.0.PT.5.1.mp4', 'The Quiet Mill', 1931],
  ['example.org - The Quiet Mill Multi.mp4', 'The Quiet Mill', undefined],
  ['The Quiet Mill - www.example.org.mp4', 'The Quiet Mill', undefined],
  ['Cabin 451.mp4', 'Cabin 451', undefined],
  ['12x12 (1931).mp4', '12x12', 1931],
  ['[Grp]_The_Quiet_Mill_[BD][720p][0A1B2C3D].mkv', 'The Quiet Mill', undefined],
  ['The.Quiet.Mill.1931.1080p.WEB-DL.H264-S42.mkv', 'The Quiet Mill', 1931],
  ['The.Quiet.Mill.1931.720p.x264-E11[site].mkv', 'The Quiet Mill', 1931],
  ['[The Quiet Mill][1931][1080p].mkv', 'The Quiet Mill', 1931],
  ['Films/2019-07-14 The Quiet Mill (1931).mp4', 'The Quiet Mill', 1931],
  ['Taped/20190714_2015 The Quiet Mill 1931 720p.ts', 'The Quiet Mill', 1931],
  ['(example.net) The Quiet Mill 1931.mp4', 'The Quiet Mill', 1931],
  ['电影www.example.com.The.Quiet.Mill.1931.mp4', 'The Quiet Mill', 1931],
  ['Mill1931.mp4', 'Mill', 1931],
  ['Win.1931.720p.mp4', 'Win', 1931],
  ['Back.to.the.Mill.1931.mp4', 'Back to the Mill', 1931],
  ['The+Quiet+Mill+1931+720p.mp4', 'The Quiet Mill', 1931],
  ['The%20Quiet%20Mill%20(1931).mp4', 'The Quiet Mill', 1931],
  ['Mill 1.11 The Flood (1931).mp4', 'Mill 1.11 The Flood', 1931],
  ['Phone/2020-03-04 12.00.00.mp4', '2020-03-04 12.00.00', undefined],
  ['Camera/VID_20200304_120000.mp4', 'VID_20200304_120000', undefined],
])('%s is the film %s (%s)', async (path, title, year) => {
  const { film, episode } = await read(path);
  expect([film?.[0].title, film?.[0].year, episode]).toEqual([title, year, undefined]);
});

test.each([
  ['Harbour.Lights.S01E02.720p.HDTV.mkv', 'Harbour Lights', 1, 2, 2],
  ['TV/Harbour Lights 1x02 Low Tide.mp4', 'Harbour Lights', 1, 2, 2],
  ['Harbour Lights s01e02e03.mp4', 'Harbour Lights', 1, 2, 3],
  ['Harbour Lights - S01E02-E04 - Names.mp4', 'Harbour Lights', 1, 2, 4],
  ['Harbour Lights S01E02-720p.mp4', 'Harbour Lights', 1, 2, 2],
  ['Harbour Lights (1952)/Season 3/07 - Name.mp4', 'Harbour Lights', 3, 7, 7],
  ['Harbour Lights/Season 03/307 - Name.mp4', 'Harbour Lights', 3, 7, 7],
  ['Harbour Lights/S02/E05.mp4', 'Harbour Lights', 2, 5, 5],
  ['Harbour Lights/Staffel 2/Folge 5.mp4', 'Harbour Lights', 2, 5, 5],
  ['Harbour Lights/Specials/01 - Pilot.mp4', 'Harbour Lights', 0, 1, 1],
  ['Harbour Lights/S01E02.mp4', 'Harbour Lights', 1, 2, 2],
  ['Harbour.Lights.S02.1080p.WEB-DL/05.mkv', 'Harbour Lights', 2, 5, 5],
  ['Harbour.Lights.S01E02.720p-GRP/abc123.mkv', 'Harbour Lights', 1, 2, 2],
  ['[Group] Harbour Lights - 07 [720p].mkv', 'Harbour Lights', 1, 7, 7],
  ['[Grp] Cowboy Bebop - 05 [1080p].mp4', 'Cowboy Bebop', 1, 5, 5],
  ['Daily/The Daily Show 2020-03-04.mp4', 'The Daily Show', 2020, 304, 304],
  ['24/Season 1/24 - S01E02.mp4', '24', 1, 2, 2],
  ['The 100/Season 2/The.100.S02E03.mkv', 'The 100', 2, 3, 3],
  ['9-1-1 S01E02.mp4', '9-1-1', 1, 2, 2],
  ['Trailer Park Boys S01E01.mp4', 'Trailer Park Boys', 1, 1, 1],
  ['Extras/Season 1/Extras S01E02.mp4', 'Extras', 1, 2, 2],
  ['Мастер/Сезон 1/Серия 4.mkv', 'Мастер', 1, 4, 4],
  ['進撃/進撃 第3話.mp4', '進撃', 1, 3, 3],
  ['[Grp] Night Ferry 12 [720p].mkv', 'Night Ferry', 1, 12, 12],
  ['[Grp][Night_Ferry][07][BDRip].mkv', 'Night Ferry', 1, 7, 7],
  ['[Grp]_Night_Ferry_225_[0A1B2C3D].mkv', 'Night Ferry', 1, 225, 225],
  ['[Grp] Night Ferry - 1004 [720p].mkv', 'Night Ferry', 1, 1004, 1004],
  ['[Grp] Night Ferry S2 - 07v2 [720p].mkv', 'Night Ferry', 2, 7, 7],
  ['[Grp] 07 - Night Ferry [720p].mkv', 'Night Ferry', 1, 7, 7],
  ['Night Ferry 2nd Season 24 (Blu-Ray 1080p).mkv', 'Night Ferry', 2, 24, 24],
  ['Night Ferry #57.mkv', 'Night Ferry', 1, 57, 57],
  ['Night Ferry [05].mkv', 'Night Ferry', 1, 5, 5],
  ['Night_Ferry_[03_of_24].mkv', 'Night Ferry', 1, 3, 3],
  ['Night.Ferry.5of9.The.Fog.mkv', 'Night Ferry', 1, 5, 5],
  ['Night.Ferry.05.The.Fog.mkv', 'Night Ferry', 1, 5, 5],
  ['Night.Ferry.13.HDTV-GRP.mkv', 'Night Ferry', 1, 13, 13],
  ['Night Ferry - 02-03 [720p].mkv', 'Night Ferry', 1, 2, 3],
  ['Night Ferry/02 - The Fog.mkv', 'Night Ferry', 1, 2, 2],
  ['Night Ferry (2019)/02 - The Fog.mkv', 'Night Ferry', 1, 2, 2],
  ['Night Ferry/Night Ferry 12.mkv', 'Night Ferry', 1, 12, 12],
  ['Night Ferry/Season 2/Night Ferry 05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Season 2/16 - 12 Bells.mkv', 'Night Ferry', 2, 16, 16],
  ['Night Ferry/Season 2/2. The Fog.mkv', 'Night Ferry', 2, 2, 2],
  ['Night Ferry/Season 4/Night Ferry [401] The Fog.mkv', 'Night Ferry', 4, 1, 1],
  ['Night Ferry/Season 2/Disc 1/Night Ferry - 05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Kausi 2/Night Ferry - 05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Season Two/05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/2/05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Season 1/nf.s01e02.mkv', 'Night Ferry', 1, 2, 2],
  ['Night Ferry - 10x12 - The Fog/1012 - The Fog.mkv', 'Night Ferry', 10, 12, 12],
  ['night.ferry.501.mkv', 'night ferry', 5, 1, 1],
  ['Night.Ferry.1013.720p.HDTV.mkv', 'Night Ferry', 10, 13, 13],
  ['Night.Ferry.0307.PDTV-GRP.mkv', 'Night Ferry', 3, 7, 7],
  ['Night.Ferry.2009.416.hdtv-grp.mkv', 'Night Ferry', 4, 16, 16],
  ['Night.Ferry.103.104.720p.HDTV.mkv', 'Night Ferry', 1, 3, 4],
  ['Night Ferry S01xE02.mkv', 'Night Ferry', 1, 2, 2],
  ['Night Ferry S01 E01.mkv', 'Night Ferry', 1, 1, 1],
  ['Night Ferry Ep 2x08.mkv', 'Night Ferry', 2, 8, 8],
  ['Night_Ferry_-_7x6_-_The_Fog.mkv', 'Night Ferry', 7, 6, 6],
  ['Night Ferry - 2016x231.mkv', 'Night Ferry', 2016, 231, 231],
  ['Night Ferry - Temporada 2 [HDTV][Cap.201].mkv', 'Night Ferry', 2, 1, 1],
  ['Night.Ferry.2017.E07.1080p.mkv', 'Night Ferry', 1, 7, 7],
  ['Night Ferry - S07E22 - S07E23 - The Fog.mkv', 'Night Ferry', 7, 22, 23],
  ['Night Ferry 2x04.2x05.720p.mkv', 'Night Ferry', 2, 4, 5],
  ['Night.Ferry.S01E91-E104.mkv', 'Night Ferry', 1, 91, 104],
  ['Night.Ferry.S04E05E09.mkv', 'Night Ferry', 4, 5, 5],
  ['Night.Ferry.S01E01.x264-GRP.mkv', 'Night Ferry', 1, 1, 1],
  ['Night Ferry S01E02 - The Sample.mkv', 'Night Ferry', 1, 2, 2],
  ['Night Ferry S01E02 - The Interview, Part 2.mkv', 'Night Ferry', 1, 2, 2],
  ['Night.Ferry.04.28.2014.hdtv.mkv', 'Night Ferry', 2014, 428, 428],
  ['Night.Ferry.2012.16.02.PDTV.mkv', 'Night Ferry', 2012, 216, 216],
  ['Night Ferry 20201013.mkv', 'Night Ferry', 2020, 1013, 1013],
  ['Other Show/Season 1/Night Ferry S01E02.mkv', 'Night Ferry', 1, 2, 2],
  ['TV 2024/Night Ferry S01E02.mkv', 'Night Ferry', 1, 2, 2],
  ['Crew.of.S.H.I.P.S01E06.mkv', 'Crew of S.H.I.P', 1, 6, 6],
  ['Pier 39/Season 2/Pier 39 05.mkv', 'Pier 39', 2, 5, 5],
  ['Night Ferry (DVD) - 01v2 [grp].mkv', 'Night Ferry', 1, 1, 1],
  ['Night_Ferry_13-15_[BD_1080p].mkv', 'Night Ferry', 1, 13, 15],
  ['Night Ferry - 2x9-2x10.mkv', 'Night Ferry', 2, 9, 10],
  ['Night.Ferry.Part.Two.720p.HDTV.mkv', 'Night Ferry', 1, 2, 2],
  ['Night Ferry - 09 (2021) [720p].mkv', 'Night Ferry', 1, 9, 9],
  ['[Grp][夜の船][Night Ferry][11][720p].mkv', 'Night Ferry', 1, 11, 11],
  ['Free.Sample.S01E01.mkv', 'Free Sample', 1, 1, 1],
  ['Night Ferry/Season 2/2-05 Fog.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Season 2/02_05 Fog.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Season 2/02-05 Fog.mkv', 'Night Ferry', 2, 2, 5],
  ['Night Ferry - 2.05 - Fog.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry S01E02 to 5 Places.mkv', 'Night Ferry', 1, 2, 2],
  ['Night.Ferry.S03E21.22.HDTV.mkv', 'Night Ferry', 3, 21, 22],
  ['Night Ferry S01E11 12 Quiet Mills.mkv', 'Night Ferry', 1, 11, 11],
  ['night.ferry.10708.hdtv-grp.mkv', 'night ferry', 1, 7, 8],
  ['Night Ferry/4-12 - Fog.mkv', 'Night Ferry', 4, 12, 12],
  ['Closed Season/Closed Season - 05.mkv', 'Closed Season', 1, 5, 5],
  ['Night Ferry 1x01 to 10.mkv', 'Night Ferry', 1, 1, 10],
  ['Night Ferry - 313-315 - s16e03-05.mkv', 'Night Ferry', 16, 3, 5],
  ['Night.Ferry.-.Temp.1.720p[Cap.102_104].mkv', 'Night Ferry', 1, 2, 4],
  ['Night Ferry [HDTV][Cap.1901].mkv', 'Night Ferry', 19, 1, 1],
  ['003. Night Ferry - The Fog.mkv', 'Night Ferry', 1, 3, 3],
  ['Night.Ferry.Part.1.and.Part.2.HDTV.mkv', 'Night Ferry', 1, 1, 2],
  ['Night Ferry The Complete Series/Night Ferry - 05.mkv', 'Night Ferry', 1, 5, 5],
  ['[Grp] Dock - 05 [E40912AB].mkv', 'Dock', 1, 5, 5],
  ['Night.Ferry.720p.x264-S02E05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry 2.05 Fog.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry (2019) 1.05.mkv', 'Night Ferry', 1, 5, 5],
  ['夜船/第二季/05.mkv', '夜船', 2, 5, 5],
  ['夜船 第十季 第二十一集.mkv', '夜船', 10, 21, 21],
  ['Night.Ferry.720p.S02-E05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry 2 x 05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Night Ferry 2 05 Fog.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/2020-03-04 - Episode 71.mkv', 'Night Ferry', 2020, 304, 304],
  ['夜船 第一百零五集.mkv', '夜船', 1, 105, 105],
  ['Night.Ferry.S0205.mkv', 'Night Ferry', 2, 5, 5],
  ['[Night Ferry][S02E05].mkv', 'Night Ferry', 2, 5, 5],
  ['2021.03.04 - Night Ferry S02E05.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/2020-03-04 The Fog.mkv', 'Night Ferry', 2020, 304, 304],
  ['Night Ferry/Book 2 - Fog/05 - Ice.mkv', 'Night Ferry', 2, 5, 5],
  ['Night Ferry/Season 2/Night Ferry - 01 - Episode 3.mkv', 'Night Ferry', 2, 1, 1],
  ['Night Ferry/Season 2/07 - The 4x4 Race.mkv', 'Night Ferry', 2, 7, 7],
  ['Pier 39/Season 2/Pier 39 - Episode 3.mkv', 'Pier 39', 2, 3, 3],
  ['24/Season 2/24 - Episode 3.mkv', '24', 2, 3, 3],
  ['Night Ferry/Season 1/[Grp] Night Ferry - 112.mkv', 'Night Ferry', 1, 112, 112],
])('%s is %s, season %i, episodes %i to %i', async (path, ...wanted) => {
  const { episode: found, film = [] } = await read(path);
  expect([found?.show[0].title, found?.season, found?.episode, found?.lastEpisode]).toEqual(wanted);
  expect(film.map(({ title }) => title)).not.toContain(wanted[0]);
});

test.each([
  'Metropolis (1927)/sample.mkv',
  'Metropolis (1927)/Metropolis-trailer.mp4',
  'Metropolis (1927)/Sample/metro.mkv',
  'Metropolis (1927)/Extras/Restoration.mp4',
  'Metropolis.1927.Trailer.1080p.mp4',
  'Harbour.Lights.S01E02.sample.mkv',
  'Heat (1995)/Heat (1995) - Behind the Scenes.mp4',
  'Heat (1995) - Deleted Scenes.mp4',
  'Alien (1979)/Making of Alien.mp4',
  'Brazil (1985)/Interview with the director.mp4',
  'The Quiet Mill (1931)-deletedscene.mp4',
  'The Quiet Mill (1931)/The Quiet Mill (1931)-scene2.mp4',
  'The Quiet Mill (1931)/Other/The Set.mp4',
  'The Quiet Mill (Trailer) (1931).mp4',
  'The_Quiet_Mill_(1931)-x02-Stunts.mp4',
  'The.Quiet.Mill.1931.720p-GRP/sample-grp-tqm.mkv',
  'Night Ferry/Season 1/Extras/Night Ferry S01E02.mkv',
  'Night Ferry S01E02 - Deleted Scenes.mkv',
  'Night Ferry S01E02 (Official Trailer).mkv',
  '[Grp] Night Ferry [Menu][01][720p].mkv',
  'The Quiet Mill - Official Trailer (1931).mp4',
  'The Quiet Mill (1931)/Bande annonce.mp4',
  'The Quiet Mill (1931)/Bonus Material/The Quiet Mill (1931).mp4',
  'Night.Ferry.S01E02.720p.HDTV.x264-GRP.sample.mkv',
])('%s is an extra', async (path) => expect((await read(path)).skipped).toBe(skipped.extra));

test.each([
  ['Night Ferry/Part 2/Night Ferry - 05.mkv', 'noSeason'],
  ['Night Ferry/Movies/Night Ferry - 01.mkv', 'noSeason'],
  ['Night Ferry Second Season/Night Ferry - 05.mkv', 'noSeason'],
  ['Night Ferry/Disc 2/Night Ferry - 01.mkv', 'noNumber'],
  ['Night Ferry (2019) - Episode Five.mkv', 'noNumber'],
  ['Night.Ferry.COMPLETE.SERIES.DVDRip.mkv', 'noNumber'],
  ['Night Ferry/Rhan 2/Night Ferry - 05.mkv', 'noSeason'],
  ['Night Ferry/The Winter Arc/Night Ferry - 05.mkv', 'noSeason'],
  ['Night Ferry/Season 2/Disc 2/01.mkv', 'noNumber', '02.mkv'],
  ['Night Ferry/Season 1/The Fog.mkv', 'noNumber'],
  ['TV/Night Ferry (2019)/The Fog.mkv', 'noNumber'],
  ['Night.Ferry.2019.S01.720p.mkv', 'noNumber'],
  ['Night.Ferry.10-11-2008.mkv', 'noNumber'],
  ['[Grp] Night Ferry - 10.5 [720p].mkv', 'noNumber'],
  ['Night Ferry (2019) - Fog.mkv', 'noNumber', 'Night Ferry (2019) - Ice.mkv', 'Night Ferry (2019) - Rain.mkv'],
  ['[Grp]Night.Ferry.EP07.5(BD.720p).mkv', 'noNumber'],
  ['TV 2024/S01E02.mkv', 'noShow'],
  ['Night Ferry/S01E02.mkv', 'noShow', 'Harbour Lights S01E01.mkv'],
  ['Metropolis (1927)/movie.mp4', 'noTitle', 'Paper Lanterns.mp4'],
])('%s is offered for nothing: %s', async (path, why, ...neighbours) =>
  expect((await read(path, ...neighbours)).skipped).toBe(skipped[why]),
);

test.each([
  'Big Film (1999) CD2.mp4',
  'Big Film (1999) partb.mp4',
  'Big Film 2of2.mp4',
  'Big Film (1999) pt.2.mp4',
  'Big Film (1999) dvd2.mp4',
  'Big Film (1999) - Part Two.mp4',
  'Big Film (1999)/grp-bfcd2.avi',
  'Big Film (1999)/grp-bf-b.avi',
  'Night.Ferry.S01E02.720p.part2.mkv',
  'Night.Ferry.2015.09.07.Part.2.720p.mkv',
  'Big Film (1999)/Big Film part2.mp4',
  'Big Film (1999)/CD2/grp-bf.avi',
  'Night Ferry S01E02 - part2.mkv',
  'Night Ferry S01E02b - High Tide.mkv',
  'Night Ferry - 02b - High Tide.mkv',
])('%s is a second part', async (path) => {
  const { film, episode, part } = await read(path);
  expect([(episode?.show ?? film)[0].title, part]).toEqual([expect.stringMatching(/^(Big Film|Night Ferry)$/), 2]);
});

test.each([
  ['Тихая мельница (The Quiet Mill) 1931', 'Тихая мельница', 'The Quiet Mill'],
  ['静磨坊.The.Quiet.Mill.1931.720p', '静磨坊', 'The Quiet Mill'],
  ['The Quiet Mill 방앗간 (1931)', 'The Quiet Mill', '방앗간'],
  ['Рокки VIII (1931)'],
])('%s has a title in each of its scripts', async (name, ...halves) => {
  const { film } = await read(`${name}.mkv`);
  expect(
    film
      .filter(({ year }) => year)
      .map(({ title }) => title)
      .slice(1),
  ).toEqual(halves);
});

test('a stray file or a film does not take the show from its numbered neighbours', async () => {
  expect((await read('Night Ferry/Season 2/05.mkv', 'notes.mkv')).episode.show[0].title).toBe('Night Ferry');
  expect((await read('Night Ferry/05.mkv', 'The Last Crossing (1931).mkv')).episode.show[0].title).toBe('Night Ferry');
});

test('a season’s folder names files that begin with their episodes’ names, but not a stray show', async () => {
  const shows = async (...names) => (await read(...names)).episode.show.map(({ title }) => title);
  expect(await shows('Tide/Season 1/Fog S01E01.mkv', 'Ice S01E02.mkv', 'Rain S01E03.mkv')).toContain('Tide');
  expect(await shows('Tide/Season 1/Fog S01E01.mkv', 'Tide S01E02.mkv', 'Rain S01E03.mkv')).toEqual(['Fog']);
});

test('an id in a folder name is read', async () => {
  expect((await read('Metropolis (1927) {tmdb-19}/a.mp4')).film[0].tmdbId).toBe('19');
});

test('neighbours tell a running number from a season and an episode, and from a title', async () => {
  expect((await read('Night Ferry 102.mkv', 'Night Ferry 099.mkv')).episode).toMatchObject({ season: 1, episode: 102 });
  expect((await read('Night Ferry 12.mkv', 'Night Ferry 13.mkv')).episode).toMatchObject({ season: 1, episode: 12 });
  expect((await read('ferry03.mkv', 'ferry04.mkv')).episode).toMatchObject({ season: 1, episode: 3 });
  expect((await read('The Quiet Mill (1931) 2.35 Wide.mkv')).episode).toBeUndefined();
  expect((await read('Night Ferry 2.mkv', 'Night Ferry 3.mkv')).episode).toBeUndefined();
});

test.each([
  ['The Quiet Mill (Mühle) (1931)'],
  ['The Quiet Mill - Anna Berg (1931)'],
  ['Anna Berg - The Quiet Mill (1931)'],
  ['The.Quiet.Mill.German.1931'],
  ['1931.The.Quiet.Mill.720p'],
  ['Die stille Mühle AKA The Quiet Mill 1931'],
])('%s is The Quiet Mill only for a request with its year', async (name) => {
  expect((await read(`${name}.mkv`)).film).toContainEqual(
    expect.objectContaining({ title: 'The Quiet Mill', year: 1931, needsYear: true }),
  );
});

test.each([
  ['The.Quiet.Mill.1931.DIRECTORS.CUT.720p', "Director's Cut"],
  ['The.Quiet.Mill.EXTENDED.1931', 'Extended'],
  ['The Quiet Mill (1931) {edition-Tinted}', 'Tinted'],
  ['The Quiet Mill (1931) - Tinted', 'Tinted'],
  ['The Quiet Mill (1931) - 1080p', undefined],
  ['Uncut Stones (1931)', undefined],
])('the edition of %s is %s', async (name, edition) => expect((await read(`${name}.mkv`)).edition).toBe(edition));

test.each([
  ['.default.en.forced', 'en', 'forced'],
  ['.hi.en', 'en', 'SDH'],
  ['.en.hi', 'en', 'SDH'],
  ['.hi', 'hi', undefined],
  ['.Commentary.pt-BR', 'pt-BR', 'Commentary'],
  ['.Signs and songs', 'und', 'Signs and songs'],
  ['_ger', 'de', undefined],
])('the subtitle Film%s.srt is in %s, labelled %s', (tags, language, label) => {
  const read = readTags(tags, true);
  expect([
    [...ownersOf(`Film${tags}`)].includes('film'),
    recogniseLanguage(read.language) ?? read.language,
    read.label,
  ]).toEqual([true, language, label]);
});

test.each(['Film.2.en', 'Film Returns', 'Film-trailer.en'])('the subtitle %s.srt is not that of Film', (stem) =>
  expect([...ownersOf(stem)]).not.toContain('film'),
);

test.each([
  ['Paper Lanterns (1931) [720p]', 'Paper Lanterns', 1931],
  ['Harbour TV 24 (1080p)', 'Harbour TV 24', undefined],
  ['Paper Lanterns (1931) reviewed by us', 'Paper Lanterns (1931) reviewed by us', undefined],
  ['Paper Lanterns (1931) - Trailer', 'Paper Lanterns (1931) - Trailer', undefined],
])('in a list, "%s" is %s (%s)', (label, title, year) => {
  const [name] = readLabel(label).film;
  expect([name.title, name.year]).toEqual([title, year]);
});

test(
  'no choice of folders and neighbours makes a well-named file play for another work',
  async () => {
    const title = fc.constantFrom(
      'Paper Lanterns',
      'The Quiet Mill',
      'Night Ferry',
      'Night Ferry Returns',
      'Pier 39',
      '12 Quiet Mills',
      '300',
      'Films',
    );
    const [year, small] = [fc.integer({ min: 1930, max: 1933 }), fc.integer({ min: 1, max: 12 })];
    const work = fc.record({ title, year, season: small, episode: small, style: fc.nat(3) });
    const nameOf = ({ title, year, season, episode, style }) =>
      [
        `${title} (${year})`,
        `${title} ${year} 720p BluRay x264-GRP`.replaceAll(' ', '.'),
        `${title} S0${season}E0${episode}`,
        `${title} (${year}) - ${season}x0${episode} - Fog`,
      ][style];
    const folder = fc.oneof(
      work.map(nameOf),
      title,
      fc
        .tuple(title, fc.constantFrom(' 1931', ' (1932)', ' (1931) {imdb-tt0000001}', ' S02', ' 2', ' 1080p'))
        .map((parts) => parts.join('')),
      fc.constantFrom(
        'TV 2024',
        'Films 1931',
        'Season 2',
        'Kausi 3',
        'Disc 1',
        'CD2',
        'Specials',
        'Extras',
        '1931',
        '2',
        'TV',
      ),
    );
    const neighbours = fc.array(fc.oneof(work.map(nameOf), folder, fc.constantFrom('movie', '01', '05 - Fog')), {
      maxLength: 4,
    });
    const property = fc.asyncProperty(
      work,
      fc.array(folder, { maxLength: 4 }),
      neighbours,
      async (own, path, others) => {
        const [{ film = [], episode }] = await readFolder(path, [nameOf(own), ...others]);
        const isFilm = own.style < 2;
        expect(isFilm ? episode : film[0]).toBeUndefined();
        if (episode)
          expect([episode.season, episode.episode, episode.lastEpisode]).toEqual([
            own.season,
            own.episode,
            own.episode,
          ]);
        for (const name of episode?.show ?? film) {
          // The one exception: a folder of its own may give it a second title, with no other year.
          if (name.isAlias) {
            expect(path.some((folder) => titleKey(folder).startsWith(titleKey(name.title)))).toBe(true);
            if (own.style !== 2) expect(name.year).toBe(own.year);
            const rivals = others.filter(
              (other) => /BluRay/.test(other) && !titleKey(other).startsWith(titleKey(own.title)),
            );
            if (isFilm) expect(rivals).toEqual([]);
            continue;
          }
          expect([own.title, `${own.title} ${own.year}`].map(titleKey)).toContain(titleKey(name.title));
          if (own.style !== 2 && name.title === own.title) expect(name.year).toBe(own.year);
          if (name.imdbId) expect(path).toContain(`${own.title} (1931) {imdb-tt0000001}`);
        }
      },
    );
    await fc.assert(property, {
      seed: Number(process.env.FUZZ_SEED ?? 1),
      numRuns: 20 * Number(process.env.FUZZ_RUNS ?? 50),
    });
  },
  fuzzTimeout,
);

test('no name of the longest length takes long to read', { timeout: fuzzTimeout }, () => {
  const pieces = [
    'a',
    'A.',
    ' ',
    '.',
    '-',
    ' - ',
    '1',
    '01 ',
    '§ ',
    'S01E§',
    'x§',
    '1931 ',
    '720p ',
    ' extended',
    ' FRENCH',
    'part1',
    'Season ',
    ['[', ']'],
    ['(', ')'],
    ['{', '}'],
    '[a]',
    ' aka ',
  ];
  const readAll = async (text) => {
    const name = text.slice(0, 500);
    await readFolder([name, name], [name, text.slice(-500)]);
    return [readLabel(name), [...ownersOf(name)], readTags(name, true)];
  };
  return fuzz(readAll, { pieces, size: 500, cpuMs: 500 });
});
