// The options, variables and files that rcodesign is let see. Countersign alone chooses the key, the
// output and the time-stamp server.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { InvalidInput, systemCodeOf } from '../../../errors.ts';
import { readPlistDictionary } from '../../../formats/apple/plist.ts';
import type { SignOptions } from '../build/planner.ts';

const SHORT: Record<string, string> = {
  C: 'config-file',
  P: 'profile',
  e: 'entitlements-xml-file',
};
const SWITCHES = /^(-v+|--(verbose|shallow|for-notarization))$/;
const WITH_VALUES = [
  ...Object.values(SHORT),
  ...['binary-identifier', 'code-requirements-file', 'code-signature-flags', 'digest', 'exclude'],
  ...['entitlements-xml-path', 'info-plist-file', 'library-constraints-file', 'runtime-version'],
  ...['self', 'parent', 'responsible'].map((whose) => `launch-constraints-${whose}-file`),
  ...['signing-time', 'team-name'],
];
const NAMES_A_KEY = /^(smartcard|keychain|windows-store|pem|p12|pfx|remote|certificate-der|der)-/;
/** A `signer` key in TOML, as a table, a dotted key or an inline one. */
const SIGNER_TABLE = /(?<!remote-sign\.)(?<=^|[\s.[{,])["']?signer["']?\s*[.\]=]/m;
const RFC_3339 = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i;
const ONLY_KEY = "Countersign signs with the pairing's key and no other.";

export interface Settings {
  /** With the configuration files named, since naming ours stops rcodesign from looking for them. */
  arguments: string[];
  signingTime: number | undefined;
  /** What `--info-plist-file` names. */
  infoPlists: Buffer[];
}

function readNamed(path: string, what: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new InvalidInput(`The ${what} ${path} cannot be read (${systemCodeOf(error)}).`);
  }
}

function refusal(word: string, name: string | undefined): InvalidInput {
  if (name === undefined)
    return new InvalidInput(
      `"${word}" is not an option of rcodesign's, and would be taken for a path. Countersign replaces each input, so give it a copy to keep the original.`,
    );
  if (NAMES_A_KEY.test(name)) return new InvalidInput(`Leave out --${name}: ${ONLY_KEY}`);
  if (name === 'timestamp-url')
    return new InvalidInput(
      "Give --timestamp-url to Countersign, before rcodesign's options: it gets the time stamps itself.",
    );
  return new InvalidInput(`Countersign does not pass --${name} to rcodesign. Leave it out.`);
}

function* parse(words: string[]): Generator<[name: string, value?: string]> {
  for (let index = 0; index < words.length; index++) {
    const word = words[index] ?? '';
    if (SWITCHES.test(word)) {
      yield [word];
      continue;
    }
    const [, long, joined] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    const [, short = '', attached] = /^-(\w)=?(.+)?$/s.exec(word) ?? [];
    const name = long ?? SHORT[short];
    if (name === undefined || !WITH_VALUES.includes(name)) throw refusal(word, name);
    const value = joined ?? attached ?? words[++index];
    if (value === undefined) throw new InvalidInput(`rcodesign's --${name} needs a value.`);
    yield [name, value];
  }
}

function usualConfigurationFiles(): string[] {
  const folders: Record<string, string | undefined> = {
    darwin: join(homedir(), 'Library/Application Support'),
    win32: process.env.APPDATA,
  };
  const folder =
    folders[process.platform] ?? (process.env.XDG_CONFIG_HOME || join(homedir(), '.config'));
  return [join(folder, 'rcodesign/rcodesign.toml'), 'rcodesign.toml'].filter((it) =>
    existsSync(it),
  );
}

function checkConfiguration(path: string): void {
  const text = readNamed(path, 'configuration file')
    .toString()
    .replace(/^\s*#.*/gm, '');
  if (SIGNER_TABLE.test(text))
    throw new InvalidInput(
      `${path} names a signer for rcodesign. ${ONLY_KEY} Take it out, or pass rcodesign "--config-file /dev/null" in place of that file.`,
    );
}

function readTime(text: string): number {
  const time = RFC_3339.test(text) ? Date.parse(text) : NaN;
  if (time >= 0) return time - (time % 1000);
  throw new InvalidInput(
    `--signing-time takes a time such as 2026-01-31T12:00:00Z, not "${text}".`,
  );
}

function checkEntitlements(path: string): void {
  const bytes = readNamed(path, 'entitlements file');
  readPlistDictionary(bytes, `entitlements file ${path}`);
  if (bytes.toString('latin1', 0, 6) === 'bplist')
    throw new InvalidInput(
      `rcodesign reads entitlements only as XML. Convert ${path} with "plutil -convert xml1".`,
    );
}

export function readSettings({ rcodesignOptions, entitlements, isStamped }: SignOptions): Settings {
  const variable = Object.keys(process.env).find((name) =>
    /^RCODESIGN_SIGN(_SIGNER|$)/i.test(name),
  );
  if (variable) throw new InvalidInput(`Unset ${variable}: ${ONLY_KEY}`);

  const given = [...parse(rcodesignOptions)];
  const valuesOf = (wanted: string) =>
    given.flatMap(([name, value = '']) => (name === wanted ? value : []));
  if (!isStamped && given.some(([name]) => name === '--for-notarization'))
    throw new InvalidInput(
      '--for-notarization needs a time stamp, and time stamps are turned off.',
    );
  if (entitlements !== undefined) checkEntitlements(entitlements);

  const named = valuesOf('config-file');
  const found = named.length > 0 ? [] : usualConfigurationFiles();
  for (const path of [...named, ...found]) if (path !== '/dev/null') checkConfiguration(path);

  return {
    arguments: [
      ...found.map((path) => `--config-file=${path}`),
      ...(entitlements === undefined ? [] : [`--entitlements-xml-file=@main:${entitlements}`]),
      ...given.map(([name, value]) => (value === undefined ? name : `--${name}=${value}`)),
    ],
    signingTime: valuesOf('signing-time').map(readTime).at(-1),
    infoPlists: valuesOf('info-plist-file').map((it) =>
      readNamed(it.replace(/^[^:]*:/, ''), 'Info.plist'),
    ),
  };
}
