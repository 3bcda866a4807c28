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

const episodesOf = (ctx: Client, wiki: Wiki, season: Entity) =>
  searchEntities(ctx, wiki, `haswbstatement:${property.season}=${season.id}`, entitiesAtOnce);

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
    ? (numberIn(season, episode, []) ?? numberIn(season, episode, await episodesOf(ctx, wiki, season)))
    : ordinal(episode, property.series);
  const [work, own] = await worksOf(ctx, wiki, [show, episode]);
  if (!work || !own || inSeason === undefined || number === undefined)
    throw new NotFoundError(
      `"${labelOf(episode)}" is an episode of "${labelOf(show)}", but Wikidata does not say which: give the show, a season and an episode`,
    );
  return { ...work, type: 'show', duration: undefined, episode: asEpisode(own, inSeason, number) };
}

/** An episode by its numbers. A short series takes two requests, and a long one five. */
export async function findEpisodeInWikidata(
  ctx: Client,
  wiki: Wiki,
  showId: string,
  wanted: { season: number; number: number },
): Promise<NumberedEpisode | undefined> {
  if (!/^Q\d+$/.test(showId)) return undefined;
  const ofShow = `haswbstatement:${property.series}=${showId}`;
  const isWanted = (season: Entity) => seasonNumber(season) === wanted.season;

  async function locate(): Promise<Entity | undefined> {
    const { ids, isComplete } = await searchIds(ctx, wiki, ofShow, entitiesAtOnce);
    const seasonQuery = `${ofShow} haswbstatement:${property.instanceOf}=${seasonClass}`;
    const listed = isComplete
      ? undefined
      : (await searchEntities(ctx, wiki, seasonQuery, entitiesAtOnce)).find(isWanted);
    const parts = listed ? await episodesOf(ctx, wiki, listed) : await getEntities(ctx, wiki, ids);

    const seasonIds = new Set(parts.flatMap((part) => seasonOf(part) ?? []));
    if (!seasonIds.size) {
      const episodes = parts.filter((part) => !values(part, property.instanceOf).includes(seasonClass));
      return wanted.season === 1
        ? episodes.find((part) => ordinal(part, property.series) === wanted.number)
        : undefined;
    }
    const loaded = parts.filter(({ id = '' }) => seasonIds.has(id));
    const unloaded = [...seasonIds].filter((id) => !loaded.some((season) => season.id === id));
    const season = listed ?? loaded.find(isWanted) ?? (await getEntities(ctx, wiki, unloaded)).find(isWanted);
    if (!season) return undefined;
    const episodes =
      listed || isComplete ? parts.filter((part) => seasonOf(part) === season.id) : await episodesOf(ctx, wiki, season);
    return episodes.find((episode) => numberIn(season, episode, episodes) === wanted.number);
  }

  const found = await locate();
  const [work] = await worksOf(ctx, wiki, found ? [found] : []);
  return work && asEpisode(work, wanted.season, wanted.number);
}
