// Argon2 in native code. It does not load on Windows without the Visual C++ runtime, on a platform
// that it has no binary for, or where npm left out optional packages.
import type * as Addon from '@node-rs/argon2';
import { isRuntimeInCurrentFolder } from '../programs.ts';

let loading: Promise<typeof Addon | undefined> | undefined;

/** Undefined if it cannot be loaded. WebAssembly then gives the same keys, more slowly. */
export function argon2Addon(): Promise<typeof Addon | undefined> {
  return (loading ??= isRuntimeInCurrentFolder()
    ? Promise.resolve(undefined)
    : import('@node-rs/argon2').catch(() => undefined));
}

export async function argon2Engine(): Promise<'native' | 'webassembly'> {
  return (await argon2Addon()) ? 'native' : 'webassembly';
}
