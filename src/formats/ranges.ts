// The `Range` and `Content-Range` headers (RFC 9110, section 14). Positions count from 0, and `last` is included.

/** Which bytes of a file a reply holds. A number that the reply does not give is NaN. */
export interface ContentRange {
  first: number;
  last: number;
  /** The size of the whole file. */
  total: number;
  /** False when the site sent the file as it would without `Range`. */
  isPartial: boolean;
}

/** The value of `Range`. Without `last`, it asks for the rest of the file. */
export const rangeHeader = (first: number, last?: number): string =>
  `bytes=${first}-${Number.isFinite(last) ? last : ''}`;

export const contentRangeHeader = ({ first, last, total }: Omit<ContentRange, 'isPartial'>): string =>
  `bytes ${first}-${last}/${Number.isNaN(total) ? '*' : total}`;

/**
 * Reads a successful reply's `Content-Range` and `Content-Length`. Scripts that serve ranges often forget the status 206,
 * misspell the unit, or end the range one byte past the file. Players accept all that, so we do too.
 */
export function contentRangeOf(status: number, contentRange?: string | null, length?: string | null): ContentRange {
  const found = /^(?:bytes[ =:]*)?(\d+) ?- ?(\d+)(?: ?\/ ?(\d+))?/i.exec(contentRange ?? '');
  const [first, end, total] = [Number(found?.[1]), Number(found?.[2]), Number(found?.[3])];
  const last = end >= total ? total - 1 : end;
  const size = Number(length || Number.NaN);
  // Some repeat the range that was asked for, and send the whole file all the same.
  const isWhole = size === total && last - first + 1 < total;
  if (first <= last && (status === 206 || !isWhole)) return { first, last, total, isPartial: true };
  if (status === 206) return { first: Number.NaN, last: Number.NaN, total, isPartial: true };
  return { first: 0, last: size - 1, total: size, isPartial: false };
}

/**
 * How a server answers a request for a file of `size` bytes: the status, the headers, and the bytes to send. Anything
 * but one range of bytes is ignored, as the RFC allows.
 */
export function answerRange(range: string | undefined, size: number) {
  const [, from, to] = /^bytes=(\d{0,16})-(\d{0,16})$/i.exec(range ?? '') ?? [];
  const isPartial = from ? !to || Number(from) <= Number(to) : Boolean(to);
  const first = !isPartial ? 0 : from ? Number(from) : Math.max(0, size - Number(to));
  const last = isPartial && from && to ? Math.min(Number(to), size - 1) : size - 1;
  const headers: Record<string, string> = {
    'accept-ranges': 'bytes',
    'content-length': `${Math.max(0, last - first + 1)}`,
  };
  if (!isPartial) return { status: 200, headers, first, last } as const;
  headers['content-range'] = first > last ? `bytes */${size}` : contentRangeHeader({ first, last, total: size });
  return { status: first > last ? 416 : 206, headers, first, last } as const;
}
