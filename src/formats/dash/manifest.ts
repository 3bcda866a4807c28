import { messageOf, NotFoundError } from '../../model/errors.ts';
import { isoSeconds } from '../durations.ts';
import { childOf, childrenOf, parseXml, textOf, type XmlElement } from '../xml.ts';
import { resolve } from './addresses.ts';
import { checkLimit, malformed, unsupported } from './limits.ts';

type Attributes = XmlElement['attributes'];

/** Where the segments are: what `SegmentBase`, `SegmentList` and `SegmentTemplate` say, taken together. */
export interface Addressing {
  form?: string;
  attributes: Attributes;
  initialization?: XmlElement;
  timeline?: XmlElement;
  list?: XmlElement[];
}

/** One encoding of one track in one period, with all that it inherits from the elements around it. */
export interface Representation {
  attributes: Attributes;
  baseUrl: string;
  /** A query that the manifest asks to have sent with every segment. */
  query?: string;
  addressing: Addressing;
  label?: string;
  role?: string;
  channels?: string;
  /** Made for fast-forwarding or for a seek bar, and not for watching. */
  isPreview?: boolean;
  /** The place of its adaptation set in the period. */
  set: number;
}

export interface Period {
  /** In seconds. */
  duration?: number;
  isLast: boolean;
  representations: Representation[];
}

function addressingIn(element: XmlElement, outer: Addressing): Addressing {
  const own = childOf(element, 'SegmentTemplate') ?? childOf(element, 'SegmentList') ?? childOf(element, 'SegmentBase');
  if (!own) return outer;
  const list = childrenOf(own, 'SegmentURL');
  return {
    // A `SegmentBase` with no index only adds to the form that it inherits.
    form: own.name === 'SegmentBase' && !own.attributes.indexRange ? outer.form : own.name,
    attributes: { ...outer.attributes, ...own.attributes },
    initialization: childOf(own, 'Initialization') ?? outer.initialization,
    timeline: childOf(own, 'SegmentTimeline') ?? outer.timeline,
    list: list.length ? list : outer.list,
  };
}

/** `UrlQueryInfo` is how a manifest hands the token in its own address on to its segments. */
function queryIn(properties: XmlElement[], manifestUrl: string): string | undefined {
  const info = properties.flatMap((property) => childOf(property, 'UrlQueryInfo') ?? [])[0]?.attributes;
  if (info?.queryTemplate !== '$querypart$') return undefined;
  const inherited = info.useMPDUrlQuery === 'true' && new URL(manifestUrl).search.slice(1);
  return [inherited, info.queryString].filter(Boolean).join('&');
}

/** Of several roles, the one that matters most. Broadcasters mark audio description as purpose 1 of TV-Anytime. */
function roleIn(element: XmlElement): string | undefined {
  const roles = childrenOf(element, 'Role').map((role) => role.attributes.value);
  const isDescription = childrenOf(element, 'Accessibility').some(
    ({ attributes: { schemeIdUri = '', value } }) =>
      value === (schemeIdUri.includes('AudioPurposeCS') ? '1' : 'description'),
  );
  if (isDescription) return 'description';
  return ['description', 'commentary', 'main'].find((role) => roles.includes(role)) ?? roles[0];
}

function inherit(outer: Representation, element: XmlElement, manifestUrl: string): Representation {
  if (childOf(element, 'ContentProtection')) throw new NotFoundError('The DASH stream is protected by DRM', 'drm');
  const essential = childrenOf(element, 'EssentialProperty');
  return {
    set: outer.set,
    attributes: { ...outer.attributes, ...childOf(element, 'ContentComponent')?.attributes, ...element.attributes },
    baseUrl: resolve(textOf(childOf(element, 'BaseURL')), outer.baseUrl),
    query: queryIn([...essential, ...childrenOf(element, 'SupplementalProperty')], manifestUrl) ?? outer.query,
    addressing: addressingIn(element, outer.addressing),
    label: textOf(childOf(element, 'Label')).trim() || element.attributes.label || outer.label,
    role: roleIn(element) ?? outer.role,
    channels: childOf(element, 'AudioChannelConfiguration')?.attributes.value ?? outer.channels,
    isPreview:
      outer.isPreview || essential.some(({ attributes }) => /trickmode|thumbnail/.test(attributes.schemeIdUri ?? '')),
  };
}

/** A period lasts as long as it says, or until the next one starts, or until the presentation ends. */
function durationsOf(periods: XmlElement[], total: number | undefined): Array<number | undefined> {
  let start = 0;
  return periods.map(({ attributes }, at) => {
    start = isoSeconds(attributes.start) ?? start;
    const next = periods[at + 1];
    // A recording may keep the start that its period had on the air, and give only its own length as the total.
    const untilEnd = total ? (total > start ? total - start : total) : undefined;
    const untilNext = (isoSeconds(next?.attributes.start) ?? Number.NaN) - start;
    const duration = isoSeconds(attributes.duration) ?? (next ? untilNext : untilEnd) ?? Number.NaN;
    start += duration;
    return duration >= 0 ? duration : undefined;
  });
}

async function rootOf(text: string): Promise<XmlElement> {
  checkLimit('characters', text.length);
  try {
    return await parseXml(text);
  } catch (error) {
    throw malformed(`cannot be read. ${messageOf(error)}`);
  }
}

/** The periods of a clear, on-demand manifest that have something to play. */
export async function readManifest(text: string, url: string): Promise<Period[]> {
  const root = await rootOf(text);
  if (root.name !== 'MPD') throw malformed('has no MPD element');
  const elements = childrenOf(root, 'Period');
  checkLimit('periods', elements.length);
  const durations = durationsOf(elements, isoSeconds(root.attributes.mediaPresentationDuration));
  const top = inherit({ attributes: {}, baseUrl: url, addressing: { attributes: {} }, set: 0 }, root, url);
  let count = 0;

  const periods = elements.map((element, at): Period => {
    const sets = childrenOf(element, 'AdaptationSet');
    const { href = 'resolve-to-zero' } = element.attributes;
    if (!sets.length && !href.includes('resolve-to-zero')) throw unsupported('keeps a period in another file');
    const period = inherit(top, element, url);
    const representations = sets.flatMap((setElement, set) => {
      const members = childrenOf(setElement, 'Representation');
      count += members.length || 1;
      checkLimit('representations', count);
      const shared = inherit({ ...period, attributes: {}, set }, setElement, url);
      return members.map((member) => inherit(shared, member, url));
    });
    return { duration: durations[at], isLast: at === elements.length - 1, representations };
  });

  if (root.attributes.type === 'dynamic') throw unsupported('is live, and only on-demand DASH is translated');
  // Empty periods mark the places of advertisements.
  const playable = periods.filter(({ duration, representations }) => representations.length && duration !== 0);
  if (!playable.length) throw malformed('lists nothing to play');
  return playable;
}
