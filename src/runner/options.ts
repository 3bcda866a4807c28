import { InputError } from '../model/errors.ts';
import type { FullScraperEvents, IndividualScraperEvents, Trace } from '../model/events.ts';
import type { MediaRequest } from '../model/media.ts';
import type { RunOutput } from '../model/work.ts';
import type { VerifyDepth } from '../verify/stream.ts';

export interface AttemptOptions {
  /** Aborting it rejects the call with its reason. */
  signal?: AbortSignal;
  /** Time for each provider to answer, and again for each stream to be verified. 20 s by default. */
  timeoutMs?: number;
  /** How far to follow a stream before trusting it. `'segment'` by default. */
  verify?: VerifyDepth;
  /** What the player can decode, in place of the engine's `decodes`. */
  decodes?: string[];
  /** Gets every attempt, request and verdict as it happens. */
  onTrace?: (trace: Trace) => void;
}

export interface WalkOptions extends AttemptOptions {
  /** Ids that go first, in this order. The rest follow by rank. */
  sourceOrder?: string[];
  embedOrder?: string[];
  events?: FullScraperEvents;
  /** Sources at once, and embeds of one source at once. 16 by default. */
  concurrency?: number;
  /** How long higher ranks may still take once a lower one has a stream. 1500 by default. */
  patienceMs?: number;
  /** What to leave out: ids of sources, embeds, attempts or candidates, or earlier results. */
  skip?: Array<string | RunOutput>;
  /** Scrape even if a result is remembered, and remember the new one. */
  fresh?: boolean;
}

export interface RunnerOptions extends WalkOptions {
  media: MediaRequest;
}

export interface SourceRunnerOptions extends AttemptOptions {
  events?: IndividualScraperEvents;
  media: MediaRequest;
  id: string;
}

export interface EmbedRunnerOptions extends AttemptOptions {
  events?: IndividualScraperEvents;
  url: string;
  id: string;
  /** The page on which the player stood. */
  referer?: string;
}

export type ResolveOptions = Omit<EmbedRunnerOptions, 'id'>;

/** The options that decide a run's outcome, checked and with defaults. */
export type Rules = ReturnType<typeof rulesOf>;

export function rulesOf(options: WalkOptions) {
  const { concurrency = 16, patienceMs = 1500, timeoutMs = 20_000, verify = 'segment' } = options;
  const { sourceOrder = [], embedOrder = [], skip = [] } = options;
  if (!(concurrency >= 1)) throw new InputError('concurrency must be 1 or more');
  if (!(patienceMs >= 0)) throw new InputError('patienceMs must be 0 or more');
  if (!(timeoutMs > 0)) throw new InputError('timeoutMs must be more than 0');
  if (!['segment', 'playlist', 'none'].includes(verify))
    throw new InputError('verify must be "segment", "playlist" or "none"');
  const skipped = skip.map((entry) =>
    typeof entry === 'string' ? entry : 'id' in entry ? String(entry.id) : entry.sourceId,
  );
  return {
    concurrency: Math.floor(concurrency),
    patienceMs,
    timeoutMs,
    verify,
    sourceOrder,
    embedOrder,
    skip: skipped,
    decodes: checkDecodes(options.decodes),
  };
}

/** In one spelling and order, so that equal players share remembered results. */
export function checkDecodes(decodes: string[] | undefined): string[] | undefined {
  if (decodes === undefined) return undefined;
  if (!Array.isArray(decodes) || decodes.some((name) => typeof name !== 'string'))
    throw new InputError('decodes must be a list of names, such as ["mp4", "h264", "aac"]');
  return [...new Set(decodes.map((name) => name.trim().toLowerCase()))].sort();
}

/** Those named in `order` first; the rest stay as they are. */
export function inOrder<T extends { id: string }>(providers: T[], order: string[]): T[] {
  const turn = ({ id }: T) => (order.includes(id) ? order.indexOf(id) : order.length);
  return [...providers].sort((a, b) => turn(a) - turn(b));
}
