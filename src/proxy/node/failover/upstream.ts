import { type BodyWriter, discardingWriter, type FlowControl } from '../../body-writers.ts';
import { statusError } from '../../documents.ts';
import { HttpError, upstreamError } from '../../errors.ts';
import { type Address, ownCopy, type Replacement } from '../../grant.ts';
import {
  type ReplyHead,
  Upstream,
  type UpstreamContext,
  type UpstreamListener,
  type UpstreamRequest,
} from '../../upstream.ts';
import { hasStableId, type StreamRelocator } from './relocator.ts';
import { ResumePoint, VersionChange } from './resume-point.ts';
import { meetsIfRange, meetsPreconditions, namesVersion } from './validators.ts';

/** Hedging: after this much silence an alternative is tried too. The first request goes on, in case it is only slow. */
const hedgeAfterMs = 3000;
/** The least silence after which a site has hung, if a look-up got nothing from it either. */
const hangMs = 15_000;

/** One try at the file: at its link's own address, or with `replacement` at its address in another copy of the stream. */
interface Attempt {
  replacement?: Replacement;
  upstream?: Upstream;
  isLate?: boolean;
  error?: HttpError;
}

/** The state from a failure until new bytes reach the viewer. */
interface Outage {
  cause: HttpError;
  failed: Attempt;
  alternatives: AsyncIterator<Attempt>;
  isSearching?: boolean;
  /** A look-up has found the stream, so its site is alive. */
  hasFound?: boolean;
  isExhausted?: boolean;
}

/** Whether a status is the answer to the viewer's `Range` or validators, and so the same at any address. */
const isAboutConditions = (status: number) => status === 304 || status === 412 || status === 416;

/** Whether a retry at the same address is likely to work. */
const isTransient = ({ code, status }: HttpError) =>
  code === 'UPSTREAM_FAILED' || (code === 'UPSTREAM_STATUS' && status >= 500);

/**
 * As `Upstream`, for a lasting link. When the site refuses, breaks off or falls silent, it tries other addresses of the
 * same bytes, one after another. Its listener sees one unbroken reply, or a new head if the viewer has had nothing yet.
 */
export class FailoverUpstream implements FlowControl {
  #attempts: Attempt[] = [];
  /** The attempt whose reply the listener is getting. */
  #leader?: Attempt;
  #body?: { writer: BodyWriter; resumePoint: ResumePoint };
  #outage?: Outage;
  #isPaused = false;
  #isOver = false;

  constructor(
    private readonly link: Address,
    private readonly upstreamRequest: UpstreamRequest,
    private readonly context: UpstreamContext,
    private readonly relocator: StreamRelocator,
    private readonly listener: UpstreamListener,
    private readonly viewer: { readonly hasBegun: boolean },
  ) {
    this.#try({ replacement: relocator.replacementFor(link) });
  }

  pause(): void {
    this.#isPaused = true;
    this.#leader?.upstream?.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.#leader?.upstream?.resume();
  }

  abort(): void {
    this.#isOver = true;
    this.#abortAllBut(undefined);
  }

  #abortAllBut(kept: Attempt | undefined): void {
    for (const attempt of this.#attempts) if (attempt !== kept) attempt.upstream?.abort();
    this.#attempts = kept ? [kept] : [];
  }

  get #hedgeAfterMs(): number {
    return Math.min(hedgeAfterMs, this.context.limits.idleMs / 2);
  }

  #try(attempt: Attempt): void {
    this.#attempts.push(attempt);
    if (attempt.replacement) this.#locate(attempt, attempt.replacement);
    else this.#ask(attempt, this.link);
  }

  #locate(attempt: Attempt, replacement: Replacement): void {
    const timer = setTimeout(() => this.#late(attempt), this.#hedgeAfterMs);
    const hasVersion = !this.viewer.hasBegun && namesVersion(this.upstreamRequest.conditions ?? {});
    this.relocator
      .locate(this.link, replacement, this.context, hasVersion)
      .finally(() => clearTimeout(timer))
      .then(
        (address) => this.#attempts.includes(attempt) && this.#ask(attempt, address),
        (error) => this.#failed(attempt, upstreamError(error)),
      );
  }

  #ask(attempt: Attempt, address: Address, isWhole = false): void {
    const { upstreamRequest } = this;
    const range = !isWhole && upstreamRequest.conditions?.range;
    // Another site has other validators for the same bytes, so the viewer's are checked here.
    const own = attempt.replacement ? { ...(range && { range }) } : upstreamRequest.conditions;
    const conditions = this.viewer.hasBegun ? this.#body?.resumePoint.conditions : own;
    const asked = conditions === upstreamRequest.conditions ? upstreamRequest : { ...upstreamRequest, conditions };
    attempt.upstream = new Upstream(address, asked, this.context, {
      receive: (head) => {
        if (isWhole || this.#mayAnswerInPart(attempt, head)) return this.#receive(attempt, head);
        attempt.upstream?.abort();
        this.#ask(attempt, address, true);
        return discardingWriter;
      },
      fail: (error) => this.#failed(attempt, error),
      // A blocking reload is meant to wait.
      silent: (ms) => upstreamRequest.directives || this.#silent(attempt, ms),
    });
  }

  /** Applies the viewer's conditions to a replacement's reply: false if `If-Range` fails, and a 412 if another does. */
  #mayAnswerInPart({ replacement }: Attempt, { status, headers }: ReplyHead): boolean {
    const { conditions } = this.upstreamRequest;
    if (!replacement || !conditions || this.viewer.hasBegun || (status >= 300 && status !== 416)) return true;
    // A mirror has been compared with the versions that were sent, so it goes by their validators too.
    const versions = [headers, ...(replacement.copyId === ownCopy ? [] : this.relocator.samples.headersOf(this.link))];
    if (status < 300 && !versions.some((version) => meetsPreconditions(conditions, version)))
      throw new HttpError('UPSTREAM_STATUS', 'The file is no longer the version that was asked for.', { status: 412 });
    return status === 200 || versions.some((version) => meetsIfRange(conditions, version));
  }

  #receive(attempt: Attempt, head: ReplyHead): BodyWriter {
    const { copyId } = attempt.replacement ?? { copyId: ownCopy };
    this.relocator.setHung(this.link, false);
    if (head.status >= 300 && !isAboutConditions(head.status)) throw statusError(head);
    if (this.viewer.hasBegun) this.#body?.resumePoint.join(head, copyId);
    this.#abortAllBut(attempt);
    this.#leader = attempt;
    attempt.isLate = false;
    if (!this.viewer.hasBegun || !this.#body) {
      this.#isPaused = false;
      this.#body = { writer: this.listener.receive(head), resumePoint: new ResumePoint(head, copyId) };
    } else if (this.#isPaused) attempt.upstream?.pause();

    const { writer, resumePoint } = this.#body;
    let isNew = resumePoint.isEmpty;
    return {
      write: (chunk) => {
        const fresh = resumePoint.take(chunk);
        if (!fresh.length) return;
        writer.write(fresh);
        if (!this.viewer.hasBegun) return;
        if (isNew && hasStableId(this.link)) this.relocator.samples.add(this.link, resumePoint);
        isNew = false;
        if (this.#outage) this.#recovered(attempt);
      },
      end: () => {
        if (resumePoint.isShort) throw new HttpError('UPSTREAM_FAILED', 'The site sent too little.');
        writer.end();
        if (this.#outage) this.#recovered(attempt);
      },
    };
  }

  #recovered(attempt: Attempt): void {
    const { cause, failed } = this.#outage ?? {};
    const { replacement } = attempt;
    this.#outage = undefined;
    attempt.isLate = false;
    this.#abortAllBut(attempt);
    // The site was only slow.
    if (!cause || attempt === failed) return;
    const hasMoved = replacement !== failed?.replacement;
    if (hasMoved) this.relocator.switchTo(this.link, replacement);
    const source = replacement?.isSameSource === false ? 'other-source' : 'same-source';
    this.relocator.report(hasMoved ? source : 'same-address', cause);
  }

  #silent(attempt: Attempt, ms: number): void {
    if (ms >= this.#hedgeAfterMs) this.#late(attempt);
    const outage = this.#outage;
    if (outage?.isExhausted && this.#areAllLate && ms >= this.#longestWaitMs(outage)) this.#giveUp(outage);
  }

  get #areAllLate(): boolean {
    return this.#attempts.every(({ isLate }) => isLate);
  }

  #longestWaitMs({ hasFound }: Outage): number {
    const { idleMs } = this.context.limits;
    if (hasFound) return idleMs;
    return this.relocator.isHung(this.link) ? this.#hedgeAfterMs : Math.min(idleMs, Math.max(hangMs, idleMs / 2));
  }

  #giveUp({ cause, hasFound }: Outage): void {
    this.abort();
    if (cause.code === 'UPSTREAM_TIMEOUT' && !hasFound) this.relocator.setHung(this.link, true);
    this.relocator.report('failed', cause);
    this.listener.fail(cause);
  }

  #late(attempt: Attempt): void {
    if (attempt.isLate || !this.#attempts.includes(attempt)) return;
    attempt.isLate = true;
    this.#tryNext(attempt, new HttpError('UPSTREAM_TIMEOUT', 'The site did not answer in time.'));
  }

  #failed(attempt: Attempt, error: HttpError): void {
    if (!this.#attempts.includes(attempt)) return;
    this.#attempts = this.#attempts.filter((other) => other !== attempt);
    attempt.error = error;
    // A mirror may have either version, and samples cannot always tell which.
    if (error instanceof VersionChange && (this.viewer.hasBegun || attempt.replacement?.copyId === ownCopy))
      this.#outage?.alternatives.return?.();
    if (error.code === 'UPSTREAM_TOO_LARGE' || isAboutConditions(error.status)) this.listener.fail(error);
    else this.#tryNext(attempt, error);
  }

  /** Starts the next alternative, unless an attempt is not yet late. With none left and none running, it gives up. */
  async #tryNext(failed: Attempt, cause: HttpError): Promise<void> {
    this.#outage ??= { cause, failed, alternatives: this.#alternativesTo(failed, cause) };
    const outage = this.#outage;
    if (outage.isSearching || !this.#areAllLate) return;
    outage.isSearching = true;
    const next = await outage.alternatives.next().catch(() => undefined);
    outage.isSearching = false;
    if (this.#isOver || this.#outage !== outage) return;
    if (next && !next.done) {
      outage.hasFound ||= next.value.replacement !== undefined && next.value.replacement !== outage.failed.replacement;
      this.#try(next.value);
    } else if (this.#attempts.length) outage.isExhausted = true;
    else this.#giveUp(outage);
  }

  async *#alternativesTo({ replacement: spent }: Attempt, cause: HttpError): AsyncGenerator<Attempt> {
    const { sought } = this.link.grant;
    if (this.viewer.hasBegun && !this.#body?.resumePoint.isJoinable) return;
    if (isTransient(cause)) yield { replacement: spent };
    if (sought && hasStableId(this.link)) {
      for await (const replacement of this.relocator.find(sought)) {
        if (replacement === spent) continue;
        const attempt: Attempt = { replacement };
        yield attempt;
        // All viewers switch to it at once, and the site may refuse some of them.
        if (attempt.error && isTransient(attempt.error)) yield { replacement };
      }
    }
    if (spent) yield {};
    // Perhaps only one connection hung, so try a new one.
    if (cause.code === 'UPSTREAM_TIMEOUT' && !this.relocator.isHung(this.link)) yield { replacement: spent };
  }
}
