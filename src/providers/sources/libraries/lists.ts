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

type Reply = Awaited<ReturnType<Context['fetcher']['full']>>;
type Reader<T> = (blocks: AsyncIterable<string> | Iterable<string>, base: string) => Promise<T>;

/** `undecoded` is all that is held at once: the whole of a list that cannot be cut at its line ends. */
const limits = { bytes: 256 * 2 ** 20, undecoded: 64 * 2 ** 20, silenceMs: 60_000, ms: 900_000 };

const tooLarge = (bytes: number) =>
  new ScrapeError('unsupported', `the list is larger than the limit of ${bytes / 2 ** 20} MiB`, { code: 'too-large' });

/** People write these files by hand, and servers call everything UTF-8, so the bytes are asked first. */
function textOf(body: unknown, contentType: string | null): string {
  if (!(body instanceof Uint8Array)) return `${body}`;
  const declarations = `${String.fromCharCode(...body.subarray(0, 100))} ${contentType}`;
  return decodeFile(body, { charset: /(?:encoding|charset)=["']?([\w-]+)/i.exec(declarations)?.[1]?.toLowerCase() });
}

/** The text in blocks of whole lines. */
async function* blocksOf(chunks: AsyncIterable<Uint8Array>, type: string | null, onChunk: () => void) {
  let [buffer, held, total] = [new Uint8Array(0), 0, 0];
  for await (const chunk of chunks) {
    onChunk();
    total += chunk.length;
    if (total > limits.bytes) throw tooLarge(limits.bytes);
    if (held + chunk.length > limits.undecoded) throw tooLarge(limits.undecoded);
    if (held + chunk.length > buffer.length) {
      const full = buffer;
      buffer = new Uint8Array(2 * (held + chunk.length));
      buffer.set(full);
    }
    buffer.set(chunk, held);
    held += chunk.length;
    // In UTF-16 and UTF-32, which have a zero in their first character, a line end is more than one byte.
    if (held < 16_384 || buffer.subarray(0, 8).includes(0)) continue;
    const end = chunk.findLastIndex((byte) => byte === 10 || byte === 13);
    if (end < 0) continue;
    const cut = held - chunk.length + end + 1;
    yield textOf(buffer.subarray(0, cut), type);
    buffer.copyWithin(0, cut, held);
    held -= cut;
  }
  yield textOf(buffer.subarray(0, held), type);
}

async function request(ctx: Context, options: RequestOptions, page?: string): Promise<Reply> {
  const { url, headers } = page ? { url: page, ...access(ctx, page) } : withLogin(ctx.settings.url, ctx.settings);
  const common = { headers, responseType: 'bytes', maxBytes: limits.undecoded } as const;
  const reply = await ctx.proxiedFetcher.full(url, { ...common, readHeaders: ['content-type'], ...options });
  const { statusCode: status } = reply;
  if (status < 400) return reply;
  // Only the host is named, since the path may hold a password.
  const reason = status === 401 || status === 403 ? 'needs-credentials' : 'site-failed';
  throw new ScrapeError(reason, `${new URL(url).host} answered ${status} when asked for the list`, { status });
}

/** Gives `reader` the text of a list as it arrives, and the address that its relative links start from. */
export async function readList<T>(ctx: Context, reader: Reader<T>): Promise<T> {
  const silence = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  function restartTimer() {
    clearTimeout(timer);
    const error = () => new ScrapeError('timed-out', `the list's host sent nothing for ${limits.silenceMs / 1000} s`);
    timer = setTimeout(() => silence.abort(error()), limits.silenceMs);
  }
  let wasStreamed = false;
  async function read(chunks: AsyncIterable<Uint8Array>, { statusCode, headers, finalUrl }: Omit<Reply, 'body'>) {
    wasStreamed = true;
    // Leaving the loop closes the connection.
    if (statusCode >= 400) for await (const _ of chunks) break;
    else return reader(blocksOf(chunks, headers.get('content-type'), restartTimer), finalUrl);
  }

  restartTimer();
  const reply = request(ctx, { read, timeoutMs: limits.ms, signal: silence.signal });
  const { body, headers, finalUrl } = await reply.finally(() => clearTimeout(timer));
  return wasStreamed ? (body as T) : reader([textOf(body, headers.get('content-type'))], finalUrl);
}

/** The whole text of a feed or of a later `page` of it, and the address that its relative links start from. */
export async function fetchList(ctx: Context, page?: string): Promise<{ text: string; base: string }> {
  const { body, headers, finalUrl } = await request(ctx, { timeoutMs: limits.silenceMs }, page);
  return { text: textOf(body, headers.get('content-type')), base: finalUrl };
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
