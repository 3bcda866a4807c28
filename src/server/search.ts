import { bestFirst, candidates, itemCandidates, mediaPlan, needingTitle, takesBareId } from '../engine/index.ts';
import type { MediaName } from '../metadata/ids.ts';
import type { LookUpOptions } from '../metadata/index.ts';
import { detailsOf, type ErrorDetails, isFault, messageOf, type Reason, reasonOf } from '../model/errors.ts';
import type { FullScraperEvents, Trace } from '../model/events.ts';
import type { ScrapeMedia } from '../model/media.ts';
import type { Qualities } from '../model/stream.ts';
import type { Candidate } from '../model/work.ts';
import { HttpError } from '../proxy/errors.ts';
import { ageOf } from '../util/clock.ts';
import { safeToAbandon } from '../util/signals.ts';
import { type Call, errorForReason } from './call.ts';
import { converts, decodesFor, type Offer, offerConversion } from './conversion/offer.ts';
import { label } from './metrics.ts';
import type { Traceable } from './re-resolve/origins.ts';

export interface Score {
  total: number;
  rank: number;
  quality: number;
  reliability: number;
  freshness: number;
  /** Below 0, for a picture that must be encoded. */
  conversion?: number;
}

type Found = Candidate & Traceable & Pick<Offer, 'sealed'>;

export type Scored = Found & { sourceName: string; score: Score };

export interface Diagnostic extends ErrorDetails {
  id: string;
  providerId: string;
  stage: 'source' | 'embed';
  reason: Reason;
  message: string;
  ms: number;
}

export interface Search {
  /** A work, or an item of one source's catalogue. */
  subject: { media: ScrapeMedia } | { sourceId: string; itemId: string };
  prefer?: string[];
  skip?: string[];
  fresh?: boolean;
  decodes?: string[];
  /** Files that the player cannot play in full are converted, if this caller may have that. */
  convert?: boolean;
  /** Overrides the server's `waitMs`, which applies only when all candidates are wanted in one reply. */
  waitMs?: number;
  /** Ends with the best candidate, as `runAll` does. */
  firstOnly?: boolean;
  /** Their messages are not yet masked for the caller. */
  events?: FullScraperEvents;
  onTrace?(trace: Trace): void;
  onCandidate?(candidate: Scored): void;
}

export interface Findings {
  /** Best first. */
  candidates: Scored[];
  diagnostics: Diagnostic[];
  cached: boolean;
  /** The sources that were still at work when `waitMs` ran out. They finish into the cache. */
  pending?: string[];
}

const qualityPoints: Record<Qualities, number> = { '4k': 25, '1080': 22, '720': 17, '480': 11, '360': 6, unknown: 8 };
const staleMs = 30 * 60_000;

/** Out of 100: rank 50, quality 25, reliability 15, freshness 10. A preferred source gets more rank points than all of those together. */
async function scored({ engine }: Call, candidate: Found, prefer: string[]): Promise<Scored> {
  const sourceIndex = engine.sources.findIndex(({ id }) => id === candidate.sourceId);
  const preference = prefer.indexOf(candidate.sourceId);
  const health = await engine.memory?.health.read(candidate.sourceId);
  const parts = {
    rank:
      preference < 0
        ? Math.round(50 * (1 - sourceIndex / engine.sources.length))
        : 50 + 100 * (prefer.length - preference),
    quality: qualityPoints[candidate.qualities[0] ?? 'unknown'],
    reliability: Math.round(15 * (health?.reliability ?? 1)),
    freshness: Math.round(10 * Math.max(0, 1 - ageOf(candidate.verifiedAt) / staleMs)),
    ...(candidate.sealed?.converted?.video === 'encoded' && { conversion: -100 }),
  };
  const total = Object.values(parts).reduce((sum, points) => sum + points);
  return {
    ...candidate,
    sourceName: engine.sources[sourceIndex]?.name ?? candidate.sourceId,
    score: { total, ...parts },
  };
}

/** The work for a name. Where a source needs only the id, a metadata service that cannot help is no failure. */
export const lookUp = (
  { backend, engine, signal }: Call,
  name: MediaName,
  options: LookUpOptions = {},
): Promise<ScrapeMedia> =>
  backend.metadata.lookUp(name, { ...options, signal, allowUntitled: takesBareId(engine.sources, name) });

/** Callers that join one run are handed the same trace objects, and each attempt must count once. */
const counted = new WeakSet<Trace>();

/** Every protocol's look-up: all verified candidates, scored, and why the other attempts failed. */
export async function search(
  call: Call,
  { subject, prefer = [], fresh, firstOnly = false, events, onTrace, onCandidate, ...given }: Search,
): Promise<Findings> {
  const { engine, signal, backend } = call;
  const skip =
    'media' in subject ? [...(given.skip ?? []), ...needingTitle(engine.sources, subject.media)] : given.skip;
  const decodes = decodesFor(call, given);
  const findings: Findings = { candidates: [], diagnostics: [], cached: false };

  function watch(trace: Trace) {
    onTrace?.('message' in trace && trace.message ? { ...trace, message: call.tell(trace.message) } : trace);
    findings.cached ||= trace.cached ?? false;
    if (trace.type !== 'end') return;
    const { id, providerId, stage, reason, message = '', ms } = trace;
    if (reason)
      findings.diagnostics.push({
        id,
        providerId,
        stage,
        reason,
        message: call.tell(message),
        ms,
        ...detailsOf(trace),
      });
    if (trace.cached || counted.has(trace)) return;
    counted.add(trace);
    // An add-on chooses its unknown embed ids, which must not become labels of our metrics.
    const provider = id.includes('-unknown-') ? 'unknown' : providerId;
    backend.metrics.add('dowser_attempts_total', `${label('provider', provider)},outcome="${reason ?? 'found'}"`);
  }

  const waitMs = given.waitMs ?? (onCandidate || firstOnly ? undefined : backend.options.waitMs);
  const onPending = (pending: string[]) => Object.assign(findings, { pending });
  const options = { signal, skip, fresh, decodes, waitMs, onPending, events, onTrace: watch };
  const found =
    'media' in subject
      ? candidates(engine, mediaPlan(engine, subject, firstOnly), options)
      : itemCandidates(engine, subject.sourceId, subject.itemId, options);

  async function offer(candidate: Candidate & Traceable): Promise<Scored[]> {
    const { refusal, ...changes } = await offerConversion(call, candidate);
    if (refusal) {
      findings.diagnostics.push(diagnosticOf(call, candidate.sourceId, refusal));
      if (refusal instanceof HttpError) busy = refusal;
      return [];
    }
    const entry = await scored(call, { ...candidate, ...changes }, prefer);
    onCandidate?.(entry);
    return [entry];
  }

  let busy: HttpError | undefined;
  const offers: Array<Promise<Scored[]>> = [];
  for await (const { fingerprints, ...candidate } of found) {
    const origin = { subject, sourceId: candidate.sourceId, id: candidate.id, skip, decodes, fingerprints };
    const offered = safeToAbandon(offer({ ...candidate, origin }));
    offers.push(offered);
    // A file that is slow to read must not hold back the other candidates.
    if (!converts(decodes)) await offered;
  }
  findings.candidates = (await Promise.all(offers)).flat();
  if (busy && !findings.candidates.length) throw busy;
  findings.candidates.sort(bestFirst);
  backend.metrics.add('dowser_searches_total', `cached="${findings.cached}"`);
  return findings;
}

export const diagnosticOf = (call: Call, sourceId: string, error: unknown, ms = 0): Diagnostic => ({
  id: sourceId,
  providerId: sourceId,
  stage: 'source',
  reason: reasonOf(error),
  message: call.tell(messageOf(error)),
  ms,
  ...detailsOf(error),
});

/** Why there is nothing. It is "not found" as soon as one source could say so. */
export function emptyError(diagnostics: Diagnostic[]): HttpError {
  const reasons = diagnostics.filter(({ stage }) => stage === 'source').map(({ reason }) => reason);
  const isBroken = (reason: Reason) => isFault(reason) || reason === 'resting';
  if (reasons.every((reason) => reason === 'needs-credentials')) {
    return errorForReason('needs-credentials', 'No source that could answer is set up.', { diagnostics });
  }
  if (reasons.every((reason) => isBroken(reason) || reason === 'needs-credentials'))
    return errorForReason('site-failed', 'Every source failed.', { diagnostics });
  return errorForReason('not-found', 'No source has a stream that plays.', { diagnostics });
}
