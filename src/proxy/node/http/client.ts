import type { FlowControl } from '../../body-writers.ts';
import { isHeaderName, isHeaderValue, type ReplyHeaders } from '../../headers.ts';
import type { Guard } from '../../ssrf-guard.ts';
import type { HttpRequest, Receiver } from '../../upstream.ts';
import { Connection, type Exchange, errorWithCode } from './connection.ts';
import { Dialer } from './dialer.ts';

/** Less than the 5 s after which Node and Apache close an idle connection. */
const usualKeepAliveMs = 4000;
/** Routers forget a connection that is idle for longer, and tell neither end. */
const maxKeepAliveMs = 120_000;
/** With more connections than this, none is kept for longer than usual, since each holds a descriptor and a buffer. */
const manyConnections = 256;
const connectMs = 10_000;
const maxIdlePerOrigin = 128;

/** Methods that a site must not get twice. */
const isOnceOnly = (method: string) => method === 'POST' || method === 'PATCH';

/** The head of a request, after its first line. */
function fieldsOf({ url, method, headers, body }: HttpRequest): string {
  if (url.protocol !== 'http:' && url.protocol !== 'https:')
    throw errorWithCode('INVALID_URL', 'the address is not http(s)');
  if (!isHeaderName(method)) throw errorWithCode('INVALID_METHOD', 'the method is not valid');
  let head = `host: ${url.host}\r\nconnection: keep-alive\r\n`;
  for (const name in headers) {
    const value = headers[name] as string;
    if (!isHeaderName(name) || !isHeaderValue(value)) throw errorWithCode('INVALID_HEADER', 'a header is not valid');
    head += `${name}: ${value}\r\n`;
  }
  const hasLength = body || method === 'PUT' || isOnceOnly(method);
  return hasLength ? `${head}content-length: ${body?.length ?? 0}\r\n\r\n` : `${head}\r\n`;
}

class Transfer implements Exchange, FlowControl {
  #connection?: Connection;
  #isAborted = false;

  constructor(
    readonly request: HttpRequest,
    private readonly receiver: Receiver,
    private readonly take: (url: URL, fresh: boolean) => Connection,
  ) {
    this.#send(false);
  }

  #send(fresh: boolean): void {
    try {
      const fields = fieldsOf(this.request);
      this.#connection = this.take(this.request.url, fresh);
      this.#connection.send(this, fields);
    } catch (error) {
      queueMicrotask(() => this.fail(error, false));
    }
  }

  /** The connection, until it goes on to another exchange. */
  get #own(): Connection | undefined {
    return this.#connection?.exchange === this ? this.#connection : undefined;
  }

  pause(): void {
    this.#own?.pause();
  }

  resume(): void {
    this.#own?.resume();
  }

  abort(): void {
    this.#isAborted = true;
    this.#own?.abandon();
  }

  head(status: number, headers: ReplyHeaders): void {
    if (!this.#isAborted) this.receiver.head(status, headers);
  }

  data(chunk: Buffer): void {
    if (!this.#isAborted) this.receiver.data(chunk);
  }

  silent(ms: number): void {
    this.receiver.silent?.(ms);
  }

  end(): void {
    if (!this.#isAborted) this.receiver.end();
  }

  fail(error: unknown, isStale: boolean): void {
    if (this.#isAborted) return;
    if (isStale && !isOnceOnly(this.request.method)) this.#send(true);
    else this.receiver.fail(error);
  }
}

/**
 * HTTP/1.1 to sites, over connections that are kept alive. It stands here in place of a library for two reasons: media
 * must pass with no copy and no allocation, and Node's parser refuses replies that every player accepts.
 */
export class Client {
  readonly #all = new Set<Connection>();
  readonly #idle = new Map<string, Connection[]>();
  readonly #dialer: Dialer;
  /** One timer for all connections, running while there are any. */
  #clock?: NodeJS.Timeout;
  #isClosed = false;

  constructor(
    guard: Pick<Guard, 'check'>,
    /** How long a site may send nothing. */
    private readonly idleMs: number,
    isOwn?: (url: URL) => boolean,
  ) {
    this.#dialer = new Dialer(guard, isOwn);
  }

  /** The receiver is never called before this returns. */
  request(request: HttpRequest, receiver: Receiver): FlowControl {
    return new Transfer(request, receiver, this.#take);
  }

  close(): void {
    this.#isClosed = true;
    for (const connection of this.#all) connection.close(errorWithCode('ECANCELED', 'the server is closing'));
  }

  idle(connection: Connection): void {
    const waiting = this.#idle.get(connection.origin);
    if (!waiting) this.#idle.set(connection.origin, [connection]);
    else if (waiting.length < maxIdlePerOrigin) waiting.push(connection);
    else connection.close();
  }

  closed(connection: Connection): void {
    if (!this.#all.delete(connection)) return;
    const others = this.#idle.get(connection.origin)?.filter((other) => other !== connection);
    if (others?.length) this.#idle.set(connection.origin, others);
    else this.#idle.delete(connection.origin);
    if (!this.#all.size) clearInterval(this.#clock);
  }

  readonly #take = (url: URL, fresh: boolean): Connection => {
    const { origin } = url;
    const waiting = fresh ? undefined : this.#idle.get(origin)?.pop();
    if (waiting) return waiting;
    if (this.#isClosed) throw errorWithCode('ECANCELED', 'the server is closing');
    const connection = new Connection(origin, (onread, signal) => this.#dialer.open(url, onread, signal), this);
    if (!this.#all.size) this.#startClock();
    this.#all.add(connection);
    return connection;
  };

  /** For how long a connection may be silent. */
  #limitOf({ exchange, isConnecting, keepAliveSeconds }: Connection): number {
    if (exchange) return isConnecting ? Math.min(connectMs, this.idleMs) : this.idleMs;
    if (keepAliveSeconds === undefined) return usualKeepAliveMs;
    // We close first, so that no request is on its way when the site does.
    const promisedMs = Math.max(keepAliveSeconds - 1, keepAliveSeconds / 2) * 1000;
    return Math.min(promisedMs, this.#all.size > manyConnections ? usualKeepAliveMs : maxKeepAliveMs);
  }

  #startClock(): void {
    const tickMs = Math.min(250, this.idleMs / 4);
    this.#clock = setInterval(() => {
      for (const connection of [...this.#all]) {
        connection.pass(tickMs);
        if (connection.silentMs > this.#limitOf(connection))
          connection.close(errorWithCode('ETIMEDOUT', 'the site sent nothing for too long'));
      }
    }, tickMs).unref();
  }
}
