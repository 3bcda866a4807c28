import { containerOf, decodeUrl, httpUrl, type LibraryEntry, makePacer, ScrapeError } from '../../../toolkit/index.ts';
import { type Context, readList, servesOf } from './lists.ts';

export { access } from './lists.ts';

/** What the lines before an address have said of it. */
interface Pending {
  title?: string;
  attributes: Map<string, string>;
  headers: Record<string, string>;
  drm?: boolean;
}

const maxLineLength = 65_536;
const maxEntries = 500_000;
const headerNames = new Map([
  ['referer', 'Referer'],
  ['referrer', 'Referer'],
  ['user-agent', 'User-Agent'],
  ['origin', 'Origin'],
  ['cookie', 'Cookie'],
]);

const nothing = (): Pending => ({ attributes: new Map(), headers: {} });

function addHeader({ headers }: Pending, option: string): void {
  const at = option.indexOf('=');
  const name = headerNames.get(option.slice(0, at).trim().toLowerCase().replace('http-', ''));
  const value = option
    .slice(at + 1)
    .trim()
    .replace(/^["']|["']$/g, '');
  if (name && /^[ -~]+$/.test(value)) headers[name] = value;
}

/** The title starts at the first comma outside quotes. */
function readInfo(pending: Pending, info: string): void {
  const pieces = info.split('"');
  const last = pieces.findIndex((piece, at) => at % 2 === 0 && piece.includes(','));
  for (let at = 0; at + 1 < pieces.length && (last < 0 || at < last); at += 2) {
    const before = pieces[at]?.replace('=', '').trim().toLowerCase() ?? '';
    const name = before.slice(Math.max(before.lastIndexOf(' '), before.lastIndexOf('\t')) + 1);
    if (/^(?:tvg|group)-/.test(name)) pending.attributes.set(name, pieces[at + 1] ?? '');
    else addHeader(pending, `${name}=${pieces[at + 1]}`);
  }
  // With a quote left open, the last comma is the best guess.
  const rest = last < 0 ? info.slice(Math.max(0, info.lastIndexOf(','))) : pieces.slice(last).join('"');
  pending.title = rest.includes(',') ? rest.slice(rest.indexOf(',') + 1).trim() : '';
}

/** Parsing the base each time would double the cost of the usual address, which needs none. */
const absolute = (address: string | undefined, base: string) =>
  httpUrl(address, address?.startsWith('http://') || address?.startsWith('https://') ? undefined : base);

/** Players write a file's path as it is on the disk, where "#" and "?" are part of a name. */
const escaped = (address: string) =>
  /^\w{2,9}:\/\//.test(address)
    ? address
    : address.replace(/(?<!\.[a-z]\w{2,3})[#?](?!\w{1,40}=)|%(?![\da-f]{2})/gi, encodeURIComponent);

/** Only the last name of a path is given, since an address may hold a password. */
function skippedEntry(address: string, { title }: Pending): LibraryEntry {
  const [, scheme = 'file'] = /^([a-z][a-z\d+]{1,9}):/i.exec(address) ?? [];
  const isPath = /^file$/i.test(scheme);
  const name = title || (isPath && address.split(/[\\/]/).at(-1)) || `${scheme} address`;
  const skipped = isPath
    ? 'It is a path on the disk of whoever made the list. Add that folder as a library of its own.'
    : `Its address is not a valid http(s) one, but begins with "${scheme}:".`;
  return { name, url: '', skipped, work: {} };
}

function entryOf(line: string, pending: Pending, base: string): LibraryEntry {
  const [address = '', options] = line.split('|');
  const url = address.startsWith('\\\\') ? undefined : absolute(escaped(address), base);
  if (!url) return skippedEntry(address, pending);
  for (const option of options?.split('&') ?? []) addHeader(pending, decodeUrl(option));
  const { attributes, headers, drm } = pending;
  const title = pending.title || attributes.get('tvg-name');
  const path = decodeUrl(new URL(url).pathname);
  const file = path.slice(path.lastIndexOf('/') + 1);
  const container = (file.includes('.') && containerOf(file)) || 'stream';
  const stem = title?.includes('.') && containerOf(title) ? title.slice(0, title.lastIndexOf('.')) : undefined;
  // A title that is a file's name is read as one, unless the list says more of its work.
  const isLabelled = title && (!stem || attributes.size > 0);
  const entry: LibraryEntry = {
    name: (isLabelled && stem) || title || file || 'video',
    url,
    // A live channel's ".ts" never ends, and may be a playlist.
    serves: container === 'ts' ? 'stream' : container,
    work: isLabelled
      ? { poster: absolute(attributes.get('tvg-logo'), base), description: attributes.get('group-title') || undefined }
      : undefined,
  };
  if (Object.keys(headers).length) entry.headers = headers;
  if (drm) entry.drm = drm;
  return entry;
}

/** Any other line without "#" is a banner. */
const isAddress = (line: string, pending: Pending, base: string) =>
  /^(?:[a-z]{2,9}:\/\/|[a-z]:[\\/]|\\\\|\.{0,2}\/\w)/i.test(line) ||
  (!line.startsWith('#') &&
    /\.[a-z][a-z\d]{1,3}(?:$|[?|])/i.test(line) &&
    (pending.title !== undefined || servesOf(httpUrl(escaped(line), base) ?? base) !== 'stream'));

/** Reads a list that comes in blocks of whole lines. */
export async function readM3u(blocks: AsyncIterable<string> | Iterable<string>, base: string): Promise<LibraryEntry[]> {
  const [entries, pace] = [[] as LibraryEntry[], makePacer()];
  let [pending, lines] = [nothing(), 0];
  for await (const text of blocks) {
    if (/#EXT-X-(?:TARGETDURATION|STREAM-INF)/.test(text))
      throw new ScrapeError('unsupported', 'the address is that of one HLS stream, and not of a list');
    if (!lines && /^\s{0,99}[<{]/.test(text))
      throw new ScrapeError('site-failed', 'the address gave a page, and not an M3U list');
    for (const [whole] of text.matchAll(/[^\r\n]+/g)) {
      if (lines++ % 64 === 0 || whole.length > 1000) await pace();
      if (whole.length > maxLineLength)
        throw new ScrapeError('unsupported', `the list has a line of more than ${maxLineLength} characters`);
      const line = whole.trim();
      const [tag = '', name = ''] = /^#(\w{1,20}):/.exec(line) ?? [];
      const [kind, value] = [name.toUpperCase(), line.slice(tag.length).trim()];
      if (kind === 'EXTINF') {
        // An entry with no address must not pass its headers on to the next.
        if (pending.title !== undefined) pending = nothing();
        readInfo(pending, value);
      } else if (kind === 'EXTGRP') pending.attributes.set('group-title', value);
      else if (kind === 'EXTVLCOPT') addHeader(pending, value);
      else if (kind === 'KODIPROP') pending.drm ||= /license_(?:type|key)|\.drm/.test(value) || undefined;
      else if (isAddress(line, pending, base)) {
        if (entries.push(entryOf(line, pending, base)) > maxEntries)
          throw new ScrapeError('unsupported', `the list has more than ${maxEntries} entries`);
        pending = nothing();
      }
    }
  }
  if (!entries.length) throw new ScrapeError('site-failed', 'the list is empty: it has no entry with an address');
  return entries;
}

export async function* list(ctx: Context): AsyncGenerator<LibraryEntry> {
  yield* await readList(ctx, readM3u);
}
