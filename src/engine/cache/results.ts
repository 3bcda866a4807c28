// The result cache. It stores all that a run emitted, so that a cached run replays the same events.

import { headersFor } from '../../fetchers/credentials.ts';
import { bindFetcher } from '../../fetchers/useable.ts';
import { detailsOf, hasCode, messageOf, reasonOf, ScrapeError } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { Fetcher } from '../../model/fetcher.ts';
import { headersOf, type Stream } from '../../model/stream.ts';
import type { WalkEvent } from '../../runner/contenders.ts';
import { checksum } from '../../util/encodings.ts';
import type { JsonStore } from '../../util/json-store.ts';
import { withNewSession } from '../../util/session-ids.ts';
import { abort, cancelled, untilAborted } from '../../util/signals.ts';

/** Everything that a run tells its caller. */
export type Message = WalkEvent | { type: 'trace'; value: Trace };

/** Does one run, and sends its messages as they come. */
export type RunFunction = (signal: AbortSignal, send: (message: Message) => void) => Promise<void>;

interface Lookup {
  key: string;
  fresh: boolean;
  /** For starting the sessions of streams. Our server has none, since its proxy does that. */
  fetcher?: Fetcher;
  /** Whether a source whose circuit was open has answered since. A result that lacks it is then out of date. */
  hasRecovered(sourceId: string): Promise<boolean>;
  perform: RunFunction;
}

/** A run that is under way, and that equal runs join ("single flight"). */
interface SharedRun {
  log: Message[];
  listeners: Set<(message: Message) => void>;
  controller: AbortController;
  done: Promise<void>;
}

/** With its checksum, an entry that was damaged, or written in another shape, counts as none. */
type Entry = { log: Message[]; sum: string };

/** A link that is about to expire is of no use to a player. */
const expiryMarginMs = 60_000;

/** Raise it when stored messages gain a field that code decides by. Older entries then count as none. */
const entryVersion = 2;

const sumOf = (log: Message[]) => checksum(JSON.stringify([entryVersion, log]));

function toStored(message: Message): Message[] {
  if (message.type === 'verified') return [];
  if (message.type === 'trace') {
    const { value } = message;
    return value.type === 'start' || value.type === 'end' ? [{ type: 'trace', value: { ...value, cached: true } }] : [];
  }
  if (message.type !== 'update' || !message.value.error) return [message];
  const { error } = message.value;
  return [
    { type: 'update', value: { ...message.value, error: [reasonOf(error), messageOf(error), detailsOf(error)] } },
  ];
}

function fromStored(message: Message): Message {
  if (message.type !== 'update' || !message.value.error) return message;
  const error = new ScrapeError(...(message.value.error as ConstructorParameters<typeof ScrapeError>));
  return { type: 'update', value: { ...message.value, error } };
}

function streamIn({ type, value }: Message): Stream | undefined {
  if (type === 'verified') return value.candidate.stream;
  return type === 'candidate' ? value.stream : undefined;
}

/** Each caller gets its own copy of a candidate, with a session id that no other viewer has. */
function ownCopy(message: Message): Message {
  const stream = streamIn(message);
  return stream ? withNewSession(message, stream.session) : message;
}

/** The provider started the session that it made, but a copy has another. A failure shows when the stream is played. */
function startSession(stream: Stream | undefined, fetcher: Fetcher | undefined, signal: AbortSignal) {
  if (!fetcher || stream?.type !== 'hls' || !stream.sessionControl?.start) return undefined;
  const { start } = stream.sessionControl;
  const headers = headersFor(headersOf(stream), stream.playlist, start);
  return bindFetcher(fetcher)(start, { headers, signal }).catch(() => {});
}

/** How long a run's result may be kept. */
function ttlOf(log: Message[], ttlMs: number): number {
  const found = log.flatMap(({ type, value }) => (type === 'candidate' ? [value] : []));
  // When even the best has a warning, the next run may well do better.
  if (found.every(({ warning }) => warning) || found.some(({ stream }) => stream.cacheable === false)) return 0;
  const untilExpiry = found.map(({ expiresAt = Number.POSITIVE_INFINITY }) => expiresAt - expiryMarginMs - Date.now());
  return Math.min(ttlMs, ...untilExpiry);
}

/** The sources that a run skipped because their own circuit was open, as opposed to that of an embed or a mirror. */
const skippedSourcesIn = (log: Message[]): string[] =>
  log.flatMap(({ type, value }) =>
    type === 'trace' && value.type === 'end' && hasCode(value, 'source-resting') ? [value.providerId] : [],
  );

/** Remembers the results of runs, and joins equal runs that are under way. */
export function makeResultCache(store: JsonStore, ttlMs = 30 * 60_000) {
  const inFlight = new Map<string, SharedRun>();

  async function load({ key, fresh, hasRecovered }: Lookup): Promise<Message[] | undefined> {
    const entry = fresh || !ttlMs ? undefined : await store.get<Entry>(key);
    if (!Array.isArray(entry?.log) || entry.sum !== sumOf(entry.log)) return undefined;
    const recovered = await Promise.all(skippedSourcesIn(entry.log).map(hasRecovered));
    return recovered.includes(true) ? undefined : entry.log.map(fromStored);
  }

  async function save(key: string, messages: Message[]) {
    const ttl = ttlOf(messages, ttlMs);
    const log = messages.flatMap(toStored);
    await (ttl > 0 ? store.set(key, { log, sum: sumOf(log) } satisfies Entry, ttl) : store.delete(key));
  }

  function start(name: string, lookup: Lookup): SharedRun {
    const controller = new AbortController();
    const log: Message[] = [];
    const listeners: SharedRun['listeners'] = new Set();
    const send = (message: Message) => {
      log.push(message);
      for (const listener of listeners) listener(message);
    };
    const replayOrRun = async () => {
      const stored = await load(lookup);
      if (stored) return stored.forEach(send);
      await lookup.perform(controller.signal, send);
      if (!controller.signal.aborted && ttlMs) await save(lookup.key, log);
    };
    const shared: SharedRun = { log, listeners, controller, done: replayOrRun().finally(() => forget(name, shared)) };
    inFlight.set(name, shared);
    return shared;
  }

  const forget = (name: string, shared: SharedRun) => void (inFlight.get(name) === shared && inFlight.delete(name));

  return (lookup: Lookup): RunFunction =>
    async (signal, send) => {
      const name = `${lookup.fresh}:${lookup.key}`;
      const shared = inFlight.get(name) ?? start(name, lookup);
      // Once a message has had to wait, later ones queue behind it.
      let queue: Promise<void> | undefined;
      const listener = (message: Message) => {
        const copy = ownCopy(message);
        const starting = startSession(streamIn(copy), lookup.fetcher, signal);
        if (starting || queue) queue = Promise.all([starting, queue]).then(() => send(copy));
        else send(copy);
      };
      shared.log.forEach(listener);
      shared.listeners.add(listener);
      const delivered = shared.done.finally(() => queue);
      await untilAborted(signal, delivered).catch((error) => {
        if (!signal.aborted) throw error;
      });
      shared.listeners.delete(listener);
      if (shared.listeners.size || !signal.aborted) return;
      forget(name, shared);
      abort(shared.controller, cancelled());
    };
}
