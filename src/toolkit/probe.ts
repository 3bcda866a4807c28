import { bytesOf } from '../fetchers/body.ts';
import { type Client, fetchReply } from '../fetchers/replies.ts';
import { isInvalidHeaderError, shortUrl } from '../fetchers/request.ts';
import { mayBeEndless, noteHangUp, slotDelayMs } from '../fetchers/viewer-slots.ts';
import { decodeReply } from '../formats/charsets.ts';
import { qualityOf } from '../formats/qualities.ts';
import { rangeHeader } from '../formats/ranges.ts';
import {
  containerOfExtension,
  isContainer,
  isText,
  peekBytes,
  type Signature,
  signatureOf,
} from '../formats/signatures.ts';
import { extensionOf } from '../formats/urls.ts';
import type { ScrapeContext } from '../model/context.ts';
import { detailsOf, hasCode, NotFoundError } from '../model/errors.ts';
import { type Flags, flags } from '../model/flags.ts';
import type { Container, Stream } from '../model/stream.ts';
import { safeToAbandon, sleep } from '../util/signals.ts';
import { fileStream, hlsStream, type StreamOptions } from './streams.ts';

type Prober = Client & Pick<ScrapeContext, 'features'>;

/** What a link serves. */
export interface Probe {
  /** As it was asked for: the target of a redirect is often short-lived. */
  url: string;
  finalUrl: string;
  signature: Signature;
  cors: boolean;
  /** The whole body when it is text and was asked for. */
  text: string;
  /** The `Link` header. */
  links: string;
}

export async function probe(
  ctx: Client,
  url: string,
  options: { headers?: Record<string, string>; readText?: boolean; credentials?: 'omit'; maxBytes?: number } = {},
): Promise<Probe> {
  const { headers = {}, readText, credentials, maxBytes } = options;
  const askUpTo = (last?: number) =>
    fetchReply(ctx, url, {
      headers: readText ? headers : { ...headers, Range: rangeHeader(0, last) },
      peek: readText ? 'binary' : 'always',
      credentials,
      maxBytes,
      responseType: 'bytes',
      readHeaders: ['content-type', 'content-length', 'link'],
    });
  const ask = (last?: number): ReturnType<typeof askUpTo> =>
    askUpTo(last).catch(async (error) => {
      const { status = 0 } = detailsOf(error);
      // Some servers refuse a range that ends past the end of the file.
      if (status === 416 && last && !readText) return ask();
      const delay = slotDelayMs(url, status);
      if (!delay) throw error;
      await sleep(delay);
      return ask(last);
    });
  const reply = await ask(peekBytes - 1);
  const { bytes, exact } = bytesOf(reply.body);
  const contentType = reply.headers.get('content-type');
  let signature = signatureOf(bytes);
  // Text decoding by the host's fetcher mangles the first bytes of WebM, but not its name.
  if (!exact && signature === 'binary') signature = String(reply.body).slice(0, 64).includes('webm') ? 'webm' : 'mp4';
  if (signature === 'text' && /html/i.test(contentType ?? '')) signature = 'html';
  if (!isText(signature) && mayBeEndless(reply.statusCode, reply.headers.get('content-length'))) noteHangUp(url);
  const text =
    !readText || !isText(signature) ? '' : decodeReply(bytes, exact ? contentType : 'text/plain;charset=utf-8');
  return {
    url,
    finalUrl: reply.finalUrl,
    signature,
    cors: reply.cors ?? false,
    text,
    links: reply.headers.get('link') ?? '',
  };
}

export const isMedia = ({ signature }: Probe): boolean =>
  signature === 'hls' || signature === 'dash' || isContainer(signature);

/** The CORS flag, if the host of a media URL allows any origin. Asks only when the target needs to know. */
export async function corsFlags(ctx: Prober, url: string | undefined, known?: Probe): Promise<Flags[]> {
  if (known?.cors) return [flags.CORS_ALLOWED];
  if (!url || !ctx.features.requires.includes(flags.CORS_ALLOWED)) return [];
  const reply = await ctx.fetcher
    .full(url, { headers: { Range: rangeHeader(0, 0) }, peek: 'always', retries: 0 })
    .catch(() => undefined);
  return reply?.cors ? [flags.CORS_ALLOWED] : [];
}

/** The stream for a link that was probed. Throws `NotFoundError`, saying what the link is, when it is not video. */
export async function streamOf(
  ctx: Prober,
  found: Probe,
  options: StreamOptions = {},
  quality?: string | number,
): Promise<Stream> {
  const { url, signature } = found;
  if (!isMedia(found)) {
    const names: Partial<Record<Signature, string>> = {
      html: 'a web page',
      image: 'an image',
      binary: 'of an unknown kind',
    };
    throw new NotFoundError(`${shortUrl(url)} is ${names[signature] ?? signature}, not video`);
  }
  const all = { ...options, flags: options.headers ? [] : await corsFlags(ctx, url, found) };
  return streamAt(url, isContainer(signature) ? signature : undefined, all, quality);
}

/** A file, or with no container a playlist. DASH is given as a playlist too: verification has it translated, or refuses it. */
function streamAt(url: string, container: Container | undefined, options: StreamOptions, label?: string | number) {
  if (container) return fileStream([{ url, quality: label, container }], options);
  const quality = qualityOf(label);
  return hlsStream(url, quality === 'unknown' ? options : { ...options, quality });
}

/** A failure that says nothing against the link: a busy host, a header that only players accept, or a page's lack of CORS. */
const isInconclusive = (error: unknown) =>
  detailsOf(error).status === 429 || hasCode(error, 'cors', 'rate-limited') || isInvalidHeaderError(error);

/** The stream at a media URL of any kind, recognised by its first bytes. */
export function mediaStream(
  ctx: Prober,
  url: string,
  options: StreamOptions = {},
  quality?: string | number,
): Promise<Stream> {
  const found = probe(ctx, url, { headers: { ...options.preferredHeaders, ...options.headers } });
  const byName = (error: unknown) => {
    const extension = extensionOf(url);
    const container = containerOfExtension(extension);
    if (!isInconclusive(error) || !(container || extension === 'm3u8' || extension === 'mpd')) throw error;
    return streamAt(url, container, options, quality);
  };
  return safeToAbandon(found.then((what) => streamOf(ctx, what, options, quality), byName));
}
