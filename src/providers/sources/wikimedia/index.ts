import {
  decodeUrl,
  flags,
  type MediaScrapeContext,
  makeEmbed,
  makeSourcerer,
  NotFoundError,
  wikimediaAccess,
} from '../../../toolkit/index.ts';
import { commonsHosts, commonsSettings, wikimediaSettings } from './site.ts';

const source = () => import('./source.ts');
const scrape = async (ctx: MediaScrapeContext<typeof wikimediaSettings>) => (await source()).scrape(ctx);

/** Films and episodes on Wikimedia Commons, found through their Wikidata entries. */
export const wikimedia = makeSourcerer({
  id: 'wikimedia',
  name: 'Wikimedia Commons',
  rank: 190,
  flags: [flags.CORS_ALLOWED],
  hosts: commonsHosts,
  rateLimits: wikimediaAccess.rateLimits,
  settings: wikimediaSettings,
  scrapeMovie: scrape,
  scrapeShow: scrape,
  healthCheck: async (ctx) => (await source()).checkHealth(ctx),
  examples: [{ type: 'movie', title: 'Night of the Living Dead', releaseYear: 1968, imdbId: 'tt0063350' }],
});

function fileNameIn(url: URL): string | undefined {
  const title = url.searchParams.get('title') ?? decodeUrl(url.pathname.replace(/^.*?\/wiki\//, ''));
  return /^(?:File|Image):(.+)/i.exec(title)?.[1];
}

/** A file's page on Wikimedia Commons, or on a Wikipedia that shows it. */
export const commons = makeEmbed({
  id: 'commons',
  name: 'Wikimedia Commons',
  rank: 190,
  hosts: commonsHosts,
  rateLimits: wikimediaAccess.rateLimits,
  settings: commonsSettings,
  settingsId: 'wikimedia',
  claims: {
    test: (url, { commonsUrl }) =>
      (/^commons\.(m\.)?wikimedia\.org$|\.wikipedia\.org$/.test(url.host) ||
        url.origin === new URL(commonsUrl).origin) &&
      Boolean(fileNameIn(url)),
  },
  examples: ['https://commons.wikimedia.org/wiki/File:Big_Buck_Bunny_4K.webm'],
  async scrape(ctx) {
    const name = fileNameIn(new URL(ctx.url));
    if (!name) throw new NotFoundError('the URL is not that of a file on Commons');
    return (await import('./embed.ts')).scrape(ctx, name);
  },
});
