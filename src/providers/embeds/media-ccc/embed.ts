import * as v from 'valibot';
import {
  caption,
  corsFlags,
  type EmbedOutput,
  fetchJson,
  fileStream,
  joinUrl,
  lenient,
  oneOrMany,
  type ScrapeContext,
  yearOf,
} from '../../../toolkit/index.ts';

const text = lenient(v.string());
const number = lenient(v.number());
const Recording = v.object({
  recording_url: v.string(),
  mime_type: v.string(),
  filename: text,
  language: text,
  folder: text,
  state: text,
  width: number,
  height: number,
});
const Event = v.object({
  title: v.string(),
  date: text,
  duration: number,
  original_language: text,
  persons: oneOrMany(v.string()),
  poster_url: text,
  frontend_link: text,
  recordings: v.array(Recording),
});

const isImage = (url = '') => /\.(?:jpe?g|png|gif|webp)$/i.test(url);

/**
 * WebVTT files lie with the conference's images, and not on the host that the API names for them.
 * For a talk without a poster, `poster_url` is that folder itself.
 */
function besidePoster(poster: string | undefined, filename: string | undefined): string | undefined {
  if (!poster || !filename) return undefined;
  return joinUrl(isImage(poster) ? poster.slice(0, poster.lastIndexOf('/')) : poster, filename.split('/'));
}

export async function scrape(ctx: ScrapeContext, baseUrl: string, slug: string): Promise<EmbedOutput> {
  const event = await fetchJson(ctx, Event, `/public/events/${slug}`, {
    baseUrl,
    direct: true,
  });
  // The API also lists subtitles that are not ready, and this is its word for them.
  const ready = event.recordings.filter(({ state }) => state !== 'todo');
  const captions = ready
    .filter(({ mime_type }) => /subrip|vtt/.test(mime_type))
    .map(({ recording_url, filename, language, mime_type }) =>
      mime_type === 'text/vtt'
        ? caption(besidePoster(event.poster_url, filename) ?? recording_url, { language, type: 'vtt' })
        : caption(recording_url, { language, type: 'srt' }),
    );

  // A file's languages are its sound tracks in order, such as "eng-deu-fra". The others are dubs.
  const videos = ready.filter(
    ({ mime_type, folder }) => mime_type.startsWith('video/') && !folder?.startsWith('slides'),
  );
  const spoken = videos.filter(({ language }) => language?.startsWith(event.original_language ?? ''));
  const poster = isImage(event.poster_url) ? event.poster_url : undefined;
  const flags = await corsFlags(ctx, videos[0]?.recording_url);
  const stream = ['mp4', 'webm'].flatMap((id) => {
    const files = (spoken.length ? spoken : videos)
      .filter(({ mime_type }) => mime_type === `video/${id}`)
      .map(({ recording_url, width, height }) => ({ url: recording_url, width, height }));
    return files.length ? [fileStream(files, { id, flags, captions, poster })] : [];
  });
  const { title, date, duration, frontend_link: url, persons } = event;
  return { stream, work: { title, year: yearOf(date), duration, url, credit: persons.join(', ') || undefined } };
}
