import { DomUtils, parseDocument } from 'htmlparser2';
import { charsetOf } from '../formats/charsets.ts';
import { encoderFor, formEncoded } from '../formats/encode-text.ts';
import { messageOf, reasonOf } from '../model/errors.ts';
import type { FetchLike, FetchOps } from '../model/fetcher.ts';
import { version } from '../model/version.ts';
import { writeAtomically } from './atomic-write.ts';
import { isAesKey, readBody } from './bodies.ts';
import type { HarEntry, HarLog } from './har.ts';
import { makeScrubber, type Pairs, secretsInHeaders, secretsInText } from './scrub.ts';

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
  /** Why no reply came, or none has yet. */
  failure?: { reason: string; message: string };
}

const postedIn = ({ ops }: Exchange) => (typeof ops?.body === 'string' ? ops.body : undefined);

/** A form sends a password in the charset of its page, and a script's `escape()` in Latin-1. */
const inCharsets = (secrets: string[], charsets: Array<string | undefined>): string[] =>
  [...new Set([...charsets, 'windows-1252'])].flatMap((charset) =>
    secrets.filter((secret) => /[^ -~]/.test(secret)).map((secret) => formEncoded(encoderFor(charset)(secret))),
  );

/** HTML has too many named entities for the engine's masker to know, so secrets are spelled with those that the pages use. */
function withEntities(secrets: string[], pages: string[]): string[] {
  const used = new Set(pages.flatMap((page) => page.match(/&[a-z][a-z\d]{1,31};/gi) ?? []));
  const entityOf = new Map(Array.from(used, (entity) => [DomUtils.textContent(parseDocument(entity)), entity]));
  // Some sites name only what is beyond ASCII, and others punctuation too.
  return [/[^ -~]/gu, /\W/gu].flatMap((named) =>
    secrets.map((secret) => secret.replace(named, (character) => entityOf.get(character) ?? character)),
  );
}

function toEntries(exchanges: Exchange[], known: string[]): HarEntry[] {
  const read = exchanges.map((exchange) => {
    const bytes = Buffer.concat(exchange.chunks);
    const { 'content-type': mimeType = '', location = '' } = Object.fromEntries(exchange.headers);
    const sent = Object.entries(exchange.ops?.headers ?? {});
    return {
      ...exchange,
      bytes,
      mimeType,
      location,
      sent,
      posted: postedIn(exchange),
      body: readBody(bytes, mimeType),
    };
  });
  const seen = read.flatMap(({ url, sent, headers, location, posted = '', body }) => [
    ...secretsInHeaders([...sent, ...headers]),
    ...[url, location, posted, body.text ?? ''].flatMap(secretsInText),
  ]);
  const charsets = read.flatMap(({ mimeType, body }) => [body.charset, charsetOf(mimeType), charsetOf(body.text)]);
  const pages = read.map(({ body }) => body.text ?? '');
  const scrub = makeScrubber([...known, ...inCharsets(known, charsets), ...withEntities(known, pages)], seen);
  const keys = read.map(({ bytes }) => bytes).filter(isAesKey);
  const listed = (pairs: Pairs) => scrub.headers(pairs).map(([name, value]) => ({ name, value }));
  const unknown = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1, bodySize: -1 };

  return read.map(({ url, ops, began, ms, status, headers, failure, mimeType, location, sent, posted, body }) => ({
    startedDateTime: began.toISOString(),
    time: ms,
    request: {
      ...unknown,
      method: ops?.method ?? 'GET',
      url: scrub.text(url),
      headers: listed(sent),
      queryString: Array.from(new URLSearchParams(scrub.text(new URL(url).search)), ([name, value]) => ({
        name,
        value,
      })),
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
      content: { mimeType, ...body.content(scrub.body, keys, [...known, ...seen]) },
      ...(failure && { _failure: { ...failure, message: scrub.text(failure.message) } }),
    },
    cache: {},
    timings: { send: 0, wait: ms, receive: 0 },
  }));
}

export function writeHar(file: string, entries: HarEntry[], _settings: HarLog['_settings'] = {}): Promise<void> {
  const log = { version: '1.2', creator: { name: 'stream-dowser', version }, _settings, entries };
  return writeAtomically(file, `${JSON.stringify({ log }, null, 2)}\n`);
}

type RecordOptions = { fetch?: FetchLike; secrets?: string[] };

/** Records what goes through a `fetch`. `secrets` are masked besides whatever is named like a credential. */
export const record = (options?: RecordOptions): Recorder => recordTraffic(options);

export interface TrafficRecorder extends Recorder {
  /** What `save` would write, for the harness to print and compare. */
  entries(): HarEntry[];
  /** The addresses, headers and bodies of all requests, unmasked. */
  sent(): string;
}

export function recordTraffic(options: RecordOptions = {}): TrafficRecorder {
  const exchanges: Exchange[] = [];
  const entries = () => toEntries(exchanges, options.secrets ?? []);
  return {
    entries,
    sent: () =>
      exchanges.flatMap((one) => [one.url, postedIn(one), ...Object.values(one.ops?.headers ?? {})]).join('\n'),
    async fetch(url, ops) {
      const failure = { reason: 'cancelled', message: 'no reply had come when the run ended' };
      const exchange: Exchange = { url, ops, began: new Date(), ms: 0, status: 0, headers: [], chunks: [], failure };
      exchanges.push(exchange);
      let reply: Response;
      try {
        reply = (await (options.fetch ?? fetch)(url, ops)) as Response;
      } catch (error) {
        // A provider that gets past a dead mirror must do so in a replay too.
        const cause = ops?.signal?.aborted ? ops.signal.reason : ((error as Error)?.cause ?? error);
        exchange.failure = { reason: reasonOf(cause), message: messageOf(cause) };
        throw error;
      } finally {
        exchange.ms = Date.now() - exchange.began.getTime();
      }
      Object.assign(exchange, { status: reply.status, headers: [...reply.headers], failure: undefined });
      // Only what the reader takes is kept, so a film that is only peeked at is never downloaded.
      const tap = new TransformStream<Uint8Array, Uint8Array>({
        transform(chunk, controller) {
          exchange.chunks.push(chunk);
          controller.enqueue(chunk);
        },
      });
      // The constructor refuses statuses that sites do send, such as 999.
      const init = reply.status > 599 ? { status: 599, headers: reply.headers } : reply;
      const tapped = new Response(reply.body?.pipeThrough(tap), init);
      return Object.defineProperties(tapped, { url: { value: reply.url }, status: { value: reply.status } });
    },
    save: (file) => writeHar(file, entries()),
  };
}
