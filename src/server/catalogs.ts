import { type CatalogControls, openCatalog } from '../engine/index.ts';
import { HttpError } from '../proxy/errors.ts';
import { checksum } from '../util/encodings.ts';
import { type Call, fromProvider } from './call.ts';

type Operation = 'popular' | 'latest' | 'search' | 'details' | 'children';

/** A catalogue call, remembered for a minute: pages and add-on clients ask for the same lists again and again. */
export function askCatalog<T>(
  { engine, signal }: Call,
  sourceId: string,
  request: [Operation, ...unknown[]],
  ask: (catalog: CatalogControls, signal: AbortSignal) => Promise<T> | undefined,
): Promise<T> {
  const catalog = openCatalog(engine, sourceId);
  if (!catalog[request[0]]) throw new HttpError('NOT_FOUND', `The catalogue of "${sourceId}" has no "${request[0]}".`);
  // Engines with other providers may reach other hosts, so they do not share answers.
  const key = `catalog:${checksum(engine.sources.map(({ id }) => id).join())}:${JSON.stringify([sourceId, ...request])}`;
  return fromProvider(engine.shared(key, { ttlMs: 60_000, signal }, async (own) => ask(catalog, own) as Promise<T>));
}
