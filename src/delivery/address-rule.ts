import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');
/** Azure serves its host agent to every virtual machine at this otherwise public address. */
const AZURE_HOST = '168.63.129.16';

/** Whether an address is an ordinary one on the internet. Every special-purpose range is not, nor is other text. */
export function isPublicAddress(text: string): boolean {
  // ipaddr.js reads the obsolete `::a.b.c.d` as if it were IPv4-mapped.
  if (!isIP(text) || !ipaddr.isValid(text) || /^::\d+\.|%/.test(text)) return false;
  const address = ipaddr.process(text);
  if (address instanceof ipaddr.IPv4) return address.range() === 'unicast' && address.toString() !== AZURE_HOST;
  // On an IPv6-only network every IPv4 host resolves into this prefix, so the address inside decides.
  if (address.match(NAT64)) return isPublicAddress(address.toByteArray().slice(12).join('.'));
  return address.match(GLOBAL_UNICAST) && address.range() === 'unicast';
}

/** Whether the URL's host is an address that is not public. A name is judged when it is resolved. */
export function hasPrivateLiteral(url: URL): boolean {
  const host = hostOf(url);
  return isIP(host) !== 0 && !isPublicAddress(host);
}

export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export const PRIVATE_ADDRESS =
  'a loopback, private, link-local or reserved address. Use a public one, or have the operator set AUDITLINE_ALLOW_PRIVATE_DESTINATIONS.';
