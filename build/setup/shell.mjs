// Running other programs from the build scripts. Nothing here goes through a shell.
import { spawnSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const inCi = Boolean(process.env.CI) && process.env.CI !== 'false';
export const asRoot = process.getuid?.() === 0;

/** @typedef {import('node:child_process').SpawnSyncOptions} Options */

/** @param {string} message */
export function say(message) {
  process.stderr.write(`${message}\n`);
}

/**
 * Runs a program on this terminal and returns its exit status.
 * @param {string} program
 * @param {string[]} args
 * @param {Options} [options]
 */
export function attempt(program, args, options) {
  return spawnSync(program, args, { cwd: root, stdio: 'inherit', ...options }).status ?? 1;
}

/**
 * Runs a program quietly and returns what it printed. A failure carries the end of its output.
 * @param {string} program
 * @param {string[]} args
 * @param {Options} [options]
 */
export function run(program, args, options) {
  const result = spawnSync(program, args, { cwd: root, maxBuffer: 2 ** 28, ...options });
  if (result.status === 0) return String(result.stdout ?? '');
  const output = result.error?.message ?? String(result.stderr ?? '').slice(-2000);
  throw new Error(`${program} ${args.join(' ')} failed.\n${output}`);
}

/**
 * Runs the npm that started this script, which on Windows is not a program of its own.
 * @param {string[]} args
 * @param {Options} [options]
 */
export function npm(args, options) {
  const script = process.env.npm_execpath;
  return script ? run(process.execPath, [script, ...args], options) : run('npm', args, options);
}

/** @param {string} program */
export function onPath(program) {
  const name = process.platform === 'win32' ? `${program}.exe` : program;
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/**
 * Runs a script's work, ending with its status, or with a message in place of a stack trace.
 * @param {() => Promise<number>} work
 */
export async function script(work) {
  try {
    process.exitCode = await work();
  } catch (error) {
    say(error instanceof Error ? error.message : String(error));
    process.exitCode = 1;
  }
}
