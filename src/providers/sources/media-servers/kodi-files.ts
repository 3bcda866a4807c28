// Kodi gives paths as its own machine sees them: POSIX, Windows, or such as smb://host/share.
import { containerOf, recogniseLanguage, stemOf } from '../../../toolkit/index.ts';
import { extensionOf } from './fields.ts';

/** One more than the engine takes, so that it reports the cut. */
const maxSubtitles = 1001;

/** The files behind a row's `file`: none for what is only a pointer, and several for a `stack://`. */
export function filesOf(file: string): string[] {
  // A stack's paths are joined by " , ", and a comma within one is doubled.
  const paths = file.startsWith('stack://')
    ? file
        .slice('stack://'.length)
        .split(' , ')
        .map((path) => path.replaceAll(',,', ','))
    : [file];
  // A share's login must not get into a link. Kodi keeps it in passwords.xml too.
  return paths
    .filter((path) => path && !path.startsWith('plugin://') && extensionOf(path) !== 'strm')
    .map((path) => path.replace(/^(\w{1,16}:\/\/)[^/@]{1,512}@/, '$1'));
}

export const folderOf = (path: string): string =>
  path.slice(0, Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);

const baseName = (path: string) => stemOf(path.slice(folderOf(path).length)).normalize('NFC');

function isNamedAfter(path: string, video: string): boolean {
  return `${baseName(path)}.`.toLowerCase().startsWith(`${baseName(video)}.`.toLowerCase());
}

/** The text subtitles among a video's neighbours: `Film.srt` and `Film.de.forced.ass`, but not those of `Film.2.mkv`. */
export function subtitlesOf(video: string, neighbours: string[]) {
  const { length } = baseName(video);
  const named = neighbours.filter((path) => isNamedAfter(path, video));
  const rivals = named.filter((path) => containerOf(path) && baseName(path).length > length);
  return named
    .filter((path) => /^(?:srt|vtt|ass|ssa|smi)$/.test(extensionOf(path)))
    .slice(0, maxSubtitles)
    .filter((path) => !rivals.some((rival) => isNamedAfter(path, rival)))
    .map((path) => {
      const tags = baseName(path).slice(length).split('.').filter(Boolean);
      // Beside a language, "hi" means hearing impaired and not Hindi.
      const spoken = tags.filter(recogniseLanguage);
      const language = spoken.find((tag) => !/^(?:hi|sdh)$/i.test(tag)) ?? spoken[0];
      const label = tags.filter((tag) => tag !== language && !/^default$/i.test(tag)).join(' ');
      return { path, type: extensionOf(path) === 'vtt' ? 'vtt' : 'srt', language: language ?? 'und', label } as const;
    });
}
