import { detailsOf } from '../../model/errors.ts';
import { fillTemplate, type Resource, rangeOf, resolve } from './addresses.ts';
import { checkLimit, malformed, unsupported } from './limits.ts';
import type { Period, Representation } from './manifest.ts';
import { type Fragment, findIndex, readIndex } from './sidx.ts';
import { clockOf, slotsOf, within } from './timing.ts';

/** Gives bytes of a file. It may give fewer at the file's end, and throws if the host ignores the range. */
export type ReadRange = (url: string, offset: number, length: number) => Promise<Uint8Array>;

export interface Segment {
  duration: number;
  /** Worked out when it is written, so that the limit on a playlist's size stops the work. */
  resource(): Resource;
}

/** What a track has in one period. */
export interface Part {
  init?: Resource;
  segments: Segment[];
  /** How many segments were looked at to find those. */
  listed: number;
}

export function addressIn({ baseUrl, query }: Representation, link?: string): string {
  const url = resolve(link, baseUrl);
  return query ? resolve(`${url}${url.includes('?') ? '&' : '?'}${query}`, url) : url;
}

export function declaredInit(source: Representation): Resource | undefined {
  const { initialization, attributes } = source.addressing;
  const { id, bandwidth } = source.attributes;
  const { sourceURL, range } = initialization?.attributes ?? {};
  const template = attributes.initialization;
  if (template)
    return { url: addressIn(source, fillTemplate(template, { RepresentationID: id, Bandwidth: bandwidth })) };
  return sourceURL || range ? { url: addressIn(source, sourceURL), range: rangeOf(range) } : undefined;
}

/** Where no header is named, it is all that comes before the first piece of a file. */
const headerBefore = (url: string, offset = 0): Resource | undefined =>
  offset ? { url, range: { offset: 0, length: offset } } : undefined;

/** A frame or two of sound, which is the encoder's padding. hls.js stalls before such a last segment. */
const paddingSeconds = 0.05;

/**
 * A template's `duration` is only nominal, and a track often ends a moment before its period. So a short last segment
 * that follows from the arithmetic may never have been written. Storage hosts answer 403 for a file that they lack.
 */
async function endsEarlier(segments: Segment[], isSound: boolean, read: ReadRange): Promise<boolean> {
  const [before, last] = segments.slice(-2);
  if (!last || !before || last.duration >= Math.min(1, before.duration)) return false;
  if (isSound && last.duration < paddingSeconds) return true;
  return read(last.resource().url, 0, 8).then(
    () => false,
    (error) => [403, 404, 410].includes(detailsOf(error).status ?? 0),
  );
}

/** The segments that a template or a list names. */
export async function listedPart(
  source: Representation,
  period: Period,
  isSound: boolean,
  read: ReadRange,
  spend: (characters: number) => void,
): Promise<Part> {
  const { addressing, attributes } = source;
  const list = addressing.form === 'SegmentList' ? (addressing.list ?? []) : undefined;
  const template = addressing.attributes.media ?? '';
  if (list ? !list.length : !template) throw malformed('names no segments');
  const { id: RepresentationID, bandwidth: Bandwidth } = attributes;
  const slots = await slotsOf({ ...addressing, list }, period);
  const segments = slots.map(({ time, duration, number, ticks }, at) => {
    function resource(): Resource {
      const { media, mediaRange } = list?.[at]?.attributes ?? {};
      const link = list ? media : fillTemplate(template, { RepresentationID, Bandwidth, Number: number, Time: ticks });
      // Counted as it goes in: `..` can make a long address short, but no quicker to work out.
      spend(source.baseUrl.length + Math.max(link?.length ?? 0, template.length));
      return { url: addressIn(source, link), range: rangeOf(mediaRange) };
    }
    return { time, duration, resource };
  });
  const first = segments[0]?.resource();
  const init = declaredInit(source) ?? (first && headerBefore(first.url, first.range?.offset));
  const kept = within(period, segments);
  // Known before any address is worked out.
  checkLimit('characters in a playlist', kept.length * template.length);
  if (!list && !addressing.timeline && (await endsEarlier(kept, isSound, read))) kept.pop();
  return { init, segments: kept, listed: segments.length };
}

/** A file that is one segment, as subtitles are. */
export const wholePart = (source: Representation, duration: number): Part => ({
  segments: [{ duration, resource: () => ({ url: addressIn(source) }) }],
  listed: 1,
});

/** The segments of a file that carries its own index. */
export async function indexedPart(source: Representation, period: Period, readRange: ReadRange): Promise<Part> {
  const url = addressIn(source);
  const read = (offset: number, length: number) => readRange(url, offset, length);
  const indexRange = rangeOf(source.addressing.attributes.indexRange);
  // A file that was packed again after its manifest was written has its index elsewhere.
  const declared = indexRange && (await findIndex(read, indexRange));
  const index = declared ?? (await findIndex(read));
  if (!index) throw unsupported('names a file that has no segment index');

  const { timescale, origin } = clockOf(source.addressing);
  const fragments: Fragment[] = [];
  await readIndex(read, index, (fragment) => checkLimit('segments in a track', fragments.push(fragment)));
  const covered = fragments.reduce((sum, { duration }) => sum + duration, 0);
  // Some files have an index in front of each fragment: the first alone would play a few seconds and end.
  if (!declared && covered < (period.duration ?? 0) * 0.9)
    throw unsupported('names a file that is only partly indexed');

  const segments = fragments.map(({ time, duration, range }) => ({
    time: time - Number(origin) / timescale,
    duration,
    resource: () => ({ url, range }),
  }));
  const init = (indexRange && !declared ? undefined : declaredInit(source)) ?? headerBefore(url, index.offset);
  return { init, segments: within(period, segments), listed: segments.length };
}
