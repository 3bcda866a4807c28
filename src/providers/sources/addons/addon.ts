import type * as v from 'valibot';
import {
  type Caption,
  type Client,
  containerOf,
  corsFlags,
  fetchJson,
  fileStream,
  flags,
  hlsStream,
  makeSourcerer,
  mediaStream,
  qualityOf,
  type RequestOptions,
  type ScrapeContext,
  type ScrapeMedia,
  type Setting,
  type SourceResult,
  type Sourcerer,
  type Stream,
  type StreamOptions,
} from '../../../toolkit/index.ts';
import type { InstanceOptions } from '../common.ts';

export interface AddonOptions extends InstanceOptions {
  /** The address of the manifest, or of an OMSS backend. */
  url: string;
}

type AddonSettings = { url: Setting & { type: 'url'; required: true } };

export type Context = ScrapeContext<AddonSettings>;

/** Marks a request from another engine. A server answers it without its own add-ons, so that two cannot loop. */
export const hopHeader = 'x-dowser-hop';

const maxStreams = 12;
const maxCaptions = 200;
export const manifestTtl = { ttlMs: 3_600_000 };

/**
 * Runs `work` without the app's CORS proxy. The protocols demand CORS of an add-on, and the proxy may not be allowed to
 * reach it, as when the two are one server. Only what the browser then refuses is tried through the proxy.
 */
const directly = <C extends Client, T>(ctx: C, work: (ctx: C) => Promise<T>): Promise<T> =>
  work({ ...ctx, proxiedFetcher: ctx.fetcher }).catch((error) => {
    if (error?.code !== 'cors' || ctx.proxiedFetcher === ctx.fetcher) throw error;
    return work(ctx).catch((other) => Promise.reject(other?.reason === 'proxy-failed' ? error : other));
  });

/** For reading a link in an add-on's reply: directly if the add-on serves it itself, and else as any site's. */
export const atLink = <T>(ctx: Context, url: string, work: (ctx: Context) => Promise<T>): Promise<T> =>
  new URL(url).origin === new URL(ctx.settings.url).origin ? directly(ctx, work) : work(ctx);

/** An add-on is not trusted, so its replies get a schema, a size limit and a deadline. */
export const askAddon = <S extends v.GenericSchema>(
  ctx: Client,
  schema: S,
  url: string,
  options: RequestOptions = {},
) =>
  directly(ctx, (own) =>
    fetchJson(own, schema, url, {
      // A page is no server and cannot be part of a loop, and add-ons refuse the header in their CORS preflight.
      headers: globalThis.location?.origin ? {} : { [hopHeader]: '1' },
      maxBytes: 2 * 1024 * 1024,
      timeoutMs: 15_000,
      retries: 1,
      ...options,
    }),
  );

/** What the sources for the three protocols have in common. `url` is the add-on's base. */
export function addonSource(
  { url, id, name, rank = 100 }: AddonOptions & { id: string; name: string },
  scrape: (ctx: Context & { media: ScrapeMedia }) => Promise<SourceResult>,
  healthCheck: (ctx: Context) => Promise<unknown>,
): Sourcerer {
  // A path is often the user's configuration of the add-on, with keys in it.
  const settings: AddonSettings = {
    url: { type: 'url', required: true, default: url, secret: /^[^/]*\/\/[^/]+\/./.test(url) },
  };
  return makeSourcerer({
    id,
    name,
    rank,
    // The protocols demand CORS of the add-on. Whether its streams allow it is found out for each.
    flags: [flags.CORS_ALLOWED],
    remote: true,
    worksById: true,
    settings,
    scrapeMovie: scrape,
    scrapeShow: scrape,
    healthCheck,
  });
}

/** An offer that states no quality is most often neither the best nor the worst. */
const qualityOrder = ['4k', '1080', '720', 'unknown', '480', '360'];

/** The offers that are worth trying, best quality first and else in the add-on's order. Each one's id is its index in the add-on's list. */
export const bestOffers = <T extends { quality?: string }>(offers: T[]): Array<T & { id: string }> =>
  offers
    .map((offer, at) => ({
      offer: { ...offer, id: `${at}` },
      order: qualityOrder.indexOf(qualityOf(offer.quality?.slice(0, 500))),
    }))
    .sort((a, b) => a.order - b.order)
    .slice(0, maxStreams)
    .map(({ offer }) => offer);

/** Of more captions than any menu shows, every language keeps its first, then its second, and so on. */
export function bestCaptions(captions: Caption[]): Caption[] {
  if (captions.length <= maxCaptions) return captions;
  const counts = new Map<string, number>();
  const ordered = captions.map((caption) => {
    const order = counts.get(caption.language) ?? 0;
    counts.set(caption.language, order + 1);
    return { caption, order };
  });
  return ordered
    .sort((a, b) => a.order - b.order)
    .slice(0, maxCaptions)
    .map(({ caption }) => caption);
}

/** A stream from a link whose kind is given, or shown by its extension, or else told by its bytes. */
export async function linkStream(
  ctx: Context,
  url: string,
  options: StreamOptions,
  hints: { kind?: string; quality?: string } = {},
): Promise<Stream> {
  const kind = (hints.kind ?? /\.(\w{1,6})$/.exec(new URL(url).pathname)?.[1] ?? '').toLowerCase();
  const [container, label] = [containerOf(kind), hints.quality?.slice(0, 500)];
  let stream: Stream;
  if (container || kind === 'hls' || kind === 'm3u8') {
    const all = { ...options, flags: await corsFlags(ctx, url) };
    stream = container ? fileStream([{ url, container, quality: label }], all) : hlsStream(url, all);
  } else {
    const read = (own: Context) => mediaStream(own, url, options, label);
    // A page cannot send most headers itself.
    stream = await (options.headers ? read(ctx) : atLink(ctx, url, read));
  }
  return stream.type === 'hls' && qualityOf(label) !== 'unknown' ? { ...stream, quality: qualityOf(label) } : stream;
}
