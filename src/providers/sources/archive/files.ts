// Tells an item's files apart: which are copies of one film, which are pieces of one, and which are other films.
import * as v from 'valibot';
import { isPiece, oneOrMany, secondsOf, splitWords, stemOf } from '../../../toolkit/index.ts';

/** Every descriptive field may be absent, one value or a list, and a number may come as text. */
export const Field = oneOrMany(v.pipe(v.union([v.string(), v.number(), v.boolean()]), v.transform(String)));

export const File = v.object({
  name: v.string(),
  format: Field,
  original: Field,
  title: Field,
  length: Field,
  width: Field,
  height: Field,
  size: Field,
  private: Field,
});
export type File = v.InferOutput<typeof File>;

/** One film, episode or piece, with every upload of it and the copies that the Archive made of those. */
export interface ArchiveVideo {
  /** The names of its uploads, which are what the Archive's own page addresses use. */
  uploads: string[];
  /** The first of them. */
  name: string;
  title: string;
  /** The words of its file name. */
  fileTitle: string;
  duration?: number;
  /** In a format that browsers may play, best first. */
  files: File[];
  /** It is "2of5", or other videos have its name but for a number: a reel, a chapter or an episode. */
  isNumbered: boolean;
}

/** Best first. The last few may be uploads in an unknown codec. */
const formats = ['h.264 hd', 'h.264', 'h.264 ia', 'webm', '512kb mpeg4', 'h.264 mpeg4', 'mpeg4', 'hires mpeg4'];
const formatRank = (file: File) => formats.indexOf(file.format[0]?.toLowerCase() ?? '');
const byFormat = (a: File, b: File): number => formatRank(a) - formatRank(b);

/** Words that tell one copy from another, and say nothing of what is in it. */
const copyLabels =
  /(?<![a-z\d])(?:\d{3,4}[pi]|\d{3,4}x\d{3,4}|\d{2,4}kb(?:ps)?|[248]k|dvd\d?|ps[p345]|i(?:phone|pod|pad|a)|touch|xbox|mobile|[hx][ .]?26[45]|hevc|xvid|divx|mpe?g[ -]?[124]?|mp4|m4v|m2ts|mkv|avi|ogv|webm|(?:hi|lo)-?res|u?hd|sd|hq|lq|high|low|small|medium|large|blu-?ray|edit|encode|version|quality|copy)(?![a-z\d])/gi;
/** Words that tell one version from another, though they are as long as each other. */
const versionWords = /^(?:colou?r|dub|comment|riff|3d|tint|score|eng|fre|ger|spa|ita|rus|[a-z]{2}$)|\d/;

const wordsOf = (text: string) => splitWords(text.replace(copyLabels, ' ').toLowerCase());

/** Copies are as long as each other, and are named alike but for their labels. */
function areCopies(a: Upload, b: Upload): boolean {
  const gap = a.duration && b.duration ? Math.abs(a.duration - b.duration) : undefined;
  if (a.folder !== b.folder && !(gap !== undefined && gap < 2)) return false;
  // A copy from a PAL source runs 4% faster, so its subtitles would not fit.
  if (a.words.join('') === b.words.join('')) return (gap ?? 0) <= (a.duration ?? 0) * 0.02;
  if (gap === undefined || gap > 2) return false;
  const rest = [a, b].map(({ words }, at) => words.filter((word) => !(at ? a : b).words.includes(word)));
  if (rest.flat().some((word) => versionWords.test(word))) return false;
  // Episodes can be as long as each other to the second, but seldom run for an hour.
  return !a.words.length || !b.words.length || (Number(a.duration) > 3300 && rest.every((words) => words.length <= 1));
}

interface Upload {
  name: string;
  folder: string;
  words: string[];
  duration?: number;
  files: File[];
}

function uploadsIn(files: File[], byName: Map<string, File>): Upload[] {
  const uploads = new Map<string, Upload>();
  for (const file of files.filter((one) => formatRank(one) >= 0 && one.private[0] !== 'true').sort(byFormat)) {
    // A derivative may have been made from another derivative.
    let name = file.name;
    for (let hops = 0; hops < 5; hops++) name = byName.get(name)?.original[0] ?? name;
    const slash = name.lastIndexOf('/') + 1;
    const upload = uploads.get(name) ?? {
      name,
      folder: wordsOf(name.slice(0, slash)).join(' '),
      words: wordsOf(stemOf(name.slice(slash, slash + 300))),
      files: [],
    };
    upload.files.push(file);
    upload.duration ??= secondsOf(file.length[0]);
    uploads.set(name, upload);
  }
  return [...uploads.values()];
}

/** In an item with more uploads than this, only those with the same name are compared. */
const maxCompared = 100;

export function videosIn(files: File[]): ArchiveVideo[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  const uploads = uploadsIn(files, byName);
  const groups: Array<[Upload, ...Upload[]]> = [];
  const alike = new Map<string, typeof groups>();
  for (const upload of uploads) {
    const key = uploads.length > maxCompared ? `${upload.folder}/${upload.words.join('')}` : '';
    const near = alike.get(key) ?? [];
    const group = near.slice(0, maxCompared).find(([first]) => areCopies(first, upload));
    if (group) group.push(upload);
    else {
      groups.push([upload]);
      near.push(...groups.slice(-1));
      alike.set(key, near);
    }
  }

  const patternOf = ({ words }: Upload) => words.join('').replace(/(?<!\d)\d{1,2}(?!\d)/g, '#');
  const numberings = new Map<string, Set<string>>();
  for (const [first] of groups)
    numberings.set(patternOf(first), (numberings.get(patternOf(first)) ?? new Set<string>()).add(first.words.join('')));

  return groups.map((group) => {
    const [first] = group;
    const fileTitle = stemOf(first.name.slice(first.name.lastIndexOf('/') + 1)).replaceAll('_', ' ');
    const given = byName.get(first.name)?.title[0]?.slice(0, 500) ?? '';
    return {
      uploads: group.map(({ name }) => name),
      name: first.name,
      // A file's own title is often a label such as "DVD5", or its name once more.
      title: wordsOf(given).length && given !== first.name ? given : fileTitle,
      fileTitle,
      duration: first.duration,
      files: group.flatMap((upload) => upload.files).sort(byFormat),
      isNumbered:
        Number(numberings.get(patternOf(first))?.size) > 1 || /\d ?of ?(?:[2-9]|[01]\d)(?!\d)/i.test(fileTitle),
    };
  });
}

/** What an item's page stands for: its full-length video, or the first of its pieces. */
export function mainVideo(videos: ArchiveVideo[]): ArchiveVideo | undefined {
  const whole = videos.filter((video) => !isPiece(video.title));
  const longest = whole.reduce((most, video) => Math.max(most, video.duration ?? 0), 0);
  const main = whole.find((video) => (video.duration ?? 0) >= longest * 0.9) ?? videos[0];
  if (!main?.isNumbered) return main;
  const pieces = whole.filter((video) => video.isNumbered && (video.duration ?? 0) >= longest / 4);
  return pieces.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))[0] ?? main;
}
