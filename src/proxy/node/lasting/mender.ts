import { outlineOf } from '../../../formats/hls/outline.ts';
import { rewritePlaylist } from '../../../formats/hls/rewrite.ts';
import { headersOf, type Qualities, streamUrl } from '../../../model/stream.ts';
import { BoundedCache } from '../../../util/bounded-cache.ts';
import { makePacer } from '../../../util/yielding.ts';
import { fetchDocument, playlistIn } from '../../documents.ts';
import type { HttpError } from '../../errors.ts';
import type { Address, Finder, Finding, Grant, Target } from '../../grant.ts';
import { accessTo } from '../../links.ts';
import { captionPlace, isLivePlace, noPlace, placesIn } from '../../places.ts';
import type { Outlet } from '../../upstream.ts';
import { Witnesses } from './witnesses.ts';

export type MendingOutcome = 'same-address' | 'same-source' | 'other-source' | 'failed';

/** The files of one playlist by their places, and the grant under which to ask for them. */
interface Listing {
  targets: Map<string, Target>;
  access: Pick<Grant, 'headers' | 'home' | 'cookies'>;
  /** Characters of addresses. */
  size: number;
}

/** How long a playlist that was read is believed when it failed, or when it is live and lacks a segment. */
const rereadMs = 1000;
/** How long a stream counts as hung, unless its site answers. */
const hungMs = 30_000;

const placesOf = ({ target, grant }: Address): string[] =>
  target.place === undefined ? (grant.route ?? []) : [...(grant.route ?? []), target.place];

/** Whether the file can be told in a stream that has been found again. */
export const hasPlace = (address: Address): boolean => !placesOf(address).includes(noPlace);

async function readListing(address: Address, outlet: Outlet, isLive: boolean): Promise<Listing> {
  const document = await fetchDocument(address, outlet);
  const text = await playlistIn(document, outlet);
  const { headers, home, cookies } = document.head.address.grant;
  const listing: Listing = { targets: new Map(), access: { headers, home, cookies }, size: 0 };
  const placeOf = placesIn(text, outlineOf(text), isLive);
  const options = { url: document.head.url.href, imports: address.target.variables };
  const pieces = rewritePlaylist(text, options, (links, variables) =>
    links.map((link) => {
      listing.targets.set(placeOf(link), { url: link.url, kind: link.kind, variables });
      listing.size += link.url.length + 100;
      return '';
    }),
  );
  const pace = makePacer();
  for (const _ of pieces) await pace();
  return listing;
}

/** Knows which streams have moved, and finds a link's file in the stream that stands in for its own. */
export class Mender {
  readonly witnesses = new Witnesses();
  /** By `Grant.stream`: until when. */
  readonly #hung = new BoundedCache<string, number>(2000);
  /** By `Grant.stream`. */
  readonly #standIns = new BoundedCache<string, Finding>(2000);
  readonly #listings = new BoundedCache<string, { at: number; listing: Promise<Listing> }>(64 * 1024 * 1024);
  readonly #ids = new WeakMap<Finding, number>();
  #lastId = 0;

  constructor(
    readonly find: Finder,
    readonly report: (outcome: MendingOutcome, cause: HttpError) => void,
  ) {}

  /** Where to ask first, if not at the link's own address. That of a live segment is fresh from its last reload. */
  standInFor(link: Address): Finding | undefined {
    const finding = this.#standIns.get(link.grant.stream ?? '');
    return finding && hasPlace(link) && !isLivePlace(link.target.place ?? '') ? finding : undefined;
  }

  /** Sends all later requests for the stream to `finding`, or without one to their own addresses. */
  settle({ target, grant: { stream = '' } }: Address, finding: Finding | undefined): void {
    finding?.confirm();
    // Captions often lie on another host, and say nothing of where the film is to be had.
    if (target.kind === 'caption') return;
    if (finding) this.#standIns.set(stream, finding);
    else this.#standIns.delete(stream);
  }

  /** Whether a request for the stream has lately waited for its site in vain. */
  isHung({ grant: { stream = '' } }: Address): boolean {
    return (this.#hung.get(stream) ?? 0) > Date.now();
  }

  setHung(link: Address, isHung: boolean): void {
    const { stream = '' } = link.grant;
    if (!isHung) this.#hung.delete(stream);
    else if (link.target.kind !== 'caption' && !this.isHung(link)) this.#hung.set(stream, Date.now() + hungMs);
  }

  /** Where `finding` has the file of a link, if it has it, and with the same bytes as far as can be told. */
  async locate(link: Address, finding: Finding, outlet: Outlet): Promise<Address | undefined> {
    const walk = (to: Address) => this.#walk(to, finding, outlet);
    const address = await walk(link);
    if (!address || link.target.kind !== 'file') return address;
    return (await this.witnesses.refute(link, finding, outlet, walk)) ? undefined : address;
  }

  async #walk(link: Address, finding: Finding, outlet: Outlet): Promise<Address | undefined> {
    const { stream, part } = finding;
    let grant: Grant = { ...link.grant, ...accessTo(streamUrl(stream), headersOf(stream)), cookies: undefined };
    if (link.target.kind === 'caption') {
      const caption = stream.captions.find((one) => captionPlace(stream, one) === link.target.place);
      return caption && { target: { ...link.target, url: caption.url }, grant };
    }

    const url = stream.type === 'hls' ? stream.playlist : stream.qualities[part as Qualities]?.url;
    let target: Target | undefined = url ? { url, kind: link.target.kind } : undefined;
    for (const place of placesOf(link)) {
      const listing: Listing | undefined = target && (await this.#listing(finding, { target, grant }, outlet, place));
      [target, grant] = [listing?.targets.get(place), { ...grant, ...listing?.access }];
    }
    return target && { target, grant };
  }

  /** The playlist in which to look for `place`. It is read once for all viewers. */
  async #listing(finding: Finding, address: Address, outlet: Outlet, place: string): Promise<Listing | undefined> {
    if (!this.#ids.has(finding)) this.#ids.set(finding, ++this.#lastId);
    const isLive = isLivePlace(place);
    const key = `${this.#ids.get(finding)} ${isLive} ${address.target.url}`;
    const known = this.#listings.get(key);
    const listing = await known?.listing.catch(() => undefined);
    const isGood = listing && (!isLive || listing.targets.has(place));
    if (isGood || (known && Date.now() - known.at < rereadMs)) return listing;

    let reading = this.#listings.get(key);
    if (!reading || reading === known) {
      const entry = { at: Date.now(), listing: readListing(address, outlet, isLive) };
      reading = this.#listings.set(key, entry, key.length + 1000);
      entry.listing.then(
        ({ size }) => this.#listings.set(key, entry, size),
        () => Object.assign(entry, { at: Date.now() }),
      );
    }
    return reading.listing;
  }
}
