import {
  containerOf,
  decodeEntities,
  decodeUrl,
  httpUrl,
  isRecord,
  type LibraryEntry,
  listOf,
  makePacer,
  ScrapeError,
  shortUrl,
  xmlElements,
} from '../../../toolkit/index.ts';

interface Link {
  href: string;
  isFolder?: boolean;
  modified?: string;
}

const maxLinks = 1_000_000;

/** nginx gives `name` and `type`; Caddy gives `url` and `is_dir`. */
function* fromJson(json: string, folder: string): Generator<Link> {
  let rows: unknown;
  try {
    rows = JSON.parse(json);
  } catch {
    throw new ScrapeError('site-failed', `the listing of ${shortUrl(folder)} is not valid JSON`);
  }
  for (const row of listOf(rows)) {
    if (!isRecord(row) || typeof (row.url ?? row.name) !== 'string') continue;
    const modified = row.mtime ?? row.mod_time;
    yield {
      href: typeof row.url === 'string' ? row.url : encodeURIComponent(String(row.name).replace(/\p{Cs}/gu, '\ufffd')),
      isFolder: row.type === 'directory' || row.is_dir === true,
      modified: typeof modified === 'string' ? modified : undefined,
    };
  }
}

/** Names come from `href`, because servers cut the visible text short. A scan is many times quicker than a parser here. */
function* fromHtml(html: string): Generator<Link> {
  for (const [tag] of html.matchAll(/<a\s[^<>]*/gi)) {
    const found = /\shref ?= ?(?:"([^"]*)|'([^']*)|(\S+))/i.exec(tag);
    if (found) yield { href: decodeEntities(found[1] ?? found[2] ?? found[3] ?? '') };
  }
}

/** The origin of a link and the names in its path, still encoded. */
function parseLink(
  href: string,
  folder: string,
): { origin: string; names: string[]; endsInSlash: boolean } | undefined {
  const url = httpUrl(href, folder);
  if (!url) return undefined;
  const { origin, pathname } = new URL(url);
  return { origin, names: pathname.split('/').filter(Boolean), endsInSlash: pathname.endsWith('/') };
}

const pathOf = (names: string[]) => names.map(decodeUrl).join('/');

/** A disk that is older than UTF-8 has names in Latin-1. */
function nameOf(encoded: string): string {
  const name = decodeUrl(encoded);
  return name === encoded
    ? name.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    : name;
}

const entryIn = (folder: string, name: string, isFolder: boolean, modified = ''): LibraryEntry => ({
  name: nameOf(name),
  url: folder + name + (isFolder ? '/' : ''),
  isFolder,
  modified: Date.parse(modified.slice(0, 64)) || undefined,
});

/** A sign-in or outage page comes with status 200 too, and must not pass for an empty folder. */
const isEmptyListing = (text: string) =>
  /^\s{0,99}\[|index of|listing|href="\.\.|<pre|<table|<ul/i.test(text) || !/>[^<>\p{L}]{0,99}\p{L}|^\p{L}/u.test(text);

/** Only what lies directly in the folder: not its parent, its sort links, or anything on another host. */
export async function* readListing(text: string, folder: string): AsyncGenerator<LibraryEntry> {
  const pace = makePacer();
  const home = parseLink(folder, folder);
  const homePath = pathOf(home?.names ?? []);
  const seen = new Set<string>();
  let stray: string | undefined;
  for (const { href, isFolder, modified } of /^\s{0,99}\[/.test(text) ? fromJson(text, folder) : fromHtml(text)) {
    await pace();
    const link = parseLink(href, folder);
    const name = link?.names.pop();
    if (!link || !name) continue;
    if (link.origin !== home?.origin || link.names.length !== home.names.length || pathOf(link.names) !== homePath) {
      if (containerOf(name)) stray = `${link.origin}/${pathOf(link.names)}`;
    } else if (!seen.has(name)) {
      seen.add(name);
      yield entryIn(folder, name, Boolean(isFolder) || link.endsInSlash, modified);
    }
  }
  if (seen.size) return;
  if (stray)
    throw new ScrapeError('unsupported', `the links of ${shortUrl(folder)} point outside it, to ${shortUrl(stray)}`);
  if (!isEmptyListing(text)) throw new ScrapeError('site-failed', `${shortUrl(folder)} is a page, and no listing`);
}

/**
 * A front end may leave the links pointing at the inner host, or without its own prefix. So only their last names are
 * believed, and the shortest link is taken for the folder itself.
 */
export async function* readWebDav(xml: string, folder: string): AsyncGenerator<LibraryEntry> {
  const rows: Array<{ depth: number; entry: LibraryEntry }> = [];
  let least = Number.POSITIVE_INFINITY;
  for await (const response of xmlElements(xml, 'response')) {
    const link = parseLink(response.find('href')?.text ?? '', folder);
    if (!link) continue;
    const { names, endsInSlash } = link;
    const isFolder = endsInSlash || Boolean(response.find('collection'));
    least = Math.min(least, isFolder ? names.length : names.length - 1);
    const entry = entryIn(folder, names.at(-1) ?? '', isFolder, response.find('getlastmodified')?.text);
    if (rows.push({ depth: names.length, entry }) > maxLinks)
      throw new ScrapeError('unsupported', `${shortUrl(folder)} lists more than ${maxLinks} entries`);
  }
  if (!rows.length && !/multistatus/i.test(xml))
    throw new ScrapeError('site-failed', `${shortUrl(folder)} did not answer as a WebDAV server does`);
  // Where several are the shortest, the server has left the folder itself out.
  const depth = rows.filter((row) => row.depth === least).length > 1 ? least : least + 1;
  for (const row of rows) if (row.depth === depth) yield row.entry;
}
