import { isRecord, listOf } from '../../../toolkit/index.ts';
import { isMediaAddress } from './addresses.ts';
import { type Clue, cluesWhere } from './clues.ts';
import { field, firstOf, type Page } from './findings.ts';
import { mayNamePlatform } from './platform-ids.ts';
import * as words from './vocabulary.ts';

/** A value in a page's data, linked to its parents, which make up its path. */
export interface PathNode {
  value: unknown;
  /** Empty in a list. At the top it is the name of the variable, the call or the attribute. */
  key: string;
  parent?: PathNode;
  depth: number;
}

export function titleIn(value: unknown): string | undefined {
  if (!isRecord(value)) return undefined;
  // WordPress has `title.rendered`, and Arc `headlines.basic`.
  const nested = firstOf(value.title ?? value.headlines ?? value.headline, ['rendered', 'basic', 'main', 'default']);
  // A one-word `name` is mostly that of a component or a format.
  const name = typeof value.name === 'string' && value.name.includes(' ') ? value.name : undefined;
  return (firstOf(value, ['headline', 'title', 'videoTitle']) ?? nested ?? name)?.slice(0, 300);
}

const kindKeys = ['type', '_type', '__typename', '@type', 'kind', 'mediaType', 'contentType', 'mimeType', 'className'];

/** A node's names: its key, and the type that it declares. */
function namesOf({ key, value }: PathNode): string {
  const kinds = isRecord(value)
    ? kindKeys.flatMap((name) => (typeof value[name] === 'string' ? [value[name]] : []))
    : [];
  // Arc keeps an article's own lead picture or video under `promo_items`.
  const own = key === 'promo_items' ? 'lead' : /^(?:next|prev|previous)$/.test(key) ? 'next story' : key;
  return [own, ...kinds].map(words.wordsOf).join(', ');
}

interface Facts {
  names: string;
  title?: ReturnType<Page['content']['compare']>;
  /** It is the record of the page's main content. */
  isPageRecord: boolean;
  isAdvert: boolean;
}

const known = new WeakMap<PathNode, Facts>();

const addressKeys = ['slug', 'canonical_url', 'canonicalUrl', 'permalink', 'url', 'path'];

function isAddressOf({ url }: Page, written: unknown): boolean {
  if (typeof written !== 'string' || written.length <= 8) return false;
  return url.replace(/\/?(?:[?#].*)?$/s, '').endsWith(written.replace(/\/$/, ''));
}

function factsOf(page: Page, node: PathNode): Facts {
  let facts = known.get(node);
  if (!facts) {
    const text = titleIn(node.value);
    const title = text ? page.content.compare(text) : undefined;
    const isHere = text && addressKeys.some((key) => isAddressOf(page, field(node.value, key)));
    const isAdvert = isRecord(node.value) && words.callsItselfAdvert(node.value);
    facts = { names: namesOf(node), title, isAdvert, isPageRecord: title === 'same' || Boolean(isHere) };
    known.set(node, facts);
  }
  return facts;
}

/** The record of the video to which an address belongs: its sizes and formats all have the same one. */
export function ownerOf(address: PathNode): PathNode {
  const isRendition = (node: PathNode): boolean =>
    node.key ? words.renditionWords.test(words.wordsOf(node.key)) : Boolean(node.parent && isRendition(node.parent));
  let node = address.key && address.parent ? address.parent : address;
  while (node.parent && !titleIn(node.value) && isRendition(node)) node = node.parent;
  return node;
}

/** The nearest list that holds a value. */
export const listAround = ({ key, parent }: PathNode): PathNode | undefined =>
  parent && (key ? listAround(parent) : parent);

/** The clues in the path to an address. Only the part below the record of the page's main content counts. */
export function cluesOfPath(page: Page, address: PathNode): Clue[] {
  const path: PathNode[] = [];
  let pageRecord: PathNode | undefined = address;
  for (; pageRecord && !factsOf(page, pageRecord).isPageRecord; pageRecord = pageRecord.parent) path.push(pageRecord);
  const names = path.map((node) => factsOf(page, node).names);
  const says = (pattern: RegExp, among = names) => among.some((name) => pattern.test(name));
  const nearest = [...names, pageRecord ? factsOf(page, pageRecord).names : ''].slice(0, 4);
  const titled = path.filter((node) => factsOf(page, node).title);
  const title = titled[0] && factsOf(page, titled[0]).title;
  // The parts of an article have titles of their own. In any other list, one titled entry of several is another article.
  const isListed = (node: PathNode) =>
    !node.key &&
    !says(words.contentPartWords, [factsOf(page, node.parent ?? node).names]) &&
    listOf(node.parent?.value)
      .slice(0, 10)
      .some((entry) => entry !== node.value && titleIn(entry));
  const [nearestTitled] = titled;
  const isListedAsVideo = says(words.videoWords, names.slice(path.indexOf(nearestTitled as PathNode)));
  const isOfProduct = page.content.mayListOwnVideos && isListedAsVideo && (pageRecord || title === 'similar');
  // A record that has a video, and is not one itself, is an article.
  const isRelated =
    !pageRecord &&
    title === 'other' &&
    page.content.region?.isArticle &&
    nearestTitled !== ownerOf(address) &&
    !says(words.contentPartWords) &&
    !isListedAsVideo;
  return cluesWhere({
    named: true,
    underPageRecord: pageRecord,
    calledVideo: says(words.videoWords, nearest) || says(words.videoWords, names.slice(-1)),
    contentPart: says(words.contentPartWords),
    similarTitle: title === 'similar',
    otherTitle: title === 'other',
    oneOfMany:
      (!isOfProduct && titled.some(isListed)) ||
      titled.filter((node) => factsOf(page, node).title === 'other').length > 1,
    advert: says(words.advertWords) || path.slice(0, 3).some((node) => factsOf(page, node).isAdvert),
    boilerplate: says(words.boilerplateWords),
    amongRelated: isRelated || says(words.relatedWords) || says(words.teaserWords),
    decoration: says(words.decorationWords, names.slice(0, 3)),
    filler: isMediaAddress(`${address.value}`) && says(words.backdropWords, names.slice(0, 3)),
    siteWide: says(words.siteWideWords, pageRecord ? names : names.slice(0, -1)),
    soundOnly: says(words.soundWords, nearest) && !says(/\bvideo\b(?! mp4)/, nearest.slice(0, 2)),
  });
}

/** Whether the page of a video is only linked to: it is called a link, or nothing calls it a video. */
export function isCited(page: Page, address: PathNode): boolean {
  const near = [address, address.parent, address.parent?.parent].flatMap((node) =>
    node?.parent ? [factsOf(page, node).names] : [],
  );
  const says = (pattern: RegExp) => near.some((names) => pattern.test(names));
  return (
    says(words.citationWords) ||
    (near.length > 2 && !says(words.videoWords) && !near.some((names) => mayNamePlatform.test(names)))
  );
}
