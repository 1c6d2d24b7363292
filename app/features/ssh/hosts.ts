// The names under which the owner's ssh knows a host key.
import { homedir, hostname } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import {
  type OpenSshCertificate,
  sshFingerprint,
} from '../../formats/keyfiles/openssh-certificate.ts';
import {
  covers,
  entriesFor,
  fitsPattern,
  guessesFrom,
  hashesTo,
  isHashed,
  isPlainName,
} from './format/known-hosts.ts';
import { sshCommandLines } from './processes.ts';
import { namesIn, textOf } from './small-files.ts';

const MOST_GUESSES = 10_000;
const MOST_HASHED = 8;
const MOST_INCLUDES = 3;
const WELL_KNOWN =
  'localhost 127.0.0.1 ::1 github.com ssh.github.com:443 gitlab.com bitbucket.org codeberg.org git.sr.ht ssh.dev.azure.com';

export interface Host {
  /** As OpenSSH prints it. */
  fingerprint: string;
  names: string[];
  /** Whether known_hosts has the key, which it may under a hashed name that could not be guessed. */
  isKnown: boolean;
  isRevoked: boolean;
}

/** The words after each `keyword` in ssh's settings, as paths. */
function pathsAfter(keyword: string, settings: string): string[] {
  const lines = settings.matchAll(new RegExp(`^[ \\t]*${keyword}[ \\t=]+(.+)`, 'gim'));
  return Array.from(lines, ([, words = '']) => words.match(/"[^"]*"|\S+/g) ?? [])
    .flat()
    .map((word) => word.replaceAll('"', '').replace(/^(~|%d)(?=\/)/, homedir))
    .map((path) => resolve(homedir(), '.ssh', path));
}

function settingsIn(file: string, depth = 0): string {
  const text = textOf(file);
  const included = (depth < MOST_INCLUDES ? pathsAfter('Include', text) : []).flatMap((path) =>
    namesIn(dirname(path))
      .filter((name) => fitsPattern(basename(path), name))
      .map((name) => settingsIn(join(dirname(path), name), depth + 1)),
  );
  return [text, ...included].join('\n');
}

/** Only files that the owner's settings name. One on a command line would be the requester's word. */
function knownHostsText(settings: string): string {
  const files = new Set([
    join(homedir(), '.ssh/known_hosts'),
    join(homedir(), '.ssh/known_hosts2'),
    '/etc/ssh/ssh_known_hosts',
    ...pathsAfter('(?:User|Global)KnownHostsFile', settings),
  ]);
  return Array.from(files, textOf).join('\n');
}

/** By the hashed name. Once a guess has been checked, it stays right. */
const unhashed = new Map<string, string>();

async function unhash(hashed: string[], settings: string): Promise<string[]> {
  const open = hashed.slice(0, MOST_HASHED).filter((host) => !unhashed.has(host));
  if (open.length > 0) {
    const hints = [await sshCommandLines(), settings, hostname(), WELL_KNOWN, textOf('/etc/hosts')];
    const guesses = guessesFrom(hints.join('\n'), MOST_GUESSES);
    for (const host of open) {
      const name = guesses.find((guess) => hashesTo(host, guess));
      if (name) unhashed.set(host, name);
    }
  }
  return hashed.flatMap((host) => unhashed.get(host) ?? []);
}

function isCurrent({ role, notBefore, notAfter }: OpenSshCertificate): boolean {
  const now = new Date();
  return role === 'host' && new Date(notBefore ?? now) <= now && now <= new Date(notAfter ?? now);
}

const isAddress = (name: string) => /^\[?([\d.]+|[\da-f]*:[\da-f:]+)(\]|$)/.test(name);

/** `certificate` is the host's own, if it showed one, and its signature has been checked. */
export async function lookUpHost(
  blob: Uint8Array,
  certificate: OpenSshCertificate | undefined,
): Promise<Host> {
  const settings = settingsIn(join(homedir(), '.ssh/config'));
  const text = knownHostsText(settings);
  const own = entriesFor(text, blob);
  const ofAuthority = certificate ? entriesFor(text, certificate.authority) : [];

  const listed = own.filter(({ marker }) => !marker).flatMap(({ hosts }) => hosts);
  const authorities = ofAuthority.filter(({ marker }) => marker === '@cert-authority');
  const certified = (certificate && isCurrent(certificate) ? certificate.principals : []).filter(
    (name) => authorities.some((entry) => covers(entry, name)),
  );
  const names = [
    ...listed.filter(isPlainName),
    ...(await unhash(listed.filter(isHashed), settings)),
    ...certified,
  ];
  return {
    fingerprint: sshFingerprint(blob),
    names: [...new Set(names)].sort((a, b) => Number(isAddress(a)) - Number(isAddress(b))),
    isKnown: listed.length + certified.length > 0,
    isRevoked: [...own, ...ofAuthority].some(({ marker }) => marker === '@revoked'),
  };
}
