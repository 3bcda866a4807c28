import { InputError } from '../../model/errors.ts';
import { markingRelayed } from '../access.ts';
import { HttpError } from '../errors.ts';
import { makeHandler, sharedContext } from '../handler.ts';
import { errorReply, preflightHeaders } from '../headers.ts';
import { checkProxyOptions, normalizeHost, type ProxyOptions } from '../options.ts';
import type { RelayContext } from '../relay.ts';
import { proxyRouteOf, readRequestUrl } from '../routes.ts';
import { makeGuard } from '../ssrf-guard.ts';
import { FetchTransfer, type HostFetch, headersIn } from './client.ts';
import { makeSealer } from './crypto.ts';
import { ResponseViewer } from './viewer.ts';
import { clientAddressOf, DroppedRequests, isWorkerd } from './workerd.ts';

export interface DowserProxy {
  /** `clientAddress` tells clients apart for the limits. On Cloudflare Workers it is known without being given. */
  fetch(request: Request, clientAddress?: string): Promise<Response>;
}

/** `hostFetch` reaches the sites. */
export async function makeWebProxy(
  options: ProxyOptions & { secret: string },
  hostFetch: HostFetch,
): Promise<DowserProxy> {
  // A random one would not do, since such hosts run many copies and restart them at will.
  if (typeof options?.secret !== 'string' || !options.secret)
    throw new InputError('createProxy needs a secret to seal its links with. Make one with: openssl rand -hex 32');
  checkProxyOptions(options);
  const shared = sharedContext(await makeSealer(options.secret), options.limits);
  const { idleMs, viewerIdleMs } = shared.limits;
  const guard = makeGuard((options.allowHosts ?? []).map(normalizeHost));
  const forAll: RelayContext = {
    ...shared,
    guard,
    client: markingRelayed({
      request: (request, receiver) => new FetchTransfer(request, receiver, guard, idleMs, hostFetch),
    }),
  };
  const handler = makeHandler(options, { forAll });
  const dropped = isWorkerd ? new DroppedRequests(idleMs) : undefined;

  async function answer(request: Request, peer: string | undefined, respond: (response: Response) => void) {
    const { method, signal } = request;
    const { host, pathname, search } = new URL(request.url);
    const headers = { ...headersIn(request), host };
    if (method === 'OPTIONS') return respond(new Response(null, { status: 204, headers: preflightHeaders(headers) }));

    const url = readRequestUrl(pathname + search);
    const route = proxyRouteOf(url);
    const viewer = new ResponseViewer(respond, method !== 'HEAD', viewerIdleMs);
    function fail(error: HttpError) {
      if (viewer.hasBegun) return viewer.breakOff(error);
      const reply = errorReply(error, crypto.randomUUID(), route === 'omss-proxy');
      viewer.send(reply.headers, reply.body, reply.status);
    }
    if (!route) {
      const routes = '/?destination=, /m3u8-proxy, /v1/proxy and sealed links';
      return fail(new HttpError('ENDPOINT_NOT_FOUND', `This is a stream-dowser proxy. It serves ${routes}.`));
    }

    // Once a reply has begun, the host says that its client has left by cancelling the body.
    const leave = () => viewer.hasBegun || viewer.send({}, undefined, 499);
    if (signal.aborted) return leave();
    signal.addEventListener('abort', leave);
    dropped?.closeAll();
    await handler.serve(route, url, {
      method,
      headers,
      peer,
      body: () => (request.body as AsyncIterable<Uint8Array> | null) ?? [],
      openViewer: () => (viewer.isClosed ? undefined : viewer),
      onClose: (listener) => {
        viewer.onClose = dropped?.watch(listener) ?? listener;
      },
      fail,
    });
  }

  return {
    fetch(request, clientAddress) {
      // A host that is handed this function itself passes objects of its own after the request.
      const peer = typeof clientAddress === 'string' ? clientAddress : clientAddressOf(request);
      return new Promise((resolve, reject) => answer(request, peer, resolve).catch(reject));
    },
  };
}
