// An authority that is moved here from easy-rsa or `openssl ca` keeps working.
import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { binItems, purgeItems } from '../../app/features/keys/operations/items.ts';
import { keyUses } from '../../app/features/keys/operations/keys.ts';
import { mendRing } from '../../app/features/ring/operations/doctor.ts';
import {
  importX509Index,
  renewX509,
  revokeX509,
} from '../../app/features/x509/operations/authority.ts';
import { readIndex } from '../../app/formats/x509/ca-index.ts';
import { backUp, restoredBothWays, tamper } from '../support/backups.ts';
import { openssl, tool } from '../support/programs.ts';
import { needs, scratchFile, scratchFolder } from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';
import {
  CA,
  crlOf,
  issue,
  opensslCertificate,
  opensslCrl,
  opensslRequest,
  opensslVerify,
} from '../support/x509.ts';

const EASY_RSA = '/usr/share/easy-rsa/easyrsa';
const INDEX = [
  'R\t400101000000Z\t200301000000Z,keyTime,20200201000000Z\t01\tunknown\t/CN=Stolen',
  'R\t20600101000000Z\t200302000000Z,superseded\t8F\tunknown\t/CN=Two words',
  'R\t400101000000Z\t200303000000Z\t0100\tunknown\t/CN=Plain',
  'R\t400101000000Z\t200304000000Z,holdInstruction,holdInstructionReject\t0101\tunknown\t/CN=Held',
  'R\t400101000000Z\t200305000000Z,CAkeyTime,20200205000000Z\t0102\tunknown\t/CN=Branch',
  'V\t400101000000Z\t\t0103\tunknown\t/CN=Good',
  '',
].join('\n');

/** Each entry of a list as openssl prints it. */
const entriesOf = (file) =>
  openssl('crl', '-in', file, '-noout', '-text')
    .split('Signature Algorithm')[1]
    .split('Serial Number: ')
    .slice(1)
    .map((entry) =>
      entry
        .trim()
        .split(/\s*\n\s*/)
        .sort()
        .join('|'),
    )
    .sort();

async function ringWith(t, ...files) {
  const ring = await newRing(t);
  for (const file of files) await importFile(ring, { file });
  return ring;
}

test(
  'an authority that easy-rsa made is taken over',
  needs(existsSync(EASY_RSA), 'easy-rsa'),
  async (t) => {
    const cwd = scratchFolder();
    const easyRsa = (...args) =>
      tool(EASY_RSA, ['--batch', '--use-algo=ec', '--curve=prime256v1', ...args], { cwd });
    const pki = (path) => join(cwd, 'pki', path);
    easyRsa('init-pki');
    easyRsa('--req-cn=VPN CA', 'build-ca', 'nopass');
    for (const name of ['stays', 'leaves', 'lost']) easyRsa('build-client-full', name, 'nopass');
    const [stays, leaves, lost] = ['stays', 'leaves', 'lost'].map((name) =>
      scratchFile('client.crt', readFileSync(pki(`issued/${name}.crt`))),
    );
    easyRsa('revoke', 'lost', 'keyCompromise');
    easyRsa('gen-crl');

    const ring = await ringWith(t, pki('ca.crt'), pki('private/ca.key'), leaves);
    await assert.rejects(importFile(ring, { file: pki('index.txt') }), /x509 import-index/);
    const { stdout, stderr } = await ring.cli.ok([
      'x509',
      'import-index',
      pki('index.txt'),
      '--ca',
      'VPN CA',
      '--yes',
    ]);
    assert.match(stdout, /3 certificates, 1 revoked. Recorded 1 new/);
    assert.match(stderr, /lacks 1 valid certificate/);
    assert.deepEqual(
      entriesOf((await crlOf(ring, { id: 'VPN CA' })).file),
      entriesOf(pki('crl.pem')),
    );

    const renewed = scratchFile('renewed.pem');
    const root = await renewX509(ring, { item: 'VPN CA', until: '20y', out: renewed });
    assert.match(root.warnings[0], /serial number is kept/);
    await revokeX509(ring, { item: 'leaves', reason: 'affiliation-changed' });
    easyRsa('gen-req', 'joins', 'nopass');
    const joins = await issue(ring, root, { file: pki('reqs/joins.req'), template: 'tls-client' });
    const list = (await crlOf(ring, root)).file;
    for (const anchor of [pki('ca.crt'), renewed]) {
      const verdict = (file) =>
        opensslVerify(
          '-purpose',
          'sslclient',
          '-crl_check',
          '-CRLfile',
          list,
          '-CAfile',
          anchor,
          file,
        ).output;
      for (const file of [stays, joins.file]) assert.match(verdict(file), /OK/);
      for (const file of [leaves, lost]) assert.match(verdict(file), /certificate revoked/);
    }

    const { warnings } = await renewX509(ring, {
      item: root.id,
      newSerial: true,
      out: scratchFile('new.pem'),
    });
    assert.match(warnings[0], /serial number is new.*holds 1 such certificate/);
  },
);

test('revocations from an index or a list stay whole through a purge, a merge and a repair', async (t) => {
  const ca = opensslCertificate('/CN=Old CA', { extensions: CA });
  const [index, theirs] = [scratchFile('index.txt', INDEX), scratchFile('theirs.crl')];
  const config = scratchFile(
    'ca.cnf',
    `[ca]\ndefault_ca=own\n[own]\ndatabase=${index}\ndefault_md=sha256\n`,
  );
  openssl(
    'ca',
    '-gencrl',
    '-config',
    config,
    '-cert',
    ca.file,
    '-keyfile',
    ca.key,
    '-crldays',
    '9',
    '-out',
    theirs,
  );
  const expected = entriesOf(theirs);
  assert.match(expected.join(), /Invalidity Date/);
  const listed = async (ring) => entriesOf((await crlOf(ring, { id: 'Old CA' })).file);

  // The list adds to a record that says less, and that must outlive the list.
  const lesser = scratchFile(
    'index.txt',
    'R\t400101000000Z\t200401000000Z,superseded\t01\tunknown\t/CN=Stolen\n',
  );
  const fromList = await ringWith(t, ca.file, ca.key);
  await importX509Index(fromList, { ca: 'Old CA', file: lesser });
  const early = await backUp(fromList);
  const items = [(await importFile(fromList, { file: theirs })).documents[0].id];
  await binItems(fromList, { items });
  await purgeItems(fromList, { items });
  assert.deepEqual(await listed(fromList), expected);

  const fromIndex = await ringWith(t, ca.file, ca.key);
  const take = (terms) => importX509Index(fromIndex, { ca: 'Old CA', file: index, ...terms });
  assert.match((await take({ dryRun: true })).warnings.join(), /cannot check.*on hold/);
  assert.deepEqual([(await take()).added, (await take()).added], [5, 0]);
  for (const ring of await restoredBothWays(t, early, await backUp(fromIndex)))
    assert.deepEqual(await listed(ring), expected);

  await tamper(fromIndex, "DELETE FROM records WHERE kind = 'x509-revocation'");
  await mendRing(fromIndex, { ringPassphrase: PASSPHRASE });
  assert.deepEqual(await listed(fromIndex), expected);
});

test("another authority's index is refused", async (t) => {
  const [ca, other] = ['/CN=Ours', '/CN=Other'].map((name) =>
    opensslCertificate(name, { extensions: CA }),
  );
  const leafOf = (issuer) =>
    opensslCertificate('/CN=Leaf', { issuer, options: ['-set_serial', '1'] }).file;
  const foreign = leafOf(other);
  const end = new Date(new X509Certificate(readFileSync(foreign)).validTo)
    .toISOString()
    .replace(/\D/g, '')
    .slice(2, 14);
  const ring = await ringWith(t, ca.file, ca.key, foreign);
  const take = (text) =>
    importX509Index(ring, { ca: 'Ours', file: scratchFile('index.txt', text) });
  await assert.rejects(take(INDEX.replace('400101000000', end)), /which "Other" issued/);
  await importFile(ring, { file: leafOf(ca) });
  await assert.rejects(take(INDEX), /line 1 has the serial number of "Leaf"/);
});

test('a new list says which earlier one it cannot carry on', async (t) => {
  const ca = opensslCertificate('/CN=Old CA', { extensions: CA });
  const old = opensslCrl(ca, [opensslCertificate('/CN=Gone', { issuer: ca })], {
    options: ['-md', 'sha224'],
  });
  const { warnings } = await crlOf(await ringWith(t, ca.file, ca.key, old), { id: 'Old CA' });
  assert.match(warnings.join(), /not carried on: its signature cannot be verified/);
});

test('an index reads the same however it was saved, and a bad line refuses all of it', async () => {
  const read = (text, encoding?) => readIndex(Buffer.from(text, encoding));
  assert.deepEqual(
    read(INDEX).map(({ serial }) => serial),
    ['01', '008f', '0100', '0101', '0102', '0103'],
  );
  assert.deepEqual(read(`\ufeff${INDEX.replaceAll('\n', '\r\n')}`, 'utf16le'), read(INDEX));
  assert.deepEqual(read(INDEX.replaceAll('\t', '    ')), read(INDEX));
  assert.throws(() => read(INDEX.replace('superseded', 'bored')), /Line 2 .* reason/);
  assert.throws(() => read(INDEX.replace('200303', '200333')), /Line 3 .* date/);
  assert.throws(() => read(INDEX.slice(0, INDEX.indexOf('\t0100') + 3)), /Line 3/);
  assert.throws(() => read('\n'), /empty/);
  assert.throws(() => read('\n'.repeat(100_002)), /limit/);
  await survivesMutation(Buffer.from(INDEX), readIndex);
});

test('a version 1 root is renewed as a root, can then revoke, and never signs remotely', async (t) => {
  const versionOne = (subject, signer) => {
    const [{ file: request, key }, file] = [opensslRequest(subject), scratchFile('old.pem')];
    openssl('x509', '-req', '-in', request, '-days', '60', '-out', file, ...signer(key));
    return { file, key };
  };
  const root = versionOne('/CN=Old root', (key) => ['-signkey', key]);
  const leaf = versionOne('/CN=a.example', () => [
    '-CA',
    root.file,
    '-CAkey',
    root.key,
    '-set_serial',
    '2',
  ]);
  const ring = await ringWith(t, root.key);
  const [{ id }] = (await importFile(ring, { file: root.file })).certificates;
  async function renewed(terms) {
    const out = scratchFile('new.pem');
    await renewX509(ring, { item: id, out, ...terms });
    assert.match(opensslVerify('-CAfile', out, leaf.file).output, /OK/);
    const uses = await keyUses(ring, { key: id });
    assert.equal(uses.find(({ use }) => use === 'remote-signing').allowed, false);
    return openssl('x509', '-in', out, '-noout', '-text');
  }

  assert.match(await renewed({ until: '20y' }), /Version: 1/);
  await importFile(ring, { file: leaf.file });
  const revoke = () => revokeX509(ring, { item: 'a.example', reason: 'superseded' });
  await assert.rejects(revoke(), /of version 1.*x509 renew \w+ --as-authority/);
  await assert.rejects(crlOf(ring, { id }), /--as-authority/);
  assert.match(await renewed({ asAuthority: true }), /CA:TRUE/);
  await revoke();
  const list = (await crlOf(ring, { id })).file;
  assert.match(
    opensslVerify('-crl_check', '-CRLfile', list, '-CAfile', root.file, leaf.file).output,
    /revoked/,
  );
});
