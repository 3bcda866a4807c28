// How surely an upload's title names a work, as points. `matching.ts` adds those for year, length and ids.

import { titleKey, titleWords } from './titles.ts';
import { opensWithNumber, possibleTitles, splitSubtitle, type TitleKind } from './upload-titles.ts';

/** `phrase`: the name's words appear together among others, with no punctuation around them. */
const points: Record<TitleKind | 'phrase', number> = { plain: 10, named: 8, tail: 6, head: 3, phrase: 0 };
/** For a name that is the same but for small words, or but for one letter. */
const deductions = { smallWords: 3, oneLetter: 6 };
/** For one half of a name such as "Nosferatu: A Symphony of Horror". That is enough only with exactly the right year. */
const halfNamePoints = 2;
/** By the number of words that carry meaning: a long name is seldom there by chance. */
const rarity = [0, 0, 2, 3];

const smallWords = /^(?:the|an?|and|n|l[ae]s?|el|los|il|der|die|das)$/;
const linkWords = /^(?:of|in|on|to|at|for|from|de|du)$/;
/** Next to a name, these make it that of a sequel or of a film about it. */
const sequelWords =
  /^(?:returns?|again|meets|vs|strikes|revenge|son|daughter|bride|new|more|beyond|after|beneath|about|behind|story)$/;

/** Each word before a colon stands for the one after it. */
const spellings = new Map(
  (
    'mister:mr doctor:dr saint:st versus:vs captain:capt first:1st second:2nd third:3rd fourth:4th fifth:5th seventh:7th ' +
    'thirteenth:13th thirteen:13 fourteen:14 fifteen:15 sixteen:16 seventeen:17 twenty:20 thirty:30 forty:40 fifty:50'
  )
    .split(' ')
    .map((pair) => pair.split(':') as [string, string]),
);

const mainWords = (title: string): string[] =>
  titleWords(title)
    .filter((word) => !smallWords.test(word))
    .map((word) => spellings.get(word) ?? word);

/** Equal for titles that differ only in articles, "and" and common abbreviations. */
export const roughKey = (title: string): string => titleKey(mainWords(title).join(' ') || title);

/** Whether one letter was added, dropped or changed in a long name, or two swapped. Numbers must agree. */
export function isMisspelt(a: string, b: string): boolean {
  if (a.length < 8 || Math.abs(a.length - b.length) > 1 || a.replace(/\D/g, '') !== b.replace(/\D/g, '')) return false;
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const sameAfter = (inA: number, inB: number) => a.slice(at + inA) === b.slice(at + inB);
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && sameAfter(2, 2);
  return sameAfter(1, 1) || sameAfter(1, 0) || sameAfter(0, 1) || isSwap;
}

/** A quick test on rough keys: a text that names a work, even with one letter wrong, holds one half of the name. */
export const mayHold = (text: string, name: string): boolean =>
  text.includes(name.slice(0, Math.ceil(name.length / 2))) || text.includes(name.slice(Math.floor(name.length / 2)));

/** Whether `name` stands among `words`, and not as part of a sequel's name. */
function containsPhrase(words: string[], name: string[]): boolean {
  const at = words.findIndex((_, from) => name.every((word, step) => words[from + step] === word));
  if (at < 0 || !name.length) return false;
  const [before, after] = [words.slice(0, at), words.slice(at + name.length)];
  const beside = [...before.slice(-2), ...after.slice(0, 2)];
  return (
    !opensWithNumber(after.filter((word) => !/^\d{4}$/.test(word)).join(' ')) &&
    !beside.some((word) => sequelWords.test(word))
  );
}

export interface TitleScore {
  points: number;
  /** The text is the name itself, but for years and remarks. */
  isExact: boolean;
  /** The name is misspelt or cut short, or no punctuation separates it from other words. */
  isLoose: boolean;
  /** The name is in quotes or brackets, or is too long to be part of another by chance. */
  isDistinct?: boolean;
}

/** For a work's titles, a function that gives every way in which a text names it. */
export function titleScorer(titles: string[], looseYears: boolean): (text: string) => TitleScore[] {
  const names = titles.map((title) => {
    const words = mainWords(title);
    const meaningful = words.filter((word) => !linkWords.test(word)).length;
    const halves = title.split(/: |[,;] or,? | - /i).flatMap(splitSubtitle);
    const isSequel = halves.some(opensWithNumber) || /\d$/.test(titleKey(title));
    return {
      halves: halves.length > 1 && !isSequel ? halves.map(roughKey) : [],
      words,
      key: titleKey(title),
      rough: roughKey(title),
      rarity: rarity[Math.min(meaningful, 3)] ?? 0,
    };
  });
  return (text) => {
    const parts = possibleTitles(text, looseYears).map(({ title, kind }) => ({
      kind,
      key: titleKey(title),
      rough: roughKey(title),
    }));
    const words = mainWords(text.slice(0, 500));
    return names.flatMap((name) => [
      ...parts.flatMap(({ kind, key, rough }) => {
        if (rough !== name.rough && key !== name.key && !isMisspelt(name.rough, rough)) return [];
        const deduction = key === name.key ? 0 : deductions[rough === name.rough ? 'smallWords' : 'oneLetter'];
        const isLoose = deduction === deductions.oneLetter;
        return {
          points: points[kind] + name.rarity - deduction,
          isExact: kind === 'plain' && !deduction,
          isLoose,
          isDistinct: !isLoose && (name.rarity === rarity.at(-1) || (kind === 'named' && !deduction)),
        };
      }),
      ...(parts.some(({ kind, rough }) => kind === 'plain' && name.halves.includes(rough))
        ? [{ points: halfNamePoints, isExact: false, isLoose: true }]
        : []),
      ...(containsPhrase(words, name.words)
        ? [{ points: points.phrase + name.rarity, isExact: false, isLoose: true }]
        : []),
    ]);
  };
}
