// Finding a work on any kind of media server, and its catalogue.
import {
  allMatches,
  type CatalogItem,
  type CatalogPage,
  type CatalogQuery,
  coversEpisode,
  describeMedia,
  NotFoundError,
  noMatch,
  type ScrapeMedia,
  type SourceResult,
  seasonsOf,
  splitWords,
  survivors,
  titleKey,
} from '../../../toolkit/index.ts';
import type { Call, Entry, MediaServer, Order } from './common.ts';
import { listEntries } from './paging.ts';
import { streamsOf } from './playback.ts';

const limits = { searched: 2000, compared: 50_000, copies: 64 };

/** How long the list of all works is kept. Without it, each film that a library lacks would cost a reading of it all. */
const listTtlMs = 60_000;

/** Lists that may hold the work, the cheapest first. */
async function* listsFor({ ctx, server, connect }: Call, media: ScrapeMedia) {
  const types = [media.type];
  const hasIds = media.imdbId || media.tmdbId;
  if (hasIds && server.findsIds)
    yield listEntries(server, types, { ids: media, brief: true }, { size: limits.compared });

  // Searches match substrings, so a title's longest word finds it however the rest is spelt.
  const longestWord = splitWords(media.title).sort((a, b) => b.length - a.length)[0];
  for (const text of new Set([media.title, ...(media.otherTitles ?? []).slice(0, 2), longestWord]))
    if (text?.trim()) yield listEntries(server, types, { text, brief: true }, { size: limits.searched });

  // What no filter reaches, such as a work filed under another name or "Café" for "Cafe", can only be found by comparing them all.
  if (hasIds ? !server.findsIds : !server.hasFuzzySearch)
    yield ctx.shared(`media-server ${ctx.providerId} ${server.base} ${media.type}`, { ttlMs: listTtlMs }, (own) =>
      listEntries(connect(own), types, { brief: true }, { size: limits.compared }),
    );
}

/** A request with no year matches a remake too, so a copy must agree with the best match itself. */
function isCopy(best: Entry, other: Entry): boolean {
  const kind = (['imdbId', 'tmdbId'] as const).find((id) => best[id] && other[id]);
  return kind ? best[kind] === other[kind] : best.year === other.year && titleKey(best.title) === titleKey(other.title);
}

const isLaterPart = (title: string) => /\b(?:part|pt|cd|dis[ck])[ .]{0,2}(?:[2-9]|two|three|iii?)\b/i.test(title);

/** The rows that are the work. A film that is filed in halves has its id on both, and the second is no copy. */
function copiesIn(entries: Entry[], media: ScrapeMedia): Entry[] {
  const matches = allMatches(media, entries);
  const copies = matches.filter((entry) => isCopy(matches[0] ?? entry, entry));
  const whole = copies.filter(({ title }) => isLaterPart(title) === isLaterPart(media.title));
  return whole.length ? whole : copies;
}

async function resultOf(call: Call, copies: Entry[], media: ScrapeMedia): Promise<SourceResult> {
  const [{ title, year, poster }] = copies as [Entry];
  let items = copies;
  if (media.type === 'show') {
    const lists = await survivors(copies.map(({ id }) => call.server.episodes(id, media.season.number)));
    items = lists.flat().filter((episode) => coversEpisode(episode, media.season.number, media.episode.number));
    if (!items.length) throw new NotFoundError(`the show is there, but not ${describeMedia(media)}`);
  }
  if (items.length > limits.copies)
    throw new NotFoundError(
      `the server has more than ${limits.copies} copies of it: open one in the catalogue`,
      'unsupported',
    );
  const { stream, item } = await streamsOf(call, items);
  const shown = media.type === 'show' ? describeMedia({ ...media, title }) : item.title;
  return { stream, work: { title: shown, year, url: item.url, poster, duration: item.duration } };
}

/** The streams of every copy of the work. When none of those found plays, copies under other names are looked for. */
export async function find(call: Call, media: ScrapeMedia): Promise<SourceResult> {
  let first: Entry | undefined;
  let failure: Error | undefined;
  const tried = new Set<string>();
  for await (const { entries, hasMore } of listsFor(call, media)) {
    const copies = copiesIn(entries, media).filter((copy) => !tried.has(copy.id) && isCopy(first ?? copy, copy));
    if (!copies.length) {
      if (hasMore && !first)
        failure = new NotFoundError(`${describeMedia(media)} is not in the first ${entries.length} of a longer list`);
      continue;
    }
    for (const { id } of copies) tried.add(id);
    try {
      return await resultOf(call, copies, media);
    } catch (error) {
      if (!(error instanceof NotFoundError)) throw error;
      if (!first) [first, failure] = [copies[0], error];
    }
  }
  throw failure ?? noMatch(media);
}

const pageSize = 24;

const toItem = ({ otherTitles: _, showId: __, sortKeys: ___, ...item }: Entry): CatalogItem => item;

export async function list(
  { server }: Call,
  query: CatalogQuery & { text?: string },
  order?: Order,
): Promise<CatalogPage> {
  const { page, text } = query;
  const { type, year } = query.filters;
  // A server ignores a filter that it cannot parse.
  if (year && !/^\d{4}$/.test(year)) return { items: [], hasNextPage: false };
  const { entries, hasMore } = await listEntries(
    server,
    type === 'movie' || type === 'show' ? [type] : ['movie', 'show'],
    { text, year, order },
    { start: (page - 1) * pageSize, size: pageSize },
  );
  return { items: entries.map(toItem), hasNextPage: hasMore };
}

export const healthCheck = ({ server }: Call) => listEntries(server, ['movie', 'show'], { brief: true }, { size: 1 });

/** A season's id is its show's and its number, because episodes are listed by show. The server's own id works too. */
async function entryOf(server: MediaServer, id: string): Promise<Entry> {
  const [, own = '', season] = /^([^:]*)(?::(\d{1,4}))?$/.exec(id) ?? [];
  if (!server.idPattern.test(own))
    throw new NotFoundError(`"${id}" is not ${server.name === 'Emby' ? 'an' : 'a'} ${server.name} id`);
  const entry = season ? seasonsOf(own, [{ season: Number(season) }])[0] : await server.item(own);
  if (!entry) throw new NotFoundError(`${server.name} has no film, show or episode with the id ${id}`);
  return season ? { ...entry, showId: own } : entry;
}

export const details = async ({ server }: Call, id: string): Promise<CatalogItem> => toItem(await entryOf(server, id));

export async function children({ server }: Call, id: string): Promise<CatalogItem[]> {
  const { type, showId, season } = await entryOf(server, id);
  if (type === 'show') return seasonsOf(id, await server.episodes(id));
  if (type !== 'season' || !showId) throw new NotFoundError(`${id} is neither a show nor a season`);
  // A special is also listed under the season in which it was aired.
  const episodes = await server.episodes(showId, season);
  return episodes.filter((episode) => (episode.season ?? season) === season).map(toItem);
}

export async function videos(call: Call, id: string): Promise<SourceResult> {
  const entry = await entryOf(call.server, id);
  const { type, title, year, url, poster, duration } = entry;
  if (type !== 'movie' && type !== 'episode') throw new NotFoundError(`${id} is a ${type}: ask for an episode of it`);
  return { stream: (await streamsOf(call, [entry])).stream, work: { title, year, url, poster, duration } };
}
