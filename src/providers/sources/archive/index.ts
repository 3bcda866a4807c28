import { type MediaScrapeContext, makeEmbed, makeSourcerer, wikimediaAccess } from '../../../toolkit/index.ts';
import { archiveHosts, archiveSettings, isArchiveUrl, parseArchiveUrl, sourceSettings } from './site.ts';

const catalog = () => import('./catalog.ts');
const scrape = async (ctx: MediaScrapeContext<typeof sourceSettings>) => (await import('./source.ts')).scrape(ctx);

/** Films and episodes on the Internet Archive. Its storage hosts do not always allow other origins. */
export const archive = makeSourcerer({
  id: 'archive',
  name: 'Internet Archive',
  rank: 200,
  flags: [],
  hosts: [...archiveHosts, 'www.wikidata.org'],
  rateLimits: wikimediaAccess.rateLimits,
  settings: sourceSettings,
  catalog: {
    filters: { collection: { name: 'Collection' }, year: { name: 'Year' } },
    popular: async (ctx, query) => (await catalog()).list(ctx, query, 'downloads desc'),
    latest: async (ctx, query) => (await catalog()).list(ctx, query, 'publicdate desc'),
    search: async (ctx, query) => (await catalog()).list(ctx, query, 'downloads desc', query.text),
    details: async (ctx, id) => (await catalog()).details(ctx, id),
    children: async (ctx, id) => (await catalog()).children(ctx, id),
    videos: async (ctx, id) => (await catalog()).videos(ctx, id),
    idFromUrl(url, values) {
      const address = isArchiveUrl(url, values) ? parseArchiveUrl(url) : undefined;
      return address && [address.id, address.file].filter(Boolean).join('/');
    },
  },
  scrapeMovie: scrape,
  scrapeShow: scrape,
  healthCheck: async (ctx) => (await catalog()).searchArchive(ctx, ['collection:prelinger'], { rows: 1 }),
  examples: [{ type: 'movie', title: 'The Information Machine', releaseYear: 1958 }],
});

/** An item's page or player on the Internet Archive, or one video of an item. */
export const archiveItem = makeEmbed({
  id: 'archive-item',
  name: 'Internet Archive',
  rank: 200,
  hosts: archiveHosts,
  settings: archiveSettings,
  settingsId: 'archive',
  claims: { test: isArchiveUrl },
  examples: ['https://archive.org/details/InformationM'],
  scrape: async (ctx) => (await import('./embed.ts')).scrape(ctx),
});
