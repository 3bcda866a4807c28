import { decodeUrl, httpUrl, type LibraryEntry, makePacer, ScrapeError } from '../../../toolkit/index.ts';
import { type Context, fetchList, servesOf } from './lists.ts';

export { access } from './lists.ts';

/** What the lines before an address have said of it. */
interface Pending {
  title?: string;
  attributes: Map<string, string>;
  headers: Record<string, string>;
  drm?: boolean;
}

const maxLineLength = 65_536;
const maxEntries = 250_000;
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
    const name = pieces[at]?.replace('=', '').trim().split(/\s/).at(-1)?.toLowerCase() ?? '';
    pending.attributes.set(name, pieces[at + 1] ?? '');
    addHeader(pending, `${name}=${pieces[at + 1]}`);
  }
  // With a quote left open, the last comma is the best guess.
  const rest = last < 0 ? info.slice(Math.max(0, info.lastIndexOf(','))) : pieces.slice(last).join('"');
  pending.title = rest.includes(',') ? rest.slice(rest.indexOf(',') + 1).trim() : '';
}

function entryOf(line: string, pending: Pending, base: string): LibraryEntry | undefined {
  const [address = '', options = ''] = line.split('|');
  const url = httpUrl(address, base);
  if (!url) return undefined;
  for (const option of options.split('&')) addHeader(pending, decodeUrl(option));
  const { attributes, headers, drm } = pending;
  const title = pending.title || attributes.get('tvg-name');
  const container = servesOf(url);
  const file = decodeUrl(new URL(url).pathname).split('/').slice(1);
  // A live channel's ".ts" never ends, and may be a playlist.
  const known = {
    url,
    serves: container === 'ts' ? 'stream' : container,
    ...(Object.keys(headers).length > 0 && { headers }),
    drm,
  } as const;
  if (!title || (container !== 'stream' && title === file.at(-1))) return { ...known, name: file.at(-1) || 'video' };
  const poster = httpUrl(attributes.get('tvg-logo'), base);
  return { ...known, name: title, work: { poster, description: attributes.get('group-title') || undefined } };
}

export async function* readM3u(text: string, base: string): AsyncGenerator<LibraryEntry> {
  if (/#EXT-X-(?:TARGETDURATION|STREAM-INF)/.test(text))
    throw new ScrapeError('unsupported', 'the address is that of one HLS stream, and not of a list');
  if (/^\s{0,99}[<{]/.test(text)) throw new ScrapeError('site-failed', 'the address gave a page, and not an M3U list');
  const pace = makePacer();
  // Counting costs far less than reading.
  const addresses = /^[^#\s]/gm;
  for (let count = 1; addresses.test(text); count++)
    if (count > maxEntries) throw new ScrapeError('unsupported', `the list has more than ${maxEntries} entries`);
  let pending = nothing();
  for (const [whole] of text.matchAll(/[^\r\n]+/g)) {
    await pace();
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
    // Any other line without "#" is a banner.
    else if (
      /^(?:[a-z]{2,9}:\/\/|\.{0,2}\/\w)/i.test(line) ||
      (!line.startsWith('#') &&
        /\.[a-z][a-z\d]{1,3}(?:$|[?|])/i.test(line) &&
        (pending.title !== undefined || servesOf(httpUrl(line, base) ?? base) !== 'stream'))
    ) {
      const entry = entryOf(line, pending, base);
      if (entry) yield entry;
      pending = nothing();
    }
  }
}

export async function* list(ctx: Context): AsyncGenerator<LibraryEntry> {
  const { text, base } = await fetchList(ctx);
  yield* readM3u(text, base);
}
