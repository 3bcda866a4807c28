import type { Entry, MediaServer, PagedList, Query, WorkType } from './common.ts';

const rowsPerRequest = 500;
/** Pages with no row that we list. */
const maxBarrenPages = 10;

/**
 * Up to `count` rows from `start` on. It counts the rows that arrive, because a server may send more or fewer than asked.
 * A row that is not listed keeps its place, so that the pages of a catalogue do not overlap.
 */
export async function readPages(pagedList: PagedList, query: Query, start: number, count: number) {
  const read = new Map<string | number, Entry | undefined>();
  for (let at = start, barrenPages = 0; read.size < count; ) {
    const page = await pagedList(query, at, Math.min(rowsPerRequest, count - read.size));
    const { rows, total = Number.POSITIVE_INFINITY } = page;
    // A server that ignores paging sends the same rows again.
    const isNew = rows.some((row) => row && !read.has(row.id));
    if (!isNew && (!rows.length || rows.some(Boolean) || ++barrenPages > maxBarrenPages)) break;
    for (const row of rows) read.set(row?.id ?? read.size, row);
    at += rows.length;
    if (at >= total) break;
  }
  return [...read.values()];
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
  const read = await Promise.all(lists.map((pagedList) => readPages(pagedList, query, skipped, end + 1)));
  const rows = read.flatMap((list) => {
    // A row that is not listed sorts with the one before it.
    let key = Number.MAX_VALUE;
    return list.map((entry) => {
      if (entry) key = (query.order && entry.sortKeys?.[query.order]) || 0;
      return { entry, key };
    });
  });
  if (lists.length > 1) rows.sort((a, b) => b.key - a.key);
  return { entries: rows.slice(start - skipped, end).flatMap(({ entry }) => entry ?? []), hasMore: rows.length > end };
}
