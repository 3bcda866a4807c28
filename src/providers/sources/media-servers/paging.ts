import type { Entry, MediaServer, PagedList, Query, WorkType } from './common.ts';

const rowsPerRequest = 500;

/** Up to `count` entries from `start` on. It counts the rows that arrive, because a server may send more or fewer than asked. */
export async function readPages(pagedList: PagedList, query: Query, start: number, count: number): Promise<Entry[]> {
  const entries = new Map<string, Entry>();
  for (let at = start; entries.size < count; ) {
    const known = entries.size;
    const { rows, total = Number.POSITIVE_INFINITY } = await pagedList(
      query,
      at,
      Math.min(rowsPerRequest, count - known),
    );
    for (const row of rows) if (row) entries.set(row.id, row);
    at += rows.length;
    if (at >= total || entries.size === known) break;
  }
  return [...entries.values()];
}

/** One page of all the server's lists of these types, merged. */
export async function listEntries(
  server: MediaServer,
  types: WorkType[],
  query: Query,
  { start = 0, size }: { start?: number; size: number },
): Promise<{ entries: Entry[]; hasMore: boolean }> {
  const lists = await server.lists(types);
  // A row's position in the merged list is known only from all the rows before it.
  const skipped = server.pagesExactly && lists.length === 1 ? start : 0;
  const end = start - skipped + size;
  const entries = (await Promise.all(lists.map((pagedList) => readPages(pagedList, query, skipped, end + 1)))).flat();
  const keyOf = ({ sortKeys }: Entry) => (query.order && sortKeys?.[query.order]) || 0;
  if (lists.length > 1) entries.sort((a, b) => keyOf(b) - keyOf(a));
  return { entries: entries.slice(start - skipped, end), hasMore: entries.length > end };
}
