// Reads the free text that uploaders give as a title: which parts of it may be the work's name, and what the rest says.
import { titleKey, titleWords } from './titles.ts';

/**
 * How a possible title was separated from the rest of the text.
 * `plain`: it is all there is, but for years and remarks. `named`: by quotes, brackets or "aka".
 * `tail` and `head`: it stands after or before a dash, a colon or a maker's name.
 */
export type TitleKind = 'plain' | 'named' | 'tail' | 'head';

export interface PossibleTitle {
  title: string;
  kind: TitleKind;
}

/** Nothing past this many characters of a title is its name. */
const longestTitle = 500;

const word = (source: string, flags = 'giu') => new RegExp(`(?<![\\p{L}\\d])(?:${source})(?![\\p{L}\\d])`, flags);

/** Words that mark a video about the work, or an excerpt of it. */
const extras = word(
  'trailers?|teaser|promo|preview|clips?|excerpts?|scenes?|sample|review|reaction|recap|analysis|making of|featurette|' +
    'interview|soundtrack|outtakes|bloopers|parody|remake|spot|intro|credits|bande annonce|extrait|трейлер',
);
const parts = word('(?:part|pt|reel|disc|cd|teil|partie) ?\\d{1,4}');
/** More ways to mark a piece, which in a library's file names could mean other things. */
const fragments = word(
  '(?:chapter|chap|ch|episode|ep|disk|parte|tape|vts) ?\\d{1,3}(?: ?of ?\\d{1,3})?|(?:part|pt|reel)? ?\\d{1,2} ?of ?\\d{1,2}|' +
    's\\d{1,2} ?e\\d{1,3}|(?:part|side|reel|disc) [ab]|fragments?|incomplete|extracts?|highlights|(?:opening|closing|title) (?:titles|sequence|theme)|' +
    'theme song|(?:first|second|last) (?:half|part|reel|\\d{1,2} minutes)|ending|ausschnitt|fragmento',
);
/** "With a new soundtrack" and "plus trailer" describe the whole film. */
const additions =
  /(?:\b(?:with|plus|includes|including|no|new)\b|\+|w\/)(?: [\p{L}-]{1,12}){0,2} (?:soundtrack|intro|trailer|credits|scenes?)\b/giu;

function countIn(pattern: RegExp, title: string): number {
  return titleWords(title.slice(0, longestTitle).replace(additions, ' ')).join(' ').match(pattern)?.length ?? 0;
}

/** Whether a title has more of certain words than any of the work's own titles has. */
const marked = (count: (title: string) => number) => (title: string, ownTitles: string[]) => {
  const found = count(title);
  return found > 0 && ownTitles.every((own) => found > count(own));
};

/** A trailer, a review or the like. */
export const isAbout = marked((title) => countIn(extras, title) + (title.match(/予告|预告/g)?.length ?? 0));
export const isPart = marked((title) => countIn(parts, title));
export const isFragment = marked(
  (title) => countIn(fragments, title) + Number(/[([]\d{1,2} ?\/ ?\d{1,2}[)\]]/.test(title)),
);
const alterations = word(
  'colou?ri[sz]ed|colou?ri[sz]ation|in colou?r|dubbed|dub|doblada|dublado|commentar(?:y|ies)|abridged|shorter|shortened|' +
    'fan ?edit|re ?edit|rescored|upscaled?|3d|anaglyph|riffed|rifftrax|mst3k|hosted',
);

/** The work, but not as it was released. */
export const isAltered = marked((title) => countIn(alterations, title));

/** What uploaders add to a title without meaning another work. */
const remarks = word(
  '(?:(?:full|complete|entire|feature|silent|short|classic|free|western|horror|comedy|noir|length)[ -]){1,4}(?:movie|film)|' +
    'film (?:complet|noir)|pel[ií]cula completa|(?:full|feature)[ -]length|public domain|(?:video )?quality upgrade|' +
    '(?:high|better|best|good|improved|dvd) quality|(?:19[89]\\d|20\\d\\d) (?:restoration|remaster)|(?:restored|restoration|remaster(?:ed)?)(?: version)?|' +
    '(?:(?:original|full|complete|uncut|extended|theatrical|english|silent|sound|ipod|colou?ri[sz]ed|hd|widescreen) )(?:version|edition|cut)|' +
    '(?:in )?(?:hindi|tamil|telugu|urdu|english|spanish|french|german|russian|arabic) (?:dub(?:bed)?|subbed|audio)|(?:dual|multi)[ -]audio|' +
    '(?:espa[ñn]ol|audio) latino|en espa[ñn]ol|dublado|legendado|subtitulad[ao]|vostfr|vf|sub (?:indo|ita|esp)|watch online|free download|yify|yts|hdcam|' +
    'with commentar(?:y|ies)|director.?s cut|colou?ri[sz]ed|uncut|unrated|widescreen|tinted|upscaled|dubbed|subtitled|(?:with )?(?:english|eng) (?:subtitles|subs?)|' +
    '(?:full )?hd|hq|uhd|4k|\\d{3,4}[pi]|\\d{3,4}x\\d{3,4}|\\d{3}kb|blu-?ray|(?:dvd|vhs|bd|br|web|tv|hd)[ -]?(?:rip|dl)|dvd\\d?|vhs|ipod|' +
    '[xh][ .]?26[45]|hevc|xvid|divx|mpe?g[ -]?[124]?|mp4|avi|mkv|ogv|b&w',
);

const brackets = /[([（【{]([^()[\]（）【】{}]{0,200})[)\]）】}]/g;
const years = /(?<![\p{L}\d])(?:18[789]\d|19\d\d|20\d\d)(?![\p{L}\d])/gu;
const quotes = /["“«„]([^"“”«»„]{1,200})["”»“]|(?<!\S)['‘]([^"]{1,200}?)['’](?!\S)/g;
const aliases = / (?:a\.?k\.?a\.?:?|also known as|[/=]) /i;
const separators = / [-–—|~•]{1,3} ?|[-–—|] |--|[—|;]|: ?/;
/** A comma and an indefinite article or "or" open a subtitle, as in "Nosferatu, eine Symphonie des Grauens". */
const subtitle = /, (?:an?|eine?|een|en|ett|un[aoe]?|uma?|or|oder|ou|ovvero),? (?=\S)/i;

/** A name and its subtitle, or the whole text. "A Man, a Woman and a Bank" is a list, and has no subtitle. */
export const splitSubtitle = (text: string): string[] =>
  subtitle.test(`, ${text}`.slice(0, 12)) ? [text] : text.split(subtitle, 2);

/** "Charlie Chaplin's", "Buster Keaton in", "Hal Roach presents". */
const maker =
  /^(?:\p{Lu}[\p{L}.]{0,20} (?:(?:v[oa]n|d[aei]|and|&) )?){1,3}\p{Lu}[\p{L}.]{1,20}(?:['’][sS]|(?<=s)['’]| in| [Pp]resents) /u;
const cast = / (?:starring|featuring|feat\.|directed by|director|dir\.) /i;

const tidy = (text: string) =>
  text
    .split(/\s+/)
    .join(' ')
    .replace(/^[ ,.:;|–—)\]-]{1,20}/, '')
    .replace(/[ ,:;|–—([-]{1,20}$/, '');

/** "(II)" or "(2)" marks a sequel, so it stays. */
const unbracketed = (text: string) =>
  text.replace(brackets, (all, inside) => (/^\d{1,2}$/.test(titleKey(inside)) ? all : ' '));

/** File names stand in for titles, with dots or underscores for spaces. */
function asText(title: string): string {
  const text = title.slice(0, longestTitle).replaceAll('_', ' ');
  return tidy(text.includes(' ') || /^(?:\w\.)+\w?$/.test(text) ? text : text.replaceAll('.', ' '));
}

/** The years that a title states, but for that of a restoration. */
export const yearsIn = (title: string): number[] =>
  (asText(title).replace(remarks, ' ').match(years) ?? []).map(Number);

/** "II" or "Part 2" after a name makes it another work's. */
export const opensWithNumber = (text: string): boolean =>
  /^(?:(?:part|vol|volume|no|chapter) )?\d{1,2}(?:nd|rd|th)?(?: |$)/.test(titleWords(text).slice(0, 2).join(' '));

/**
 * The ways to read a text such as `Charlie Chaplin's "The Immigrant" (1917) [HD]`, likeliest first.
 * With no punctuation before it, a number may be part of the title, as in "Blade Runner 2049": `looseYears` cuts there too.
 */
export function possibleTitles(title: string, looseYears = true): PossibleTitle[] {
  const found = new Map<string, PossibleTitle>();
  function add(text: string | undefined, kind: TitleKind) {
    const name = tidy(text ?? '');
    if (name && !found.has(name)) found.set(name, { title: name, kind });
  }

  const text = asText(title);
  add(text, 'plain');
  const names = [text, text.replace(remarks, ' ')].flatMap((form) => [
    unbracketed(form),
    ...[...form.matchAll(years)].slice(0, 3).flatMap(({ index }) => {
      const [before, after] = [form.slice(0, index), form.slice(index + 4)];
      if (!tidy(before)) return looseYears || /^ ?[-–:)\]]/.test(after) ? [unbracketed(after)] : [];
      const isSetOff = /[([（,|–-] ?$/.test(before);
      return (isSetOff || looseYears) && !/^[)\]]? ?[-:]? ?(?:\d|II|III|IV)$/.test(after) ? [unbracketed(before)] : [];
    }),
  ]);
  const bare = [...new Set(names.map((name) => tidy(name.split(cast)[0] ?? '')))];
  for (const name of bare) add(name, 'plain');

  for (const [, double, single] of text.matchAll(quotes)) add(double ?? single, 'named');
  for (const [, inside = ''] of text.matchAll(brackets)) {
    const other = inside.replace(remarks, ' ').replace(years, ' ');
    for (const name of ` ${other}`.split(aliases)) add(name, 'named');
  }
  const alternatives = bare.flatMap((name) => name.split(aliases));
  for (const name of alternatives) add(name, 'named');
  for (const name of alternatives) add(name.replace(maker, ''), 'tail');

  for (const name of alternatives) {
    const segments = name.split(separators).slice(0, 8);
    for (const [at, segment] of segments.entries()) {
      if (opensWithNumber(segments[at + 1] ?? '')) continue;
      add(segment, at ? 'tail' : 'head');
      add(segment.replace(maker, ''), at ? 'tail' : 'head');
      if (at) add(segments.slice(at).join(' '), 'tail');
    }
  }
  // These separate a name less surely than punctuation does.
  add(unbracketed(text.slice(0, Math.max(text.search(remarks), 0))), 'head');
  for (const name of alternatives) {
    add(name.split(/ (?:by|with) /i)[0], 'head');
    add(splitSubtitle(name)[0], 'head');
    // "Dreyer's The Passion" names its maker, but "Dracula's Daughter" does not.
    const owned = name.replace(/^\p{L}{1,20}['’]s /iu, '');
    add(owned, /^(?:the|an?) /i.test(owned) ? 'tail' : 'head');
  }
  return [...found.values()].slice(0, 40);
}
