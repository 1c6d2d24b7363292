// A step that cannot be undone acts on no guess, and on all that it was asked to.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { binItems, editItem, purgeItems } from '../../app/features/keys/operations/items.ts';
import { generateKey, markUnexportable } from '../../app/features/keys/operations/keys.ts';
import { planTokenCertificate } from '../../app/features/tokens/operations/certificates.ts';
import { listX509Issued, revokeX509 } from '../../app/features/x509/operations/authority.ts';
import { openssl } from '../support/programs.ts';
import { newRing } from '../support/rings.ts';
import {
  CA,
  crlOf,
  issue,
  opensslCertificate,
  opensslRequest,
  selfSigned,
} from '../support/x509.ts';

const imported = async (ring, { file }) => (await importFile(ring, { file })).certificates[0];

test("a serial number is never taken for the start of another certificate's id, or for its label", async (t) => {
  const ring = await newRing(t);
  const issuer = opensslCertificate('/CN=Issuer', { extensions: CA });
  await importFile(ring, { file: issuer.key });
  const ca = (await imported(ring, issuer)).id;
  const leaf = (name, serial) =>
    imported(
      ring,
      opensslCertificate(`/CN=${name}`, { issuer, options: ['-set_serial', `0x${serial}`] }),
    );
  const bystander = await leaf('Bystander', '100000');
  const serial = bystander.id.slice(0, 4);
  const revoke = (target) => revokeX509(ring, { reason: 'superseded', ...target });

  await assert.rejects(
    revoke({ item: serial }),
    new RegExp(`only the start of an id.*${bystander.id}`),
  );
  const leaver = await leaf('Leaver', serial);
  await assert.rejects(revoke({ item: serial }), new RegExp(`is a serial number.*${leaver.id}`));
  await editItem(ring, { item: bystander.id, label: serial });
  await assert.rejects(revoke({ item: serial }), /is a serial number, and also fits/);
  await assert.rejects(revoke({ serial: 'abcdef01' }), /holds no certificate with the serial/);

  await ring.cli.ok([
    'x509',
    'revoke',
    '--serial',
    serial.toUpperCase().replace(/^../, '$&:'),
    '--yes',
  ]);
  const { certificates } = await listX509Issued(ring, { ca });
  assert.deepEqual(
    certificates.filter(({ revocation }) => revocation).map(({ id }) => id),
    [leaver.id],
  );
  assert.equal((await revoke({ item: bystander.sha256.slice(0, 8) })).id, bystander.id);
});

test('the other steps that cannot be undone refuse the short start of an id, and take a short label', async (t) => {
  const ring = await newRing(t);
  const { id } = await generateKey(ring, { type: 'p256', label: 'K' });
  const start = id.slice(0, 3);
  await assert.rejects(markUnexportable(ring, { key: start }), /only the start of an id/);
  await assert.rejects(planTokenCertificate(ring, { item: start }), /only the start of an id/);
  await markUnexportable(ring, { key: 'K' });
  await binItems(ring, { items: [start] });
  await assert.rejects(purgeItems(ring, { items: [start] }), /only the start of an id/);
  assert.match(
    (await ring.cli(['bin', 'purge', start, '--yes'])).stderr,
    /only the start of an id/,
  );
  assert.deepEqual(await purgeItems(ring, { items: ['K'] }), [{ id, label: 'K' }]);
});

test('a compromise covers each certificate for the key: revoked, binned, deleted or from another authority', async (t) => {
  const ring = await newRing(t);
  const [one, two] = [await selfSigned(ring, 'One'), await selfSigned(ring, 'Two')];
  const { file, key } = opensslRequest('/CN=a.example');
  const made = [];
  for (const ca of [one, one, one, two]) made.push(await issue(ring, ca, { file }));
  const [replaced, binned, deleted] = made;
  await issue(ring, one, { file: opensslRequest('/CN=a.example').file });
  await imported(
    ring,
    opensslCertificate('/CN=Foreign', {
      key,
      issuer: opensslCertificate('/CN=Other', { extensions: CA }),
    }),
  );

  const first = await revokeX509(ring, { item: replaced.id, reason: 'superseded' });
  assert.equal(first.revoked.length, 1);
  await revokeX509(ring, { item: deleted.id, reason: 'superseded' });
  await binItems(ring, { items: [binned.id, deleted.id] });
  await purgeItems(ring, { items: [deleted.id] });
  await crlOf(ring, one);

  const second = await revokeX509(ring, { item: replaced.id, reason: 'key-compromise' });
  assert.deepEqual([second.revoked.length, second.at], [4, first.at]);
  assert.match(second.warnings.join(), /"Foreign".*Ask "Other" to revoke it/);
  assert.equal((await listX509Issued(ring, { ca: one.id })).unpublished, 3);
  for (const [ca, count] of [
    [one, 3],
    [two, 1],
  ]) {
    const text = openssl('crl', '-in', (await crlOf(ring, ca)).file, '-noout', '-text');
    assert.deepEqual(
      [/Serial Number/g, /Key Compromise/g].map((it) => text.match(it).length),
      [count, count],
    );
  }
  await assert.rejects(
    revokeX509(ring, { item: replaced.id, reason: 'key-compromise' }),
    /already revoked/,
  );
});
