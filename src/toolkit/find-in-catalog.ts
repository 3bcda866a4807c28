import type { Catalog, CatalogItem } from '../model/catalog.ts';
import type { MediaScrapeContext } from '../model/context.ts';
import { NotFoundError } from '../model/errors.ts';
import { describeMedia } from '../model/media.ts';
import { coversEpisode } from '../naming/episodes.ts';
import { bestMatch } from '../naming/matching.ts';
import { compact } from '../util/values.ts';

/** The wanted film among a catalogue's search results, or the wanted episode under one of them. */
export async function findInCatalog(
  catalog: Catalog,
  ctx: MediaScrapeContext,
  results: CatalogItem[],
): Promise<CatalogItem> {
  const { media } = ctx;
  const items = results.filter((item) => item.type === media.type);
  if (media.type === 'movie') return bestMatch(media, items);

  const show = bestMatch({ ...media, duration: undefined }, items);
  let children = (await catalog.children?.(ctx, show.id)) ?? [];
  const season = children.find((item) => item.type === 'season' && item.season === media.season.number);
  if (season)
    children = ((await catalog.children?.(ctx, season.id)) ?? []).map((item) => ({ season: season.season, ...item }));
  const episode = children.find((item) => coversEpisode(item, media.season.number, media.episode.number));
  if (!episode) throw new NotFoundError(`the show is there, but not ${describeMedia(media)}`);
  const { year, poster, license, credit } = show;
  return { year, poster, license, credit, ...compact(episode), title: describeMedia({ ...media, title: show.title }) };
}
