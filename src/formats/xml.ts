import { InputError } from '../model/errors.ts';
import { makePacer } from '../util/yielding.ts';
import { decodeEntities } from './markup.ts';

/** Names are without their namespace prefixes, which each writer chooses for itself. */
export interface XmlElement {
  name: string;
  attributes: Record<string, string | undefined>;
  children: Array<XmlElement | string>;
}

/** Parts are tags, attributes and entities. */
const limits = { parts: 600_000, depth: 64, attributes: 200 };

const tagName = /[^\s<>/=]+/y;
const attribute = /\s*([^\s<>/="']+)\s*=\s*(?:"([^"]*)"|'([^']*)')/y;
const tagEnd = /\s*(\/?)>/y;

/** What opens with `<` and is not a tag, with what closes it. */
const asides = [
  ['<![CDATA[', ']]>'],
  ['<!--', '-->'],
  ['<?', '?>'],
] as const;

const localName = (name: string) => name.slice(name.indexOf(':') + 1);

export const childrenOf = (element: XmlElement | undefined, name: string): XmlElement[] =>
  element?.children.filter((child): child is XmlElement => typeof child !== 'string' && child.name === name) ?? [];

export const childOf = (element: XmlElement | undefined, name: string): XmlElement | undefined =>
  childrenOf(element, name)[0];

export const textOf = (element: XmlElement | undefined): string =>
  element?.children.map((child) => (typeof child === 'string' ? child : textOf(child))).join('') ?? '';

/**
 * The root element of a document, in time and memory that grow with its length. A bare `&` or `<` and a tag left open
 * inside another are forgiven. A document that is cut short or declares entities is refused.
 */
export async function parseXml(text: string): Promise<XmlElement> {
  const pace = makePacer();
  const open: XmlElement[] = [];
  let at = 0;
  let parts = 0;

  function take(pattern: RegExp) {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  }

  function count() {
    if (++parts > limits.parts) throw new InputError(`The XML has more than ${limits.parts} parts`);
  }

  function decoded(piece: string): string {
    const before = parts;
    for (let mark = piece.indexOf('&'); mark >= 0; mark = piece.indexOf('&', mark + 1)) count();
    return parts > before ? decodeEntities(piece) : piece;
  }

  function readAside([opening, closing]: (typeof asides)[number]) {
    const end = text.indexOf(closing, at + opening.length);
    if (end < 0) throw new InputError('The XML is cut short');
    if (closing === ']]>') open.at(-1)?.children.push(text.slice(at + opening.length, end));
    at = end + closing.length;
  }

  function readOpening(name: string): XmlElement {
    const element: XmlElement = { name: localName(name), attributes: {}, children: [] };
    for (let found = take(attribute), seen = 1; found; found = take(attribute), seen++) {
      count();
      if (seen > limits.attributes) throw new InputError(`An XML tag has more than ${limits.attributes} attributes`);
      element.attributes[localName(found[1] ?? '')] = decoded(found[2] ?? found[3] ?? '');
    }
    const end = take(tagEnd);
    if (!end) throw new InputError(`The XML has a broken tag at character ${at}`);
    open.at(-1)?.children.push(element);
    if (!end[1] && open.push(element) > limits.depth) throw new InputError(`The XML nests over ${limits.depth} deep`);
    return element;
  }

  function readClosing(): XmlElement | undefined {
    const name = localName(take(tagName)?.[0] ?? '');
    take(tagEnd);
    const depth = open.map((element) => element.name).lastIndexOf(name);
    return depth < 0 ? undefined : open.splice(depth)[0];
  }

  for (let next = text.indexOf('<'); next >= 0; next = text.indexOf('<', at)) {
    count();
    await pace();
    if (next > at) open.at(-1)?.children.push(decoded(text.slice(at, next)));
    at = next;
    const mark = text.charAt(at + 1);
    const aside = (mark === '!' || mark === '?') && asides.find(([opening]) => text.startsWith(opening, at));
    let element: XmlElement | undefined;
    if (aside) readAside(aside);
    else if (text.startsWith('<!ENTITY', at))
      throw new InputError('The XML declares entities, which are never expanded');
    else {
      at += mark === '/' ? 2 : 1;
      if (mark === '/') element = readClosing();
      else if (/[a-z_]/i.test(mark)) element = readOpening(take(tagName)?.[0] ?? '');
      // A DOCTYPE passes as text too, which counts for nothing outside the root.
      else open.at(-1)?.children.push('<');
    }
    if (element && !open.length) return element;
  }
  throw new InputError(open.length ? 'The XML is cut short' : 'The text is not XML');
}
