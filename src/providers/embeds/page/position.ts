import { isMediaAddress } from './addresses.ts';
import { type Clue, cluesWhere } from './clues.ts';
import { closest, contains, isTag, type Tag, wordsIn } from './document.ts';
import type { Page } from './findings.ts';
import { playerAt } from './platform-players.ts';
import * as words from './vocabulary.ts';

const isHeading = ({ name }: Tag) => /^h[1-6]$/.test(name);
const opening = (page: Page, tag: Tag) =>
  page.elements.slice(tag.startIndex + 1, Math.min(tag.endIndex + 1, tag.startIndex + 60));

const countIn = (page: Page, tag: Tag, wanted: string) =>
  opening(page, tag).filter(({ name }) => name === wanted).length;

/** The three nearest elements around one. */
const boxesAround = ({ parent }: Tag) => [parent, parent?.parent, parent?.parent?.parent].filter(isTag);

function elementBefore(tag: Tag): Tag | undefined {
  let node = tag.prev;
  for (let back = 0; node && !isTag(node) && back < 4; back++) node = node.prev;
  return isTag(node) ? node : undefined;
}

/** The few words that stand just above an element. In running text, an advert's label is that of an empty slot. */
function cluesOfLabel(page: Page, tag: Tag): Clue[] {
  const { region } = page.content;
  const before = elementBefore(tag);
  if (!before || before.endIndex - before.startIndex > 10 || contains(before, region?.headline)) return [];
  const text = wordsIn(before).toLowerCase();
  if (text.length > 60) return [];
  const label = text.replace(/^[-–— ]{1,9}|[-–—:… ]{1,9}$/g, '');
  const opensBox = !elementBefore(before) && tag.parent !== region?.text;
  return cluesWhere({
    advert: opensBox && words.advertLabel.test(label),
    amongRelated: (isHeading(before) || (opensBox && !countIn(page, before, 'a'))) && words.relatedLabel.test(label),
  });
}

function otherPageOf(page: Page, { name, attribs: { href = '#' } }: Tag): URL | undefined {
  const url = name === 'a' && !href.startsWith('#') && page.resolve(href);
  const target = url && !isMediaAddress(url) && !playerAt(url) ? new URL(url) : undefined;
  const { pathname, search } = new URL(page.url);
  return target?.pathname === pathname && target.search.startsWith(search) ? undefined : target;
}

/** A small box whose heading leads to another page of the site. */
function isCard(page: Page, tag: Tag): boolean {
  const heading = tag.endIndex - tag.startIndex < 60 && opening(page, tag).find(isHeading);
  const links = heading ? [heading.parent ?? heading, ...opening(page, heading)] : [];
  return links.some((link) => otherPageOf(page, link)?.origin === new URL(page.url).origin);
}

/** Among a product's pictures: in a box that is named so, or beside several pictures above the heading. */
function isInGallery(page: Page, tag: Tag): boolean {
  const { headline, from = 0 } = page.content.region ?? {};
  return boxesAround(tag).some((box) => {
    const [isAbove, pictures] = [box.endIndex < from, countIn(page, box, 'img')];
    if (contains(box, headline) || box.name === 'header') return false;
    return /product|gallery/.test(words.namesOf(box)) ? isAbove || pictures : isAbove && pictures > 1;
  });
}

/** A dialog that is not named for a video, and to which nothing in the main content points, is on every page of the site. */
function isSiteDialog(page: Page, tag: Tag, names: string): boolean {
  const { from = 0, to = Number.POSITIVE_INFINITY } = page.content.region ?? {};
  const { id, role } = tag.attribs;
  const isDialog = tag.name === 'dialog' || role === 'dialog' || /(?:^|, )modal(?:,|$)/.test(names);
  if (!isDialog || tag.startIndex <= to || words.videoWords.test(names)) return false;
  const opensIt = ({ attribs }: Tag) => Object.values(attribs).some((value) => value === id || value === `#${id}`);
  // Bootstrap gives the role to a box inside the one that has the id.
  if (!id) return !tag.parent?.attribs?.class?.includes('modal');
  return !page.elements.slice(from, Math.min(to + 1, from + 2000)).some(opensIt);
}

/** The clues that one element gives about every video inside it. */
function cluesOfHolder(page: Page, tag: Tag): Clue[] {
  const { region } = page.content;
  const { name, attribs, startIndex: at } = tag;
  // A forum's replies are its content, though they are often called comments.
  const isInThread = region?.isThread && at >= region.from && at <= region.to;
  const names = isInThread ? words.namesOf(tag).replaceAll('comment', '') : words.namesOf(tag);
  const isInText = isInThread || contains(region?.text, tag);
  const isAfter = region && at > region.to;
  const opensContent = region && at >= region.from && at < (region.text?.startIndex ?? 0);
  // Among paragraphs, <aside> is how some sites wrap an embed.
  const isEmbed = isInText && (!contains(region?.text, region?.headline) || elementBefore(tag)?.name === 'p');
  const clues = cluesWhere({
    advert:
      words.advertWords.test(names) || words.callsItselfAdvert(attribs) || words.advertLabel.test(attribs.title ?? ''),
    boilerplate:
      words.boilerplateWords.test(names) ||
      name === 'nav' ||
      attribs.role === 'complementary' ||
      (name === 'footer' && (region?.isArticle || isAfter || !closest(tag, (outer) => outer.name === 'main'))) ||
      isSiteDialog(page, tag, names) ||
      (name === 'aside' && !isEmbed),
    // The article's own player is often made to float once it is scrolled past, so that counts only after the article.
    besideContent:
      (isAfter && (name === 'template' || words.floatingWords.test(names))) ||
      (region?.isArticle && region.container && at > region.container.endIndex && words.sideWords.test(names)),
    amongRelated:
      words.relatedWords.test(names) ||
      (words.teaserWords.test(names) && !opensContent) ||
      (name === 'article' && isAfter && opening(page, tag).some(isHeading)),
    linksAway: otherPageOf(page, tag) || (region && !isInText && !opensContent && isCard(page, tag)),
    decoration: /\b(?:(?:background|bg) video|video (?:background|bg))\b/.test(names),
  });
  return [...clues, ...cluesOfLabel(page, tag)];
}

const cluesByTag = new WeakMap<Tag, Clue[]>();

/** The clues of an element and its ancestors. One that also holds the main content is only layout, and says nothing. */
function cluesAround(page: Page, tag: Tag | null): Clue[] {
  const { headline, text } = page.content.region ?? {};
  if (!isTag(tag) || /^(html|body|main)$/.test(tag.name) || contains(tag, headline) || contains(tag, text)) return [];
  const clues = cluesByTag.get(tag) ?? [...new Set([...cluesOfHolder(page, tag), ...cluesAround(page, tag.parent)])];
  cluesByTag.set(tag, clues);
  return clues;
}

/** Among paragraphs, where a silent clip illustrates the text. An article's own may be few. */
function isInProse(tag: Tag): boolean {
  const least = closest(tag, ({ name }) => name === 'article') ? 1 : 3;
  const isText = ({ name }: Tag) => name === 'p' || name === 'figure';
  return boxesAround(tag).some(({ children }) => children.slice(0, 200).filter(isTag).filter(isText).length >= least);
}

/** An advert network's player has no poster and no controls, and a second `<video>` beside it for the adverts. */
function hasAdvertLayer(page: Page, video: Tag): boolean {
  const box = boxesAround(video).findLast((one) => !countIn(page, one, 'p') && !countIn(page, one, 'h1'));
  const isLayer = (tag: Tag) => tag.name === 'video' && cluesAround(page, tag).includes('advert');
  return Boolean(box && video.name === 'video' && !video.attribs.poster && opening(page, box).some(isLayer));
}

/** A lead video may stand above the headline, with this many elements of a rendered player between them. */
const leadDistance = 200;

/** The clues that an element's position gives about its video. `seen` is what is known of how it plays. */
export function cluesOfPosition(page: Page, tag: Tag, seen: Clue[] = []): Clue[] {
  const { region } = page.content;
  const at = tag.startIndex;
  const isAfter = region && at > region.to;
  const clues = cluesAround(page, tag);
  if (!region) return clues;
  const isLead = at < region.from && region.from - at < leadDistance;
  const isInContent = at >= region.from && !isAfter;
  const lacksControls = !seen.includes('hasControls');
  const isSilent =
    seen.includes('silentLoop') || (seen.includes('startsItself') && lacksControls && region.text && !region.isArticle);
  const isPicture = isSilent && isInGallery(page, tag);
  return [
    ...clues,
    ...cluesWhere({
      inContent: (isInContent || (isLead && isPicture)) && !clues.length,
      afterContent: isAfter,
      outsideContent: !isInContent && !isLead && !contains(region.container, tag),
      decoration: isSilent && !isPicture && !isInProse(tag),
      filler: lacksControls && hasAdvertLayer(page, tag),
    }),
  ];
}
