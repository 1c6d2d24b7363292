import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import {
  readOpenSshCertificate,
  sshFingerprint,
} from '../../app/formats/keyfiles/openssh-certificate.ts';
import { needsTools, tool } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';

const keygen = (...args) => tool('ssh-keygen', args, { env: { ...process.env, TZ: 'UTC' } });
const blobIn = (file) => Buffer.from(readFileSync(file, 'utf8').split(' ')[1], 'base64');

function certified(type, authorityType, ...options) {
  const [key, authority] = [scratchFile('id'), scratchFile('ca')];
  keygen('-q', '-N', '', '-t', ...type.split(' '), '-f', key);
  keygen('-q', '-N', '', '-t', ...authorityType.split(' '), '-f', authority);
  keygen('-q', '-s', authority, '-I', 'builder', ...options, `${key}.pub`);
  return { key, authority, file: `${key}-cert.pub` };
}

test(
  'what ssh-keygen certifies is read, and no byte of it can change',
  needsTools('ssh-keygen'),
  () => {
    for (const [type, authorityType] of [
      ['ed25519', 'rsa -b 2048'],
      ['rsa -b 2048', 'ecdsa -b 521'],
      ['ecdsa -b 384', 'ed25519'],
    ]) {
      const options = '-n deploy,git -z 7 -V 20240101:20450101 -O clear -O force-command=true';
      const { authority, file } = certified(type, authorityType, ...options.split(' '));
      const blob = blobIn(file);
      const read = readOpenSshCertificate(blob);
      assert.deepEqual(
        [read.role, read.serial, read.principals, read.criticalOptions, read.extensions],
        ['user', 7n, ['deploy', 'git'], ['force-command=true'], []],
      );
      assert.deepEqual(
        [read.notBefore, read.notAfter],
        ['2024-01-01T00:00:00Z', '2045-01-01T00:00:00Z'],
      );
      assert.equal(sshFingerprint(read.authority), keygen('-lf', authority).split(' ')[1]);

      for (let index = 0; index < blob.length; index += 7) {
        const changed = blob.with(index, blob[index] ^ 1);
        assert.throws(() => readOpenSshCertificate(changed), { code: /damaged|unsupported/ });
      }
    }
  },
);

test(
  'an SSH certificate meets its key, and is exported as it came',
  needsTools('ssh-keygen'),
  async (t) => {
    const { key, file } = certified('ed25519', 'ed25519', '-h');
    const context = await newRing(t);
    const { keys } = await importFile(context, { file: key });
    const [row] = (await importFile(context, { file })).documents;
    assert.deepEqual(
      [row.caption, row.hasKey, row.notAfter],
      ['SSH host certificate', true, undefined],
    );

    const out = scratchFile('cert.pub');
    await exportItem(context, { item: keys[0].id, format: 'openssh-certificate', out });
    assert.deepEqual(blobIn(out), blobIn(file));
    assert.match(keygen('-Lf', out), /host certificate/);
  },
);
