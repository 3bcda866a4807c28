import { expect, test } from 'vitest';
import { allMatches } from '../../src/naming/matching.ts';

const symphony = 'Nosferatu, eine Symphonie des Grauens (A Symphony of Horror)';

test.each([
  ['Nosferatu', 1922, symphony, 1922, true],
  ['Nosferatu', 1979, symphony, 1922, false],
  ['Nosferatu', 1922, symphony, undefined, false],
  ['Sunrise', 1927, 'Sunrise, a Song of Two Humans (1927)', undefined, true],
  ['Faust', 1926, 'Faust, eine deutsche Volkssage', 1926, true],
  ['Nosferatu, eine Symphonie des Grauens', 1922, 'Nosferatu', 1922, true],
  ['Nosferatu', 1922, 'Nosferatu, a Review', 1922, false],
  ['A Man', 1979, 'A Man, a Woman and a Bank', 1979, false],
  ['The Good', 1966, 'The Good, the Bad and the Ugly', 1966, false],
])('a subtitle after a comma: %s (%i) in "%s" of %s is %s', (title, releaseYear, upload, year, isFound) =>
  expect(
    allMatches({ type: 'movie', title, releaseYear }, [{ title: upload, year }], { uploads: true }).length > 0,
  ).toBe(isFound),
);
