import {
  type EmbedOutput,
  type EmbedScrapeContext,
  makePacer,
  type Probe,
  probeLink,
  streamsOf,
} from '../../../toolkit/index.ts';
import { cloudflareUrl, isManifest } from '../platforms/site.ts';
import { openDocument } from './document.ts';
import type { Page, PageReader } from './findings.ts';
import { isDocument, LinkResolver } from './link-resolver.ts';
import { findMainContent } from './main-content.ts';
import { playerAt } from './platform-players.ts';
import { metadataReaders, readersFor } from './readers/index.ts';
import { PageSearch } from './search.ts';

const maxDepth = 3;
/** Of the page and its frames together. */
const maxMarkupLength = 20 * 1024 * 1024;

/** What all the pages of one search share. */
interface Crawl {
  ctx: EmbedScrapeContext;
  resolver: LinkResolver;
  readersAt(depth: number): PageReader[];
  opened: Set<string>;
  markupLength: number;
}

/** Finds the video of a page: with every reader, or with the one that is named. */
export async function crawl(ctx: EmbedScrapeContext, readerId?: string): Promise<EmbedOutput> {
  const resolver = new LinkResolver(ctx);
  const player = ctx.url.startsWith('http') && !readerId && playerAt(ctx.url);
  if (player && !player.hasEmbed) {
    resolver.notePlayer(player);
    const offered = player.mayOfferFile && (await resolver.tryOrNote(() => read(ctx, resolver, () => metadataReaders)));
    if (!offered) throw resolver.failure();
    return offered;
  }

  if (cloudflareUrl.test(ctx.url)) return (await import('../platforms/cloudflare.ts')).scrape(ctx);
  const output = await read(ctx, resolver, (depth) => readersFor(depth ? undefined : readerId));
  if (!output) throw resolver.failure();
  return output;
}

async function read(ctx: EmbedScrapeContext, resolver: LinkResolver, readersAt: Crawl['readersAt']) {
  const headers = ctx.referer ? { Referer: ctx.referer } : undefined;
  const probe = await probeLink(ctx, ctx.url, { headers, readText: true });
  if (!isDocument(probe))
    return { embedId: 'direct', stream: await streamsOf(ctx, [{ probe, preferredHeaders: headers }]) };
  return open({ ctx, resolver, readersAt, opened: new Set(), markupLength: 0 }, probe, 0);
}

/** Searches a document that was fetched. */
async function open(crawl: Crawl, probe: Probe, depth: number): Promise<EmbedOutput | undefined> {
  const { text, finalUrl: url, links } = probe;
  const { ctx, resolver, opened } = crawl;
  if (opened.has(url)) return undefined;
  if (depth > maxDepth) return resolver.note(`its frames nest more than ${maxDepth} deep`);
  opened.add(url);
  crawl.markupLength += text.length;
  if (depth && crawl.markupLength > maxMarkupLength) return resolver.note('it and its frames are larger than 20 MiB');
  if (isManifest(text)) return (await import('../platforms/iiif.ts')).readManifest(ctx, text, url);

  const pace = makePacer(ctx.signal);
  const doc = await openDocument(text, url, ctx.signal, pace);
  const page: Page = {
    ...doc,
    content: findMainContent(doc),
    linkHeader: links,
    pace,
    fetchText: (link) => resolver.fetchText(link, url),
    note: (what) => resolver.note(what),
    limit(items, most, what) {
      if (items.length <= most) return items;
      resolver.note(`only the first ${most} of its ${what} were read`);
      return items.slice(0, most);
    },
  };
  const openFrame = (frame: Probe) => open(crawl, frame, depth + 1);
  return new PageSearch({ ctx, resolver, page, readers: crawl.readersAt(depth), openFrame }).run();
}
