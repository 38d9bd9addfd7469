// Written out because browsers and edge runtimes have no node:net, and the client has no dependencies.

const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);

/** Whether an address lies in a range, or undefined if `range` is neither an address nor a CIDR range. */
export function rangeTest(range: string): ((address: string) => boolean) | undefined {
  const [, first = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const start = numberOf(first);
  const width = IPV4.test(first) ? 32 : 128;
  const free = BigInt(Math.max(width - Number(bits ?? width), -1));
  if (start === undefined || free < 0) return undefined;
  return (address) => {
    const number = numberOf(address);
    return number !== undefined && number >> free === start >> free;
  };
}

/** An IPv4 address counts as the IPv6 address that maps it, which is how a dual-stack socket reports it. */
function numberOf(address: string): bigint | undefined {
  const text = IPV4.test(address) ? `::ffff:${address}` : address.replace(/%[\w.:-]+$/, '');
  if (!/^[\da-f:.]+$/i.test(text) || !URL.canParse(`http://[${text}]`)) return undefined;
  // URL writes every group in hexadecimal.
  const halves = new URL(`http://[${text}]`).hostname.slice(1, -1).split('::');
  const [head = '', tail = ''] = halves.map((half) => half.replace(/(\w+):?/g, (_, group) => group.padStart(4, '0')));
  return BigInt(`0x${head}${tail.padStart(32 - head.length, '0')}`);
}
