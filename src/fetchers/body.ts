import { decodeReply, isBinary } from '../formats/charsets.ts';
import { ScrapeError } from '../model/errors.ts';
import { type FetcherOptions, type FetcherResponse, type FetchReply, peekBytes } from '../model/fetcher.ts';
import { shortUrl } from './request.ts';

type ReadOptions = Pick<FetcherOptions, 'peek' | 'enough' | 'responseType' | 'read'> & { maxBytes: number };

async function* chunksOf(reply: FetchReply): AsyncIterable<Uint8Array> {
  const { body } = reply;
  if (body?.getReader) {
    const reader: ReadableStreamDefaultReader<Uint8Array> = body.getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    } finally {
      reader.cancel().catch(() => {});
    }
  } else if (body?.[Symbol.asyncIterator]) yield* body;
  else if (reply.arrayBuffer) yield new Uint8Array(await reply.arrayBuffer());
}

/** Frees the connection of a reply whose body is not wanted. */
export function discard(reply: FetchReply): void {
  reply.body?.cancel?.().catch(() => {});
  reply.body?.destroy?.();
}

const tooLarge = (url: string, limit: number) =>
  new ScrapeError('site-failed', `the reply of ${shortUrl(url)} is larger than the limit of ${limit} bytes`, {
    code: 'too-large',
  });

async function readBytes(reply: FetchReply, url: string, { maxBytes, peek, enough }: ReadOptions): Promise<Uint8Array> {
  // One growing buffer: a list of chunks would cost far more than its bytes if a site sent them one at a time.
  let buffer = new Uint8Array(0);
  let size = 0;
  let nextCheckAt = peek ? peekBytes : Infinity;
  for await (const chunk of chunksOf(reply)) {
    if (size + chunk.length > buffer.length) {
      const full = buffer;
      buffer = new Uint8Array(Math.max(size + chunk.length, Math.min(size * 2, maxBytes)));
      buffer.set(full);
    }
    buffer.set(chunk, size);
    size += chunk.length;
    if (size >= nextCheckAt) {
      const head = buffer.subarray(0, size);
      if (peek === 'binary' && !isBinary(head)) nextCheckAt = Infinity;
      else if (!enough) return head.slice(0, peekBytes);
      else if (enough(head)) return head;
      else nextCheckAt = size + 256;
    }
    if (size > maxBytes) throw tooLarge(url, maxBytes);
  }
  return size === buffer.length ? buffer : buffer.slice(0, size);
}

/** An object or a list can be written in three bytes, and takes some twenty times that in memory. */
const maxJsonContainers = 1_000_000;

/** What a text parses to, or `undefined` when it is not JSON. Throws when it would take too much memory. */
export function parseJson(text: string, url: string): unknown {
  const opening = /[[{]/g;
  for (let count = 1; text.length > maxJsonContainers && opening.test(text); count++) {
    if (count > maxJsonContainers)
      throw new ScrapeError(
        'site-failed',
        `the JSON of ${shortUrl(url)} has more than ${maxJsonContainers} objects and lists`,
        { code: 'too-large' },
      );
  }
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export async function readBody(
  reply: FetchReply,
  url: string,
  options: ReadOptions,
  head: Omit<FetcherResponse, 'body'>,
): Promise<unknown> {
  const contentType = reply.headers.get('content-type');
  let text: string;
  if (reply.body?.getReader || reply.body?.[Symbol.asyncIterator] || reply.arrayBuffer) {
    if (options.read) return options.read(chunksOf(reply), head);
    const bytes = await readBytes(reply, url, options);
    if (options.responseType === 'bytes') return bytes;
    text = decodeReply(bytes, contentType);
  } else {
    text = await reply.text();
    if (text.length > options.maxBytes) throw tooLarge(url, options.maxBytes);
  }
  const isJson = !options.responseType && /[/+]json\s*(;|$)/i.test(contentType ?? '');
  const parsed = isJson ? parseJson(text, url) : undefined;
  return parsed === undefined ? text : parsed;
}

/** The bytes of a body that was asked for as bytes. A host's own fetcher may have given text or parsed JSON instead. */
export function bytesOf(body: unknown): { bytes: Uint8Array; exact: boolean } {
  if (ArrayBuffer.isView(body))
    return { bytes: new Uint8Array(body.buffer, body.byteOffset, body.byteLength), exact: true };
  if (body instanceof ArrayBuffer) return { bytes: new Uint8Array(body), exact: true };
  return { bytes: new TextEncoder().encode(typeof body === 'string' ? body : JSON.stringify(body)), exact: false };
}
