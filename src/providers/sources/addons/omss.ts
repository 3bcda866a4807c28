import * as v from 'valibot';
import {
  caption,
  httpUrl,
  joinUrl,
  lenient,
  NotFoundError,
  oneOrMany,
  type ScrapeMedia,
  type SourceResult,
  type Sourcerer,
  type Stream,
  survivors,
} from '../../../toolkit/index.ts';
import { validRowsOf } from '../common.ts';
import {
  type AddonOptions,
  addonSource,
  askAddon,
  bestCaptions,
  bestOffers,
  type Context,
  linkStream,
} from './addon.ts';

export const OmssHealth = v.object({ name: v.string(), version: v.string(), spec: v.literal('omss') });

const Reply = v.object({
  expiresAt: lenient(v.string()),
  sources: validRowsOf(
    v.object({
      url: v.string(),
      type: v.string(),
      quality: lenient(v.string()),
      provider: lenient(v.object({ id: v.string() })),
      audioTracks: oneOrMany(v.object({ language: v.string() })),
    }),
  ),
  subtitles: oneOrMany(v.object({ url: v.string(), label: v.string(), format: lenient(v.picklist(['vtt', 'srt'])) })),
});

/** The files of one version become the qualities of one stream. A second file of a quality is another copy. */
function joinQualities(found: Array<{ version: string; stream: Stream }>): Stream[] {
  const joined: typeof found = [];
  for (const { version, stream } of found) {
    const files = stream.type === 'file' ? stream.qualities : undefined;
    const lacksQuality = (other: Stream) =>
      other.type === 'file' && !Object.keys(files ?? {}).some((quality) => quality in other.qualities);
    const sameVersion = files && joined.find((one) => one.version === version && lacksQuality(one.stream))?.stream;
    if (sameVersion?.type === 'file') Object.assign(sameVersion.qualities, files);
    else joined.push({ version, stream });
  }
  return joined.map(({ stream }) => stream);
}

/** What the OMSS framework calls itself when it is given no public address. */
const ownProxy = /^http:\/\/(localhost|0\.0\.0\.0)(:\d{1,5})?(?=\/v1\/proxy\?)/;

/** "/v1/proxy?…" is relative to the backend, which may live under a path. */
function addressOf(given: string, backend: string): string {
  const link = given.replace(ownProxy, '');
  return httpUrl(link.startsWith('/v1/') ? joinUrl(backend, link) : link, `${backend}/`) ?? '';
}

async function scrape(ctx: Context & { media: ScrapeMedia }): Promise<SourceResult> {
  const { media, settings } = ctx;
  if (!/^\d{1,20}$/.test(media.tmdbId)) throw new NotFoundError('an OMSS backend needs a TMDB id');
  const path =
    media.type === 'movie'
      ? `movies/${media.tmdbId}`
      : `tv/${media.tmdbId}/seasons/${media.season.number}/episodes/${media.episode.number}`;
  const reply = await askAddon(ctx, Reply, joinUrl(settings.url, `v1/${path}`));

  const resolve = (link: string) => addressOf(link, settings.url);
  const captions = bestCaptions(
    reply.subtitles.map(({ url, label, format }) => caption(resolve(url), { label, type: format })),
  );
  const expiresAt = Date.parse(reply.expiresAt ?? '') || undefined;
  const sources = bestOffers(reply.sources.filter(({ url }) => resolve(url)));
  const players = new Set(sources.filter(({ type }) => type === 'embed'));
  const jobs = sources
    // The framework calls every link with no extension an embed, and sends media through its proxy.
    .filter((offer) => !players.has(offer) || offer.url.includes('/v1/proxy?'))
    .map(async (offer) => {
      const { id, url, type, quality, provider, audioTracks } = offer;
      const stream = await linkStream(ctx, resolve(url), { id, captions, expiresAt }, { kind: type, quality });
      players.delete(offer);
      return { stream, version: JSON.stringify([provider?.id, audioTracks, stream.flags]) };
    });
  const stream = await survivors(jobs).then(joinQualities, (error) => (players.size ? [] : Promise.reject(error)));
  return { stream, embeds: Array.from(players, ({ url }) => ({ url: resolve(url) })) };
}

/** An OMSS 1.0 backend as a source. It is asked by TMDB id. */
export function omssSource({ url, id = 'omss', name = 'OMSS backend', rank }: AddonOptions): Sourcerer {
  const base = url.replace(/(\/v1(\/health)?)?\/?$/, '');
  return addonSource({ url: base, id, name, rank }, scrape, (ctx) =>
    askAddon(ctx, OmssHealth, joinUrl(ctx.settings.url, 'v1/health')),
  );
}
