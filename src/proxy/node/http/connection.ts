import type { OnReadOpts } from 'node:net';
import type { ReplyHeaders } from '../../headers.ts';
import type { HttpRequest } from '../../upstream.ts';
import type { Route } from './dialer.ts';
import { checkLogin } from './outbound-proxy.ts';
import { ReadBuffer } from './read-buffer.ts';
import { type ReplyListener, ReplyReader } from './reply-reader.ts';

/** One request, and whoever waits for its reply. */
export interface Exchange extends ReplyListener {
  readonly request: HttpRequest;
  end(): void;
  /** `isStale` when a reused connection gave not one byte: the site had most likely closed it while it was idle. */
  fail(error: unknown, isStale: boolean): void;
  /** Called as time passes while the site sends nothing. */
  silent(ms: number): void;
}

export interface ConnectionOwner {
  idle(connection: Connection): void;
  closed(connection: Connection): void;
}

export const errorWithCode = (code: string, message: string): Error => Object.assign(new Error(message), { code });

/** A socket to a site, which carries one exchange at a time. */
export class Connection implements ReplyListener {
  /** For how long nothing has come, leaving out the time in which we did not listen. */
  silentMs = 0;
  exchange?: Exchange;
  /** For how long the site has said that it keeps an idle connection open. */
  keepAliveSeconds?: number;
  #route?: Route;
  readonly #opened: Promise<void>;
  readonly #closing = new AbortController();
  #reader?: ReplyReader;
  readonly #buffer: ReadBuffer;
  #isPaused = false;
  #isUsed = false;
  #hasReplied = false;
  #isReading = false;
  #isAbandoned = false;

  constructor(
    readonly origin: string,
    open: (onread: OnReadOpts, signal: AbortSignal) => Promise<Route>,
    private readonly owner: ConnectionOwner,
  ) {
    this.#buffer = new ReadBuffer(origin.startsWith('https:'), (chunk) => this.#read(chunk));
    this.#opened = open(this.#buffer.onread, this.#closing.signal).then(
      (route) => this.#attach(route),
      (error) => this.close(error),
    );
  }

  get isConnecting(): boolean {
    return this.#route?.socket.connecting ?? true;
  }

  #attach(route: Route): void {
    this.#route = route;
    route.socket
      .on('data', (chunk: Buffer) => this.#read(chunk))
      .on('error', (error) => this.#lost(error))
      .on('end', () => this.#ended())
      .on('close', () => {
        this.#lost(errorWithCode('ECONNRESET', 'the connection was closed'));
        this.#buffer.release();
      });
    if (route.socket.errored || this.#closing.signal.aborted) this.close(route.socket.errored);
  }

  /** `fields` is the head of the request, after its first line. */
  send(exchange: Exchange, fields: string): void {
    this.exchange = exchange;
    this.#reader = new ReplyReader(exchange.request.method, this);
    [this.silentMs, this.#hasReplied, this.#isAbandoned] = [0, false, false];
    if (this.#route) this.#write(exchange.request, fields);
    else this.#opened.then(() => this.#write(exchange.request, fields));
  }

  #write({ method, url, body }: HttpRequest, fields: string): void {
    if (!this.#route || !this.exchange) return;
    const { socket, forwarder } = this.#route;
    const target = `${forwarder ? this.origin : ''}${url.pathname}${url.search}`;
    const head = `${method} ${target} HTTP/1.1\r\n${forwarder?.loginLine ?? ''}${fields}`;
    // The requests of one turn of the loop leave together, which costs less than writing between reads.
    socket.cork();
    setImmediate(() => socket.uncork());
    if (body) socket.write(Buffer.concat([Buffer.from(head, 'latin1'), body]));
    else socket.write(head, 'latin1');
  }

  head(status: number, headers: ReplyHeaders): void {
    const forwarder = this.#route?.forwarder;
    if (forwarder) checkLogin(forwarder, status, headers);
    const { 'keep-alive': keepAlive, connection = '' } = headers;
    const seconds = keepAlive && /\btimeout ?= ?"?(\d+)/i.exec(keepAlive)?.[1];
    if (seconds) this.keepAliveSeconds = Number(seconds);
    // Tinyproxy closes after each reply, and does not say so.
    if (forwarder && !/keep-alive/i.test(connection)) this.keepAliveSeconds = 0;
    this.exchange?.head(status, headers);
  }

  data(chunk: Buffer): void {
    this.exchange?.data(chunk);
  }

  /** Closes it, unless the current read holds the rest of the reply, as it often does for a redirect. */
  abandon(): void {
    if (this.#isReading) this.#isAbandoned = true;
    else this.close();
  }

  pause(): void {
    this.#isPaused = true;
    this.#route?.socket.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.#route?.socket.resume();
  }

  pass(ms: number): void {
    if (this.#isPaused) return;
    this.silentMs += ms;
    this.exchange?.silent(this.silentMs);
  }

  /** Without an error, the exchange is not told. */
  close(error?: unknown, isStale = false): void {
    const { exchange } = this;
    this.exchange = undefined;
    this.#route?.socket.destroy();
    this.#closing.abort('closed');
    this.owner.closed(this);
    if (error) exchange?.fail(error, isStale);
  }

  #lost(error: unknown): void {
    this.#buffer.flush();
    this.close(error, this.#isUsed && !this.#hasReplied);
  }

  #read(chunk: Buffer): void {
    const { exchange } = this;
    const reader = this.#reader;
    [this.silentMs, this.#hasReplied, this.#isReading] = [0, true, true];
    try {
      if (!exchange || !reader) throw errorWithCode('EPROTO', 'the site sent bytes that nobody asked for');
      reader.read(chunk);
    } catch (error) {
      this.close(error);
      return;
    }
    this.#isReading = false;
    if (reader.state === 'done') this.#finish(exchange, reader.isReusable);
    else if (this.#isAbandoned) this.close();
  }

  #finish(exchange: Exchange, isReusable: boolean): void {
    [this.exchange, this.#isUsed] = [undefined, true];
    if (this.#isPaused) this.resume();
    const socket = this.#route?.socket;
    // While it is corked, the request has not left, and what came was no reply to it.
    if (!isReusable || this.keepAliveSeconds === 0 || !socket?.writable || socket.writableCorked) this.close();
    // TLS reports a write as done a turn of the loop late, often after the reply. Only a body can really be unsent.
    else if (!exchange.request.body || !socket.writableLength) this.owner.idle(this);
    else socket.write('', () => socket.writable && this.owner.idle(this));
    exchange.end();
  }

  #ended(): void {
    this.#buffer.flush();
    const { exchange } = this;
    if (this.#reader?.state === 'until-close') {
      this.close();
      exchange?.end();
    } else this.#lost(errorWithCode('ECONNRESET', 'other side closed'));
  }
}
