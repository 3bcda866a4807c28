import {
  containerOf,
  decodeFile,
  type LibraryEntry,
  type RequestOptions,
  type ScrapeContext,
  ScrapeError,
  videoExtensionOf,
  withLogin,
} from '../../../toolkit/index.ts';
import { type LoginSettings, loginFor } from './site.ts';

export type Context = ScrapeContext<LoginSettings>;

/** People write these files by hand, and servers call everything UTF-8, so the bytes are asked first. */
function textOf(body: unknown, contentType: string | null): string {
  if (!(body instanceof Uint8Array)) return `${body}`;
  const declarations = `${String.fromCharCode(...body.subarray(0, 100))} ${contentType}`;
  return decodeFile(body, { charset: /(?:encoding|charset)=["']?([\w-]+)/i.exec(declarations)?.[1]?.toLowerCase() });
}

/** The text of a list or a feed, and the address that its relative links start from. */
export async function fetchList(ctx: Context): Promise<{ text: string; base: string }> {
  const { url, headers } = withLogin(ctx.settings.url, ctx.settings);
  const options = {
    headers,
    responseType: 'bytes',
    readHeaders: ['content-type'],
    maxBytes: 64 * 1024 * 1024,
    timeoutMs: 60_000,
  } satisfies RequestOptions;
  const { statusCode, body, finalUrl, headers: sent } = await ctx.proxiedFetcher.full(url, options);
  if (statusCode < 400) return { text: textOf(body, sent.get('content-type')), base: finalUrl };
  // Only the host is named, since the path may hold a password.
  const reason = statusCode === 401 || statusCode === 403 ? 'needs-credentials' : 'site-failed';
  throw new ScrapeError(reason, `${new URL(url).host} answered ${statusCode} when asked for the list`, {
    status: statusCode,
  });
}

export const access = ({ settings }: Context, url: string) => ({ headers: loginFor(url, settings) });

/** The container that an address's extension or its MIME type gives. Anything else is told by its first bytes. */
export function servesOf(url: string, type?: string): NonNullable<LibraryEntry['serves']> {
  const { pathname } = new URL(url);
  return (
    (pathname.includes('.') ? containerOf(pathname) : undefined) ??
    containerOf(videoExtensionOf(type) ?? '') ??
    'stream'
  );
}
