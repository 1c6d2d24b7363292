import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exportItem } from '../../../app/features/keys/operations/export.ts';
import { inspectFile } from '../../../app/features/keys/operations/inspect.ts';
import * as ndn from '../../../app/features/ndn/operations/index.ts';
import { obtain, startCa, startMailServer } from '../../support/ndn.ts';
import { start, tool } from '../../support/programs.ts';
import { eventually, scratchFile, scratchFolder } from '../../support/project.ts';
import { newRing, PASSPHRASE } from '../../support/rings.ts';

const NDND = process.env.COUNTERSIGN_TEST_NDND;

/** By default the forwarder listens on every interface, and sends multicast. */
const configuration = (socket) => `faces:
  udp:
    enabled_unicast: false
    enabled_multicast: false
  tcp:
    enabled: false
  websocket:
    enabled: false
  unix:
    enabled: true
    socket_path: ${socket}
`;

async function runForwarder(t, socket = scratchFile('fw.sock')) {
  rmSync(socket, { force: true });
  const { stop } = start(NDND, ['fw', 'run', scratchFile('fw.yml', configuration(socket))]);
  t.after(() => stop());
  await eventually(() => existsSync(socket), "the forwarder's socket");
  return { socket, stop, transport: { mode: 'forwarder', address: `unix://${socket}` } };
}

/** Runs certcli to its end, typing each of `answers` in turn, and returns the folder that it wrote to. */
async function certcli(t, ca, args, answers) {
  const cwd = scratchFolder();
  await exportItem(ca, {
    item: ca.place.fingerprint,
    format: 'ndnd-cert',
    out: join(cwd, 'ca.cert'),
  });
  const env = { NDN_CLIENT_TRANSPORT: ca.place.address };
  const run = start(NDND, ['certcli', ...args, '-o', 'out', 'ca.cert'], { cwd, env, input: null });
  t.after(() => run.stop());
  for (const [question, answer] of answers) {
    await run.printed(question);
    run.child.stdin.write(`${await answer()}\n`);
  }
  assert.equal((await run.finished).status, 0, run.output());
  return cwd;
}

/** Checks that ndnd's key and certificate files read as one pair, and that the certificate is the one issued. */
async function checkIssued(ca, name, ...files) {
  const file = scratchFile('both.pem', Buffer.concat(files.map((path) => readFileSync(path))));
  const [{ sha256, subject, hasKey }] = (await inspectFile(ca, { file })).certificates;
  assert.deepEqual(
    [sha256, subject, hasKey],
    [(await ndn.listNdnIssued(ca, {}))[0].sha256, name, true],
  );
}

for (const type of [['ecc', 'secp256r1'], ['rsa', '2048'], ['ed25519']]) {
  test(`certcli gets a certificate by PIN for an ${type[0]} key, through an ndnd forwarder`, async (t) => {
    const ca = await startCa(t, { transport: (await runForwarder(t)).transport });
    const key = scratchFile('a.key', tool(NDND, ['sec', 'keygen', '/lab/a', ...type]));
    const folder = await certcli(t, ca, ['-c', 'pin', '-k', key, '--no-probe'], [[/PIN/, ca.pin]]);
    await checkIssued(ca, '/lab/a', key, join(folder, 'out.cert'));
  });
}

test('certcli probes for a name and gets it by email, from a CA that will soon expire', async (t) => {
  const [{ transport }, mail] = await Promise.all([runForwarder(t), startMailServer(t)]);
  const ca = await startCa(t, {
    transport,
    mail,
    challenges: ['email'],
    probeParameters: ['email'],
    until: '2d',
  });
  const answers = [
    [/email address/i, () => 'a@example.org'],
    [/code/i, mail.code],
  ];
  const folder = await certcli(t, ca, ['-c', 'email'], answers);
  await checkIssued(ca, '/lab/a%40example.org', join(folder, 'out.key'), join(folder, 'out.cert'));
});

test('certcli takes a key that we exported, and needs no forwarder', async (t) => {
  const transport = { mode: 'listen', address: `unix://${scratchFile('ca.sock')}` };
  const [ca, holder] = await Promise.all([startCa(t, { transport }), newRing(t)]);
  const { id } = await ndn.selfSignNdnCertificate(holder, { name: '/lab/a' });
  const out = scratchFile('a.key');
  await exportItem(holder, {
    item: id,
    format: 'ndnd-key',
    out,
    passphrase: '',
    ringPassphrase: PASSPHRASE,
  });
  const folder = await certcli(t, ca, ['-c', 'pin', '-k', out, '--no-probe'], [[/PIN/, ca.pin]]);
  await checkIssued(ca, '/lab/a', out, join(folder, 'out.cert'));
});

test('our requester renews through an ndnd forwarder after that has restarted', async (t) => {
  const { socket, stop, transport } = await runForwarder(t);
  const [ca, requester] = await Promise.all([startCa(t, { transport }), newRing(t)]);
  await obtain(requester, ca, '/lab/a');
  await stop();
  await eventually(async () => (await ca.status()).problem, 'the loss to be seen');
  await runForwarder(t, socket);
  await eventually(async () => !(await ca.status()).problem, 'the CA to be back');
  assert.equal(
    (await ndn.renewNdnCertificate(requester, { certificate: '/lab/a' })).state,
    'issued',
  );
});
