import { hostAndPort, matchesHost } from '../formats/urls.ts';
import { classifyAddress, parseAddress } from './addresses.ts';
import { HttpError } from './errors.ts';

/** Guards against SSRF: which hosts the proxy, and the server's scraping, may reach. */
export interface Guard {
  /** Whether a pattern names the URL's host. */
  declares(url: URL): boolean;
  /**
   * Throws when the URL's host may not be reached. `public-only` means that a transport which sees what the name
   * resolves to must check those addresses with `addressRefusal`.
   */
  check(url: URL): 'any-address' | 'public-only';
}

export function addressRefusal(host: string, address: string): HttpError | undefined {
  const kind = classifyAddress(address);
  if (kind === 'public') return undefined;
  return new HttpError(
    'ADDRESS_NOT_ALLOWED',
    `${host} is a ${kind} address. If it is yours, allow it by host and port with --allow-host or allowHosts.`,
  );
}

/** Public addresses are open, unless `declaredOnly`. Any other is open only to a pattern that is exactly `host:port`. */
export function makeGuard(hosts: string[], declaredOnly = false): Guard {
  const exact = new Set(hosts.map((host) => host.toLowerCase()));
  const wildcards = hosts.filter((host) => host.startsWith('*'));

  return {
    check(url) {
      const host = hostAndPort(url);
      if (exact.has(host)) return 'any-address';
      const refusal = parseAddress(url.hostname) && addressRefusal(host, url.hostname);
      if (refusal) throw refusal;
      if (declaredOnly) throw new HttpError('HOST_NOT_ALLOWED', `${host} is not one of the demo's sites.`);
      return 'public-only';
    },
    declares: (url) =>
      exact.has(hostAndPort(url)) || exact.has(url.hostname) || wildcards.some((pattern) => matchesHost(pattern, url)),
  };
}
