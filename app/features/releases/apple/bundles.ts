// Tells bundles as rcodesign does.
import { readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { attempt } from '../../../errors.ts';
import { readPlistDictionary } from '../../../formats/apple/plist.ts';

export interface Bundle {
  /** Within the input, and empty for the input itself. */
  path: string;
  /** The folder that its seal's paths count from. */
  base: string;
  info: Buffer;
  executable: string | undefined;
}

function isA(kind: 'isFile' | 'isDirectory', path: string): boolean {
  try {
    return statSync(path)[kind]();
  } catch {
    return false;
  }
}

export function bundleAt(root: string, path: string): Bundle | undefined {
  const folder = path && `${path}/`;
  const isDeep = isA('isDirectory', join(root, folder, 'Contents'));
  const base = isDeep ? `${folder}Contents/` : folder;
  const plist = [`${folder}Resources/Info.plist`, `${base}Info.plist`].find((it) =>
    isA('isFile', join(root, it)),
  );
  if (!plist) return undefined;
  const info = readFileSync(join(root, plist));
  const name = attempt(() => readPlistDictionary(info))?.CFBundleExecutable;
  const executable =
    typeof name === 'string' ? posix.join(base, isDeep ? 'MacOS' : '', name) : undefined;
  return { path, base, info, executable };
}

/** Finds the bundle whose main executable a file is, reading each Info.plist once. */
export function bundleFinder(root: string): (program: string) => Bundle | undefined {
  const known = new Map<string, Bundle | undefined>();
  return (program) => {
    const names = program.split('/');
    for (let depth = names.length - 1; depth >= 0; depth--) {
      const path = names.slice(0, depth).join('/');
      if (!known.has(path)) known.set(path, bundleAt(root, path));
      if (known.get(path)?.executable === program) return known.get(path);
    }
    return undefined;
  };
}
