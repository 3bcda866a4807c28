// A fingerprint covers a stream's start. Two copies may agree there and differ further in, as behind the same opening
// logo. So a copy must also have the bytes that viewers were last sent, before it may stand in.

import { BoundedCache } from '../../../util/bounded-cache.ts';
import { statusError } from '../../documents.ts';
import type { Address, Finding, Grant } from '../../grant.ts';
import { type Outlet, Upstream } from '../../upstream.ts';
import { OtherBytes, type Seam } from './seam.ts';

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

/** Whether the file at `address` shows other bytes than the last that passed `seam`. One that fails shows none. */
function contradicts(seam: Seam, address: Address, outlet: Outlet): Promise<boolean> {
  return new Promise((resolve) => {
    let read = 0;
    function stop() {
      upstream.drop();
      resolve(false);
    }
    const upstream: Upstream = new Upstream(address, { method: 'GET', conditions: seam.conditions }, outlet, {
      receive(head) {
        if (head.status >= 300) throw head.status === 416 ? new OtherBytes() : statusError(head);
        seam.join(head);
        return {
          write(chunk) {
            seam.take(chunk);
            read += chunk.length;
            if (!seam.isRepeating || read > limits.readBytes) stop();
          },
          end: stop,
        };
      },
      fail: (error) => resolve(error instanceof OtherBytes),
      silent: (ms) => ms >= limits.silentMs && stop(),
    });
  });
}

/** The last few replies of each stream that this process has relayed. */
export class Witnesses {
  readonly #replies = new BoundedCache<string, Array<{ link: Address; seam: Seam }>>(limits.streams);
  readonly #verdicts = new WeakMap<Finding, Map<string, Promise<boolean>>>();

  add(link: Address, seam: Seam): void {
    // A stream with no fingerprint is not held to its bytes.
    if (link.target.kind !== 'file' || !link.grant.sought?.fingerprint || !seam.isJoinable) return;
    const key = keyOf(link);
    const replies = this.#replies.get(key) ?? this.#replies.set(key, []);
    if (replies.push({ link, seam }) > limits.repliesOfEach) replies.shift();
  }

  /** Whether `finding` differs from what was sent of the link's file or playlist. It is asked once for all viewers. */
  refute(
    link: Address,
    finding: Finding,
    outlet: Outlet,
    locate: (link: Address) => Promise<Address | undefined>,
  ): Promise<boolean> {
    const key = keyOf(link);
    const verdicts = this.#verdicts.get(finding) ?? new Map<string, Promise<boolean>>();
    const ask = async ({ link, seam }: { link: Address; seam: Seam }) => {
      const address = await locate(link).catch(() => undefined);
      return address !== undefined && contradicts(seam.copy(), address, outlet);
    };
    const verdict =
      verdicts.get(key) ?? Promise.all((this.#replies.get(key) ?? []).map(ask)).then((all) => all.includes(true));
    this.#verdicts.set(finding, verdicts.set(key, verdict));
    return verdict;
  }
}
