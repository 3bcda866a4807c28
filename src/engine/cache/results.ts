import { customAlphabet } from 'nanoid/non-secure';
import { detailsOf, hasCode, messageOf, reasonOf, ScrapeError } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { Report } from '../../runner/contenders.ts';
import { checksum } from '../../util/encodings.ts';
import type { JsonStore } from '../../util/json-store.ts';
import { abort, cancelled, untilAborted } from '../../util/signals.ts';

/** Everything that a run tells its caller. */
export type Message = Report | { type: 'trace'; value: Trace };

export type Performer = (signal: AbortSignal, send: (message: Message) => void) => Promise<void>;

interface Lookup {
  key: string;
  fresh: boolean;
  /** Whether a source that was resting is so no longer. */
  isBack(sourceId: string): Promise<boolean>;
  perform: Performer;
}

interface Flight {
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

/** A candidate for one caller: to change as it likes, and with a session that no other viewer has. */
function ownCopy(message: Message): Message {
  if (message.type !== 'candidate' && message.type !== 'verified') return message;
  const { session } = (message.type === 'verified' ? message.value.candidate : message.value).stream;
  const json = JSON.stringify(message);
  return JSON.parse(session ? json.replaceAll(session, customAlphabet('0123456789abcdef')(session.length)) : json);
}

/** How long a run's result may be kept. */
function lifeOf(log: Message[], ttlMs: number): number {
  const found = log.flatMap(({ type, value }) => (type === 'candidate' ? [value] : []));
  // When even the best has a warning, the next run may well do better.
  if (found.every(({ warning }) => warning) || found.some(({ stream }) => stream.cacheable === false)) return 0;
  const lives = found.map(({ expiresAt = Number.POSITIVE_INFINITY }) => expiresAt - expiryMarginMs - Date.now());
  return Math.min(ttlMs, ...lives);
}

/** The sources that a run did without because they themselves were down, and not a player or mirror of theirs. */
const restingIn = (log: Message[]): string[] =>
  log.flatMap(({ type, value }) =>
    type === 'trace' && value.type === 'end' && hasCode(value, 'source-resting') ? [value.providerId] : [],
  );

/** Remembers the results of runs, and joins equal runs that are under way. */
export function makeResults(store: JsonStore, ttlMs = 30 * 60_000) {
  const flights = new Map<string, Flight>();

  async function recall({ key, fresh, isBack }: Lookup): Promise<Message[] | undefined> {
    const entry = fresh || !ttlMs ? undefined : await store.get<Entry>(key);
    if (!Array.isArray(entry?.log) || entry.sum !== sumOf(entry.log)) return undefined;
    const back = await Promise.all(restingIn(entry.log).map(isBack));
    return back.includes(true) ? undefined : entry.log.map(fromStored);
  }

  async function save(key: string, messages: Message[]) {
    const life = lifeOf(messages, ttlMs);
    const log = messages.flatMap(toStored);
    await (life > 0 ? store.set(key, { log, sum: sumOf(log) } satisfies Entry, life) : store.delete(key));
  }

  function takeOff(name: string, lookup: Lookup): Flight {
    const controller = new AbortController();
    const log: Message[] = [];
    const listeners: Flight['listeners'] = new Set();
    const send = (message: Message) => {
      log.push(message);
      for (const listener of listeners) listener(message);
    };
    const fly = async () => {
      const stored = await recall(lookup);
      if (stored) return stored.forEach(send);
      await lookup.perform(controller.signal, send);
      if (!controller.signal.aborted && ttlMs) await save(lookup.key, log);
    };
    const flight: Flight = { log, listeners, controller, done: fly().finally(() => land(name, flight)) };
    flights.set(name, flight);
    return flight;
  }

  const land = (name: string, flight: Flight) => void (flights.get(name) === flight && flights.delete(name));

  return (lookup: Lookup): Performer =>
    async (signal, send) => {
      const name = `${lookup.fresh}:${lookup.key}`;
      const flight = flights.get(name) ?? takeOff(name, lookup);
      const listener = (message: Message) => send(ownCopy(message));
      flight.log.forEach(listener);
      flight.listeners.add(listener);
      await untilAborted(signal, flight.done).catch((error) => {
        if (!signal.aborted) throw error;
      });
      flight.listeners.delete(listener);
      if (flight.listeners.size || !signal.aborted) return;
      land(name, flight);
      abort(flight.controller, cancelled());
    };
}
