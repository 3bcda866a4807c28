// How well a title fits what a person typed. A library's own search and the search of all catalogues both go by this.
import { nearest } from '../util/spelling.ts';
import { looseTitleKey, titleKey, titleWords } from './titles.ts';

export interface TitleAndYear {
  title: string;
  year?: number;
}

/** Below this, a title has less in common with the search than half of its words. */
export const minRelevance = 0.35;

/**
 * Tests whether a title's key contains the search text. The text may begin and end inside a word, because Chinese,
 * Japanese and Thai put no spaces between words, and many other languages join them.
 */
export function keyContains(text: string): (key: string) => boolean {
  const wanted = looseTitleKey(text);
  return (key) => key.includes(wanted);
}

/** People leave off the end of a word, and misspell about one letter in four. */
function wordScore(typed: string, words: string[]): number {
  if (words.includes(typed)) return 1;
  if (words.some((word) => word.startsWith(typed))) return 0.9;
  return typed.length > 3 && (nearest(typed, words)?.distance ?? typed.length) <= Math.ceil(typed.length / 4) ? 0.7 : 0;
}

/** By the words that the two share, in any order. */
function scoreByWords(text: string, title: string): number {
  const [typed = [], words = []] = [text, title].map((one) => titleWords(one).slice(0, 20));
  const found = typed.reduce((sum, word) => sum + wordScore(word, words), 0);
  return 0.7 * (found / typed.length) + 0.3 * Math.min(1, found / words.length);
}

/** By how much of the title the text covers. Any title that contains it stays above `minRelevance`, whatever its year. */
function scoreAsSubstring(text: string, title: string): number {
  const [typed, key] = [titleKey(text), titleKey(title)];
  if (!typed || !keyContains(text)(key)) return 0;
  return 0.45 + 0.55 * (Math.min(typed.length, key.length) / Math.max(typed.length, key.length));
}

/** From 0 to 1. */
export function relevanceOf(wanted: TitleAndYear, item: TitleAndYear): number {
  const [text, title] = [wanted.title.slice(0, 300), item.title.slice(0, 300)];
  const isOtherYear = wanted.year && item.year && Math.abs(wanted.year - item.year) > 1;
  return Math.max(scoreByWords(text, title), scoreAsSubstring(text, title)) * (isOtherYear ? 0.8 : 1);
}
