import { sealOfferHeader } from '../fetchers/stream-proxy.ts';
import { peekBytes } from '../formats/signatures.ts';
import { type BodyWriter, bufferingWriter, discardingWriter, type FlowControl, peekingWriter } from './body-writers.ts';
import { documentIn, isErrorPage, type MediaTypes, showsContent, showsType } from './content-sniffing.ts';
import { type RewriteContext, type Rewriter, rewriters, statusError, unreadable } from './documents.ts';
import { HttpError, upstreamError } from './errors.ts';
import {
  attachment,
  decompressedHeaders,
  type Headers,
  isCompressed,
  mediaReply,
  rangeOfReply,
  rawReply,
  replyHeaders,
} from './headers.ts';
import type { ProxyRequest } from './routes.ts';
import type { Sealer } from './seal.ts';
import { type ReplyHead, Upstream, type UpstreamListener, type UpstreamRequest } from './upstream.ts';

/** The reply to one viewer, which a transport sends at the pace at which that viewer reads. After HEAD it has no body. */
export interface Viewer {
  /** Whether the head has been sent, so that it is too late to send another. */
  readonly hasBegun: boolean;
  /** While the viewer is behind: when it last read anything, on the monotonic clock. */
  readonly waitingSince?: number;
  /** Sends a head, and returns where the body goes. It pauses `source` while the viewer is behind. */
  stream(status: number, headers: Headers, source: FlowControl): BodyWriter;
  /** Sends a whole body, with the status 200. */
  send(headers: Headers, body: Uint8Array): void;
  stop(): void;
}

export interface RelayContext extends RewriteContext {
  sealer: Sealer;
  types: MediaTypes;
  /** Stands in for `Upstream` on a lasting link, where a transport can find a stream again. */
  withFailover?(
    request: ProxyRequest,
    upstreamRequest: UpstreamRequest,
    listener: UpstreamListener,
    viewer: Viewer,
  ): FlowControl;
}

/**
 * One request on any of the proxy's routes. It asks the site, looks at the head and the first bytes of the reply, and
 * then either streams the body to the viewer, or gathers it and sends what it is rewritten to.
 */
export class Relay implements UpstreamListener {
  #upstream!: FlowControl;
  #decompressor?: FlowControl;
  /** Asked for with a plain GET: without `Range` or validators, as a file that we rewrite must be. */
  #isPlain: boolean;

  constructor(
    private readonly request: ProxyRequest,
    private readonly viewer: Viewer,
    private readonly context: RelayContext,
    private readonly report: (error: HttpError) => void,
  ) {
    this.#isPlain = !request.raw && (request.target.kind !== 'file' || request.vtt !== undefined);
    this.#ask();
  }

  #ask(): void {
    const { request, context } = this;
    const upstreamRequest = {
      method: request.raw && !this.#isPlain ? request.method : 'GET',
      conditions: this.#isPlain ? undefined : request.conditions,
      directives: request.directives,
      body: request.body,
      isVerbatim: request.raw,
      leavesRedirects: request.leavesRedirects,
    };
    this.#upstream =
      request.grant.sought && context.withFailover
        ? context.withFailover(request, upstreamRequest, this, this.viewer)
        : new Upstream(request, upstreamRequest, context, this);
  }

  /** Where a body goes, as far as its head tells. It is called anew whenever the site is asked again. */
  receive(head: ReplyHead): BodyWriter {
    const { request } = this;
    const { status, headers } = head;
    this.#decompressor?.abort();
    this.#decompressor = undefined;
    if (status >= 400 && this.#sentHead) return this.#askAgainPlainly();
    if (status >= 300 && status !== 304 && request.grant.secret) throw statusError(head);
    this.#keepCookies(head);

    const isFromStart = (status === 200 || status === 206) && rangeOfReply(head).first === 0;
    if (!isFromStart) return this.#stream(head);
    if (isCompressed(headers)) return request.raw ? this.#stream(head) : this.#decompress(head);
    if (request.raw) return peekingWriter(showsType, (start) => this.#stream(head, start));
    return peekingWriter(showsContent, (start) => this.#choose(head, start));
  }

  #decompress(compressed: ReplyHead): BodyWriter {
    // A part of a compressed body cannot be decompressed.
    if (compressed.status === 206 && !this.#isPlain) return this.#askAgainPlainly();
    const head = { ...compressed, status: 200, headers: decompressedHeaders(compressed.headers) };
    const next = peekingWriter(showsContent, (start) => this.#choose(head, start));
    const decompressor = this.context.decompress?.(compressed.headers, this.#upstream, next, (error) =>
      this.report(upstreamError(error)),
    );
    this.#decompressor = decompressor;
    return decompressor ?? next;
  }

  /** Where a body goes, now that its first bytes are known. */
  #choose(head: ReplyHead, start: Uint8Array): BodyWriter {
    const { vtt, target, grant } = this.request;
    const content = documentIn(start);
    if (content === 'hls' || content === 'dash') {
      if (head.status === 206 && !this.#isPlain) return this.#askAgainPlainly();
      return this.#rewrite(head, rewriters.playlist);
    }
    if (grant.secret && isErrorPage(start, target.kind === 'playlist'))
      throw new HttpError('UPSTREAM_FAILED', 'The site sent a page or a message in place of the file.');
    if (vtt) return this.#rewrite(head, rewriters.subtitles);
    if (target.kind === 'key' && start.length < peekBytes) return this.#rewrite(head, rewriters.key);
    return this.#stream(head, start);
  }

  #stream(head: ReplyHead, start?: Uint8Array): BodyWriter {
    const headers = this.request.raw ? rawReply(head.headers, head.url, head.hops) : mediaReply(head.headers);
    const type = this.context.types.of(head, this.request, start);
    if (type) headers['content-type'] = type;
    return this.viewer.stream(head.status, this.#withOwnHeaders(headers), this.#decompressor ?? this.#upstream);
  }

  #rewrite(head: ReplyHead, { what, rewrite }: Rewriter): BodyWriter {
    const { request, context } = this;
    return bufferingWriter(what, context.limits.playlistBytes, (bytes) =>
      rewrite({ bytes, head }, request, context)
        .then(({ body, type, caching }) => {
          const headers = { 'content-type': type, 'content-length': `${body.length}`, 'cache-control': caching };
          this.viewer.send(this.#withOwnHeaders(headers), body);
        })
        .catch((error) => this.report(unreadable(what, error, request.grant.secret))),
    );
  }

  #withOwnHeaders(headers: Headers): Headers {
    const { filename, sealed, offersSeal } = this.request;
    if (filename) headers['content-disposition'] = attachment(filename);
    // What only this visitor may see must not be served to a page on another site from the browser's cache.
    if (!sealed) headers.vary = 'Origin, Sec-Fetch-Site';
    if (offersSeal) headers[sealOfferHeader] = '1';
    return Object.assign(headers, replyHeaders);
  }

  fail(error: HttpError): void {
    if (this.#sentHead && error.kind === 'upstream') this.#askAgainPlainly();
    else this.report(error);
  }

  /** Called when the viewer has left, or has been served. */
  stop(): void {
    this.viewer.stop();
    this.#decompressor?.abort();
    this.#upstream.abort();
  }

  /** Many sites refuse HEAD, so it is passed on only for a scraper, and even then followed by a GET if it fails. */
  get #sentHead(): boolean {
    return this.request.method === 'HEAD' && this.request.raw && !this.#isPlain;
  }

  #askAgainPlainly(): BodyWriter {
    this.#upstream.abort();
    this.#isPlain = true;
    this.#ask();
    return discardingWriter;
  }

  /** A cookie that a key, a segment or a reload sets is for the other links of the same playlist. */
  #keepCookies({ address: { grant } }: ReplyHead): void {
    const { sealed, target } = this.request;
    if (sealed && grant.cookies && grant.cookies !== this.request.grant.cookies && grant.stream && !target.isEntry)
      this.context.sealer.keepCookies(sealed.token, grant.cookies);
  }
}
