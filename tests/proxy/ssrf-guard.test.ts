import dns from 'node:dns';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { fileStream } from '../../src/toolkit/streams.ts';
import { source } from '../support/engine.ts';
import { demo, raw, server } from '../support/server.ts';
import { mp4, site } from '../support/site.ts';

const cdn = await site({ '*': mp4 });
const address = `http://cdn.test:${new URL(cdn.url).port}/film.mp4`;
const [publicV4, publicV6] = ['93.184.215.14', '2606:2800:21f::1'];

function answer(addresses, options, callback) {
  const all = addresses.map((one) => ({ address: one, family: net.isIP(one) }));
  process.nextTick(() => (options.all ? callback(null, all) : callback(null, all[0].address, all[0].family)));
}

/**
 * Makes DNS give these answers for cdn.test. They are never connected to: whatever the guard lets through is replaced
 * by the site on loopback, so nothing leaves this machine even when the guard is broken.
 */
function resolveTo(addresses) {
  const [{ lookup }, { connect }] = [dns, net.Socket.prototype];
  vi.spyOn(dns, 'lookup').mockImplementation((name, ...rest) =>
    name === 'cdn.test' ? answer(addresses, ...rest) : lookup(name, ...rest),
  );
  vi.spyOn(net.Socket.prototype, 'connect').mockImplementation(function (...args) {
    const [options] = args.flat();
    const guarded = options.lookup ?? dns.lookup;
    if (options.host === 'cdn.test')
      options.lookup = (name, how, callback) =>
        guarded(name, how, (error) => (error ? callback(error) : answer(['127.0.0.1'], how, callback)));
    return connect.apply(this, args);
  });
  syncBuiltinESMExports();
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** What the proxy and a look-up say of the file, and whether its site was reached. */
async function outcomes(addresses, allowHosts = ['cdn.test'], demoSites?) {
  const providers = [source('s', 1, async () => ({ stream: [fileStream(address)] }))];
  const { url } = await server({ providers, allowHosts }, demoSites);
  const before = cdn.requests.length;
  resolveTo(addresses);
  const proxied = await raw(`${url}/?destination=${encodeURIComponent(address)}`);
  const lookUp = await raw(`${url}/api/v1/streams?title=A`);
  return {
    proxied: proxied.status === 200 ? 'sent' : JSON.parse(proxied.text).error.code,
    isFound: lookUp.status === 200,
    isReached: cdn.requests.length > before,
  };
}

describe('a host name', () => {
  test('is reached when all its addresses are public', async () =>
    expect(await outcomes([publicV4, publicV6])).toEqual({ proxied: 'sent', isFound: true, isReached: true }));

  test.each([
    ['first', ['127.0.0.1', publicV4]],
    ['last', [publicV4, '127.0.0.1']],
    ['middle', [publicV4, '10.0.0.1', publicV6]],
    ['IPv6', [publicV4, '::1']],
    ['IPv4-mapped', [publicV6, '::ffff:192.168.0.1']],
  ])('is refused when its %s address is not public (SSRF)', async (_, addresses) =>
    expect(await outcomes(addresses)).toEqual({ proxied: 'ADDRESS_NOT_ALLOWED', isFound: false, isReached: false }),
  );
});

test.each([
  ['*.test', 'sent'],
  ['*.other.test', 'HOST_NOT_ALLOWED'],
])('with %s allowed, the proxy’s answer for cdn.test is: %s', async (pattern, proxied) =>
  expect(await outcomes([publicV4], [pattern])).toMatchObject({ proxied }),
);

test('the demo reaches no public host', async () =>
  expect(await outcomes([publicV4], ['cdn.test'], await demo())).toEqual({
    proxied: 'HOST_NOT_ALLOWED',
    isFound: false,
    isReached: false,
  }));
