// Makes the files of a converted stream. It keeps only caches, so any replica can make any of them.
import { availableParallelism } from 'node:os';
import { subtitlesCommand } from '../../host/ffmpeg/commands.ts';
import { type ProbedTrack, probeCommand, readProbe } from '../../host/ffmpeg/probe.ts';
import { hasFfmpeg, runFfmpeg } from '../../host/ffmpeg/run.ts';
import { HttpError } from '../../proxy/errors.ts';
import type { StreamProxy } from '../../proxy/node/index.ts';
import { makeSharedLoader } from '../../util/shared-loader.ts';
import { after, onAbort, withDeadline } from '../../util/signals.ts';
import type { ConversionOptions } from '../options.ts';
import type { Recipe } from './links.ts';
import { type Film, type Plan, planOf } from './plan.ts';
import { masterOf, playlistOf } from './playlists.ts';
import { makeSegment, type Run } from './segments.ts';
import { makeSlots } from './slots.ts';
import { openSources } from './source.ts';
import { indexedLines, readLines, toCaptions } from './subtitles.ts';

const times = {
  segmentMs: 60_000,
  /** For work that may have to read a whole file. */
  scanMs: 10 * 60_000,
  /** A scan goes on for this long after its viewer has left, since a player that has timed out asks again. */
  lingerMs: 3000,
  keptMs: 60 * 60_000,
};
const keptFilms = 16;

export type Converter = Awaited<ReturnType<typeof openConverter>>;

function lingering(signal: AbortSignal): AbortSignal {
  const later = new AbortController();
  onAbort(signal, () => after(times.lingerMs, () => later.abort(signal.reason)));
  return later.signal;
}

export async function openConverter(proxy: StreamProxy, options: ConversionOptions) {
  const { processes = Math.max(4, availableParallelism()), cacheBytes = 128 * 1024 * 1024 } = options;
  const sources = await openSources(proxy, cacheBytes);
  const inSlot = makeSlots(processes);
  const closing = new AbortController();
  const [films, plans, captions] = [
    makeSharedLoader(keptFilms),
    makeSharedLoader(keptFilms),
    makeSharedLoader(keptFilms),
  ];
  const kept = (signal: AbortSignal) => ({ ttlMs: times.keptMs, signal });

  /** Does one job in a slot, until its viewer leaves, the server closes or its time is up. */
  function job<T>(
    demuxer: string,
    given: AbortSignal,
    ms: number,
    work: (run: Run, signal: AbortSignal) => Promise<T>,
  ) {
    const ended = new AbortController();
    const stops = [given, closing.signal].map((one) => onAbort(one, () => ended.abort(one.reason)));
    return inSlot(ended.signal, () =>
      withDeadline({ signal: ended.signal, ms, what: 'the conversion' }, (signal) => {
        const run: Run = (command, source) =>
          sources.lend(source, signal, (url, own) => runFfmpeg(command, { url, demuxer }, own));
        return work(run, signal);
      }),
    ).finally(() => {
      for (const stop of stops) stop();
    });
  }

  const filmOf = ({ link, size, demuxer }: Omit<Recipe, 'mayCopy'>, signal: AbortSignal): Promise<Film> =>
    films(`${link} ${size}`, kept(signal), (own) =>
      job(demuxer, own, times.segmentMs, async (run) => {
        const source = await sources.open(link, size);
        return { ...readProbe(`${await run(probeCommand, source)}`), source, demuxer };
      }),
    );

  const planFor = (recipe: Recipe, signal: AbortSignal): Promise<Plan> =>
    plans(`${recipe.link} ${recipe.size} ${recipe.mayCopy}`, kept(lingering(signal)), async (own) => {
      const film = await filmOf(recipe, own);
      return job(recipe.demuxer, own, times.scanMs, (_, deadline) => planOf(film, recipe.mayCopy, deadline));
    });

  async function captionsOf({ link, size }: Recipe, plan: Plan, track: ProbedTrack, signal: AbortSignal) {
    const lines = indexedLines(plan, track);
    const tracks = lines ? [track] : plan.subtitles.filter((other) => other.isText && !indexedLines(plan, other));
    const files = await captions(
      `${link} ${size} ${tracks.map(({ index }) => index)}`,
      kept(lingering(signal)),
      (own) =>
        job(plan.demuxer, own, times.scanMs, async (run, deadline) =>
          lines ? [await readLines(plan, track, lines, deadline)] : run(subtitlesCommand(tracks), plan.source),
        ),
    );
    return toCaptions(plan, `${files[tracks.indexOf(track)]}`);
  }

  /** `name` is `master.m3u8`, or a track's number and then `.m3u8`, `.vtt`, `-init.mp4` or `-<segment>.m4s`. */
  async function fileOf(recipe: Recipe, name: string, signal: AbortSignal): Promise<string | Buffer> {
    if (!hasFfmpeg()) throw new HttpError('NOT_CONFIGURED', 'Converting needs FFmpeg. Install ffmpeg on the server.');
    const plan = await planFor(recipe, signal);
    if (name === 'master.m3u8') return masterOf(plan);
    const [, id, ending, number] = /^(\d{1,4})(\.m3u8|\.vtt|-init\.mp4|-(\d{1,6})\.m4s)$/.exec(name) ?? [];
    const tracks = ending === '.vtt' ? plan.subtitles.filter(({ isText }) => isText) : [plan.video, ...plan.audio];
    const track = tracks.find(({ index }) => `${index}` === id);
    if (!track || Number(number) >= plan.cuts.length - 1)
      throw new HttpError('NOT_FOUND', 'The stream has no such file.');
    if (ending === '.m3u8') return playlistOf(plan, track.index);
    if (ending === '.vtt') return captionsOf(recipe, plan, track, signal);
    const at = number ? Number(number) : 'init';
    return job(recipe.demuxer, signal, times.segmentMs, (run, own) => makeSegment(plan, track, at, run, own));
  }

  return {
    open: sources.open,
    filmOf,
    planFor,
    fileOf,
    close() {
      closing.abort(new HttpError('BUSY', 'The server is stopping.'));
      return sources.close();
    },
  };
}
