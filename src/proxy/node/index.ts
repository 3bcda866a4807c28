import type { IncomingMessage, ServerResponse } from 'node:http';
import { detectCharset } from '../../formats/charset-detection.ts';
import type { Stream } from '../../model/stream.ts';
import type { Counter } from '../../util/counter.ts';
import { after } from '../../util/signals.ts';
import { markingRelayed } from '../access.ts';
import type { HttpError } from '../errors.ts';
import type { ReplacementFinder } from '../grant.ts';
import { makeHandler, sharedContext } from '../handler.ts';
import { errorReply, type Headers } from '../headers.ts';
import { defaultLimits, readLimitedBody } from '../limits.ts';
import { type LinkOptions, sealFile, sealStream } from '../links.ts';
import type { ProxyOptions } from '../options.ts';
import type { RelayContext } from '../relay.ts';
import type { ProxyRoute, RequestUrl } from '../routes.ts';
import { makeGuard } from '../ssrf-guard.ts';
import { makeSealer } from './crypto.ts';
import { type FailoverOutcome, StreamRelocator } from './failover/relocator.ts';
import { FailoverUpstream } from './failover/upstream.ts';
import { Client } from './http/client.ts';
import { decompressingWriter } from './http/decoders.ts';
import { fetchOver } from './http/fetch.ts';
import { Transcodes } from './transcodes.ts';
import { NodeViewer } from './viewer.ts';

export interface NodeProxyOptions extends ProxyOptions {
  secret: string;
  /** Host patterns that every visitor may reach, and those of the user's own servers. */
  hosts: string[];
  privateHosts: string[];
  /** Reach nothing but the exact `host:port` patterns, as the demo promises. */
  declaredOnly?: boolean;
  count?: Counter;
  /** Lets lasting links fail over to a stream that has been resolved again. */
  failover?: { find: ReplacementFinder; report(outcome: FailoverOutcome, cause: HttpError): void };
}

export type StreamProxy = ReturnType<typeof makeProxy>;

/** Answers with an error, or breaks off a reply that has begun so that it cannot pass for a whole one. */
export function sendError(response: ServerResponse, error: HttpError, traceId: string, omss: boolean): void {
  if (response.writableEnded) return;
  if (response.headersSent) return void response.destroy();
  const { status, headers, body } = errorReply(error, traceId, omss);
  response.writeHead(status, headers);
  response.end(body);
}

/** The socket stays open when reading stops early, so that the refusal can still be sent. */
const chunksOf = (request: IncomingMessage) => request.iterator({ destroyOnReturn: false });

export const readBody = (request: IncomingMessage, bodyBytes: number): Promise<Uint8Array> =>
  readLimitedBody(request.headers, chunksOf(request), { ...defaultLimits, bodyBytes });

export function makeProxy(options: NodeProxyOptions) {
  const common = sharedContext(makeSealer(options.secret), options.limits);
  const { limits, sealer } = common;
  const relocator = options.failover && new StreamRelocator(options.failover.find, options.failover.report);

  function contextFor(privateHosts: string[]) {
    const guard = makeGuard([...options.hosts, ...privateHosts], options.declaredOnly);
    const client = new Client(guard, limits.idleMs);
    const context: RelayContext & { close(): void } = {
      ...common,
      detectCharset,
      guard,
      client: markingRelayed(client, privateHosts.length ? makeGuard(privateHosts) : undefined),
      close: () => client.close(),
      decompress: decompressingWriter,
      withFailover:
        relocator &&
        ((proxyRequest, upstreamRequest, listener, viewer) =>
          new FailoverUpstream(proxyRequest, upstreamRequest, context, relocator, listener, viewer)),
    };
    return context;
  }

  const [forAll, forTrusted] = [contextFor([]), contextFor(options.privateHosts)];
  const transcodes = new Transcodes();
  const handler = makeHandler(options, {
    forAll,
    forTrusted,
    relayTranscode: (...args) => transcodes.relay(...args),
    count: options.count,
  });

  return {
    guardFor: (trusted: boolean) => (trusted ? forTrusted : forAll).guard,
    /** A `fetch` for the server's scraping, behind the same guard as the relay. */
    fetchFor: (trusted: boolean) => fetchOver((trusted ? forTrusted : forAll).client),
    get active() {
      return handler.active();
    },
    access: handler.access,
    /** Closes the connection of a body that never ends, also on a route that does not read it. */
    limitBodyTime(request: IncomingMessage): void {
      const { complete, headers } = request;
      if (complete || !(headers['content-length'] || headers['transfer-encoding'])) return;
      // A route that does read it gets the time to answer 408 first.
      const clear = after(limits.idleMs + 500, () => request.complete || request.socket.destroy());
      request.once('close', clear);
    },
    overLimit: (request: IncomingMessage) => handler.overLimit(request.headers, request.socket.remoteAddress),

    serve: (
      route: ProxyRoute,
      request: IncomingMessage,
      response: ServerResponse,
      requestUrl: RequestUrl,
      fail: (error: HttpError) => void,
    ) =>
      handler.serve(route, requestUrl, {
        method: request.method,
        headers: request.headers,
        peer: request.socket.remoteAddress,
        body: () => chunksOf(request),
        openViewer: () =>
          response.destroyed ? undefined : new NodeViewer(response, request.method !== 'HEAD', limits.viewerIdleMs),
        onClose: (listener) => response.on('close', listener),
        fail,
      }),

    sealStream: (stream: Stream, link: LinkOptions): Stream => sealStream(sealer, stream, link),
    sealFile: (url: string, link: LinkOptions & { headers?: Headers }): string => sealFile(sealer, url, link),

    async close(): Promise<void> {
      await transcodes.endAll();
      for (const context of [forAll, forTrusted]) context.close();
    },
  };
}
