import {
  callProvider,
  candidates,
  collect,
  type Engine,
  hostsOf,
  mediaJob,
  missingSettings,
  openCatalog,
  runEmbed,
} from '../../engine/index.ts';
import { httpUrl } from '../../formats/urls.ts';
import {
  isFault,
  messageOf,
  mostTelling,
  NotFoundError,
  type Reason,
  reasonOf,
  ScrapeError,
} from '../../model/errors.ts';
import type { Trace } from '../../model/events.ts';
import { describeMedia, type MediaRequest } from '../../model/media.ts';
import type { Provider, Sourcerer } from '../../model/provider.ts';

export interface Checkup {
  id: string;
  status: 'working' | 'untested' | 'not configured' | 'unreachable' | 'site changed' | 'failing';
  ms: number;
  message?: string;
  reason?: Reason;
  /** What the site changed. */
  field?: string;
}

/** The first film or episode that a catalogue lists. */
async function firstItem(engine: Engine, source: Sourcerer): Promise<string> {
  const catalog = openCatalog(engine, source.id);
  let [item] = (await (catalog.popular ?? catalog.latest)?.())?.items ?? [];
  for (let depth = 0; depth < 2 && (item?.type === 'show' || item?.type === 'season'); depth++)
    [item] = (await catalog.children?.(item.id)) ?? [];
  if (!item) throw new NotFoundError('its catalogue is empty');
  return item.id;
}

async function trySource(engine: Engine, source: Sourcerer, example: MediaRequest | 'catalog'): Promise<void> {
  const errors: Error[] = [];
  const onTrace = (trace: Trace) =>
    trace.type === 'end' && trace.reason && errors.push(new ScrapeError(trace.reason, trace.message ?? ''));
  const found =
    example === 'catalog'
      ? await openCatalog(engine, source.id).videos?.(await firstItem(engine, source), { onTrace })
      : await collect(
          candidates(engine, { ...mediaJob(engine, { media: example }, true), sources: [source] }, { onTrace }),
        );
  if (!found?.length)
    throw mostTelling(errors) ?? new NotFoundError(example === 'catalog' ? 'it has no videos' : describeMedia(example));
}

function statusOf(reason: Reason, message: string): Checkup['status'] {
  if (reason === 'site-changed') return 'site changed';
  // An embed that knows a site only by its paths says "not found" even when its request got no answer.
  if (reason === 'not-found' && /\(GET \S{1,2000} (failed|timed out)/.test(message)) return 'unreachable';
  // A provider that crashes is reported as a failed site too, but its message names no request.
  const isNetwork = /answered|failed|timed out|reached|redirects|cannot be read/.test(message);
  return (isFault(reason) || reason === 'dead-link') && isNetwork ? 'unreachable' : 'failing';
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
export async function checkProvider(engine: Engine, provider: Provider): Promise<Checkup> {
  const { id } = provider;
  const missing = missingSettings(provider, engine.settingsOf(provider));
  if (missing.length)
    return { id, status: 'not configured', ms: 0, message: `needs a value for: ${missing.join(', ')}` };
  if (!provider.healthCheck && !provider.examples?.length)
    return { id, status: 'untested', ms: 0, message: 'it has no health check and no examples' };

  const began = Date.now();
  try {
    await callProvider(engine, provider, {}, async (ctx) => provider.healthCheck?.(ctx));
    if (provider.type === 'embed') for (const url of provider.examples ?? []) await runEmbed(engine, { id, url });
    else for (const example of provider.examples ?? []) await trySource(engine, provider, example);
    const ms = Date.now() - began;
    // A site can answer while all of its streams are dead.
    if (!provider.examples?.length)
      return { id, status: 'untested', ms, message: 'its site answers, but it has no example, so no stream was tried' };
    return { id, status: 'working', ms };
  } catch (error) {
    const [reason, message] = [reasonOf(error), messageOf(error)];
    const field = reason === 'site-changed' ? /field "(.{1,300}?)" of /.exec(message)?.[1] : undefined;
    return { id, status: statusOf(reason, message), ms: Date.now() - began, reason, message, field };
  }
}
