import * as v from 'valibot';
import {
  allMatches,
  type CatalogItem,
  type CatalogQuery,
  checkRights,
  describeMedia,
  episodeMatches,
  fetchJson,
  joinUrl,
  lookUpWanted,
  type MediaScrapeContext,
  NotFoundError,
  noMatch,
  type ScrapeContext,
  type SourceResult,
  survivors,
} from '../../../toolkit/index.ts';
import { describeVideo, loadVideo, openLicenses, type PeertubeVideo, Row, workOf } from './embed.ts';
import type { peertubeSettings } from './site.ts';

type Context = ScrapeContext<typeof peertubeSettings>;

const Results = v.object({ total: v.number(), data: v.array(Row) });

/** An item's id is the address of its page, since every instance has ids of its own. */
const toItem = (video: PeertubeVideo): CatalogItem => ({
  ...workOf(video),
  description: video.description,
  id: video.url,
  type: 'movie',
});

const toEmbed = ({ url, license }: PeertubeVideo) => ({ embedId: 'peertube-video', url, work: license && { license } });

export async function search(
  ctx: Context,
  given: Record<string, string | undefined>,
  { page = 1, count = 24, openOnly = false },
) {
  const query = new URLSearchParams({
    start: `${(page - 1) * count}`,
    count: `${count}`,
    nsfw: ctx.adult ? 'both' : 'false',
    isLive: 'false',
  });
  for (const [name, value] of Object.entries(given)) if (value) query.set(name, value);
  for (const id of openOnly ? Object.keys(openLicenses) : []) query.append('licenceOneOf', id);

  const replies = await survivors(
    ctx.settings.instances.map(async (instance) => {
      const { total, data } = await fetchJson(ctx, Results, joinUrl(instance, `/api/v1/search/videos?${query}`), {
        direct: true,
      });
      return { total, videos: data.map((row) => describeVideo(row, instance)) };
    }),
    'no instance is set',
  );
  const videos = replies.flatMap((reply) => reply.videos);
  return {
    // Instances that follow each other list the same videos.
    videos: [...new Map(videos.map((video) => [video.url, video])).values()],
    hasNextPage: replies.some(({ total }) => page * count < total),
  };
}

export async function list(ctx: Context, query: CatalogQuery, sort: string, text?: string) {
  const { page, filters } = query;
  const durationMin = filters.length === 'feature' ? '2400' : undefined;
  // The instance filters by licence. If we did, most pages would come out empty.
  const { videos, hasNextPage } = await search(
    ctx,
    { sort, search: text, languageOneOf: filters.language, durationMin },
    { page, openOnly: ctx.settings.openOnly },
  );
  const { offered, notice } = await checkRights(ctx, videos);
  return { items: offered.map(toItem), hasNextPage, notice };
}

async function open(ctx: Context, id: string) {
  const { api, video } = await loadVideo(ctx, id);
  const { offered, refusals } = await checkRights(ctx, [describeVideo(video, api)]);
  if (!offered[0]) throw new NotFoundError(refusals[0]);
  return { video: offered[0], downloadable: video.downloadEnabled !== false };
}

export async function details(ctx: Context, id: string): Promise<CatalogItem> {
  const { video, downloadable } = await open(ctx, id);
  return downloadable ? toItem(video) : { ...toItem(video), downloadable };
}

export const videos = async (ctx: Context, id: string): Promise<SourceResult> => ({
  embeds: [toEmbed((await open(ctx, id)).video)],
});

export async function scrape(ctx: MediaScrapeContext<typeof peertubeSettings>): Promise<SourceResult> {
  const asked = ctx.media;
  const texts = [asked.title];
  if (asked.type === 'show') texts.push(describeMedia(asked), `${asked.title} ${asked.episode.title ?? ''}`.trim());
  // A text that is a URL would be fetched by the instance rather than searched for.
  const pages = await survivors(
    [...new Set(texts)].map((text) =>
      search(ctx, { search: text.replaceAll('://', ' '), sort: '-match' }, { count: 50 }),
    ),
  );
  const found = [...new Map(pages.flatMap((page) => page.videos).map((video) => [video.url, video])).values()];
  if (!found.length) throw noMatch(asked);

  const wanted = await lookUpWanted(ctx);
  const { media } = wanted;
  const matches =
    media.type === 'show' ? episodeMatches(media, found) : allMatches(media, found, { strict: true, uploads: true });
  const { offered, refusals } = await checkRights(ctx, matches, wanted);
  if (!offered.length) throw refusals.length ? new NotFoundError(refusals[0]) : noMatch(media, found.length);
  // A date that is only that of an import must not be shown as the film's.
  const year = media.releaseYear || undefined;
  return { embeds: offered.slice(0, 3).map(toEmbed), work: media.type === 'movie' && year ? { year } : undefined };
}
