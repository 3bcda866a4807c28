import { type Counter, makeCounter } from '../util/counter.ts';
import { makeAccess } from './access.ts';
import { MediaTypes } from './content-sniffing.ts';
import { HttpError } from './errors.ts';
import { type RequestHeaders, replyHeaders } from './headers.ts';
import { clientOf, defaultLimits, overRateLimit, type ProxyLimits, readLimitedBody } from './limits.ts';
import type { ProxyOptions } from './options.ts';
import { PlaylistSealer } from './playlists.ts';
import { Relay, type RelayContext, type Viewer } from './relay.ts';
import { isSealedOmss, type ProxyRequest, type ProxyRoute, type RequestUrl, readProxyRequest } from './routes.ts';
import { type Sealer, sealedPrefix } from './seal.ts';
import { Slots } from './slots.ts';

/** One request and its reply, as a transport presents them. */
export interface Exchange {
  method?: string;
  headers: RequestHeaders;
  /** The address that the request came from, if the transport knows it. */
  peer: string | undefined;
  body(): AsyncIterable<Uint8Array> | Uint8Array[];
  /** Where the reply goes, or `undefined` if the client has left. */
  openViewer(): Viewer | undefined;
  /** The listener is called once, when the reply has been sent or broken off, or the client has left. */
  onClose(listener: () => void): void;
  /** Answers with an error, or breaks off a reply that has begun. */
  fail(error: HttpError): void;
}

/** The parts of a `RelayContext` that are the same on every transport and for every visitor. */
export const sharedContext = (sealer: Sealer, limits?: Partial<ProxyLimits>) => ({
  limits: { ...defaultLimits, ...limits },
  sealer,
  playlists: new PlaylistSealer(sealer),
  types: new MediaTypes(),
});

export interface HandlerParts {
  forAll: RelayContext;
  /** Reaches the user's own servers as well. */
  forTrusted?: RelayContext;
  /** For the rate limit, where replicas share their counts. */
  count?: Counter;
  /** Stands in for `new Relay` on the links of a transcode, where a process lives long enough to see a viewer leave. */
  relayTranscode?(...args: ConstructorParameters<typeof Relay>): Pick<Relay, 'stop'> | undefined;
}

/** Decides whether a request on one of the proxy's routes is served, and starts its relay. Both transports use it. */
export function makeHandler(options: ProxyOptions, parts: HandlerParts) {
  const { forAll, forTrusted, count = makeCounter() } = parts;
  const { limits, sealer } = forAll;
  const settings = { ...options, sealer };
  const access = makeAccess(options);
  const slots = new Slots(limits.concurrency);

  const overLimit = (headers: RequestHeaders, peer: string | undefined) =>
    overRateLimit(clientOf(headers, peer, options.trustProxy), count, options.rateLimit);

  function relay(request: ProxyRequest, exchange: Exchange): void {
    const viewer = exchange.openViewer();
    if (!viewer) return;
    const { headers, peer, fail } = exchange;
    const slot = { viewer, client: () => clientOf(headers, peer, options.trustProxy), end: fail };
    slots.take(slot);
    const args = [request, viewer, (request.grant.trusted && forTrusted) || forAll, fail] as const;
    const running = parts.relayTranscode?.(...args) ?? new Relay(...args);
    exchange.onClose(() => {
      slots.release(slot);
      running.stop();
    });
  }

  /** Answers with the path of a sealed link that reaches what this request would have, and asks the site nothing. */
  function sendSealed({ grant, target }: ProxyRequest, exchange: Exchange): void {
    const headers = { ...replyHeaders, 'content-type': 'text/plain', 'cache-control': 'no-store' };
    const path = sealedPrefix + sealer.sealLink(grant, { ...target, isEntry: true });
    const viewer = exchange.openViewer();
    exchange.onClose(() => viewer?.stop());
    viewer?.send(headers, new TextEncoder().encode(path));
  }

  function visitorOf({ headers }: Exchange, { key }: RequestUrl) {
    const visitor = access(headers, key);
    // Trust is sealed into links. A proxy that has none to give must not vouch for a visitor to a server with its secret.
    return forTrusted ? visitor : { ...visitor, trusted: false };
  }

  function start(route: ProxyRoute, url: RequestUrl, exchange: Exchange): void {
    const refuse = (error: unknown) =>
      exchange.fail(
        error instanceof HttpError ? error : new HttpError('INVALID_PARAMETER', 'The request cannot be read.'),
      );
    try {
      const request = readProxyRequest(route, exchange, url, () => visitorOf(exchange, url), settings);
      if (request.offersSeal && url.query?.has('seal')) sendSealed(request, exchange);
      else if (request.method === 'GET' || request.method === 'HEAD') relay(request, exchange);
      else {
        readLimitedBody(exchange.headers, exchange.body(), limits)
          .then((body) => relay({ ...request, body }, exchange))
          .catch(refuse);
      }
    } catch (error) {
      refuse(error);
    }
  }

  return {
    access,
    overLimit,
    /** How many requests are being relayed. */
    active: () => slots.size,
    /** Sealed links do not count towards the rate limit, since a film is thousands of them. */
    serve(route: ProxyRoute, url: RequestUrl, exchange: Exchange): Promise<void> | void {
      if (route === 'sealed' || options.rateLimit === 0 || isSealedOmss(route, url)) return start(route, url, exchange);
      return overLimit(exchange.headers, exchange.peer).then((refusal) =>
        refusal ? exchange.fail(refusal) : start(route, url, exchange),
      );
    },
  };
}
