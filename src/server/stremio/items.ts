import type { CatalogItem } from '../../model/catalog.ts';
import { InputError } from '../../model/errors.ts';
import type { Call } from '../call.ts';
import { askCatalog } from '../call.ts';

export const ownPrefix = 'dowser:';

/** Stremio reads a page of fewer rows as the last one. */
const pageSize = 100;
/** For one request to a public catalogue. The next request goes on from there. */
const maxPagesRead = 60;
const positionTtlMs = 6 * 3_600_000;

/** A page of a source, and how many of Stremio's rows come before it. */
type Position = { page: number; before: number };

const encodeId = (sourceId: string, itemId: string) =>
  `${ownPrefix}${sourceId}:${Buffer.from(itemId).toString('base64url')}`;

export function decodeId(call: Call, id: string): { sourceId: string; itemId: string } | undefined {
  const [, sourceId, encoded = ''] = /^dowser:(.+):([\w-]+)$/.exec(id) ?? [];
  const source = call.engine.sources.find((candidate) => candidate.id === sourceId);
  return source && { sourceId: source.id, itemId: Buffer.from(encoded, 'base64url').toString() };
}

const preview = (call: Call, sourceId: string, item: CatalogItem) => ({
  id: encodeId(sourceId, item.id),
  type: item.type === 'movie' ? 'movie' : 'series',
  name: item.title,
  poster: call.sealFile(item.poster),
  description: item.description,
  releaseInfo: item.year?.toString(),
});

/** One of Stremio's pages, gathered from as many of the source's own as it takes. */
export async function catalogPage(call: Call, sourceId: string, type: string, extra: URLSearchParams) {
  const skip = Math.max(0, Math.floor(Number(extra.get('skip'))) || 0);
  const text = extra.get('search')?.slice(0, 500);
  const wanted = type === 'series' ? 'show' : type;
  const source = call.engine.sources.find(({ id }) => id === sourceId);
  const filters: Record<string, string> = source?.catalog?.filters?.type?.options?.includes(wanted)
    ? { type: wanted }
    : {};
  const read = (page: number) =>
    askCatalog(call, sourceId, [text ? 'search' : 'popular', text, { page, filters }], (catalog, signal) =>
      text ? catalog.search?.(text, { page, filters, signal }) : catalog.popular?.({ page, filters, signal }),
    );
  const keyAt = (row: number) => `stremio-position:${JSON.stringify([sourceId, type, text, row])}`;

  /** An index has pages of one size. In any other catalogue, only the last request knows where this one starts. */
  async function start(): Promise<Position | undefined> {
    if (!source?.catalog?.indexStatus) return call.backend.json.get<Position>(keyAt(skip));
    const size = (await read(1)).items.length || 1;
    return { page: Math.floor(skip / size) + 1, before: skip - (skip % size) };
  }

  const first = (skip > 0 && (await start())) || { page: 1, before: 0 };
  const items: CatalogItem[] = [];
  const [from, to] = [skip - first.before, skip - first.before + pageSize];
  for (let { page } = first; ; page++) {
    if (page - first.page >= maxPagesRead && !source?.private) {
      if (items.length > from) break;
      throw new InputError(
        `Row ${skip} is more than ${maxPagesRead} of the source’s pages away. Ask for them in order.`,
      );
    }
    const found = await read(page);
    const ofType = found.items.filter((item) => item.type === wanted);
    const position: Position = { page, before: first.before + items.length };
    items.push(...ofType);
    if (items.length >= to) await call.backend.json.set(keyAt(skip + pageSize), position, positionTtlMs);
    // A catalogue with none of this type must not be read to its end in the hope of some.
    if (items.length >= to || !found.hasNextPage || (!ofType.length && page >= 2)) break;
  }
  return items.slice(from, to).map((item) => preview(call, sourceId, item));
}

export async function metaOf(call: Call, sourceId: string, itemId: string) {
  const childrenOf = (id: string) =>
    askCatalog(call, sourceId, ['children', id], (catalog, signal) => catalog.children?.(id, { signal }));
  const item = await askCatalog(call, sourceId, ['details', itemId], (catalog, signal) =>
    catalog.details?.(itemId, { signal }),
  );
  const meta = { ...preview(call, sourceId, { ...item, id: itemId }), website: item.url };
  if (item.type === 'movie') return meta;
  const levels = (await childrenOf(itemId))
    .slice(0, 100)
    .map((child) => (child.type === 'season' ? childrenOf(child.id) : [child]));
  const videos = (await Promise.all(levels))
    .flat()
    .map(({ id, title, season = 1, episode, year = item.year ?? 1970 }) => ({
      id: encodeId(sourceId, id),
      title,
      season,
      episode,
      // The field is required, and the year is all that catalogues know.
      released: new Date(Date.UTC(year, 0)).toISOString(),
    }));
  return { ...meta, videos };
}
