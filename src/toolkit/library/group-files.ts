import { containerOf } from '../../formats/signatures.ts';
import { subtitleExtensions } from '../../formats/subtitles/detect.ts';
import { type FileFacts, namedAs, readFolder, readLabel } from '../../naming/file-names/index.ts';
import { ownersOf, readTags } from '../../naming/file-names/sidecars.ts';
import { stemOf } from '../../naming/titles.ts';
import { rememberingLast } from '../../util/values.ts';
import { addTo, type Video } from './contents.ts';
import type { LibraryEntry } from './types.ts';

/** The files of one folder, with those of its folder of subtitles. */
export interface FileGroup {
  path: string[];
  files: LibraryEntry[];
  /** It has folders that may hold works. */
  hasFolders: boolean;
  poster?: string;
}

type Pace = () => Promise<void>;

/** No real video has more subtitle files than this. */
const maxCaptions = 100;
const tooMany = `A video takes ${maxCaptions} subtitle files, and a subtitle file serves ${maxCaptions} videos, at most.`;

const extensionOf = (name: string) => name.slice(stemOf(name).length + 1).toLowerCase();
const lowerStem = (name: string) => stemOf(name).normalize('NFC').toLowerCase();
const isImage = (name: string) => /^(?:jpe?g|png|webp)$/.test(extensionOf(name));

export const isVideo = ({ name, serves }: LibraryEntry): boolean =>
  Boolean(serves ?? (name.includes('.') && containerOf(name)));

export const isPoster = (name: string): boolean => /^(?:poster|folder|cover)\.(?:jpe?g|png|webp)$/i.test(name);

function workOf({ film, episode }: FileFacts): string | undefined {
  const [name] = episode?.show ?? film ?? [];
  return name && [name.key, name.year, episode?.season, episode?.episode].join();
}

/** Most of a large list is runs of "Show S01 E02", which differ only in their numbers. A run's show is read once. */
function makeLabelReader(): (entry: LibraryEntry) => FileFacts {
  const readFirstEpisode = rememberingLast((show) => readLabel(`${show} S01E01`));
  return ({ name, episode }) => {
    if (episode) return { episode: { ...episode, show: [namedAs(episode.show)], lastEpisode: episode.episode, name } };
    const mark = / S(\d\d) ?E(\d\d)$/.exec(name);
    const before = name.slice(0, mark?.index);
    // Other digits may be a part of the numbering.
    const first = mark && !/\d/.test(before.replace(/\(\d{4}\)$/, '')) ? readFirstEpisode(before) : undefined;
    if (!mark || !first?.episode) return readLabel(name);
    const [season, number] = [Number(mark[1]), Number(mark[2])];
    return { ...first, episode: { ...first.episode, season, episode: number, lastEpisode: number } };
  };
}

/**
 * A subtitle belongs to the video that it is named after, else to those of the work that it names. One that names no
 * work belongs to the work that is alone in the folder. Gives those that are past the limit, to be listed as skipped.
 */
async function addSubtitles({ path, files }: FileGroup, byStem: Map<string, Video[]>, pace: Pace): Promise<Video[]> {
  const leftOut: Video[] = [];
  const pictures = new Set(files.filter(({ name }) => extensionOf(name) === 'idx').map(({ name }) => lowerStem(name)));
  let byWork: Map<string | undefined, Video[]> | undefined;
  async function ownersByWork(stem: string): Promise<Video[] | undefined> {
    if (!byWork) {
      byWork = new Map();
      for (const video of [...byStem.values()].flat()) if (!video.skipped) addTo(byWork, workOf(video), video);
    }
    const [named = {}] = await readFolder(path, [stem], { hasFolders: true });
    const namesOther = named.film?.[0]?.year || (named.episode && !/^\d{1,2}_/.test(stem));
    return byWork.get(workOf(named)) ?? (byWork.size === 1 && !namesOther ? [...byWork.values()][0] : undefined);
  }

  for (const { name, url, folders } of files) {
    await pace();
    const unpacked = name.replace(/\.gz$/i, '');
    // A .sub beside an .idx holds pictures.
    const isPictures = extensionOf(unpacked) === 'sub' && pictures.has(lowerStem(unpacked));
    if (!subtitleExtensions.includes(extensionOf(unpacked)) || isPictures) continue;
    const stem = stemOf(unpacked).normalize('NFC');
    const owner = [...ownersOf(stem)].find((one) => byStem.has(one));
    const owners =
      byStem.get(owner ?? folders?.[1]?.normalize('NFC').toLowerCase() ?? '') ?? (await ownersByWork(stem));
    const tags = owner === undefined ? readTags(stem, false) : readTags(stem.slice(owner.length), true);
    const type = extensionOf(unpacked) === 'srt' ? 'srt' : undefined;
    const receivers = owners?.slice(0, maxCaptions).filter(({ captions = [] }) => captions.length < maxCaptions) ?? [];
    for (const video of receivers) {
      video.captions ??= [];
      video.captions.push({ url, type, ...tags });
    }
    if (owners && receivers.length < owners.length)
      leftOut.push({ path: [...path, name].join('/'), url: '', skipped: tooMany });
  }
  return leftOut;
}

/** The videos of a folder, each with what its name says, its subtitles and its poster. */
export async function readGroup(group: FileGroup, pace: Pace): Promise<Video[]> {
  const entries = group.files.filter(isVideo);
  if (!entries.length) return [];
  await pace();
  const stems = entries.filter(({ work }) => !work).map(({ name }) => stemOf(name));
  const read = (await readFolder(group.path, stems, { hasFolders: group.hasFolders, pace })).values();
  await pace();
  const images = new Map(
    group.files.filter(({ name }) => isImage(name)).map(({ name, url }) => [lowerStem(name), url]),
  );

  const videos: Video[] = [];
  const byStem = new Map<string, Video[]>();
  const copies = new Map<string, number>();
  const factsFromLabel = makeLabelReader();
  const hasSideFiles = entries.length < group.files.length;
  for (const entry of entries) {
    const { name, url, modified, height, serves, headers, captions, drm, work } = entry;
    const facts: FileFacts = (work ? factsFromLabel(entry) : read.next().value) ?? {};
    const copy = (copies.get(name) ?? 0) + 1;
    copies.set(name, copy);
    const stem = hasSideFiles ? lowerStem(name) : '';
    const poster = images.get(`${stem}-poster`) ?? (facts.episode ? undefined : images.get(stem)) ?? group.poster;
    const path = [...group.path, copy > 1 ? `${name} #${copy}` : name].join('/');
    // Spreading into the literal takes several times as long, and as much memory.
    const video: Video = Object.assign(
      { path, url, modified, serves: serves ?? containerOf(name), poster, work },
      facts,
    );
    if (height) video.height = height;
    if (captions || headers || drm) Object.assign(video, { captions, headers, drm });
    videos.push(video);
    if (hasSideFiles) addTo(byStem, stem, video);
    if (videos.length % 32 === 0) await pace();
  }
  return hasSideFiles ? videos.concat(await addSubtitles(group, byStem, pace)) : videos;
}
