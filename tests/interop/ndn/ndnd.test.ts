import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exportItem } from '../../../app/operations/exporting.ts';
import { inspectFile } from '../../../app/operations/inspecting.ts';
import * as ndn from '../../../app/operations/ndn/index.ts';
import { startCa } from '../../support/ndn.ts';
import { start, tool } from '../../support/programs.ts';
import { eventually, scratchFolder } from '../../support/project.ts';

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

test("ndnd's certcli gets a certificate through an ndnd forwarder", async (t) => {
  const cwd = scratchFolder();
  const [socket, path] = [join(cwd, 'fw.sock'), (name) => join(cwd, name)];
  writeFileSync(path('fw.yml'), configuration(socket));
  const forwarder = start(NDND, ['fw', 'run', path('fw.yml')], { cwd });
  t.after(() => forwarder.stop());
  await eventually(() => existsSync(socket), "the forwarder's socket");

  const address = `unix://${socket}`;
  const ca = await startCa(t, { transport: { mode: 'forwarder', address } });
  await exportItem(ca, { item: ca.place.fingerprint, format: 'ndnd-cert', out: path('ca.cert') });
  writeFileSync(path('a.key'), tool(NDND, ['sec', 'keygen', '/lab/a', 'ecc', 'secp256r1']));

  const args = ['certcli', '-c', 'pin', '-k', 'a.key', '--no-probe', '-o', 'a', 'ca.cert'];
  const certcli = start(NDND, args, { cwd, input: null, env: { NDN_CLIENT_TRANSPORT: address } });
  t.after(() => certcli.stop());
  certcli.child.stdin.end(`${await ca.pin()}\n`);
  assert.equal((await certcli.finished).status, 0, certcli.output());

  writeFileSync(
    path('both.pem'),
    Buffer.concat(['a.key', 'a.cert'].map((name) => readFileSync(path(name)))),
  );
  const { certificates } = await inspectFile(ca, { file: path('both.pem') });
  const [issued] = await ndn.listNdnIssued(ca, {});
  assert.deepEqual(
    certificates.map(({ sha256, subject, hasKey }) => [sha256, subject, hasKey]),
    [[issued.sha256, '/lab/a', true]],
  );
});
