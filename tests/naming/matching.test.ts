import { describe, expect, test } from 'vitest';
import { identify } from '../../src/metadata/rights/rules.ts';
import { episodeMatches } from '../../src/naming/episode-matching.ts';
import { allMatches, bestMatch } from '../../src/naming/matching.ts';
import { titleKey } from '../../src/naming/titles.ts';
import { videosIn } from '../../src/providers/sources/archive/files.ts';
import { episode, movie } from '../support/engine.ts';
import { fuzz, fuzzTimeout } from '../support/fuzz.ts';

const matches = (media, item, options?) => allMatches(media, [item], options).length === 1;

describe('the same title', () => {
  test.each([
    ['The Information Machine', 'Information Machine, The'],
    ['Amélie', 'AMELIE'],
    ['Salt & Iron', 'Salt and Iron'],
    ['Rocky II', 'Rocky 2'],
    ['Dune: Part Two', 'Dune Part 2'],
    ['Spider-Man', 'Spiderman'],
    ['M*A*S*H', 'MASH'],
    ['L.A. Confidential', 'LA Confidential'],
    ['One Flew Over the Cuckoo’s Nest', 'One flew over the cuckoos nest'],
    ['20,000 Leagues Under the Sea', '20000 Leagues Under the Sea'],
    ['Die Straße', 'Strasse, Die'],
    ["L'Atalante", "Atalante, L'"],
    ['Броненосец «Потёмкин»', 'БРОНЕНОСЕЦ ПОТЕМКИН'],
    ['Ο Θίασος', 'Ο ΘΙΑΣΟΣ'],
    ['七人の侍', '七人の侍 (1954)'],
    ['ゴジラ', 'ｺﾞｼﾞﾗ'],
    ['기생충', '기생충'.normalize('NFD')],
    ['الرسالة', 'الرِّسَالَة'],
    ['İstanbul', 'istanbul'],
    ['$', '$'],
    ['His Girl Friday', 'His Girl Friday (1940) Cary Grant [HD]'],
    ['Nosferatu', 'Nosferatu - Full Movie'],
    ['The Interview', 'The Interview (2014)'],
  ])('%s is %s', (wanted, title) => expect(matches(movie(wanted), { title })).toBe(true));
});

describe('another work', () => {
  test.each([
    ['Rocky', 'Rocky II'],
    ['Rocky II', 'Rocky III'],
    ['Alien', 'Aliens'],
    ['Halloween', 'Halloween (II)'],
    ['Blade Runner', 'Blade Runner 2049'],
    ['Batman', 'The Batman'],
    ['Metropolis', 'Metropolis (Trailer)'],
    ['Metropolis', 'Metropolis (1927) - making of'],
    ['Metropolis', 'Metropolis (1927) Part 2'],
    ['七人の侍', '東京物語'],
    ['カラス', 'ガラス'],
    ['कल', 'काल'],
    ['Мой', 'Мои'],
    ['$', '?'],
  ])('%s is not %s', (wanted, title) => expect(matches(movie(wanted), { title })).toBe(false));
});

test('a year may be off by one, and the exact one wins', () => {
  const items = [1979, 1923, 1922].map((year) => ({ title: 'Nosferatu', year }));
  expect(allMatches(movie('Nosferatu', 1922), items).map(({ year }) => year)).toEqual([1922, 1923]);
});

test('a year in the title counts over the year of the upload', () => {
  expect(matches(movie('Nosferatu', 1922), { title: 'Nosferatu 1922 restored', year: 2011 })).toBe(true);
  expect(matches(movie('Wonder Woman', 2017), { title: 'Wonder Woman 1984', year: 2020 })).toBe(false);
});

test('a video far shorter than the work is not the work, even with its id', () => {
  const media = movie('Nosferatu', 1922, { duration: 5640, imdbId: 'tt1' });
  expect([120, 5000].map((duration) => matches(media, { title: 'Nosferatu', imdbId: 'tt1', duration }))).toEqual([
    false,
    true,
  ]);
});

test('ids decide over titles', () => {
  const media = movie('Seven Samurai', 1954, { imdbId: 'tt1' });
  expect(
    bestMatch(media, [
      { title: 'Seven Samurai', imdbId: 'tt2' },
      { title: '七人の侍', imdbId: 'tt1' },
    ]).title,
  ).toBe('七人の侍');
});

test('strict matching wants more than the title', () => {
  const media = movie('Spring', 2019);
  expect(
    [{ title: 'Spring' }, { title: 'Spring', year: 2019 }].map((item) => matches(media, item, { strict: true })),
  ).toEqual([false, true]);
});

test('a near miss is "not found"', () => {
  expect(() => bestMatch(movie('Alien', 1979), [{ title: 'Aliens', year: 1986 }])).toThrow(
    'no match for Alien (1979) in 1 found',
  );
});

test('an episode is found by show, season and number', () => {
  const titles = [
    'Harbour Lights S01E02: The Interview',
    'Harbour Lights 1x01-02',
    'Harbour Lights S02E02',
    'Harbour Nights S01E02',
    'Harbour Lights S01E02 (Trailer)',
  ];
  expect(
    episodeMatches(
      episode('Harbour Lights', 1, 2),
      titles.map((title) => ({ title })),
    ).map(({ title }) => title),
  ).toEqual(titles.slice(0, 2));
});

describe('titles of uploads', () => {
  const isTaken = (wanted, year, title, more = {}) =>
    matches(movie(wanted, year), { title, ...more }, { uploads: true });

  test.each([
    ['The Immigrant', 1917, 'Charlie Chaplin\'s "The Immigrant"', { year: 1917 }],
    ['The Woman in Green', 1945, 'Sherlock Holmes - The Woman In Green', { year: 1945 }],
    ['Man with a Movie Camera', 1929, 'Chelovek s kinoapparatom (Man With A Movie Camera)', { year: 1929 }],
    ['Swamp Women', 1956, 'Swamp Women', { latestYear: 2015 }],
    ['Stukas', 1941, '1941 - Stukas (1h 31m, 512x384)'],
    ['Suddenly', 1954, 'Suddenly video quality upgrade'],
    ['Cops', 1922, 'Buster Keaton in Cops', { year: 1922 }],
    ['The Last Man on Earth', 1964, 'Last.Man.On.Earth.1964.DVDRip.XviD'],
    ['Oath of Vengeance', 1944, 'Oath of Vengence', { year: 1944 }],
    ['Nosferatu', 1922, 'Nosferatu (2006 restoration) with new soundtrack'],
    ['2001: A Space Odyssey', 1968, '2001: A Space Odyssey'],
    ['Haxan: Witchcraft Through the Ages', 1922, 'Häxan (1922)'],
    ['The Thirteenth Guest', 1932, 'The 13th Guest'],
    ['The Passion of Joan of Arc', 1928, "Dreyer's The Passion of Joan of Arc"],
    ['1984', 1956, '1984 (1956)'],
    ['D.O.A.', 1949, 'DOA', { year: 1950 }],
  ])('%s (%i) is %s', (wanted, year, title, more?) => expect(isTaken(wanted, year, title, more)).toBe(true));

  test.each([
    ['Captain America', 1944, 'Captain America 1944 Chapter07of15'],
    ['Captain America', 1944, 'Captain America (1944) - Ch. 3'],
    ['Nosferatu', 1922, 'Nosferatu (1922) (2/5)'],
    ['Metropolis', 1927, 'Metropolis 1927 Side B'],
    ['Metropolis', 1927, 'Metropolis 1927 Part A'],
    ['Cleopatra', 1917, 'Cleopatra (1917) surviving fragment'],
    ['Iron Fist', 1980, 'Iron Fist 2 (1980)'],
    ['Iron Fist', 1980, 'Iron Fist (1980) II'],
    ['Iron Fist', 1980, 'Iron Fist: 2 (1980)'],
    ['Iron Fist', 1980, 'Iron Fist II: The Duel (1980)'],
    ['Iron Fist', 1980, 'Return of Iron Fist (1980)'],
    ['Iron Fist: Part Two', 1980, 'Iron Fist (1980)'],
    ['Revenge', 1918, "Bulldog Drummond's Revenge"],
    ['Iron Fist 2', 1980, 'Iron Fist (1980)'],
    ['Hollywood', 1923, 'Hollywood: The Fabulous Era'],
    ['Star Wars', 1977, 'Star Wars - The Empire Strikes Back'],
    ['Suddenly', 1954, 'Suddenly', { latestYear: 1940 }],
  ])('%s (%i) is not %s', (wanted, year, title, more?) => expect(isTaken(wanted, year, title, more)).toBe(false));
});

test('in a library a matching id wins over "Part One" and a longer cut, and among uploads it does not', () => {
  const media = movie('Dune', 2021, { imdbId: 'tt1', duration: 6000 });
  for (const item of [{ title: 'Dune: Part One' }, { title: 'Dune', duration: 12_000 }])
    expect([{}, { uploads: true }].map((options) => matches(media, { ...item, imdbId: 'tt1' }, options))).toEqual([
      true,
      false,
    ]);
});

test('in a library, part of a longer title is not the film', () => {
  expect(matches(movie('Civil War', 2024), { title: 'Captain America: Civil War' })).toBe(false);
  expect(matches(movie('Iron Man', 2008), { title: 'The Invincible Iron Man', year: 2008 })).toBe(false);
});

test.each([
  ['The Cure', 1917, 'Charlie Chaplin\'s "The Cure"'],
  ['The Ghosts of Hanley House', 1968, 'Ghosts of Hanley House'],
])('in a library, a quoted or long name needs no year: %s', (wanted, year, title) =>
  expect(matches(movie(wanted, year), { title })).toBe(true),
);

describe('episodes as uploaders name them', () => {
  const isTaken = (show, season, number, name, title) =>
    episodeMatches(episode(show, season, number, { releaseYear: 1953, episode: { number, title: name } }), [{ title }])
      .length > 0;

  test.each([
    ['The Beverly Hillbillies', 1, 1, undefined, 'The Beverly Hillbillies - The Clampetts Strike Oil S01 E01'],
    ['Bonanza', 2, 8, undefined, 'Bonanza - The Abduction Ep 2x08'],
    ['Bonanza', 2, 8, undefined, 'Bonanza: The Abduction (S02E08)'],
    ['Sherlock Holmes', 1, 3, undefined, 'Sherlock Holmes TV 1954 colorized s01e03 The Pennsylvania Gun'],
    ['Dragnet', 2, 4, undefined, 'Dragnet "The Big Seventeen" Season 2 Episode 4'],
    ['Dragnet', 2, 4, undefined, 'Dragnet The Big Seventeen S02E04'],
    ['Bonanza', 2, 11, 'The Trail Gang', 'Bonanza - The Trail Gang'],
    ['Bonanza', 2, 11, 'The Trail Gang', 'BONANZA: Trail Gang (1960)'],
    ['Bonanza', 2, 11, 'The Trail Gang', '"The Trail Gang" - Bonanza'],
    ['Bonanza', 2, 11, 'The Trail Gang', 'Bonanza Ep 43 The Trail Gang'],
    ['Bonanza', 2, 11, 'The Trail Gang', 'Bonanza_-_The_Trail_Gang'],
    ['The Lucy Show', 5, 1, 'Lucy Meets the Law', "''The Lucy Show'' - Lucy meets the Law"],
    ['Dragnet', 1, 5, 'The Big Cast', "Fifties Television: ''Dragnet'' - The Big Cast"],
    ['Flash Gordon', 1, 7, 'The Return (2)', 'Flash Gordon - The Return, Part 2'],
    ['The Lone Ranger', 1, 1, 'Enter the Lone Ranger', 'Lone Ranger - Enter the Lone Ranger'],
    ['The Lone Ranger', 1, 1, 'Enter the Lone Ranger', 'Enter the Lone Ranger'],
    ['The Lone Ranger', 1, 4, 'The Legion of Old Timers', "''The Lone Ranger'' - The Legion of Old Timers"],
    ['The Andy Griffith Show', 1, 3, 'The Big House', 'Andy Griffith The Bighouse'],
    ['The Andy Griffith Show', 3, 23, undefined, 'The Andy Griffith Show: S3 E23, Andy Discovers America'],
    ['The Adventures of Robin Hood', 1, 2, 'The Moneylender', 'Robin Hood 02 The Moneylender'],
    ['Mister Ed', 1, 9, 'Wilbur Gets the Message', 'Mr ED "Wilbur Gets The Message"'],
    ['Thriller', 2, 12, 'The Return of Andrew Bentley', '"Thriller" The Return of Andrew Bentley'],
    ['Tales of Tomorrow', 1, 9, 'The Crystal Egg', 'Tales of Tomorrow #9: The Crystal Egg'],
    ['Tales of Tomorrow', 1, 37, 'All the Time in the World', "'Tales of Tomorrow' - All the time in the world (1952)"],
    ['The Dick Van Dyke Show', 2, 1, 'Never Name a Duck', 'The Dick Van Dyke Show #31: Never Name a Duck'],
    ['Dragnet', 4, 5, 'The Big Betty', 'Dragnet The Big Betty'],
    ['Dragnet', 1, 5, 'The Big Cast', 'Dragnet S01E05 The Big Cast - Watch Crime Series Online'],
    ['Dragnet', 2, 4, 'The Big Seventeen', 'Dragnet Episode 18 The Big Seventeen (w/commercials)'],
    ['Death Valley Days', 1, 16, 'Sego Lilies', 'Death Valley Days - Sego Lillies'],
    ['Wagon Train', 5, 18, 'The Doctor Denker Story', 'Wagon Train - The Dr. Denker Story'],
    ['26 Men', 1, 1, 'The Recruit', '26 Men - The Recruit'],
    ['Fireball XL5', 1, 1, 'Planet 46', 'Fireball XL5 - 1x01 - Planet 46'],
    ['Steptoe and Son', 1, 2, undefined, 'Steptoe and Son - S1 x E2 - The Piano'],
    ['Quatermass and the Pit', 1, 1, 'The Halfmen', 'Quatermass and the Pit - Episode One'],
    ['The Beverly Hillbillies', 1, 1, undefined, 'Beverly Hillbillies Ep01 The Clampetts Strike Oil'],
    ['The Beverly Hillbillies', 1, 1, 'Pilot', 'The Beverly Hillbillies - The Clampetts Strike Oil S01 E01'],
    ['Bonanza', 2, 8, 'Episode 8', 'Bonanza - The Abduction Ep 2x08'],
    ['Bonanza', 2, 8, 'The Abduction', 'Bonanza S02E08 DVDRip XviD-GRP'],
    ['Bonanza', 2, 8, 'The Abduction', 'Bonanza S02E08 (Lorne Greene) 720p'],
  ])('%s %i×%i (%s) is %s', (...row) => expect(isTaken(...row)).toBe(true));

  test.each([
    ['Bonanza', 2, 11, 'The Trail Gang', 'Bonanza - The Last Trail'],
    ['Bonanza', 2, 11, 'The Gang', 'Bonanza - The Trail Gang'],
    ['Bonanza', 2, 11, 'The Trail Gang', 'Rawhide - The Trail Gang'],
    ['Bonanza', 2, 11, 'The Trail Gang', 'Bonanza - The Trail Gang (Part 1)'],
    ['Bonanza', 2, 11, 'The Trail Gang', 'Bonanza - The Trail Gang (promo)'],
    ['Bonanza', 1, 11, undefined, 'Bonanza - The Trail Gang S02E11'],
    ['Dragnet', 1, 1, undefined, 'Dragnet (2003) S01E01'],
    ['Star Trek', 1, 2, undefined, 'Star Trek: The Next Generation S01E02'],
    ['Star Trek', 1, 2, 'Charlie X', 'Star Trek: Voyager S01E02'],
    ['Star Trek', 1, 2, undefined, 'Star Trek Voyager S01E02'],
    ['Bonanza', 2, 8, 'The Abduction', 'Bonanza - The Mill S02E08'],
    ['Steptoe and Son', 1, 1, 'The Offer', 'Steptoe and Son - 1x01 - The Bird'],
    ['Dragnet', 1, 2, 'The Big Actor', 'Dragnet S01E02 The Big Cast'],
    ['The Lucy Show', 1, 2, undefined, 'Lucy S01E02'],
    ['The Lucy Show', 1, 2, 'The Ballet', 'I Love Lucy - The Ballet'],
    ['The Cisco Kid', 1, 2, 'Buried Treasure', 'Buried Treasure'],
    ['Superman', 1, 2, undefined, 'Lois and Superman S01E02'],
    ['Flash Gordon', 1, 7, 'The Return (2)', 'Flash Gordon - The Return, Part 1'],
  ])('%s %i×%i (%s) is not %s', (...row) => expect(isTaken(...row)).toBe(false));
});

test(
  'no title or list of files takes long to read',
  () =>
    fuzz(
      (text) => {
        const title = text.replaceAll('\n', '');
        allMatches(movie('A Foo', 1950), [{ title }], { uploads: true });
        episodeMatches(episode('A Foo', 1, 2, { episode: { number: 2, title: 'Foo' } }), [{ title }], {
          within: title,
        });
        identify({ title }, [{ type: 'movie', title: 'A Foo', year: 2000 }]);
        const none = { original: [], height: [], private: [], format: ['h.264'], length: ['5000'] };
        videosIn(text.split('\n', 5000).map((name) => ({ ...none, name, title: [name] })));
      },
      {
        pieces: [
          'A ',
          'Foo',
          ' ',
          ' - ',
          ': ',
          '1950',
          'S01E02',
          "'s ",
          'the ',
          '.',
          '/',
          '§',
          '\n',
          'HD',
          ' aka ',
          ['(', ')'],
          ['"', '"'],
        ],
      },
    ),
  fuzzTimeout,
);

test('an empty title has an empty key, and is not the number 0', () => {
  expect(titleKey('')).toBe('');
});
