// Works on a ring without pause, and says what it is starting and what it has finished, until it is killed.
import { once } from 'node:events';
import { writeFileSync, writeSync } from 'node:fs';
import { generateKeyPair } from '../../app/crypto/private-keys.ts';
import '../../app/features/index.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { restoreBackup } from '../../app/features/ring/operations/index.ts';
import { writePem } from '../../app/formats/pem.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { diskFiles } from '../../app/terminal/disk-files.ts';
import { Workspace } from '../../app/workspace/workspace.ts';

const say = (event) => writeSync(1, `${JSON.stringify(event)}\n`);

// It is started ahead of its turn, since starting takes far longer than the work.
const [order] = await once(process.stdin, 'data');
const { path, work, backups, cost, ...given } = JSON.parse(order);
let { passphrase } = given;

const workspace = new Workspace({ path });
await workspace.attach(await Ring.unlock(path, passphrase));
const { signal } = new AbortController();
const context = {
  workspace,
  files: diskFiles({ force: false, ring: path, signal }),
  signal,
  progress() {},
};

const WORK = {
  async import() {
    const pairs = await Promise.all([1, 2, 3].map(() => generateKeyPair('ed25519')));
    const file = `${path}.pem`;
    writeFileSync(file, pairs.map(({ pkcs8 }) => writePem('PRIVATE KEY', pkcs8)).join(''));
    say({ starting: { keys: pairs.map(({ spki }) => Buffer.from(spki).toString('base64')) } });
    await importFile(context, { file });
  },

  async passphrase() {
    passphrase = `passphrase ${Math.random()}`;
    say({ starting: { passphrase } });
    await workspace.ring.changePassphrase(passphrase, () => {}, cost);
  },

  async restore(round) {
    const { file, keys } = backups[round % backups.length];
    say({ starting: { keys } });
    await restoreBackup(context, { file, passphrase: 'backup', ringPassphrase: passphrase });
  },
};

for (let round = 0; ; round++) {
  await WORK[work](round);
  say({ finished: true });
}
