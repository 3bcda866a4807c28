import { type CheerioAPI, load } from 'cheerio/slim';
import { DomHandler, Parser } from 'htmlparser2';
import { ScrapeError } from '../model/errors.ts';
import { makePacer } from '../util/yielding.ts';

/** The parser takes time in proportion to the depth for every tag, and browsers flatten at 512. */
const maxDepth = 1000;
/** Comments and the like count too. Text stands between them, so this bounds all nodes. */
const maxElements = 400_000;
/** Start and end tags, counted by their `<` before any tree is built. */
const maxTags = 1_000_000;
const maxAttributes = 1_000_000;
const maxAttributesOfOne = 10_000;
/** An end tag that closes nothing is compared with every open element. */
const maxComparisons = 20_000_000;

const pieceLength = 16 * 1024;

function refuse(what: string, limit: number, unit: string): never {
  throw new ScrapeError('unsupported', `the page ${what} more than ${limit} ${unit}`);
}

class BoundedHandler extends DomHandler {
  #elements = 0;
  #attributes = 0;
  #attributesOfThis = 0;

  get depth(): number {
    return this.tagStack.length;
  }

  onattribute(): void {
    if (++this.#attributes > maxAttributes) refuse('has', maxAttributes, 'attributes');
    if (++this.#attributesOfThis > maxAttributesOfOne) refuse('has', maxAttributesOfOne, 'attributes on one element');
  }

  override onopentag(name: string, attributes: Record<string, string>): void {
    if (this.depth > maxDepth) refuse('nests', maxDepth, 'elements deep');
    this.#attributesOfThis = 0;
    super.onopentag(name, attributes);
  }

  protected override addNode(node: DomHandler['dom'][number]): void {
    if (node.type !== 'text' && ++this.#elements > maxElements) refuse('has', maxElements, 'elements');
    super.addNode(node);
  }
}

class BoundedParser extends Parser {
  #comparisons = 0;

  constructor(
    private readonly handler: BoundedHandler,
    xmlMode: boolean,
  ) {
    super(handler, { xmlMode });
  }

  override onopentagname(start: number, end: number): void {
    // The parser adds to the front of this list for each <svg/>, and never takes those entries off.
    const { foreignContext } = this as unknown as { foreignContext?: boolean[] };
    if (foreignContext && foreignContext.length > maxDepth) foreignContext.pop();
    super.onopentagname(start, end);
  }

  override onclosetag(start: number, end: number): void {
    const { depth } = this.handler;
    super.onclosetag(start, end);
    if (this.handler.depth === depth) this.#comparisons += depth;
    if (this.#comparisons > maxComparisons)
      throw new ScrapeError('unsupported', 'the page has too many end tags that close nothing');
  }
}

function countTags(markup: string): void {
  for (let at = markup.indexOf('<'), tags = 0; at >= 0; at = markup.indexOf('<', at + 1))
    if (++tags > maxTags) refuse('has', maxTags, 'tags');
}

export async function parseMarkup(markup: string, xmlMode: boolean, signal?: AbortSignal): Promise<CheerioAPI> {
  countTags(markup);
  const handler = new BoundedHandler(undefined, { xmlMode });
  const parser = new BoundedParser(handler, xmlMode);
  const pace = makePacer(signal);
  for (let at = 0; at < markup.length; at += pieceLength) {
    parser.write(markup.slice(at, at + pieceLength));
    await pace();
  }
  parser.end();

  const { root } = handler;
  const $ = load(root, { xml: xmlMode });
  // Every search compares the top-level nodes with each other, and a page that leaves out <html> may have thousands.
  if (root.children.length > 100) {
    const wrapper = $('<html></html>').get(0) as typeof root;
    for (const node of root.children) node.parent = wrapper;
    [wrapper.children, wrapper.parent, root.children] = [root.children, root, [wrapper]];
  }
  return $;
}
