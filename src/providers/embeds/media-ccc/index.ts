import { makeEmbed, NotFoundError } from '../../../toolkit/index.ts';

const slugIn = (url: URL) => /^\/(?:v|public\/events)\/([^/]+)(?:\/oembed)?\/?$/.exec(url.pathname)?.[1];

/** A talk on media.ccc.de. The licence is shown in each video, and the API does not give it. */
export const mediaCcc = makeEmbed({
  id: 'media-ccc',
  name: 'media.ccc.de',
  rank: 170,
  hosts: ['media.ccc.de', 'api.media.ccc.de', '*.media.ccc.de'],
  settings: { baseUrl: { type: 'url', default: 'https://api.media.ccc.de' } },
  claims: {
    test: (url, { baseUrl }) =>
      (/^(\w+\.)?media\.ccc\.de$/.test(url.host) || url.origin === new URL(baseUrl).origin) && Boolean(slugIn(url)),
  },
  examples: ['https://media.ccc.de/v/36c3-10565-what_s_left_for_private_messaging'],
  async scrape(ctx) {
    const slug = slugIn(new URL(ctx.url));
    if (!slug) throw new NotFoundError('the URL is not that of a talk');
    return (await import('./embed.ts')).scrape(ctx, ctx.settings.baseUrl, slug);
  },
});
