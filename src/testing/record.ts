import { decodeReply } from '../formats/charsets.ts';
import { isText, peekBytes, signatureOf } from '../formats/signatures.ts';
import type { FetchLike, FetchOps } from '../model/fetcher.ts';
import { version } from '../model/version.ts';
import { secretsInHeaders, secretsInText } from '../util/find-secrets.ts';
import { makeScrubber, type Pairs } from '../util/secrets.ts';
import { writeAtomically } from './atomic-write.ts';
import type { HarEntry } from './har.ts';

export interface Recorder {
  /** Give this to `makeStandardFetcher`. */
  fetch: FetchLike;
  /** Writes what has been fetched so far as HAR 1.2, with secrets removed and media cut short. */
  save(file: string): Promise<void>;
}

interface Exchange {
  url: string;
  ops?: FetchOps;
  began: Date;
  ms: number;
  status: number;
  headers: Pairs;
  chunks: Uint8Array[];
}

function contentOf({ chunks, headers }: Exchange): { text: string; binary: boolean } {
  const bytes = Buffer.concat(chunks);
  const signature = signatureOf(bytes);
  const type = Object.fromEntries(headers)['content-type'];
  if (isText(signature) && !type?.includes('bittorrent')) return { text: decodeReply(bytes, type), binary: false };
  // Sixteen bytes are an AES key. Verification asks only for their number.
  if (bytes.length === 16) return { text: Buffer.alloc(16).toString('base64'), binary: true };
  return {
    text: bytes.subarray(0, type?.includes('bittorrent') ? undefined : peekBytes).toString('base64'),
    binary: true,
  };
}

function toHar(exchanges: Exchange[], known: string[]) {
  const read = exchanges.map((exchange) => ({
    ...exchange,
    content: contentOf(exchange),
    sent: Object.entries(exchange.ops?.headers ?? {}),
    posted: typeof exchange.ops?.body === 'string' ? exchange.ops.body : undefined,
  }));
  const seen = read.flatMap(({ url, sent, headers, posted = '', content }) => [
    ...secretsInHeaders([...sent, ...headers]),
    ...[url, posted, content.binary ? '' : content.text].flatMap(secretsInText),
  ]);
  // A short value, or one that is a plain word, would mask things that are no secret.
  const scrub = makeScrubber([
    ...known,
    ...new Set(seen.filter((value) => value.length >= 8 && !/^[a-z]{1,15}$/.test(value))),
  ]);
  const listed = (pairs: Pairs) => scrub.headers(pairs).map(([name, value]) => ({ name, value }));
  const unknown = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1, bodySize: -1 };

  const entries = read.map(({ url, ops, began, ms, status, headers, content, sent, posted }) => {
    const { 'content-type': mimeType = '', location = '' } = Object.fromEntries(headers);
    const text = content.binary ? content.text : scrub.body(content.text);
    return {
      startedDateTime: began.toISOString(),
      time: ms,
      request: {
        ...unknown,
        method: ops?.method ?? 'GET',
        url: scrub.text(url),
        headers: listed(sent),
        queryString: Array.from(new URL(scrub.text(url)).searchParams, ([name, value]) => ({ name, value })),
        ...(posted !== undefined && {
          postData: { mimeType: ops?.headers['content-type'] ?? '', text: scrub.body(posted) },
        }),
      },
      response: {
        ...unknown,
        status,
        statusText: '',
        headers: listed(headers),
        redirectURL: scrub.text(location),
        content: {
          size: Buffer.byteLength(text, content.binary ? 'base64' : 'utf8'),
          mimeType,
          text,
          ...(content.binary && { encoding: 'base64' }),
        },
      },
      cache: {},
      timings: { send: 0, wait: ms, receive: 0 },
    };
  });
  return { log: { version: '1.2', creator: { name: 'stream-dowser', version }, entries } };
}

type RecordOptions = { fetch?: FetchLike; secrets?: string[] };

/** Records what goes through a `fetch`. `secrets` are masked besides whatever is named like a credential. */
export const record = (options?: RecordOptions): Recorder => recordTraffic(options);

/** `entries` gives what `save` would write, for the harness to print and compare. */
export function recordTraffic(options: RecordOptions = {}): Recorder & { entries(): HarEntry[] } {
  const exchanges: Exchange[] = [];
  return {
    entries: () => toHar(exchanges, options.secrets ?? []).log.entries,
    async fetch(url, ops) {
      const began = new Date();
      const reply = (await (options.fetch ?? fetch)(url, ops)) as Response;
      const chunks: Uint8Array[] = [];
      exchanges.push({
        url,
        ops,
        began,
        ms: Date.now() - began.getTime(),
        status: reply.status,
        headers: [...reply.headers],
        chunks,
      });
      // Only what the reader takes is kept, so a film that is only peeked at is never downloaded.
      const tap = new TransformStream<Uint8Array, Uint8Array>({
        transform(chunk, controller) {
          chunks.push(chunk);
          controller.enqueue(chunk);
        },
      });
      return Object.defineProperty(new Response(reply.body?.pipeThrough(tap), reply), 'url', { value: reply.url });
    },
    save: (file) => writeAtomically(file, `${JSON.stringify(toHar(exchanges, options.secrets ?? []), null, 2)}\n`),
  };
}
