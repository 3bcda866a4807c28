import type { Reason } from '../src/model/errors.ts';
import type { Trace } from '../src/model/events.ts';
import type { KnownWork, ScrapeMedia } from '../src/model/media.ts';
import type { Stream } from '../src/model/stream.ts';
import type { Candidate, Work } from '../src/model/work.ts';
import { browserDecodes } from '../src/player/index.ts';
import { ApiError, events, get, post, type Query, sourcePath } from './api.ts';
import type { Timeline } from './watch/timeline.ts';

export type NamedCandidate = Pick<Candidate, 'id' | 'sourceId' | 'stream' | 'match'> &
  Partial<Candidate> & { sourceName: string };

/**
 * What a watch page's address asks for: `q`, `url`, or `source` and `item`. With `q`, the item is a fallback.
 * Without it, `only` lists the sources that hold the item under this id.
 */
export type WatchRequest = Partial<Record<'q' | 'only' | 'url' | 'provider' | 'source' | 'item' | 'show', string>>;

export interface Listeners {
  timeline: Timeline;
  onMedia(media: ScrapeMedia, namesakes: KnownWork[]): void;
}

const forBrowser = () => ({ decodes: browserDecodes().join() });

const lookUpsOf = ({ q, only, source = '', item }: WatchRequest): Array<[path: string, query: Query]> =>
  q
    ? [['api/v1/streams', { q, only }]]
    : (only ?? source).split(',').map((id) => [sourcePath(id, 'catalog/videos'), { item }]);

const fallbackOf = ({ q, source, item }: WatchRequest) => (q && item ? { source, item } : undefined);

async function atUrl({ url, provider }: WatchRequest, player: Query, names: Map<string, string>, signal: AbortSignal) {
  const path = provider ? sourcePath(provider, 'decode') : 'api/v1/resolve';
  const reply = await post<{ providerId: string; streams: Stream[]; work?: Work }>(path, { url, ...player }, signal);
  const { providerId: sourceId, streams, work = {} } = reply;
  const sourceName = names.get(sourceId) ?? sourceId;
  return streams.map(
    (stream): NamedCandidate => ({
      ...work,
      id: `url/${stream.id}`,
      sourceId,
      sourceName,
      stream,
      match: { ...work, title: stream.video?.title ?? work.title },
    }),
  );
}

async function fromUrl(request: WatchRequest, timeline: Timeline, signal: AbortSignal): Promise<NamedCandidate[]> {
  const began = performance.now();
  const providerId = request.provider ?? new URL(request.url ?? '').host;
  const attempt = { runId: '', id: 'url', at: 0, stage: 'source', providerId } as const;
  const end = (reason?: Reason) =>
    timeline.add({ ...attempt, type: 'end', ms: Math.round(performance.now() - began), ok: !reason, reason });
  timeline.add({ ...attempt, type: 'start' });
  const found = await atUrl(request, forBrowser(), timeline.names, signal).catch((error: ApiError) => {
    end(error.details?.reason ?? 'not-found');
    throw error;
  });
  end();
  return found;
}

/** The candidates that this browser can play, as the server finds them. */
export async function* candidatesFor(
  request: WatchRequest,
  listeners: Listeners,
  { fresh, signal }: { fresh: boolean; signal: AbortSignal },
): AsyncGenerator<NamedCandidate> {
  const { timeline, onMedia } = listeners;
  timeline.restart();
  if (request.url) return yield* await fromUrl(request, timeline, signal);

  const [lookUps, errors] = [lookUpsOf(request), [] as ApiError[]];
  for (const [path, query] of lookUps) {
    try {
      for await (const [name, data] of events(
        path,
        { ...query, ...forBrowser(), fresh: fresh ? 'true' : '' },
        signal,
      )) {
        const { media, namesakes } = data as { media?: ScrapeMedia; namesakes?: KnownWork[] };
        if (name === 'begin' && media) onMedia(media, namesakes ?? media.namesakes ?? []);
        if (name === 'attempt') timeline.add(data as Trace);
        if (name === 'candidate') yield data as NamedCandidate;
      }
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      errors.push(error);
    }
  }
  if (errors.length < lookUps.length) return;
  const fallback = fallbackOf(request);
  if (!fallback) throw errors[0];
  yield* candidatesFor(fallback, listeners, { fresh, signal });
}

/** Asks as the watch page will, so that the server has the answer ready. */
export function hasStreams(request: WatchRequest, signal: AbortSignal): Promise<boolean> {
  const replies = lookUpsOf(request).map(([path, query]) => get(path, { ...query, ...forBrowser() }, signal));
  return Promise.any(replies).then(Boolean, () => false);
}

/** The streams for a player that decodes everything, such as mpv or VLC. */
export async function forOtherPlayers(
  request: WatchRequest,
  names: Map<string, string>,
  signal: AbortSignal,
): Promise<NamedCandidate[]> {
  if (request.url) return atUrl(request, { target: 'native' }, names, signal).catch(() => []);
  const replies = lookUpsOf(request).map(([path, query]) =>
    get<{ candidates: NamedCandidate[] }>(path, { ...query, target: 'native' }, signal),
  );
  const fallback = fallbackOf(request);
  return Promise.any(replies).then(
    ({ candidates }) => candidates,
    () => (fallback ? forOtherPlayers(fallback, names, signal) : []),
  );
}
