// How conversion reads a file: through its sealed link, so that the proxy's guard, logins and failover all apply.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { Agent, createServer, get, type IncomingMessage, type ServerResponse } from 'node:http';
import type { ByteSource } from '../../formats/containers/matroska-index.ts';
import { answerRange, contentRangeHeader, contentRangeOf, rangeHeader } from '../../formats/ranges.ts';
import { listen, shutDown } from '../../host/listen.ts';
import { InputError } from '../../model/errors.ts';
import { HttpError, upstreamError } from '../../proxy/errors.ts';
import { type StreamProxy, sendError } from '../../proxy/node/index.ts';
import { readRequestUrl } from '../../proxy/routes.ts';
import { sealedPrefix } from '../../proxy/seal.ts';
import { BoundedCache } from '../../util/bounded-cache.ts';
import { safeToAbandon, untilAborted } from '../../util/signals.ts';

export interface SourceFile extends ByteSource {
  /** The same file for a reader of a few bytes here and there, to whom whole blocks would be a waste. */
  sparse(): ByteSource;
  /** Only its first bytes can be read. */
  isUnseekable: boolean;
}

const blockBytes = 64 * 1024;
const sparseBytes = 1024;
const maxReadBytes = 128 * 1024 * 1024;
const maxReplyBytes = 1024 * 1024;

export const abortable = ({ size, read }: ByteSource, signal: AbortSignal): ByteSource => ({
  size,
  read: async (offset, length) =>
    signal.aborted ? Promise.reject(signal.reason) : untilAborted(signal, read(offset, length)),
});

/** A file that is `header`, and then the bytes of `source` from `start` to `end`. */
export function spliced(header: Uint8Array, source: ByteSource, start: number, end: number): ByteSource {
  const size = header.length + end - start;
  async function read(offset: number, length: number) {
    const [from, to] = [Math.max(offset, header.length), Math.min(offset + length, size)];
    const rest = await source.read(start + from - header.length, Math.max(0, to - from));
    return offset < header.length ? Buffer.concat([header.subarray(offset, to), rest]) : rest;
  }
  return { size, read };
}

/** Keeps the last few bytes that were read, since a reader of headers asks for several in a row. */
function windowed({ size, read }: ByteSource): ByteSource {
  let window: { offset: number; bytes: Uint8Array } = { offset: 0, bytes: new Uint8Array() };
  return {
    size,
    async read(offset, length) {
      if (offset < window.offset || offset + length > window.offset + window.bytes.length)
        window = { offset, bytes: await read(offset, Math.max(length, sparseBytes)) };
      return window.bytes.subarray(offset - window.offset, offset - window.offset + length);
    },
  };
}

async function firstBytes(reply: IncomingMessage, length: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of reply) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > length) break;
  }
  return Buffer.concat(chunks, Math.min(size, length));
}

async function refusalIn(reply: IncomingMessage): Promise<HttpError> {
  const body = await firstBytes(reply, 4096)
    .then((bytes) => JSON.parse(`${bytes}`).error)
    .catch(() => undefined);
  return body?.details?.kind === 'refused'
    ? new HttpError(body.code, body.message, { status: reply.statusCode })
    : new HttpError('UPSTREAM_FAILED', `The file to convert could not be read (HTTP ${reply.statusCode}).`);
}

interface Loan {
  source: ByteSource;
  sent: number;
  fail(error: unknown): void;
}

/** FFmpeg asks for the rest of a file and hangs up when it has enough. So it gets little at first, and more as it goes on. */
async function answerFfmpeg(loan: Loan, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { size, read } = loan.source;
  const { status, headers, first, last } = answerRange(request.headers.range ?? rangeHeader(0), size);
  if (status === 416) return void response.writeHead(status, headers).end();
  const bytes = await read(first, Math.min(last + 1 - first, Math.max(blockBytes, loan.sent >> 2), maxReplyBytes));
  loan.sent = Math.min(loan.sent + bytes.length, 4 * maxReplyBytes);
  const range = contentRangeHeader({ first, last: first + bytes.length - 1, total: size });
  response.writeHead(206, { ...headers, 'content-length': bytes.length, 'content-range': range }).end(bytes);
}

/** Starts a server on loopback, through which we reach the proxy, and FFmpeg reaches the one file that it is lent. */
export async function openSources(proxy: StreamProxy, cacheBytes: number) {
  const loans = new Map<string, Loan>();
  /** Picture and sound lie side by side in a file, so their segments share what is read. */
  const blocks = new BoundedCache<string, Promise<Uint8Array>>(cacheBytes);
  const agent = new Agent({ keepAlive: true, timeout: 4000 });
  const server = createServer((request, response) => {
    const path = request.url ?? '';
    const loan = loans.get(path);
    if (loan) answerFfmpeg(loan, request, response).catch(loan.fail);
    else if (!path.startsWith(sealedPrefix)) response.writeHead(404).end();
    else
      proxy.serve('sealed', request, response, readRequestUrl(path), (error) => sendError(response, error, '', false));
  }).unref();
  const origin = await listen(server);

  async function fetchRange(link: string, first: number, length: number) {
    const headers = { range: rangeHeader(first, first + length - 1) };
    const asked = get(origin + sealedPrefix + link, { agent, headers }).on('error', () => {});
    const [reply] = (await once(asked, 'response')) as [IncomingMessage];
    const { statusCode: status = 0, headers: got } = reply;
    if (status >= 300) throw await refusalIn(reply);
    const range = contentRangeOf(status, got['content-range'], got['content-length']);
    const bytes = await firstBytes(reply, length);
    if (range.first !== first || !range.total) throw new InputError('its host ignores Range');
    return { bytes, size: range.total, isWhole: !range.isPartial };
  }

  /** `link` is what follows `/v1/s/`. With `known`, a file that now has another size is refused. */
  async function open(link: string, known?: number): Promise<SourceFile> {
    const name = link.slice(-60);
    const head = known ? undefined : await fetchRange(link, 0, blockBytes);
    const size = head?.size ?? known ?? 0;
    const keyOf = (block: number) => `${name} ${size} ${block}`;
    if (head?.bytes.length === Math.min(size, blockBytes))
      blocks.set(keyOf(0), Promise.resolve(head.bytes), blockBytes);

    async function readExactly(offset: number, wanted: number): Promise<Buffer> {
      const length = Math.min(wanted, size - offset);
      if (length <= 0) return Buffer.alloc(0);
      const got = await fetchRange(link, offset, length).catch((error) => {
        throw error instanceof InputError ? error : upstreamError(error);
      });
      if (got.size !== size) throw new InputError('it has changed since this link was made');
      // Some hosts cap the length of a range.
      const { length: had } = got.bytes;
      if (!had) throw new InputError('it is cut short');
      return had < length ? Buffer.concat([got.bytes, await readExactly(offset + had, length - had)]) : got.bytes;
    }

    /** One request for a run of blocks. Each is a copy, so that one which is kept does not keep the whole run. */
    function fetchBlocks(first: number, count: number): Array<Promise<Uint8Array>> {
      const run = readExactly(first * blockBytes, count * blockBytes);
      return Array.from({ length: count }, (_, at) => {
        const block = run.then((bytes) => Buffer.from(bytes.subarray(at * blockBytes, (at + 1) * blockBytes)));
        block.catch(() => blocks.delete(keyOf(first + at)));
        return blocks.set(keyOf(first + at), safeToAbandon(block), blockBytes);
      });
    }

    async function read(offset: number, length: number): Promise<Uint8Array> {
      const end = Math.min(size, offset + length);
      if (!(end > offset)) return new Uint8Array();
      if (end - offset > maxReadBytes) throw new InputError(`a part of it is larger than ${maxReadBytes} bytes`);
      const [first, last] = [Math.floor(offset / blockBytes), Math.floor((end - 1) / blockBytes)];
      const parts: Array<Promise<Uint8Array>> = [];
      for (let at = first; at <= last; at = first + parts.length) {
        const kept = blocks.use(keyOf(at));
        let count = 1;
        while (!kept && at + count <= last && !blocks.get(keyOf(at + count))) count++;
        parts.push(...(kept ? [kept] : fetchBlocks(at, count)));
      }
      const bytes = parts.length === 1 ? await parts[0] : Buffer.concat(await Promise.all(parts));
      return (bytes as Uint8Array).subarray(offset - first * blockBytes, end - first * blockBytes);
    }

    return {
      size,
      read,
      isUnseekable: Boolean(head?.isWhole) && size > blockBytes,
      sparse: () => windowed({ size, read: readExactly }),
    };
  }

  /** Gives `work` a link to `source`. A read that fails ends the work, since FFmpeg would take it for the file's end. */
  function lend<T>(source: ByteSource, signal: AbortSignal, work: (url: string, signal: AbortSignal) => Promise<T>) {
    const [path, failure] = [`/${randomUUID()}`, new AbortController()];
    loans.set(path, { source, sent: 0, fail: (error) => failure.abort(error) });
    return work(origin + path, AbortSignal.any([signal, failure.signal])).finally(() => loans.delete(path));
  }

  return { open, lend, close: () => shutDown(server).then(() => agent.destroy()) };
}

export type Sources = Awaited<ReturnType<typeof openSources>>;
