import { type Command, InvalidArgumentError } from 'commander';
import { languageName, normalizeLanguage } from '../../formats/languages.ts';
import { heightOf } from '../../formats/qualities.ts';
import { filesOf, type Stream } from '../../model/stream.ts';
import { safe, warn } from '../output/terminal.ts';

/** The quality and subtitles that were asked for. */
export interface Choice {
  /** The greatest height. The lowest quality is taken when all are taller. */
  quality?: number;
  subtitles?: string;
}

function lines(text: string): number {
  const height = { best: Number.POSITIVE_INFINITY, worst: 1 }[text.toLowerCase()] ?? heightOf(text);
  if (height) return height;
  throw new InvalidArgumentError('It must be best, worst, or a height such as 720.');
}

export const choiceOptions = (command: Command): Command =>
  command
    .option('--quality <quality>', 'best, worst, or a height such as 720: that or the next below', lines)
    .option('--subtitles <language>', 'only the subtitles in this language, such as fr; or none');

/** Picks from a list that has the best first. One of unknown height is taken only when no height is known. */
export function pickQuality<T>(
  list: T[],
  heightOfOne: (one: T) => number,
  most = Number.POSITIVE_INFINITY,
): T | undefined {
  const known = list.filter(heightOfOne);
  return known.find((one) => heightOfOne(one) <= most) ?? known.at(-1) ?? (most === 1 ? list.at(-1) : list[0]);
}

/** "pt" includes "pt-BR", and a language may be given by its code or its name. */
export function isInLanguage(language: string, wanted: string | undefined): boolean {
  if (!wanted) return true;
  const [code, prefix] = [language, wanted].map((given) => `${normalizeLanguage(given).toLowerCase()}-`) as [
    string,
    string,
  ];
  return code.startsWith(prefix);
}

/**
 * The stream with only the file and the captions that were asked for. A playlist's quality is chosen by `chooseVariant`,
 * which also gives the subtitles that are `inPlaylist`.
 */
export function choose(
  stream: Stream,
  { quality, subtitles }: Choice,
  inPlaylist: Array<{ language: string }> = [],
): Stream {
  const languages = [...stream.captions, ...inPlaylist].map(({ language }) => language);
  const captions = stream.captions.filter(({ language }) => isInLanguage(language, subtitles));
  if (subtitles && subtitles !== 'none' && !languages.some((language) => isInLanguage(language, subtitles))) {
    const others = new Set(languages.map((language) => languageName(language) ?? language));
    warn(safe(`No subtitle file is in "${subtitles}".${others.size ? ` There are: ${[...others].join(', ')}.` : ''}`));
  }
  if (stream.type === 'hls' || !quality) return { ...stream, captions };
  const file = pickQuality(filesOf(stream), ([name]) => heightOf(name), quality);
  return { ...stream, captions, qualities: Object.fromEntries(file ? [file] : []) };
}
