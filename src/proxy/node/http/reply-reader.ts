import { HttpError } from '../../errors.ts';
import type { ReplyHeaders } from '../../headers.ts';

/** Chunks are lent: see `BodyWriter`. */
export interface ReplyListener {
  head(status: number, headers: ReplyHeaders): void;
  data(chunk: Buffer): void;
}

const maxHeadBytes = 64 * 1024;
/** More chunks than this in one read are handed on as one, since each would cost a write to the viewer. */
const maxPieces = 16;

const malformed = (problem: string) => new HttpError('UPSTREAM_FAILED', `The site's reply ${problem}.`);

const statusLine = /^HTTP\/1\.(\d) +([1-9]\d\d)(?!\d)/i;
const cleanHead = /^[^\n]*\n(?:[\w!#$%&'*+.^`|~-]+:[\t -~\x80-\xff]*\r\n)*$/;

/** Of these the first counts, since a list of them would mean nothing. */
const singular = new Set(['content-type', 'content-range', 'location', 'etag', 'last-modified']);

/** The fields of a careless server as FFmpeg and browsers read them: any line end, folded lines, junk left out. */
function tidied(fields: string): string {
  const lines = fields.replace(/\r?\n[ \t]/g, ' ').split('\n');
  const clean = lines.flatMap((line) => {
    const [, name, value = ''] = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:(.*)/s.exec(line) ?? [];
    return name ? `${name}:${value.replace(/[^\t -~\x80-\xff]/g, ' ')}\r\n` : [];
  });
  return clean.join('');
}

/** `trim` would take 0xA0 too, which may be half of a UTF-8 character. */
function trimmedSlice(text: string, from: number, to: number): string {
  let [start, end] = [from, to];
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

/** Sites use the same few names. Lower-casing one each time makes a string that V8 must look up before it can be a key. */
const lowerNames = new Map<string, string>();

function lowered(name: string): string {
  const known = lowerNames.get(name);
  if (known) return known;
  // As a key, it is a string of its own, and no longer a slice that holds on to a whole head.
  const [own, lower = name] = [name, name.toLowerCase()].map((text) => Object.keys({ [text]: 0 })[0]);
  if (own && own.length < 64 && lowerNames.size < 500) lowerNames.set(own, lower);
  return lower;
}

/** The fields from `start` on, if they are well formed. */
function readFields(text: string, start: number): ReplyHeaders {
  const headers: ReplyHeaders = {};
  for (let at = start; at < text.length; ) {
    const colon = text.indexOf(':', at);
    const end = text.indexOf('\r', colon);
    const name = lowered(text.slice(at, colon));
    const value = trimmedSlice(text, colon + 1, end);
    const earlier = headers[name];
    if (typeof earlier !== 'string') headers[name] = value;
    else if (!singular.has(name) && earlier !== value) headers[name] = `${earlier}, ${value}`;
    at = end + 2;
  }
  return headers;
}

/** Where the blank line after the fields begins, or -1. */
function endOfFields(bytes: Buffer, from: number): number {
  const end = Math.min(bytes.length - 1, maxHeadBytes);
  for (let at = from; at < end; at++) {
    if (bytes[at] === 10 && (bytes[at + 1] === 10 || (bytes[at + 1] === 13 && bytes[at + 2] === 10))) return at + 1;
  }
  return -1;
}

function lengthIn(header: string): string {
  if (/^\d{1,15}$/.test(header)) return header;
  const lengths = new Set(header.split(',').map((one) => one.trim()));
  if (lengths.size > 1 || !header.includes(',')) throw malformed('has no single valid Content-Length');
  return lengthIn([...lengths].join());
}

function saysChunked(header: string): boolean {
  const codings = header.split(',').map((one) => one.trim().toLowerCase());
  const applied = codings.filter((one) => one && one !== 'identity').join();
  if (applied && applied !== 'chunked') throw malformed('has an unknown transfer coding');
  return applied === 'chunked';
}

/**
 * Reads one HTTP/1.1 reply. It accepts malformed headers. But if it is unclear where the body ends, the reply is refused
 * or its connection is not reused, so that no bytes can be taken for the reply to another request.
 */
export class ReplyReader {
  state: 'head' | 'body' | 'chunk-size' | 'chunk' | 'trailers' | 'until-close' | 'done' = 'head';
  /** Whether the connection may carry another request. */
  isReusable = true;
  /** The start of a head or a line whose end has yet to come. */
  #held?: Buffer;
  /** The parts of the body in the bytes that are being read. */
  #pieces: Buffer[] = [];
  /** Bytes to come of the body, or of its present chunk. */
  #left = 0;
  /** Bytes since the last of the body that were no part of it. */
  #overhead = 0;
  /** Whether the line end after a chunk is still to come. */
  #isAfterChunk = false;
  /** How the line with the chunk's size ended. */
  #lineEnd = '';

  constructor(
    private readonly method: string,
    private readonly listener: ReplyListener,
  ) {}

  read(chunk: Buffer): void {
    const searched = this.#held?.length ?? 0;
    const bytes = this.#held ? Buffer.concat([this.#held, chunk]) : chunk;
    this.#held = undefined;
    for (let at = 0; at < bytes.length; ) {
      const used = this.#step(at ? bytes.subarray(at) : bytes, at ? 0 : searched);
      if (!used) this.#held = Buffer.from(bytes.subarray(at));
      if (this.#overhead + (this.#held?.length ?? 0) > maxHeadBytes)
        throw malformed(`has more than ${maxHeadBytes} bytes of headers`);
      at += used || bytes.length;
    }
    const pieces = this.#pieces;
    this.#pieces = [];
    for (const piece of pieces.length > maxPieces ? [Buffer.concat(pieces)] : pieces) this.listener.data(piece);
  }

  #counted(bytes: number): number {
    this.#overhead += bytes;
    return bytes;
  }

  /** Returns how many of the bytes it has used: none when it needs more. */
  #step(bytes: Buffer, searched: number): number {
    switch (this.state) {
      case 'head':
        return this.#counted(this.#readHead(bytes, searched));
      case 'chunk-size':
      case 'trailers':
        return this.#counted(this.#readLine(bytes));
      case 'done':
        this.isReusable = false;
        return bytes.length;
      default:
        return this.#readData(bytes);
    }
  }

  #readHead(bytes: Buffer, searched: number): number {
    if (bytes[0] === 13 || bytes[0] === 10) return 1;
    const end = endOfFields(bytes, Math.max(0, searched - 2));
    if (end < 0) return 0;
    const text = bytes.toString('latin1', 0, end);
    const found = statusLine.exec(text);
    const status = Number(found?.[2]);
    if (!found || status === 101) throw malformed('is not HTTP');
    const start = text.indexOf('\n') + 1;
    const isClean = cleanHead.test(text);
    const headers = isClean ? readFields(text, start) : readFields(tidied(text.slice(start)), 0);
    if (!isClean || found[1] === '0' || /close/i.test(headers.connection ?? '')) this.isReusable = false;
    if (status >= 200) {
      this.#frame(status, headers);
      this.listener.head(status, headers);
    }
    return end + (bytes[end] === 13 ? 2 : 1);
  }

  /** RFC 9112, section 6.3. */
  #frame(status: number, headers: ReplyHeaders): void {
    const { 'content-length': length, 'transfer-encoding': coding } = headers;
    const isChunked = coding !== undefined && saysChunked(coding);
    if (coding !== undefined && length !== undefined) this.isReusable = false;
    if (isChunked) delete headers['content-length'];
    else if (length !== undefined) {
      headers['content-length'] = lengthIn(length);
      this.#left = Number(headers['content-length']);
    }

    if (this.method === 'HEAD' || status === 204 || status === 304) {
      this.state = 'done';
      // A careless site sends a body all the same, and may send it late.
      if (this.method === 'HEAD' || isChunked || this.#left) this.isReusable = false;
    } else if (isChunked) this.state = 'chunk-size';
    else if (length !== undefined) this.state = this.#left ? 'body' : 'done';
    else [this.state, this.#left] = ['until-close', Number.POSITIVE_INFINITY];
  }

  #readLine(bytes: Buffer): number {
    const used = bytes.indexOf(10) + 1;
    if (!used) return 0;
    const whole = bytes.toString('latin1', 0, used);
    const line = whole.trim();
    if (this.state === 'trailers') {
      if (!line) this.state = 'done';
    } else if (this.#isAfterChunk) {
      // A chunk that is one byte short has taken the CR for data, so a bare LF will do only from a site that writes no CR.
      if (whole !== '\r\n' && whole !== this.#lineEnd) throw malformed('has a chunk of another size than it declares');
      this.#isAfterChunk = false;
    } else if (line) {
      this.#lineEnd = whole.endsWith('\r\n') ? '\r\n' : '\n';
      const size = /^[\da-f]{1,13}(?![^;\s])/i.exec(line)?.[0];
      if (!size) throw malformed('has a damaged chunk');
      this.#left = Number.parseInt(size, 16);
      this.state = this.#left ? 'chunk' : 'trailers';
    }
    return used;
  }

  #readData(bytes: Buffer): number {
    const data = bytes.length > this.#left ? bytes.subarray(0, this.#left) : bytes;
    this.#left -= data.length;
    this.#overhead = 0;
    this.#isAfterChunk = true;
    if (!this.#left) this.state = this.state === 'body' ? 'done' : 'chunk-size';
    this.#pieces.push(data);
    return data.length;
  }
}
