const letters: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
  ς: 'σ',
};
const numberWords = [
  'zero',
  'one',
  'two',
  'three',
  'four',
  'five',
  'six',
  'seven',
  'eight',
  'nine',
  'ten',
  'eleven',
  'twelve',
];
const romanUnits = ['', 'i', 'ii', 'iii', 'iv', 'v', 'vi', 'vii', 'viii', 'ix'];

/** Accents, Hebrew points and Arabic vowel signs. The marks of Indic scripts, Thai and kana spell words, and so does й. */
const optionalMarks =
  /(?<!и)\u0306|[\u0300-\u0305]|[\u0307-\u036f]|[\u0591-\u05bd]|[\u05c1-\u05c2]|[\u064b-\u0655]|\u0640/g;
const trailingArticle = /^([^:]+?),\s*(the|an?|l[ae]s?|l['’]|el|los|il|der|die|das|de|het)(?=\s*(?:$|[:(–-]))/i;

/** A numeral as digits, and any other word as it is. */
export function asNumber(word: string): string {
  const roman = /^(x{0,3})(ix|iv|v?i{0,3})$/.exec(word);
  if (word && roman) return String((roman[1]?.length ?? 0) * 10 + romanUnits.indexOf(roman[2] ?? ''));
  return numberWords.includes(word) ? String(numberWords.indexOf(word)) : word;
}

/** The runs of letters and digits in a text, as they are written, in any script. */
export const splitWords = (text: string): string[] => text.match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];

/** A file's name without its extension. */
export const stemOf = (name: string): string => name.replace(/\.\w{1,5}$/, '');

/** The words of a title without case, accents or punctuation, with "Title, The" turned round. */
export function plainWords(title: string): string[] {
  const plain = title
    .normalize('NFKD')
    .trim()
    .replace(trailingArticle, '$2 $1')
    .toLowerCase()
    .replace(optionalMarks, '')
    .replace(/[ßæœøłđðþıς]/g, (letter) => letters[letter] ?? letter)
    .replace(/['’`ʼ]/g, '')
    .replace(/(?<![\p{L}\p{N}])\p{L}(?:[.*]\p{L}(?![\p{L}\p{N}]))+/gu, (initials) => initials.replace(/[.*]/g, ''))
    .replace(/(?<=\d),(?=\d{3})/g, '')
    .replaceAll('&', ' and ');
  const words = splitWords(plain);
  return words.length ? words : [title.trim()];
}

/** As `plainWords`, with numerals as digits. */
export const titleWords = (title: string): string[] => plainWords(title).map(asNumber);

/** Spaces count only between numbers, so "Spider-Man" is "Spiderman" but "1 1" is not "11". */
export const joinWords = (words: string[]): string => words.join(' ').replace(/(?<!\d) | (?!\d)/g, '');

/** Equal for titles that differ only in how they are written. */
export const titleKey = (title: string): string => joinWords(titleWords(title));

/** As `titleKey`, without a leading English article. */
export function looseTitleKey(title: string): string {
  const words = titleWords(title);
  return joinWords(words.length > 1 && /^(the|an?)$/.test(words[0] ?? '') ? words.slice(1) : words);
}

/** The year in a number, a date or free text. */
export function yearOf(value: unknown): number | undefined {
  const found = /(?<!\d)(18[789]\d|19\d\d|20\d\d)(?!\d)/.exec(String(value ?? ''));
  return found ? Number(found[1]) : undefined;
}
