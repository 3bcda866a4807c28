// The syntax of an HLS playlist: lines, tags, attributes and variables. All code that reads a playlist builds on this.

export type Variables = Record<string, string>;

export interface ByteRange {
  offset: number;
  length: number;
}

export interface Line {
  /** Without the white space around it. */
  text: string;
  /** Such as `#EXTINF`, or the start of a comment. Empty for an address. */
  tag: string;
  /** What follows the tag's colon. */
  value: string;
  /** Where the line lies in the playlist, with its white space. */
  start: number;
  end: number;
  /** For the address of a variant: its `EXT-X-STREAM-INF` line, however many other lines lie between. */
  variant?: string;
  /** For the address of a segment: its part of the file. */
  range?: ByteRange;
  /** For the address of a segment: `EXT-X-GAP` says that it has no media, and must not be fetched. */
  isGap: boolean;
}

// A line ends at CR or LF, or at the NULs that a file is left with when it is overwritten in place.
const everyLine = /(?:^|[\r\n\0])([^\S\r\n]*[^\s\0][^\r\n\0]*)/g;
const linkLine = /(?:^|[\r\n\0])([^\S\r\n]*(?!#EXTINF|#(?!EXT))[^\s\0][^\r\n\0]*)/g;

const restOfLine = /[^\r\n\0]*/y;

function startsLine(playlist: string, position: number): boolean {
  let at = position;
  while (/[^\S\r\n]/.test(playlist.charAt(at - 1))) at--;
  return at === 0 || '\r\n\0'.includes(playlist.charAt(at - 1));
}

/** The lines of one tag. Far quicker than `linesOf` for finding a few tags. */
export function* findTags(playlist: string, tag: string): Generator<Pick<Line, 'value' | 'start' | 'end'>> {
  for (let start = playlist.indexOf(tag); start >= 0; ) {
    restOfLine.lastIndex = start + tag.length;
    const rest = restOfLine.exec(playlist)?.[0] ?? '';
    const end = restOfLine.lastIndex;
    if (!/^[\w-]/.test(rest) && startsLine(playlist, start)) yield { value: rest.replace(':', '').trim(), start, end };
    start = playlist.indexOf(tag, end);
  }
}

/** The value of the first tag of this name, which is empty for a tag that takes none. */
export const tagValue = (playlist: string, tag: string): string | undefined =>
  findTags(playlist, tag).next().value?.value;

/** Reads `length@offset`. */
export function byteRangeOf(value: string, defaultOffset = 0): ByteRange {
  const [length = 0, offset = defaultOffset] = value.split('@', 2).map((part) => Number.parseInt(part, 10) || 0);
  return { offset, length };
}

interface LineOptions {
  /** Gathers the playlist's variables, and fills them in. Without it, lines are given as they are written. */
  scope?: VariableScope;
  /** Passes over comments and `EXTINF`, which hold no links and are half of most playlists. */
  forLinks?: boolean;
}

/** The lines of a playlist that are not blank. */
export function* linesOf(playlist: string, { scope, forLinks }: LineOptions = {}): Generator<Line> {
  const pattern = forLinks ? linkLine : everyLine;
  let variant: string | undefined;
  let range: ByteRange | undefined;
  let [isGap, rangeEnd] = [false, 0];
  for (let end = 0; ; ) {
    // The pattern is shared, and other playlists are read between two lines of this one.
    pattern.lastIndex = end;
    const found = pattern.exec(playlist);
    if (!found) return;
    end = pattern.lastIndex;
    const written = found[1] ?? '';
    let text = written.trim();
    if (scope && text.startsWith('#EXT-X-DEFINE:')) scope.define(text);
    else if (scope) text = scope.substitute(text).trim();
    if (!text) continue;
    const start = end - written.length;
    if (text[0] !== '#') {
      yield { text, tag: '', value: '', start, end, variant, range, isGap };
      variant = range = undefined;
      isGap = false;
      continue;
    }
    const colon = text.indexOf(':');
    const [tag, value] = colon < 0 ? [text, ''] : [text.slice(0, colon).trimEnd(), text.slice(colon + 1).trimStart()];
    if (tag === '#EXT-X-STREAM-INF') variant = text;
    else if (tag === '#EXT-X-GAP') isGap = true;
    else if (tag === '#EXT-X-BYTERANGE') {
      range = byteRangeOf(value, rangeEnd);
      rangeEnd = range.offset + range.length;
    }
    yield { text, tag, value, start, end, isGap: false };
  }
}

/** Each `NAME=value` of a tag, with where its value starts. Text inside a quoted value never passes for one. */
export function* attributesIn(line: string): Generator<{ name: string; value: string; start: number }> {
  const attribute = /([\w-]+)(?:\s*=\s*("[^"]*"|[^,"]*))?/g;
  for (let found = attribute.exec(line); found; found = attribute.exec(line)) {
    const [, name = '', written] = found;
    if (written === undefined) continue;
    const isQuoted = written[0] === '"';
    const start = attribute.lastIndex - written.length + Number(isQuoted);
    yield { name, value: isQuoted ? written.slice(1, -1) : written.trimEnd(), start };
  }
}

export function attributesOf(line: string): Partial<Record<string, string>> {
  const attributes: Record<string, string> = {};
  for (const { name, value } of attributesIn(line)) attributes[name] = value;
  return attributes;
}

/** The tag with another value in its `URI` attribute. */
export function withUri(line: string, uri: string): string {
  const old = [...attributesIn(line)].find(({ name }) => name === 'URI');
  return old ? line.slice(0, old.start) + uri + line.slice(old.start + old.value.length) : line;
}

/** The system that an `EXT-X-KEY` line is for: `identity` for a plain key, and otherwise a DRM system. */
export function keySystemOf(line: string): string {
  const { URI, KEYFORMAT } = attributesOf(line);
  return URI?.startsWith('skd:') ? 'com.apple.streamingkeydelivery' : KEYFORMAT?.slice(0, 100) || 'identity';
}

/** A few long variables, used many times over, would otherwise turn a small playlist into a huge one. */
const maxExpansion = 16 * 1024 * 1024;
const maxDefinitions = 1000;

/** The `EXT-X-DEFINE` variables of one playlist, gathered as its lines are read. */
export class VariableScope {
  readonly values: Variables = Object.create(null);
  #expanded = 0;
  #definitions = 0;
  readonly #url: string;
  readonly #imports: Variables;

  constructor(url: string, imports: Variables = {}) {
    this.#url = url;
    this.#imports = imports;
  }

  /** Reads an `EXT-X-DEFINE` line. `undefined` when it has no value to give. */
  define(line: string): { name: string; value: string; fromQuery: boolean } | undefined {
    if (++this.#definitions > maxDefinitions)
      throw new RangeError(`the playlist defines more than ${maxDefinitions} variables`);
    const { NAME, VALUE, IMPORT, QUERYPARAM } = attributesOf(line);
    const name = NAME ?? IMPORT ?? QUERYPARAM;
    let value = VALUE;
    if (IMPORT && Object.hasOwn(this.#imports, IMPORT)) value = this.#imports[IMPORT];
    // Percent-decoded, but "+" is not a space here.
    if (QUERYPARAM) value = new URL(this.#url.replaceAll('+', '%2B')).searchParams.get(QUERYPARAM) ?? undefined;
    if (name === undefined || value === undefined || /["\r\n]/.test(value)) return undefined;
    this.values[name] = value;
    return { name, value, fromQuery: Boolean(QUERYPARAM) };
  }

  substitute(text: string): string {
    if (!text.includes('{$')) return text;
    return text.replace(/\{\$([\w-]+)\}/g, (reference, name) => {
      const value = this.values[name] ?? reference;
      this.#expanded += value.length;
      if (this.#expanded > maxExpansion) throw new RangeError('the variables of the playlist expand past 16 MiB');
      return value;
    });
  }
}
