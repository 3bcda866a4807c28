import { setTimeout as wait } from 'node:timers/promises';
import type { HttpError } from '../../proxy/errors.ts';
import type { Finding, Sought } from '../../proxy/grant.ts';
import { sha256 } from '../../proxy/node/crypto.ts';
import type { MendingOutcome } from '../../proxy/node/lasting/mender.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
import type { Recipe, Scope } from './origins.ts';
import { type MendingHost, Rounds } from './rounds.ts';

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
