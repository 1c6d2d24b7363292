// IP addresses and ranges of them, as operators and NO_PROXY write them.
import { BlockList, isIP, isIPv6, SocketAddress } from 'node:net';
import { isLoopbackHost } from '../formats/hosts.ts';

const familyOf = (address: string) => (isIPv6(address) ? 'ipv6' : 'ipv4');

/** One spelling for each address, or undefined if `text` is none. Brackets and a port are dropped. */
export function canonicalAddress(text: string): string | undefined {
  const [, bracketed, beforePort] = /^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/.exec(text) ?? [];
  const address = (bracketed ?? beforePort ?? text).replace(/%.*/, '');
  if (!isIPv6(address)) return isIP(address) ? address : undefined;
  return new SocketAddress({ address, family: 'ipv6' }).address.replace(/^::ffff:(?=.*\.)/, '');
}

/** What one subscriber is given: an IPv4 address, or an IPv6 /64. */
export function subscriberOf(address: string): string {
  if (!address.includes(':') || isLoopbackHost(address)) return address;
  const [head = [], tail = []] = address.split('::').map((part) => part.match(/[^:]+/g) ?? []);
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return `${[...head, ...zeros, ...tail].slice(0, 4).join(':')}::/64`;
}

/** Whether a canonical address is in a range. */
export type Network = (address: string) => boolean;

/** Reads an address, or a range such as 10.0.0.0/8. Undefined if `text` is neither. */
export function readNetwork(text: string): Network | undefined {
  const [, start = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const first = canonicalAddress(start);
  if (!first) return undefined;
  const width = isIPv6(first) ? 128 : 32;
  const prefix = Number(bits ?? width);
  if (prefix > width) return undefined;

  const range = new BlockList();
  range.addSubnet(first, prefix, familyOf(first));
  return (address) => range.check(address, familyOf(address));
}
