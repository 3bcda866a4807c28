import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import { hostAndPort, matchesHost } from '../formats/urls.ts';
import { ScrapeError } from '../model/errors.ts';
import type { FetchLike } from '../model/fetcher.ts';
import { classifyAddress, parseAddress } from './addresses.ts';
import { HttpError } from './errors.ts';
import { Client } from './http/client.ts';
import { fetchOver } from './http/fetch.ts';

/** The way out to the network, for the proxy and for the server's scraping alike. */
export interface Guard {
  client: Client;
  fetch: FetchLike;
  /** Whether a pattern names the URL's host. */
  declares(url: URL): boolean;
}

function refusal(host: string, address: string): HttpError | undefined {
  const kind = classifyAddress(address);
  if (kind === 'public') return undefined;
  return new HttpError(
    'ADDRESS_NOT_ALLOWED',
    `${host} is a ${kind} address. If it is yours, allow it by host and port with --allow-host.`,
  );
}

/** Checks the very addresses that the socket will use, so a name cannot pass the check and then point elsewhere. */
const publicLookup: LookupFunction = (hostname, options, callback) =>
  lookup(hostname, { ...options, all: true }, (error, found) => {
    const [first] = found ?? [];
    const problem = error ?? found.map(({ address }) => refusal(hostname, address)).find(Boolean);
    if (problem || !first) callback(problem ?? new Error(`${hostname} has no address`), '');
    else if (options.all) callback(null, found);
    else callback(null, first.address, first.family);
  });

/** Public addresses are open, unless `declaredOnly`. Any other is open only to a pattern that is exactly `host:port`. */
export function makeGuard(hosts: string[], idleMs: number, declaredOnly = false): Guard {
  const exact = new Set(hosts.map((host) => host.toLowerCase()));
  const wildcards = hosts.filter((host) => host.startsWith('*'));

  const client = new Client({
    idleMs,
    lookupFor(url) {
      const host = hostAndPort(url);
      if (exact.has(host)) return undefined;
      const closed = declaredOnly && new HttpError('HOST_NOT_ALLOWED', `${host} is not one of the demo's sites.`);
      const refused = (parseAddress(url.hostname) && refusal(host, url.hostname)) || closed;
      if (refused) throw refused;
      return publicLookup;
    },
  });
  const fetch = fetchOver(client);

  return {
    client,
    fetch: (url, ops) =>
      fetch(url, ops).catch((error) => {
        const isRefusal = error instanceof HttpError && error.kind === 'refused';
        throw isRefusal ? new ScrapeError('proxy-failed', error.message) : error;
      }),
    declares: (url) =>
      exact.has(hostAndPort(url)) || exact.has(url.hostname) || wildcards.some((pattern) => matchesHost(pattern, url)),
  };
}
