import { outlineOf } from '../../../formats/hls/outline.ts';
import { rewritePlaylist } from '../../../formats/hls/rewrite.ts';
import { headersOf, type Qualities, streamUrl } from '../../../model/stream.ts';
import { BoundedCache } from '../../../util/bounded-cache.ts';
import { monotonicNow } from '../../../util/clock.ts';
import { makePacer } from '../../../util/yielding.ts';
import { fetchDocument, playlistIn } from '../../documents.ts';
import { HttpError } from '../../errors.ts';
import {
  type Address,
  type Grant,
  ownCopy,
  type Replacement,
  type ReplacementFinder,
  type Target,
} from '../../grant.ts';
import { accessTo } from '../../links.ts';
import { captionId, isLiveId, noStableId, stableIdsIn } from '../../stable-ids.ts';
import type { UpstreamContext } from '../../upstream.ts';
import { ByteSamples, type Located } from './byte-samples.ts';

export type FailoverOutcome = 'same-address' | 'same-source' | 'other-source' | 'failed';

/** The files of one playlist by their stable ids, and the grant under which to ask for them. */
interface PlaylistIndex {
  targets: Map<string, Target>;
  access: Pick<Grant, 'headers' | 'home' | 'cookies'>;
  segments: number;
  /** Characters of addresses. */
  size: number;
}

/** The least time before a playlist is read again, when it failed, or when it is live and lacks a segment. */
const rereadMs = 1000;
/** How long a stream counts as hung, unless its site answers. */
const hungMs = 30_000;

const idsOf = ({ target, grant }: Address): string[] =>
  target.place === undefined ? (grant.route ?? []) : [...(grant.route ?? []), target.place];

/** Whether the file can be recognised in a replacement stream. */
export const hasStableId = (address: Address): boolean => !idsOf(address).includes(noStableId);

async function readIndex(address: Address, context: UpstreamContext, isLive: boolean): Promise<PlaylistIndex> {
  const document = await fetchDocument(address, context);
  const text = await playlistIn(document, context);
  const { headers, home, cookies } = document.head.address.grant;
  const index: PlaylistIndex = { targets: new Map(), access: { headers, home, cookies }, segments: 0, size: 0 };
  const idOf = stableIdsIn(text, outlineOf(text), isLive);
  const options = { url: document.head.url.href, imports: address.target.variables };
  const pieces = rewritePlaylist(text, options, (links, variables) =>
    links.map((link) => {
      index.targets.set(idOf(link), { url: link.url, kind: link.kind, variables });
      if (link.role === 'segment') index.segments++;
      index.size += link.url.length + 100;
      return '';
    }),
  );
  const pace = makePacer();
  for (const _ of pieces) await pace();
  return index;
}

/** Knows which streams have moved, and finds a link's file in the replacement for its stream. */
export class StreamRelocator {
  readonly samples = new ByteSamples();
  /** By `Grant.stream`: the time until which it counts as hung. */
  readonly #hung = new BoundedCache<string, number>(2000);
  /** By `Grant.stream`. */
  readonly #replacements = new BoundedCache<string, Replacement>(2000);
  readonly #indexes = new BoundedCache<string, { at: number; index: Promise<PlaylistIndex> }>(64 * 1024 * 1024);
  readonly #ids = new WeakMap<Replacement, number>();
  #lastId = 0;

  constructor(
    readonly find: ReplacementFinder,
    readonly report: (outcome: FailoverOutcome, cause: HttpError) => void,
  ) {}

  /** The replacement to try first, if any. A live segment needs none: its address is from the latest reload. */
  replacementFor(link: Address): Replacement | undefined {
    const replacement = this.#replacements.get(link.grant.stream ?? '');
    return replacement && hasStableId(link) && !isLiveId(link.target.place ?? '') ? replacement : undefined;
  }

  /** Sends all later requests for the stream to `replacement`, or without one to their own addresses. */
  switchTo({ target, grant: { stream = '' } }: Address, replacement: Replacement | undefined): void {
    replacement?.confirm();
    // Captions often lie on another host, and say nothing about the film's own host.
    if (target.kind === 'caption') return;
    if (replacement) this.#replacements.set(stream, replacement);
    else this.#replacements.delete(stream);
  }

  /** Whether a request for the stream has recently timed out. */
  isHung({ grant: { stream = '' } }: Address): boolean {
    return (this.#hung.get(stream) ?? 0) > monotonicNow();
  }

  setHung(link: Address, isHung: boolean): void {
    const { stream = '' } = link.grant;
    if (!isHung) this.#hung.delete(stream);
    else if (link.target.kind !== 'caption' && !this.isHung(link)) this.#hung.set(stream, monotonicNow() + hungMs);
  }

  /**
   * Where `replacement` has the file of a link. Rejects if it lacks the file, or may have other bytes.
   * With `namesVersion` the viewer's own validator decides that, as long as it is the same site's.
   */
  async locate(
    link: Address,
    replacement: Replacement,
    context: UpstreamContext,
    namesVersion: boolean,
  ): Promise<Address> {
    const walk = (to: Address) => this.#walk(to, replacement, context);
    const address = await walk(link);
    if (!address) throw new HttpError('UPSTREAM_STATUS', 'The stream no longer has this file.');
    const isUpToViewer = namesVersion && replacement.copyId === ownCopy && link.target.place === undefined;
    if (!isUpToViewer) await this.samples.check(link, replacement, context, walk);
    return address;
  }

  async #walk(link: Address, replacement: Replacement, context: UpstreamContext): Promise<Located | undefined> {
    const { stream, part } = replacement;
    let grant: Grant = { ...link.grant, ...accessTo(streamUrl(stream), headersOf(stream)), cookies: undefined };
    if (link.target.kind === 'caption') {
      const caption = stream.captions.find((one) => captionId(stream, one) === link.target.place);
      return caption && { target: { ...link.target, url: caption.url }, grant };
    }

    const url = stream.type === 'hls' ? stream.playlist : stream.qualities[part as Qualities]?.url;
    let target: Target | undefined = url ? { url, kind: link.target.kind } : undefined;
    let index: PlaylistIndex | undefined;
    for (const id of idsOf(link)) {
      index = target && (await this.#index(replacement, { target, grant }, context, id));
      [target, grant] = [index?.targets.get(id), { ...grant, ...index?.access }];
    }
    return target && { target, grant, segments: index?.segments };
  }

  /** The playlist in which to look for `id`. It is read once for all viewers. */
  async #index(
    replacement: Replacement,
    address: Address,
    context: UpstreamContext,
    id: string,
  ): Promise<PlaylistIndex> {
    if (!this.#ids.has(replacement)) this.#ids.set(replacement, ++this.#lastId);
    const isLive = isLiveId(id);
    const key = `${this.#ids.get(replacement)} ${isLive} ${address.target.url}`;
    const known = this.#indexes.get(key);
    const index = await known?.index.catch(() => undefined);
    const isGood = index && (!isLive || index.targets.has(id));
    if (known && (isGood || monotonicNow() - known.at < rereadMs)) return known.index;

    let reading = this.#indexes.get(key);
    if (!reading || reading === known) {
      const entry = { at: monotonicNow(), index: readIndex(address, context, isLive) };
      reading = this.#indexes.set(key, entry, key.length + 1000);
      entry.index.then(
        ({ size }) => this.#indexes.set(key, entry, size),
        () => Object.assign(entry, { at: monotonicNow() }),
      );
    }
    return reading.index;
  }
}
