import { expect, test } from 'vitest';
import { classifyAddress, subscriberOf } from '../../src/proxy/addresses.ts';

// Text only: nothing here is ever connected to.
const classes = {
  loopback: '127.0.0.1 127.255.0.3 ::1 [::1] ::ffff:127.0.0.1 ::ffff:7f00:1 0:0:0:0:0:FFFF:7F00:0001 2002:7f00:1::',
  private:
    '10.0.0.1 172.16.0.0 172.31.255.255 192.168.1.1 100.64.0.1 fc00::1 fd12:3456::1 ::ffff:10.0.0.1 64:ff9b::a00:1',
  'link-local': '169.254.0.1 fe80::1 fe80::1%eth0 ::ffff:a9fe:1',
  multicast: '224.0.0.1 239.255.255.250 ff02::1',
  reserved:
    '0.0.0.0 0.1.2.3 192.0.2.1 198.18.0.1 203.0.113.9 240.0.0.1 255.255.255.255 :: ::7f00:1 2001::1 2001:db8::1 100::1 64:ff9b:1::1 localhost 1.2.3 01.1.1.1 0x1.1.1.1 16843009 ::1.1.1.1 ::ffff:0:101:101 ::ffff:01.1.1.1 4000::1 3fff::1 2001:3::1 64:ff9b:1::101:101',
  public: '1.1.1.1 172.15.255.255 172.32.0.0 100.128.0.0 2606:4700::1 ::ffff:1.1.1.1 64:ff9b::101:101',
};

test.each(Object.entries(classes).flatMap(([kind, list]) => list.split(' ').map((address) => [address, kind])))(
  '%s is %s',
  (address, kind) => {
    expect(classifyAddress(address)).toBe(kind);
  },
);

test('a client is the same in every spelling of its address, and anywhere in its /64', () => {
  const distinct = (list) => [...new Set(list.split(' ').map(subscriberOf))];
  expect(distinct('192.0.2.1 ::ffff:192.0.2.1 ::FFFF:c000:201 192.0.2.2')).toEqual(['192.0.2.1', '192.0.2.2']);
  expect(distinct('2001:db8::1 2001:0DB8:0:0:1::2 [2001:db8::3] 2001:db8:0:1::1')).toEqual([
    '2001:db8:0:0',
    '2001:db8:0:1',
  ]);
});
