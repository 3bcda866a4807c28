import { type LookupAddress, lookup as lookUpName } from 'node:dns';
import { once } from 'node:events';
import { connect, isIP, type LookupFunction, type OnReadOpts, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { portOf } from '../../../formats/urls.ts';
import { BoundedCache } from '../../../util/bounded-cache.ts';
import { onAbort } from '../../../util/signals.ts';
import { unbracketed } from '../../addresses.ts';
import { addressRefusal, type Guard } from '../../ssrf-guard.ts';
import {
  homeAddressesOf,
  type OutboundProxy,
  OutboundProxyError,
  openTunnel,
  proxyIn,
  proxyVariableFor,
} from './outbound-proxy.ts';

/** A way to a site. */
export interface Route {
  socket: Socket;
  /** Set when the socket ends at a proxy, which reads each request and forwards it. */
  forwarder?: OutboundProxy;
}

/** Less than a fetcher's deadline, so that the error names the proxy. */
const proxyConnectMs = 8000;

const resolvingTo =
  (found: LookupAddress[]): LookupFunction =>
  (hostname, options, callback) => {
    const [first] = found;
    if (!first) callback(new Error(`${hostname} has no address`), '');
    else if (options.all) process.nextTick(callback, null, found);
    else process.nextTick(callback, null, first.address, first.family);
  };

/** Checks the very addresses that the socket will use, so a name cannot pass the check and then point elsewhere. */
const publicLookup: LookupFunction = (hostname, options, callback) =>
  lookUpName(hostname, { ...options, all: true }, (error, found) => {
    const problem = error ?? found.map(({ address }) => addressRefusal(hostname, address)).find(Boolean);
    if (problem) callback(problem, '');
    else resolvingTo(found)(hostname, options, callback);
  });

/** Opens sockets to the sites that a guard allows: directly, or through the outbound proxy that the environment sets. */
export class Dialer {
  readonly #tlsSessions = new BoundedCache<string, Buffer>(100);

  constructor(
    private readonly guard: Pick<Guard, 'check'>,
    /** Whether a host is one of the user's own, whose name may lead to the home network. */
    private readonly isOwn = (url: URL) => guard.check(url) === 'any-address',
  ) {}

  /** Only a direct socket uses `onread`. `signal` closes what has been opened. */
  async open(url: URL, onread: OnReadOpts, signal: AbortSignal): Promise<Route> {
    const lookup = this.guard.check(url) === 'public-only' ? publicLookup : undefined;
    const variable = proxyVariableFor(url, process.env);
    // No other name is looked up here, since that would tell the local resolver what the proxy is meant to hide.
    const atHome = variable && this.isOwn(url) ? await homeAddressesOf(url.hostname) : [];
    signal.throwIfAborted();
    if (atHome.length) return { socket: this.#connect(url, { onread, lookup: resolvingTo(atHome) }) };
    if (!variable) return { socket: this.#connect(url, { onread, lookup }) };
    const proxy = proxyIn(variable, process.env);
    const socket = await this.#reach(proxy, signal);
    // Proxies often allow tunnels to port 443 alone, so plain HTTP is not sent through one.
    if (url.protocol === 'http:') return { socket, forwarder: proxy };
    await openTunnel(socket, proxy, url);
    return { socket: this.#connect(url, { socket }) };
  }

  async #reach({ url, variable }: OutboundProxy, signal: AbortSignal): Promise<Socket> {
    const socket = this.#connect(url, {});
    onAbort(signal, () => socket.destroy());
    const event = url.protocol === 'http:' ? 'connect' : 'secureConnect';
    await once(socket, event, { signal: AbortSignal.timeout(proxyConnectMs) }).catch(({ code }) => {
      throw new OutboundProxyError(variable, `cannot be reached (${code === 'ABORT_ERR' ? 'ETIMEDOUT' : code})`);
    });
    return socket;
  }

  #connect(url: URL, given: { onread?: OnReadOpts; lookup?: LookupFunction; socket?: Socket }): Socket {
    const host = unbracketed(url.hostname);
    const options = { host, port: Number(portOf(url)), ...given };
    // An error may come before the caller listens, who then finds it in `errored`.
    if (url.protocol === 'http:')
      return connect(options)
        .on('error', () => {})
        .setNoDelay();
    const session = this.#tlsSessions.get(url.host);
    return connectTls({ ...options, session, servername: isIP(host) ? undefined : host, ALPNProtocols: ['http/1.1'] })
      .on('session', (next) => this.#tlsSessions.set(url.host, next))
      .on('error', () => this.#tlsSessions.delete(url.host))
      .setNoDelay();
  }
}
