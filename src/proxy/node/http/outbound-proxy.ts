import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { on } from 'node:events';
import type { Socket } from 'node:net';
import ipaddr from 'ipaddr.js';
import { splitUserInfo } from '../../../fetchers/credentials.ts';
import { hostAndPort } from '../../../formats/urls.ts';
import { userAgent } from '../../../model/version.ts';
import { classifyAddress, isLocalName, parseAddress, unbracketed } from '../../addresses.ts';
import { HttpError } from '../../errors.ts';
import type { ReplyHeaders } from '../../headers.ts';
import { ReplyReader } from './reply-reader.ts';

type Environment = Record<string, string | undefined>;

/** A proxy through which we reach the internet. */
export interface OutboundProxy {
  /** The environment variable that names it. */
  variable: string;
  /** Without the login. */
  url: URL;
  /** The header line with the login, or nothing. */
  loginLine: string;
}

/** It names the variable and never its value, which may hold a password, and which is no business of a viewer's. */
export class OutboundProxyError extends HttpError {
  constructor(variable: string, problem: string) {
    super('UPSTREAM_FAILED', `The outbound proxy in ${variable} ${problem}`);
  }
}

/** Throws when a reply is the proxy's own refusal of our login. Tinyproxy answers a wrong password with 401. */
export function checkLogin(
  { variable, loginLine }: OutboundProxy,
  status: number,
  { server = '' }: ReplyHeaders,
): void {
  if (status !== 407 && !(status === 401 && server.startsWith('tinyproxy'))) return;
  throw new OutboundProxyError(
    variable,
    loginLine ? 'refused the login' : 'needs a login: http://user:password@host:port',
  );
}

/** The first of these variables that is set. As in curl, a name in lower case comes before the same in upper case. */
export const firstSet = (env: Environment, ...names: string[]): string | undefined =>
  names.flatMap((name) => [name, name.toUpperCase()]).find((name) => env[name]?.trim());

/** Throws when the variable names a proxy that we cannot use. */
export function proxyIn(variable: string, env: Environment): OutboundProxy {
  const value = `${env[variable]}`.trim();
  const address = /^\w+:\/\//.test(value) ? value : `http://${value}`;
  if (!/^https?:/i.test(address))
    throw new OutboundProxyError(variable, 'is not an http:// or https:// proxy. SOCKS is not supported');
  // A `/`, `?` or `#` in a password would make the user's name pass for the host.
  if (!URL.canParse(address) || /^https?:\/\/[^/?#\\]*[/?#\\][^@]*@/i.test(address))
    throw new OutboundProxyError(variable, 'must look like http://user:password@host:port, with the login URL-encoded');
  const { url: bare, headers } = splitUserInfo(address);
  const url = new URL(bare);
  // The default port of curl.
  if (url.protocol === 'http:' && !url.port && !/:80(\/|$)/.test(address)) url.port = '1080';
  return { variable, url, loginLine: headers.Authorization ? `proxy-authorization: ${headers.Authorization}\r\n` : '' };
}

const withoutOuterDots = (name: string) => name.replace(/^\.|\.$/g, '');

/** An entry of `NO_PROXY` is a name with its subdomains, an address, or a range of addresses. */
function isListed(entry: string, hostname: string): boolean {
  const address = parseAddress(hostname);
  if (!address) return `.${withoutOuterDots(hostname)}`.endsWith(`.${withoutOuterDots(entry.toLowerCase())}`);
  const range = entry.includes('/') ? entry : `${unbracketed(entry)}/${address.toByteArray().length * 8}`;
  if (!ipaddr.isValidCIDR(range)) return false;
  const [start, bits] = ipaddr.parseCIDR(range);
  return start.kind() === address.kind() && address.match(start, bits);
}

const isHomeAddress = (address: string) => ['loopback', 'private', 'link-local'].includes(classifyAddress(address));

/** A server that listens on every interface is reached at the unspecified address too. */
const isAtHome = (hostname: string) =>
  parseAddress(hostname) ? isHomeAddress(hostname) || ['0.0.0.0', '[::]'].includes(hostname) : isLocalName(hostname);

/** The variable that names the proxy for a URL, unless the URL is to be reached directly. */
export function proxyVariableFor({ protocol, hostname }: URL, env: Environment): string | undefined {
  const variable = firstSet(env, `${protocol.slice(0, -1)}_proxy`, 'all_proxy');
  if (!variable || isAtHome(hostname)) return undefined;
  const exceptions: string[] = env[firstSet(env, 'no_proxy') ?? '']?.match(/[^\s,]+/g) ?? [];
  return exceptions.some((entry) => entry === '*' || isListed(entry, hostname)) ? undefined : variable;
}

/** The addresses that a name such as `nas.example.org` has on this machine or its own network. */
export async function homeAddressesOf(hostname: string): Promise<LookupAddress[]> {
  const found = await lookup(unbracketed(hostname), { all: true }).catch(() => []);
  return found.filter(({ address }) => isHomeAddress(address));
}

/** Asks the proxy at the other end of `socket` to connect it to a site. */
export async function openTunnel(socket: Socket, proxy: OutboundProxy, url: URL): Promise<void> {
  const site = hostAndPort(url);
  let [status, headers]: [number, ReplyHeaders] = [0, {}];
  const reader = new ReplyReader('HEAD', { head: (...head) => ([status, headers] = head), data() {} });
  socket.write(`CONNECT ${site} HTTP/1.1\r\nhost: ${site}\r\nuser-agent: ${userAgent}\r\n${proxy.loginLine}\r\n`);
  try {
    for await (const [chunk] of on(socket, 'data', { close: ['close'] })) {
      reader.read(chunk);
      if (status) break;
    }
  } catch {
    // A broken connection and a reply that is not HTTP both leave no status.
  }
  if (!status) throw new OutboundProxyError(proxy.variable, 'did not answer as an HTTP proxy does');
  checkLogin(proxy, status, headers);
  if (status >= 300) throw new OutboundProxyError(proxy.variable, `answered ${status} when asked for the site`);
}
