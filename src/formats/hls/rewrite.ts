import { extensionOf, httpUrl } from '../urls.ts';
import { attributesIn, findTags, type Line, linesOf, tagValue, VariableScope, type Variables } from './lines.ts';

export interface PlaylistLink {
  /** Absolute, with variables filled in. */
  url: string;
  /** What follows the playlist's own folder in `url`, where that is plain to see. */
  name?: string;
  kind: 'playlist' | 'subtitles' | 'file';
  /** The extension that fits what the link leads to, whatever the site called it. */
  extension: string;
  /** A variant is any playlist that a master offers. */
  role: 'segment' | 'init' | 'key' | 'variant' | 'other';
  /** How many segments come before it. */
  segment: number;
  /** For a variant: the line that describes it. */
  tag?: string;
}

export interface RewriteOptions {
  /** Where the playlist came from, after redirects. */
  url: string;
  /** The variables of the master that led to it. */
  imports?: Variables;
  /** Whether the master named it as a subtitle track. */
  subtitles?: boolean;
  /** Fill variables in everywhere and drop their definitions, which may hold tokens. */
  hideVariables?: boolean;
}

/** Gets the links in batches, and returns a new address for each. */
export type Replacer = (links: PlaylistLink[], variables: Variables) => string[];

/** A day of one-second segments has 86,400 addresses, and a line with a whole init section in it a few thousand characters. */
const limits = {
  addresses: 150_000,
  addressChars: 8192,
  /** Once variables are filled in and characters escaped. */
  allAddressChars: 16 * 1024 * 1024,
  lines: 500_000,
  lineChars: 256 * 1024,
  variantChars: 8192,
};

/** Enough to work in bulk, and little enough that no piece becomes one of V8's large strings, which are slow to make. */
const batchSize = { links: 400, playlists: 20, chars: 64 * 1024 };

const mediaExtensions = /^(ts|m2ts|mp4|m4[sav]|fmp4|cmf[vat]|aac|mp3|ac3|ec3|eac3|vtt|webvtt|mov|webm)$/;
const addressAttribute = /(^|-)UR[IL]$|^X-ASSET-LIST$/;

const tooManyAddresses = () => new RangeError(`it has more than ${limits.addresses} addresses`);

/** Counts the addresses first, which costs far less than rewriting them until the limit is hit. */
function refuseEarly(text: string): void {
  const address = /^[ \t]*[^#\s]/gm;
  for (let count = 1; address.test(text); count++) if (count > limits.addresses) throw tooManyAddresses();
}

type Use = Pick<PlaylistLink, 'kind' | 'role' | 'tag'> & { extension?: string };

/** What the address in an attribute of this tag is for. */
function useOf({ tag, text }: Line): Use {
  const name = tag.slice('#EXT-X-'.length);
  if (name === 'MEDIA' || name.endsWith('STREAM-INF'))
    return { kind: text.includes('TYPE=SUBTITLES') ? 'subtitles' : 'playlist', role: 'variant', tag: text };
  if (name === 'RENDITION-REPORT') return { kind: 'playlist', role: 'other' };
  if (name === 'MAP') return { kind: 'file', role: 'init', extension: 'mp4' };
  if (name.endsWith('KEY')) return { kind: 'file', role: 'key', extension: 'key' };
  return { kind: 'file', role: 'other', extension: name === 'PART' || name === 'PRELOAD-HINT' ? undefined : 'json' };
}

/** Takes a playlist's lines, and keeps their links apart from the text between. */
class LinkCollector {
  readonly links: PlaylistLink[] = [];
  readonly scope: VariableScope;
  /** The text after the last link. */
  pending = '';
  /** How many of `links` are playlists. */
  playlists = 0;
  /** The text before each link. */
  readonly #textBefore: string[] = [];
  readonly #folder: string;
  #addresses = 0;
  #addressChars = 0;
  #segments = 0;
  #segmentExtension: string;
  #isImagesOnly = false;

  constructor(private readonly options: RewriteOptions) {
    this.scope = new VariableScope(options.url, options.imports);
    this.#folder = new URL('.', options.url).href;
    this.#segmentExtension = options.subtitles ? 'vtt' : 'ts';
  }

  /** The text up to the last link, with the links replaced. */
  flush(replace: Replacer): string {
    const replaced = replace(this.links.splice(0), this.scope.values);
    this.playlists = 0;
    return this.#textBefore.splice(0).reduce((all, text, at) => all + text + replaced[at], '');
  }

  addAddress({ text, variant }: Line): void {
    if (variant) this.#addLink(text, { kind: 'playlist', role: 'variant', tag: variant });
    else this.#addSegment(text);
  }

  #addSegment(line: string): void {
    // The common case, a segment in the playlist's own folder, has nothing more to work out.
    const extension = /^\w[\w./%~=+,-]*\.(ts|m4s)(?:\?[!-z]*)?$/.exec(line)?.[1];
    if (extension) {
      const url = this.#count(this.#folder + line);
      this.#add({ url, name: line, kind: 'file', extension, role: 'segment', segment: this.#segments, tag: undefined });
    } else this.#addLink(line, { kind: 'file', role: 'segment' });
    this.#segments++;
  }

  /** Pauses after each link, since one line may hold thousands. */
  *addTag(line: Line): Generator<void> {
    const { text, tag } = line;
    if (tag === '#EXT-X-DEFINE') return this.#addDefinition(text);
    if (tag === '#EXT-X-PREFETCH' || tag === '#EXT-X-TWITCH-PREFETCH') {
      this.pending += `${tag}:`;
      return this.#addLink(line.value, { kind: 'file', role: 'other' });
    }
    if (tag === '#EXT-X-MAP' && !this.options.subtitles) this.#segmentExtension = 'm4s';
    this.#isImagesOnly ||= tag === '#EXT-X-IMAGES-ONLY';

    let [done, use]: [number, Use?] = [0];
    for (const { name, value, start } of /UR[IL]|X-ASSET/.test(text) ? attributesIn(text) : []) {
      if (!value || !addressAttribute.test(name)) continue;
      this.#addText(text.slice(done, start));
      use ??= useOf(line);
      this.#addLink(value, name === 'X-ASSET-URI' ? { kind: 'playlist', role: 'other' } : use);
      done = start + value.length;
      yield;
    }
    this.#addText(text.slice(done));
  }

  #count(address: string): string {
    if (++this.#addresses > limits.addresses) throw tooManyAddresses();
    if (address.length > limits.addressChars)
      throw new RangeError(`it has an address of more than ${limits.addressChars} characters`);
    return address;
  }

  #add(link: PlaylistLink): void {
    this.#addressChars += (link.name ?? link.url).length;
    if (this.#addressChars > limits.allAddressChars) throw new RangeError('its addresses are longer than 16 MiB');
    if (link.tag && link.tag.length > limits.variantChars)
      throw new RangeError(`it describes a variant in more than ${limits.variantChars} characters`);
    this.links.push(link);
    this.#textBefore.push(this.pending);
    this.pending = '';
    if (link.kind !== 'file') this.playlists++;
  }

  #addLink(written: string, { kind, role, tag, extension: usual }: Use): void {
    const address = this.scope.substitute(written);
    // Nearly all addresses are absolute or plain names, and those need no URL parser.
    const name = /^\w[\w./%~=+,-]*(\?|$)/.test(address) ? address : undefined;
    const url = name ? this.#folder + name : /^https?:\/\//.test(address) ? address : this.#resolve(address);
    this.#count(url ?? '');
    if (!url) {
      this.pending += this.options.hideVariables ? address : written;
      return;
    }
    const own = kind === 'file' ? extensionOf(url) : 'm3u8';
    const isFitting = kind !== 'file' || (role !== 'key' && (mediaExtensions.test(own) || (this.#isImagesOnly && own)));
    const extension = isFitting ? own : (usual ?? this.#segmentExtension);
    this.#add({ url, name, kind, extension, role, segment: this.#segments, tag });
  }

  /** Asks first, since an exception for each of many bad addresses would take seconds. */
  #resolve(address: string): string | undefined {
    return URL.canParse(address, this.options.url) ? httpUrl(address, this.options.url) : undefined;
  }

  #addText(text: string): void {
    this.pending += this.options.hideVariables ? this.scope.substitute(text) : text;
  }

  #addDefinition(line: string): void {
    const defined = this.scope.define(line);
    if (defined && this.options.hideVariables) return;
    // The player would look for the parameter in our link, where it is not.
    this.pending += defined?.fromQuery ? `#EXT-X-DEFINE:NAME="${defined.name}",VALUE="${defined.value}"` : line;
  }
}

/** Replaces every http(s) address in a playlist and leaves the rest as it is. Each piece of the result is little work. */
export function* rewritePlaylist(text: string, options: RewriteOptions, replace: Replacer): Generator<string> {
  if (text.length > 2 * limits.addresses) refuseEarly(text);
  const collector = new LinkCollector(options);
  const isFull = () => collector.links.length >= batchSize.links || collector.playlists >= batchSize.playlists;
  let [done, flushed, count] = [0, 0, 0];
  for (const line of linesOf(text, { forLinks: true })) {
    if (++count > limits.lines) throw new RangeError(`it has more than ${limits.lines} lines`);
    if (line.text.length > limits.lineChars)
      throw new RangeError(`it has a line of more than ${limits.lineChars} characters`);
    // The lines that were passed over go along as they are.
    collector.pending += text.slice(done, line.start);
    done = line.end;
    if (!line.tag) collector.addAddress(line);
    else for (const _ of collector.addTag(line)) if (isFull()) yield collector.flush(replace);
    if (!isFull() && done - flushed < batchSize.chars) continue;
    flushed = done;
    yield collector.flush(replace);
  }
  yield collector.flush(replace) + collector.pending + text.slice(done);
}

function withoutRepeats(text: string, tag: string): string {
  const [, ...repeats] = findTags(text, tag);
  let [kept, done] = ['', 0];
  for (const { start, end } of repeats) [kept, done] = [kept + text.slice(done, start), end];
  return kept + text.slice(done);
}

function withTargetDuration(text: string): string {
  if (tagValue(text, '#EXT-X-TARGETDURATION') !== undefined || tagValue(text, '#EXTINF') === undefined) return text;
  let longest = 1;
  for (const { value } of findTags(text, '#EXTINF'))
    longest = Math.max(longest, Number.parseFloat(value.slice(0, 8)) || 0);
  return text.replace('#EXTM3U', `#EXTM3U\n#EXT-X-TARGETDURATION:${Math.round(longest)}`);
}

/** An IV is a number of 128 bits, which some packagers write without its leading zeros. */
const withWholeIvs = (text: string): string =>
  text.replace(/,IV=0[xX]([\da-fA-F]{1,31})(?![^,\s])/g, (_, digits) => `,IV=0x${digits.padStart(32, '0')}`);

/** A playlist without the faults that FFmpeg plays, and for which hls.js refuses the whole playlist. */
export function repaired(text: string): string {
  const onceOnly = ['#EXT-X-VERSION', '#EXT-X-TARGETDURATION', '#EXT-X-PLAYLIST-TYPE'];
  return withWholeIvs(withTargetDuration(onceOnly.reduce(withoutRepeats, text)));
}
