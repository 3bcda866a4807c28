import { makeEmbed, mediaStream, withLogin } from '../../toolkit/index.ts';
import { cloudflareUrl } from './platforms/site.ts';

/** A media URL of any kind, told by its first bytes. */
export const direct = makeEmbed({
  id: 'direct',
  name: 'Direct link',
  rank: 10,
  generic: true,
  claims: [/^[^?#]*\.(m3u8|mpd|mp4|m4v|mov|webm|mkv|ogv|avi)([?#]|$)/i],
  examples: ['https://archive.org/download/InformationM/InformationM_512kb.mp4'],
  async scrape(ctx) {
    // As a plain link it would be cached and proxied, which Cloudflare forbids.
    if (cloudflareUrl.test(ctx.url)) return (await import('./platforms/cloudflare.ts')).scrape(ctx);
    const { url, headers } = withLogin(ctx.url);
    const options = {
      headers: headers.Authorization ? headers : undefined,
      preferredHeaders: ctx.referer ? { Referer: ctx.referer } : undefined,
    };
    return { stream: [await mediaStream(ctx, url, options)] };
  },
});
