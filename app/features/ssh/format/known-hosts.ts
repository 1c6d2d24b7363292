// OpenSSH's known_hosts, as sshd(8) describes it.
import { createHmac } from 'node:crypto';
import { toBase64 } from '../../../crypto/bytes.ts';

const MOST_PORTS = 256;

export interface KnownHost {
  /** Such as `@revoked` or `@cert-authority`, or empty. */
  marker: string;
  /** Names and patterns, or one hashed name. */
  hosts: string[];
}

/** The lines that are about the key `blob`. */
export function entriesFor(text: string, blob: Uint8Array): KnownHost[] {
  const digits = toBase64(blob);
  return text
    .split('\n')
    .filter((line) => line.includes(digits))
    .flatMap((line) => {
      const words = line.trim().split(/\s+/);
      const marker = words[0]?.startsWith('@') ? (words.shift() ?? '') : '';
      const [hosts = '', , key] = words;
      return key === digits && !hosts.startsWith('#') ? { marker, hosts: hosts.split(',') } : [];
    });
}

export const isHashed = (host: string): boolean => host.startsWith('|');
export const isPlainName = (host: string): boolean => /^[^|!*?]+$/.test(host);

/** A hash cannot be undone, but a guess at the name can be checked. */
export function hashesTo(hashed: string, name: string): boolean {
  const [, version, salt = '', hash] = hashed.split('|');
  const hmac = createHmac('sha1', Buffer.from(salt, 'base64'));
  return version === '1' && hmac.update(name).digest('base64') === hash;
}

/** With `*` for any text and `?` for one character. */
export function fitsPattern(pattern: string, name: string): boolean {
  const source = pattern.replace(/[^\w*?]/g, '\\$&').replaceAll('?', '.');
  return new RegExp(`^${source.replace(/\*+/g, '.*')}$`, 'i').test(name);
}

/** A certificate's principal has no port, so that of a pattern is left out. */
export function covers({ hosts }: KnownHost, name: string): boolean {
  const fits = (host: string) =>
    isHashed(host) ? hashesTo(host, name) : fitsPattern(host.replace(/^\[(.*)\]:\d+$/, '$1'), name);
  return !hosts.some((host) => host.startsWith('!') && fits(host.slice(1))) && hosts.some(fits);
}

/** Every name that `hints` could stand for, as known_hosts would spell it. */
export function guessesFrom(hints: string, most: number): string[] {
  const text = hints.toLowerCase();
  const words = [
    ...(text.match(/[\w.-]+/g) ?? []),
    ...(text.match(/[\da-f]{0,4}:[\da-f:]+/g) ?? []),
  ];
  const ports = new Set(
    Array.from(text.matchAll(/(?:-\w{0,8}p|port|:)[ \t=]{0,8}(\d{1,5})\b/g), ([, port]) => port),
  );
  const likeliest = [...ports].slice(0, MOST_PORTS);
  const guesses: string[] = [];
  for (const host of new Set(words)) {
    if (guesses.length >= most) break;
    guesses.push(host, ...likeliest.map((port) => `[${host}]:${port}`));
  }
  return guesses;
}
