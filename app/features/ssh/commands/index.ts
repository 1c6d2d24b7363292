import { examples, type Register } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import * as ssh from '../operations/index.ts';
import { UNAVAILABLE } from '../places.ts';
import { registerAgent } from './agent.ts';

function printGitSetup(result: Awaited<ReturnType<typeof ssh.setUpGitSigning>>): void {
  const { repository, settings, isListed, allowedSignersFile } = result;
  out.line(
    `git signs commits and tags through Countersign in ${repository ?? 'every repository'}.`,
  );
  for (const { name, replaced } of settings)
    if (replaced !== undefined) out.line(`  ${name} was ${replaced}`);
  out.line();
  out.line(
    isListed
      ? 'git here can verify them. For others to, give them this line for their allowed_signers:'
      : `For git to verify them, add this line to ${allowedSignersFile}:`,
  );
  out.line(result.allowedSigner);
  out.line();
  out.line('On GitHub, GitLab or Forgejo, add this as a signing key:');
  out.line(result.publicKey);
}

export const register: Register = (program, cli) => {
  const group = program
    .command('ssh')
    .description('log in by SSH, and sign for git, with keys of the ring')
    .addHelpText(
      'afterAll',
      examples('ssh add Laptop', 'ssh agent', 'ssh git-setup Laptop --global'),
    );

  group
    .command('add')
    .description('have the agent offer a key, and its OpenSSH certificates')
    .argument('<key>')
    .action(async (key) => {
      const result = await ssh.addSshKey(await cli.unlock(), { key });
      for (const warning of result.warnings) err.warning(warning);
      if (UNAVAILABLE) err.warning(UNAVAILABLE);
      cli.show(result, ({ label, added, publicKey }) => {
        out.line(`"${label}" is ${added ? '' : 'already '}in the SSH agent. For authorized_keys:`);
        out.line(publicKey);
      });
    });

  group
    .command('remove')
    .description('stop offering a key, which stays in the ring')
    .argument('<key>')
    .action(async (key) =>
      cli.show(await ssh.removeSshKey(await cli.unlock(), { key }), ({ label }) =>
        out.line(`Removed "${label}" from the SSH agent.`),
      ),
    );

  group
    .command('list')
    .description('list the keys that the agent offers')
    .action(async () =>
      cli.show(await ssh.listSshKeys(await cli.unlock(), {}), (keys) => {
        out.table(
          ['KEY', 'TYPE', 'CERTIFICATES', 'FINGERPRINT'],
          keys.map((it) => [it.label, it.typeName, `${it.certificates.length}`, it.fingerprint]),
          'The agent offers no key. Add one with "countersign ssh add".',
        );
        for (const { problem } of keys) if (problem) err.warning(problem);
      }),
    );

  registerAgent(group, cli);

  group
    .command('git-setup')
    .description('set git to sign commits and tags through the agent')
    .argument('<key>')
    .option('--socket <path>', "the agent's socket, if it is not the usual one")
    .option('--global', 'for all of your repositories, and not only the one here')
    .action(async (key, { socket, global: isGlobal }) => {
      const input = { key, socket, repository: isGlobal ? undefined : '.' };
      const result = await ssh.setUpGitSigning(await cli.unlock(), input);
      for (const warning of result.warnings) err.warning(warning);
      cli.show(result, printGitSetup);
    });
};
