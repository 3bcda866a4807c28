import { flags, type MediaScrapeContext, makeEmbed, makeSourcerer, wikimediaAccess } from '../../../toolkit/index.ts';
import { addressOf, peertubeLimits, peertubeSettings } from './site.ts';

const source = () => import('./source.ts');
const scrape = async (ctx: MediaScrapeContext<typeof peertubeSettings>) => (await source()).scrape(ctx);

/** Openly licensed videos across PeerTube, through Sepia Search or chosen instances. */
export const peertube = makeSourcerer({
  id: 'peertube',
  name: 'PeerTube',
  rank: 150,
  flags: [flags.CORS_ALLOWED],
  hosts: ['sepiasearch.org', 'www.wikidata.org'],
  rateLimits: (values) => ({ ...wikimediaAccess.rateLimits(values), ...peertubeLimits }),
  settings: peertubeSettings,
  scrapeMovie: scrape,
  scrapeShow: scrape,
  catalog: {
    filters: { language: { name: 'Language code' }, length: { name: 'Length', options: ['any', 'feature'] } },
    popular: async (ctx, query) => (await source()).list(ctx, query, '-views'),
    latest: async (ctx, query) => (await source()).list(ctx, query, '-publishedAt'),
    search: async (ctx, query) => (await source()).list(ctx, query, '-match', query.text),
    details: async (ctx, id) => (await source()).details(ctx, id),
    videos: async (ctx, id) => (await source()).videos(ctx, id),
    idFromUrl(url) {
      const address = addressOf(url.href);
      return address && (address.position ? url.href : `${address.origin}/videos/watch/${address.id}`);
    },
  },
  healthCheck: async (ctx) => (await source()).search(ctx, { search: 'peertube' }, { count: 1 }),
  examples: [{ type: 'movie', title: 'Nothing to Hide', duration: 5160 }],
});

/** The page or player of a video or a playlist on any PeerTube instance. */
export const peertubeVideo = makeEmbed({
  id: 'peertube-video',
  name: 'PeerTube',
  rank: 180,
  rateLimits: peertubeLimits,
  claims: { test: (url) => Boolean(addressOf(url.href)) },
  examples: ['https://framatube.org/w/9c9de5e8-0a1e-484a-b099-e80766180a6d'],
  scrape: async (ctx) => (await import('./embed.ts')).scrape(ctx),
});
