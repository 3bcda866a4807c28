import { setTimeout as wait } from 'node:timers/promises';
import type { Engine } from '../../engine/index.ts';
import type { SharedStore } from '../../host/stores/redis.ts';
import type { Metadata } from '../../metadata/index.ts';
import { flags } from '../../model/flags.ts';
import type { HttpError } from '../../proxy/errors.ts';
import type { Finding, Sought } from '../../proxy/grant.ts';
import { sha256 } from '../../proxy/node/crypto.ts';
import type { MendingOutcome } from '../../proxy/node/lasting/mender.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
import { jsonStore } from '../../util/json-store.ts';
import { after } from '../../util/signals.ts';
import type { Metrics } from '../metrics.ts';
import type { LogEntry } from '../options.ts';
import { type Offer, offersFor, type Recipe, type Scope } from './origins.ts';

/** As much of the server as mending needs. */
interface MendingHost<View> {
  engineFor(view: View): Engine;
  metadata: Metadata;
  store: SharedStore;
  metrics: Metrics;
  log(entry: LogEntry): void;
}

const times = {
  lookUpMs: 8000,
  /** How long a look-up that has found the stream waits for more copies of it. */
  afterFindingMs: 100,
  /** How long after a look-up that mended nothing there is no other. */
  restMs: 10_000,
  /** For this long after one that found nothing, viewers wait only `briefMs` for the next, which goes on without them. */
  doubtMs: 60_000,
  briefMs: 1000,
  /** The least time between two look-ups, however well they mend. */
  gapMs: 250,
  keptMs: 30 * 60_000,
  pollMs: 100,
};

const maxCopies = 4;

/** One look-up's result, as replicas share it. */
interface Round {
  /** When it ended. */
  at: number;
  copies: Array<Omit<Finding, 'confirm'>>;
  /** It has mended a request. So its failure is news, which is worth another look-up at once. */
  hasMended?: boolean;
}

type Known = Round & { findings: Finding[] };

/** The part of an offer that is the same bytes as what is sought. With no fingerprint, only the same stream is. */
function partOf({ stream, fingerprints = {}, id, sourceId }: Offer, sought: Sought): string | undefined {
  if (stream.flags.includes(flags.PROXY_BLOCKED) || (stream.type === 'hls') !== (sought.part === 'hls'))
    return undefined;
  if (sought.fingerprint) return Object.keys(fingerprints).find((part) => fingerprints[part] === sought.fingerprint);
  const origin = sought.origin as Recipe<unknown>;
  return sourceId === origin.sourceId && id === origin.id ? sought.part : undefined;
}

/** The look-ups for one stream in one scope. All viewers share them, on all replicas that share a store. */
class Rounds<View> {
  #last?: Known;
  #running?: Promise<Known>;
  #beganAt = 0;
  #reading?: Promise<void>;

  constructor(
    private readonly key: string,
    private readonly sought: Sought,
    private readonly scope: Scope,
    private readonly host: MendingHost<View>,
  ) {}

  /** Viewers share a reading of the store: a thousand at once would make Redis late, and it would count as down. */
  async latest(): Promise<Known | undefined> {
    this.#reading ??= this.#read().finally(() => {
      after(times.pollMs / 2, () => {
        this.#reading = undefined;
      });
    });
    await this.#reading;
    return this.#last;
  }

  async #read(): Promise<void> {
    const stored = await jsonStore(this.host.store).get<Round>(this.key);
    const last = this.#last;
    if (Array.isArray(stored?.copies) && stored.at > (last?.at ?? 0)) this.#learn(stored);
    else if (last && stored?.at === last.at) last.hasMended ||= stored.hasMended;
  }

  /** The findings of a later round than `spent`, or none if it is too soon to look again. */
  async after(spent: Known | undefined): Promise<Finding[]> {
    if (this.#last !== spent) return this.#last?.findings ?? [];
    if (spent && !spent.hasMended && Date.now() - spent.at < times.restMs) return [];
    this.#running ??= this.#next(spent?.at ?? 0).finally(() => {
      this.#running = undefined;
    });
    const findings = this.#running.then((known) => known.findings);
    const isInDoubt = spent && !spent.copies.length && Date.now() - spent.at < times.doubtMs;
    if (!isInDoubt) return findings;
    return Promise.race([findings, wait(Math.max(0, this.#beganAt + times.briefMs - Date.now()), [])]);
  }

  async #next(spentAt: number): Promise<Known> {
    this.#beganAt = Date.now();
    const isOurs = (await this.host.store.count(`${this.key}:after:${spentAt}`, times.lookUpMs)) === 1;
    for (const until = Date.now() + times.lookUpMs; !isOurs && Date.now() < until; await wait(times.pollMs)) {
      const theirs = await this.latest();
      if (theirs && theirs.at > spentAt) return theirs;
    }
    await wait(Math.min(times.gapMs, Math.max(0, spentAt + times.gapMs - Date.now())));
    const copies = await this.#lookUp();
    const known = this.#learn({ at: Math.max(Date.now(), spentAt + 1), copies });
    await this.#share(known);
    return known;
  }

  #share({ at, copies, hasMended }: Round) {
    // A site whose links may not be kept is still asked only once, so they are there for as long as that takes.
    const life = copies.some(({ stream }) => stream.cacheable === false) ? times.restMs : times.keptMs;
    return jsonStore(this.host.store).set(this.key, { at, copies, hasMended }, life);
  }

  #learn(round: Round): Known {
    const confirm = () => {
      if (known.hasMended) return;
      known.hasMended = true;
      if (this.#last === known) this.#share(known);
    };
    const known: Known = { ...round, findings: round.copies.map((copy) => ({ ...copy, confirm })) };
    this.#last = known;
    return known;
  }

  async #lookUp(): Promise<Round['copies']> {
    const { host, sought, scope } = this;
    const origin = sought.origin as Recipe<View>;
    const [began, controller] = [Date.now(), new AbortController()];
    const timers = [after(times.lookUpMs, () => controller.abort())];
    const copies: Round['copies'] = [];
    try {
      const tools = { engine: host.engineFor(origin.view), metadata: host.metadata, signal: controller.signal };
      for await (const offer of offersFor(origin, scope, tools)) {
        const part = partOf(offer, sought);
        if (!part) continue;
        if (copies.push({ stream: offer.stream, part, isSameSource: scope === 'own' }) === maxCopies) break;
        timers.push(after(times.afterFindingMs, () => controller.abort()));
      }
    } catch {
      // Out of time, or the source is gone: what has been found stands.
    }
    for (const clear of timers) clear();
    const found = copies.length > 0;
    host.metrics.add('dowser_mending_lookups_total', `scope="${scope}",found="${found}"`);
    host.log({
      level: 'info',
      event: 'mending-look-up',
      source: origin.sourceId,
      scope,
      found,
      ms: Date.now() - began,
    });
    return copies;
  }
}

/** How long the same source has to itself before the others are asked too. */
const headStartMs = 1500;

/** Yields the items of each list as it comes. */
async function* asTheyCome<T>(lists: Array<Promise<T[]>>): AsyncGenerator<T> {
  const pending = new Map(lists.map((list, at) => [at, list.then((items) => ({ at, items }))]));
  while (pending.size) {
    const { at, items } = await Promise.race(pending.values());
    pending.delete(at);
    yield* items;
  }
}

/** The server's half of links that last: it finds a stream again, and counts what comes of it. */
export function makeMending<View>(hostOf: () => MendingHost<View>) {
  const all = new BoundedCache<string, Rounds<View>>(4000);

  function roundsFor(sought: Sought, scope: Scope): Rounds<View> {
    const key = `mend:${scope}:${sha256(JSON.stringify(sought)).toString('base64url').slice(0, 32)}`;
    return all.get(key) ?? all.set(key, new Rounds(key, sought, scope, hostOf()));
  }

  async function* find(sought: Sought): AsyncGenerator<Finding> {
    const mayBeElsewhere = sought.fingerprint && 'media' in (sought.origin as Recipe<View>).subject;
    const own = roundsFor(sought, 'own');
    const others = mayBeElsewhere ? roundsFor(sought, 'others') : undefined;
    const [knownOwn, knownOthers] = await Promise.all([own.latest(), others?.latest()]);
    yield* [...(knownOwn?.findings ?? []), ...(knownOthers?.findings ?? [])];

    const fromOwn = own.after(knownOwn);
    const early = await Promise.race([fromOwn, wait(headStartMs, undefined, { ref: false })]);
    if (early) yield* early;
    yield* asTheyCome([...(early ? [] : [fromOwn]), ...(others ? [others.after(knownOthers)] : [])]);
  }

  function report(outcome: MendingOutcome, cause: HttpError): void {
    const { metrics, log } = hostOf();
    metrics.add('dowser_mendings_total', `outcome="${outcome}"`);
    // A refusal's message names a host.
    const why = cause.kind === 'upstream' ? cause.message : cause.code;
    log({ level: outcome === 'failed' ? 'warn' : 'info', event: 'mending', outcome, cause: why });
  }

  return { find, report };
}
