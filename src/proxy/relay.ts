import { peekBytes } from '../formats/signatures.ts';
import { documentIn, isExcuse, isTelling, type MediaTypes, showsType } from './contents.ts';
import { type RewriteContext, type Rewriter, rewriters, statusError, unreadable } from './documents.ts';
import { HttpError, upstreamError } from './errors.ts';
import {
  attachment,
  type Headers,
  isCompressed,
  mediaReply,
  rangeOfReply,
  rawReply,
  replyHeaders,
  unpackedHeaders,
} from './headers.ts';
import type { Job } from './routes.ts';
import type { Sealer } from './seal.ts';
import { type Flow, gathering, nowhere, peeking, type Sink } from './sinks.ts';
import { type Head, type Listener, type Question, Upstream } from './upstream.ts';

/** The reply to one viewer, which a transport sends at the pace at which that viewer reads. After HEAD it has no body. */
export interface Viewer {
  /** Whether the head has been sent, so that it is too late to send another. */
  readonly hasBegun: boolean;
  /** Sends a head, and returns where the body goes. It pauses `source` while the viewer is behind. */
  stream(status: number, headers: Headers, source: Flow): Sink;
  /** Sends a whole body, with the status 200. */
  send(headers: Headers, body: Uint8Array): void;
  stop(): void;
}

export interface RelayContext extends RewriteContext {
  sealer: Sealer;
  types: MediaTypes;
  /** Stands in for `Upstream` on a lasting link, where a transport can find a stream again. */
  withFailover?(job: Job, question: Question, listener: Listener, viewer: Viewer): Flow;
}

/**
 * One request on any of the proxy's routes. It asks the site, looks at the head and the first bytes of the reply, and
 * then either streams the body to the viewer, or gathers it and sends what it is rewritten to.
 */
export class Relay implements Listener {
  #upstream!: Flow;
  #unpacker?: Flow;
  /** Asked for with a plain GET: without `Range` or validators, as a file that we rewrite must be. */
  #isPlain: boolean;

  constructor(
    private readonly job: Job,
    private readonly viewer: Viewer,
    private readonly context: RelayContext,
    private readonly report: (error: HttpError) => void,
  ) {
    this.#isPlain = !job.raw && (job.target.kind !== 'file' || job.vtt !== undefined);
    this.#ask();
  }

  #ask(): void {
    const { job, context } = this;
    const question = {
      method: job.raw && !this.#isPlain ? job.method : 'GET',
      conditions: this.#isPlain ? undefined : job.conditions,
      directives: job.directives,
      body: job.body,
      isVerbatim: job.raw,
    };
    this.#upstream =
      job.grant.sought && context.withFailover
        ? context.withFailover(job, question, this, this.viewer)
        : new Upstream(job, question, context, this);
  }

  /** Where a body goes, as far as its head tells. It is called anew whenever the site is asked again. */
  receive(head: Head): Sink {
    const { job } = this;
    const { status, headers } = head;
    this.#unpacker?.drop();
    this.#unpacker = undefined;
    if (status >= 400 && this.#sentHead) return this.#askAgainPlainly();
    if (status >= 300 && status !== 304 && job.grant.secret) throw statusError(head);
    this.#keepCookies(head);

    const isFromStart = (status === 200 || status === 206) && rangeOfReply(head).first === 0;
    if (!isFromStart) return this.#stream(head);
    if (isCompressed(headers)) return job.raw ? this.#stream(head) : this.#unpack(head);
    if (job.raw) return peeking(showsType, (start) => this.#stream(head, start));
    return peeking(isTelling, (start) => this.#choose(head, start));
  }

  #unpack(packed: Head): Sink {
    // A part of a compressed body cannot be unpacked.
    if (packed.status === 206 && !this.#isPlain) return this.#askAgainPlainly();
    const head = { ...packed, status: 200, headers: unpackedHeaders(packed.headers) };
    const next = peeking(isTelling, (start) => this.#choose(head, start));
    const unpacker = this.context.decompress(packed.headers, this.#upstream, next, (error) =>
      this.report(upstreamError(error)),
    );
    this.#unpacker = unpacker;
    return unpacker;
  }

  /** Where a body goes, now that its first bytes are known. */
  #choose(head: Head, start: Uint8Array): Sink {
    const { vtt, target, grant } = this.job;
    const content = documentIn(start);
    if (content === 'hls' || content === 'dash') {
      if (head.status === 206 && !this.#isPlain) return this.#askAgainPlainly();
      return this.#rewrite(head, rewriters.playlist);
    }
    if (grant.secret && isExcuse(start, target.kind === 'playlist'))
      throw new HttpError('UPSTREAM_FAILED', 'The site sent a page or a message in place of the file.');
    if (vtt) return this.#rewrite(head, rewriters.subtitles);
    if (target.kind === 'key' && start.length < peekBytes) return this.#rewrite(head, rewriters.key);
    return this.#stream(head, start);
  }

  #stream(head: Head, start?: Uint8Array): Sink {
    const headers = this.job.raw ? rawReply(head.headers, head.url) : mediaReply(head.headers);
    const type = this.context.types.of(head, this.job, start);
    if (type) headers['content-type'] = type;
    return this.viewer.stream(head.status, this.#withOwnHeaders(headers), this.#unpacker ?? this.#upstream);
  }

  #rewrite(head: Head, { what, rewrite }: Rewriter): Sink {
    const { job, context } = this;
    return gathering(what, context.limits.playlistBytes, (bytes) =>
      rewrite({ bytes, head }, job, context)
        .then(({ body, type, caching }) => {
          const headers = { 'content-type': type, 'content-length': `${body.length}`, 'cache-control': caching };
          this.viewer.send(this.#withOwnHeaders(headers), body);
        })
        .catch((error) => this.report(unreadable(what, error, job.grant.secret))),
    );
  }

  #withOwnHeaders(headers: Headers): Headers {
    const { filename, sealed } = this.job;
    if (filename) headers['content-disposition'] = attachment(filename);
    // What only this visitor may see must not be served to a page on another site from the browser's cache.
    if (!sealed) headers.vary = 'Origin, Sec-Fetch-Site';
    return Object.assign(headers, replyHeaders);
  }

  fail(error: HttpError): void {
    if (this.#sentHead && error.kind === 'upstream') this.#askAgainPlainly();
    else this.report(error);
  }

  /** Called when the viewer has left, or has been served. */
  stop(): void {
    this.viewer.stop();
    this.#unpacker?.drop();
    this.#upstream.drop();
  }

  /** Many sites refuse HEAD, so it is passed on only for a scraper, and even then followed by a GET if it fails. */
  get #sentHead(): boolean {
    return this.job.method === 'HEAD' && this.job.raw && !this.#isPlain;
  }

  #askAgainPlainly(): Sink {
    this.#upstream.drop();
    this.#isPlain = true;
    this.#ask();
    return nowhere;
  }

  /** A cookie that a key, a segment or a reload sets is for the other links of the same playlist. */
  #keepCookies({ address: { grant } }: Head): void {
    const { sealed, target } = this.job;
    if (sealed && grant.cookies && grant.cookies !== this.job.grant.cookies && grant.stream && !target.isEntry)
      this.context.sealer.keepCookies(sealed.token, grant.cookies);
  }
}
