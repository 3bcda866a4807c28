import { heightOf, qualityOf } from '../../formats/qualities.ts';
import { extensionOf } from '../../formats/urls.ts';
import type { InternalContext, SourceResult } from '../../model/context.ts';
import { hasCode, NotFoundError, survivors } from '../../model/errors.ts';
import type { FetcherOptions } from '../../model/fetcher.ts';
import { flags } from '../../model/flags.ts';
import { describeMedia, type ScrapeMedia } from '../../model/media.ts';
import type { Container, Stream } from '../../model/stream.ts';
import type { Work } from '../../model/work.ts';
import { presetIn } from '../../naming/file-names/index.ts';
import { compact } from '../../util/values.ts';
import { mediaStream } from '../probe.ts';
import { caption, fileStream } from '../streams.ts';
import { addTo, type Video } from './contents.ts';
import type { Call } from './types.ts';

/** Each stream is verified, so a work's copies beyond the best of them are listed as skipped, and play by their paths. */
const maxStreams = 12;

export const linkOf = async ({ ctx, lister }: Call, url: string): Promise<string> =>
  (await lister.link?.(ctx, url)) ?? url;

export const posterOf = async (call: Call, video: Video | undefined): Promise<string | undefined> =>
  video?.work?.poster ?? (video?.poster && (await linkOf(call, video.poster)));

const headersOf = ({ ctx, lister }: Call, video: Video, url: string) => ({
  ...lister.access?.(ctx, url).headers,
  ...video.headers,
});

/** Asks for a file of the library, with the login that it needs. */
export async function requestFile(call: Call, address: string, options: FetcherOptions) {
  const url = await linkOf(call, address);
  const { headers, cors } = call.lister.access?.(call.ctx, url) ?? {};
  return call.ctx[cors ? 'fetcher' : 'proxiedFetcher'].full(url, { ...options, headers });
}

const isFile = ({ serves }: Video) => serves !== 'stream' && serves !== 'page';

/** A server that is slow to answer is left to the verifier. */
const checkMs = 1000;

/** One of the offered files that has gone, or whose server fails. */
export async function deadFileIn(call: Call, videos: Video[]): Promise<Video | undefined> {
  async function isDead(video: Video) {
    const url = await linkOf(call, video.url);
    const headers = { ...headersOf(call, video, url), Range: 'bytes=0-0' };
    return call.ctx.proxiedFetcher.full(url, { headers, peek: 'always', retries: 0, timeoutMs: checkMs }).then(
      ({ statusCode }) => statusCode === 404 || statusCode === 410 || statusCode >= 500,
      (error) => hasCode(error, 'network'),
    );
  }
  const files = playable(videos).filter(isFile).slice(0, maxStreams);
  return files[(await Promise.all(files.map(isDead))).indexOf(true)];
}

const playsAnywhere = ({ serves }: Video) => serves === 'mp4' || serves === 'webm';

const bestFirst = (a: Video, b: Video) =>
  Number(Boolean(presetIn(a.path))) - Number(Boolean(presetIn(b.path))) ||
  Number(Boolean(a.edition)) - Number(Boolean(b.edition)) ||
  heightOf(b.height) - heightOf(a.height) ||
  Number(playsAnywhere(b)) - Number(playsAnywhere(a)) ||
  (a.path < b.path ? -1 : 1);

/** The files of one cut are the qualities of one stream. A second file of the same quality begins another stream. */
function versionsOf(videos: Video[]): Video[][] {
  const versions = new Map<string, Video[]>();
  const taken = new Map<string, number>();
  for (const video of videos) {
    const { edition, episode, film, path, headers } = video;
    // With no year, namesakes in two folders may be two films.
    const home = episode || film?.[0]?.year ? '' : path.slice(0, path.lastIndexOf('/') + 1);
    const cut = isFile(video)
      ? JSON.stringify([edition?.toLowerCase(), episode?.episode, episode?.lastEpisode, home, headers])
      : path;
    const slot = `${cut} ${qualityOf(video.height)}`;
    taken.set(slot, (taken.get(slot) ?? 0) + 1);
    addTo(versions, `${cut} ${taken.get(slot)}`, video);
  }
  return [...versions.values()];
}

/**
 * Whether an address is given as MPEG-TS with no probe. A live channel may allow one viewer, so the verifier's request
 * should be the only one, and it corrects a wrong guess.
 */
function isTakenForChannel({ features, verifies }: InternalContext, url: string): boolean {
  if (features.requires.includes(flags.CORS_ALLOWED)) return false;
  const extension = extensionOf(url);
  return verifies ? !['m3u8', 'm3u', 'mpd'].includes(extension) : extension === 'ts';
}

async function streamOf(call: Call, files: Video[]): Promise<Stream> {
  const { ctx, lister } = call;
  const [best] = files as [Video];
  const urls = await Promise.all(files.map(({ url }) => linkOf(call, url)));
  const [url = ''] = urls;
  const { cors, cacheable } = lister.access?.(ctx, url) ?? {};
  const headers = headersOf(call, best, url);
  const subtitles = new Map(files.flatMap(({ captions = [] }) => captions.map((one) => [one.url, one] as const)));
  const options = {
    id: best.path,
    label: best.edition,
    cacheable,
    headers: Object.keys(headers).length ? headers : undefined,
    captions: await Promise.all(
      // The id is that of the entry, since its link may differ each time.
      [...subtitles.values()].map(async (one) => ({
        ...caption(await linkOf(call, one.url), { ...one, cors }),
        id: caption(one.url).id,
      })),
    ),
  };
  if (!isFile(best) && isTakenForChannel(ctx, url))
    return fileStream([{ url, quality: best.height, container: 'ts' }], options);
  if (!isFile(best)) return mediaStream(ctx, url, options, best.height);
  return fileStream(
    files.map(({ height, serves }, at) => ({ url: urls[at] ?? '', quality: height, container: serves as Container })),
    { ...options, flags: cors ? [flags.CORS_ALLOWED] : [] },
  );
}

export async function workOf(call: Call, video: Video, media?: ScrapeMedia): Promise<Work> {
  const episode = media?.type === 'movie' ? undefined : video.episode;
  const { title = video.path, year } = (episode?.show ?? video.film)?.[0] ?? {};
  const numbers =
    media?.type === 'show'
      ? media
      : episode && { season: { number: episode.season }, episode: { number: episode.episode } };
  const shown = numbers ? describeMedia({ ...numbers, type: 'show', title }) : title;
  const { description: _, ...known } = video.work ?? {};
  return compact({
    ...known,
    title: video.part ? `${shown}, part ${video.part}` : shown,
    year,
    poster: await posterOf(call, video),
  });
}

/** A work's files, best first. Of a film in several parts only the first is given, and only if no file has the whole film. */
function playable(videos: Video[]): Video[] {
  const open = videos.filter(({ drm }) => !drm);
  const part = open.reduce((least, video) => Math.min(least, video.part ?? 0), Number.POSITIVE_INFINITY);
  return open.filter((video) => (video.part ?? 0) === part).sort(bestFirst);
}

/** Players' pages count only where there is nothing else. */
const offered = (videos: Video[]) => {
  const own = videos.filter(({ serves }) => serves !== 'page');
  return versionsOf(own.length ? own : videos);
};

/** The copies of one film or episode that are past the limit, each with the reason. */
export function excessCopies(videos: Video[]): Video[] {
  const skipped = `Its work has ${maxStreams} better copies. It plays only when it is chosen here.`;
  const excess = videos.length > maxStreams ? offered(playable(videos)).slice(maxStreams).flat() : [];
  return excess.map((video) => ({ ...video, skipped }));
}

/** The streams of one film or episode. */
export async function resultOf(call: Call, videos: Video[], media?: ScrapeMedia): Promise<SourceResult> {
  const versions = offered(playable(videos)).slice(0, maxStreams);
  const best = versions[0]?.[0];
  if (!best) throw new NotFoundError('the video is protected by DRM', 'drm');
  const work = await workOf(call, best, media);
  if (best.serves === 'page') return { embeds: versions.flat().map(({ url }) => ({ url })), work };
  return { stream: await survivors(versions.map((files) => streamOf(call, files))), work };
}
