// By its file name: under its bare name, bundlers take a prebuilt copy that is twice the size.
import { getOptions, parse, setOptions } from 'hls-parser/index.js';
import { makeLimitCheck } from '../../util/limits.ts';
import { makePacer } from '../../util/yielding.ts';
import { pictureHeight } from '../qualities.ts';
import { httpUrl } from '../urls.ts';
import { attributesOf, keySystemOf, type Line, linesOf, VariableScope, type Variables } from './lines.ts';
import { isLive, outlineOf } from './outline.ts';

export interface Resource {
  url: string;
  offset: number;
  length?: number;
}

export interface Variant {
  url: string;
  height: number;
  /** Bits a second: the average where it is given, else the peak. */
  bitrate?: number;
  codecs?: string;
  /** The playlist of its sound, when that is kept apart. */
  audioUrl?: string;
}

/** What a player fetches first. */
export interface Start {
  segment: Resource;
  seconds: number;
  init?: Resource;
  keyUrl?: string;
  /** Set when whole segments are encrypted. */
  iv?: Uint8Array;
}

export interface MasterPlaylist {
  type: 'master';
  variants: Variant[];
  audioLanguages: string[];
  variables: Variables;
}

export interface MediaPlaylist {
  type: 'media';
  /** Of a finished playlist: its length in seconds, and every segment's length and byte range as one text. */
  duration?: number;
  layout?: string;
  start?: Start;
}

export type Playlist = { drm?: string } & (MasterPlaylist | MediaPlaylist);

const limits = {
  lines: 1_000_000,
  segments: 200_000,
  variants: 1000,
  renditions: 1000,
  'key formats': 100,
  'characters in a line': 65_536,
  'characters in the tags of its variants': 1_000_000,
};

const checkLimit = makeLimitCheck(limits, (excess) => new RangeError(`it has ${excess}`));

/** The attributes that we need. `URI` is last, since the parser takes an apostrophe in it for an open quote. */
const needed = ['BANDWIDTH', 'AVERAGE-BANDWIDTH', 'RESOLUTION', 'CODECS', 'METHOD', 'IV', 'BYTERANGE', 'URI'];

/** A tag with only the needed attributes: the parser throws on an attribute with no value, which players pass over. */
function cleanTag(tag: string | undefined): string | undefined {
  if (!tag) return undefined;
  const given = attributesOf(tag);
  const kept = needed.filter((name) => given[name]).map((name) => `${name}="${given[name]}"`);
  return `${tag.split(':', 1)}:${kept.join()}`;
}

function parseLeniently(lines: Array<string | undefined>) {
  // The options are process-wide, and the host app may be using the parser too.
  const { strictMode, silent } = getOptions();
  setOptions({ strictMode: false, silent: true });
  try {
    return parse(['#EXTM3U', ...lines].join('\n'));
  } finally {
    setOptions({ strictMode, silent });
  }
}

/** A segment, with the tags that are in force for it. */
interface Entry {
  uri: string;
  seconds: number;
  number: number;
  range?: string;
  key?: string;
  map?: string;
}

/**
 * One pass over a playlist, which keeps only the lines that bear on whether it plays. The parser gets no others: it builds
 * objects for every segment, pairs every variant with every rendition, and trips over titles that are not ASCII.
 */
class Summary {
  readonly variants: Array<{ tag: string; uri: string }> = [];
  readonly renditions: string[] = [];
  readonly keySystems = new Set<string>();
  readonly layout: Array<number | string> = [];
  /** The first segment that is no gap, and the last three. */
  first?: Entry;
  readonly last: Entry[] = [];
  duration = 0;

  #next: Omit<Entry, 'uri' | 'range'> = { seconds: 0, number: 0 };
  #segments = 0;
  #tagChars = 0;

  add(line: Line): void {
    const { text, tag, value, variant } = line;
    if (variant) checkLimit('variants', this.variants.push({ tag: variant, uri: text }));
    else if (!tag) this.#addSegment(line);
    else if (tag === '#EXTINF') this.#next.seconds = Math.max(0, Number.parseFloat(value) || 0);
    else if (tag === '#EXT-X-KEY' || tag === '#EXT-X-SESSION-KEY') this.#addKey(line);
    else if (tag === '#EXT-X-MAP') this.#next.map = text;
    else if (tag === '#EXT-X-MEDIA-SEQUENCE') this.#next.number = Number.parseInt(value, 10) || 0;
    else if (tag === '#EXT-X-STREAM-INF' || tag === '#EXT-X-MEDIA') {
      this.#tagChars += text.length;
      checkLimit('characters in the tags of its variants', this.#tagChars);
      if (tag === '#EXT-X-MEDIA') checkLimit('renditions', this.renditions.push(text));
    }
  }

  #addKey({ text, tag }: Line): void {
    const system = keySystemOf(text);
    if (!text.includes('METHOD=NONE')) checkLimit('key formats', this.keySystems.add(system).size);
    if (system === 'identity' && tag === '#EXT-X-KEY') this.#next.key = text;
  }

  #addSegment({ text: uri, range: bytes, isGap }: Line): void {
    checkLimit('segments', ++this.#segments);
    const { seconds, number, key, map } = this.#next;
    const range = bytes && `${bytes.length}@${bytes.offset}`;
    this.duration += seconds;
    this.layout.push(range ? `${seconds}:${range}` : seconds);
    if (!isGap && this.last.push({ uri, seconds, number, range, key, map }) > 3) this.last.shift();
    this.first ??= this.last[0];
    this.#next = { seconds: 0, number: number + 1, key, map };
  }
}

function readMaster({ variants, renditions }: Summary, url: string, variables: Variables): MasterPlaylist {
  const audioRenditions = renditions.map(attributesOf).filter(({ TYPE }) => TYPE === 'AUDIO');
  const groups = variants.map(({ tag }) => attributesOf(tag).AUDIO);
  // The default sound of each group, or else its first.
  const byPreference = [...audioRenditions.filter(({ DEFAULT }) => DEFAULT === 'YES'), ...audioRenditions];
  const audioUrls = new Map(byPreference.reverse().map((sound) => [sound['GROUP-ID'], httpUrl(sound.URI, url)]));
  const parsed = parseLeniently(variants.flatMap(({ tag, uri }) => [cleanTag(tag), uri]));
  const read = ('variants' in parsed ? parsed.variants : []).flatMap((variant, at): Variant[] => {
    const { uri, resolution, averageBandwidth, bandwidth, codecs } = variant;
    const link = httpUrl(uri, url);
    const height = pictureHeight(resolution?.width, resolution?.height);
    const bitrate = averageBandwidth || bandwidth || undefined;
    return link ? [{ url: link, height, bitrate, codecs, audioUrl: audioUrls.get(groups[at]) }] : [];
  });
  const languages = audioRenditions.flatMap((sound) => (groups.includes(sound['GROUP-ID']) && sound.LANGUAGE) || []);
  return { type: 'master', variants: read, audioLanguages: [...new Set(languages)], variables };
}

function readStart({ uri, seconds, number, range, key, map }: Entry, url: string): Start | undefined {
  const parsed = parseLeniently([
    cleanTag(key),
    cleanTag(map),
    '#EXTINF:0,',
    range && `#EXT-X-BYTERANGE:${range}`,
    uri,
  ]);
  const first = 'segments' in parsed ? parsed.segments[0] : undefined;
  const resource = (part?: { uri: string; byterange?: { offset: number; length: number } } | null) => {
    const link = httpUrl(part?.uri, url);
    return link
      ? { url: link, offset: Math.max(0, part?.byterange?.offset || 0), length: part?.byterange?.length }
      : undefined;
  };
  const segment = resource(first);
  if (!first || !segment) return undefined;
  const method = first.key?.method ?? 'NONE';
  const keyUrl = method === 'NONE' ? undefined : httpUrl(first.key?.uri, url);
  // With none given, the IV is the segment's number.
  const counted = Uint8Array.from({ length: 16 }, (_, at) => (number / 256 ** (15 - at)) % 256);
  const iv = method.startsWith('AES-') ? new Uint8Array(first.key?.iv ?? counted) : undefined;
  return { segment, seconds, init: resource(first.map), keyUrl, iv };
}

/**
 * What verification needs of a playlist. `imports` are the variables of the master that led to it.
 * Other work runs while a long one is read. Rejects with a `RangeError` for one that is past a limit.
 */
export async function readPlaylist(text: string, url: string, imports?: Variables): Promise<Playlist> {
  const pace = makePacer();
  const scope = new VariableScope(url, imports);
  const summary = new Summary();
  let [count, pacedAt] = [0, 0];
  for (const line of linesOf(text, { scope })) {
    checkLimit('lines', ++count);
    checkLimit('characters in a line', line.text.length);
    summary.add(line);
    if (line.end - pacedAt < 8192) continue;
    pacedAt = line.end;
    await pace();
  }
  // A plain key that is offered beside a DRM system means that the playlist does not depend on it.
  const [drm] = summary.keySystems.has('identity') ? [] : summary.keySystems;
  if (summary.variants.length) return { drm, ...readMaster(summary, url, scope.values) };

  const { first, last, duration, layout } = summary;
  const isFinished = !isLive(outlineOf(text));
  // A live stream is joined near its end: its oldest segment may be gone already.
  const entry = isFinished ? first : last[0];
  return {
    type: 'media',
    drm,
    start: entry && readStart(entry, url),
    ...(isFinished && { duration, layout: layout.join() }),
  };
}
