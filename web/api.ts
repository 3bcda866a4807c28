import { readEvents } from '../src/formats/event-stream.ts';
import type { CatalogItem } from '../src/model/catalog.ts';
import type { ErrorDetails, ForeignPlayer, Reason } from '../src/model/errors.ts';
import type { MetaOutput } from '../src/model/provider.ts';

export type ProviderInfo = MetaOutput & {
  operations: string[];
  health: { status: 'ok' | 'failing' | 'resting' | 'not-configured'; reliability: number; notice?: string };
};

export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly details: ErrorDetails & {
      reason?: Reason;
      players?: ForeignPlayer[];
      diagnostics?: Array<ErrorDetails & { message: string }>;
    } = {},
  ) {
    super(message);
  }
}

export type Query = Record<string, string | undefined>;

const keyName = 'dowser-key';

export const rememberKey = (key: string): void => sessionStorage.setItem(keyName, key);

export async function send(path: string, query: Query, init: RequestInit): Promise<Response> {
  const key = sessionStorage.getItem(keyName) ?? new URLSearchParams(location.search).get('key');
  const search = new URLSearchParams(
    Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1])),
  );
  const reply = await fetch(`${path}?${search}`, {
    ...init,
    headers: { ...init.headers, ...(key && { 'x-api-key': key }) },
  }).catch((error) => {
    throw init.signal?.aborted ? error : new ApiError('OFFLINE', 'The server cannot be reached.');
  });
  if (reply.ok) return reply;
  const { error } = await reply.json().catch(() => ({}));
  throw new ApiError(
    error?.code ?? 'UNKNOWN',
    error?.message ?? `The server answered ${reply.status}.`,
    error?.details,
  );
}

export const get = async <T>(path: string, query: Query, signal?: AbortSignal): Promise<T> =>
  (await send(path, query, { signal })).json();

export const post = async <T>(path: string, body: object = {}, signal?: AbortSignal): Promise<T> =>
  (await send(path, {}, { method: 'POST', body: JSON.stringify(body), signal })).json();

export const sourcePath = (id: string, rest: string): string => `api/v1/sources/${encodeURIComponent(id)}/${rest}`;

export const detailsOf = (source: string, item: string, signal: AbortSignal): Promise<CatalogItem> =>
  get(sourcePath(source, 'catalog/details'), { item }, signal);

export const childrenOf = async (source: string, item: string, signal: AbortSignal): Promise<CatalogItem[]> =>
  (await get<{ items: CatalogItem[] }>(sourcePath(source, 'catalog/children'), { item }, signal)).items;

export const listProviders = async (signal: AbortSignal): Promise<ProviderInfo[]> =>
  (await get<{ sources: ProviderInfo[] }>('api/v1/sources', {}, signal)).sources;

export const isDemo = async (): Promise<boolean> =>
  (await get<{ enabled: boolean }>('demo', {}).catch(() => undefined))?.enabled ?? false;

/** Server-sent events over `fetch`, which unlike `EventSource` can send the key and show an error's body. */
export async function* events(
  path: string,
  query: Query,
  signal: AbortSignal,
): AsyncGenerator<[name: string, data: unknown]> {
  const reply = await send(path, query, { signal, headers: { accept: 'text/event-stream' } });
  for await (const { event, data: json } of readEvents(reply.body)) {
    const data = JSON.parse(json);
    if (event === 'error') throw new ApiError(data.error.code, data.error.message, data.error.details);
    yield [event, data];
  }
}
