import { isIP, isIPv4 } from 'node:net';
import ipaddr from 'ipaddr.js';

export interface AddressRange {
  first: string;
  last: string;
  /** The same two, as `addressKey` writes them. */
  keys: [string, string];
}

/** The bare address in its usual spelling: without port, brackets, zone or IPv6 mapping. Null if there is none. */
export function bareAddress(text: string): string | null {
  if (isIPv4(text)) return text;
  // In a forwarding list the client comes first. PostgreSQL writes a host with its full prefix length.
  const host = (text.split(',', 1)[0] ?? '')
    .trim()
    .replace(/^\[(.*)\](?::\d+)?$|^([\d.]+)(?::\d+|\/32)$|^(.*)\/128$/, '$1$2$3')
    .replace(/%.*/, '');
  return isIP(host) && ipaddr.isValid(host) ? ipaddr.process(host).toString() : null;
}

/** An address or a CIDR range. Null if it is neither. */
export function parseAddressRange(text: string): AddressRange | null {
  const [, host = '', bits] = /^(.*?)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const bare = host.includes(',') ? null : bareAddress(host);
  if (bare === null) return null;
  const base = ipaddr.parse(bare);
  const family = base.kind() === 'ipv4' ? ipaddr.IPv4 : ipaddr.IPv6;
  const width = base.kind() === 'ipv4' ? 32 : 128;
  const mapped = width === 32 && host.includes('::');
  const prefix = bits === undefined ? width : Number(bits) - (mapped ? 96 : 0);
  if (prefix < 0 || prefix > width) return null;
  const first = family.networkAddressFromCIDR(`${bare}/${prefix}`).toString();
  const last = family.broadcastAddressFromCIDR(`${bare}/${prefix}`).toString();
  return { first, last, keys: [addressKey(first), addressKey(last)] };
}

/** Text that sorts as addresses do: the family, 4 or 6, and then 32 hexadecimal digits. */
export function addressKey(address: string): string {
  const bytes = ipaddr.parse(address).toByteArray();
  return (bytes.length === 4 ? '4' : '6') + Buffer.from(bytes).toString('hex').padStart(32, '0');
}
