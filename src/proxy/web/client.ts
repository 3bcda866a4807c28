import { hostAndPort } from '../../formats/urls.ts';
import { isLocalName, parseAddress } from '../addresses.ts';
import type { FlowControl } from '../body-writers.ts';
import { HttpError } from '../errors.ts';
import { decompressedHeaders, isCompressed, type ReplyHeaders } from '../headers.ts';
import type { Guard } from '../ssrf-guard.ts';
import type { HttpRequest, Receiver } from '../upstream.ts';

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
      fetch(url, { method, headers, body: body as BodyInit, signal, redirect: 'manual' }),
    );
    const given = headersIn(reply);
    const reader = reply.body?.getReader();
    this.receiver.head(reply.status, isCompressed(given) ? decompressedHeaders(given) : given);
    while (reader) {
      await this.#paused;
      const { done, value } = await this.#fromSite(reader.read());
      if (done) break;
      this.receiver.data(value);
    }
    if (!signal.aborted) this.receiver.end();
  }
}
