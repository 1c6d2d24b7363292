import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import {
  expiryNotice,
  exportExpiryCalendar,
  listExpiries,
} from '../../app/features/keys/operations/expiry.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { binItems, editItem } from '../../app/features/keys/operations/items.ts';
import {
  issueX509,
  publishX509Crl,
  renewX509,
  revokeX509,
} from '../../app/features/x509/operations/authority.ts';
import { addDocument } from '../../app/keyring/documents.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';
import { CA, opensslCertificate, opensslCrl, opensslRequest, selfSigned } from '../support/x509.ts';

const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();
const due = async (context, input = {}) =>
  (await listExpiries(context, input)).items.map(({ label, state }) => `${label}: ${state}`);

function addDated({ workspace }, format, subject, days) {
  const summary = {
    format,
    subject,
    sha256: `${subject}${days}`,
    notAfter: inDays(days),
    spkiSha256s: [subject],
    authority: false,
    links: {},
  };
  return addDocument(workspace.ring.documents, { summary, bytes: Buffer.of(1) }).document;
}

test('documents of every format are due when they end within the time given, soonest first', async (t) => {
  const context = await newRing(t);
  await selfSigned(context, 'Soon', { until: '20d' });
  addDated(context, 'noise', 'Gone', -3);
  addDated(context, 'ndn', 'Later', 45);
  await binItems(context, { items: [addDated(context, 'keynote', 'Binned', 1).id] });

  assert.deepEqual(await due(context), ['Gone: expired', 'Soon: expiring']);
  assert.deepEqual(await due(context, { within: '2mo', expired: false }), [
    'Soon: expiring',
    'Later: expiring',
  ]);
  assert.deepEqual(await due(context, { within: '7', all: true }), [
    'Gone: expired',
    'Soon: later',
    'Later: later',
  ]);
  assert.equal(
    (await expiryNotice(context, {})).sentence,
    '"Gone" expired 3 days ago. 1 other needs renewing too.',
  );
});

test('what is replaced or revoked does not nag', async (t) => {
  const context = await newRing(t);
  const { id: ca } = await selfSigned(context);
  const issue = (name, until, names = []) =>
    issueX509(context, { ca, file: opensslRequest(`/CN=${name}`).file, until, names });
  const renewal = await renewX509(context, {
    item: (await issue('Renewed', '5d')).id,
    until: '1y',
  });
  await issue('Rekeyed', '5d');
  await issue('Rekeyed', '1y');
  await revokeX509(context, { item: (await issue('Revoked', '5d')).id, reason: 'superseded' });
  for (const days of [2, 200]) addDated(context, 'ndn', 'Other format', days);
  for (const until of ['1d', '90d']) await publishX509Crl(context, { ca, until });
  assert.deepEqual(await due(context), []);
  assert.equal(await expiryNotice(context, {}), undefined);

  await issue('Shared name', '9d', ['a.example']);
  await issue('Shared name', '1y', ['b.example']);
  await revokeX509(context, { item: renewal.id, reason: 'superseded' });
  assert.deepEqual(await due(context), ['Renewed: expiring', 'Shared name: expiring']);
});

test('a revocation list is due only in the last third of its time', async (t) => {
  const context = await newRing(t);
  const { id: ca } = await selfSigned(context);
  await publishX509Crl(context, { ca, until: '7d' });
  assert.deepEqual(await due(context), []);

  const issuer = opensslCertificate('/CN=Theirs', { extensions: CA });
  await importFile(context, {
    file: opensslCrl(issuer, [], { days: 2, options: ['-crl_lastupdate', '20200101000000Z'] }),
  });
  assert.deepEqual(await due(context), ['Revocations by Theirs: expiring']);
});

test('the calendar has one event for each coming end, and a label stays text', async (t) => {
  const context = await newRing(t);
  const out = scratchFile('expiry.ics');
  addDated(context, 'noise', 'Gone', -3);
  await assert.rejects(exportExpiryCalendar(context, { out }), /no calendar to write/);

  const { id } = await selfSigned(context, 'Root', { until: '2090-03-04 05:06' });
  await editItem(context, { item: id, label: `a,b;c\\\nEND:VEVENT ${'株'.repeat(40)}` });
  await exportExpiryCalendar(context, { out });
  const text = readFileSync(out, 'utf8');
  assert.ok(
    text.split('\r\n').every((line) => Buffer.byteLength(line) <= 75 && !line.includes('\n')),
  );
  const lines = text.replaceAll('\r\n ', '').split('\r\n');
  assert.equal(lines.filter((line) => line.startsWith('END:VEVENT')).length, 1);
  assert.ok(lines.includes('DTSTART:20900304T050600Z'));
  assert.ok(lines.includes(String.raw`SUMMARY:Expires: a\,b\;c\\\nEND:VEVENT ` + '株'.repeat(40)));
});
