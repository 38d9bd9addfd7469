import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isPublicAddress } from '../../src/delivery/address-rule.js';
import { checkAddress } from '../../src/delivery/destination-input.js';
import { KINDS } from '../../src/delivery/kinds/kinds.js';

// Pure functions only: nothing in this file opens a socket or looks up a name.

const checkUrl = (text: string, kind, allowPrivateDestinations: boolean) =>
  checkAddress(text, kind, { allowPrivateDestinations }).url;
const { WEBHOOK: webhook, EMAIL: _, SYSLOG: syslog, ...others } = KINDS;

test.each([
  ['loopback', '127.0.0.1 127.255.255.254 ::1 0:0:0:0:0:0:0:1'],
  ['unspecified', '0.0.0.0 0.1.2.3 ::'],
  ['private', '10.0.0.1 172.16.0.0 172.31.255.255 192.168.1.1 fc00::1 fdff::1 fec0::1'],
  ['link-local', '169.254.0.1 169.254.169.254 fe80::1 fe80::1%eth0 febf::1'],
  ['carrier-grade NAT', '100.64.0.0 100.127.255.255'],
  ['multicast and broadcast', '224.0.0.1 239.255.255.255 255.255.255.255 ff02::1 ff0e::1'],
  ['reserved', '192.0.0.192 198.18.0.1 240.0.0.1 192.88.99.1 168.63.129.16 100::1 2001:2::1 4000::1 5f00::1'],
  ['documentation', '192.0.2.1 198.51.100.1 203.0.113.1 2001:db8::1 3fff::1'],
  ['IPv4-mapped private', '::ffff:127.0.0.1 ::ffff:7f00:1 ::FFFF:10.0.0.1 ::ffff:a9fe:a9fe'],
  ['IPv4-compatible and translated', '::127.0.0.1 ::8.8.8.8 ::808:808 ::ffff:0:808:808'],
  ['NAT64 to private, and local NAT64', '64:ff9b::7f00:1 64:ff9b::10.0.0.1 64:ff9b:1::808:808'],
  ['6to4 and Teredo', '2002:7f00:1:: 2002:808:808::1 2001:0:4136:e378:8000:63bf:3fff:fdd2'],
  ['malformed', 'example.com 8.8.8 134744072 010.8.8.8 8.8.8.8:80 [2606:4700::1]'],
])('%s addresses are not public', (_, addresses) => {
  expect(addresses.split(' ').filter(isPublicAddress)).toEqual([]);
});

test('ordinary addresses are public, right up to the edges of the special ranges', () => {
  const addresses = `8.8.8.8 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 128.0.0.0 172.15.255.255 172.32.0.0
    223.255.255.255 2606:4700::1111 2001:4860:4860::8888 ::ffff:8.8.8.8 64:ff9b::808:808`.split(/\s+/);
  expect(addresses.filter((address) => !isPublicAddress(address))).toEqual([]);
});

test('an IPv4 address is judged the same when mapped or behind NAT64', () => {
  fc.assert(
    fc.property(fc.ipV4(), fc.constantFrom('::ffff:', '64:ff9b::'), (address, prefix) => {
      expect(isPublicAddress(prefix + address)).toBe(isPublicAddress(address));
    }),
    { seed: 6, numRuns: 1000 },
  );
});

test.each([
  '2130706433',
  '0x7f.1',
  '017700000001',
  '127.1',
  '①②⑦.0.0.1',
  '[::ffff:127.0.0.1]',
  'LOCALHOST.',
  'a.localhost',
])('a URL with the host %s is refused unless private destinations are allowed', (host) => {
  expect(() => checkUrl(`http://${host}/`, webhook, false)).toThrow('AUDITLINE_ALLOW_PRIVATE_DESTINATIONS');
  expect(checkUrl(`http://${host}/`, webhook, true)).toMatch(/^http:/);
  const urls = [[`tcp://${host}:514`, syslog], ...Object.values(others).map((kind) => [`http://${host}/path`, kind])];
  for (const [url, kind] of urls) expect(() => checkUrl(url, kind, false)).toThrow('ALLOW_PRIVATE_DESTINATIONS');
});

test('a URL with a public host is kept, without its fragment', () => {
  expect(checkUrl(' HTTPS://Siem.example.com/a?b=c#d', webhook, false)).toBe('https://siem.example.com/a?b=c');
});
