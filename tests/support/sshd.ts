// OpenSSH's server on loopback, and its client, with no file of the user's.
import { once } from 'node:events';
import { appendFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { start, tool } from './programs.ts';
import { scratchFile } from './project.ts';
import { sshKeygen } from './ssh.ts';

export const USER = userInfo().username;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}

/**
 * One server, which ssh takes for several since it asks for another host key under each alias:
 * `forge`, `bastion`, `old`, `certified`, and 127.0.0.1 itself. All names in known_hosts are hashed.
 */
export async function startSshd(t, home) {
  const [forge, bastion, old] = [sshKeygen(), sshKeygen('ecdsa', 384), sshKeygen('rsa', 2048)];
  const [plain, certified, authority] = [sshKeygen('ecdsa'), sshKeygen('ecdsa', 521), sshKeygen()];
  tool('ssh-keygen', ['-qs', authority.file, '-hI', 'host', '-n', 'a.example.org', certified.pub]);
  const port = await freePort();
  const authorized = scratchFile('authorized_keys', '');
  const settings = scratchFile(
    'sshd_config',
    `ListenAddress 127.0.0.1:${port}
${[forge, bastion, old, plain, certified].map(({ file }) => `HostKey ${file}`).join('\n')}
HostCertificate ${certified.file}-cert.pub
AuthorizedKeysFile ${authorized}
TrustedUserCAKeys ${authority.pub}
SetEnv HOME=${home}
PidFile none
StrictModes no
UsePAM no
PermitUserRC no
PasswordAuthentication no
KbdInteractiveAuthentication no
MaxAuthTries 20
`,
  );
  const server = start('/usr/sbin/sshd', ['-D', '-e', '-f', settings]);
  t.after(() => server.stop());
  await server.printed(/Server listening/);

  const knownHosts = join(home, '.ssh/known_hosts');
  writeFileSync(
    knownHosts,
    `git.example.org ${forge.line}
bastion.example.org ${bastion.line}
old.example.org ${old.line}
[127.0.0.1]:${port} ${plain.line}
@cert-authority *.example.org ${authority.line}
`,
  );
  tool('ssh-keygen', ['-H', '-f', knownHosts]);

  const alias = (name, known, algorithm) =>
    `Host ${name}\n HostKeyAlias ${known}\n HostKeyAlgorithms ${algorithm}`;
  const config = join(home, '.ssh/config');
  writeFileSync(
    config,
    `${alias('forge', 'git.example.org', 'ssh-ed25519')}
${alias('bastion', 'bastion.example.org', 'ecdsa-sha2-nistp384')}
${alias('old', 'old.example.org', 'rsa-sha2-512')}
${alias('certified', 'a.example.org', 'ecdsa-sha2-nistp521-cert-v01@openssh.com')}
Host *
 HostName 127.0.0.1
 HostKeyAlgorithms ecdsa-sha2-nistp256
 UserKnownHostsFile ${knownHosts}
 GlobalKnownHostsFile /dev/null
 IdentityFile ${join(home, 'no-such-key')}
 StrictHostKeyChecking yes
 UpdateHostKeys no
 BatchMode yes
`,
  );

  // The port is given only here, so that the agent can learn it only from ssh's arguments.
  const options = ['-F', config, '-p', String(port)];
  return {
    ...{ forge, bastion, old, plain, certified, authority, port },
    authorize: (line) => appendFileSync(authorized, `${line}\n`),
    authorizeOnly: (line) => writeFileSync(authorized, `${line}\n`),
    ssh: (socket, ...args) =>
      start('ssh', [...options, ...args], { env: { HOME: home, SSH_AUTH_SOCK: socket } }).finished,
    /** The words with which to run ssh again on the server. */
    onward: ['ssh', ...options],
  };
}
