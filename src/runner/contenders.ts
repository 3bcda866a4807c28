// The three levels of a walk, from the top: a source races its streams and players, and a player races its streams.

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
import { type Player, playersToTry } from './embed-links.ts';
import { type Contender, type Lane, type Pace, race } from './race.ts';
import type { Positioned } from './ranking.ts';
import type { Run } from './run.ts';
import type { Output } from './validation/index.ts';

/** What a walk reports, named after the listener in `events` that gets it. */
export type Report =
  | { type: 'init'; value: InitEvent }
  | { type: 'start'; value: string }
  | { type: 'update'; value: UpdateEvent }
  | { type: 'discoverEmbeds'; value: DiscoverEmbedsEvent }
  | { type: 'candidate'; value: Candidate }
  /** Said the moment that a stream is verified, whatever its position. It comes again as `candidate` in its turn. */
  | { type: 'verified'; value: Positioned<Candidate> };

/** One question to one site, and what is done with the answer. */
export interface Step<T> {
  stage: 'source' | 'embed' | 'stream';
  provider: Provider;
  /** Of the player or the stream. One embed serves many sites, and one source many mirrors. */
  url?: string;
  signal: AbortSignal;
  ask(signal: AbortSignal): Promise<T>;
  followUp(answer: T): Promise<void> | void;
}

/** What earlier runs have to say to one walk: whom to ask when, and whom not to wait for. */
export interface Guide {
  /** Nothing when the source may start at once. Else waits for its turn, or for the abort, and says why it waited. */
  holdBack(source: Sourcerer, signal: AbortSignal): Promise<string> | undefined;
  /** Takes the step, unless its site is resting, and learns from how it goes. */
  take<T>(step: Step<T>): Promise<void>;
  /** A stream without a warning has been verified. */
  found(candidate: Candidate): void;
}

/** For an engine without memory: everyone is asked at once. */
export const unguided: Guide = {
  holdBack: () => undefined,
  take: ({ ask, signal, followUp }) => ask(signal).then(followUp),
  found() {},
};

export interface Walk extends Run {
  pace: Pace;
  scrape(attempt: Attempt<Sourcerer>, signal: AbortSignal): Promise<Output>;
  guide: Guide;
  found(candidate: Candidate, lane: Lane<Report>): void;
}

export async function trySource(walk: Walk, lane: Lane<Report>, source: Sourcerer): Promise<unknown> {
  const turn = walk.guide.holdBack(source, lane.signal);
  const heldBack = turn && (await turn);
  if (heldBack && lane.signal.aborted) {
    const outcome = { ok: false, ms: 0, reason: 'cancelled', message: `not asked: ${heldBack}` } as const;
    walk.trace(source.id, { type: 'end', stage: 'source', providerId: source.id, heldBack, ...outcome });
    return lane.signal.reason;
  }

  const attempt = begin(walk, lane, source, source.id, { heldBack });
  /** Once its players are announced, each reports its own failure, and the source reports none. */
  let announced = false;

  async function followUp({ stream, embeds, work }: Output) {
    const players = playersToTry(walk, source.id, embeds);
    if (!players.length && !stream.length) throw new NotFoundError('none of its players has an embed to resolve it');

    // Said in the first player's lane, so that it is heard only if the direct streams fail.
    function announce(own: Lane<Report>) {
      const list = players.map(({ id, embed }) => ({ id, embedScraperId: embed.id }));
      own.say({ type: 'discoverEmbeds', value: { sourceId: source.id, embeds: list } });
      announced = true;
    }
    const playerContenders = players.map((player, at) => (own: Lane<Report>) => {
      if (at === 0) announce(own);
      return tryPlayer(walk, own, source, { ...player, work: { ...work, ...player.work } });
    });
    await contest(walk, lane, [
      ...streamContenders(walk, attempt, { sourceId: source.id }, stream, work),
      ...playerContenders,
    ]);
  }

  try {
    const ask = (signal: AbortSignal) => walk.scrape(attempt, signal);
    await walk.guide.take({ stage: 'source', provider: source, signal: lane.signal, ask, followUp });
    return attempt.end();
  } catch (error) {
    if (!announced) lane.say(failureEvent(source.id, error));
    attempt.end(error);
    return error;
  }
}

async function tryPlayer(walk: Walk, lane: Lane<Report>, source: Sourcerer, player: Player & { id: string }) {
  const { id, embed, url } = player;
  const attempt = begin(walk, lane, embed, id, { source, url });

  function followUp({ stream, work, embedId }: EmbedOutput) {
    const resolver = player.fallbacks.find((other) => other.id === embedId) ?? embed;
    const origin = { sourceId: source.id, embedId: resolver.id };
    return contest(walk, lane, streamContenders(walk, attempt, origin, stream, { ...work, ...player.work }));
  }

  try {
    const ask = (signal: AbortSignal) => attempt.scrapeEmbed(signal, player);
    await walk.guide.take({ stage: 'embed', provider: embed, url, signal: lane.signal, ask, followUp });
    return attempt.end();
  } catch (error) {
    lane.say(failureEvent(id, error));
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
): Array<Contender<Report>> {
  function tryStream(lane: Lane<Report>, id: string, given: Stream) {
    const { signal } = lane;
    function followUp(verified: Verified) {
      if (signal.aborted) throw signal.reason;
      walk.found({ id, ...origin, ...describe(given, verified, work) }, lane);
    }
    const ask = (own: AbortSignal) => attempt.verify(own, given);
    return walk.guide
      .take({ stage: 'stream', provider: attempt.provider, url: streamUrl(given), signal, ask, followUp })
      .catch((error) => error);
  }

  return streams.flatMap((given, at) => {
    const isRepeat = streams.findIndex((other) => other.id === given.id) < at;
    const id = `${attempt.id}/${given.id}${isRepeat ? `-${at}` : ''}`;
    return walk.rules.skip.includes(id) ? [] : (lane: Lane<Report>) => tryStream(lane, id, given);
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

function begin<P extends Provider>(walk: Walk, lane: Lane<Report>, provider: P, id: string, where = {}) {
  lane.say({ type: 'start', value: id });
  const onProgress = (percentage: number) => lane.say({ type: 'update', value: { id, percentage, status: 'pending' } });
  return new Attempt(walk, provider, id, { ...where, onProgress });
}

/** Holds a race, and throws unless one of the contenders had a result. */
async function contest(walk: Walk, lane: Lane<Report>, contenders: Array<Contender<Report>>): Promise<void> {
  const failures = await race(contenders, lane, walk.pace);
  if (failures.includes(undefined)) return;
  throw lane.signal.reason ?? mostTelling(failures) ?? new NotFoundError('No streams found');
}

const failureEvent = (id: string, error: unknown): Report => ({
  type: 'update',
  value: isNotFound(error)
    ? { id, percentage: 100, status: 'notfound', reason: error.message }
    : { id, percentage: 100, status: 'failure', error },
});
