// The three levels of a walk, from the top: a source races its streams and embeds, and an embed races its streams.

import { expiryOf } from '../formats/urls.ts';
import type { EmbedOutput } from '../model/context.ts';
import { isNotFound, mostTelling, NotFoundError } from '../model/errors.ts';
import type { DiscoverEmbedsEvent, InitEvent, UpdateEvent } from '../model/events.ts';
import type { Provider, Sourcerer } from '../model/provider.ts';
import { type Stream, streamUrl } from '../model/stream.ts';
import type { Candidate, Work } from '../model/work.ts';
import { compact } from '../util/values.ts';
import type { Verified } from '../verify/stream.ts';
import { Attempt } from './attempt.ts';
import { type EmbedLink, embedLinksToTry } from './embed-links.ts';
import { type Contender, type Lane, type RaceRules, race } from './race.ts';
import type { Positioned } from './ranking.ts';
import type { Run } from './run.ts';
import type { Output } from './validation/index.ts';

/** What a walk reports, named after the listener in `events` that gets it. */
export type WalkEvent =
  | { type: 'init'; value: InitEvent }
  | { type: 'start'; value: string }
  | { type: 'update'; value: UpdateEvent }
  | { type: 'discoverEmbeds'; value: DiscoverEmbedsEvent }
  | { type: 'candidate'; value: Candidate }
  /** Emitted the moment that a stream is verified, whatever its position. It comes again as `candidate` in its turn. */
  | { type: 'verified'; value: Positioned<Candidate> };

/** One call to one site (a source, an embed or a stream's check), and what is done with its answer. */
export interface Task<T> {
  stage: 'source' | 'embed' | 'stream';
  provider: Provider;
  /** The address of the embedded player or the stream. Health is kept by its host, since one provider serves many. */
  url?: string;
  signal: AbortSignal;
  ask(signal: AbortSignal): Promise<T>;
  followUp(answer: T): Promise<void> | void;
}

/** Decides, from what earlier runs have shown, when a walk starts each source and which sites it does not wait for. */
export interface Scheduler {
  /** `undefined` when the source may start at once. Else resolves at its turn, or at the abort, with why it waited. */
  holdBack(source: Sourcerer, signal: AbortSignal): Promise<string> | undefined;
  /** Runs the task, unless its site's circuit is open, and records the outcome. */
  run<T>(task: Task<T>): Promise<void>;
  /** A stream without a warning has been verified. */
  found(candidate: Candidate): void;
}

/** For an engine without memory: all sources start at once. */
export const allAtOnce: Scheduler = {
  holdBack: () => undefined,
  run: ({ ask, signal, followUp }) => ask(signal).then(followUp),
  found() {},
};

export interface Walk extends Run {
  raceRules: RaceRules;
  scrape(attempt: Attempt<Sourcerer>, signal: AbortSignal): Promise<Output>;
  scheduler: Scheduler;
  found(candidate: Candidate, lane: Lane<WalkEvent>): void;
}

export async function trySource(walk: Walk, lane: Lane<WalkEvent>, source: Sourcerer): Promise<unknown> {
  const turn = walk.scheduler.holdBack(source, lane.signal);
  const heldBack = turn && (await turn);
  if (heldBack && lane.signal.aborted) {
    const outcome = { ok: false, ms: 0, reason: 'cancelled', message: `not asked: ${heldBack}` } as const;
    walk.trace(source.id, { type: 'end', stage: 'source', providerId: source.id, heldBack, ...outcome });
    return lane.signal.reason;
  }

  const attempt = begin(walk, lane, source, source.id, { heldBack });
  /** Once its embeds are announced, each reports its own failure, and the source reports none. */
  let announced = false;

  async function followUp({ stream, embeds, work }: Output) {
    const links = embedLinksToTry(walk, source.id, embeds);
    if (!links.length && !stream.length) throw new NotFoundError('none of its players has an embed to resolve it');

    // Emitted in the first embed's lane, so that the caller gets it only if the direct streams fail.
    function announce(own: Lane<WalkEvent>) {
      const list = links.map(({ id, embed }) => ({ id, embedScraperId: embed.id }));
      own.emit({ type: 'discoverEmbeds', value: { sourceId: source.id, embeds: list } });
      announced = true;
    }
    const embedContenders = links.map((link, at) => (own: Lane<WalkEvent>) => {
      if (at === 0) announce(own);
      return tryEmbed(walk, own, source, { ...link, work: { ...work, ...link.work } });
    });
    await raceOrThrow(walk, lane, [
      ...streamContenders(walk, attempt, { sourceId: source.id }, stream, work),
      ...embedContenders,
    ]);
  }

  try {
    const ask = (signal: AbortSignal) => walk.scrape(attempt, signal);
    await walk.scheduler.run({ stage: 'source', provider: source, signal: lane.signal, ask, followUp });
    return attempt.end();
  } catch (error) {
    if (!announced) lane.emit(failureEvent(source.id, error));
    attempt.end(error);
    return error;
  }
}

async function tryEmbed(walk: Walk, lane: Lane<WalkEvent>, source: Sourcerer, link: EmbedLink & { id: string }) {
  const { id, embed, url } = link;
  const attempt = begin(walk, lane, embed, id, { source, url });

  function followUp({ stream, work, embedId }: EmbedOutput) {
    const resolver = link.fallbacks.find((other) => other.id === embedId) ?? embed;
    const origin = { sourceId: source.id, embedId: resolver.id };
    return raceOrThrow(walk, lane, streamContenders(walk, attempt, origin, stream, { ...work, ...link.work }));
  }

  try {
    const ask = (signal: AbortSignal) => attempt.scrapeEmbed(signal, link);
    await walk.scheduler.run({ stage: 'embed', provider: embed, url, signal: lane.signal, ask, followUp });
    return attempt.end();
  } catch (error) {
    lane.emit(failureEvent(id, error));
    attempt.end(error);
    return error;
  }
}

function streamContenders(
  walk: Walk,
  attempt: Attempt,
  origin: Pick<Candidate, 'sourceId' | 'embedId'>,
  streams: Stream[],
  work: Work = {},
): Array<Contender<WalkEvent>> {
  function tryStream(lane: Lane<WalkEvent>, id: string, given: Stream) {
    const { signal } = lane;
    function followUp(verified: Verified) {
      if (signal.aborted) throw signal.reason;
      walk.found({ id, ...origin, ...describe(given, verified, work) }, lane);
    }
    const ask = (own: AbortSignal) => attempt.verify(own, given);
    return walk.scheduler
      .run({ stage: 'stream', provider: attempt.provider, url: streamUrl(given), signal, ask, followUp })
      .catch((error) => error);
  }

  return streams.flatMap(({ video, ...given }, at) => {
    // One work was asked for, and a page's further videos are not copies of it.
    if (video?.id !== streams[0]?.video?.id) return [];
    const isRepeat = streams.findIndex((other) => other.id === given.id) < at;
    const id = `${attempt.id}/${given.id}${isRepeat ? `-${at}` : ''}`;
    return walk.rules.skip.includes(id) ? [] : (lane: Lane<WalkEvent>) => tryStream(lane, id, given);
  });
}

/** What a candidate says of its stream: what verifying saw, and what the provider knows of the work. */
function describe(given: Stream, verified: Verified, work: Work) {
  const { title, year, url, poster = given.poster, license, credit, torrents, downloadable, guessed } = work;
  return compact({
    ...verified,
    match: compact({ title, year, url, poster }),
    duration: verified.duration ?? work.duration,
    verifiedAt: Date.now(),
    expiresAt: given.expiresAt ?? expiryOf(streamUrl(given)),
    license,
    credit,
    torrents,
    downloadable,
    guessed,
  });
}

function begin<P extends Provider>(walk: Walk, lane: Lane<WalkEvent>, provider: P, id: string, where = {}) {
  lane.emit({ type: 'start', value: id });
  const onProgress = (percentage: number) =>
    lane.emit({ type: 'update', value: { id, percentage, status: 'pending' } });
  return new Attempt(walk, provider, id, { ...where, onProgress });
}

/** Runs a race, and throws unless one of the contenders had a result. */
async function raceOrThrow(walk: Walk, lane: Lane<WalkEvent>, contenders: Array<Contender<WalkEvent>>): Promise<void> {
  const failures = await race(contenders, lane, walk.raceRules);
  if (failures.includes(undefined)) return;
  throw lane.signal.reason ?? mostTelling(failures) ?? new NotFoundError('No streams found');
}

const failureEvent = (id: string, error: unknown): WalkEvent => ({
  type: 'update',
  value: isNotFound(error)
    ? { id, percentage: 100, status: 'notfound', reason: error.message }
    : { id, percentage: 100, status: 'failure', error },
});
