import {
  caption,
  corsFlags,
  type EmbedOutput,
  type EmbedScrapeContext,
  fetchJson,
  fileStream,
  hlsStream,
  httpUrl,
  lenient,
  NotFoundError,
  oneOrMany,
  type Stream,
  v,
  yearOf,
} from '../../../toolkit/index.ts';
import { maxBytes, number, orNotThisKind, text } from './common.ts';
import { opencastId } from './site.ts';

// The JSON is converted from XML: a list of one is that value, and an empty element is "".
const Element = v.object({
  type: v.string(),
  url: v.string(),
  mimetype: v.fallback(v.optional(v.string(), ''), ''),
  master: lenient(v.boolean()),
  tags: lenient(v.object({ tag: oneOrMany(v.string()) })),
  video: lenient(v.union([v.array(v.unknown()), v.object({ resolution: text })])),
  audio: v.optional(v.unknown()),
});
const Package = v.object({
  title: lenient(v.pipe(v.union([v.string(), v.number()]), v.transform(String))),
  start: text,
  duration: number,
  license: text,
  creators: lenient(v.object({ creator: oneOrMany(v.string()) })),
  media: lenient(v.object({ track: oneOrMany(Element) })),
  attachments: lenient(v.object({ attachment: oneOrMany(Element) })),
});
const Results = v.object({ result: oneOrMany(v.object({ mediapackage: Package })) });
const Reply = v.union([
  v.pipe(
    v.object({ 'search-results': Results }),
    v.transform((old) => old['search-results']),
  ),
  v.object({ ...Results.entries, total: v.number() }),
]);

type Track = v.InferOutput<typeof Element>;

const pictures = new Map([
  ['presenter', 'Camera'],
  ['presentation', 'Slides'],
]);
const pictureOf = ({ type }: Track) => type.split('/')[0] ?? '';

/** The camera and the slides are different pictures, each in its own sizes. One with sound goes first. */
function streamsOf(tracks: Track[], options: Partial<Pick<Stream, 'flags' | 'captions' | 'poster'>>): Stream[] {
  const merit = (track: Track) => (track.audio ? 2 : 0) + Number(pictureOf(track) === 'presenter');
  const names = [...new Set([...tracks].sort((a, b) => merit(b) - merit(a)).map(pictureOf))];
  return names.flatMap((name) => {
    const own = tracks.filter((track) => pictureOf(track) === name);
    const named = (kind: string) => ({
      ...options,
      id: `${name}-${kind}`,
      label: names.length > 1 ? (pictures.get(name) ?? name) : undefined,
    });
    const playlists = own.filter(({ mimetype }) => /mpegurl/i.test(mimetype));
    const playlist = playlists.find(({ master }) => master) ?? playlists[0];
    const files = (['mp4', 'webm'] as const).flatMap((container) => {
      const sizes = own
        .filter(({ mimetype }) => mimetype === `video/${container}`)
        .map(({ url, video }) => ({
          url,
          container,
          quality: video && 'resolution' in video ? video.resolution : undefined,
        }));
      return sizes.length ? [fileStream(sizes, named(container))] : [];
    });
    return playlist ? [hlsStream(playlist.url, named('hls')), ...files] : files;
  });
}

/** A recording on any Opencast server. */
export async function scrape(ctx: EmbedScrapeContext): Promise<EmbedOutput> {
  const url = new URL(ctx.url);
  const id = opencastId(url);
  if (!id) throw new NotFoundError('the URL is not that of a recording');
  const { result } = await fetchJson(ctx, Reply, `${url.origin}/search/episode.json`, {
    query: { id },
    maxBytes,
    retries: 0,
  }).catch(orNotThisKind(ctx, 'Opencast recording'));
  const recording = result[0]?.mediapackage;
  if (!recording) throw new NotFoundError('Opencast has no such recording, or it is private');

  // This drops RTMP addresses.
  const reachable = (elements: Track[] = []) =>
    elements
      .map((element) => ({ ...element, url: httpUrl(element.url, ctx.url) ?? '' }))
      .filter((element) => element.url);
  const [tracks, attachments] = [reachable(recording.media?.track), reachable(recording.attachments?.attachment)];
  const captions = [...tracks, ...attachments]
    .filter((element) => pictureOf(element) === 'captions' && !/dfxp/.test(element.type))
    .map(({ url: file, type, tags }) =>
      caption(file, { language: tags?.tag.find((tag) => tag.startsWith('lang:'))?.slice(5) ?? type.split('+')[1] }),
    );
  const poster = attachments.find(({ type }) => type.endsWith('/player+preview'))?.url;
  const videos = tracks.filter(({ mimetype, video, audio }) => /^video\/|mpegurl/i.test(mimetype) && (video || !audio));
  const { title, start, duration, license, creators } = recording;
  return {
    stream: streamsOf(videos.slice(0, 100), { captions, poster, flags: await corsFlags(ctx, videos[0]?.url) }),
    work: {
      title,
      year: yearOf(start),
      url: ctx.url,
      duration: duration ? duration / 1000 : undefined,
      license: license
        ? { name: license === 'ALLRIGHTS' ? 'All rights reserved' : license.replace(/^CC-/, 'CC ') }
        : undefined,
      credit: creators?.creator.join(', ') || undefined,
    },
  };
}
