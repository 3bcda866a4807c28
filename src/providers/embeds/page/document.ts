import { httpUrl, loadHtml, ScrapeError } from '../../../toolkit/index.ts';

interface Node {
  type: string;
  data?: string;
  parent: Tag | null;
  prev: Node | null;
}

/** An element, as the parser leaves it. */
export interface Tag extends Node {
  name: string;
  attribs: Partial<Record<string, string>>;
  children: Node[];
  /** Its number in the order of the document, and that of the last element inside it. */
  startIndex: number;
  endIndex: number;
}

/** A page's elements, listed once: a search by selector walks the whole tree, and the readers would make dozens. */
export interface Document {
  url: string;
  elements: Tag[];
  /** In the order of the document. */
  tags(...names: string[]): Tag[];
  /** By its `id`, or by the id of a video in a data attribute. */
  byId(id: string): Tag | undefined;
  /** The contents of `<meta>` tags. Sites name them by `property` or by `name`, whatever the specification says. */
  meta: Array<[name: string, content: string]>;
  metaOf(name: string): string | undefined;
  /** A link made absolute, minding `<base>`. `undefined` unless it is http(s). */
  resolve(link: unknown): string | undefined;
}

/** With those of its `srcdoc` frames. */
const maxElements = 400_000;
const maxSrcdocLength = 100_000;
const maxSrcdocs = 10;
export const maxAddressLength = 8192;

export const isTag = (node: Node | null | undefined): node is Tag => Boolean(node && 'attribs' in node);

export const contains = (outer: Tag | undefined, inner: Tag | undefined): boolean =>
  Boolean(outer && inner && outer.startIndex <= inner.startIndex && inner.startIndex <= outer.endIndex);

export function closest(tag: Tag | undefined, test: (tag: Tag) => boolean): Tag | undefined {
  for (let at: Node | null | undefined = tag; isTag(at); at = at.parent) if (test(at)) return at;
  return undefined;
}

/** All that a script holds. */
export const sourceOf = (script: Tag): string => script.children.map((node) => node.data ?? '').join('');

/** The opening of an element's text, which is enough for a heading or to tell a paragraph from a label. */
export function wordsIn(tag: Tag): string {
  let text = '';
  let visits = 100;
  (function gather({ children }: Tag) {
    for (const node of children) {
      if (--visits < 0 || text.length > 1000) return;
      if (node.type === 'text') text += node.data?.slice(0, 1000);
      else if (node.type === 'tag') gather(node as Tag);
    }
  })(tag);
  return text.replace(/\s+/g, ' ').trim();
}

const parse = async (markup: string, signal: AbortSignal) =>
  (await loadHtml(markup, { signal })).root().get(0) as unknown as Tag;

async function listElements(root: Tag, signal: AbortSignal, pace: () => Promise<void>): Promise<Tag[]> {
  const elements: Tag[] = [];
  const open = [{ tag: root, next: 0 }];
  let srcdocs = 0;
  for (let top = open.at(-1); top; top = open.at(-1)) {
    const node = top.tag.children[top.next++];
    if (!node) {
      top.tag.endIndex = elements.length - 1;
      open.pop();
    }
    if (!isTag(node)) continue;
    node.startIndex = elements.push(node) - 1;
    if (elements.length > maxElements)
      throw new ScrapeError('unsupported', `the page has more than ${maxElements} elements`);
    // Markup in `srcdoc` shares the page's base, so it is read as part of the page.
    const { srcdoc } = node.attribs;
    if (srcdoc && srcdoc.length <= maxSrcdocLength && ++srcdocs <= maxSrcdocs) {
      node.children = (await parse(srcdoc, signal).catch(() => undefined))?.children ?? [];
      for (const child of node.children) child.parent = node;
    }
    open.push({ tag: node, next: 0 });
    if (elements.length % 4096 === 0) await pace();
  }
  return elements;
}

const idAttributes = ['id', 'data-id', 'data-uuid', 'data-video-id', 'data-videoid', 'data-media-id'];

export async function openDocument(
  markup: string,
  url: string,
  signal: AbortSignal,
  pace: () => Promise<void>,
): Promise<Document> {
  const elements = await listElements(await parse(markup, signal), signal, pace);
  const named = new Map<string, Tag[]>();
  const ids = new Map<string, Tag>();
  for (const tag of elements) {
    if (!named.get(tag.name)?.push(tag)) named.set(tag.name, [tag]);
    for (const attribute of idAttributes) {
      const id = tag.attribs[attribute];
      if (id && id.length <= 100 && !ids.has(id)) ids.set(id, tag);
    }
    if (tag.startIndex % 4096 === 0) await pace();
  }
  const tags = (...names: string[]) =>
    names.length === 1
      ? (named.get(`${names[0]}`) ?? [])
      : ([] as Tag[]).concat(...names.map((name) => named.get(name) ?? [])).sort((a, b) => a.startIndex - b.startIndex);
  const absolute = (link: unknown, from: string) =>
    typeof link === 'string' && link.length <= maxAddressLength ? httpUrl(link, from) : undefined;
  const base = absolute(tags('base').find(({ attribs }) => attribs.href)?.attribs.href, url) ?? url;
  const meta = tags('meta').flatMap(({ attribs: { property, name = '', content } }): Document['meta'] =>
    content ? [[(property ?? name).toLowerCase(), content]] : [],
  );
  return {
    url,
    elements,
    tags,
    byId: (id) => ids.get(id),
    meta,
    metaOf: (wanted) => meta.find(([name]) => name === wanted)?.[1],
    resolve: (link) => absolute(link, base),
  };
}
