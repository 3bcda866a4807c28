import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type { Engine } from '../engine/index.ts';
import { type CatalogControls, findProvider, openCatalog } from '../engine/index.ts';
import { decodeFile } from '../formats/charsets.ts';
import {
  detailsOf,
  InputError,
  isFault,
  messageOf,
  type NotFoundError,
  type Reason,
  reasonOf,
  ScrapeError,
} from '../model/errors.ts';
import type { Stream } from '../model/stream.ts';
import { hopHeader } from '../providers/sources/addons/addon.ts';
import { HttpError } from '../proxy/errors.ts';
import { readBody } from '../proxy/node/index.ts';
import type { Visitor } from '../proxy/routes.ts';
import { checksum } from '../util/encodings.ts';
import { type Redact, withoutPaths } from '../util/secrets.ts';
import { compact, isRecord } from '../util/values.ts';
import type { Backend, View } from './backend.ts';
import { baseUrlOf } from './clients.ts';
import { lastingOf, type Traceable } from './re-resolve/origins.ts';

/** What the request handler has found out about a request. */
export interface RequestState {
  visitor: Visitor;
  traceId: string;
  /** `/key/<key>` when the key came in the address, for links that need it too. */
  keyPrefix: string;
  /** Aborted when the client leaves. */
  signal: AbortSignal;
  /** The route's pattern, for logs and metrics. */
  route: string;
}

export type Env = { Bindings: HttpBindings & { state: RequestState } };

/** The engine and the proxy, as one request may use them. */
export interface Call extends RequestState {
  backend: Backend;
  engine: Engine;
  base: string;
  /** The stream with links that last, or the one that conversion has put in its place. */
  sealStream(found: Traceable & { sealed?: Stream }, base?: string): Stream;
  sealFile(url: string | undefined): string | undefined;
  /** A failure's message, as this caller may read it. */
  tell: Redact;
}

const hourMs = 3_600_000;

/** Only a caller who has shown the API key sees the paths of upstream addresses. */
const redactorFor = ({ options, redact }: Backend, { visitor }: RequestState): Redact =>
  options.apiKey && visitor.vouched ? redact : (text) => withoutPaths(redact(text));

export function callOf(backend: Backend, c: Context<Env>, target: View['target'] = 'browser'): Call {
  const { state, incoming } = c.env;
  const { trusted } = state.visitor;
  const base = baseUrlOf(incoming, backend.options);
  const life = (backend.options.linkHours ?? 12) * hourMs;
  // In steps, so that a link stays the same for a while and browsers can cache posters.
  const step = Math.min(life / 10, hourMs);
  const expiresAt = Math.floor(Math.ceil(Date.now() / step) * step + life);
  const view = { trusted, relayed: hopHeader in incoming.headers, target };
  const engine = backend.engineFor(view);
  const posterHeaders = (url: string) =>
    engine.sources.map((source) => source.posterHeaders?.(url, engine.settingsOf(source))).find(Boolean);
  return {
    ...state,
    backend,
    base,
    tell: redactorFor(backend, state),
    engine,
    sealStream({ stream, origin, sealed }, prefix = base) {
      if (sealed) return sealed;
      // All viewers share a stream that was resolved again, and a transcode is for one viewer.
      const lasting = stream.type === 'hls' && stream.session ? undefined : lastingOf(view, origin);
      return backend.proxy.sealStream(stream, { base: prefix, trusted, expiresAt, lasting });
    },
    sealFile: (url) => url && backend.proxy.sealFile(url, { base, trusted, expiresAt, headers: posterHeaders(url) }),
  };
}

export function errorForReason(reason: Reason, message: string, details: Record<string, unknown> = {}): HttpError {
  // The only proxy that the server's engine meets is its own address guard.
  if (reason === 'proxy-failed')
    return new HttpError('ADDRESS_NOT_ALLOWED', message, { details: { reason, ...details } });
  const code =
    reason === 'needs-credentials'
      ? 'NOT_CONFIGURED'
      : isFault(reason) || reason === 'resting'
        ? 'UPSTREAM_FAILED'
        : 'NOT_FOUND';
  return new HttpError(code, message, { details: { reason, ...details } });
}

/** The reply for anything that a handler throws. */
export function toHttpError(backend: Backend, error: unknown, state: RequestState): HttpError {
  if (error instanceof HttpError) return error;
  const { traceId } = state;
  const message = redactorFor(backend, state)(messageOf(error));
  if (error instanceof InputError)
    return new HttpError('INVALID_PARAMETER', message, error.code ? { details: { code: error.code } } : {});
  if (error instanceof ScrapeError || /^(Scrape|NotFound|SiteChanged)Error$/.test((error as Error)?.name))
    return errorForReason(
      reasonOf(error),
      message,
      compact({ ...detailsOf(error), players: (error as NotFoundError).players }),
    );
  backend.log({ level: 'error', event: 'unexpected', traceId, message, stack: (error as Error)?.stack });
  return new HttpError('INTERNAL_ERROR', 'Something went wrong. The log has more under this trace id.');
}

/** Whatever a provider throws is its site's failure, and no fault of the server. */
export const fromProvider = <T>(work: Promise<T>): Promise<T> =>
  work.catch((error) =>
    Promise.reject(
      error instanceof InputError || error instanceof ScrapeError
        ? error
        : new ScrapeError(reasonOf(error), messageOf(error), detailsOf(error)),
    ),
  );

const maxBodyBytes = 64 * 1024;

export async function jsonBody(c: Context<Env>): Promise<Record<string, unknown>> {
  // An app that embeds the server may have read and parsed the body already.
  const parsed = (c.env.incoming as { body?: unknown }).body;
  if (isRecord(parsed)) return parsed;
  const text = decodeFile(await readBody(c.env.incoming, maxBodyBytes));
  try {
    const body = JSON.parse(text);
    if (isRecord(body)) return body;
  } catch {}
  throw new HttpError('INVALID_PARAMETER', 'The body must be a JSON object.');
}

type Operation = 'popular' | 'latest' | 'search' | 'details' | 'children';

const catalogFaultKey = (sourceId: string) => `catalog-fault:${sourceId}`;

/** Why a private catalogue failed in the last minute, unless it has answered since. No run may have seen that. */
export const catalogFaultOf = ({ backend }: Call, sourceId: string): Promise<string | undefined> =>
  backend.json.get<string>(catalogFaultKey(sourceId));

/**
 * A catalogue call, remembered for a minute: pages and add-on clients ask for the same lists again and again.
 * A library answers from its own index, and a private search must find a new file at once, so those are not.
 */
export function askCatalog<T>(
  { backend, engine, signal }: Call,
  sourceId: string,
  request: [Operation, ...unknown[]],
  ask: (catalog: CatalogControls, signal: AbortSignal) => Promise<T> | undefined,
): Promise<T> {
  const catalog = openCatalog(engine, sourceId);
  if (!catalog[request[0]]) throw new HttpError('NOT_FOUND', `The catalogue of "${sourceId}" has no "${request[0]}".`);
  const source = findProvider(engine.sources, sourceId, 'Source');
  if (source.catalog?.indexStatus) return fromProvider(ask(catalog, signal) as Promise<T>);

  async function load(own: AbortSignal): Promise<T> {
    const answer = ask(catalog, own) as Promise<T>;
    if (source.private)
      await answer.then(
        () => backend.json.delete(catalogFaultKey(sourceId)),
        async (error) => {
          if (!own.aborted && error instanceof ScrapeError && isFault(error.reason))
            await backend.json.set(catalogFaultKey(sourceId), error.message, 60_000);
        },
      );
    return answer;
  }
  if (source.private && request[0] === 'search') return fromProvider(load(signal));
  // Engines with other providers may reach other hosts, so they do not share answers.
  const key = `catalog:${checksum(engine.sources.map(({ id }) => id).join())}:${JSON.stringify([sourceId, ...request])}`;
  return fromProvider(engine.shared(key, { ttlMs: 60_000, signal }, load));
}
