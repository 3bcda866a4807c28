import { basename } from 'node:path';
import { findProgram } from '../../host/locate.ts';
import { InputError } from '../../model/errors.ts';

export interface Playback {
  url: string;
  title: string;
  /** Names of files in the player's working folder. */
  subtitles: string[];
  /** The language that was asked for, if one was. */
  language?: string;
}

export interface ExternalPlayer {
  path: string;
  argumentsFor(playback: Playback): string[];
}

/** In the order of preference. A title goes only where the player expands nothing in it, and never first in an argument. */
const known: Record<string, { paths?: string[]; argumentsFor: ExternalPlayer['argumentsFor'] }> = {
  mpv: {
    paths: ['/Applications/mpv.app/Contents/MacOS/mpv'],
    argumentsFor: ({ url, title, subtitles, language }) => [
      `--force-media-title=${title}`,
      ...subtitles.map((file) => `--sub-file=${file}`),
      ...(language ? [language === 'none' ? '--sid=no' : `--slang=${language}`] : []),
      '--',
      url,
    ],
  },
  vlc: {
    paths: ['/Applications/VLC.app/Contents/MacOS/VLC', 'C:\\Program Files\\VideoLAN\\VLC\\vlc.exe'],
    argumentsFor: ({ url, title, subtitles: [first], language }) => [
      '--play-and-exit',
      `--meta-title=${title}`,
      ...(first ? [`--sub-file=${first}`] : []),
      ...(language ? [`--sub-language=${language}`] : []),
      url,
    ],
  },
  ffplay: {
    // It can only burn subtitles into the picture, so it shows them only when they were asked for.
    argumentsFor: ({ url, title, subtitles: [first], language }) => [
      ...['-hide_banner', '-loglevel', 'warning', '-autoexit', '-window_title', title],
      ...(first && language ? ['-vf', `subtitles=${first}`] : []),
      ...['-i', url],
    ],
  },
};

/** The player of this name or path, or with none given the first that is installed. One that we do not know gets the address alone. */
export function findPlayer(wanted?: string): ExternalPlayer | undefined {
  const names = (wanted ? [wanted] : Object.keys(known)).flatMap((name) => [name, ...(known[name]?.paths ?? [])]);
  const path = findProgram(...names);
  if (!path && wanted) throw new InputError(`The player "${wanted}" is not installed, or not on the PATH.`);
  const kind = Object.keys(known).find((name) => path && basename(path).toLowerCase().includes(name));
  return path ? { path, argumentsFor: known[kind ?? '']?.argumentsFor ?? (({ url }) => [url]) } : undefined;
}
