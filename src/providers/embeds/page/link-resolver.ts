import {
  type EmbedOutput,
  type EmbedScrapeContext,
  type ForeignPlayer,
  type FoundLink,
  failureOf,
  fetchText,
  NotFoundError,
  type Probe,
  probeLink,
  type Reason,
  refererFor,
  shortUrl,
} from '../../../toolkit/index.ts';
import { isManifest } from '../platforms/site.ts';
import { isMediaAddress } from './addresses.ts';
import { type PlatformPlayer, playerAt } from './platform-players.ts';

const maxRequests = 32;
/** For a frame, and for a script, feed or oEmbed reply. The page itself may be as large as the fetcher allows. */
const maxFrameBytes = 4 * 1024 * 1024;
const maxFileBytes = 2 * 1024 * 1024;
const maxNotes = 100;
const maxPlayers = 20;

/** What a link turned out to be: another embed's video, or something that was fetched. */
export type ResolvedLink = { output?: EmbedOutput } & Partial<FoundLink>;

/** A page, or a IIIF manifest. */
export const isDocument = ({ signature, text }: Probe): boolean => signature === 'html' || isManifest(text);

/** Why a link or a part of the page gave no video. */
interface Note {
  reason: Reason;
  status?: number;
  code?: string;
}

const refusals: Reason[] = ['drm', 'needs-credentials'];
/** The first of these that was noted is the reason for the whole search. */
const reasonPriority: Reason[] = [...refusals, 'needs-proxy', 'unsupported', 'dead-link'];

/** Makes the requests of one search within its limit, and notes why links gave no video. */
export class LinkResolver {
  readonly #resolvedLinks = new Map<string, Promise<ResolvedLink | undefined>>();
  readonly #notes = new Map<string, Note>();
  readonly #players = new Map<string, PlatformPlayer>();
  /** A player of the page's own, in which no stream was found. An app can still show it. */
  unknownPlayer?: ForeignPlayer;
  /** The page itself is the first. */
  #requests = 1;

  constructor(private readonly ctx: EmbedScrapeContext) {
    this.#resolvedLinks.set(ctx.url, Promise.resolve(undefined));
  }

  /** The page's video was found, but cannot be had. Any other would be the wrong one. */
  get hasUnavailableVideo(): boolean {
    return this.#players.size > 0 || [...this.#notes.values()].some(({ reason }) => refusals.includes(reason));
  }

  note(what: string, reason: Reason = 'not-found', details?: Omit<Note, 'reason'>): undefined {
    if (this.#notes.size < maxNotes || refusals.includes(reason)) this.#notes.set(what, { ...details, reason });
  }

  notePlayer(player: PlatformPlayer): undefined {
    if (this.#players.size < maxPlayers && !this.#players.has(player.key)) this.#players.set(player.key, player);
    if (!player.hasEmbed) this.note(`it has a ${player.name} player, for which there is no embed`, 'unsupported');
  }

  /** One broken block or dead link becomes a note, and hides nothing else. */
  async tryOrNote<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (this.ctx.signal.aborted) throw error;
      const { message, reason, isFault, status, code } = failureOf(error);
      return this.note(message, isFault ? 'dead-link' : reason, { status, code });
    }
  }

  /** The error for a search that found nothing. */
  failure(): NotFoundError {
    const notes = [...this.#notes];
    const reason = reasonPriority.find((one) => notes.some(([, its]) => its.reason === one)) ?? 'not-found';
    const told = notes.sort(([, a], [, b]) => Number(b.reason === reason) - Number(a.reason === reason));
    const { status, code } = (reason !== 'not-found' && told[0]?.[1]) || {};
    const seen = told.slice(0, 5).map(([what]) => what);
    if (!seen.length) seen.push('it has no video element, video metadata or known player');
    const players = Array.from(this.#players.values(), ({ name, url }) => ({ name, url }));
    if (!players.length && this.unknownPlayer) players.push(this.unknownPlayer);
    const details = { players, status, code };
    return new NotFoundError(`no video on ${shortUrl(this.ctx.url)}: ${seen.join('; ')}`, reason, details);
  }

  async fetchText(url: string, from: string): Promise<string> {
    this.#countRequest();
    return fetchText(this.ctx, url, { headers: { Referer: refererFor(from, url) }, maxBytes: maxFileBytes });
  }

  /** What a link of the page `from` serves. Each address is asked about once. */
  resolve(url: string, from: string, expectMedia: boolean): Promise<ResolvedLink | undefined> {
    const resolved =
      this.#resolvedLinks.get(url) ?? this.tryOrNote(() => this.#lookUp(url, refererFor(from, url), expectMedia));
    this.#resolvedLinks.set(url, resolved);
    return resolved;
  }

  #countRequest(): void {
    if (++this.#requests > maxRequests)
      throw new NotFoundError(`the search stopped at its limit of ${maxRequests} requests`);
  }

  async #lookUp(url: string, referer: string, expectMedia: boolean): Promise<ResolvedLink | undefined> {
    const player = playerAt(url);
    if (player && !player.hasEmbed && this.#requests >= maxRequests) return this.notePlayer(player);
    this.#countRequest();
    let isRefused = false;
    const output = await this.tryOrNote(() =>
      this.ctx.delegate(url, referer).catch((error) => {
        isRefused = refusals.includes(failureOf(error).reason);
        throw error;
      }),
    );
    if (output) return { output };
    // Where the engine lacks a platform's embed, its manifests are links like any other. Cloudflare's must not be.
    const isPlainMedia = player && !isRefused && isMediaAddress(url) && player.name !== 'Cloudflare Stream';
    if (player && !isPlainMedia) return this.notePlayer(player);
    if (isRefused) return undefined;
    if (expectMedia) return this.#probeMedia(url, referer);
    const headers = { Referer: referer };
    return { probe: await this.#probe(url, { headers }), preferredHeaders: headers };
  }

  /** Media is tried bare first, because a stream that needs no headers can play in a browser without a proxy. */
  async #probeMedia(url: string, Referer: string): Promise<ResolvedLink> {
    const bare = await this.#probe(url, { credentials: 'omit' }).catch(() => undefined);
    if (bare && !/^(?:html|text|image|empty|binary)$/.test(bare.signature))
      return { probe: bare, preferredHeaders: { Referer } };
    this.#countRequest();
    const headers = { Referer, Origin: new URL(Referer).origin };
    const probe = await this.#probe(url, { headers });
    const Cookie = this.ctx.cookieFor(url);
    return { probe, headers: { ...headers, ...(Cookie && { Cookie }) } };
  }

  #probe(url: string, options: Parameters<typeof probeLink>[2]): Promise<Probe> {
    return probeLink(this.ctx, url, { ...options, readText: true, maxBytes: maxFrameBytes }).catch((error) => {
      // A frame that wants a sign-in is no refusal of the page's video.
      const { reason, message, status } = failureOf(error);
      throw reason === 'needs-credentials' ? new NotFoundError(message, 'dead-link', { status }) : error;
    });
  }
}
