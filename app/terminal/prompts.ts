// Asking the person at the terminal, if there is one.
import { openSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty, ReadStream } from 'node:tty';
import { Cancelled } from '../errors.ts';
import { visible } from '../formats/display.ts';
import { unlessAborted } from '../waiting.ts';
import { clearStatus } from './output.ts';

/** Long enough for the terminal to hand over what was typed ahead. */
const DRAIN_MS = 60;

let keyboard: ReadStream | undefined;

/** A Windows console can be put in raw mode only through a handle that may write. */
export function controllingTerminal(platform: NodeJS.Platform): [path: string, flags: string] {
  return platform === 'win32' ? ['\\\\.\\CONIN$', 'r+'] : ['/dev/tty', 'r'];
}

/** Call when standard input carries a file: questions then go to the controlling terminal, if there is one. */
export function useControllingTerminal(): void {
  if (isatty(0) || !isatty(2)) return;
  try {
    keyboard ??= new ReadStream(openSync(...controllingTerminal(process.platform))).unref();
  } catch {
    // There is none, so nothing will be asked.
  }
}

export function hasTerminal(): boolean {
  return keyboard !== undefined || isatty(0);
}

interface Asking {
  signal: AbortSignal;
  hidden?: boolean;
  /** Throws away what was typed before the question appeared, so that a stray key answers nothing. */
  fresh?: boolean;
}

export async function ask(
  question: string,
  { signal, hidden = false, fresh = false }: Asking,
): Promise<string> {
  clearStatus();
  const input = keyboard?.ref() ?? process.stdin;
  if (fresh) {
    input.setRawMode(true).resume();
    await sleep(DRAIN_MS);
    // It stays raw. Otherwise Windows starts to read a whole line, and the process waits for its Enter.
    input.pause();
  }

  const output = hidden
    ? new Writable({ write: (_chunk, _encoding, done) => done() })
    : process.stderr;
  const lines = createInterface({ input, output, terminal: true, historySize: 0 });
  const interrupted = new AbortController();
  lines.on('SIGINT', () => {
    interrupted.abort(new Cancelled());
    // In raw mode Ctrl-C is only a key. It stops a server too, once the request has had its refusal.
    setImmediate(() => process.emit('SIGINT', 'SIGINT'));
  });
  lines.on('close', () => interrupted.abort(new Cancelled()));
  if (hidden) process.stderr.write(visible(question));
  try {
    return await unlessAborted(
      lines.question(visible(question)),
      AbortSignal.any([signal, interrupted.signal]),
    );
  } finally {
    if (hidden || signal.aborted || interrupted.signal.aborted) process.stderr.write('\n');
    lines.close();
    keyboard?.unref();
  }
}

/** Anything but a plain yes is a no. */
export async function agrees(question: string, signal: AbortSignal): Promise<boolean> {
  const answer = await ask(`${question} [y/N] `, { signal, fresh: true });
  return /^y(es)?$/i.test(answer.trim());
}
