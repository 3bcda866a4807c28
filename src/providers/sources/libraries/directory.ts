import {
  failureOf,
  fetchText,
  type LibraryEntry,
  type ScrapeContext,
  ScrapeError,
  shortUrl,
} from '../../../toolkit/index.ts';
import { readListing, readWebDav } from './directory-listing.ts';
import { type DirectorySettings, loginFor, rootOf } from './site.ts';

type Context = ScrapeContext<DirectorySettings>;

/** Added to a folder's address, so that a later call knows to list it by WebDAV. */
const webdavSuffix = '#webdav';

/** Answers to PROPFIND that mean a failure. A server that has no WebDAV answers 403, 405 or 501. */
const webdavFailures = [401, 429, 500, 502, 503, 504];

function requestFor({ settings }: Context, folder: string, webdav: boolean) {
  const headers = { ...loginFor(folder, settings), ...(webdav && { Depth: '1' }) };
  return { method: webdav ? ('PROPFIND' as const) : ('GET' as const), headers };
}

async function* listAs(ctx: Context, folder: string, webdav: boolean): AsyncGenerator<LibraryEntry> {
  const options = {
    ...requestFor(ctx, folder, webdav),
    direct: ctx.settings.cors,
    maxBytes: 64 * 1024 * 1024,
    timeoutMs: 60_000,
  };
  const text = await fetchText(ctx, folder, options);
  if (!webdav) return yield* readListing(text, folder);
  for await (const entry of readWebDav(text, folder))
    yield entry.isFolder ? { ...entry, url: entry.url + webdavSuffix } : entry;
}

/** A refusal may be of the kind of login, and not of the password. */
async function explainRefusal(ctx: Context, root: string, error: unknown): Promise<unknown> {
  if (failureOf(error).reason !== 'needs-credentials') return error;
  const fetcher = ctx.settings.cors ? ctx.fetcher : ctx.proxiedFetcher;
  const reply = await fetcher.full(root, { readHeaders: ['www-authenticate'], peek: 'always' }).catch(() => undefined);
  const challenge = reply?.headers.get('www-authenticate') ?? '';
  const [scheme] = /^[\w-]{1,20}/.exec(challenge) ?? [];
  if (!scheme || /\bBasic\b/i.test(challenge)) return error;
  const problem = /\bDigest\s/i.test(challenge)
    ? 'Digest authentication: the login was refused or is not set, or the fetcher cannot answer a challenge'
    : `${scheme} authentication, and only Basic and Digest are supported`;
  return new ScrapeError('needs-credentials', `${shortUrl(root)} answered 401 and asks for ${problem}`, {
    status: 401,
  });
}

/** Lists the top folder, and finds out whether the server speaks WebDAV where the settings do not say. */
async function* listTop(ctx: Context): AsyncGenerator<LibraryEntry> {
  const root = rootOf(ctx.settings);
  const errors: unknown[] = [];
  let isListed = false;
  for (const webdav of ctx.settings.webdav === undefined ? [false, true] : [ctx.settings.webdav]) {
    try {
      for await (const entry of listAs(ctx, root, webdav)) {
        isListed = true;
        yield entry;
      }
      if (isListed || webdav || ctx.settings.webdav === false) return;
      errors.push(undefined);
    } catch (error) {
      if (isListed || failureOf(error).reason === 'timed-out') throw error;
      errors.push(error);
    }
  }
  // An empty listing stands, unless WebDAV was there and failed.
  const [first, second] = errors;
  const error = first ?? (second && webdavFailures.includes(failureOf(second).status ?? 0) ? second : undefined);
  if (error) throw await explainRefusal(ctx, root, error);
}

export const list = (ctx: Context, folder?: LibraryEntry): AsyncIterable<LibraryEntry> =>
  folder ? listAs(ctx, folder.url.replace(webdavSuffix, ''), folder.url.endsWith(webdavSuffix)) : listTop(ctx);

export const access = ({ settings }: Context, url: string) => ({
  headers: loginFor(url, settings),
  cors: settings.cors,
});
