import ipaddr from 'ipaddr.js';

export type AddressClass = 'public' | 'loopback' | 'private' | 'link-local' | 'multicast' | 'reserved';

/** By the names that ipaddr.js gives IANA's special-purpose ranges. Any range not listed counts as reserved. */
const classes: Partial<Record<string, AddressClass>> = {
  unicast: 'public',
  loopback: 'loopback',
  private: 'private',
  carrierGradeNat: 'private',
  uniqueLocal: 'private',
  deprecatedSiteLocal: 'private',
  linkLocal: 'link-local',
  multicast: 'multicast',
};

const globalUnicast = ipaddr.IPv6.parseCIDR('2000::/3');

/** IPv6 ranges whose addresses lead to an IPv4 address (NAT64, 6to4), and the byte at which that address starts. */
const ipv4Tunnels = [
  [ipaddr.IPv6.parseCIDR('64:ff9b::/96'), 12],
  [ipaddr.IPv6.parseCIDR('2002::/16'), 2],
] as const;

/** A URL's host name as sockets and DNS take it: URLs put an IPv6 address in brackets. */
export const unbracketed = (hostname: string): string => hostname.replace(/^\[|\]$/g, '');

/** An IP address in a standard spelling, with or without brackets and zone. An IPv4-mapped one is read as IPv4. */
export function parseAddress(text: string): ipaddr.IPv4 | ipaddr.IPv6 | undefined {
  if (!text.includes(':')) return ipaddr.IPv4.isValidFourPartDecimal(text) ? ipaddr.IPv4.parse(text) : undefined;
  const address = unbracketed(text).replace(/%.*/s, '');
  // The URL parser goes first: it is stricter, and ipaddr.js would read `::1.2.3.4` as `::ffff:1.2.3.4`.
  const url = `http://[${address}]`;
  return /^[\da-f:.]+$/i.test(address) && URL.canParse(url)
    ? ipaddr.process(unbracketed(new URL(url).hostname))
    : undefined;
}

/** Whether a host name is of a kind that only a machine or its own network can resolve. */
export const isLocalName = (name: string): boolean =>
  /^[^.]+\.?$|\.(localhost|local|internal|home\.arpa)\.?$/.test(name);

/** Anything that is not an IP address counts as reserved. */
export function classifyAddress(text: string): AddressClass {
  const address = parseAddress(text);
  const kind = (address && classes[address.range()]) ?? 'reserved';
  if (!(address instanceof ipaddr.IPv6)) return kind;
  const start = ipv4Tunnels.find(([range]) => address.match(range))?.[1];
  if (start)
    return classifyAddress(
      address
        .toByteArray()
        .slice(start, start + 4)
        .join('.'),
    );
  // IANA has allocated no public address outside this range.
  return kind === 'public' && !address.match(globalUnicast) ? 'reserved' : kind;
}

/** What tells one client from another: an IPv4 address, or the /64 that an IPv6 subscriber has to itself. */
export function subscriberOf(text: string): string | undefined {
  const address = parseAddress(text);
  return address instanceof ipaddr.IPv6 ? address.toNormalizedString().split(':', 4).join(':') : address?.toString();
}
