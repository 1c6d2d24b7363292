import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setUpGitSigning } from '../../../app/features/ssh/operations/index.ts';
import { start, tool } from '../../support/programs.ts';
import { scratchFile, scratchFolder } from '../../support/project.ts';
import { auditOf } from '../../support/rings.ts';
import {
  addedSshKey,
  agentRing,
  factsOf,
  importSshKey,
  newRepository,
  sshKeygen,
} from '../../support/ssh.ts';

async function setUp(t) {
  const ring = await agentRing(t);
  const repository = newRepository(ring.home);
  const use = (key, socket = ring.socket) =>
    setUpGitSigning(ring, { key: key.id, socket, repository: repository.cwd });
  const commit = (message) => repository.git.ok('commit', '--allow-empty', '-m', message);
  const last = () => ring.approver.prompts.at(-1).explanation;
  const keygen = (...args) =>
    start('ssh-keygen', args, { env: { SSH_AUTH_SOCK: ring.socket } }).finished;
  return { ring, ...repository, use, commit, last, keygen };
}

test('git signs commits and tags with each type of key, and stock ssh-keygen verifies them', async (t) => {
  const { ring, git, use, commit, last } = await setUp(t);
  const keys = [ring.key, await addedSshKey(ring, 'ecdsa'), await addedSshKey(ring, 'rsa', 2048)];
  let parent = 'None';
  for (const [index, key] of keys.entries()) {
    const { allowedSigner } = await use(key);
    await commit(`Mend the größe ${index}\n\nAnd say why.`);
    assert.equal(last().title, `Sign the commit "Mend the größe ${index}"`);
    const { Subject, Author, Parent } = factsOf(auditOf(ring).at(-1));
    assert.deepEqual(
      [Subject, Author, Parent],
      [`Mend the größe ${index}`, 'Release bot <bot@example.org>', parent],
    );
    parent = (await git.ok('rev-parse', 'HEAD')).trim();

    await git.ok('tag', '-m', 'A release', `v${index}`);
    assert.equal(last().title, `Sign the tag v${index}`);
    assert.equal(factsOf(last()).Of, parent);

    const signers = `gpg.ssh.allowedSignersFile=${scratchFile('signers', allowedSigner)}`;
    for (const settings of [[], ['-c', 'gpg.ssh.program=ssh-keygen', '-c', signers]])
      for (const check of [
        ['verify-commit', 'HEAD'],
        ['verify-tag', `v${index}`],
      ]) {
        const said = await git.ok(...settings, ...check);
        assert.match(said, /Good "git" signature for bot@example.org/);
        assert.ok(said.includes(key.fingerprint));
      }
  }
  assert.deepEqual(readdirSync(`${ring.socket}.objects`), []);
});

test('a rebase of 50 commits asks once, and that approval covers no tag', async (t) => {
  const { ring, git, use, commit } = await setUp(t);
  for (let count = 0; count < 50; count++) await commit(`Step ${count}`);
  await use(ring.key);
  ring.approver.answer = () => ({ choice: 'session', requests: 100, minutes: 10 });
  await git.ok('rebase', '--root', '--force-rebase', '--keep-empty');
  assert.equal(ring.approver.prompts.length, 1);
  assert.equal(auditOf(ring).filter(({ messageSha256 }) => messageSha256).length, 50);

  ring.approver.answer = () => ({ choice: 'deny' });
  assert.notEqual((await git('tag', '-m', 'A release', 'v1')).status, 0);
  assert.equal(await git.ok('tag', '--list'), '');

  ring.workspace.gate.withdrawGrant(ring.workspace.gate.grants.list()[0].id);
  const { status, stderr } = await git('commit', '--allow-empty', '-m', 'One more');
  assert.notEqual(status, 0);
  assert.match(stderr, /Countersign did not sign this/);
});

test('a signed push shows where it goes and what it changes', async (t) => {
  const { ring, git, use, commit, last } = await setUp(t);
  await use(ring.key);
  await commit('First');
  const remote = scratchFolder();
  await git.ok('init', '--bare', remote);
  await git.ok('-C', remote, 'config', 'receive.certNonceSeed', 'seed');
  await git.ok('push', '--signed', remote, 'main');
  assert.equal(last().kind, 'git-push');
  assert.deepEqual([factsOf(last()).To, factsOf(last()).Update], [remote, 'refs/heads/main']);
});

test('git-setup --global keeps a list of signers, and refuses what cannot work', async (t) => {
  const { ring, git, env, cwd, commit } = await setUp(t);
  const setup = (key, ...more) => ['ssh', 'git-setup', key.id, '--socket', ring.socket, ...more];
  const elsewhere = { env, cwd: scratchFolder() };
  assert.match((await ring.cli(setup(ring.key), elsewhere)).stderr, /not a repository.*--global/);
  const stranger = await importSshKey(ring);
  assert.match((await ring.cli(setup(stranger), { env, cwd })).stderr, /countersign ssh add/);

  const signers = scratchFile('mine', '');
  await git.ok('config', '--global', 'gpg.ssh.allowedSignersFile', signers);
  await git.ok('config', '--global', 'user.signingKey', 'ABCD1234');
  const { stdout } = await ring.cli.ok(setup(ring.key, '--global'), elsewhere);
  assert.ok(stdout.includes(`add this line to ${signers}`) && stdout.includes(ring.key.line));
  assert.match(stdout, /user.signingKey was ABCD1234/);
  assert.equal(readFileSync(signers, 'utf8'), '');
  assert.match(readFileSync(join(ring.home, '.gitconfig'), 'utf8'), /format = ssh/);
  await commit('Signed');
  assert.match(await git.ok('cat-file', 'commit', 'HEAD'), /BEGIN SSH SIGNATURE/);
});

test("without an agent git says how to start one, and the socket's path stays text", async (t) => {
  const { ring, git, use, cwd } = await setUp(t);
  const socket = scratchFile("it's $(touch x) `touch x`.sock");
  await use(ring.key, socket);
  const { status, stderr } = await git('commit', '--allow-empty', '-m', 'Unsigned');
  assert.notEqual(status, 0);
  assert.ok(stderr.includes(`No agent is at ${socket}.`), stderr);
  assert.ok(!existsSync(join(cwd, 'x')));
});

test('ssh-keygen signs a file and issues a certificate, and ssh-add -T sends unknown bytes', async (t) => {
  const { ring, last, keygen } = await setUp(t);
  const file = scratchFile('notes', 'Some text');
  assert.equal((await keygen('-Y', 'sign', '-n', 'file', '-f', ring.key.pub, file)).status, 0);
  assert.equal(last().title, 'Sign a hash in the namespace "file"');
  const check = ['-Y', 'check-novalidate', '-n', 'file', '-s', `${file}.sig`];
  assert.match(tool('ssh-keygen', check, { input: 'Some text' }), /Good "file" signature/);

  const holder = sshKeygen('ecdsa');
  const { status, stderr } = await keygen(
    ...['-Us', ring.key.pub, '-I', 'deploy key', '-n', 'deploy,backup'],
    ...['-V', '20300101Z:20300201Z', '-O', 'clear', '-O', 'permit-pty'],
    ...['-O', 'force-command=/bin/true', holder.pub],
  );
  assert.equal(status, 0, stderr);
  assert.equal(last().title, 'Issue an SSH user certificate for deploy, backup');
  assert.deepEqual(factsOf(last()), {
    ...{ Principals: 'deploy, backup', 'For the key': holder.fingerprint, 'Key ID': 'deploy key' },
    ...{ 'Valid from': '2030-01-01T00:00:00Z', 'Valid until': '2030-02-01T00:00:00Z' },
    ...{ 'Critical options': 'force-command=/bin/true', Extensions: 'permit-pty' },
    Program: 'ssh-keygen',
  });
  const issued = tool('ssh-keygen', ['-L', '-f', `${holder.file}-cert.pub`]);
  assert.ok(issued.includes(`Signing CA: ED25519 ${ring.key.fingerprint}`));

  await keygen('-Us', ring.key.pub, '-I', 'anyone', holder.pub);
  assert.equal(last().warnings.length, 2);

  const env = { SSH_AUTH_SOCK: ring.socket };
  assert.equal((await start('ssh-add', ['-T', ring.key.pub], { env }).finished).status, 0);
  assert.equal(last().title, 'Sign unknown bytes');
  assert.equal((await start('ssh-add', [holder.file], { env }).finished).status, 1);
  assert.equal((await start('ssh-add', ['-L'], { env }).finished).stdout, `${ring.key.line}\n`);
});
