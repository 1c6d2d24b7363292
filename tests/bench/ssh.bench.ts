// A login and a commit that a rule allows, through "countersign ssh agent".
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { compare, remark, report, timed, withCleanUp } from '../support/bench.ts';
import { start, tool } from '../support/programs.ts';
import { eventually, scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';
import { addedSshKey, newHome, newRepository } from '../support/ssh.ts';
import { startSshd } from '../support/sshd.ts';

const ROUNDS = 31;

await withCleanUp(async (t) => {
  const home = newHome();
  const [ring, server] = [await newRing(t), await startSshd(t, home)];
  const key = await addedSshKey(ring);
  server.authorize(key.line);
  await ring.cli.ok(['policy', 'allow', 'Logins', '--host-key', server.forge.fingerprint]);
  await ring.cli.ok(['policy', 'allow', 'Commits', '--ssh', '--content', 'git-commit']);

  const [ours, theirs] = [scratchFile('agent.sock'), scratchFile('openssh.sock')];
  const agents = [
    ring.cli.start(['ssh', 'agent', '--socket', ours]),
    start('ssh-agent', ['-D', '-a', theirs]),
  ];
  t.after(() => Promise.all(agents.map((agent) => agent.stop())));
  await eventually(() => existsSync(ours) && existsSync(theirs), 'both agents');
  tool('ssh-add', [key.file], { env: { ...process.env, SSH_AUTH_SOCK: theirs } });

  const logIn = (socket) =>
    timed(async () => assert.equal((await server.ssh(socket, 'forge', 'true')).status, 0));
  const [figure, baseline] = await compare(ROUNDS, logIn(ours), logIn(theirs));
  report("An SSH login that a rule allows, against OpenSSH's agent", {
    figure,
    baseline,
    atMost: 1.1,
  });

  const { git, cwd, env } = newRepository(home);
  await ring.cli.ok(['ssh', 'git-setup', key.id, '--socket', ours], { cwd, env });
  const commit = (flag) => timed(() => git.ok('commit', '--allow-empty', flag, '-m', 'A step'));
  const [signed, unsigned, node] = await compare(
    ROUNDS,
    commit('--gpg-sign'),
    commit('--no-gpg-sign'),
    timed(() => start(process.execPath, ['-e', '0']).finished),
  );
  report("What signing adds to a commit, against Node's start-up", {
    figure: signed - unsigned,
    baseline: node,
    atMost: 1.5,
  });
  remark(`A commit takes ${signed.toFixed(1)} ms signed and ${unsigned.toFixed(1)} ms unsigned.`);
});
