import {
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchText,
  flags,
  hlsStream,
  NotFoundError,
} from '../../../toolkit/index.ts';
import { maxBytes, refusal } from './common.ts';
import { cloudflareUrl } from './site.ts';

/** A video on Cloudflare Stream. Cloudflare asks that its manifests are neither cached nor proxied. */
export async function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const [, inPath, inQuery] = cloudflareUrl.exec(ctx.url) ?? [];
  const id = inPath ?? inQuery;
  if (!id) throw new NotFoundError('the URL is not that of a Cloudflare Stream video');
  const { hostname, pathname, search } = new URL(ctx.url);
  const isManifest = pathname.includes('/manifest/');
  const video = `https://${isManifest || hostname.startsWith('customer-') ? hostname : 'cloudflarestream.com'}/${id}`;
  const playlist = `${video}/manifest/video.m3u8${isManifest ? search : ''}`;
  await fetchText(ctx, playlist, {
    direct: true,
    maxBytes,
    explain: (status) =>
      status === 401 || status === 403
        ? refusal('Cloudflare Stream refuses the video: it needs a signed address, or is limited by country or domain')
        : undefined,
  });
  const options = {
    flags: [flags.CORS_ALLOWED, flags.PROXY_BLOCKED],
    cacheable: false,
    poster: `${video}/thumbnails/thumbnail.jpg`,
  };
  return { stream: [hlsStream(playlist, options)] };
}
