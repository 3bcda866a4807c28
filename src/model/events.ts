import type { ErrorDetails, Reason } from './errors.ts';
import type { Redirect } from './fetcher.ts';

export type UpdateEvent = {
  id: string;
  percentage: number;
  status: 'success' | 'failure' | 'notfound' | 'pending';
  error?: unknown;
  reason?: string;
};

export type InitEvent = { sourceIds: string[] };

export type DiscoverEmbedsEvent = { sourceId: string; embeds: Array<{ id: string; embedScraperId: string }> };

export type IndividualScraperEvents = { update?: (evt: UpdateEvent) => void };

/** Called in the order of a one-at-a-time walk, however many attempts run at once. */
export type FullScraperEvents = IndividualScraperEvents & {
  init?: (evt: InitEvent) => void;
  discoverEmbeds?: (evt: DiscoverEmbedsEvent) => void;
  start?: (id: string) => void;
};

export interface Outcome extends ErrorDetails {
  ok: boolean;
  /** How long it took. */
  ms: number;
  reason?: Reason;
  message?: string;
}

export interface AttemptInfo {
  stage: 'source' | 'embed';
  providerId: string;
  /** On an embed: the attempt that found it. */
  sourceId?: string;
  /** On a source that was started late, or never: why it was held back. */
  heldBack?: string;
}

interface RequestInfo {
  method: string;
  url: string;
  /** That of the last reply. */
  status?: number;
  /** Where the request landed, when that is not `url`. */
  finalUrl?: string;
  /** The hops before it, as far as the fetcher could see them. */
  redirects?: Redirect[];
}

export type TraceBody =
  | ({ type: 'start'; url?: string } & AttemptInfo)
  | { type: 'progress'; percentage: number }
  | ({ type: 'request' } & RequestInfo & Outcome)
  | ({ type: 'stream'; streamId: string; url: string } & Outcome)
  | ({ type: 'end' } & AttemptInfo & Outcome);

/** One step of a run, reported as it happens. Secrets are masked. */
export type Trace = TraceBody & {
  runId: string;
  /** The attempt: a source's id, or `<sourceId>-<n>` for one of its embeds. */
  id: string;
  /** Milliseconds since the run began. */
  at: number;
  /** Replayed from a remembered run. */
  cached?: boolean;
};

/** Calls the app's listener, which may throw or reject without harm to the run. */
export function notify<T>(listener: ((value: T) => unknown) | undefined, value: T): void {
  try {
    (listener?.(value) as Promise<unknown> | undefined)?.catch?.(() => {});
  } catch {}
}
