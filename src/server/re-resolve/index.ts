import { setTimeout as wait } from 'node:timers/promises';
import type { Engine } from '../../engine/index.ts';
import type { SharedStore } from '../../host/stores/shared.ts';
import type { Metadata } from '../../metadata/index.ts';
import { flags } from '../../model/flags.ts';
import type { HttpError } from '../../proxy/errors.ts';
import { ownCopy, type Replacement, type StreamRef } from '../../proxy/grant.ts';
import { sha256 } from '../../proxy/node/crypto.ts';
import type { FailoverOutcome } from '../../proxy/node/failover/relocator.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
import { ageOf, monotonicNow } from '../../util/clock.ts';
import { jsonStore } from '../../util/json-store.ts';
import { after } from '../../util/signals.ts';
import type { Metrics } from '../metrics.ts';
import type { LogEntry } from '../options.ts';
import { type Offer, offersFor, type Scope, type SealedOrigin } from './origins.ts';

/** The parts of the server that resolving a stream again needs. */
interface ResolverHost<View> {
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
  /** The cooldown after a look-up whose result served no request. */
  cooldownMs: 10_000,
  /** For this long after a look-up that found nothing, viewers wait only `briefMs` for the next one's result. */
  impatientMs: 60_000,
  briefMs: 1000,
  /** The least time between two look-ups, even if the first one worked. */
  gapMs: 250,
  keptMs: 30 * 60_000,
  pollMs: 100,
};

const maxCopies = 4;

/** One look-up's result, as replicas share it. */
interface LookUpResult {
  /** When it ended. */
  at: number;
  copies: Array<Omit<Replacement, 'confirm'>>;
  /** This result worked before, so skip the cooldown if it fails. */
  hasWorked?: boolean;
}

interface LoadedResult extends LookUpResult {
  replacements: Replacement[];
  /** `at`, on the monotonic clock. */
  endedAt: number;
}

function copyIdOf({ sourceId, id }: Offer, ref: StreamRef): string {
  const origin = ref.origin as SealedOrigin<unknown>;
  return sourceId === origin.sourceId && id === origin.id ? ownCopy : `${sourceId} ${id}`;
}

/** The part of an offer that may be the same bytes as the stream that failed. With no fingerprint, only its own copy may. */
function partOf(offer: Offer, ref: StreamRef): string | undefined {
  const { stream, fingerprints = {} } = offer;
  if (stream.flags.includes(flags.PROXY_BLOCKED) || (stream.type === 'hls') !== (ref.part === 'hls')) return undefined;
  if (ref.fingerprint) return Object.keys(fingerprints).find((part) => fingerprints[part] === ref.fingerprint);
  return copyIdOf(offer, ref) === ownCopy ? ref.part : undefined;
}

/** The look-ups for one stream in one scope. All viewers share them, on all replicas that share a store. */
class SharedLookUps<View> {
  #last?: LoadedResult;
  #running?: Promise<LoadedResult>;
  #beganAt = 0;
  #reading?: Promise<void>;

  constructor(
    private readonly key: string,
    private readonly ref: StreamRef,
    private readonly scope: Scope,
    private readonly host: ResolverHost<View>,
  ) {}

  /** Viewers share a reading of the store: a thousand at once would make Redis late, and it would count as down. */
  async latest(): Promise<LoadedResult | undefined> {
    this.#reading ??= this.#read().finally(() => {
      after(times.pollMs / 2, () => {
        this.#reading = undefined;
      });
    });
    await this.#reading;
    return this.#last;
  }

  async #read(): Promise<void> {
    const stored = await jsonStore(this.host.store).get<LookUpResult>(this.key);
    const last = this.#last;
    if (Array.isArray(stored?.copies) && stored.at > (last?.at ?? 0)) this.#learn(stored, ageOf(stored.at));
    else if (last && stored?.at === last.at) last.hasWorked ||= stored.hasWorked;
  }

  /** The replacements from a later look-up than `spent`, or none during the cooldown. */
  async after(spent: LoadedResult | undefined): Promise<Replacement[]> {
    if (this.#last !== spent) return this.#last?.replacements ?? [];
    if (spent && !spent.hasWorked && monotonicNow() - spent.endedAt < times.cooldownMs) return [];
    this.#running ??= this.#next(spent?.at ?? 0).finally(() => {
      this.#running = undefined;
    });
    const replacements = this.#running.then((known) => known.replacements);
    const isUnlikely = spent && !spent.copies.length && monotonicNow() - spent.endedAt < times.impatientMs;
    if (!isUnlikely) return replacements;
    return Promise.race([replacements, wait(Math.max(0, this.#beganAt + times.briefMs - monotonicNow()), [])]);
  }

  async #next(spentAt: number): Promise<LoadedResult> {
    this.#beganAt = monotonicNow();
    const isOurs = (await this.host.store.count(`${this.key}:after:${spentAt}`, times.lookUpMs)) === 1;
    for (const until = monotonicNow() + times.lookUpMs; !isOurs && monotonicNow() < until; await wait(times.pollMs)) {
      const theirs = await this.latest();
      if (theirs && theirs.at > spentAt) return theirs;
    }
    await wait(Math.max(0, (this.#last?.endedAt ?? -times.gapMs) + times.gapMs - monotonicNow()));
    const copies = await this.#lookUp();
    const known = this.#learn({ at: Math.max(Date.now(), spentAt + 1), copies });
    await this.#share(known);
    return known;
  }

  #share({ at, copies, hasWorked }: LookUpResult) {
    // Even links that may not be cached are kept through the cooldown, so that their site is asked only once.
    const life = copies.some(({ stream }) => stream.cacheable === false) ? times.cooldownMs : times.keptMs;
    return jsonStore(this.host.store).set(this.key, { at, copies, hasWorked }, life);
  }

  #learn(result: LookUpResult, ageMs = 0): LoadedResult {
    const confirm = () => {
      if (known.hasWorked) return;
      known.hasWorked = true;
      if (this.#last === known) this.#share(known);
    };
    const replacements = result.copies.map((copy) => ({ ...copy, confirm }));
    const known: LoadedResult = { ...result, replacements, endedAt: monotonicNow() - ageMs };
    this.#last = known;
    return known;
  }

  async #lookUp(): Promise<LookUpResult['copies']> {
    const { host, ref, scope } = this;
    const origin = ref.origin as SealedOrigin<View>;
    const [began, controller] = [monotonicNow(), new AbortController()];
    const timers = [after(times.lookUpMs, () => controller.abort())];
    const copies: LookUpResult['copies'] = [];
    try {
      const tools = { engine: host.engineFor(origin.view), metadata: host.metadata, signal: controller.signal };
      for await (const offer of offersFor(origin, scope, tools)) {
        const part = partOf(offer, ref);
        if (!part) continue;
        const copy = { stream: offer.stream, part, isSameSource: scope === 'own', copyId: copyIdOf(offer, ref) };
        if (copies.push(copy) === maxCopies) break;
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
      ms: Math.round(monotonicNow() - began),
    });
    return copies;
  }
}

/** How long only the original source is asked, before the others are too. */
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

/** The server's part in lasting links: it resolves a failed stream again, and records how each failover ended. */
export function makeReResolver<View>(hostOf: () => ResolverHost<View>) {
  const all = new BoundedCache<string, SharedLookUps<View>>(4000);

  function lookUpsFor(ref: StreamRef, scope: Scope): SharedLookUps<View> {
    const key = `copies:${scope}:${sha256(JSON.stringify(ref)).toString('base64url').slice(0, 32)}`;
    return all.get(key) ?? all.set(key, new SharedLookUps(key, ref, scope, hostOf()));
  }

  async function* find(ref: StreamRef): AsyncGenerator<Replacement> {
    const mayBeElsewhere = ref.fingerprint && 'media' in (ref.origin as SealedOrigin<View>).subject;
    const own = lookUpsFor(ref, 'own');
    const others = mayBeElsewhere ? lookUpsFor(ref, 'others') : undefined;
    const [knownOwn, knownOthers] = await Promise.all([own.latest(), others?.latest()]);
    yield* [...(knownOwn?.replacements ?? []), ...(knownOthers?.replacements ?? [])];

    const fromOwn = own.after(knownOwn);
    const early = await Promise.race([fromOwn, wait(headStartMs, undefined, { ref: false })]);
    if (early) yield* early;
    yield* asTheyCome([...(early ? [] : [fromOwn]), ...(others ? [others.after(knownOthers)] : [])]);
  }

  function report(outcome: FailoverOutcome, cause: HttpError): void {
    const { metrics, log } = hostOf();
    metrics.add('dowser_mendings_total', `outcome="${outcome}"`);
    // A refusal's message names a host.
    const why = cause.kind === 'upstream' ? cause.message : cause.code;
    log({ level: outcome === 'failed' ? 'warn' : 'info', event: 'mending', outcome, cause: why });
  }

  return { find, report };
}
