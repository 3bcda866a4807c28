// Which video of an item is the wanted work.
import { allMatches, episodeMatches, isPiece, type ScrapeMedia, stemOf, type Upload } from '../../../toolkit/index.ts';
import type { ArchiveItem } from '../../embeds/archive/api.ts';
import type { ArchiveVideo } from '../../embeds/archive/films.ts';

/** A video, described as matching and rights need it. */
export type Copy = Upload & { item: ArchiveItem; video: ArchiveVideo };

const uploads = { uploads: true };

/** Videos that differ in length by less than this share are cuts or versions of one film. */
const versionSpread = 0.25;

export function filmIn(media: ScrapeMedia, item: ArchiveItem): Copy | undefined {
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

export function episodeIn(media: ScrapeMedia & { type: 'show' }, item: ArchiveItem): Copy | undefined {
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
