// Which PKCS#11 modules may be loaded. Loading one runs its code, so a path counts only if it is where
// an administrator installs a known module, or the owner has named it on this computer.
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, delimiter, join, resolve } from 'node:path';
import * as z from 'zod';
import { builtFile } from '../../installation.ts';
import type { RecordKind } from '../record-kind.ts';
import type { Ring } from '../ring.ts';

export interface Module {
  name: string;
  path: string;
  source: 'usual' | 'added';
}

const ADDED_MODULE = z.object({ name: z.string(), path: z.string(), addedAt: z.string() });

/** A backup neither carries these nor brings any in. */
export const TOKEN_MODULES: RecordKind<z.output<typeof ADDED_MODULE>> = {
  kind: 'token-module',
  schema: ADDED_MODULE,
  nameOf: ({ path }) => path,
};

const NAMES: [RegExp, string][] = [
  [/opensc-pkcs11/, 'OpenSC'],
  [/ykcs11/, 'YubiKey'],
  [/softhsm2/, 'SoftHSM'],
];

const within = (folders: string[], files: string[]) =>
  files.flatMap((file) => folders.map((folder) => join(folder, file)));

function usualPaths(): string[] {
  const listed = process.env.COUNTERSIGN_PKCS11_MODULES;
  if (listed !== undefined)
    return listed.split(delimiter).flatMap((path) => (path ? resolve(path) : []));

  if (process.platform === 'win32') {
    return within(
      [process.env.ProgramFiles ?? 'C:\\Program Files'],
      [
        'OpenSC Project/OpenSC/pkcs11/opensc-pkcs11.dll',
        'Yubico/Yubico PIV Tool/bin/libykcs11.dll',
        'SoftHSM2/lib/softhsm2-x64.dll',
      ],
    );
  }
  if (process.platform === 'darwin') {
    return within(
      ['/Library/OpenSC/lib', '/opt/homebrew/lib', '/usr/local/lib'],
      ['opensc-pkcs11.so', 'libykcs11.dylib', 'softhsm/libsofthsm2.so'],
    );
  }
  const multiarch = `/usr/lib/${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  return within(
    [multiarch, '/usr/lib64', '/usr/lib', '/usr/local/lib'],
    ['opensc-pkcs11.so', 'libykcs11.so.2', 'softhsm/libsofthsm2.so', 'pkcs11/libsofthsm2.so'],
  );
}

/** Undefined if there is no such file. Distributions link one module from several places. */
export function realFile(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

export function moduleAt(path: string, source: Module['source']): Module {
  const file = basename(path);
  return { name: NAMES.find(([pattern]) => pattern.test(file))?.[1] ?? file, path, source };
}

/** The usual modules that are installed, and then those that the owner has added, each file once. */
export function knownModules(ring: Ring): Module[] {
  const usual = usualPaths().filter(realFile);
  const all = [
    ...usual.map((path) => moduleAt(path, 'usual')),
    ...ring
      .collection(TOKEN_MODULES)
      .list()
      .map(({ path }) => moduleAt(path, 'added')),
  ];
  const files = all.map(({ path }) => realFile(path) ?? path);
  return all.filter((_, index) => files.indexOf(files[index] ?? '') === index);
}

/** The known module that `path` leads to, if there is one. */
export function knownModuleAt(ring: Ring, path: string): Module | undefined {
  const file = realFile(path) ?? path;
  return knownModules(ring).find((module) => (realFile(module.path) ?? module.path) === file);
}

/** A sentence on why no module can be loaded at all, or undefined if one can. */
export function whyNoTokens(): string | undefined {
  try {
    createRequire(builtFile('cli.cjs')).resolve('pkcs11js');
    return undefined;
  } catch {
    return 'Hardware tokens need the optional package pkcs11js, which is not installed. Install Python, make and a C++ compiler, and then install Countersign again.';
  }
}
