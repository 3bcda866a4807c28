// The Internet Archive's search, and the catalogue that is built on it.
import {
  type CatalogItem,
  type CatalogQuery,
  checkRights,
  fetchJson,
  findEpisode,
  joinUrl,
  NotFoundError,
  parseReply,
  type ScrapeContext,
  ScrapeError,
  type SourceResult,
  v,
} from '../../../toolkit/index.ts';
import { type ArchiveRow, Description, describe, loadItem, videoNamed, videoPage } from './embed.ts';
import { mainVideo } from './files.ts';
import type { archiveSettings, sourceSettings } from './site.ts';

const Results = v.object({ response: v.object({ numFound: v.number(), docs: v.array(Description) }) });

/**
 * Escaping breaks the Archive's search. Spaces in place of punctuation, inside quotes, turn off every operator.
 * The punctuation inside "Hell's", "D.O.A" and "20,000" stays, since an index may take each of those as one word.
 */
const phrase = (text: string): string =>
  `"${text.match(/[\p{L}\p{N}\p{M}]+(?:['’.,][\p{L}\p{N}\p{M}]+)*/gu)?.join(' ') ?? ''}"`;

export function anyOf(clauses: Array<string | false>): string {
  const joined = clauses.filter(Boolean).join(' OR ');
  return joined && `(${joined})`;
}

/** A clause for the ways in which uploaders may have written these titles. Empty if none has a word, as "$" has not. */
export function titleClause(titles: string[]): string {
  const spellings = titles
    // Without its article, the phrase also finds "Information Machine, The".
    .map((title) => title.replace(/^(the|an?) (?=\S)|, ?(the|an?)$/i, '').replaceAll('’', "'"))
    .flatMap((title) => [
      title,
      title.replaceAll('&', ' and '),
      title.replace(/ and /gi, ' '),
      title.replace(/['.,]/g, ' '),
      title.replace(/['.,]/g, ''),
      title.replaceAll("'", '’'),
    ])
    .flatMap((title) => [title, title.normalize('NFD').replace(/(?<=[a-z])\p{M}+/giu, '')]);
  return anyOf([...new Set(spellings.map(phrase))].map((words) => words !== '""' && `title:${words}`));
}

export async function searchArchive(
  ctx: ScrapeContext<typeof archiveSettings>,
  clauses: string[],
  { sort = 'downloads desc', rows = 100, page = 1 } = {},
) {
  // Without the clause that has nothing to search for, the query would match everything.
  if (clauses.includes('')) return { items: [], hasNextPage: false };
  const query = new URLSearchParams({
    q: ['mediatype:movies', ...clauses].join(' AND '),
    rows: `${rows}`,
    page: `${page}`,
    output: 'json',
  });
  for (const field of Object.keys(Description.entries)) query.append('fl[]', field);
  query.append('sort[]', sort);
  const url = joinUrl(ctx.settings.baseUrl, `/advancedsearch.php?${query}`);
  const reply = await fetchJson(ctx, v.looseObject({}), url, { direct: true });
  if (reply.error) throw new ScrapeError('site-failed', `the Archive's search failed: ${reply.error}`);
  const { numFound, docs } = parseReply(ctx, Results, reply, url).response;
  return {
    items: docs
      .filter((doc) => (doc.mediatype[0] ?? 'movies') === 'movies')
      .map((doc) => describe(ctx.settings.baseUrl, doc)),
    // Sorted results end at 10,000.
    hasNextPage: page * rows < Math.min(numFound, 10_000),
  };
}

type Context = ScrapeContext<typeof sourceSettings>;

function toItem(row: ArchiveRow): CatalogItem {
  const { id, title, year = row.latestYear, imdbId, description, url, poster, license, credit } = row;
  return { id, type: 'movie', title, year, imdbId, description, url, poster, license, credit };
}

export async function list(ctx: Context, query: CatalogQuery, sort: string, text?: string) {
  const { page, filters } = query;
  const collection = filters.collection ?? (text ? undefined : 'feature_films');
  const clauses = [
    text ? titleClause([text]) : undefined,
    collection ? `collection:${collection.replace(/[^\w.-]/g, '')}` : undefined,
    filters.year ? `year:${phrase(filters.year)}` : undefined,
  ];
  const { items, hasNextPage } = await searchArchive(
    ctx,
    clauses.filter((clause) => typeof clause === 'string'),
    { sort, page, rows: 24 },
  );
  const rows = items
    .filter((row) => ctx.adult || text || !row.isAdult)
    .map((row) => ({ ...row, duration: row.runtime }));
  const { offered, notice } = await checkRights(ctx, rows);
  return { items: offered.map(toItem), hasNextPage, notice };
}

/** An id is an item's identifier, followed by "/" and a file's name for one episode. */
async function open(ctx: Context, id: string) {
  const [identifier = '', ...path] = id.split('/');
  const loaded = await loadItem(ctx, identifier);
  const video = path.length ? videoNamed(loaded, path.join('/')) : mainVideo(loaded.videos);
  const whole = { ...loaded, duration: video?.isNumbered ? undefined : video?.duration };
  // A file in a collection may be any film, whatever the collection is called.
  const isOneOfMany = video && loaded.videos.length > 1 && !video.isNumbered;
  const alone = isOneOfMany ? [{ ...whole, title: video.title }] : [];
  const { offered, refusals } = await checkRights(ctx, [whole, ...alone]);
  const [item] = offered;
  const isListedOnWikidata = item?.license?.basis === 'wikidata' && video === mainVideo(loaded.videos);
  if (!item || item.title !== loaded.title || (refusals.length && !isListedOnWikidata))
    throw new NotFoundError(refusals[0]);

  const episodes = item.videos
    .flatMap((one): CatalogItem[] => {
      const { season = 1, episode, lastEpisode } = findEpisode(one.title) ?? findEpisode(one.name) ?? {};
      const own = { id: `${item.id}/${one.name}`, title: one.title, duration: one.duration, url: videoPage(item, one) };
      return episode === undefined ? [] : [{ ...toItem(item), ...own, type: 'episode', season, episode, lastEpisode }];
    })
    .sort((a, b) => Number(a.season) - Number(b.season) || Number(a.episode) - Number(b.episode));
  return { item, video, episodes };
}

export async function details(ctx: Context, id: string): Promise<CatalogItem> {
  const { item, video, episodes } = await open(ctx, id);
  const whole: CatalogItem =
    episodes.length > 1 ? { ...toItem(item), type: 'show' } : { ...toItem(item), duration: video?.duration };
  return episodes.find((episode) => episode.id === id) ?? whole;
}

export const children = async (ctx: Context, id: string): Promise<CatalogItem[]> => (await open(ctx, id)).episodes;

export async function videos(ctx: Context, id: string): Promise<SourceResult> {
  const { item, video } = await open(ctx, id);
  if (!video) throw new NotFoundError(`"${id}" has no open MP4 or WebM`);
  const work = item.license && { license: item.license };
  return { embeds: [{ embedId: 'archive-item', url: videoPage(item, video), work }] };
}
