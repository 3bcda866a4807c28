import {
  callProvider,
  candidates,
  collect,
  type Engine,
  hostsOf,
  mediaPlan,
  missingSettings,
  openCatalog,
  runEmbed,
} from '../../engine/index.ts';
import { httpUrl } from '../../formats/urls.ts';
import {
  detailsOf,
  type Failure,
  failureOf,
  mostTelling,
  NotFoundError,
  type Reason,
  ScrapeError,
  type SiteChangedError,
} from '../../model/errors.ts';
import type { Outcome, Trace, UpdateEvent } from '../../model/events.ts';
import { describeMedia, type MediaRequest } from '../../model/media.ts';
import type { Provider, Sourcerer } from '../../model/provider.ts';
import { monotonicNow } from '../../util/clock.ts';

export interface CheckResult {
  id: string;
  status: 'working' | 'untested' | 'not configured' | 'unreachable' | 'site changed' | 'failing';
  ms: number;
  message?: string;
  reason?: Reason;
  /** What the site changed. */
  field?: string;
}

type OnTrace = (trace: Trace) => void;

/** The first film or episode that a catalogue lists. */
async function firstItem(engine: Engine, source: Sourcerer, onTrace: OnTrace): Promise<string> {
  const catalog = openCatalog(engine, source.id);
  let [item] = (await (catalog.popular ?? catalog.latest)?.({ onTrace }))?.items ?? [];
  for (let depth = 0; depth < 2 && (item?.type === 'show' || item?.type === 'season'); depth++)
    [item] = (await catalog.children?.(item.id, { onTrace })) ?? [];
  if (!item) throw new NotFoundError('its catalogue is empty');
  return item.id;
}

async function trySource(engine: Engine, source: Sourcerer, example: MediaRequest | 'catalog', onTrace: OnTrace) {
  const errors = new Map<string, unknown>();
  const listeners = {
    onTrace(trace: Trace) {
      onTrace(trace);
      if (trace.type === 'end' && trace.reason && !errors.has(trace.id))
        errors.set(trace.id, new ScrapeError(trace.reason, trace.message ?? '', detailsOf(trace)));
    },
    // Traces cover every failure, but only these events carry the error itself, which names a changed field.
    events: { update: ({ id, error }: UpdateEvent) => void (error && errors.set(id, error)) },
  };
  const found =
    example === 'catalog'
      ? await openCatalog(engine, source.id).videos?.(await firstItem(engine, source, onTrace), listeners)
      : await collect(
          candidates(engine, { ...mediaPlan(engine, { media: example }, true), sources: [source] }, listeners),
        );
  if (found?.length) return;
  throw (
    mostTelling([...errors.values()]) ??
    new NotFoundError(example === 'catalog' ? 'it has no videos' : describeMedia(example))
  );
}

/** A provider may wrap a request's error in its own, and drop the details. So its last request is evidence too. */
function verdictOf(
  { reason, isFault, status, code }: Failure,
  lastRequest: Outcome | undefined,
): CheckResult['status'] {
  if (reason === 'site-changed') return 'site changed';
  if (reason === 'timed-out') return 'unreachable';
  // An embed that knows a site only by its paths says "not found" even when its request got no answer.
  if (reason === 'not-found') return lastRequest?.ok === false && !lastRequest.status ? 'unreachable' : 'failing';
  // A provider that crashes is reported as a failed site too, but has no failed request.
  const hasFailedRequest = code !== 'too-large' && (status || code || lastRequest?.ok === false);
  return (isFault || reason === 'dead-link') && hasFailedRequest ? 'unreachable' : 'failing';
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

/** Runs a provider's health check and then its examples, up to the first failure. */
export async function checkProvider(engine: Engine, provider: Provider): Promise<CheckResult> {
  const { id } = provider;
  const missing = missingSettings(provider, engine.settingsOf(provider));
  if (missing.length)
    return { id, status: 'not configured', ms: 0, message: `needs a value for: ${missing.join(', ')}` };
  if (!provider.healthCheck && !provider.examples?.length)
    return { id, status: 'untested', ms: 0, message: 'it has no health check and no examples' };

  const began = monotonicNow();
  let lastRequest: Outcome | undefined;
  const onTrace: OnTrace = (trace) => {
    if (trace.type === 'request' && trace.reason !== 'cancelled') lastRequest = trace;
  };
  try {
    await callProvider(engine, provider, { onTrace }, async (ctx) => provider.healthCheck?.(ctx));
    if (provider.type === 'embed')
      for (const url of provider.examples ?? []) await runEmbed(engine, { id, url, onTrace });
    else for (const example of provider.examples ?? []) await trySource(engine, provider, example, onTrace);
    const ms = Math.round(monotonicNow() - began);
    // A site can answer while all of its streams are dead.
    if (!provider.examples?.length)
      return { id, status: 'untested', ms, message: 'its site answers, but it has no example, so no stream was tried' };
    return { id, status: 'working', ms };
  } catch (error) {
    const failure = failureOf(error);
    const { reason, message } = failure;
    const field = reason === 'site-changed' ? (error as SiteChangedError).field : undefined;
    return {
      id,
      status: verdictOf(failure, lastRequest),
      ms: Math.round(monotonicNow() - began),
      reason,
      message,
      field,
    };
  }
}
