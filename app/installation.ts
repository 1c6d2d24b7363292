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

export function productVersion(): string {
  return JSON.parse(readFileSync(join(packageFolder, 'package.json'), 'utf8')).version;
}
