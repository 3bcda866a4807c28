import { attributesOf, linesOf, VariableScope, withUri } from '../../formats/hls/lines.ts';
import { heightOf } from '../../formats/qualities.ts';
import { pickQuality } from './choice.ts';

export interface Rendition {
  url: string;
  language: string;
  label?: string;
  isDefault: boolean;
  /** Audio description or a commentary. */
  isExtra: boolean;
}

/** One quality of a master playlist. */
export interface ChosenVariant {
  /** A master playlist with that quality alone, whose addresses are absolute. */
  text: string;
  url: string;
  audio: Rendition[];
  /** The language of the sound that is in the variant itself, where the master lists it beside the others. */
  ownSound?: string;
  subtitles: Rendition[];
}

/** `undefined` for a media playlist, which has one quality only. */
export function chooseVariant(playlist: string, base: string, quality?: number): ChosenVariant | undefined {
  const absolute = (link = '') => new URL(link, base).href;
  const lines = [...linesOf(playlist, { scope: new VariableScope(base) })];
  const variants = lines
    .flatMap(({ text, variant }) => (variant ? [{ line: variant, link: text, about: attributesOf(variant) }] : []))
    .map((variant) => ({ ...variant, height: heightOf(variant.about.RESOLUTION) }))
    .sort((a, b) => b.height - a.height || Number(b.about.BANDWIDTH) - Number(a.about.BANDWIDTH));
  const variant = pickQuality(variants, ({ height }) => height, quality);
  if (!variant) return undefined;

  const media = lines
    .filter(({ tag }) => tag === '#EXT-X-MEDIA')
    .map(({ text }) => ({ line: text, about: attributesOf(text) }))
    .filter(({ about }) => about['GROUP-ID'] === variant.about[about.TYPE ?? '']);
  const renditions = (type: string) =>
    media
      .filter(({ about }) => about.TYPE === type && about.URI)
      .map(({ about }) => ({
        url: absolute(about.URI),
        language: about.LANGUAGE ?? about.NAME ?? 'und',
        label: about.FORCED === 'YES' ? 'forced' : about.NAME,
        isDefault: about.DEFAULT === 'YES',
        isExtra: /describes-video|description|commentary/i.test(`${about.CHARACTERISTICS} ${about.NAME}`),
      }));
  const own = media.find(({ about }) => about.TYPE === 'AUDIO' && !about.URI)?.about;
  const tags = media.map(({ line, about }) => (about.URI ? withUri(line, absolute(about.URI)) : line));
  const url = absolute(variant.link);
  return {
    text: ['#EXTM3U', ...tags, variant.line, url, ''].join('\n'),
    url,
    audio: renditions('AUDIO'),
    ownSound: own && (own.LANGUAGE ?? 'und'),
    subtitles: renditions('SUBTITLES'),
  };
}
