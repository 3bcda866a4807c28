import { checksum } from '../../util/encodings.ts';

/** What a playlist says of itself as a whole. */
export interface Outline {
  isMaster: boolean;
  isEnded: boolean;
  type?: 'VOD' | 'EVENT';
  /** The number of its first segment, if it numbers them. */
  sequence?: number;
}

export function outlineOf(text: string): Outline {
  const numberAfter = (name: string) => {
    const at = text.indexOf(name);
    return at < 0 ? undefined : Number.parseInt(text.slice(at + name.length, at + name.length + 24), 10) || 0;
  };
  const sequence = numberAfter('#EXT-X-MEDIA-SEQUENCE:');
  return {
    isMaster: text.includes('#EXT-X-STREAM-INF'),
    isEnded: text.lastIndexOf('#EXT-X-ENDLIST') >= 0,
    type: /#EXT-X-PLAYLIST-TYPE: ?(VOD|EVENT)/.exec(text)?.[1] as Outline['type'],
    // A delta update leaves out segments that the player has seen.
    sequence: sequence === undefined ? undefined : sequence + (numberAfter('SKIPPED-SEGMENTS=') ?? 0),
  };
}

/** A checksum of how a playlist cuts its media: the durations of its segments and their byte ranges. */
export const cutsOf = (text: string): string =>
  checksum((text.match(/#EXTINF:[\d.]+|BYTERANGE[:=]"?[\d@]+/g) ?? []).join(''));

/** Whether it lists segments and may yet change. */
export const isLive = ({ isMaster, isEnded, type }: Outline): boolean => !isMaster && !isEnded && type !== 'VOD';
