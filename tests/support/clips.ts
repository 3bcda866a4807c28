import { reply } from './site.ts';

/** Bytes, served as a static file server does: with their length, and by `Range`. */
export const ranged =
  (bytes) =>
  ({ headers }) => {
    const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? '') ?? [];
    if (!from) return reply(200, bytes, { 'content-length': bytes.length, 'accept-ranges': 'bytes' });
    const part = bytes.subarray(Number(from), to ? Number(to) + 1 : undefined);
    const range = `bytes ${from}-${Number(from) + part.length - 1}/${bytes.length}`;
    return reply(206, part, { 'content-range': range, 'content-length': part.length });
  };
