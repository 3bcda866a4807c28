import { statusError } from '../../documents.ts';
import { HttpError } from '../../errors.ts';
import type { Address, Finding } from '../../grant.ts';
import type { Flow, Sink } from '../../sinks.ts';
import { type Head, type Listener, type Outlet, type Question, Upstream } from '../../upstream.ts';
import { hasPlace, type Mender } from './mender.ts';
import { Seam } from './seam.ts';

/** After this much silence another way is sought. The silent request goes on too, since its site may only be slow. */
const patienceMs = 3000;
/** The least silence after which a site has hung, if a look-up got nothing from it either. */
const hangMs = 15_000;

/** One way to the file: its link's own address, or with `finding` its address in a stream that stands in. */
interface Attempt {
  finding?: Finding;
  upstream?: Upstream;
  isLate?: boolean;
  error?: HttpError;
}

/** From a failure until new bytes reach the viewer. */
interface Trouble {
  cause: HttpError;
  failed: Attempt;
  ways: AsyncIterator<Attempt>;
  isSeeking?: boolean;
  /** A look-up has found the stream, so its site is alive. */
  hasFound?: boolean;
  isOutOfWays?: boolean;
}

/** Whether a status is the answer to the viewer's `Range` or validators, and so the same at any address. */
const isAboutConditions = (status: number) => status === 304 || status === 412 || status === 416;

/** Whether asking the same address once more may well do. */
const mayPass = ({ code, status }: HttpError) =>
  code === 'UPSTREAM_FAILED' || (code === 'UPSTREAM_STATUS' && status >= 500);

/**
 * As `Upstream`, for a link that lasts. When the site refuses, breaks off or falls silent, it tries other ways to the
 * same bytes, one after another. Its listener sees one unbroken reply, or a new head if the viewer has had nothing yet.
 */
export class LastingUpstream implements Flow {
  #attempts: Attempt[] = [];
  /** The attempt whose reply the listener is getting. */
  #leader?: Attempt;
  #body?: { sink: Sink; seam: Seam };
  #trouble?: Trouble;
  #isPaused = false;
  #isOver = false;

  constructor(
    private readonly link: Address,
    private readonly question: Question,
    private readonly outlet: Outlet,
    private readonly mender: Mender,
    private readonly listener: Listener,
    private readonly viewer: { readonly hasBegun: boolean },
  ) {
    this.#try({ finding: mender.standInFor(link) });
  }

  pause(): void {
    this.#isPaused = true;
    this.#leader?.upstream?.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.#leader?.upstream?.resume();
  }

  drop(): void {
    this.#isOver = true;
    this.#dropAllBut(undefined);
  }

  #dropAllBut(kept: Attempt | undefined): void {
    for (const attempt of this.#attempts) if (attempt !== kept) attempt.upstream?.drop();
    this.#attempts = kept ? [kept] : [];
  }

  get #patienceMs(): number {
    return Math.min(patienceMs, this.outlet.limits.idleMs / 2);
  }

  #try(attempt: Attempt): void {
    this.#attempts.push(attempt);
    if (attempt.finding) this.#locate(attempt, attempt.finding);
    else this.#ask(attempt, this.link);
  }

  #locate(attempt: Attempt, finding: Finding): void {
    const timer = setTimeout(() => this.#late(attempt), this.#patienceMs);
    this.mender
      .locate(this.link, finding, this.outlet)
      .catch(() => undefined)
      .then((address) => {
        clearTimeout(timer);
        if (!address) this.#failed(attempt, new HttpError('UPSTREAM_STATUS', 'The stream no longer has this file.'));
        else if (this.#attempts.includes(attempt)) this.#ask(attempt, address);
      });
  }

  #ask(attempt: Attempt, address: Address): void {
    const { question } = this;
    const { range } = question.conditions ?? {};
    // Another site has other validators for the same bytes.
    const own = attempt.finding ? { ...(range && { range }) } : question.conditions;
    const conditions = this.viewer.hasBegun ? this.#body?.seam.conditions : own;
    const asked = conditions === question.conditions ? question : { ...question, conditions };
    attempt.upstream = new Upstream(address, asked, this.outlet, {
      receive: (head) => this.#receive(attempt, head),
      fail: (error) => this.#failed(attempt, error),
      // A blocking reload is meant to wait.
      silent: (ms) => question.directives || this.#silent(attempt, ms),
    });
  }

  #receive(attempt: Attempt, head: Head): Sink {
    this.mender.setHung(this.link, false);
    if (head.status >= 300 && !isAboutConditions(head.status)) throw statusError(head);
    if (this.viewer.hasBegun) this.#body?.seam.join(head);
    this.#dropAllBut(attempt);
    this.#leader = attempt;
    attempt.isLate = false;
    if (!this.viewer.hasBegun || !this.#body) {
      this.#isPaused = false;
      this.#body = { sink: this.listener.receive(head), seam: new Seam(head) };
    } else if (this.#isPaused) attempt.upstream?.pause();

    const { sink, seam } = this.#body;
    let isNew = seam.isEmpty;
    return {
      write: (chunk) => {
        const fresh = seam.take(chunk);
        if (!fresh.length) return;
        sink.write(fresh);
        if (!this.viewer.hasBegun) return;
        if (isNew) this.mender.witnesses.add(this.link, seam);
        isNew = false;
        if (this.#trouble) this.#recovered(attempt);
      },
      end: () => {
        if (seam.isShort) throw new HttpError('UPSTREAM_FAILED', 'The site sent too little.');
        sink.end();
        if (this.#trouble) this.#recovered(attempt);
      },
    };
  }

  #recovered(attempt: Attempt): void {
    const { cause, failed } = this.#trouble ?? {};
    const { finding } = attempt;
    this.#trouble = undefined;
    attempt.isLate = false;
    this.#dropAllBut(attempt);
    // The site was only slow.
    if (!cause || attempt === failed) return;
    const hasMoved = finding !== failed?.finding;
    if (hasMoved) this.mender.settle(this.link, finding);
    const source = finding?.isSameSource === false ? 'other-source' : 'same-source';
    this.mender.report(hasMoved ? source : 'same-address', cause);
  }

  #silent(attempt: Attempt, ms: number): void {
    if (ms >= this.#patienceMs) this.#late(attempt);
    const trouble = this.#trouble;
    if (trouble?.isOutOfWays && this.#areAllLate && ms >= this.#longestWaitMs(trouble)) this.#giveUp(trouble);
  }

  get #areAllLate(): boolean {
    return this.#attempts.every(({ isLate }) => isLate);
  }

  #longestWaitMs({ hasFound }: Trouble): number {
    const { idleMs } = this.outlet.limits;
    if (hasFound) return idleMs;
    return this.mender.isHung(this.link) ? this.#patienceMs : Math.min(idleMs, Math.max(hangMs, idleMs / 2));
  }

  #giveUp({ cause, hasFound }: Trouble): void {
    this.drop();
    if (cause.code === 'UPSTREAM_TIMEOUT' && !hasFound) this.mender.setHung(this.link, true);
    this.mender.report('failed', cause);
    this.listener.fail(cause);
  }

  #late(attempt: Attempt): void {
    if (attempt.isLate || !this.#attempts.includes(attempt)) return;
    attempt.isLate = true;
    this.#seek(attempt, new HttpError('UPSTREAM_TIMEOUT', 'The site did not answer in time.'));
  }

  #failed(attempt: Attempt, error: HttpError): void {
    if (!this.#attempts.includes(attempt)) return;
    this.#attempts = this.#attempts.filter((other) => other !== attempt);
    attempt.error = error;
    if (error.code === 'UPSTREAM_TOO_LARGE' || isAboutConditions(error.status)) this.listener.fail(error);
    else this.#seek(attempt, error);
  }

  /** Starts the next way, unless one is still within its time. With no way left and none under way, it gives up. */
  async #seek(failed: Attempt, cause: HttpError): Promise<void> {
    this.#trouble ??= { cause, failed, ways: this.#waysAround(failed, cause) };
    const trouble = this.#trouble;
    if (trouble.isSeeking || !this.#areAllLate) return;
    trouble.isSeeking = true;
    const way = await trouble.ways.next().catch(() => undefined);
    trouble.isSeeking = false;
    if (this.#isOver || this.#trouble !== trouble) return;
    if (way && !way.done) {
      trouble.hasFound ||= way.value.finding !== undefined && way.value.finding !== trouble.failed.finding;
      this.#try(way.value);
    } else if (this.#attempts.length) trouble.isOutOfWays = true;
    else this.#giveUp(trouble);
  }

  async *#waysAround({ finding: spent }: Attempt, cause: HttpError): AsyncGenerator<Attempt> {
    const { sought } = this.link.grant;
    if (this.viewer.hasBegun && !this.#body?.seam.isJoinable) return;
    if (mayPass(cause)) yield { finding: spent };
    if (sought && hasPlace(this.link)) {
      for await (const finding of this.mender.find(sought)) {
        if (finding === spent) continue;
        const attempt: Attempt = { finding };
        yield attempt;
        // All viewers arrive there at once, and a site may turn some away.
        if (attempt.error && mayPass(attempt.error)) yield { finding };
      }
    }
    if (spent) yield {};
    // It may be one connection that hangs.
    if (cause.code === 'UPSTREAM_TIMEOUT' && !this.mender.isHung(this.link)) yield { finding: spent };
  }
}
