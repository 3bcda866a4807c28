import type { SourceResult } from '../../model/context.ts';
import { NotFoundError } from '../../model/errors.ts';
import { describeMedia, type ScrapeMedia } from '../../model/media.ts';
import { coversEpisode } from '../../naming/episodes.ts';
import type { NamedTitle } from '../../naming/file-names/index.ts';
import { allMatches, noMatch } from '../../naming/matching.ts';
import { looseTitleKey } from '../../naming/titles.ts';
import { addTo, type Index, keysOf, unreadError, type Video } from './contents.ts';
import { lookUp } from './refresh.ts';
import { resultOf } from './result.ts';
import type { Call } from './types.ts';

function keysFor({ title, otherTitles = [], imdbId, tmdbId }: ScrapeMedia): Set<string> {
  return new Set([...[title, ...otherTitles].filter(Boolean).map(looseTitleKey), ...keysOf({ imdbId, tmdbId })]);
}

function containsWanted({ episode, part = 1 }: Video, media: ScrapeMedia): boolean {
  if (part > 1) return false;
  if (media.type === 'movie' || !episode) return media.type === 'movie';
  const [season, number] = [media.season.number, media.episode.number];
  // "Show 2017 E07" is also numbered by its year.
  const asked = episode.byYear === season ? episode.season : season;
  return (
    coversEpisode(episode, asked, number) || (episode.season === asked && Boolean(episode.others?.includes(number)))
  );
}

/** "Dock (UK)" and "Dock (US)" both answer to "Dock", and neither is a copy of the other. */
const showOf = ({ episode }: Video) => episode?.show[0]?.key;

/** The files of the work that fits the request best. */
function choose({ byKey }: Index, media: ScrapeMedia): Video[] | undefined {
  const keys = keysFor(media);
  const works = new Map<string, Array<{ video: Video; name: NamedTitle; order: number }>>();
  for (const video of new Set([...keys].flatMap((key) => byKey.get(key) ?? []))) {
    const names = (media.type === 'movie' ? video.film : video.episode?.show) ?? [];
    if (!containsWanted(video, media)) continue;
    for (const [order, name] of names.entries()) {
      if (!keysOf(name).some((key) => keys.has(key)) || (name.needsYear && name.year !== media.releaseYear)) continue;
      // A file whose title had to be shortened is a different work from one that has exactly this title.
      const work = [
        name.title.toLowerCase().startsWith('the '),
        name.key,
        name.year,
        name.imdbId,
        name.tmdbId,
        name.needsYear,
        name.isAlias,
        video.work?.duration,
        showOf(video),
      ];
      addTo(works, work.join(), { video, name, order });
    }
  }
  // Folders are read in no fixed order. Of two works with one title and no year asked for, the older is always chosen.
  const items = [...works]
    .map(([id, files]) => ({ id, files, isMain: files.some(({ order }) => order === 0) }))
    .sort((a, b) => Number(b.isMain) - Number(a.isMain) || (a.id < b.id ? -1 : 1))
    .flatMap(({ files }) =>
      files
        .slice(0, 1)
        .map(({ name, video }) => ({ ...name, duration: video.work?.duration, show: showOf(video), files })),
    );
  const matches = allMatches(media, items);
  const own = matches.filter(({ isAlias }) => !isAlias);
  const [best, ...others] = own.length ? own : matches;
  if (!best) return undefined;
  // Copies differ in whether they carry an id.
  const isCopy = (other: typeof best) =>
    other.year === best.year &&
    other.title === best.title &&
    other.show === best.show &&
    !other.needsYear &&
    (!(other.imdbId ?? other.tmdbId) || !(best.imdbId ?? best.tmdbId));
  return [...new Set([best, ...others.filter(isCopy)].flatMap(({ files }) => files.map(({ video }) => video)))];
}

export async function find(call: Call, media: ScrapeMedia): Promise<SourceResult> {
  const keys = [...keysFor(media)];
  const { index, found } = await lookUp(call, keys, (index) => choose(index, media));
  if (found) return resultOf(call, found, media);
  const unread = unreadError(index, describeMedia(media));
  if (unread) throw unread;
  const near = keys.flatMap((key) => index.byKey.get(key) ?? []);
  if (near.length && media.type === 'movie' && near.every(({ episode }) => episode))
    throw new NotFoundError(`"${media.title}" is a show: give a season and an episode`, 'not-found', {
      code: 'is-show',
    });
  throw noMatch(media, near.length);
}
