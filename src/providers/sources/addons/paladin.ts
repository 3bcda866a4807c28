import * as v from 'valibot';
import {
  containerOf,
  coversEpisode,
  fetchBytes,
  findEpisode,
  httpUrl,
  isPiece,
  joinUrl,
  lenient,
  makePacer,
  NotFoundError,
  type ScrapeMedia,
  type SourceResult,
  type Sourcerer,
  stemOf,
  survivors,
} from '../../../toolkit/index.ts';
import { validRowsOf } from '../common.ts';
import { type AddonOptions, addonSource, askAddon, atLink, type Context, linkStream, manifestTtl } from './addon.ts';

const Endpoint = v.pipe(v.string(), v.regex(/^(https:\/\/|http:\/\/(localhost|127(\.\d+){3}|\[::1\])([:/]|$))/));

export const PaladinManifest = v.object({
  id: v.string(),
  name: v.string(),
  version: v.string(),
  type: v.literal('searcher'),
  endpoints: v.object({ movie: Endpoint, series: Endpoint }),
});

const Results = v.object({ results: validRowsOf(v.object({ torrentUrl: v.string(), quality: lenient(v.string()) })) });

const manifestUrl = (base: string) => (/\.json(\?|$)/.test(base) ? base : joinUrl(base, 'addon.json'));

const loadManifest = (ctx: Context) =>
  ctx.shared(`paladin:${ctx.settings.url}`, manifestTtl, (own) =>
    askAddon(own, PaladinManifest, manifestUrl(ctx.settings.url)),
  );

/** The wanted video in a torrent, on each of its web seeds. */
async function seededLinks(ctx: Context, media: ScrapeMedia, torrentUrl: string): Promise<string[]> {
  const bytes = await atLink(ctx, torrentUrl, (own) => fetchBytes(own, torrentUrl, { maxBytes: 4 * 1024 * 1024 }));
  const { readTorrent } = await import('./torrents.ts');
  const pace = makePacer(ctx.signal);
  const videos = [];
  for (const file of await readTorrent(bytes)) {
    const container = containerOf(file.name);
    if (container && !isPiece(stemOf(file.name)))
      videos.push({
        file,
        isWeb: container === 'mp4' || container === 'webm',
        marker: media.type === 'show' ? findEpisode(file.name) : undefined,
      });
    await pace();
  }
  const isPack = videos.some(({ marker }) => marker);
  const [best] = videos
    .filter(
      ({ marker }) =>
        media.type === 'movie' || !isPack || coversEpisode(marker ?? {}, media.season.number, media.episode.number),
    )
    .sort((a, b) => Number(b.isWeb) - Number(a.isWeb) || b.file.size - a.file.size)
    .map(({ file }) => file);
  if (!best) throw new NotFoundError('the torrent does not hold the video');
  if (!best.urls.length) throw new NotFoundError('the torrent has no web seed, and we join no swarm', 'unsupported');
  return best.urls;
}

async function scrape(ctx: Context & { media: ScrapeMedia }): Promise<SourceResult> {
  const { media } = ctx;
  const { endpoints } = await loadManifest(ctx);
  const type = media.type === 'movie' ? 'movie' : 'series';
  const which =
    media.type === 'movie'
      ? { year: media.releaseYear || undefined }
      : { season: media.season.number, episode: media.episode.number };
  const { results } = await askAddon(ctx, Results, endpoints[type], {
    method: 'POST',
    body: { type, imdb_id: media.imdbId ?? '', title: media.title, ...which },
  });

  const jobs = results
    .filter(({ torrentUrl }) => httpUrl(torrentUrl))
    .slice(0, 4)
    .map(async ({ torrentUrl, quality }, at) => {
      const links = await seededLinks(ctx, media, torrentUrl);
      return survivors(links.map((url, seed) => linkStream(ctx, url, { id: `${at}-${seed}` }, { quality })));
    });
  return { stream: (await survivors(jobs, 'the add-on has no torrent for it')).flat() };
}

/** A Paladin add-on as a source. Its torrents play through their web seeds. */
export function paladinSource({ url, id = 'paladin', name = 'Paladin add-on', rank }: AddonOptions): Sourcerer {
  const base = url.replace(/\/addon\.json$/, '');
  return addonSource({ url: base, id, name, rank }, scrape, loadManifest);
}
