import {
  caption,
  type EmbedOutput,
  type EmbedScrapeContext,
  failureOf,
  fetchJson,
  fileStream,
  flags,
  hlsStream,
  mediaStream,
  NotFoundError,
  oneOrMany,
  v,
} from '../../../toolkit/index.ts';
import { maxBytes, number, protectedByDrm, refusal, text } from './common.ts';

const Source = v.object({
  file: v.string(),
  type: text,
  label: text,
  width: number,
  height: number,
  drm: v.optional(v.unknown()),
});
const Item = v.object({
  title: text,
  link: text,
  image: text,
  duration: number,
  sources: oneOrMany(Source),
  tracks: oneOrMany(v.object({ file: v.string(), kind: v.literal('captions'), label: text })),
});
const Feed = v.object({ playlist: v.array(Item) });

async function feedAt(ctx: EmbedScrapeContext, { pathname, search, searchParams }: URL) {
  const id = /^\/(?:v2\/)?\w+\/(\w{8})/.exec(pathname)?.[1];
  if (!id) throw new NotFoundError('the URL is not that of a JW Platform video');
  const query = pathname.startsWith('/v2/') || searchParams.has('token') || searchParams.has('sig') ? search : '';
  const get = (path: string) =>
    fetchJson(ctx, Feed, `https://cdn.jwplayer.com${path}${query}`, {
      direct: true,
      maxBytes,
      explain: (status) =>
        status === 403
          ? refusal('JW Platform refuses the video: it needs a signed address, or is limited by country or domain')
          : undefined,
    });
  const ask = (kind: string) => get(`/v2/${kind}/${id}`);
  if (pathname.startsWith('/v2/sites/')) return get(pathname);
  if (pathname.startsWith('/v2/playlists/')) return ask('playlists');
  // The id of a player's content may be a playlist's.
  const mayBePlaylist = /^\/(?:players|previews)\//.test(pathname);
  return ask('media').catch((error) =>
    mayBePlaylist && failureOf(error).reason === 'not-found' ? ask('playlists') : Promise.reject(error),
  );
}

function readFeed({ playlist: [item] }: v.InferOutput<typeof Feed>): EmbedOutput {
  if (!item) throw new NotFoundError('the playlist is empty');
  const sources = item.sources.filter(({ drm }) => !drm);
  if (!sources.length && item.sources.length) throw protectedByDrm();

  const captions = item.tracks.map(({ file, label }) => caption(file, { label, cors: true }));
  const options = { flags: [flags.CORS_ALLOWED], captions, poster: item.image };
  const playlist = sources.find(({ type = '' }) => /mpegurl|^hls$/i.test(type));
  // The label is the class of the picture, and the height that of a film which may be wide.
  const files = sources
    .filter(({ type }) => type === 'video/mp4')
    .map(({ file, label, width, height }) => ({ url: file, quality: label, width, height }));
  return {
    stream: [
      ...(playlist ? [hlsStream(playlist.file, options)] : []),
      ...(files.length ? [fileStream(files, options)] : []),
    ],
    work: { title: item.title, url: item.link, poster: item.image, duration: item.duration || undefined },
  };
}

/** A video on JW Platform, through its Delivery API. Of a playlist, the first. */
export function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const url = new URL(ctx.url);
  return feedAt(ctx, url).then(readFeed, async (error) => {
    // A manifest plays without the API, which only adds a title and captions.
    if (!url.pathname.startsWith('/manifests/')) throw error;
    return { stream: [await mediaStream(ctx, ctx.url).catch(() => Promise.reject(error))] };
  });
}
