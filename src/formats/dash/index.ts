// Fragmented MP4 is valid in DASH and in HLS alike, so only the manifest is translated.
import { checkLimit, malformed } from './limits.ts';
import { type Period, readManifest } from './manifest.ts';
import { masterPlaylist, mediaPlaylist, silentPromosNote } from './playlists.ts';
import { addressIn, indexedPart, listedPart, type ReadRange, wholePart } from './segments.ts';
import { isWholeFile, periodsForFfmpeg, type Track, type Tracks, tracksOf } from './tracks.ts';

export { maxManifestLength } from './limits.ts';
export type { ReadRange };

export interface Translation {
  /** In seconds, when the manifest says. */
  duration?: number;
  /** The subtitles that are whole files. */
  captions: Array<{ url: string; type: 'vtt' | 'ttml'; language: string; label?: string }>;
  /** The master playlist. `link` gives the address at which a track's playlist is served. */
  master(link: (trackId: string) => string): string;
  /**
   * A track's playlist, with the site's own addresses. Bytes are read only where a file carries its own index, or a
   * last segment is in doubt. `isForFfmpeg` leaves out the periods that would keep FFmpeg from playing the film.
   */
  media(trackId: string, readRange: ReadRange, isForFfmpeg?: boolean): Promise<string>;
}

/** The length given to a subtitle file in a period that states none: longer than any film. */
const unknownLength = 86_400;

async function playlistOf(track: Track, periods: Period[], found: Tracks, readRange: ReadRange, isForFfmpeg?: boolean) {
  let requests = 0;
  let listed = 0;
  let characters = 0;
  const read: ReadRange = (...range) => {
    checkLimit('index requests for a track', ++requests);
    return readRange(...range);
  };
  function spend(more: number) {
    characters += more;
    checkLimit('characters in a playlist', characters);
  }
  const sources = found.across(track);
  const isKept = isForFfmpeg ? periodsForFfmpeg(periods, found) : undefined;
  const parts = [];
  for (const [at, period] of periods.entries()) {
    if (found.lacksSound[at] || isKept?.[at] === false) continue;
    const source = sources[at];
    const part =
      source && !isWholeFile(source)
        ? await listedPart(source, period, track.kind === 'audio', read, spend)
        : source && track.kind !== 'vtt'
          ? await indexedPart(source, period, read)
          : wholePart(source ?? track.source, period.duration ?? unknownLength);
    if (!part.segments.length) throw malformed('has a period with no segments');
    listed += part.listed;
    checkLimit('segments in a track', listed);
    parts.push({ ...part, isGap: !source });
  }
  const silent = periods.reduce((sum, { duration = 0 }, at) => sum + (found.lacksSound[at] ? duration : 0), 0);
  return (await mediaPlaylist(parts)) + (silent ? `${silentPromosNote}:${silent}\n` : '');
}

/** Reads a clear, on-demand manifest. `url` is its address after redirects. */
export async function translateDash(text: string, url: string): Promise<Translation> {
  const periods = await readManifest(text, url);
  const found = tracksOf(periods);
  const { tracks } = found;
  return {
    duration: periods.reduce((sum, { duration = Number.NaN }) => sum + duration, 0) || undefined,
    // A file's times count from the start of its period, so it fits the film only when that is the whole film.
    captions: tracks.flatMap(({ kind: type, source, language = 'und', name: label }) =>
      (type === 'vtt' || type === 'ttml') && isWholeFile(source) && periods.length === 1
        ? { url: addressIn(source), type, language, label }
        : [],
    ),
    master: (link) => masterPlaylist(tracks, link),
    async media(trackId, readRange, isForFfmpeg) {
      const track = tracks.find(({ id, kind }) => id === trackId && kind !== 'ttml');
      if (!track) throw malformed('does not have this track');
      return playlistOf(track, periods, found, readRange, isForFfmpeg);
    },
  };
}
