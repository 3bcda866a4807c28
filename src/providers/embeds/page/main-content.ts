import { closest, contains, type Document, isTag, type Tag, wordsIn } from './document.ts';
import { boilerplateWords, videoWords, wordsOf } from './vocabulary.ts';

/** The article, product or other main content of a page, as opposed to the boilerplate around it. */
export interface MainContent {
  /** How similar a title is to the page's own. */
  compare(title: string): 'same' | 'similar' | 'other' | undefined;
  /** The page declares itself a product's, or has too little text for an article. The videos that it lists may all be its own. */
  mayListOwnVideos: boolean;
  /** Absent on a page with no headline and no text, such as a player's. */
  region?: ContentRegion;
}

export interface ContentRegion {
  headline?: Tag;
  /** The element with the most running text. */
  text?: Tag;
  /** The indexes of its first and last element. */
  from: number;
  to: number;
  /** The smallest element that holds both headline and text, unless that is the whole page. */
  container?: Tag;
  /** Whether it has enough text to tell it from what stands around it. A shop or a gallery has not. */
  isArticle: boolean;
  /** Whether something in it is named like a player. */
  hasPlayerSlot: boolean;
  /** It is a forum's posts. */
  isThread: boolean;
}

/** Scripts without spaces count by the character. */
const titleWords = (title: string) =>
  new Set(
    title
      .slice(0, 300)
      .toLowerCase()
      .match(/[\u3040-\u30ff\u4e00-\u9fff]|[a-z\d\u00c0-\u1fff\uac00-\ud7af]+/g),
  );

const shared = (a: Set<string>, b: Set<string>) => [...a].filter((word) => b.has(word));

function similarity(a: Set<string>, b: Set<string>): 'same' | 'similar' | 'other' {
  const common = shared(a, b);
  const [fewer, more] = [Math.min(a.size, b.size), Math.max(a.size, b.size)];
  if (common.length >= more * 0.7 || (common.length >= 3 && common.length >= fewer * 0.85)) return 'same';
  // Short words are mostly articles and prepositions.
  const telling = common.filter((word) => word.length > 4).length;
  return telling >= 2 || (telling && fewer <= 5) ? 'similar' : 'other';
}

/** Without the site's name, which is taken to be the shorter part. */
const withoutSite = (title: string) =>
  title
    .slice(0, 300)
    .split(/ [|–—·•»-] /)
    .reduce((longest, part) => (part.length > longest.length ? part : longest));

export function titleOf(doc: Document): string | undefined {
  const title = doc.tags('title').find(({ parent }) => parent?.name !== 'svg');
  return (title && wordsIn(title)) || undefined;
}

const isBoilerplate = ({ name, attribs }: Tag) =>
  /^(aside|nav|footer)$/.test(name) || boilerplateWords.test(wordsOf(`${attribs.id ?? ''} ${attribs.class ?? ''}`));

/** The heading that is most like the page's title. A site's logo is often an `<h1>` too. */
function findHeadline(doc: Document, titles: Array<Set<string>>): Tag | undefined {
  const firsts = doc.tags('h1').slice(0, 20);
  const fit = (tag: Tag) => {
    const words = titleWords(wordsIn(tag));
    return Math.max(0, ...titles.map((title) => shared(words, title).length / Math.max(1, words.size, title.size)));
  };
  for (const headings of [firsts, doc.tags('h2').slice(0, 50)]) {
    const fits = headings.map(fit);
    const best = Math.max(...fits);
    if (best >= 0.5) return headings[fits.indexOf(best)];
  }
  const named = firsts.filter((tag) => wordsIn(tag) && !/logo|site/i.test(tag.attribs.class ?? ''));
  return named.find((tag) => closest(tag, ({ name }) => name === 'article' || name === 'main')) ?? named[0];
}

/** The element whose paragraphs hold the most text, and how much. Comments can be longer than the article. */
function findText(doc: Document, headline: Tag | undefined, article: Tag | undefined): [Tag, number] | undefined {
  const isSidebar = ({ name, attribs }: Tag) =>
    /^(aside|nav|footer)$/.test(name) || [attribs.id, attribs.class].includes('sidebar');
  const later = doc.tags('p').filter(({ startIndex }) => startIndex > (headline?.startIndex ?? -1));
  const own = later.filter((paragraph) => contains(article, paragraph));
  const lengths = new Map<Tag, number>();
  for (const paragraph of (own.length > 2 ? own : later).slice(0, 1000)) {
    const side = closest(paragraph, isSidebar);
    const length = side && !contains(side, headline) ? 0 : wordsIn(paragraph).length;
    let holder = paragraph.parent;
    for (let up = 1; length >= 40 && up <= 3 && isTag(holder); up++, holder = holder.parent)
      lengths.set(holder, (lengths.get(holder) ?? 0) + length / up);
  }
  const longest = [...lengths].sort((a, b) => b[1] - a[1]).slice(0, 20);
  const isApart = (holder: Tag) => {
    const stop = closest(holder, (tag) => contains(tag, headline) || isBoilerplate(tag));
    return stop && !contains(stop, headline);
  };
  const best = longest.find(([holder]) => !isApart(holder) && !/^(html|body)$/.test(holder.name));
  // A wrapper of the text may be named for the sidebar beside it.
  return best && best[1] * 10 >= (longest[0]?.[1] ?? 0) ? best : longest[0];
}

/** A forum's posts have numbered ids, and follow the headline with no story between, unlike an article's comments. */
function findPosts(doc: Document, { startIndex }: Tag): Tag[] {
  const isPost = ({ attribs: { id } }: Tag) => id && /(?:post|comment|message|^p)[_-]?\d{1,12}$/i.test(id);
  const opening = doc.elements.slice(startIndex, startIndex + 300);
  const first = opening.findIndex(isPost);
  const hasStory = opening.slice(0, first).some((tag) => tag.name === 'p' && wordsIn(tag).length > 80);
  return first < 0 || hasStory ? [] : doc.elements.slice(startIndex).filter(isPost);
}

function findRegion(doc: Document, headline: Tag | undefined): ContentRegion | undefined {
  const article = closest(headline, ({ name }) => name === 'article');
  const [text, length = 0] = findText(doc, headline, article) ?? [];
  const first = article ?? headline ?? (length > 300 ? text : undefined);
  if (!first) return undefined;
  const holder = closest(first, (tag) => tag !== headline && (!text || contains(tag, text)));
  const from = first.startIndex;
  const posts = headline && !article ? findPosts(doc, headline) : [];
  const to = Math.max(
    first.endIndex,
    posts.slice(1).at(-1)?.endIndex ?? 0,
    (text ?? article ?? holder)?.endIndex ?? doc.elements.length,
  );
  const isSlot = ({ name, attribs }: Tag) => {
    const names = `${name} ${attribs.id ?? ''} ${attribs.class ?? ''} ${attribs['data-testid'] ?? ''}`;
    return /video|player|clip|embed/i.test(names) && videoWords.test(wordsOf(names));
  };
  const hasPlayerSlot = doc.elements.slice(Math.max(0, from - 50), Math.min(to + 1, from + 5000)).some(isSlot);
  const container = holder && !/^(html|body)$/.test(holder.name) ? holder : undefined;
  return { headline, text, from, to, container, isArticle: length > 1000, hasPlayerSlot, isThread: posts.length > 1 };
}

export function findMainContent(doc: Document): MainContent {
  const titles = [doc.metaOf('og:title'), titleOf(doc)].map((title = '') => titleWords(withoutSite(title)));
  const headline = findHeadline(doc, titles);
  const known = [...titles, titleWords(headline ? wordsIn(headline) : '')].filter(({ size }) => size);
  const region = findRegion(doc, headline);
  return {
    region,
    mayListOwnVideos: !region?.isArticle || /product/.test(doc.metaOf('og:type') ?? ''),
    compare(title) {
      const words = titleWords(title);
      const verdicts = words.size ? known.map((own) => similarity(own, words)) : [];
      return (['same', 'similar', 'other'] as const).find((verdict) => verdicts.includes(verdict));
    },
  };
}
