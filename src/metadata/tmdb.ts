import * as v from 'valibot';
import { type Client, fetchJson, lenient, oneOrMany } from '../fetchers/replies.ts';
import type { MediaTypes } from '../model/media.ts';
import { yearOf } from '../naming/titles.ts';
import { compact } from '../util/values.ts';
import type { MediaName } from './ids.ts';
import type { NumberedEpisode, WorkFacts } from './work.ts';

const text = lenient(v.string());
const Row = v.object({
  id: v.number(),
  title: text,
  original_title: text,
  release_date: text,
  name: text,
  original_name: text,
  first_air_date: text,
  overview: text,
  poster_path: text,
  runtime: lenient(v.number()),
  imdb_id: text,
  external_ids: lenient(v.object({ imdb_id: text, wikidata_id: text })),
});
const Episode = v.object({
  id: v.number(),
  name: text,
  air_date: text,
  runtime: lenient(v.number()),
  season_number: v.number(),
  episode_number: v.number(),
  show_id: lenient(v.number()),
});
const Found = v.object({
  movie_results: v.array(Row),
  tv_results: v.array(Row),
  tv_episode_results: oneOrMany(Episode),
});
const Results = v.object({ results: v.array(Row) });
const Season = v.object({ episodes: oneOrMany(Episode) });

function factsOf(row: v.InferOutput<typeof Row>): WorkFacts {
  const title = row.title ?? row.name ?? '';
  const original = row.original_title ?? row.original_name;
  return compact({
    type: row.title === undefined ? 'show' : 'movie',
    title,
    otherTitles: original && original !== title ? [original] : [],
    year: yearOf(row.release_date ?? row.first_air_date),
    duration: row.runtime ? row.runtime * 60 : undefined,
    tmdbId: String(row.id),
    imdbId: row.imdb_id || row.external_ids?.imdb_id || undefined,
    wikidataId: row.external_ids?.wikidata_id || undefined,
    description: row.overview || undefined,
    poster: row.poster_path ? `https://image.tmdb.org/t/p/w342${row.poster_path}` : undefined,
  });
}

const episodeOf = (row: v.InferOutput<typeof Episode>): NumberedEpisode =>
  compact({
    season: row.season_number,
    number: row.episode_number,
    // An episode that has no name is listed as "Episode 7".
    title: /^(?:episode \d+)?$/i.test(row.name ?? '') ? undefined : row.name,
    year: yearOf(row.air_date),
    duration: row.runtime ? row.runtime * 60 : undefined,
    tmdbId: String(row.id),
  });

const pathOf = (type: MediaTypes | undefined) => (type === 'show' ? 'tv' : 'movie');

export function tmdbClient(ctx: Client, { url, key }: { url: string; key: string }) {
  // A read access token is a JWT and goes in a header; a v3 key sent that way is refused.
  const isToken = key.includes('.');
  const get = <S extends v.GenericSchema>(schema: S, path: string, query: Record<string, string> = {}) =>
    fetchJson(ctx, schema, path, {
      direct: true,
      baseUrl: url,
      query: isToken ? query : { ...query, api_key: key },
      headers: isToken ? { Authorization: `Bearer ${key}` } : {},
    });
  const details = async ({ type, tmdbId = '' }: Pick<MediaName, 'type' | 'tmdbId'>) =>
    factsOf(await get(Row, `/${pathOf(type)}/${encodeURIComponent(tmdbId)}`, { append_to_response: 'external_ids' }));

  return {
    /** The work with an id. For an episode's id, that is its show. */
    async find(name: MediaName): Promise<WorkFacts | undefined> {
      if (name.tmdbId) return details(name);
      const found = await get(Found, `/find/${encodeURIComponent(name.imdbId ?? '')}`, { external_source: 'imdb_id' });
      const works = [...found.movie_results, ...found.tv_results].map(factsOf);
      const episode = found.tv_episode_results.find(({ show_id }) => show_id);
      // A special can be listed as a film and as an episode.
      const work =
        works.find(({ type }) => type === name.type) ?? (episode && name.type === 'show' ? undefined : works[0]);
      if (work || !episode) return work && details(work);
      return { ...(await details({ type: 'show', tmdbId: `${episode.show_id}` })), episode: episodeOf(episode) };
    },

    /** Rows have no length and no IMDb id. */
    async search(query: string, type: MediaTypes, year?: number): Promise<WorkFacts[]> {
      const inYear = year && { [type === 'show' ? 'first_air_date_year' : 'primary_release_year']: String(year) };
      return (await get(Results, `/search/${pathOf(type)}`, { query, ...inYear })).results.map(factsOf);
    },

    async episode(showId: string, { season, number }: { season: number; number: number }) {
      const { episodes } = await get(Season, `/tv/${encodeURIComponent(showId)}/season/${season}`);
      return episodes.map(episodeOf).find((episode) => episode.number === number);
    },
  };
}
