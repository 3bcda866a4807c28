import { InputError, ScrapeError } from '../model/errors.ts';
import { makeLimitCheck } from '../util/limits.ts';
import { makePacer } from '../util/yielding.ts';
import { decodeEntities } from './markup.ts';

/** The names of elements and attributes are without their namespace prefixes, which each writer chooses for itself. */
export class XmlElement {
  attributes: Record<string, string | undefined> = {};
  /** The URI of its namespace, or its prefix where none was declared. */
  namespace = '';
  /** Its elements and its text, in order. */
  content: Array<XmlElement | string> = [];

  constructor(
    readonly name: string,
    public parent?: XmlElement,
  ) {}

  get children(): XmlElement[] {
    return this.content.filter((node) => typeof node !== 'string');
  }

  /** Its own text, trimmed, without that of its children. */
  get text(): string {
    return this.content
      .filter((node) => typeof node === 'string')
      .join('')
      .trim();
  }

  /** The same tag around other content. */
  copyWith(content: XmlElement[], parent = this.parent): XmlElement {
    return Object.assign(new XmlElement(this.name), this, { content, parent });
  }

  /** The first element of this name inside it, at any depth. */
  find(name: string): XmlElement | undefined {
    for (const child of this.children) {
      const found = child.name === name ? child : child.find(name);
      if (found) return found;
    }
    return undefined;
  }
}

export const childrenOf = (element: XmlElement | undefined, name: string): XmlElement[] =>
  element?.children.filter((child) => child.name === name) ?? [];

export const childOf = (element: XmlElement | undefined, name: string): XmlElement | undefined =>
  childrenOf(element, name)[0];

/** All the text inside an element, as it is written. */
export const textOf = (element: XmlElement | undefined): string =>
  element?.content.map((node) => (typeof node === 'string' ? node : textOf(node))).join('') ?? '';

/** Parts are tags, attributes and entities. Those of an element that has been handed out no longer count. */
const documentLimits = {
  parts: 600_000,
  'levels of nesting': 64,
  'attributes on one element': 200,
  'elements around one entry': 600_000,
};
const listingLimits = {
  parts: 600_000,
  'levels of nesting': 100,
  'attributes on one element': 1000,
  'elements around one entry': 100_000,
};
const sliceChars = 32_768;

const tagName = /[^\s<>/=]+/y;
const attribute = /\s*([^\s<>/="']+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]*)))?/y;
const tagEnd = /\s*\/?>/y;
const restOfTag = /[^>]*>?/y;

/** What opens with `<` and is not a tag, with what closes it. */
const sections = [
  ['<![CDATA[', ']]>'],
  ['<!--', '-->'],
  ['<?', '?>'],
] as const;

/**
 * Yields the elements of these names as they close, or with no names the root. A bare `&` or `<` and a tag left open
 * inside another are forgiven. When it looks for names, it also forgives their case and broken attributes.
 */
async function* read(text: string, names?: string[]): AsyncGenerator<XmlElement, undefined> {
  const refuse = (problem: string, reason: 'unsupported' | 'site-failed' = 'unsupported') =>
    names ? new ScrapeError(reason, `the XML ${problem}`) : new InputError(`The XML ${problem}`);
  const cutShort = () =>
    names ? refuse('breaks off, or the reply is not XML', 'site-failed') : refuse('is cut short');
  const checkLimit = makeLimitCheck(names ? listingLimits : documentLimits, (excess) => refuse(`has ${excess}`));
  const pace = makePacer();
  const namespaces = new Map<string, string>();
  const open: Array<{ element: XmlElement; isWanted: boolean; parts: number; elements: number }> = [];
  const closed: XmlElement[] = [];
  let [at, parts, elements] = [0, 0, 0];

  function take(pattern: RegExp) {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  }

  function takeName(): [prefix: string, name: string] {
    const name = take(tagName)?.[0] ?? '';
    const colon = name.indexOf(':');
    return [name.slice(0, Math.max(0, colon)), names ? name.slice(colon + 1).toLowerCase() : name.slice(colon + 1)];
  }

  function counted(piece: string): string {
    for (let mark = piece.indexOf('&'); mark >= 0; mark = piece.indexOf('&', mark + 1)) checkLimit('parts', ++parts);
    return piece;
  }

  const decoded = (piece: string) => (piece.includes('&') ? decodeEntities(piece) : piece);

  function addText(piece: string) {
    const content = open.at(-1)?.element.content ?? [];
    content.push(typeof content.at(-1) === 'string' ? content.pop() + piece : piece);
  }

  /** A slice at a time, since DLNA sends a whole listing as one escaped text. No entity is cut in two. */
  function readText() {
    const slice = text.slice(at, at + sliceChars);
    const [tag, entity] = [slice.indexOf('<'), slice.length === sliceChars ? slice.lastIndexOf('&') : 0];
    const piece = slice.slice(0, tag > 0 ? tag : entity > 0 ? entity : undefined);
    addText(decoded(names ? piece : counted(piece)));
    at += piece.length;
  }

  function readSection([opening, closing]: (typeof sections)[number]) {
    const end = text.indexOf(closing, at + opening.length);
    if (end < 0 && (open.length || !names)) throw cutShort();
    if (closing === ']]>') addText(text.slice(at + opening.length, end));
    at = end < 0 ? text.length : end + closing.length;
  }

  /** Gives the rest of the tag, which ends in `/>` if the element is empty. */
  function readAttributes({ attributes }: XmlElement): string {
    const broken = () => refuse(`has a broken tag at character ${at}`);
    for (let found = take(attribute), count = 1; found; found = take(attribute), count++) {
      checkLimit('parts', ++parts);
      checkLimit('attributes on one element', count);
      const [, name = '', double, single, bare = ''] = found;
      if (!names && (double ?? single) === undefined) throw broken();
      const value = decoded(counted(double ?? single ?? bare));
      const local = name.slice(name.indexOf(':') + 1);
      if (name.startsWith('xmlns:')) namespaces.set(local, value);
      else if (local === name || !Object.hasOwn(attributes, local)) attributes[local] = value;
    }
    const end = take(tagEnd) ?? (names && take(restOfTag));
    if (!end) throw broken();
    return end[0];
  }

  function close(depth: number) {
    for (const entry of open.splice(depth).reverse()) {
      if (!entry.isWanted) continue;
      closed.push(entry.element);
      ({ parts, elements } = entry);
    }
  }

  function readOpeningTag() {
    const [prefix, name] = takeName();
    const element = new XmlElement(name, open.at(-1)?.element);
    const isWanted = names ? names.includes(name) : !open.length;
    checkLimit('levels of nesting', open.push({ element, isWanted, parts, elements }));
    checkLimit('parts', ++parts);
    checkLimit('elements around one entry', ++elements);
    if (!isWanted) element.parent?.content.push(element);
    const end = readAttributes(element);
    element.namespace = prefix ? (namespaces.get(prefix) ?? prefix) : (element.attributes.xmlns ?? '');
    if (end.endsWith('/>')) close(open.length - 1);
  }

  function readClosingTag() {
    const [, name] = takeName();
    take(tagEnd);
    const depth = open.map(({ element }) => element.name).lastIndexOf(name);
    if (depth >= 0) close(depth);
  }

  function readMarkup() {
    const mark = text.charAt(at + 1);
    const isOpening = /[\p{L}_]/u.test(mark);
    if (!names && !isOpening) checkLimit('parts', ++parts);
    const section = (mark === '!' || mark === '?') && sections.find(([opening]) => text.startsWith(opening, at));
    if (section) return readSection(section);
    if (!names && text.startsWith('<!ENTITY', at)) throw refuse('declares entities, which are never expanded');
    at += mark === '/' ? 2 : 1;
    if (mark === '/') readClosingTag();
    else if (isOpening) readOpeningTag();
    // A DOCTYPE passes as text too, which counts for nothing outside the root.
    else addText('<');
  }

  while (at < text.length) {
    // Reading ahead lets the first item of a short feed see what its channel says after it.
    for (const end = Math.min(text.length, at + sliceChars); at < end && (open.length || !closed.length); )
      if (text[at] === '<') readMarkup();
      else readText();
    yield* closed.splice(0);
    await pace();
  }
  // Half a listing must not pass for the whole.
  if (open.length) throw cutShort();
}

/** The root element of a document, in time and memory that grow with its length. One that declares entities is refused. */
export async function parseXml(text: string): Promise<XmlElement> {
  for await (const root of read(text)) return root;
  throw new InputError('The text is not XML');
}

/**
 * Yields each element with one of these names once it has closed, and lets go of it, so that a long feed or listing is
 * never whole in memory as a tree. The rest stays reachable through `parent`. Element names are in lower case, and no DTD is read.
 */
export const xmlElements = (text: string, ...names: string[]): AsyncGenerator<XmlElement, undefined> =>
  read(text, names);
