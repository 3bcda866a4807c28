import { hostAndPort } from '../../formats/urls.ts';
import { isLocalName, parseAddress } from '../addresses.ts';
import type { FlowControl } from '../body-writers.ts';
import { HttpError } from '../errors.ts';
import { decompressedHeaders, isCompressed, type ReplyHeaders } from '../headers.ts';
import type { Guard } from '../ssrf-guard.ts';
import type { HttpRequest, Receiver } from '../upstream.ts';
import { isWorkerd, largeChunkReader } from './workerd.ts';

/** Iteration gives each `Set-Cookie` by itself, and `get` joins them. */
export function headersIn(message: Request | Response): ReplyHeaders {
  const headers: ReplyHeaders = {};
  message.headers.forEach((_, name) => {
    headers[name] = message.headers.get(name) ?? '';
  });
  return headers;
}

/** `fetch` does not say what a name resolves to, so beyond literal addresses only the name itself can be judged. */
function checkHost(guard: Guard, url: URL): void {
  if (guard.check(url) === 'any-address' || parseAddress(url.hostname) || !isLocalName(url.hostname)) return;
  throw new HttpError(
    'ADDRESS_NOT_ALLOWED',
    `${hostAndPort(url)} is a local name. If it is yours, allow it by host and port in allowHosts.`,
  );
}

/**
 * The body of a compressed reply, decompressed. Node and Bun have done that already. workerd knows two encodings, and
 * Deno leaves the header in place only when it has done nothing.
 */
async function decompressed(body: ReadableStream<Uint8Array>, encoding: string): Promise<ReadableStream<Uint8Array>> {
  if (isWorkerd ? /^(gzip|br)$/.test(encoding) : !('Deno' in globalThis)) return body;
  const [start, whole] = body.tee();
  const reader = start.getReader();
  const { value } = await reader.read();
  reader.cancel().catch(() => {});
  if (!value) return whole;
  // `deflate` comes with a zlib header, as it should, or without.
  const deflate = ((value[0] ?? 0) & 0x0f) === 8 ? 'deflate' : 'deflate-raw';
  const format = /gzip/i.test(encoding) ? 'gzip' : /br/i.test(encoding) ? 'brotli' : deflate;
  return whole.pipeThrough(new DecompressionStream(format as CompressionFormat) as TransformStream);
}

export type HostFetch = (url: URL, init: RequestInit) => Promise<Response>;

/** One request to a site with the host's `fetch`. The receiver gets the body decompressed, with headers to match. */
export class FetchTransfer implements FlowControl {
  readonly #controller = new AbortController();
  #paused?: Promise<void>;
  #resume?: () => void;

  constructor(
    request: HttpRequest,
    private readonly receiver: Receiver,
    guard: Guard,
    /** How long the site may send nothing. */
    private readonly idleMs: number,
    private readonly hostFetch: HostFetch,
  ) {
    checkHost(guard, request.url);
    this.#run(request).catch((error) => this.#fail(error?.cause?.code ? error.cause : error));
  }

  pause(): void {
    this.#paused ??= new Promise((resolve) => {
      this.#resume = resolve;
    });
  }

  resume(): void {
    this.#paused = undefined;
    this.#resume?.();
  }

  abort(): void {
    this.#controller.abort();
    this.resume();
  }

  #fail(error: unknown): void {
    if (!this.#controller.signal.aborted) this.receiver.fail(error);
    this.abort();
  }

  /** Waits for the site. It throws if the transfer was aborted meanwhile, so that nothing more is reported. */
  async #fromSite<T>(coming: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.#fail({ code: 'ETIMEDOUT' }), this.idleMs);
    const value = await coming.finally(() => clearTimeout(timer));
    this.#controller.signal.throwIfAborted();
    return value;
  }

  async #run(request: HttpRequest): Promise<void> {
    const { url, method, headers, body } = request;
    const { signal } = this.#controller;
    const reply = await this.#fromSite(
      this.hostFetch(url, { method, headers, body: body as BodyInit, signal, redirect: 'manual' }),
    );
    const given = headersIn(reply);
    if (isCompressed(given) && reply.status === 206 && headers.range && method === 'GET') {
      // A part of a compressed body cannot be decompressed, and a whole file is a proper answer to `Range`.
      const { range: _, ...others } = headers;
      reply.body?.cancel().catch(() => {});
      return this.#run({ ...request, headers: others });
    }
    // workerd reads a header as UTF-8, where other hosts give one character for each byte.
    if (isWorkerd) given.location &&= given.location.replace(/[^ -~]+/g, encodeURI);
    const encoding = isCompressed(given) && given['content-encoding'];
    const content = reply.body && encoding ? await this.#fromSite(decompressed(reply.body, encoding)) : reply.body;
    const reader = content && isWorkerd && !encoding ? largeChunkReader(content) : content?.getReader();
    this.receiver.head(reply.status, encoding ? decompressedHeaders(given) : given);
    while (reader) {
      await this.#paused;
      const { done, value } = await this.#fromSite(reader.read());
      if (done) break;
      this.receiver.data(value);
    }
    if (!signal.aborted) this.receiver.end();
  }
}
