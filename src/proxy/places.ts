// A place says where a file stands in its stream, in words that hold on a mirror and under a new token. A link that
// lasts carries the places that lead to its file, so that the proxy can walk a stream that it has found again.

import { attributesOf } from '../formats/hls/lines.ts';
import { cutsOf, type Outline } from '../formats/hls/outline.ts';
import type { PlaylistLink } from '../formats/hls/rewrite.ts';
import type { Caption, Stream } from '../model/stream.ts';
import { checksum } from '../util/encodings.ts';

/** The place of a file that could not be told again. */
export const noPlace = '';

const telling = ['BANDWIDTH', 'RESOLUTION', 'CODECS', 'TYPE', 'LANGUAGE', 'NAME', 'CHANNELS'];

/** Names the places of a playlist's links, which it must be given in order. */
export function placesIn(text: string, { sequence = 0 }: Outline, isLive: boolean) {
  // A playlist that is cut in another way has none of the same places.
  const cuts = isLive ? '' : cutsOf(text);
  const seen = new Map<string, number>();
  function counted(place: string): string {
    const earlier = seen.get(place) ?? 0;
    seen.set(place, earlier + 1);
    return earlier ? `${place}+${earlier}` : place;
  }

  return ({ role, segment, tag = '' }: PlaylistLink): string => {
    if (role === 'segment') return isLive ? `${sequence + segment}` : `${cuts}.${segment}`;
    if (role === 'key' || role === 'init') return isLive ? noPlace : counted(`${cuts}.${role}${segment}`);
    if (role !== 'variant') return noPlace;
    const attributes = attributesOf(tag);
    return counted(`v${checksum(`${tag.split(':', 1)}${telling.map((name) => attributes[name])}`)}`);
  };
}

export function captionPlace({ captions }: Stream, caption: Caption): string {
  const alike = captions.filter(({ language, label }) => language === caption.language && label === caption.label);
  return `c${checksum(`${caption.language} ${caption.label} ${alike.indexOf(caption)}`)}`;
}

/** Whether the place is a number that a live playlist gave a segment. */
export const isLivePlace = (place: string): boolean => /^\d+$/.test(place);
