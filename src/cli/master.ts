import { heightOf } from '../formats/qualities.ts';
import { pickQuality } from './playing/choice.ts';

export interface Rendition {
  url: string;
  language: string;
  label?: string;
  isDefault: boolean;
}

/** One quality of a master playlist. */
export interface Narrowed {
  /** A master playlist with that quality alone, whose addresses are absolute. */
  text: string;
  url: string;
  audio: Rendition[];
  subtitles: Rendition[];
}

export function attributesOf(line: string): Record<string, string | undefined> {
  const pairs = line.matchAll(/[:,] ?([A-Z\d-]{1,32})=(?:"([^"]*)"?|([^,]*))/g);
  return Object.fromEntries(Array.from(pairs, ([, name, quoted, plain]) => [name, quoted ?? plain]));
}

export const linesOf = (playlist: string): string[] =>
  playlist
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);

/** `undefined` for a media playlist, which has one quality only. */
export function narrowMaster(playlist: string, base: string, quality?: number): Narrowed | undefined {
  const absolute = (link = '') => new URL(link, base).href;
  const lines = linesOf(playlist).filter((line) => !line.startsWith('#') || line.startsWith('#EXT'));
  const variants = lines
    .flatMap((line, at) =>
      line.startsWith('#EXT-X-STREAM-INF') ? [{ line, link: lines[at + 1], about: attributesOf(line) }] : [],
    )
    .map((variant) => ({ ...variant, height: heightOf(variant.about.RESOLUTION) }))
    .sort((a, b) => b.height - a.height || Number(b.about.BANDWIDTH) - Number(a.about.BANDWIDTH));
  const variant = pickQuality(variants, ({ height }) => height, quality);
  if (!variant) return undefined;

  const media = lines
    .filter((line) => line.startsWith('#EXT-X-MEDIA:'))
    .map((line) => ({ line, about: attributesOf(line) }))
    .filter(({ about }) => about['GROUP-ID'] === variant.about[about.TYPE ?? '']);
  const renditions = (type: string) =>
    media
      .filter(({ about }) => about.TYPE === type && about.URI)
      .map(({ about }) => ({
        url: absolute(about.URI),
        language: about.LANGUAGE ?? about.NAME ?? 'und',
        label: about.FORCED === 'YES' ? 'forced' : about.NAME,
        isDefault: about.DEFAULT === 'YES',
      }));
  const tags = media.map(({ line, about }) => line.replace(`URI="${about.URI}"`, () => `URI="${absolute(about.URI)}"`));
  const url = absolute(variant.link);
  return {
    text: ['#EXTM3U', ...tags, variant.line, url, ''].join('\n'),
    url,
    audio: renditions('AUDIO'),
    subtitles: renditions('SUBTITLES'),
  };
}
