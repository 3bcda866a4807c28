// From Wikidata's entities to what we know of a work.

import type { Client } from '../../fetchers/replies.ts';
import { roughKey } from '../../naming/title-score.ts';
import { yearOf } from '../../naming/titles.ts';
import { compact } from '../../util/values.ts';
import { makePacer } from '../../util/yielding.ts';
import type { WorkFacts } from '../work.ts';
import { type Labels, labelsFor, rightsOf } from './copyright.ts';
import { type Entity, labelOf, property, qualifiers, type Statement, statements, textOf, values } from './entities.ts';
import type { Wiki } from './mediawiki.ts';

const classes = {
  /** Television series, miniseries, web series, and three kinds of animated series. */
  show: ['Q5398426', 'Q1259759', 'Q526877', 'Q117467246', 'Q581714', 'Q63952888'],
  /** Of a television series, of a web series, and of anything. */
  episode: ['Q21191270', 'Q1464125', 'Q1983062'],
  /** Video games and seasons, which have IMDb ids too. */
  other: ['Q7889', 'Q3464665'],
};
const roles = { full: 'Q89347362', trailer: 'Q622550' };
const secondsByUnit: Record<string, number> = { Q11574: 1, Q7727: 60, Q25235: 3600 };
const maxTitles = 8;

const isA = (entity: Entity, kind: keyof typeof classes) =>
  values(entity, property.instanceOf).some((id) => classes[kind].includes(id));

export const isEpisode = (entity: Entity): boolean =>
  isA(entity, 'episode') || values(entity, property.season).length > 0;

export const isFilmOrShow = (entity: Entity): boolean => !isEpisode(entity) && !isA(entity, 'other');

const seconds = ([amount]: string[], [unit]: string[]) =>
  Number(amount) * (secondsByUnit[unit?.split('/').at(-1) ?? ''] ?? 0) || 0;

const hasRole = (statement: Statement, role: keyof typeof roles) =>
  qualifiers(statement, property.role).includes(roles[role]);

/** A property's videos, without trailers and without copies that are said to be under half as long as the work. */
function videosOf(entity: Entity, id: string, durations: number[]): Statement[] {
  const lengthOf = (video: Statement) =>
    seconds(qualifiers(video, property.duration, 'amount'), qualifiers(video, property.duration, 'unit'));
  const isExcerpt = (video: Statement) =>
    lengthOf(video) > 0 && durations.length > 0 && lengthOf(video) < Math.min(...durations) / 2;
  return statements(entity, id)
    .filter((video) => hasRole(video, 'full') || !(hasRole(video, 'trailer') || isExcerpt(video)))
    .sort((a, b) => Number(hasRole(b, 'full')) - Number(hasRole(a, 'full')));
}

function factsOf(entity: Entity, labels: Labels, askedKeys: string[]): WorkFacts {
  // A film has names in dozens of languages. One that is not English is kept only if it was asked for.
  const terms = askedKeys.length
    ? [entity.labels, entity.aliases].flatMap((all) => Object.values(all ?? {}).flat())
    : [];
  const names = [
    labelOf(entity),
    ...terms.flatMap(({ value }) => (askedKeys.includes(roughKey(value)) ? value : [])).slice(0, 2),
    entity.labels?.mul?.value,
    ...values(entity, property.title, 'text'),
    ...(entity.aliases?.en ?? []).map(({ value }) => value),
  ];
  const [title = '', ...otherTitles] = new Set(names.filter((name) => name !== undefined));
  const isShow = values(entity, property.tmdbShow).length > 0 || isA(entity, 'show');
  const imdbIds = values(entity, property.imdb).filter((id) => id.startsWith('tt'));
  const tmdbIds = values(entity, isShow ? property.tmdbShow : property.tmdbFilm);
  const years = [property.published, property.started].flatMap((id) =>
    values(entity, id, 'time').flatMap((time) => yearOf(time) ?? []),
  );
  // A show's duration is that of some episode.
  const durations = (isShow ? [] : statements(entity, property.duration))
    .map(({ mainsnak }) => seconds(textOf(mainsnak, 'amount'), textOf(mainsnak, 'unit')))
    .filter(Boolean);
  const [archived, onCommons] = [
    videosOf(entity, property.archive, durations),
    videosOf(entity, property.video, durations),
  ];
  const namesOf = (videos: Statement[]) => videos.flatMap(({ mainsnak }) => textOf(mainsnak));
  const [poster] = [...values(entity, property.poster), ...values(entity, property.image)];
  const rights = rightsOf(entity, labels);
  return compact({
    type: isShow ? 'show' : 'movie',
    title,
    otherTitles: otherTitles.slice(0, maxTitles),
    year: years.length ? Math.min(...years) : undefined,
    duration: durations[0],
    imdbId: imdbIds[0],
    tmdbId: tmdbIds[0],
    wikidataId: entity.id,
    description: entity.descriptions?.en?.value,
    poster: poster && `https://commons.wikimedia.org/wiki/Special:FilePath/${encodeURIComponent(poster)}?width=330`,
    wikidata: {
      archiveIds: namesOf(archived),
      commonsFiles: namesOf(onCommons),
      publicDomain: rights.license?.name === 'Public domain',
      fullVideos: namesOf([...archived, ...onCommons].filter((video) => hasRole(video, 'full'))),
      ids: [...imdbIds, ...tmdbIds],
      durations,
      rights,
    },
  });
}

/** What is known of each of these, in their order. `asked` are the titles by which they were found. */
export async function worksOf(ctx: Client, wiki: Wiki, entities: Entity[], asked: string[] = []): Promise<WorkFacts[]> {
  const [labels, askedKeys, pace] = [await labelsFor(ctx, wiki, entities), asked.map(roughKey), makePacer()];
  const works: WorkFacts[] = [];
  for (const entity of entities) {
    works.push(factsOf(entity, labels, askedKeys));
    await pace();
  }
  return works;
}
