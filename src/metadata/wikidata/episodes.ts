// Episodes on Wikidata. One may be numbered within its season (P4908), within the whole series (P179), or in its season's list (P527).
import type { Client } from '../../fetchers/replies.ts';
import { NotFoundError } from '../../model/errors.ts';
import { compact } from '../../util/values.ts';
import type { NumberedEpisode, WorkFacts } from '../work.ts';
import {
  type Entity,
  entitiesAtOnce,
  getEntities,
  labelOf,
  property,
  qualifiers,
  searchEntities,
  searchIds,
  statements,
  textOf,
  values,
} from './entities.ts';
import { worksOf } from './facts.ts';
import type { Wiki } from './mediawiki.ts';

const seasonClass = 'Q3464665';

const ordinalOf = (statement: Parameters<typeof qualifiers>[0]) => {
  const [text = ''] = qualifiers(statement, property.ordinal);
  return /^\d{1,4}$/.test(text) ? Number(text) : undefined;
};
const ordinal = (entity: Entity, id: string) => ordinalOf(statements(entity, id)[0]);
const seasonOf = (episode: Entity) => values(episode, property.season)[0];
const seasonNumber = (season: Entity) =>
  ordinal(season, property.series) ?? (Number(/\bseason (\d{1,3})$/i.exec(labelOf(season) ?? '')?.[1]) || undefined);

/** How many episodes of the series come before a season, if that can be told from the season and its episodes. */
function episodesBefore(season: Entity, episodes: Entity[]): number | undefined {
  if (seasonNumber(season) === 1) return 0;
  for (const episode of episodes) {
    const [overall, own] = [ordinal(episode, property.series), ordinal(episode, property.season)];
    if (overall && own) return overall - own;
  }
  const overall = episodes.flatMap((episode) => ordinal(episode, property.series) ?? []);
  const count = Number(values(season, property.episodeCount, 'amount')[0]) || values(season, property.hasPart).length;
  return count && overall.length === count ? Math.min(...overall) - 1 : undefined;
}

function numberIn(season: Entity, episode: Entity, siblings: Entity[]): number | undefined {
  const listed = statements(season, property.hasPart).find(({ mainsnak }) => textOf(mainsnak)[0] === episode.id);
  const [overall, before] = [ordinal(episode, property.series), episodesBefore(season, siblings)];
  return (
    ordinal(episode, property.season) ??
    ordinalOf(listed) ??
    (overall && before !== undefined ? overall - before : undefined)
  );
}

/** Of one show or season. */
const maxEpisodes = 2000;

const episodeIdsOf = async (ctx: Client, wiki: Wiki, season: Entity) =>
  (await searchIds(ctx, wiki, `haswbstatement:${property.season}=${season.id}`, maxEpisodes)).ids;

/** Loads entities a request at a time, until `find` gives something from those loaded so far. */
async function loadUntil<T>(ctx: Client, wiki: Wiki, ids: string[], find: (loaded: Entity[]) => T | undefined) {
  const loaded: Entity[] = [];
  for (let at = 0; at < ids.length; at += entitiesAtOnce) {
    loaded.push(...(await getEntities(ctx, wiki, ids.slice(at, at + entitiesAtOnce))));
    const found = find(loaded);
    if (found !== undefined) return found;
  }
  return undefined;
}

function asEpisode({ title, otherTitles, year, duration, wikidata }: WorkFacts, season: number, number: number) {
  return compact<NumberedEpisode>({ season, number, title, otherTitles, year, duration, wikidata });
}

/** The show of an episode, with the episode's season and number. `undefined` when the entity names no show. */
export async function showOfEpisode(ctx: Client, wiki: Wiki, episode: Entity): Promise<WorkFacts | undefined> {
  const [showId, seasonId] = [values(episode, property.series)[0], seasonOf(episode)];
  const related = await getEntities(ctx, wiki, [showId ?? [], seasonId ?? []].flat());
  const season = related.find(({ id }) => id === seasonId);
  const show =
    related.find((entity) => entity !== season) ??
    (season && (await getEntities(ctx, wiki, values(season, property.series).slice(0, 1)))[0]);
  if (!show) return undefined;

  const inSeason = season ? seasonNumber(season) : 1;
  const number = season
    ? (numberIn(season, episode, []) ??
      (await loadUntil(ctx, wiki, await episodeIdsOf(ctx, wiki, season), (all) => numberIn(season, episode, all))))
    : ordinal(episode, property.series);
  const [work, own] = await worksOf(ctx, wiki, [show, episode]);
  if (!work || !own || inSeason === undefined || number === undefined)
    throw new NotFoundError(
      `"${labelOf(episode)}" is an episode of "${labelOf(show)}", but Wikidata does not say which: give the show, a season and an episode`,
    );
  return { ...work, type: 'show', duration: undefined, episode: asEpisode(own, inSeason, number) };
}

/** An episode by its numbers. A short series takes two requests, and a long one five or more. */
export async function findEpisodeInWikidata(
  ctx: Client,
  wiki: Wiki,
  showId: string,
  wanted: { season: number; number: number },
): Promise<NumberedEpisode | undefined> {
  if (!/^Q\d+$/.test(showId)) return undefined;
  const ofShow = `haswbstatement:${property.series}=${showId}`;
  const isWanted = (season: Entity) => seasonNumber(season) === wanted.season;

  const findInShow = (parts: Entity[]) =>
    parts.find(
      (part) =>
        !values(part, property.instanceOf).includes(seasonClass) && ordinal(part, property.series) === wanted.number,
    );
  const findInSeason = (season: Entity) => (parts: Entity[]) => {
    const episodes = parts.filter((part) => seasonOf(part) === season.id);
    return episodes.find((episode) => numberIn(season, episode, episodes) === wanted.number);
  };
  const searchSeason = async (season: Entity) =>
    loadUntil(ctx, wiki, await episodeIdsOf(ctx, wiki, season), findInSeason(season));

  async function locate(): Promise<Entity | undefined> {
    const { ids } = await searchIds(ctx, wiki, ofShow, maxEpisodes);
    const isShort = ids.length <= entitiesAtOnce;
    const seasonQuery = `${ofShow} haswbstatement:${property.instanceOf}=${seasonClass}`;
    const listed = isShort ? undefined : (await searchEntities(ctx, wiki, seasonQuery, entitiesAtOnce)).find(isWanted);
    if (listed) return searchSeason(listed);

    const parts = await getEntities(ctx, wiki, ids.slice(0, entitiesAtOnce));
    const seasonIds = new Set(parts.flatMap((part) => seasonOf(part) ?? []));
    if (!seasonIds.size) {
      if (wanted.season !== 1) return undefined;
      return findInShow(parts) ?? loadUntil(ctx, wiki, ids.slice(entitiesAtOnce), findInShow);
    }
    const loaded = parts.filter(({ id = '' }) => seasonIds.has(id));
    const unloaded = [...seasonIds].filter((id) => !loaded.some((season) => season.id === id));
    const season = loaded.find(isWanted) ?? (await getEntities(ctx, wiki, unloaded)).find(isWanted);
    return season && (isShort ? findInSeason(season)(parts) : searchSeason(season));
  }

  const found = await locate();
  const [work] = await worksOf(ctx, wiki, found ? [found] : []);
  return work && asEpisode(work, wanted.season, wanted.number);
}
