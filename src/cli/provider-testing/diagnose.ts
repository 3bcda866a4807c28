import { existsSync } from 'node:fs';
import { callProvider, type Engine, hostsOf, missingSettings } from '../../engine/index.ts';
import { httpUrl } from '../../formats/urls.ts';
import { isFault, messageOf, type Reason } from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import type { Provider } from '../../model/provider.ts';
import { compareWithRecording, type Difference } from '../../testing/compare.ts';
import { examplesOf } from '../../testing/examples.ts';
import { emptySelectors, failureIn, located, observe, type Report, type Suite } from '../../testing/observe.ts';
import { type TestError, testErrorOf } from '../../testing/run-test.ts';
import { monotonicNow } from '../../util/clock.ts';

export interface CheckResult {
  id: string;
  status: 'working' | 'untested' | 'not configured' | 'unreachable' | 'site changed' | 'failing';
  ms: number;
  message?: string;
  reason?: Reason;
  code?: string;
  /** What the site changed. */
  field?: string;
  /** The author's line that threw. */
  at?: string;
  emptySelectors?: string[];
  /** Where it differs from its recording. */
  differences?: Difference[];
}

/** A provider may wrap a request's error in its own, and drop the details. So its last request is evidence too. */
function verdictOf({ reason, status, code }: TestError, traces: Trace[]): CheckResult['status'] {
  const lastRequest = traces.flatMap((one) => (one.type === 'request' && one.reason !== 'cancelled' ? one : [])).at(-1);
  if (reason === 'site-changed') return 'site changed';
  if (reason === 'timed-out') return 'unreachable';
  if (code === 'provider-error' || code === 'dead-caption' || code === 'too-large') return 'failing';
  // An embed that knows a site only by its paths says "not found" even when its request got no answer.
  if (reason === 'not-found') return lastRequest?.ok === false && !lastRequest.status ? 'unreachable' : 'failing';
  // A provider that throws a plain error is reported as a failed site too, but has no failed request.
  const hasFailedRequest = status || code || lastRequest?.ok === false;
  return (isFault(reason) || reason === 'dead-link') && hasFailedRequest ? 'unreachable' : 'failing';
}

/** The hosts that a check begins with. */
export function hostsToCheck(engine: Engine, provider: Provider): string[] {
  const settings = engine.settingsOf(provider);
  if (missingSettings(provider, settings).length || !(provider.healthCheck || provider.examples?.length)) return [];
  const examples = provider.type === 'embed' ? (provider.examples ?? []) : [];
  return [...hostsOf(provider, settings), ...examples.flatMap((url) => (httpUrl(url) ? new URL(url).host : []))].map(
    (host) => host.replace(/:443$/, ''),
  );
}

async function checkHealth(engine: Engine, provider: Provider): Promise<Report> {
  const traces: Trace[] = [];
  // Any call would log in first.
  if (!provider.healthCheck) return { ok: true, traces, selectors: [] };
  const error = await callProvider(engine, provider, { onTrace: (trace) => traces.push(trace) }, async (ctx) => {
    await provider.healthCheck?.(ctx);
  }).catch((thrown) => located(testErrorOf(thrown)));
  return { ok: !error, error: error || undefined, traces, selectors: [] };
}

/** A provider of the user's own, or one with a recording. It has an engine to itself, so that its requests can be compared with its recording. */
export interface Local {
  suite: Suite;
  recording: string;
}

async function diagnose(engine: Engine, provider: Provider, local?: Local): Promise<Omit<CheckResult, 'id' | 'ms'>> {
  const recording = local && existsSync(local.recording) ? local.recording : undefined;
  const health = await checkHealth(engine, provider);
  // A password that was refused is not tried again.
  const mayGoOn = health.ok || (recording && health.error?.reason !== 'needs-credentials');
  // A media server would extract each caption that is asked for, and a rate limit would count it.
  const onSharedEngine = { providers: [], settings: {}, captions: [], engineOver: () => engine };
  const suite = local?.suite ?? { ...onSharedEngine, tests: () => examplesOf(provider) };
  const live = mayGoOn ? await observe(suite, 'record', '') : undefined;
  const failed = [health, ...(live?.reports ?? [])].find(({ ok }) => !ok);
  if (!failed && live?.reports.length) return { status: 'working' };
  // A site can answer while all of its streams are dead.
  if (!failed)
    return { status: 'untested', message: 'its site answers, but it has no example, so no stream was tried' };

  const { error, traces } = failed;
  const unreadable = (thrown: unknown) => [{ request: `${recording}`, changes: [messageOf(thrown)] }];
  const empty = emptySelectors(failed);
  return {
    status: error ? verdictOf(error, traces) : 'failing',
    reason: error?.reason,
    code: error?.code,
    message: error?.message ?? failureIn(failed),
    field: error?.field,
    at: error?.at,
    emptySelectors: empty.length ? empty : undefined,
    differences: recording && live ? await compareWithRecording(suite, recording, live).catch(unreadable) : undefined,
  };
}

/** Runs a provider's health check and then its examples, and reports the first failure. */
export async function checkProvider(engine: Engine, provider: Provider, local?: Local): Promise<CheckResult> {
  const { id } = provider;
  const missing = missingSettings(provider, engine.settingsOf(provider));
  if (missing.length)
    return { id, status: 'not configured', ms: 0, message: `needs a value for: ${missing.join(', ')}` };
  if (!provider.healthCheck && !provider.examples?.length)
    return { id, status: 'untested', ms: 0, message: 'it has no health check and no examples' };

  const began = monotonicNow();
  const result = await diagnose(engine, provider, local).catch((error) => ({
    status: 'failing' as const,
    message: messageOf(error),
  }));
  return { id, ...result, ms: Math.round(monotonicNow() - began) };
}
