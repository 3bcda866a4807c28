import { lookup as lookUpName } from 'node:dns';
import { connect, isIP, type LookupFunction, type OnReadOpts, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { portOf } from '../../../formats/urls.ts';
import { BoundedCache } from '../../../util/bounded-cache.ts';
import { unbracketed } from '../../addresses.ts';
import type { FlowControl } from '../../body-writers.ts';
import { isHeaderName, isHeaderValue, type ReplyHeaders } from '../../headers.ts';
import { addressRefusal, type Guard } from '../../ssrf-guard.ts';
import type { HttpRequest, Receiver } from '../../upstream.ts';
import { Connection, type Exchange, errorWithCode } from './connection.ts';

/** Less than the 5 s after which Node and Apache close an idle connection. */
const keepAliveMs = 4000;
const connectMs = 10_000;
const maxIdlePerOrigin = 128;

/** Methods that a site must not get twice. */
const isOnceOnly = (method: string) => method === 'POST' || method === 'PATCH';

/** Checks the very addresses that the socket will use, so a name cannot pass the check and then point elsewhere. */
const publicLookup: LookupFunction = (hostname, options, callback) =>
  lookUpName(hostname, { ...options, all: true }, (error, found) => {
    const [first] = found ?? [];
    const problem = error ?? found.map(({ address }) => addressRefusal(hostname, address)).find(Boolean);
    if (problem || !first) callback(problem ?? new Error(`${hostname} has no address`), '');
    else if (options.all) callback(null, found);
    else callback(null, first.address, first.family);
  });

function headOf({ url, method, headers, body }: HttpRequest): string {
  if (url.protocol !== 'http:' && url.protocol !== 'https:')
    throw errorWithCode('INVALID_URL', 'the address is not http(s)');
  if (!isHeaderName(method)) throw errorWithCode('INVALID_METHOD', 'the method is not valid');
  let head = `${method} ${url.pathname}${url.search} HTTP/1.1\r\nhost: ${url.host}\r\nconnection: keep-alive\r\n`;
  for (const name in headers) {
    const value = headers[name] as string;
    if (!isHeaderName(name) || !isHeaderValue(value)) throw errorWithCode('INVALID_HEADER', 'a header is not valid');
    head += `${name}: ${value}\r\n`;
  }
  const hasLength = body || method === 'PUT' || isOnceOnly(method);
  return hasLength ? `${head}content-length: ${body?.length ?? 0}\r\n\r\n` : `${head}\r\n`;
}

class Transfer implements Exchange, FlowControl {
  readonly method: string;
  #connection?: Connection;
  #isAborted = false;

  constructor(
    private readonly request: HttpRequest,
    private readonly receiver: Receiver,
    private readonly take: (url: URL, fresh: boolean) => Connection,
  ) {
    this.method = request.method;
    this.#send(false);
  }

  #send(fresh: boolean): void {
    try {
      const head = headOf(this.request);
      this.#connection = this.take(this.request.url, fresh);
      this.#connection.send(this, head, this.request.body);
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
    if (isStale && !isOnceOnly(this.method)) this.#send(true);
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
  readonly #tlsSessions = new BoundedCache<string, Buffer>(100);
  /** One timer for all connections, running while there are any. */
  #clock?: NodeJS.Timeout;
  #isClosed = false;

  constructor(
    private readonly guard: Guard,
    /** How long a site may send nothing. */
    private readonly idleMs: number,
  ) {}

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
    const lookup = this.guard.check(url) === 'public-only' ? publicLookup : undefined;
    const connection = new Connection(origin, (onread) => this.#open(url, lookup, onread), this);
    if (!this.#all.size) this.#startClock();
    this.#all.add(connection);
    return connection;
  };

  #open(url: URL, lookup: LookupFunction | undefined, onread: OnReadOpts): Socket {
    const host = unbracketed(url.hostname);
    const options = { host, port: Number(portOf(url)), lookup, onread };
    if (url.protocol === 'http:') return connect(options).setNoDelay();
    const session = this.#tlsSessions.get(url.host);
    return connectTls({ ...options, session, servername: isIP(host) ? undefined : host, ALPNProtocols: ['http/1.1'] })
      .on('session', (next) => this.#tlsSessions.set(url.host, next))
      .on('error', () => this.#tlsSessions.delete(url.host))
      .setNoDelay();
  }

  #startClock(): void {
    const { idleMs } = this;
    const tickMs = Math.min(250, idleMs / 4);
    this.#clock = setInterval(() => {
      for (const connection of [...this.#all]) {
        connection.pass(tickMs);
        const limit = !connection.exchange ? keepAliveMs : connection.socket.connecting ? connectMs : idleMs;
        if (connection.silentMs > Math.min(limit, idleMs))
          connection.close(errorWithCode('ETIMEDOUT', 'the site sent nothing for too long'));
      }
    }, tickMs).unref();
  }
}
