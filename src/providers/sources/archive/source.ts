// Finds the items that may hold a work, and the video in each that is the work.
import {
  allMatches,
  checkRights,
  episodeMatches,
  failureOf,
  isPiece,
  lookUpWanted,
  type MediaScrapeContext,
  NotFoundError,
  noMatch,
  type ScrapeMedia,
  type SourceResult,
  stemOf,
  type Upload,
  type Wanted,
} from '../../../toolkit/index.ts';
import { anyOf, searchArchive, titleClause } from './catalog.ts';
import { type ArchiveItem, type ArchiveRow, loadItem, videoPage } from './embed.ts';
import type { ArchiveVideo } from './files.ts';
import type { sourceSettings } from './site.ts';

type Context = MediaScrapeContext<typeof sourceSettings>;

/** Items are read a few at a time, until some can be offered. */
const itemsRead = { atOnce: 4, inAll: 16 };

/** The most rows that one search gives. */
const fullPage = 100;

function workClause(media: ScrapeMedia): string {
  const titles = titleClause([media.title, ...(media.otherTitles ?? []).slice(0, 2)]);
  return /^tt\d+$/.test(media.imdbId ?? '')
    ? anyOf([titles, `external-identifier:"urn:imdb:${media.imdbId}"`])
    : titles;
}

/** The searches for what the first may have missed, each as its clauses. */
function furtherSearches(media: ScrapeMedia, rows: ArchiveRow[]): string[][] {
  const matches = media.type === 'show' ? episodeMatches(media, rows) : allMatches(media, rows, { uploads: true });
  if (matches.some((row) => row.isOpen && !row.isTrailer)) return [];
  const isFull = rows.length >= fullPage;
  if (media.type === 'movie') {
    // A title such as "The General" is in thousands of others.
    const year = media.releaseYear;
    return isFull && year ? [[workClause(media), `(year:${year} OR title:"${year}")`]] : [];
  }
  const { season, episode } = media;
  const [s, e] = [season, episode].map(({ number }) => String(number).padStart(2, '0'));
  const names = episode.title ? [episode.title] : [];
  const markers = [`S${s}E${e}`, `S${s} E${e}`, `${season.number}x${e}`, `Episode ${episode.number}`];
  return [
    ...(isFull ? [[workClause(media), titleClause([...names, ...markers])]] : []),
    // Many titles are the episode's name alone, or have the show's cut short.
    ...names.map((name) => [titleClause([name])]),
  ];
}

/** The ids of the items that may hold the work, likeliest first. */
function shortlist(media: ScrapeMedia, found: ArchiveRow[]): string[] {
  const rows = found.filter((row) => !row.isTrailer);
  const trust = (row: ArchiveRow) => Number(row.isOpen) + Number(Boolean(row.curatedIn));
  rows.sort((a, b) => trust(b) - trust(a));
  // A row gives no length, which may be all the evidence that it lacks. The item will show whether it has it.
  const timed = rows.map((row) => ({ ...row, duration: media.duration }));
  const named = media.type === 'show' ? episodeMatches(media, rows) : [];
  const matched = [...named, ...allMatches(media, timed, { uploads: true })].map((row) => row.id);
  const listed = [
    ...((media.type === 'show' && media.episode.wikidata?.archiveIds) || []),
    ...(media.wikidata?.archiveIds ?? []),
  ];
  const first = itemsRead.atOnce - 1;
  return [...new Set([...listed.slice(0, first), ...matched.slice(0, 1), ...listed, ...matched])].slice(
    0,
    itemsRead.inAll,
  );
}

export async function scrape(ctx: Context): Promise<SourceResult> {
  const errors: unknown[] = [];
  function recordError(error: unknown): never[] {
    errors.push(error);
    return [];
  }
  const search = (clauses: string[]) =>
    searchArchive(ctx, clauses, { rows: fullPage }).then(({ items }) => items, recordError);
  const [wanted, rows]: [Wanted, ArchiveRow[]] = await Promise.all([
    lookUpWanted(ctx),
    ctx.media.title ? search([workClause(ctx.media)]) : [],
  ]);
  const { media } = wanted;
  if (!ctx.media.title && media.title) rows.push(...(await search([workClause(media)])));
  if (!errors.length) rows.push(...(await Promise.all(furtherSearches(media, rows).map(search))).flat());
  ctx.progress(50);

  const ids = shortlist(media, rows);
  const refused: string[] = [];
  for (let at = 0; at < ids.length; at += itemsRead.atOnce) {
    const items = await Promise.all(
      ids.slice(at, at + itemsRead.atOnce).map((id) => loadItem(ctx, id).catch(recordError)),
    );
    const copies = items
      .flat()
      .flatMap((item) => (media.type === 'movie' ? filmIn(media, item) : episodeIn(media, item)) ?? []);
    // Side by side, they show which is a clip and which is colourised.
    const ranked =
      media.type === 'movie'
        ? allMatches(
            { ...media, duration: undefined, wikidata: undefined },
            copies.map((copy) => ({ ...copy, listed: true })),
            { uploads: true },
          )
        : copies;
    const { offered, refusals } = await checkRights(ctx, ranked, wanted);
    refused.push(...refusals);
    if (!offered.length) continue;
    return {
      embeds: offered.map(({ item, video, license, title, year, latestYear }) => ({
        embedId: 'archive-item',
        url: videoPage(item, video),
        work: {
          title,
          ...(license && { license }),
          ...(!year && latestYear && media.releaseYear && { year: media.releaseYear }),
        },
      })),
    };
  }
  const fault = errors.find((error) => failureOf(error).reason !== 'not-found');
  throw fault ?? (refused.length ? new NotFoundError(refused[0]) : noMatch(media, rows.length));
}

/** A video, described as matching and rights need it. */
type Copy = Upload & { item: ArchiveItem; video: ArchiveVideo };

const uploads = { uploads: true };

/** Videos that differ in length by less than this share are cuts or versions of one film. */
const versionSpread = 0.25;

function filmIn(media: ScrapeMedia, item: ArchiveItem): Copy | undefined {
  if (item.isTrailer) return undefined;
  const listed = media.wikidata?.archiveIds.includes(item.id);
  const asItem = (video: ArchiveVideo): Copy => ({ ...item, listed, duration: video.duration, item, video });
  // What Wikidata calls the full video may run at any speed.
  const anyLength = media.wikidata?.fullVideos?.includes(item.id) && item.videos.length === 1;
  const wanted = anyLength ? { ...media, duration: undefined, wikidata: undefined } : media;

  // A numbered file is a reel, unless it is as long as the whole film.
  const sized = item.videos.filter(
    (video) => !video.isNumbered || (video.duration ?? 0) > (media.duration ?? Number.POSITIVE_INFINITY) * 0.85,
  );
  // The name of an item's only video may hold any word, and so may that of a numbered file that has come this far.
  const labelled = sized.map((video) => ({
    title: (video.isNumbered || item.videos.length === 1) && !isPiece(video.title) ? '' : video.title,
    duration: video.duration,
    listed: true,
    video,
  }));
  const whole = allMatches(wanted, labelled, uploads).map(({ video }) => video);

  // In a collection only a file's own name can tell, and the item's year and ids are not those of every film in it.
  const files = whole.map((video): Copy => {
    const { license, isOpen, curatedIn } = item;
    return {
      title: video.title,
      otherTitles: [video.fileTitle],
      duration: video.duration,
      license,
      isOpen,
      curatedIn,
      item,
      video,
    };
  });
  const [named] = allMatches(wanted, files, uploads);
  const lengths = whole.map(({ duration }) => duration ?? 0);
  const isOneFilm = whole.length <= 3 && Math.min(...lengths) >= Math.max(...lengths) * (1 - versionSpread);
  const video = named?.video ?? (isOneFilm ? whole[0] : undefined);
  if (!video) return undefined;
  const [asWhole] = allMatches(wanted, [asItem(video)], uploads);
  const isCollection = item.videos.length > 1;
  return asWhole ?? (isCollection ? named : undefined);
}

function episodeIn(media: ScrapeMedia & { type: 'show' }, item: ArchiveItem): Copy | undefined {
  const asItem = (video: ArchiveVideo): Copy => ({ ...item, duration: video.duration, item, video });
  const names = item.videos.flatMap((video) =>
    [video.title, stemOf(video.name).replaceAll('/', ' - ')].map((title) => ({
      title,
      duration: video.duration,
      video,
    })),
  );
  const isSet =
    media.wikidata?.archiveIds.includes(item.id) ||
    allMatches(media, [{ ...item, otherTitles: [] }], uploads).length > 0;
  const isEpisode = media.episode.wikidata?.archiveIds.includes(item.id) || episodeMatches(media, [item]).length > 0;
  const [named] = episodeMatches(media, names, { within: isSet || isEpisode ? item.title : undefined });
  if (item.isTrailer) return undefined;
  if (named && (item.videos.length > 1 || !isEpisode)) return asItem(named.video);

  const [longest] = item.videos
    .filter((video) => !video.isNumbered)
    .sort((a, b) => (b.duration ?? 0) - (a.duration ?? 0));
  const isWhole =
    longest && (longest.duration ?? Number.POSITIVE_INFINITY) >= (media.episode.duration ?? media.duration ?? 0) * 0.6;
  return isEpisode && isWhole && item.videos.length <= 3 ? asItem(longest) : undefined;
}
