import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Stream } from '../../model/stream.ts';
import { MediaTypes } from '../content-sniffing.ts';
import { HttpError } from '../errors.ts';
import type { ReplacementFinder } from '../grant.ts';
import { errorReply, type Headers } from '../headers.ts';
import { type LinkOptions, sealFile, sealStream } from '../links.ts';
import { PlaylistSealer } from '../playlists.ts';
import { Relay, type RelayContext } from '../relay.ts';
import {
  type ProxyRequest,
  type ProxyRoute,
  type RequestUrl,
  type RouteSettings,
  readProxyRequest,
  type Visitor,
} from '../routes.ts';
import { makeGuard } from '../ssrf-guard.ts';
import { defaultLimits, type ProxyLimits } from '../upstream.ts';
import { makeSealer } from './crypto.ts';
import { type FailoverOutcome, StreamRelocator } from './failover/relocator.ts';
import { FailoverUpstream } from './failover/upstream.ts';
import { Client } from './http/client.ts';
import { decompressingWriter } from './http/decoders.ts';
import { fetchOver } from './http/fetch.ts';
import { NodeViewer } from './viewer.ts';

export interface ProxyOptions extends Omit<RouteSettings, 'sealer'> {
  secret: string;
  /** Host patterns that every visitor may reach, and those of the user's own servers. */
  hosts: string[];
  privateHosts: string[];
  /** Reach nothing but the exact `host:port` patterns, as the demo promises. */
  declaredOnly?: boolean;
  limits?: Partial<ProxyLimits>;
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

export async function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  const tooLarge = () =>
    new HttpError('BODY_TOO_LARGE', `The body is larger than the limit of ${limit} bytes.`, {
      headers: { connection: 'close' },
    });
  if (Number(request.headers['content-length']) > limit) throw tooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function makeProxy(options: ProxyOptions) {
  const limits = { ...defaultLimits, ...options.limits };
  const sealer = makeSealer(options.secret);
  const settings = { ...options, sealer };
  const relocator = options.failover && new StreamRelocator(options.failover.find, options.failover.report);
  const common = { limits, sealer, playlists: new PlaylistSealer(sealer), types: new MediaTypes() };

  function contextFor(hosts: string[]) {
    const guard = makeGuard(hosts, options.declaredOnly);
    const context: RelayContext & { client: Client } = {
      ...common,
      guard,
      client: new Client(guard, limits.idleMs),
      decompress: decompressingWriter,
      withFailover:
        relocator &&
        ((proxyRequest, upstreamRequest, listener, viewer) =>
          new FailoverUpstream(proxyRequest, upstreamRequest, context, relocator, listener, viewer)),
    };
    return context;
  }

  const [forAll, forTrusted] = [contextFor(options.hosts), contextFor([...options.hosts, ...options.privateHosts])];
  let active = 0;

  function relay(proxyRequest: ProxyRequest, response: ServerResponse, fail: (error: HttpError) => void): void {
    if (response.destroyed) return;
    if (active >= limits.concurrency) {
      throw new HttpError('BUSY', `The proxy is at its limit of ${limits.concurrency} upstream requests.`, {
        headers: { 'retry-after': '1' },
      });
    }
    const viewer = new NodeViewer(response, proxyRequest.method !== 'HEAD', limits.viewerIdleMs);
    const running = new Relay(proxyRequest, viewer, proxyRequest.grant.trusted ? forTrusted : forAll, fail);
    active++;
    response.on('close', () => {
      active--;
      running.stop();
    });
  }

  return {
    guardFor: (trusted: boolean) => (trusted ? forTrusted : forAll).guard,
    /** A `fetch` for the server's scraping, behind the same guard as the relay. */
    fetchFor: (trusted: boolean) => fetchOver((trusted ? forTrusted : forAll).client),
    get active() {
      return active;
    },

    serve(
      route: ProxyRoute,
      request: IncomingMessage,
      response: ServerResponse,
      requestUrl: RequestUrl,
      visit: () => Visitor,
      fail: (error: HttpError) => void,
    ): void {
      const refuse = (error: unknown) =>
        fail(error instanceof HttpError ? error : new HttpError('INVALID_PARAMETER', 'The request cannot be read.'));
      try {
        const proxyRequest = readProxyRequest(route, request, requestUrl, visit, settings);
        if (proxyRequest.method === 'GET' || proxyRequest.method === 'HEAD') relay(proxyRequest, response, fail);
        else {
          readBody(request, limits.bodyBytes)
            .then((body) => relay({ ...proxyRequest, body }, response, fail))
            .catch(refuse);
        }
      } catch (error) {
        refuse(error);
      }
    },

    sealStream: (stream: Stream, link: LinkOptions): Stream => sealStream(sealer, stream, link),
    sealFile: (url: string, link: LinkOptions & { headers?: Headers }): string => sealFile(sealer, url, link),

    async close(): Promise<void> {
      for (const { client } of [forAll, forTrusted]) client.close();
    },
  };
}
