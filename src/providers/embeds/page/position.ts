import { isMediaAddress } from './addresses.ts';
import { type Clue, cluesWhere } from './clues.ts';
import { contains, isTag, type Tag, wordsIn } from './document.ts';
import type { Page } from './findings.ts';
import { playerAt } from './platform-players.ts';
import * as words from './vocabulary.ts';
import { advertLabel, relatedLabel, showcaseLabel } from './vocabulary.ts';

/** Classes that tell a state or a topic, and not what the element is: `has-sidebar`, `vjs-ad-playing`, `tag-popular`. */
const saysNothing =
  /^(?:has|is|no|non|not|with|without|hide|show|vjs|jw|tag|category|elementor) |\b(?:has|no|with|free|(?:en|dis)abled|loaded|ready)\b/;

export function namesOf({ name, attribs = {} }: Tag): string {
  const labels = [
    attribs['data-testid'],
    attribs['data-component'],
    attribs['data-module'],
    name.includes('-') && name,
  ];
  const names = `${attribs.id ?? ''} ${attribs.class ?? ''} ${labels.filter(Boolean).join(' ')}`.slice(0, 600);
  return names
    .split(/\s+/)
    .filter((one) => !/[:[]/.test(one))
    .map((one) => words.wordsOf(one.replace(/(?<=player|video)--.*/i, '')))
    .filter((one) => !saysNothing.test(one))
    .join(', ');
}

const isHeading = ({ name }: Tag) => /^h[1-6]$/.test(name);
const opening = (page: Page, tag: Tag) =>
  page.elements.slice(tag.startIndex + 1, Math.min(tag.endIndex + 1, tag.startIndex + 60));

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
  const isTitle =
    isHeading(before) || before.name === 'header' || /title|head/i.test(before.attribs.class?.slice(0, 200) ?? '');
  const isAfter = region && tag.startIndex > region.to;
  return cluesWhere({
    advert: advertLabel.test(label) && !elementBefore(before) && tag.parent !== region?.text,
    amongRelated: isTitle && (relatedLabel.test(label) || (isAfter && showcaseLabel.test(label))),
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

/** The clues that one element gives about every video inside it. */
function cluesOfHolder(page: Page, tag: Tag): Clue[] {
  const { region } = page.content;
  const { name, attribs, startIndex: at } = tag;
  const names = namesOf(tag);
  const isInText = contains(region?.text, tag);
  const isAfter = region && at > region.to;
  const opensContent = region && at >= region.from && at < (region.text?.startIndex ?? 0);
  // Among paragraphs, <aside> is how some sites wrap an embed.
  const isEmbed = isInText && (!contains(region?.text, region?.headline) || elementBefore(tag)?.name === 'p');
  const clues = cluesWhere({
    advert:
      words.advertWords.test(names) || advertLabel.test((attribs.title ?? attribs['aria-label'] ?? '').toLowerCase()),
    boilerplate:
      words.boilerplateWords.test(names) ||
      /^(nav|footer)$/.test(name) ||
      /^(complementary|navigation|contentinfo)$/.test(attribs.role ?? '') ||
      (name === 'aside' && !isEmbed),
    besideContent:
      region?.isArticle && region.container && at > region.container.endIndex && words.sideWords.test(names),
    amongRelated:
      words.relatedWords.test(names) ||
      (words.teaserWords.test(names) && !opensContent) ||
      (name === 'article' && isAfter && opening(page, tag).some(isHeading)),
    linksAway: otherPageOf(page, tag) || (region && !isInText && !opensContent && isCard(page, tag)),
    decoration: /\b(?:(?:background|bg) video|video (?:background|bg))\b/.test(names),
    floating: words.floatingWords.test(names) || /position: ?fixed/.test(attribs.style ?? ''),
    // Shops keep the videos of a product's gallery in templates, above its name.
    inert:
      name === 'template' &&
      !(region && at < region.from && /product|gallery|deferred/.test(namesOf(tag.parent ?? tag))),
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

/** A lead video may stand above the headline, with this many elements of a rendered player between them. */
const leadDistance = 200;

/** The clues that an element's position in the page gives about its video. */
export function cluesOfPosition(page: Page, tag: Tag): Clue[] {
  const { region } = page.content;
  const around = cluesAround(page, tag);
  const at = tag.startIndex;
  const isAfter = region && at > region.to;
  // The article's own player is often made to float once it is scrolled past.
  const clues = around.filter((clue) => clue !== 'floating' || isAfter);
  if (!region) return clues;
  const isSetAside = clues.some((clue) => clue !== 'inert');
  const isLead = at < region.from && region.from - at < leadDistance;
  const isInContent = at >= region.from && !isAfter;
  return [
    ...clues,
    ...cluesWhere({
      inContent: isInContent && !isSetAside,
      afterContent: isAfter,
      outsideContent: !isInContent && !isLead && !contains(region.container, tag),
    }),
  ];
}
