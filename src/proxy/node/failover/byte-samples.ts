// A fingerprint covers a stream's start. Two copies may agree there and differ further in, as when two films open with
// the same logo. So a replacement must also have the bytes that viewers were last sent.

import { BoundedCache } from '../../../util/bounded-cache.ts';
import { statusError } from '../../documents.ts';
import type { Address, Grant, Replacement } from '../../grant.ts';
import { Upstream, type UpstreamContext } from '../../upstream.ts';
import { ByteMismatch, type ResumePoint } from './resume-point.ts';

const limits = {
  streams: 500,
  repliesOfEach: 3,
  /** How much to read of a site that ignores `Range`. */
  readBytes: 16 * 1024 * 1024,
  silentMs: 3000,
};

const keys = new WeakMap<Grant, string>();

/** Names a file stream, or one playlist of an HLS stream. Every segment needs it, so it is built once. */
function keyOf({ grant }: Address): string {
  let key = keys.get(grant);
  if (!key) {
    key = `${grant.stream} ${grant.home} ${grant.route ?? ''}`;
    keys.set(grant, key);
  }
  return key;
}

/** Whether the file at `address` differs from the last bytes before `resumePoint`. False if it cannot be read. */
function differsAt(resumePoint: ResumePoint, address: Address, context: UpstreamContext): Promise<boolean> {
  return new Promise((resolve) => {
    let read = 0;
    function stop() {
      upstream.abort();
      resolve(false);
    }
    const upstream: Upstream = new Upstream(address, { method: 'GET', conditions: resumePoint.conditions }, context, {
      receive(head) {
        if (head.status >= 300) throw head.status === 416 ? new ByteMismatch() : statusError(head);
        resumePoint.join(head);
        return {
          write(chunk) {
            resumePoint.take(chunk);
            read += chunk.length;
            if (!resumePoint.isRepeating || read > limits.readBytes) stop();
          },
          end: stop,
        };
      },
      fail: (error) => resolve(error instanceof ByteMismatch),
      silent: (ms) => ms >= limits.silentMs && stop(),
    });
  });
}

/** The last few replies of each stream that this process has relayed. */
export class ByteSamples {
  readonly #replies = new BoundedCache<string, Array<{ link: Address; resumePoint: ResumePoint }>>(limits.streams);
  readonly #verdicts = new WeakMap<Replacement, Map<string, Promise<boolean>>>();

  add(link: Address, resumePoint: ResumePoint): void {
    // A stream with no fingerprint is only ever replaced from its own source, and its bytes are not compared.
    if (link.target.kind !== 'file' || !link.grant.sought?.fingerprint || !resumePoint.isJoinable) return;
    const key = keyOf(link);
    const replies = this.#replies.get(key) ?? this.#replies.set(key, []);
    if (replies.push({ link, resumePoint }) > limits.repliesOfEach) replies.shift();
  }

  /** Whether `replacement` differs from what was sent of the link's file or playlist. It is checked once for all viewers. */
  differs(
    link: Address,
    replacement: Replacement,
    context: UpstreamContext,
    locate: (link: Address) => Promise<Address | undefined>,
  ): Promise<boolean> {
    const key = keyOf(link);
    const verdicts = this.#verdicts.get(replacement) ?? new Map<string, Promise<boolean>>();
    const ask = async ({ link, resumePoint }: { link: Address; resumePoint: ResumePoint }) => {
      const address = await locate(link).catch(() => undefined);
      return address !== undefined && differsAt(resumePoint.copy(), address, context);
    };
    const verdict =
      verdicts.get(key) ?? Promise.all((this.#replies.get(key) ?? []).map(ask)).then((all) => all.includes(true));
    this.#verdicts.set(replacement, verdicts.set(key, verdict));
    return verdict;
  }
}
