import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importFile } from '../../../app/features/keys/operations/import.ts';
import { addSshKey } from '../../../app/features/ssh/operations/index.ts';
import { tool } from '../../support/programs.ts';
import { scratchFile } from '../../support/project.ts';
import { auditOf, newRing } from '../../support/rings.ts';
import { addedSshKey, agentRing, factsOf, newHome, runAgent } from '../../support/ssh.ts';
import { startSshd, USER } from '../../support/sshd.ts';
import { inTerminal } from '../../support/terminal.ts';
import { ringAndToken } from '../../support/tokens.ts';

async function setUp(t) {
  const ring = await agentRing(t);
  const server = await startSshd(t, ring.home);
  const ssh = (...args) => server.ssh(ring.socket, ...args);
  const last = () => ring.approver.prompts.at(-1);
  return { ring, server, ssh, last };
}

function assertLoggedIn({ status, stdout, stderr }) {
  assert.equal(status, 0, stderr);
  assert.equal(stdout, 'in\n');
}

test('ssh logs in with each type of key, and the approval names the host, user and program', async (t) => {
  const { ring, server, ssh, last } = await setUp(t);
  const keys = [ring.key];
  for (const bits of [256, 384, 521]) keys.push(await addedSshKey(ring, 'ecdsa', bits));
  keys.push(await addedSshKey(ring, 'rsa', 2048));

  for (const key of keys) {
    server.authorizeOnly(key.line);
    assertLoggedIn(await ssh('forge', 'echo in'));
    assert.equal(last().key.id, key.id);
  }
  assert.equal(last().algorithm, 'rsa-pkcs1-sha512');
  assertLoggedIn(await ssh('-o', 'PubkeyAcceptedAlgorithms=rsa-sha2-256', 'forge', 'echo in'));
  assert.equal(last().algorithm, 'rsa-pkcs1-sha256');

  assert.equal(last().explanation.title, `Log in to git.example.org as ${USER}`);
  assert.deepEqual(last().explanation.warnings, []);
  const facts = { 'Host key': server.forge.fingerprint, User: USER, Program: 'ssh' };
  assert.deepEqual(factsOf(last().explanation), facts);
  assert.deepEqual(factsOf(auditOf(ring).at(-1)), facts);
});

test('a host is proved by each type of key, by a certificate, and without the host-bound method', async (t) => {
  const { ring, server, ssh, last } = await setUp(t);
  server.authorize(ring.key.line);
  for (const [args, name, key] of [
    [['old'], 'old.example.org', server.old],
    [['certified'], 'a.example.org', server.certified],
    [['127.0.0.1'], `[127.0.0.1]:${server.port}`, server.plain],
    [['-o', 'PubkeyAuthentication=unbound', 'bastion'], 'bastion.example.org', server.bastion],
  ]) {
    assertLoggedIn(await ssh(...args, 'echo in'));
    assert.equal(last().explanation.title, `Log in to ${name} as ${USER}`);
    assert.equal(factsOf(last().explanation)['Host key'], key.fingerprint);
  }
});

test('ssh logs in with a certificate, and one that has expired is not offered', async (t) => {
  const { ring, server, ssh } = await setUp(t);
  async function certify(period) {
    const args = ['-I', period, '-n', USER, '-V', period, ring.key.pub];
    tool('ssh-keygen', ['-qs', server.authority.file, ...args]);
    await importFile(ring, { file: ring.key.pub.replace('.pub', '-cert.pub') });
  }
  await certify('-2d:-1d');
  assert.equal(await (await ring.client()).countKeys(), 1);
  assert.equal((await ssh('forge', 'echo in')).status, 255);
  await certify('-1h:+1h');
  assertLoggedIn(await ssh('forge', 'echo in'));
});

test('through ssh -A the hop is named, and only a rule that says so passes the request', async (t) => {
  const { ring, server, ssh, last } = await setUp(t);
  server.authorize(ring.key.line);
  const throughBastion = () => ssh('-A', 'bastion', ...server.onward, 'forge', 'echo in');
  await ring.addRule('Here', { who: 'ssh', content: 'ssh-login' });

  assertLoggedIn(await throughBastion());
  assert.equal(ring.approver.prompts.length, 1);
  assert.equal(
    last().explanation.title,
    `Log in to git.example.org as ${USER}, forwarded through bastion.example.org`,
  );
  assert.equal(factsOf(last().explanation)['Forwarded through'], server.bastion.fingerprint);

  await ring.addRule('Onward', { hostKey: server.forge.fingerprint, forwarded: true });
  assertLoggedIn(await throughBastion());
  assert.equal(ring.approver.prompts.length, 1);
});

test('one denial ends a login, though ssh has more keys that the server accepts', async (t) => {
  const { ring, server, ssh } = await setUp(t);
  for (const key of [ring.key, await addedSshKey(ring), await addedSshKey(ring)])
    server.authorize(key.line);
  ring.approver.answer = () => ({ choice: 'deny' });
  const { status, stderr } = await ssh('forge', 'echo in');
  assert.equal(status, 255);
  assert.equal(stderr.match(/agent refused operation/g).length, 3);
  assert.equal(ring.approver.prompts.length, 1);
});

test('ssh logs in with each type of key on a token', async (t) => {
  const server = await startSshd(t, newHome());
  const context = await ringAndToken(t);
  const { socket } = await runAgent(t, context);
  for (const type of ['p256', 'rsa2048', 'ed25519']) {
    const { id } = await context.generate(type, type);
    server.authorizeOnly((await addSshKey(context, { key: id })).publicKey);
    assertLoggedIn(await server.ssh(socket, 'forge', 'echo in'));
    assert.equal(context.approver.prompts.at(-1).key.id, id);
  }
});

test('the command passes only a rule without a terminal, all with --yes, and asks in a terminal', async (t) => {
  const server = await startSshd(t, newHome());
  const ring = await newRing(t);
  server.authorize((await addedSshKey(ring)).line);
  const socket = scratchFile('agent.sock');
  const command = ['ssh', 'agent', '--socket', socket];
  const ssh = (host) => server.ssh(socket, host, 'echo in');
  await ring.cli.ok(['policy', 'allow', 'Forge', '--host-key', server.forge.fingerprint]);

  const unattended = ring.cli.start([...command, '--json']);
  assert.equal(JSON.parse((await unattended.printed(/^.*\n/))[0]).socket, socket);
  assertLoggedIn(await ssh('forge'));
  assert.equal((await ssh('bastion')).status, 255);
  const { status, stdout } = await unattended.stop();
  assert.equal(status, 0);
  const events = stdout.trim().split('\n').slice(1);
  assert.deepEqual(
    events.map((line) => JSON.parse(line).event),
    ['signed', 'refused'],
  );

  const agreeable = ring.cli.start([...command, '--yes']);
  await agreeable.printed(/SSH_AUTH_SOCK/);
  assertLoggedIn(await ssh('bastion'));
  await agreeable.stop();

  const terminal = inTerminal(command, ring.cli.env);
  t.after(() => terminal.stop());
  await terminal.printed(/SSH_AUTH_SOCK/);
  const first = ssh('bastion');
  await terminal.answer('Approve?', 's');
  assertLoggedIn(await first);
  assertLoggedIn(await ssh('bastion'));
  assert.match(terminal.output(), /\[s\] approve logins to bastion.example.org as /);
  terminal.type('\x03');
  await terminal.finished;
});
