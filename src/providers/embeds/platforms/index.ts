import { type Embed, type EmbedOutput, type EmbedScrapeContext, makeEmbed } from '../../../toolkit/index.ts';
import {
  blueskyUrl,
  cloudflareUrl,
  iiifManifestUrl,
  jwPlatformUrl,
  kalturaIds,
  mastodonPath,
  muxUrl,
  opencastId,
} from './site.ts';

type Scraper = { scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> };

const platform = (
  load: () => Promise<Scraper>,
  options: Pick<Embed, 'id' | 'name' | 'rank' | 'claims' | 'hosts' | 'rateLimits' | 'examples'>,
) => makeEmbed({ ...options, scrape: async (ctx) => (await load()).scrape(ctx) });

/** The platforms with a documented public route to their videos. Those that claim paths on any host rank last. */
export const platformEmbeds = (): Embed[] => [
  platform(() => import('./jw-platform.ts'), {
    id: 'jw-platform',
    name: 'JW Platform',
    rank: 160,
    hosts: ['*.jwplayer.com', '*.jwplatform.com', '*.jwpsrv.com'],
    claims: [jwPlatformUrl],
    examples: ['https://cdn.jwplayer.com/previews/uB8aRnu6'],
  }),
  platform(() => import('./kaltura.ts'), {
    id: 'kaltura',
    name: 'Kaltura',
    rank: 159,
    hosts: ['*.kaltura.com'],
    claims: { test: (url) => Boolean(kalturaIds(url)) },
    examples: [
      'https://www.kaltura.com/index.php/extwidget/preview/partner_id/1281471/uiconf_id/33502051/entry_id/1_3ts1ms9c',
    ],
  }),
  platform(() => import('./mux.ts'), {
    id: 'mux',
    name: 'Mux',
    rank: 158,
    hosts: ['*.mux.com', 'stream.new'],
    claims: [muxUrl],
    examples: ['https://player.mux.com/DS00Spx1CV902MCtPj5WknGlR102V5HFkDe'],
  }),
  platform(() => import('./cloudflare.ts'), {
    id: 'cloudflare-stream',
    name: 'Cloudflare Stream',
    rank: 157,
    hosts: ['*.cloudflarestream.com', '*.videodelivery.net'],
    claims: [cloudflareUrl],
    examples: ['https://watch.cloudflarestream.com/31c9291ab41fac05471db4e73aa11717'],
  }),
  platform(() => import('./bluesky.ts'), {
    id: 'bluesky',
    name: 'Bluesky',
    rank: 156,
    hosts: ['bsky.app', '*.bsky.app'],
    claims: [blueskyUrl],
    examples: ['https://bsky.app/profile/bsky.app/post/3l3vgf77uco2g'],
  }),
  platform(() => import('./mastodon.ts'), {
    id: 'mastodon',
    name: 'Mastodon',
    rank: 155,
    claims: { test: ({ pathname }) => mastodonPath.test(pathname) },
  }),
  platform(() => import('./opencast.ts'), {
    id: 'opencast',
    name: 'Opencast',
    rank: 154,
    claims: { test: (url) => Boolean(opencastId(url)) },
  }),
  platform(() => import('./iiif.ts'), {
    id: 'iiif',
    name: 'IIIF',
    rank: 153,
    claims: { test: (url) => Boolean(iiifManifestUrl(url)) },
    examples: ['https://iiif.io/api/cookbook/recipe/0003-mvm-video/manifest.json'],
  }),
];
