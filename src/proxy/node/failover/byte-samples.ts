// A fingerprint covers a stream's start. Two copies may agree there and differ further in, as when two films open with
// the same logo. So a replacement must also have the bytes that viewers were last sent.

import { BoundedCache } from '../../../util/bounded-cache.ts';
import { statusError } from '../../documents.ts';
import { HttpError } from '../../errors.ts';
import { type Address, ownCopy, type Replacement } from '../../grant.ts';
import type { ReplyHeaders } from '../../headers.ts';
import { isLiveId, segmentNumberOf } from '../../stable-ids.ts';
import { Upstream, type UpstreamContext } from '../../upstream.ts';
import { ByteMismatch, type ResumePoint } from './resume-point.ts';

const limits = {
  streams: 500,
  repliesOfEach: 4,
  /** How much to read of a site that ignores `Range`. */
  readBytes: 16 * 1024 * 1024,
  silentMs: 3000,
};

/** What different works may have in common: this share of a stream, up to so many segments or bytes. */
const opening = { share: 0.3, segments: 50, bytes: 64 * 1024 * 1024 };

/** A reply that was relayed, or still is. */
interface Sample {
  link: Address;
  resumePoint: ResumePoint;
}

/** A file in a replacement, and how many segments its playlist has. */
export type Located = Address & { segments?: number };

/** Gives nothing if the replacement lacks the link's file, and rejects if its playlist cannot be read. */
type Locate = (link: Address) => Promise<Located | undefined>;

const isLive = ({ target }: Address) => isLiveId(target.place ?? '');
const routeOf = ({ grant }: Address) => `${grant.route ?? ''}`;
const notCompared = () => new HttpError('UPSTREAM_FAILED', 'Nothing shows that the other copy has the same bytes.');

/** How far into its stream a sample is, in bytes for a file and in segments for a playlist. */
const depthOf = ({ link: { target }, resumePoint }: Sample): number =>
  target.place === undefined ? resumePoint.position : segmentNumberOf(target.place);

function isPastOpening(sample: Sample, { segments }: Located): boolean {
  const [length, most] = segments ? [segments, opening.segments] : [sample.resumePoint.size, opening.bytes];
  return depthOf(sample) >= most || depthOf(sample) >= length * opening.share;
}

/** Resolves if the file at `address` has the sample's last bytes. Rejects with `ByteMismatch` if it has others. */
function compare(
  { link, resumePoint: sent }: Sample,
  address: Address,
  { copyId }: Replacement,
  context: UpstreamContext,
) {
  const resumePoint = sent.copy();
  return new Promise<void>((resolve, reject) => {
    let read = 0;
    const giveUp = () => upstream.fail(notCompared());
    const upstream: Upstream = new Upstream(address, { method: 'GET', conditions: resumePoint.conditions }, context, {
      receive(head) {
        if (head.status >= 300) throw head.status === 416 ? new ByteMismatch() : statusError(head);
        // The validators of an earlier segment say nothing about the one that is asked for.
        resumePoint.join(head, link.target.place === undefined ? copyId : undefined);
        return {
          write(chunk) {
            resumePoint.take(chunk);
            read += chunk.length;
            if (!resumePoint.isRepeating) {
              upstream.abort();
              resolve();
            } else if (read > limits.readBytes) giveUp();
          },
          end: giveUp,
        };
      },
      fail: reject,
      silent: (ms) => ms >= limits.silentMs && giveUp(),
    });
  });
}

/** The last few replies of each stream that this process has relayed, and the one that reached furthest. */
export class ByteSamples {
  /** By `Grant.stream`. */
  readonly #streams = new BoundedCache<string, { recent: Sample[]; furthest?: Sample }>(limits.streams);
  readonly #verdicts = new WeakMap<Replacement, Map<string, Promise<void>>>();

  add(link: Address, resumePoint: ResumePoint): void {
    if (link.target.kind !== 'file' || !resumePoint.isJoinable) return;
    const { stream = '' } = link.grant;
    const kept = this.#streams.use(stream) ?? this.#streams.set(stream, { recent: [] });
    const oldest = kept.recent.push({ link, resumePoint }) > limits.repliesOfEach && kept.recent.shift();
    if (oldest && depthOf(oldest) > (kept.furthest ? depthOf(kept.furthest) : 0)) kept.furthest = oldest;
  }

  #samplesOf({ grant: { stream = '' } }: Address): Sample[] {
    const { recent = [], furthest } = this.#streams.get(stream) ?? {};
    return furthest ? [furthest, ...recent] : recent;
  }

  /** The headers with which the link's file was lately sent. */
  headersOf(link: Address): ReplyHeaders[] {
    return this.#samplesOf(link)
      .filter((sample) => sample.link.target.place === link.target.place && routeOf(sample.link) === routeOf(link))
      .map(({ resumePoint }) => resumePoint.head.headers);
  }

  /**
   * Rejects unless `replacement` may stand in for the link's stream. It must have every sample that can be found in it,
   * and one of those must be proof where its source does not vouch for it. All viewers share one comparison.
   */
  check(link: Address, replacement: Replacement, context: UpstreamContext, locate: Locate): Promise<void> {
    const key = isLive(link) ? `${link.grant.stream} ${routeOf(link)}` : `${link.grant.stream}`;
    const verdicts = this.#verdicts.get(replacement) ?? new Map<string, Promise<void>>();
    let verdict = verdicts.get(key);
    if (!verdict) {
      verdict = this.#compareAll(link, replacement, context, locate);
      this.#verdicts.set(replacement, verdicts.set(key, verdict));
      // What could not be compared is compared again for the next request.
      verdict.catch((error) => error instanceof ByteMismatch || verdicts.delete(key));
    }
    return verdict;
  }

  async #compareAll(link: Address, replacement: Replacement, context: UpstreamContext, locate: Locate): Promise<void> {
    const located = await Promise.all(
      this.#samplesOf(link).map(async (sample) => ({ sample, address: await locate(sample.link) })),
    );
    const pairs = located.flatMap(({ sample, address }) => (address ? [{ sample, address }] : []));
    // A new token may number a live playlist in another way. An earlier segment under its old number shows that it does not.
    const hasProof = isLive(link)
      ? pairs.some(({ sample }) => isLive(sample.link) && routeOf(sample.link) === routeOf(link))
      : replacement.copyId === ownCopy || pairs.some(({ sample, address }) => isPastOpening(sample, address));
    if (!hasProof) throw notCompared();
    await Promise.all(pairs.map(({ sample, address }) => compare(sample, address, replacement, context)));
  }
}
