import type { Entry, MediaServer, Query, Shelf, WorkType } from './common.ts';

const rowsPerRequest = 500;

/** Up to `count` entries from `start` on. It goes by the rows that come, as a server may send more or fewer than asked. */
export async function readShelf(shelf: Shelf, query: Query, start: number, count: number): Promise<Entry[]> {
  const entries = new Map<string, Entry>();
  for (let at = start; entries.size < count; ) {
    const known = entries.size;
    const { rows, total = Number.POSITIVE_INFINITY } = await shelf(query, at, Math.min(rowsPerRequest, count - known));
    for (const row of rows) if (row) entries.set(row.id, row);
    at += rows.length;
    if (at >= total || entries.size === known) break;
  }
  return [...entries.values()];
}

/** A stretch of one list made of all the server's shelves of these types. */
export async function listEntries(
  server: MediaServer,
  types: WorkType[],
  query: Query,
  { start = 0, size }: { start?: number; size: number },
): Promise<{ entries: Entry[]; hasMore: boolean }> {
  const shelves = await server.shelves(types);
  // Where a row stands among several shelves is known only from all the rows before it.
  const skipped = server.keepsToPages && shelves.length === 1 ? start : 0;
  const end = start - skipped + size;
  const entries = (await Promise.all(shelves.map((shelf) => readShelf(shelf, query, skipped, end + 1)))).flat();
  const keyOf = ({ sortKeys }: Entry) => (query.order && sortKeys?.[query.order]) || 0;
  if (shelves.length > 1) entries.sort((a, b) => keyOf(b) - keyOf(a));
  return { entries: entries.slice(start - skipped, end), hasMore: entries.length > end };
}
