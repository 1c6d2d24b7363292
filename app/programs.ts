// Code is never taken from the current folder, which may be a checkout or a folder of downloads.
// Windows looks there first for a program, and so does any system whose PATH has an empty or relative entry.
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { posix, win32 } from 'node:path';
import { succeeds } from './errors.ts';

/** What the Visual C++ runtime consists of. Windows does not include it. */
const RUNTIME_LIBRARIES = ['vcruntime140.dll', 'vcruntime140_1.dll'];

/** Where `name` may be, in order. A name with a folder in it is the user's own choice, and stays as it is. */
export function placesOf(name: string, platform: NodeJS.Platform, path: string): string[] {
  const isWindows = platform === 'win32';
  const { basename, delimiter, extname, isAbsolute, join } = isWindows ? win32 : posix;
  const file = isWindows && !extname(name) ? `${name}.exe` : name;
  if (basename(name) !== name) return [file];
  return path
    .split(delimiter)
    .map((folder) => (isWindows ? folder.replaceAll('"', '') : folder))
    .filter(isAbsolute)
    .map((folder) => join(folder, file));
}

const canRun = (file: string) =>
  succeeds(() => accessSync(file, constants.X_OK)) && statSync(file).isFile();

/** What to start in place of `name`. If none can be run, it is one that is there, so that starting it says why. */
export function findProgram(name: string): string | undefined {
  const places = placesOf(name, process.platform, process.env.PATH ?? '/usr/bin:/bin');
  return places.find(canRun) ?? places.find(existsSync);
}

/** Where the runtime is not installed, Windows would give an addon that needs it whatever has its name here. */
export const isRuntimeInCurrentFolder = (platform = process.platform): boolean =>
  platform === 'win32' && RUNTIME_LIBRARIES.some(existsSync);
