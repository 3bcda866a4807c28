import { containerOf } from '../../formats/signatures.ts';
import { subtitleExtensions } from '../../formats/subtitles/detect.ts';
import { trimSeparators } from '../../naming/episodes.ts';
import { type FileFacts, namedAs, partIn, readFolder, readLabel, skipped } from '../../naming/file-names/index.ts';
import { ownersOf, readTags } from '../../naming/file-names/sidecars.ts';
import { stemOf } from '../../naming/titles.ts';
import { rememberingLast } from '../../util/values.ts';
import { addTo, type Inherited, type Nfo, type Video } from './contents.ts';
import { discNames, notTheFilm } from './discs.ts';
import type { LibraryEntry } from './types.ts';

/** The files of one folder, with those of its folder of subtitles. */
export interface FileGroup extends Inherited {
  path: string[];
  files: LibraryEntry[];
  /** It has folders that may hold works. */
  hasFolders: boolean;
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

const unplayable: Array<[extensions: RegExp, why: string]> = [
  [/\.(?:iso|img|nrg|mdf)$/i, 'It is a disc image. Copy the film out of it, or unpack it into a folder.'],
  [/\.strm$/i, 'It is a .strm file, which only holds an address. Put that address in an M3U list.'],
  [
    /\.(?:rm|rmvb|3g[p2]|asf|divx|xvid|ogm|f4v|mk3d|m2[tv]|mxf|dv|wtv|dvr-ms)$/i,
    'Its format is not played. Convert it to MP4 or MKV.',
  ],
];

/** Why an entry that stands for a video cannot play. */
export const whyUnplayable = ({ name, skipped, serves }: LibraryEntry): string | undefined =>
  skipped ?? (serves ? undefined : unplayable.find(([extensions]) => extensions.test(name))?.[1]);

const nfoOf = ({ url, modified, size }: LibraryEntry): Nfo => ({ url, modified, size });

/** Notes a file that speaks for its whole folder. */
export function noteFolderFile(group: FileGroup, entry: LibraryEntry): void {
  const { name } = entry;
  if (group.path.length && /^(?:poster|folder|cover)\.(?:jpe?g|png|webp)$/i.test(name)) group.poster = entry.url;
  else if (/^tvshow\.nfo$/i.test(name)) group.showNfo = nfoOf(entry);
  else if (
    extensionOf(name) === 'nfo' &&
    ['movie', 'video_ts', 'index', lowerStem(`${group.path.at(-1)}.nfo`)].includes(lowerStem(name))
  )
    group.nfo = nfoOf(entry);
}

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

/** A video has the NFO file that is named after it, else that of another copy, else the folder's if it has no other work. */
function addNfos({ files, hasFolders, nfo, showNfo }: FileGroup, videos: Video[]): void {
  const nfos = new Map(
    files.filter(({ name }) => extensionOf(name) === 'nfo').map((file) => [lowerStem(file.name), nfoOf(file)]),
  );
  if (!nfos.size && !nfo && !showNfo) return;
  const works = new Map<string, Video[]>();
  for (const video of videos)
    if (video.skipped !== skipped.extra && video.skipped !== notTheFilm)
      addTo(works, workOf(video) ?? video.path, video);
  function ownNfo({ path }: Video): Nfo | undefined {
    const stem = lowerStem(path.slice(path.lastIndexOf('/') + 1));
    return nfos.get(stem) ?? nfos.get(trimSeparators(partIn(stem)?.before ?? ''));
  }
  for (const copies of works.values()) {
    const shared = copies.map(ownNfo).find(Boolean) ?? (works.size === 1 && !hasFolders ? nfo : undefined);
    for (const video of copies) Object.assign(video, { nfo: ownNfo(video) ?? shared, showNfo });
  }
}

/** The videos of a folder, each with what its name says, its subtitles, its poster and its NFO files. */
export async function readGroup(group: FileGroup, pace: Pace): Promise<Video[]> {
  const entries = group.files.filter(isVideo);
  if (!entries.length) return [];
  await pace();
  const named = entries.filter(({ work }) => !work);
  const disc = discNames(named);
  const isLeftOut = (entry: LibraryEntry) => disc.has(entry) && !disc.get(entry);
  const stems = named.filter((entry) => !isLeftOut(entry)).map((entry) => disc.get(entry) ?? stemOf(entry.name));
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
    const facts: FileFacts =
      (work ? factsFromLabel(entry) : isLeftOut(entry) ? { skipped: notTheFilm } : read.next().value) ?? {};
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
  addNfos(group, videos);
  return hasSideFiles ? videos.concat(await addSubtitles(group, byStem, pace)) : videos;
}
