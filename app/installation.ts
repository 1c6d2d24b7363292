// The product's own files. In the packaged app they are in an archive, which only this file's `fs` opens.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The bundler decides which file this code lands in, so the package is found by walking up. */
function findPackage(folder: string): string {
  if (existsSync(join(folder, 'package.json')) || dirname(folder) === folder) return folder;
  return findPackage(dirname(folder));
}

const packageFolder = findPackage(dirname(fileURLToPath(import.meta.url)));

/** The path of a file that the build put in dist/. */
export function builtFile(name: string): string {
  return join(packageFolder, 'dist', name);
}

export const isBuilt = (name: string): boolean => existsSync(builtFile(name));
export const readBuiltFile = (name: string): Buffer => readFileSync(builtFile(name));

export function productVersion(): string {
  return JSON.parse(readFileSync(join(packageFolder, 'package.json'), 'utf8')).version;
}
