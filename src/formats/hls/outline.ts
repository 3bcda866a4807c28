import { checksum } from '../../util/encodings.ts';
import { attributesOf, tagValue } from './lines.ts';

/** What a playlist says of itself as a whole. */
export interface Outline {
  isMaster: boolean;
  isEnded: boolean;
  type?: 'VOD' | 'EVENT';
  /** The number of its first segment, if it numbers them. */
  sequence?: number;
}

export function outlineOf(text: string): Outline {
  const numberIn = (value = '') => Number.parseInt(value, 10) || 0;
  const sequence = tagValue(text, '#EXT-X-MEDIA-SEQUENCE');
  // A delta update leaves out segments that the player has seen.
  const skipped = attributesOf(tagValue(text, '#EXT-X-SKIP')?.slice(0, 8192) ?? '')['SKIPPED-SEGMENTS'];
  return {
    isMaster: tagValue(text, '#EXT-X-STREAM-INF') !== undefined,
    isEnded: tagValue(text, '#EXT-X-ENDLIST') !== undefined,
    type: /^(VOD|EVENT)/.exec(tagValue(text, '#EXT-X-PLAYLIST-TYPE') ?? '')?.[0] as Outline['type'],
    sequence: sequence === undefined ? undefined : numberIn(sequence) + numberIn(skipped),
  };
}

/**
 * A checksum of how a playlist cuts its media: the durations of its segments and their byte ranges. Links that have been
 * handed out hold it, so it is taken of exactly this text and not of parsed values.
 */
export const cutsOf = (text: string): string =>
  checksum((text.match(/#EXTINF:[\d.]+|BYTERANGE[:=]"?[\d@]+/g) ?? []).join(''));

/** Whether it lists segments and may yet change. */
export const isLive = ({ isMaster, isEnded, type }: Outline): boolean => !isMaster && !isEnded && type !== 'VOD';
