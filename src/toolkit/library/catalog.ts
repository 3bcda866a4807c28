import type { CatalogItem, CatalogPage, CatalogQuery } from '../../model/catalog.ts';
import type { SourceResult } from '../../model/context.ts';
import { NotFoundError } from '../../model/errors.ts';
import { skipped } from '../../naming/file-names/facts.ts';
import { compact } from '../../util/values.ts';
import { seasonsOf } from '../define.ts';
import { addTo, type Index, unreadError, unreadNotice, type Video } from './contents.ts';
import { checkedLook, currentIndex } from './refresh.ts';
import { excessCopies, posterOf, resultOf, workOf } from './result.ts';
import { search } from './search.ts';
import { episodeKey, type Title, titleIdOf, worksOf } from './titles.ts';
import type { Call } from './types.ts';

export { find } from './find.ts';
export { indexStatus } from './refresh.ts';

const pageSize = 24;

async function titleItem(call: Call, { id, type, name, videos }: Title): Promise<CatalogItem> {
  const { title, year, imdbId, tmdbId } = name;
  const poster = await posterOf(
    call,
    videos.find(({ poster, work }) => poster ?? work?.poster),
  );
  const nfos = videos.map(({ nfo, showNfo }) => (type === 'movie' ? nfo : showNfo)?.facts);
  const { plot, genres } = nfos.find((facts) => facts?.kind) ?? {};
  return compact({
    description: plot,
    genres,
    ...(type === 'movie' && videos[0]?.work),
    id,
    type,
    title,
    year,
    imdbId,
    tmdbId,
    poster,
  });
}

const episodeItem = ({ showsUrls }: Call, { path, url, episode, work, part, nfo }: Video): CatalogItem => ({
  ...(showsUrls && { url }),
  ...(nfo?.facts?.plot && { description: nfo.facts.plot }),
  ...work,
  id: path,
  type: 'episode',
  title: episode?.name || `Episode ${episode?.episode}${part ? `, part ${part}` : ''}`,
  season: episode?.season,
  episode: episode?.episode,
  lastEpisode: episode?.lastEpisode,
});

/** An episode among search results, where nothing else says which show it is of. */
async function foundItem(call: Call, video: Video): Promise<CatalogItem> {
  const { title, poster } = await workOf(call, video);
  return { ...episodeItem(call, video), description: title, poster };
}

const skippedItem = (path: string, description?: string): CatalogItem => ({
  id: path,
  type: 'movie',
  title: path,
  description,
});

async function pageOf<T>(
  all: T[],
  page: number,
  toItem: (one: T) => CatalogItem | Promise<CatalogItem>,
): Promise<CatalogPage> {
  const items = await Promise.all(all.slice((page - 1) * pageSize, page * pageSize).map(toItem));
  return { items, hasNextPage: all.length > page * pageSize };
}

function excessCopiesIn({ videos }: Title): Video[] {
  const slots = new Map<string, Video[]>();
  for (const video of videos.length > 1 ? videos : []) addTo(slots, episodeKey(video), video);
  return [...slots.values()].flatMap(excessCopies);
}

/** The folders that could not be read, then the files that were skipped, each with the reason. */
async function skippedPage(index: Index, { page, filters }: CatalogQuery, text = ''): Promise<CatalogPage> {
  const { videos, gaps } = index;
  const wantsExtras = filters.skipped === 'extras';
  const folders = gaps.map(({ path, message }) => ({
    path: `${path.join('/')}/`,
    skipped: `It could not be read: ${message}`,
  }));
  const files = videos.filter((video) => video.skipped && (video.skipped === skipped.extra) === wantsExtras);
  const all = (
    wantsExtras ? files : [...folders, ...files, ...(await worksOf(index)).byName.flatMap(excessCopiesIn)]
  ).filter(({ path }) => path.toLowerCase().includes(text.toLowerCase()));
  return pageOf(all, page, ({ path, skipped }) => skippedItem(path, skipped));
}

/** Files have no popularity, so every list but the latest is in order of name. */
export async function list(call: Call, query: CatalogQuery & { text?: string }, order?: string): Promise<CatalogPage> {
  const { text } = query;
  const index = await currentIndex(call);
  if (query.filters.skipped) return skippedPage(index, query, text);
  const { type } = query.filters;
  const works = await worksOf(index);
  const listed: Array<Title | Video> = text
    ? await search(works, text, type, call.ctx.signal)
    : works[order === 'latest' ? 'newestFirst' : 'byName'].filter((title) => !type || title.type === type);
  const unread = listed.length ? undefined : unreadError(index, text ? `"${text}"` : 'works');
  if (unread) throw unread;
  const page = await pageOf(listed, query.page, (one) =>
    'videos' in one ? titleItem(call, one) : foundItem(call, one),
  );
  return { ...page, notice: unreadNotice(index) };
}

/** An id is a title's id, `<title id>:<season>`, or a file's path. */
async function open(index: Index, id: string): Promise<{ title?: Title; video?: Video; season?: number }> {
  const { byId, byPath } = await worksOf(index);
  const video = byPath.get(id);
  if (video) return { video, title: byId.get(titleIdOf(video) ?? '') };
  const [titleId = '', season] = id.split(':');
  const title = byId.get(titleId);
  if (title) return { title, season: season ? Number(season) : undefined };
  throw unreadError(index, `"${id}"`) ?? new NotFoundError(`the library has nothing with the id "${id}"`);
}

export async function details(call: Call, id: string): Promise<CatalogItem> {
  const { title, video, season } = await open(await currentIndex(call), id);
  if (!title) return skippedItem(id, video?.skipped);
  const [seasonItem] = season === undefined ? [] : seasonsOf(title.id, [{ season }]);
  return seasonItem ?? (video?.episode ? episodeItem(call, video) : titleItem(call, title));
}

export async function children(call: Call, id: string): Promise<CatalogItem[]> {
  const { title, season } = await open(await currentIndex(call), id);
  if (title?.type !== 'show') return [];
  if (season === undefined)
    return seasonsOf(
      title.id,
      title.videos.map(({ episode }) => episode ?? {}),
    );
  // An episode in several qualities is listed once.
  const inSeason = title.videos
    .filter(({ episode }) => episode?.season === season)
    .sort((a, b) => (a.path < b.path ? 1 : -1));
  return [...new Map(inSeason.map((video) => [episodeKey(video), video])).values()]
    .sort((a, b) => Number(a.episode?.episode) - Number(b.episode?.episode) || (a.part ?? 0) - (b.part ?? 0))
    .map((video) => episodeItem(call, video));
}

export async function videos(call: Call, id: string): Promise<SourceResult> {
  const known = await currentIndex(call);
  const { title, video } = await open(known, id);
  if (video && !video.url) throw new NotFoundError(video.skipped, 'unsupported');
  if (!video && title?.type !== 'movie') throw new NotFoundError('a show has no video of its own: choose an episode');
  const { index, found } = await checkedLook(call, known, async (index) => {
    const { byId, byPath } = await worksOf(index);
    const [own, files] = [byPath.get(id), byId.get(title?.id ?? '')?.videos];
    if (!video) return files;
    // An episode's id is a path, which changes when its file is renamed.
    const copies = video.episode && files?.filter((other) => episodeKey(other) === episodeKey(video));
    return copies?.length ? copies : own && [own];
  });
  if (!found) throw unreadError(index, `"${id}"`) ?? new NotFoundError(`the file of "${id}" has gone`);
  return resultOf(call, found);
}

/** The first entry shows that the library can be read. */
export async function healthCheck({ ctx, lister }: Call): Promise<void> {
  for await (const _ of lister.list(ctx)) return;
}
