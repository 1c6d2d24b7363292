import { InvalidInput } from '../../errors.ts';
import { isLoopbackHost } from '../../formats/hosts.ts';

/** rcodesign's default, run by its author. */
export const PUBLIC_RELAY = 'wss://ws.codesign.gregoryszorc.com/';

/** Checks a relay's address and puts it in one form. Errors do not quote it, since its path may be an access token. */
export function parseRelayUrl(text: string): string {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url?.protocol !== 'ws:' && url?.protocol !== 'wss:') {
    throw new InvalidInput(
      'A relay address starts with wss:// or ws://, as in wss://relay.example.org/.',
      'relay',
    );
  }
  if (url.username || url.password || url.hash) {
    throw new InvalidInput(
      'A relay address cannot hold a user name, a password or a # part.',
      'relay',
    );
  }
  return url.href;
}

/** What is shown, logged and trusted of an address: all but the path, which may be an access token. */
export function relayOrigin(url: string): string {
  return new URL(url).origin;
}

export function isLoopback(url: string): boolean {
  return isLoopbackHost(new URL(url).hostname);
}

export function isPublicRelay(url: string): boolean {
  return new URL(url).hostname.replace(/\.$/, '') === new URL(PUBLIC_RELAY).hostname;
}
