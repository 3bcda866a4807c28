// A stable id names a file within its stream, and is the same on a mirror and under a new token. A lasting link carries
// the ids that lead to its file, so that the proxy can find that file in a stream that has been resolved again.

import { attributesOf } from '../formats/hls/lines.ts';
import { cutsOf, type Outline } from '../formats/hls/outline.ts';
import type { PlaylistLink } from '../formats/hls/rewrite.ts';
import type { Caption, Stream } from '../model/stream.ts';
import { checksum } from '../util/encodings.ts';

/** For a file that could not be recognised in another copy of its stream. */
export const noStableId = '';

const identifyingAttributes = ['BANDWIDTH', 'RESOLUTION', 'CODECS', 'TYPE', 'LANGUAGE', 'NAME', 'CHANNELS'];

/** Makes the ids of a playlist's links, which it must be given in order. */
export function stableIdsIn(text: string, { sequence = 0 }: Outline, isLive: boolean) {
  // A playlist with other segment lengths has none of the same ids.
  const cuts = isLive ? '' : cutsOf(text);
  const seen = new Map<string, number>();
  function counted(id: string): string {
    const earlier = seen.get(id) ?? 0;
    seen.set(id, earlier + 1);
    return earlier ? `${id}+${earlier}` : id;
  }

  return ({ role, segment, tag = '' }: PlaylistLink): string => {
    if (role === 'segment') return isLive ? `${sequence + segment}` : `${cuts}.${segment}`;
    if (role === 'key' || role === 'init') return isLive ? noStableId : counted(`${cuts}.${role}${segment}`);
    if (role !== 'variant') return noStableId;
    const attributes = attributesOf(tag);
    return counted(`v${checksum(`${tag.split(':', 1)}${identifyingAttributes.map((name) => attributes[name])}`)}`);
  };
}

export function captionId({ captions }: Stream, caption: Caption): string {
  const alike = captions.filter(({ language, label }) => language === caption.language && label === caption.label);
  return `c${checksum(`${caption.language} ${caption.label} ${alike.indexOf(caption)}`)}`;
}

/** Whether the id is the sequence number of a live segment. */
export const isLiveId = (id: string): boolean => /^\d+$/.test(id);

/** How many segments come before the one with this id. NaN for a key, an init section or a live segment. */
export const segmentNumberOf = (id: string): number => Number(id.split('.')[1]);
