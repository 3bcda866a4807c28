// How well a title fits what a person typed. A library's own search and the search of all catalogues both go by this.
import { nearest } from '../util/spelling.ts';
import { asNumber, joinWords, plainWords } from './titles.ts';

export interface TitleAndYear {
  title: string;
  year?: number;
}

/** Below this, a title has less in common with the search than half of its words. */
export const minRelevance = 0.35;

/** A title as it is compared. A library makes these once, and keeps them for every search. */
export interface SearchForm {
  /** Its plain words, joined by spaces. */
  words: string;
  /** With numerals as digits, and no spaces. */
  key: string;
  year?: number;
}

export function searchFormOf({ title, year }: TitleAndYear): SearchForm {
  const words = plainWords(title.slice(0, 300));
  return { words: words.join(' '), key: joinWords(words.map(asNumber)), year };
}

const maxWords = 20;
const isFiller = (word: string) => /^(?:the|an?|of|and)$/.test(word);
const lettersOf = (word: string) => [...word].sort().join('');

/** People misspell about one letter in four. Two letters that have changed places are one mistake. */
function isMisspelling(typed: string, word: string): boolean {
  const allowed = typed.length > 3 && !/^\d/.test(typed) ? Math.round(typed.length / 4) : 0;
  if (!allowed || Math.abs(typed.length - word.length) > allowed) return false;
  // Far cheaper than the distance, and it rules out most words.
  if ([...typed].filter((letter) => !word.includes(letter)).length > allowed) return false;
  const distance = nearest(typed, [word])?.distance ?? typed.length;
  return distance <= allowed || (distance === allowed + 1 && lettersOf(typed) === lettersOf(word));
}

/** Words are compared as they are written too, since "six" may be the start of "sixth" and not a number. */
function wordScore(typed: string, word: string): number {
  if (word.startsWith(typed)) return word === typed ? 1 : 0.9;
  if (typed.length > 3 && word.includes(typed)) return 0.75;
  return isMisspelling(typed, word) ? 0.7 : 0;
}

/** By the words that the two share, in any order. Sharing only "the" counts for nothing. */
function makeWordScorer({ words: text }: SearchForm): (form: SearchForm) => number {
  const typed = text.split(' ', maxWords);
  const numbers = typed.map(asNumber);
  const counts = typed.map((word) => !isFiller(word) || typed.every(isFiller));
  // Titles share most of their words, so each is compared once. `null` stands for no likeness.
  const compared = new Map<string, number[] | null>();
  function scoresOf(word: string): number[] | null {
    if (!compared.has(word)) {
      const number = asNumber(word);
      const scores = typed.map((one, at) => (numbers[at] === number ? 1 : wordScore(one, word)));
      compared.set(word, scores.some(Boolean) ? scores : null);
    }
    return compared.get(word) ?? null;
  }
  return (form) => {
    const words = form.words.split(' ', maxWords);
    const rows = words.map(scoresOf).filter((row) => row !== null);
    if (!rows.length) return 0;
    const best = typed.map((_, at) => Math.max(...rows.map((row) => row[at] ?? 0)));
    const found = best.some((score, at) => score && counts[at]) ? best.reduce((sum, score) => sum + score) : 0;
    return 0.7 * (found / typed.length) + 0.3 * Math.min(1, found / words.length);
  };
}

/**
 * By how much of the title the text covers. Any title that contains it stays above `minRelevance`, whatever its year.
 * The text may begin and end inside a word, because Chinese, Japanese and Thai put no spaces between words, and many
 * other languages join them.
 */
function makeSubstringScorer(typed: SearchForm): (form: SearchForm) => number {
  const words = typed.words.replace(/^(?:the|an?) /, '').split(' ');
  const [written, key] = [joinWords(words), joinWords(words.map(asNumber))];
  const cover = (part: string, whole: string) =>
    0.45 + 0.55 * (Math.min(part.length, whole.length) / Math.max(part.length, whole.length));
  return (form) => {
    // "Six" is not a part of "1963".
    if (form.key.includes(key) && (key === written || /\D/.test(key))) return key ? cover(typed.key, form.key) : 0;
    return form.words.replaceAll(' ', '').includes(written) ? cover(typed.words, form.words) : 0;
  };
}

/** A number at the end may be the year or a part of the title, as in "Blade Runner 2049". The shorter title is first. */
export function interpretationsOf({ title, year }: TitleAndYear): [TitleAndYear, ...TitleAndYear[]] {
  const trailing = year ? undefined : / (?:18|19|20)\d\d$/.exec(title);
  return trailing
    ? [{ title: title.slice(0, trailing.index), year: Number(trailing[0]) }, { title }]
    : [{ title, year }];
}

/** The very year goes first. Catalogues often differ by one, and many files name none. */
function yearFactor(wanted: number | undefined, year: number | undefined): number {
  if (!wanted || wanted === year) return 1;
  return year && Math.abs(wanted - year) > 1 ? 0.8 : 0.98;
}

/** Makes the function that gives a title's relevance, from 0 to 1. */
export function makeScorer(search: TitleAndYear): (form: SearchForm) => number {
  const scorers = interpretationsOf(search).map((wanted) => {
    const typed = searchFormOf(wanted);
    const [byWords, asSubstring] = [makeWordScorer(typed), makeSubstringScorer(typed)];
    return (form: SearchForm) => Math.max(byWords(form), asSubstring(form)) * yearFactor(wanted.year, form.year);
  });
  return (form) => scorers.reduce((best, score) => Math.max(best, score(form)), 0);
}
