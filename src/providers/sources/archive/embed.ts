// Reads one item of the Internet Archive, and makes the streams of a video in it.
import {
  caption,
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchJson,
  fileStream,
  joinUrl,
  type License,
  lenient,
  licenseFromUrl,
  NotFoundError,
  parseReply,
  plainText,
  recogniseLanguage,
  type ScrapeContext,
  ScrapeError,
  secondsOf,
  stemOf,
  v,
  yearOf,
} from '../../../toolkit/index.ts';
import { preferStreamable } from '../common.ts';
import { adultWords, curatedCollection, holdsTrailers } from './collections.ts';
import { type ArchiveVideo, Field, File, mainVideo, videosIn } from './files.ts';
import { type archiveSettings, parseArchiveUrl } from './site.ts';

export const Description = v.object({
  identifier: v.string(),
  title: Field,
  year: Field,
  date: Field,
  publicdate: Field,
  addeddate: Field,
  runtime: Field,
  description: Field,
  subject: Field,
  creator: Field,
  publisher: Field,
  licenseurl: Field,
  collection: Field,
  mediatype: Field,
  'external-identifier': Field,
});

const Reply = v.union([
  v.strictTuple([]),
  v.looseObject({ error: v.optional(v.unknown()), errcode: lenient(v.number()), is_dark: v.optional(v.unknown()) }),
]);
const Item = v.object({ metadata: Description, files: v.array(File) });

/** The Archive has taken uploads of films since this year. */
const firstUploadYear = 2001;

export function describe(baseUrl: string, about: v.InferOutput<typeof Description>) {
  const id = encodeURIComponent(about.identifier);
  const title = about.title[0] ?? about.identifier;
  const stated = licenseFromUrl(about.licenseurl[0]);
  const collections = about.collection.map((name) => name.toLowerCase());
  const curatedIn = curatedCollection(collections);
  const description = about.description.join(' ').slice(0, 20_000);
  const subjects = about.subject.flatMap((list) => list.split(/[;,]/)).map((subject) => subject.trim());
  const year = yearOf(about.year[0]) ?? yearOf(about.date[0]);
  const uploadYears = [...about.publicdate, ...about.addeddate].map(yearOf);
  // Uploaders often give the year of the upload. In a collection of old films, a recent year can be nothing else.
  const isUploadYear =
    year &&
    year >= firstUploadYear &&
    (uploadYears.includes(year) || !uploadYears.length || (curatedIn && stated?.open));
  return {
    id: about.identifier,
    archiveId: about.identifier,
    title,
    year: isUploadYear ? undefined : year,
    latestYear: isUploadYear ? year : undefined,
    /** As the uploader states it. Other forms than this one may be minutes or hours. */
    runtime: /^\d{1,2}:\d\d:\d\d$/.test(about.runtime[0] ?? '') ? secondsOf(about.runtime[0]) : undefined,
    imdbId: about['external-identifier'].map((urn) => /^urn:imdb:(tt\d+)/.exec(urn)?.[1]).find(Boolean),
    subjects,
    linkedIds: [...new Set(description.match(/\btt\d{7,9}\b/g))].slice(0, 20),
    description: plainText(description.slice(0, 2000)) || undefined,
    url: joinUrl(baseUrl, `/details/${id}`),
    poster: joinUrl(baseUrl, `/services/img/${id}`),
    license:
      stated && ({ name: stated.name, url: stated.url, basis: 'uploader', note: "the uploader's claim" } as License),
    credit: (about.creator.length ? about.creator : about.publisher).join(', ') || undefined,
    isOpen: stated?.open ?? false,
    curatedIn,
    isTrailer: collections.some(holdsTrailers) || about.identifier.startsWith('turner_video'),
    isAdult: [title, ...collections, ...subjects].some((text) => adultWords.test(text.replaceAll('_', ' '))),
  };
}

export type ArchiveRow = ReturnType<typeof describe>;
export type ArchiveItem = ArchiveRow & { baseUrl: string; files: File[]; videos: ArchiveVideo[] };

/** An item, kept for a minute so that the embed need not ask again for what the source has just read. */
export function loadItem(
  ctx: ScrapeContext<typeof archiveSettings>,
  id: string,
  baseUrl = ctx.settings.baseUrl,
): Promise<ArchiveItem> {
  const url = joinUrl(baseUrl, `/metadata/${encodeURIComponent(id)}`);
  return ctx.shared(url, { ttlMs: 60_000 }, async (own) => {
    const reply = await fetchJson(own, Reply, url, { direct: true });
    if (Array.isArray(reply) || !Object.values(reply).some((value) => value !== undefined))
      throw new NotFoundError(`the Archive has no item "${id}"`);
    if (reply.is_dark) throw new NotFoundError(`the Archive has withdrawn the item "${id}"`);
    if (reply.errcode === 102) throw new ScrapeError('site-failed', `the item "${id}" is unavailable for now`);
    if (reply.error) throw new NotFoundError(`the Archive has no item "${id}": ${reply.error}`);
    const { metadata, files } = parseReply(own, Item, reply, url);
    return { ...describe(baseUrl, metadata), baseUrl, files, videos: videosIn(files) };
  });
}

export const videoPage = (item: ArchiveItem, video: ArchiveVideo): string => joinUrl(item.url, video.name.split('/'));

/** The video that has an upload or a copy with this name. */
export const videoNamed = (item: ArchiveItem, name: string): ArchiveVideo | undefined =>
  item.videos.find(({ uploads, files }) => uploads.includes(name) || files.some((file) => file.name === name));

/** `/download/` redirects to a storage host that changes from one request to the next, so it is the address to hand out. */
const link = (item: ArchiveItem, file: File) => joinUrl(item.baseUrl, ['download', item.id, ...file.name.split('/')]);

/** `format` does not give the container: "h.264 MPEG4" is used for .mkv and .m2ts too. */
function streamable({ files, duration }: ArchiveVideo): File[] {
  const forBrowsers = files.filter(({ name }) => /\.(mp4|m4v|webm)$/i.test(name));
  return forBrowsers.length
    ? preferStreamable(forBrowsers, ({ size }) => (Number(size[0]) * 8) / Number(duration))
    : files;
}

/** Those of every copy, once for each language. */
function captionsOf(item: ArchiveItem, video: ArchiveVideo) {
  const stems = video.uploads.map((name) => `${stemOf(name)}.`);
  const isOnlyFilm = item.videos.length === 1;
  const found = item.files
    .filter((file) => /^(SubRip|Web Video Text Tracks)$/.test(file.format[0] ?? '') && file.private[0] !== 'true')
    .flatMap((file) => {
      const stem = stems.find((one) => file.name.startsWith(one));
      if (!stem && !isOnlyFilm) return [];
      const tags = stemOf(file.name).split('.').slice(1);
      const isMachineMade = tags.some((tag) => /^(asr|autogenerated)$/.test(tag));
      const language = tags.findLast(recogniseLanguage) ?? 'und';
      const track = caption(link(item, file), { language, label: isMachineMade ? 'Automatic' : undefined });
      return [{ ending: file.name.slice(stem?.length), track }];
    });
  return [...new Map(found.map(({ ending, track }) => [ending, track])).values()];
}

export async function scrape(ctx: EmbedScrapeContext<typeof archiveSettings>): Promise<EmbedOutput> {
  const page = new URL(ctx.url);
  const address = parseArchiveUrl(page);
  if (!address) throw new NotFoundError('the URL is not that of an Archive item');
  const { id, file: name } = address;
  const item = await loadItem(ctx, id, /(^|\.)archive\.org$/.test(page.host) ? undefined : address.baseUrl);
  const video = name ? videoNamed(item, name) : mainVideo(item.videos);
  if (!video) throw new NotFoundError(`the item "${id}" has no open MP4 or WebM${name ? ` for "${name}"` : ''}`);

  const files = streamable(video).map((file) => ({
    url: link(item, file),
    width: Number(file.width[0]),
    height: Number(file.height[0]) || 0,
  }));
  const size = item.files.reduce((sum, file) => sum + (Number(file.size[0]) || 0), 0);
  const torrents = item.files
    .filter((file) => file.format[0] === 'Archive BitTorrent')
    .map((file) => ({ url: link(item, file), size }));
  const { title, year = item.latestYear, url, poster, license, credit } = item;
  return {
    stream: [fileStream(files, { captions: captionsOf(item, video), poster })],
    work: { title, year, url, poster, license, credit, duration: video.duration, torrents },
  };
}
