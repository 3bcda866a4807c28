// Reads one video of a PeerTube instance, and makes its streams.
import {
  type Client,
  caption,
  corsFlags,
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchJson,
  fileStream,
  hlsStream,
  httpUrl,
  type License,
  lenient,
  NotFoundError,
  oneOrMany,
  plainText,
  qualityOf,
  ScrapeError,
  v,
  yearOf,
} from '../../../toolkit/index.ts';
import { type Address, addressOf } from './site.ts';

/** By `licence.id`. 9 is "all rights reserved". PeerTube records no version, so none is claimed. */
export const openLicenses: Record<number, License> = {
  1: { name: 'CC BY' },
  2: { name: 'CC BY-SA' },
  3: { name: 'CC BY-ND' },
  4: { name: 'CC BY-NC' },
  5: { name: 'CC BY-NC-SA' },
  6: { name: 'CC BY-NC-ND' },
  7: { name: 'CC0', url: 'https://creativecommons.org/publicdomain/zero/1.0/' },
  8: { name: 'Public domain', url: 'https://creativecommons.org/publicdomain/mark/1.0/' },
};

const text = lenient(v.string());
const Choice = lenient(v.object({ id: v.number(), label: text }));

export const Row = v.object({
  uuid: v.string(),
  name: v.string(),
  url: text,
  duration: lenient(v.number()),
  licence: Choice,
  originallyPublishedAt: text,
  truncatedDescription: text,
  thumbnails: oneOrMany(v.object({ fileUrl: v.string() })),
  thumbnailUrl: text,
  thumbnailPath: text,
  account: lenient(v.object({ displayName: v.string() })),
});

const File = v.object({
  fileUrl: v.string(),
  resolution: v.object({ id: v.number() }),
  size: lenient(v.number()),
  hasAudio: lenient(v.boolean()),
  torrentDownloadUrl: text,
});

const Video = v.object({
  ...Row.entries,
  state: Choice,
  downloadEnabled: lenient(v.boolean()),
  files: v.optional(v.array(File), []),
  streamingPlaylists: v.optional(v.array(v.object({ playlistUrl: v.string(), files: oneOrMany(File) })), []),
});

const Problem = v.object({ code: text, originUrl: text });

const Playlist = v.object({ data: v.array(v.object({ video: lenient(v.object({ uuid: v.string() })) })) });

/** Videos have been imported from other sites, with the dates that they had there, since this year. */
const firstImportYear = 2005;

export function describeVideo(row: v.InferOutput<typeof Row>, instance: string) {
  const license = openLicenses[row.licence?.id ?? 0];
  const stated = license ?? (row.licence?.label ? { name: row.licence.label } : undefined);
  // `publishedAt` is only the upload, and an original date of 1970-01-01 means that none was given.
  const year = row.originallyPublishedAt?.startsWith('1970-01-01') ? undefined : yearOf(row.originallyPublishedAt);
  const mayBeImport = Number(year) >= firstImportYear;
  return {
    title: row.name,
    year: mayBeImport ? undefined : year,
    latestYear: mayBeImport ? year : undefined,
    linkedIds: [...new Set(row.truncatedDescription?.match(/\btt\d{7,9}\b/g))],
    duration: row.duration || undefined,
    url: httpUrl(row.url) ?? new URL(`/videos/watch/${row.uuid}`, instance).href,
    poster: httpUrl(row.thumbnails[0]?.fileUrl ?? row.thumbnailUrl ?? row.thumbnailPath, instance),
    description: plainText(row.truncatedDescription ?? '') || undefined,
    license: stated && ({ ...stated, basis: 'uploader', note: "the uploader's claim" } as License),
    credit: row.account?.displayName,
    isOpen: Boolean(license),
  };
}

export type PeertubeVideo = ReturnType<typeof describeVideo>;

/** What results say of a video. */
export function workOf({ title, year, latestYear, duration, url, poster, license, credit }: PeertubeVideo) {
  return { title, year: year ?? latestYear, duration, url, poster, license, credit };
}

/** The video at a playlist's position. Like PeerTube's own player, it moves on past those that are deleted or private. */
async function videoAt(ctx: Client, { origin, id, position = 1 }: Address): Promise<string> {
  const { data } = await fetchJson(ctx, Playlist, `${origin}/api/v1/video-playlists/${id}/videos`, {
    direct: true,
    query: { start: `${position - 1}`, count: '25' },
  });
  const video = data.find((entry) => entry.video)?.video;
  if (!video) throw new NotFoundError(`the playlist has no video at position ${position}`);
  return encodeURIComponent(video.uuid);
}

export async function loadVideo(
  ctx: Client,
  link: string,
  mayFollow = true,
): Promise<{ api: string; video: v.InferOutput<typeof Video> }> {
  const address = addressOf(link);
  if (!address) throw new NotFoundError('the URL is not that of a PeerTube video');
  const api = `${address.origin}/api/v1/videos/${address.position ? await videoAt(ctx, address) : address.id}`;
  let home: string | undefined;
  function explain(status: number, body: unknown) {
    const { code = '', originUrl } = v.parse(lenient(Problem), body) ?? {};
    if (code === 'does_not_respect_follow_constraints') home = originUrl;
    else if (code.includes('password'))
      return new ScrapeError('needs-credentials', 'the video is protected by a password');
    else if (status === 403) return new ScrapeError('needs-credentials', 'the video is private');
    return undefined;
  }
  return fetchJson(ctx, Video, api, { direct: true, explain }).then(
    (video) => ({ api, video }),
    (error) => (home && mayFollow ? loadVideo(ctx, home, false) : Promise.reject(error)),
  );
}

const Captions = v.object({
  data: oneOrMany(v.object({ language: v.object({ id: v.string(), label: text }), fileUrl: text, captionPath: text })),
});

async function loadCaptions(ctx: Client, api: string) {
  const { data } = await fetchJson(ctx, Captions, `${api}/captions`, { direct: true }).catch(() => ({ data: [] }));
  return data.flatMap(({ language, fileUrl, captionPath }) => {
    const url = httpUrl(fileUrl ?? captionPath, api);
    return url ? [{ url, language: language.id, label: language.label }] : [];
  });
}

/** Resolution 0 is sound alone. A file without sound is half of a pair, unless the film has no sound at all. */
function complete<T extends { resolution: { id: number }; hasAudio?: boolean }>(files: T[]): T[] {
  const hasSound = files.some((file) => file.hasAudio || file.resolution.id === 0);
  return files.filter((file) => file.resolution.id > 0 && !(hasSound && file.hasAudio === false));
}

export async function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const { api, video } = await loadVideo(ctx, ctx.url);
  const files = complete(video.files);
  const [playlist] = video.streamingPlaylists;
  if (!playlist && !files.length)
    throw new NotFoundError(`the video has no files (state: ${video.state?.label ?? 'unknown'})`);

  const [tracks, flags] = await Promise.all([
    loadCaptions(ctx, api),
    corsFlags(ctx, playlist?.playlistUrl ?? files[0]?.fileUrl),
  ]);
  const work = workOf(describeVideo(video, api));
  const options = {
    flags,
    poster: work.poster,
    captions: tracks.map(({ url, ...track }) => caption(url, { ...track, cors: flags.length > 0 })),
  };
  const torrents = (files.length ? files : complete(playlist?.files ?? [])).flatMap(
    ({ torrentDownloadUrl: url, size, resolution }) => (url ? [{ url, size, quality: qualityOf(resolution.id) }] : []),
  );
  const stream = [
    ...video.streamingPlaylists.map(({ playlistUrl }) => hlsStream(playlistUrl, options)),
    ...(files.length
      ? [
          fileStream(
            files.map((file) => ({ url: file.fileUrl, quality: file.resolution.id })),
            options,
          ),
        ]
      : []),
  ];
  // The server serves torrents whatever the uploader wishes, so we leave them out when downloads are turned off.
  return { stream, work: video.downloadEnabled === false ? { ...work, downloadable: false } : { ...work, torrents } };
}
