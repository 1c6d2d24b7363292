// What the system tells of the programs that use the agent. Any program can start ssh, or take its
// name, so all of this is a hint.
import { execFile } from 'node:child_process';
import { fstatSync, statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import type { Fact } from '../../formats/display.ts';
import { findProgram } from '../../programs.ts';
import { namesIn, textOf } from './small-files.ts';

const PATIENCE_MS = 5000;
const MOST_ANCESTORS = 5;

/** Empty if the program is missing or fails. */
function outputOf(name: string, args: string[]): Promise<string> {
  return new Promise((done) => {
    const program = findProgram(name);
    if (!program) return done('');
    const options = { timeout: PATIENCE_MS, maxBuffer: 2 ** 24 };
    execFile(program, args, options, (error, output) => done(error ? '' : output));
  });
}

/** Node cannot ask for a socket's peer, but iproute2's `ss` lists both ends of each by inode. */
async function peerOf(socket: Socket): Promise<string | undefined> {
  const descriptor: unknown = Reflect.get(socket, '_handle')?.fd;
  if (process.platform !== 'linux' || typeof descriptor !== 'number') return undefined;
  const { ino } = fstatSync(descriptor);
  const sockets = await outputOf('ss', ['--unix', '--processes', '--numeric']);
  return new RegExp(` ${ino} +users:\\(\\(".*?",pid=(\\d+)`).exec(sockets)?.[1];
}

function lineageOf(first: string | undefined): string[] {
  const names: string[] = [];
  for (let id = first; Number(id) > 1 && names.length < MOST_ANCESTORS;) {
    const [, name, parent] = /^\d+ \((.*)\) \S (\d+)/s.exec(textOf(`/proc/${id}/stat`)) ?? [];
    if (name) names.push(name);
    id = parent;
  }
  return names;
}

export async function callerOf(socket: Socket): Promise<Fact> {
  const id = await peerOf(socket);
  const [name, ...ancestors] = lineageOf(id);
  if (!name) return { label: 'Program', value: 'This system does not tell' };
  const note = [`process ${id}`, ...ancestors].join(', from ');
  return { label: 'Program', value: name, note, claimed: true };
}

/** Another user's process could name any file, and have the agent wait for it. */
function isOwn(id: string): boolean {
  try {
    return statSync(`/proc/${id}`).uid === process.getuid?.();
  } catch {
    return false;
  }
}

/** The arguments of each ssh that the user runs, and the settings that they name. Among them is the host's name. */
export async function sshCommandLines(): Promise<string> {
  if (process.platform !== 'linux') {
    const lines = (await outputOf('ps', ['-xww', '-o', 'args='])).split('\n');
    return lines.filter((line) => /^(\S*\/)?ssh /.test(line)).join('\n');
  }
  return namesIn('/proc')
    .filter((id) => /^\d+$/.test(id) && textOf(`/proc/${id}/comm`) === 'ssh\n' && isOwn(id))
    .map((id) => {
      const line = textOf(`/proc/${id}/cmdline`);
      const [, settings] = /\0-F\0?([^\0]+)/.exec(line) ?? [];
      const text = settings ? textOf(resolve(`/proc/${id}/cwd`, settings)) : '';
      return `${line.replaceAll('\0', ' ')}\n${text}`;
    })
    .join('\n');
}
