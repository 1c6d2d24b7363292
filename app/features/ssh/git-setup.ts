// Sets git to sign through the agent.
import { execFile } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { InvalidInput, StorageFailed, Unavailable } from '../../errors.ts';
import { writeFile } from '../../files.ts';
import { writeOpenSshPublicKey } from '../../formats/keyfiles/openssh-writer.ts';
import { type Key, spkiOf } from '../../keyring/keys.ts';
import { findProgram } from '../../programs.ts';
import { gitProgram } from './git-program.ts';
import { folderOf, privateFolder, shortName } from './places.ts';
import { textOf } from './small-files.ts';

const SIGNERS = 'gpg.ssh.allowedSignersFile';

function runGit(folder: string, args: string[]): Promise<{ output?: string; problem: string }> {
  return new Promise((resolve) => {
    const git = findProgram('git');
    if (!git) throw new Unavailable('git is not installed, or is not on the path.');
    execFile(git, ['-C', folder, ...args], (error, output, problem) => {
      resolve({ ...(!error && { output: output.trim() }), problem: problem.trim() });
    });
  });
}

/** Without a `repository`, the settings are the user's, for all of them. */
async function gitSettings(repository: string | undefined) {
  const folder = repository ?? homedir();
  const level = repository ? '--local' : '--global';
  if (repository) {
    const { output, problem } = await runGit(folder, ['rev-parse', '--git-dir']);
    if (output === undefined)
      throw new InvalidInput(
        `"${folder}" is not a repository that git will use. Choose one, or set up all of them with --global. git says: ${problem}`,
        'repository',
      );
  }
  const get = async (...args: string[]) => (await runGit(folder, ['config', ...args])).output;
  return {
    /** As it is at the level that is being set. */
    own: (name: string) => get(level, '--get', name),
    inForce: (name: string) => get(...(repository ? [] : [level, '--includes']), '--get', name),
    async set(name: string, value: string): Promise<void> {
      const { output, problem } = await runGit(folder, [
        'config',
        level,
        '--replace-all',
        name,
        value,
      ]);
      if (output === undefined) throw new StorageFailed(`git could not set ${name}. ${problem}`);
    },
  };
}

export async function setUpGit(
  ring: string,
  key: Key,
  socket: string,
  repository: string | undefined,
) {
  const git = await gitSettings(repository);
  const [email, signersInForce] = await Promise.all(['user.email', SIGNERS].map(git.inForce));
  const publicKey = writeOpenSshPublicKey(spkiOf(key), key.label).trim();
  const principal = email && /^[^\s",#]+$/.test(email) ? email : '*';
  const allowedSigner = `${principal} namespaces="git" ${publicKey.split(' ', 2).join(' ')}`;

  const folder = privateFolder(folderOf(ring));
  const program = join(folder, `git-sign-${shortName(socket).slice(0, 6)}`);
  const keyFile = join(folder, `${key.spkiSha256.slice(0, 16)}.pub`);
  const ownSigners = join(folder, 'allowed_signers');
  await writeFile(program, gitProgram(socket), { replace: true });
  chmodSync(program, 0o700);
  await writeFile(keyFile, `${publicKey}\n`, { replace: true });

  // A list that the user already keeps says whom they trust, and is theirs to change.
  const isListed = !signersInForce || signersInForce === ownSigners;
  if (isListed) {
    const lines = new Set([...textOf(ownSigners).split('\n').filter(Boolean), allowedSigner]);
    await writeFile(ownSigners, `${[...lines].join('\n')}\n`, { replace: true });
  }

  // Signing is switched on last, so that a failure on the way does not leave git unable to commit.
  const wanted = {
    'gpg.ssh.program': program,
    ...(isListed && { [SIGNERS]: ownSigners }),
    'user.signingKey': keyFile,
    'gpg.format': 'ssh',
    'commit.gpgSign': 'true',
    'tag.gpgSign': 'true',
  };
  const settings = [];
  for (const [name, value] of Object.entries(wanted)) {
    const was = await git.own(name);
    if (was !== value) await git.set(name, value);
    settings.push({ name, value, replaced: was === value ? undefined : was });
  }

  const warnings =
    principal === '*'
      ? ['git has no user.email that can name you, so the line for allowed_signers has "*".']
      : [];
  const allowedSignersFile = isListed ? ownSigners : signersInForce;
  return {
    ...{ repository, socket, program, settings, publicKey },
    ...{ allowedSigner, allowedSignersFile, isListed, warnings },
  };
}
