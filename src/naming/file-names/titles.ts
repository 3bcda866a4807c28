import { decodeUrl } from '../../util/encodings.ts';
import { rememberingLast } from '../../util/values.ts';
import { trimSeparators } from '../episodes.ts';
import { looseTitleKey } from '../titles.ts';
import { editionWords, extraWord, idTag, lastEdition, lastTag, releaseWord } from './words.ts';

/** One way to read a name. */
export interface NamedTitle {
  title: string;
  /** The title as `looseTitleKey` gives it. */
  key: string;
  year?: number;
  imdbId?: string;
  tmdbId?: string;
  /** Words were dropped that may belong to the title, so it matches only a request with exactly this year. */
  needsYear?: boolean;
  /** It is not the file's own title in full, so a file that has it as its own title is preferred. */
  isAlias?: boolean;
}

export const namedAs = (title: string): NamedTitle => ({ title, key: looseTitleKey(title) });

export interface ParsedTitle {
  /** Likeliest first. */
  names: NamedTitle[];
  year?: number;
  /** What follows the title and its year. */
  rest: string;
  edition?: string;
  /** It has a year in brackets, an id or release words, as only the name of a work does. */
  isWork: boolean;
}

/** "[REC] 2 (2009)" begins with its title, and "[1x02] Name" with its number. */
const group =
  /^\[(?!s?\d{1,4}(?:[ex]\d{1,3})?\])[^\]]{0,80}\][ ._★-]{0,5}(?![ ._★-]|$|(?:\d[ .])?[([]?(?:19|20)\d\d(?![ .]\D))/i;

/** Takes off the brackets that name a release group. In "[Group][Title][01]" the title has brackets too. */
function withoutGroups(name: string): string {
  const hasBareWords = /\p{L}{2}/u.test(name.replace(/\[[^[\]]{0,80}\]|\([^()]{0,80}\)/g, ''));
  let text = name;
  for (let found = group.exec(text); found; found = group.exec(text)) {
    const next = text.slice(found[0].length);
    const endsTitle =
      /^\[(?:第|(?:s|ep? ?)?\d)/i.test(next) || (text !== name && !/^\[[^[\]]{1,80}\]/.test(beforeRelease(next)));
    if (!hasBareWords && endsTitle && !releaseWord.test(found[0])) break;
    text = next;
  }
  return hasBareWords || !/^\[\D[^\]]{0,80}\][ ._]?(?:\[|\d\d)/.test(text) ? text : text.slice(1).replace(']', ' ');
}

const sitePrefixes = [
  /^[^ -~]{0,12}[({]?www\.[\w-]{1,60}\.[a-z]{2,8}[)}]?[ ._@-]{0,12}(?=.)/i,
  /^[({]?[\w-]{1,60}\.(?:com|org|net|info|biz|to|tv|cc|io|ru|ws|xyz|COM|ORG|NET)(?:[)}][ ._-]{0,3}| - |[_@])(?=.)/,
  /^@\w{3,40} - /,
];

/** A name that was saved from an address has "+" or "%20" for its spaces. */
function unescaped(name: string): string {
  if (name.includes(' ') || !/[+%]/.test(name)) return name;
  const hasPluses = name.split('+').length > name.split(/[._]/).length;
  return decodeUrl(hasPluses ? name.replaceAll('+', ' ') : name);
}

/** "十二" is 12, and "一百零五" 105. */
function fromHanNumeral(numeral: string): string {
  let [total, digit] = [0, 0];
  for (const char of numeral) {
    const unit = { 十: 10, 百: 100, 千: 1000 }[char];
    total += (unit ?? 0) * (digit || 1);
    digit = '一二三四五六七八九'.indexOf(char) + 1;
  }
  return `${total + digit}`;
}

/** A checksum such as "[E40912AB]" and a release group such as "x264-S42" would pass for episode markers. */
function withoutLookalikes(text: string): string {
  // "720p S01-E05" is a marker after all.
  const endsInTag = (head: string) => releaseWord.test(head) && !/(?:[se]|season ?|x(?!26))\d{1,3}-$/i.test(head);
  return text
    .replace(/[[(]E[\dA-F]{7}[\])]/gi, '[FFFFFFFF]')
    .replace(/(?<=\w-)(?!s\d{1,4}e\d)(?:s|ep?|\dx)\d\w{0,9}(?=$| ?\[)/i, (group, at) =>
      endsInTag(text.slice(0, at)) ? 'GRP' : group,
    );
}

/** A name with spaces between its words, and without the group or site in front of it. */
export function tidy(name: string): { text: string; hasGroup: boolean } {
  const normal = unescaped(name)
    .normalize('NFC')
    .replace(/[【】（）０-９]/g, (wide) => (wide === '【' ? '[' : wide === '】' ? ']' : wide.normalize('NFKC')))
    .replace(/(?<=第)[零一二三四五六七八九十百千]{1,7}(?=[季期集話话])/g, fromHanNumeral)
    .replace(/^([a-z]{3,60})((?:19[2-9]|20[0-2])\d)(?=$|[._])/i, '$1.$2');
  const plain = sitePrefixes.reduce((rest, site) => rest.replace(site, ''), normal);
  const text = plain.startsWith('[') ? withoutGroups(plain) : plain;
  // Dots stand for spaces where they outnumber them, so that "Dr. Who" keeps its own. Initials always keep theirs.
  const dotted = text.split(/\.(?! )/).length > text.split(/[ _]/).length || !/[ _]/.test(text);
  const spaced = text
    .replace(/ - (?:www\.)?[\w-]{1,60}\.(?:com|org|net)$/i, '')
    .replaceAll('_', ' ')
    .replace(/(?<![\p{L}\d'’])\p{L}(?:(?:[. ]\p{L}(?![\p{L}\d])){2,12}|\.\p{L}(?![\p{L}\d]))|\.(?! )/gu, (found) =>
      found === '.' ? (dotted ? ' ' : '.') : found.replaceAll(' ', '.'),
    );
  return { text: withoutLookalikes(spaced.replace(/\s+/g, ' ').trim()), hasGroup: text !== plain };
}

const bracketedYear =
  /(?<=.)[([](?:[^()[\]\d]{1,40}[, ])?(18[789]\d|19\d\d|20\d\d)(?:[-–]\d{0,4}|[, ][^()[\]]{1,40})?[)\]]/;
const bareYears = /(?<=.[ .,([-])(?:18[789]\d|19\d\d|20\d\d)(?![\p{L}\d])/gu;
const leadingYear = /^[([]?(19\d\d|20\d\d)(?:[)\]] ?-?| -) ?(?=[\p{L}\d])/u;

/** The text up to its first release word. */
export function beforeRelease(text: string): string {
  const at = text.search(releaseWord);
  return at < 0 ? text : text.slice(0, at).replace(/[([][^()[\]]{0,60}$/, '');
}

/** Where the title ends and what year follows it. */
function cut(text: string): { head: string; year?: number; rest: string; isBare?: boolean } {
  const around = (found: RegExpExecArray | RegExpMatchArray, at = found.index ?? 0) => ({
    head: text.slice(0, at),
    year: Number(found[1] ?? found[0]),
    rest: text.slice(at + found[0].length),
  });
  const bracketed = bracketedYear.exec(text);
  if (bracketed) return around(bracketed);
  const head = beforeRelease(text);
  const years = [...text.matchAll(bareYears)].filter(([year]) => Number(year) <= new Date().getFullYear() + 1);
  // The last that could be one: in "Class of 1984 1982" the first belongs to the title.
  const bare = years.findLast(({ index }) => index < head.length);
  if (bare) return { ...around(bare), isBare: true };
  const leading = leadingYear.exec(head);
  const year = leading?.[1] ?? years[0]?.[0];
  return {
    head: head.slice(leading?.[0].length),
    year: year ? Number(year) : undefined,
    rest: text.slice(head.length),
  };
}

const isTitle = (text: string) => !/^(?:the|an?|l[ae]|der|die|das|el)?$/i.test(text);
const lastBrackets = /[([]([^()[\]]{0,80})[)\]]$/;
const isNumbering = (text: string) => /^(?:(?:part|pt|vol|chapter)\b.{0,12}|[\d -]{1,9}|[ivx]{1,4})$/i.test(text);

/** Without the editions, tags and release words at its end that cannot be part of it. */
function bareTitle(title: string): string {
  const [brackets = '', inside = ''] = lastBrackets.exec(title) ?? [];
  const isTag = brackets.startsWith('[') ? !isNumbering(inside) : inside.search(editionWords) >= 0;
  const [tag = ''] = lastTag.exec(title) ?? [];
  const isUpperCase = /^(?:[A-Z][A-Zi]{2,12}|DL)$/.test(tag) && /[a-hj-z]/.test(title);
  const tail = isTag ? brackets : isUpperCase ? tag : (lastEdition.exec(title)?.[0] ?? '');
  const shorter = trimSeparators(beforeRelease(title.slice(0, title.length - tail.length)));
  return shorter !== title && isTitle(shorter) ? bareTitle(shorter) : title;
}

const isPerson = (text = '') =>
  /^(?:\p{Lu}[\p{L}.'’-]{1,20} ){1,2}(?:(?:de|von|van|del) )?\p{Lu}[\p{L}'’-]{1,20}$/u.test(text) &&
  !/\b(?:the|an?|of|and|in|part|vol|volume|chapter|episode|movie)\b/i.test(text) &&
  !extraWord.test(text);

/** A director or a tag in round brackets is about the work, and no part of its title. */
function isRemark(text: string): boolean {
  const [, inside = ''] = /^ \((.{1,80})\)(?: - [A-Z]{2})?$/.exec(text) ?? [];
  return isPerson(inside) || /^(?:silent|colou?r|b&w)$/i.test(inside) || lastTag.exec(inside)?.index === 0;
}

/** What is left without a director, a second title, a language, a group or a collector's number. */
function shorterTitles(title: string): string[] {
  const [brackets, inside = ''] = lastBrackets.exec(title) ?? [];
  const parts = title.split(' - ');
  return [
    brackets && !isNumbering(inside) ? title.slice(0, -brackets.length) : '',
    title.replace(lastTag, ''),
    ...title.split(/ a\.?k\.?a\.? /i),
    isPerson(parts.at(-1)) ? parts.slice(0, -1).join(' - ') : '',
    isPerson(parts[0]) || /\b0\d$/.test(parts[0] ?? '') ? parts.slice(1).join(' - ') : '',
    title.replace(/^(?:\(\d{1,2}\)|0\d )/, ''),
    // A group puts its name first, and all in small letters.
    title === title.toLowerCase() ? title.replace(/^[a-z\d]{2,10}-(?=\S{1,40} \S)/, '') : '',
  ]
    .filter((shorter) => shorter && shorter !== title)
    .map((shorter) => bareTitle(trimSeparators(shorter)))
    .filter(isTitle);
}

/** The two halves of "Сталкер Stalker" or "Oldboy 올드보이", which give one title in two scripts. */
function inTwoScripts(title: string): string[] {
  const [latin, other] = [title.search(/\p{sc=Latin}/u), title.search(/(?!\p{sc=Latin})\p{L}/u)];
  const at = Math.max(latin, other);
  if (latin < 0 || other < 0 || !/[ ([]/.test(title[at - 1] ?? '')) return [];
  const halves = [title.slice(0, at), title.slice(at).replace(/[)\]]$/, '')].map(trimSeparators);
  const [inLatin = '', inOther = ''] = latin < other ? halves : halves.toReversed();
  const isPure = !/(?!\p{sc=Latin})\p{L}/u.test(inLatin) && !/\p{sc=Latin}{3}/u.test(inOther);
  // "Рокки VIII" and "進撃 The Final Season" are one title each.
  const isSequel = isNumbering(inLatin) || /\b(?:season|movie|ova|special)\b/i.test(inLatin);
  return isPure && !isSequel && inLatin.length > 3 ? halves : [];
}

function editionIn(text: string): string | undefined {
  const words = text.match(editionWords)?.join(' ').toLowerCase();
  return words
    ?.replace(/(director|collector)['’]?s?/, "$1's")
    .replace(/(?<=^| )\p{L}|imax|3d/gu, (start) => start.toUpperCase())
    .replace('Imax', 'IMAX');
}

function parseTitle(name: string): ParsedTitle {
  const ids: Pick<NamedTitle, 'imdbId' | 'tmdbId'> = {};
  for (const [, site = 'imdb', id, bareId] of name.matchAll(idTag))
    if (/^[it]mdb$/i.test(site)) ids[/^i/i.test(site) ? 'imdbId' : 'tmdbId'] = id ?? bareId;
  const stated = /\{edition-([^{}]{1,80})\}/i.exec(name)?.[1];
  const text = name.replace(idTag, '').replace(/\{[^{}]{0,100}\}/g, '');
  const { head, year, rest, isBare } = cut(text.trim());
  const isRelease = releaseWord.test(rest);

  const names: NamedTitle[] = [];
  function add(title: string, facts: Partial<NamedTitle> = {}) {
    if (title && !names.some((known) => known.title === title))
      names.push({ title, key: looseTitleKey(title), year, ...ids, ...facts });
  }
  const full = trimSeparators(head);
  // "01 - Casablanca (1942)" is numbered by its collector.
  const title = bareTitle(year ? full.replace(/^\d{1,3}(?:\.| -) (?=\D)/, '') : full);
  add(title);
  add(full);
  // In "Space 1999" the number may be part of the title.
  if (isBare && !trimSeparators(beforeRelease(rest))) add(`${full} ${year}`, { year: undefined });
  // What follows a Latin title is as often a sequel's subtitle, as in "Naruto 疾風伝".
  for (const half of inTwoScripts(title)) add(half, /^\p{sc=Latin}/u.test(title) ? { needsYear: true } : {});
  const shortened = shorterTitles(title);
  for (const shorter of [...shortened, ...shortened.flatMap(shorterTitles)]) {
    const isTagged =
      isRelease &&
      !year &&
      title.startsWith(shorter) &&
      !title.includes(' - ', shorter.length) &&
      !/(?:english|3d|web|complete|pal|om|se|convert|limited|restored|redux)$/i.test(title);
    add(shorter, isTagged ? {} : isRemark(title.replace(shorter, '')) ? { isAlias: true } : { needsYear: true });
  }
  // "1931.The.Quiet.Mill" is sorted by its year, unless the number is part of the title.
  const [, sorted, afterYear] = (!year && /^((?:19|20)\d\d) (\p{L}.*)/u.exec(title)) || [];
  for (const shorter of afterYear ? [afterYear, ...shorterTitles(afterYear)] : [])
    add(shorter, { year: Number(sorted), needsYear: true });
  const edition = stated ?? editionIn(`${full.replace(title, '')} ${rest}`);
  // A list that has grown keeps room for more, and an index holds one for each video.
  return {
    names: names.slice(),
    year,
    rest,
    edition,
    isWork: isRelease || Boolean((year && !isBare) || ids.imdbId || ids.tmdbId),
  };
}

/**
 * Reads a tidied name, or the part of it before an episode's number, as a title with what surrounds it.
 * Neighbours often have the same title, and then share the result, which must not be changed.
 */
export const readTitle = /* @__PURE__ */ rememberingLast(parseTitle);

/** Whether a file's own title is that of a folder. */
export const sameTitle = (own: ParsedTitle, folder: ParsedTitle): boolean =>
  own.names.some(({ key, needsYear }) => !needsYear && folder.names.some((name) => name.key === key));

/** A folder's title as another for the work in it, such as a translation. "Saga" is not one for "Saga Returns". */
export function aliasesOf(own: ParsedTitle, folder: ParsedTitle): NamedTitle[] {
  const [mine, its] = [own.names[0], folder.names[0]];
  if (!mine || !its) return [];
  const isLonger = mine.key.startsWith(its.key) && !mine.title.startsWith(`${its.title} - `);
  if (isLonger || /^(?:part)?\d/.test(its.key.startsWith(mine.key) ? its.key.slice(mine.key.length) : '')) return [];
  return folder.names.filter(({ year }) => !own.year || year === own.year).map((name) => ({ ...name, isAlias: true }));
}

/** A file's own names, with the year and ids of the folder that has the same title. */
export function withFactsOf(own: ParsedTitle, folder: ParsedTitle | undefined): NamedTitle[] {
  const [known] = folder?.names ?? [];
  if (!known || (own.year && known.year && own.year !== known.year)) return own.names;
  return own.names.map((name) => ({
    ...name,
    year: own.year ? name.year : known.year,
    imdbId: name.imdbId ?? known.imdbId,
    tmdbId: name.tmdbId ?? known.tmdbId,
  }));
}
