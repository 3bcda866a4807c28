import * as v from 'valibot';
import {
  caption,
  httpUrl,
  joinUrl,
  lenient,
  NotFoundError,
  oneOrMany,
  ScrapeError,
  type ScrapeMedia,
  type SourceResult,
  type Sourcerer,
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
  manifestTtl,
} from './addon.ts';

const text = lenient(v.string());
const texts = v.array(v.string());

export const StremioManifest = v.object({
  id: v.string(),
  version: v.string(),
  name: v.string(),
  types: texts,
  idPrefixes: lenient(texts),
  resources: validRowsOf(
    v.union([v.string(), v.object({ name: v.string(), types: lenient(texts), idPrefixes: lenient(texts) })]),
  ),
  behaviorHints: lenient(v.object({ adult: lenient(v.boolean()), configurationRequired: lenient(v.boolean()) })),
});

const Subtitles = oneOrMany(v.object({ url: v.string(), lang: text }));
const Streams = v.object({
  streams: validRowsOf(
    v.object({
      url: text,
      infoHash: text,
      name: text,
      title: text,
      description: text,
      subtitles: Subtitles,
      behaviorHints: lenient(
        v.object({ proxyHeaders: lenient(v.object({ request: lenient(v.record(v.string(), v.string())) })) }),
      ),
    }),
  ),
});

const loadManifest = (ctx: Context) =>
  ctx.shared(`stremio:${ctx.settings.url}`, manifestTtl, (own) =>
    askAddon(own, StremioManifest, joinUrl(ctx.settings.url, 'manifest.json')),
  );

/** The address of a resource for the work, if the add-on offers it under one of the work's ids. */
function resourceUrl(ctx: Context, manifest: v.InferOutput<typeof StremioManifest>, name: string, media: ScrapeMedia) {
  const type = media.type === 'movie' ? 'movie' : 'series';
  // A resource that is an object does not inherit the manifest's types or prefixes. No prefixes means any id.
  const offers = manifest.resources.map((resource) =>
    typeof resource === 'string' ? { ...manifest, name: resource } : resource,
  );
  const id = [media.imdbId, media.tmdbId && `tmdb:${media.tmdbId}`].find(
    (own) =>
      own &&
      offers.some(
        (offer) =>
          offer.name === name &&
          offer.types?.includes(type) &&
          (!offer.idPrefixes?.length || offer.idPrefixes.some((prefix) => own.startsWith(prefix))),
      ),
  );
  const videoId = media.type === 'show' ? `${id}:${media.season.number}:${media.episode.number}` : id;
  return id && joinUrl(ctx.settings.url, `${name}/${type}/${encodeURIComponent(`${videoId}`)}.json`);
}

const captionsOf = (tracks: v.InferOutput<typeof Subtitles>) =>
  bestCaptions(tracks.map(({ url, lang }) => caption(url, { language: lang })));

async function scrape(ctx: Context & { media: ScrapeMedia }): Promise<SourceResult> {
  const manifest = await loadManifest(ctx);
  if (manifest.behaviorHints?.configurationRequired)
    throw new ScrapeError('needs-credentials', 'the add-on must be configured on its own page first');
  const [streamsUrl, subtitlesUrl] = ['stream', 'subtitles'].map((name) => resourceUrl(ctx, manifest, name, ctx.media));
  if (!streamsUrl)
    throw new NotFoundError(
      'the add-on has no streams for this kind of work, or the request lacks an id that it takes',
    );
  const [{ streams }, shared] = await Promise.all([
    askAddon(ctx, Streams, streamsUrl),
    subtitlesUrl ? askAddon(ctx, v.object({ subtitles: Subtitles }), subtitlesUrl).catch(() => undefined) : undefined,
  ]);

  const offers = streams
    .filter(({ url }) => httpUrl(url))
    .map((offer) => ({ ...offer, quality: `${offer.name} ${offer.description ?? offer.title}` }));
  const common = captionsOf(shared?.subtitles ?? []);
  const jobs = bestOffers(offers).map(({ id, url = '', quality, subtitles, behaviorHints }) => {
    // A stream's own come first, since they are timed for it.
    const byAddress = new Map([...captionsOf(subtitles), ...common].map((track) => [track.url, track]));
    const captions = bestCaptions([...byAddress.values()]);
    return linkStream(ctx, url, { id, captions, headers: behaviorHints?.proxyHeaders?.request }, { quality });
  });
  if (!jobs.length && streams.some(({ infoHash }) => infoHash)) {
    throw new NotFoundError('the add-on offers only torrents without web seeds, and we join no swarm', 'unsupported');
  }
  return { stream: await survivors(jobs, 'the add-on has no HTTP stream for it') };
}

/** A Stremio add-on as a source. It is asked by IMDb id, or by TMDB id where it takes those. */
export function stremioSource({ url, id = 'stremio', name = 'Stremio add-on', rank }: AddonOptions): Sourcerer {
  const base = url.replace(/^stremio:/, 'https:').replace(/\/manifest\.json$/, '');
  return addonSource({ url: base, id, name, rank }, scrape, loadManifest);
}
