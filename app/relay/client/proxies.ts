// Which proxy, if any, stands between this computer and a relay.
import { attempt, InvalidInput } from '../../errors.ts';
import { canonicalAddress, readNetwork } from '../networks.ts';
import { isLoopback } from './address.ts';

export interface Proxy {
  url: URL;
  /** Where it was set, for the person who must change it. */
  source: string;
}

/** `environment` follows HTTPS_PROXY and its kin. */
export type ProxyChoice =
  { mode: 'environment' | 'direct' } | { mode: 'manual'; url: string; bypass: string };

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'wss:' || protocol === 'https:' ? 443 : 80));
}

/** As a socket wants it: an IPv6 address has no brackets. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

/** Errors do not quote the address, which may hold a password. */
export function parseProxyUrl(text: string, source: string): URL {
  // cmd.exe keeps the quotes of `set HTTPS_PROXY="…"`.
  const bare = text.trim().replace(/^(["'])(.*)\1$/, '$2');
  const address = bare.includes('://') ? bare : `http://${bare}`;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol.startsWith('socks'))
    throw new InvalidInput(
      `The proxy in ${source} is a SOCKS proxy. Only HTTP and HTTPS proxies can be used.`,
      'proxy',
    );
  if (!url || !/^https?:$/.test(url.protocol) || url.pathname !== '/' || url.search || url.hash) {
    throw new InvalidInput(
      `The proxy in ${source} is not an address like http://proxy.example.org:3128. In a password, write / # ? as %2F %23 %3F.`,
      'proxy',
    );
  }
  return url;
}

function matches(entry: string, relay: URL): boolean {
  if (entry === '*') return true;
  const [, name = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && Number(port) !== portOf(relay)) return false;

  const address = canonicalAddress(relay.hostname);
  if (address) return readNetwork(name)?.(address) ?? false;
  const domain = name.replace(/^\*?\.|\.$/g, '');
  return `.${relay.hostname.replace(/\.$/, '')}`.endsWith(`.${domain}`);
}

/** Reads a list as curl reads NO_PROXY: a name covers its subdomains, and a range its addresses. */
function isBypassed(list: string, relay: URL): boolean {
  return (list.toLowerCase().match(/[^\s,;"']+/g) ?? []).some((entry) => matches(entry, relay));
}

function variable(environment: NodeJS.ProcessEnv, ...names: string[]) {
  const name = names
    .flatMap((upper) => [upper.toLowerCase(), upper])
    .find((it) => environment[it]?.trim());
  return name === undefined ? undefined : { name, value: environment[name] ?? '' };
}

function candidateFor(relay: URL, choice: ProxyChoice, environment: NodeJS.ProcessEnv) {
  if (choice.mode === 'direct') return undefined;
  if (choice.mode === 'manual')
    return { name: 'the network settings', value: choice.url, bypass: choice.bypass };

  // Even ws:// goes through a tunnel, so the HTTPS proxy serves for it too (RFC 6455, section 4.1).
  const names = [...(relay.protocol === 'ws:' ? ['HTTP_PROXY'] : []), 'HTTPS_PROXY', 'ALL_PROXY'];
  const found = variable(environment, ...names);
  return found && { ...found, bypass: variable(environment, 'NO_PROXY')?.value ?? '' };
}

export function proxyFor(
  relay: URL,
  choice: ProxyChoice,
  environment: NodeJS.ProcessEnv,
): Proxy | undefined {
  const candidate = candidateFor(relay, choice, environment);
  if (!candidate || isBypassed(candidate.bypass, relay)) return undefined;
  const read = () => ({
    url: parseProxyUrl(candidate.value, candidate.name),
    source: candidate.name,
  });
  if (!isLoopback(relay.href)) return read();

  // A proxy elsewhere would reach its own loopback, not ours.
  const proxy = attempt(read);
  return proxy && isLoopback(proxy.url.href) ? proxy : undefined;
}
