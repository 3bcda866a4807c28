import { looseTitleKey } from '../../naming/titles.ts';
import { rememberingLast } from '../../util/values.ts';
import { makePacer } from '../../util/yielding.ts';
import { addTo, type Video } from './contents.ts';

/** The path of the outermost folder above an episode whose name begins with its show's. */
function homeOf(folder: string, key: string): string | undefined {
  const names = folder.split('/');
  const at = names.findIndex((name) => looseTitleKey(name).startsWith(key));
  return at < 0 ? undefined : names.slice(0, at + 1).join('/');
}

/** The first episode with a year, if all are of one show. A remake has its own season 1, or comes many years later. */
function firstDated(videos: Video[]): Video | undefined {
  const yearOf = ({ episode }: Video) => episode?.show[0]?.year;
  const seasonOf = ({ episode }: Video) => Number(episode?.season);
  const dated = videos
    .filter(yearOf)
    .sort((a, b) => Number(yearOf(a)) - Number(yearOf(b)) || seasonOf(a) - seasonOf(b));
  const [first] = dated;
  if (!first || videos.every((video) => yearOf(video) === yearOf(first))) return undefined;
  const slotOf = (video: Video) => `${seasonOf(video)} ${video.episode?.episode}`;
  const years = new Map(videos.map((video) => [slotOf(video), yearOf(video)]));
  const follows = (video: Video) =>
    yearOf(video) === yearOf(first) ||
    Number(yearOf(video)) - Number(yearOf(first)) <= 2 * (seasonOf(video) - seasonOf(first));
  return dated.every(follows) && videos.every((video) => years.get(slotOf(video)) === yearOf(video))
    ? first
    : undefined;
}

/** Gives the episodes in one show's folder one year, where only some files name it or each names that of its season. */
export async function withShowYears(videos: Video[]): Promise<Video[]> {
  const [pace, shows] = [makePacer(), new Map<string, Video[]>()];
  const homeFor = rememberingLast((place) => homeOf(...(place.split('\n') as [string, string])));
  for (const [at, video] of videos.entries()) {
    const key = video.work ? undefined : video.episode?.show[0]?.key;
    const home = key && homeFor(`${video.path.slice(0, video.path.lastIndexOf('/') + 1)}\n${key}`);
    if (home) addTo(shows, `${home}\n${key}`, video);
    if (at % 200 === 0) await pace();
  }
  const dated = new Map<Video, Video>();
  for (const episodes of shows.values()) {
    const { year, imdbId, tmdbId } = firstDated(episodes)?.episode?.show[0] ?? {};
    for (const video of year ? episodes : []) {
      const { episode } = video;
      if (!episode || episode.show[0]?.year === year) continue;
      const show = episode.show.map((name) => ({ imdbId, tmdbId, ...name, year }));
      dated.set(video, {
        ...video,
        episode: { ...episode, show: [...show, ...episode.show.filter((name) => name.year)] },
      });
    }
    await pace();
  }
  return dated.size ? videos.map((video) => dated.get(video) ?? video) : videos;
}
