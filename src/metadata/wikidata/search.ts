import type { Client } from '../../fetchers/replies.ts';
import type { MediaName } from '../ids.ts';
import type { WorkFacts } from '../work.ts';
import { type Entity, getEntities, property, searchEntities, searchIds, values } from './entities.ts';
import { showOfEpisode } from './episodes.ts';
import { isEpisode, isFilmOrShow, worksOf } from './facts.ts';
import type { Wiki } from './mediawiki.ts';

/** How many works with a title's words are read. An entity is some 100 KB. */
export const hitsForTitle = 15;

/** Punctuation and capitals are removed, so that the search takes no word for an operator. A search may be 300 characters long. */
export const searchWords = (title: string): string =>
  (title.match(/[\p{L}\p{N}\p{M}']+/gu) ?? []).join(' ').toLowerCase().slice(0, 200);

/** Plain words reach the entity search, which puts an exact label first. A quoted phrase would not. */
export const titleQuery = (title: string): string => `${searchWords(title)} haswbstatement:${property.imdb}`;

/** The films and shows among the hits for `titles`, which the search matches in any language. People have IMDb ids too. */
export async function filmsAndShows(
  ctx: Client,
  wiki: Wiki,
  ids: string[],
  titles: string[],
  atOnce?: number,
): Promise<WorkFacts[]> {
  const entities = await getEntities(ctx, wiki, ids, { atOnce, inAllLanguages: true });
  const isTitle = (entity: Entity) => !values(entity, property.imdb).some((id) => !id.startsWith('tt'));
  return worksOf(ctx, wiki, entities.filter(isFilmOrShow).filter(isTitle), titles);
}

/** The films and shows whose names have these words, likeliest first. */
export async function searchWikidata(ctx: Client, wiki: Wiki, title: string): Promise<WorkFacts[]> {
  if (!searchWords(title)) return [];
  return filmsAndShows(ctx, wiki, (await searchIds(ctx, wiki, titleQuery(title), hitsForTitle)).ids, [title]);
}

/** Ids are checked because `*` and `|` mean things in a search. */
async function entityWithId(ctx: Client, wiki: Wiki, name: MediaName): Promise<Entity | undefined> {
  const { wikidataId = '', imdbId = '', tmdbId = '', type } = name;
  if (/^Q\d+$/.test(wikidataId)) return (await getEntities(ctx, wiki, [wikidataId]))[0];
  const ids = [
    ...(/^tt\d+$/.test(imdbId) ? [[property.imdb, imdbId] as const] : []),
    ...(/^\d+$/.test(tmdbId) ? [[type === 'show' ? property.tmdbShow : property.tmdbFilm, tmdbId] as const] : []),
  ];
  for (const [id, value] of ids) {
    // The search also finds deprecated statements.
    const hits = await searchEntities(ctx, wiki, `haswbstatement:${id}=${value}`, 5);
    const found = hits.filter((entity) => values(entity, id).includes(value));
    if (found.length) return found.find(isFilmOrShow) ?? found.find(isEpisode);
  }
  return undefined;
}

/** The work with an id. For an episode's id, that is its show. */
export async function findInWikidata(ctx: Client, wiki: Wiki, name: MediaName): Promise<WorkFacts | undefined> {
  const entity = await entityWithId(ctx, wiki, name);
  if (!entity) return undefined;
  const show = isEpisode(entity) && name.type !== 'movie' ? await showOfEpisode(ctx, wiki, entity) : undefined;
  return show ?? (await worksOf(ctx, wiki, [entity]))[0];
}
