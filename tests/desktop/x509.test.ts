import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { setX509Anchor } from '../../app/features/x509/operations/trust.ts';
import { expect, launch, launchUnlocked, press, screen } from '../support/desktop.ts';
import { importIdentity } from '../support/identities.ts';
import { openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';
import {
  CA,
  opensslCertificate,
  opensslRequest,
  opensslVerify,
  selfSigned,
} from '../support/x509.ts';

const approve = (page) => press(page.getByRole('dialog', { name: 'Approval' }), 'Approve');

test('a user requests a certificate, and it joins its key and chain when it comes back', async (t) => {
  const context = await newRing(t);
  const ca = opensslCertificate('/CN=Example Public CA', { extensions: CA, days: 3000 });
  await importFile(context, { file: ca.file });
  const { page, dialog, pick, willSave, drop } = await launchUnlocked(t, context);

  const request = await willSave('release.csr');
  await pick('New', 'Request a certificate');
  await dialog.getByLabel('Common name').fill('Example, Inc. + 株式会社');
  await dialog.getByLabel('Country').fill('Britain');
  await press(dialog, 'Save the request…');
  await expect(dialog.getByRole('alert')).toContainText('two-letter');
  await screen(page, 'x509-request');
  await dialog.getByLabel('Country').fill('GB');
  await press(dialog, 'Save the request…');
  await approve(page);
  await expect(page.getByText('Saved release.csr')).toBeVisible();

  const certificate = scratchFile('release.cer');
  openssl(
    'x509',
    '-req',
    '-in',
    request,
    '-CA',
    ca.file,
    '-CAkey',
    ca.key,
    '-days',
    '365',
    '-outform',
    'DER',
    '-out',
    certificate,
  );
  await drop(certificate);
  await press(dialog, 'Import');
  await expect(page.getByRole('region', { name: 'Your private key' })).toContainText(
    'Example, Inc. + 株式会社',
  );
  const chain = page.getByRole('region', { name: 'Chain of trust' });
  await expect(chain).toContainText('not one of your trust anchors');
  await chain.scrollIntoViewIfNeeded();
  await screen(page, 'x509-untrusted');
  await press(chain, 'Trust it…');
  await press(dialog, 'Trust');
  await expect(chain).toContainText('The chain is valid');
  assert.equal((await context.cli.json(['list'])).keys.length, 1);

  await drop(certificate);
  await press(dialog, 'Check its chain');
  await expect(dialog).toContainText('The chain is valid');
  await screen(page, 'x509-check');
});

test('a user makes an authority, issues from a request, revokes and publishes a list', async (t) => {
  const context = await newRing(t);
  const { page, dialog, pick, goTo, drop, willSave, approvalWindow } = await launchUnlocked(
    t,
    context,
  );
  await goTo('Certificates');
  await pick('New', 'Root authority');
  await dialog.getByLabel('Common name').fill('Example Root');
  await dialog.getByText('More options').click();
  await screen(page, 'x509-root');
  await press(dialog, 'Create');
  await approve(page);
  await expect(page.getByRole('region', { name: 'Issued' })).toContainText('There are none yet');

  await pick('Issue', 'For a key of your own');
  await dialog.getByLabel('Common name').fill('Example Issuing CA');
  await screen(page, 'x509-intermediate');
  await press(dialog, 'Issue…');
  await approve(page);
  await expect(
    page.getByRole('article').getByRole('heading', { name: 'Example Issuing CA' }),
  ).toBeVisible();
  await setX509Anchor(context, { item: 'Example Root', trusted: true });

  const extensions = [
    'basicConstraints=CA:true',
    'subjectAltName=DNS:build.example.org',
    'nsComment=Trust me',
  ];
  await drop(opensslRequest('/CN=build.example.org/O=Example Ltd', { extensions }).file);
  await press(dialog, 'Issue a certificate…');
  await dialog.getByLabel('Authority').selectOption({ label: 'Example Issuing CA (ECDSA P-384)' });
  await expect(dialog.getByRole('row', { name: 'Trust me' })).toContainText('Not granted');
  await screen(page, 'x509-issue');
  await press(dialog, 'Issue…');
  const approval = await approvalWindow();
  await expect(approval.getByText('asks to be a certificate authority')).toBeVisible();
  await screen(approval, 'x509-approval');
  await press(approval, 'Approve');

  const chain = page.getByRole('region', { name: 'Chain of trust' });
  await expect(chain.getByRole('listitem')).toHaveCount(3);
  await expect(chain).toContainText('The chain is valid');
  await page.getByRole('region', { name: 'What it may do' }).scrollIntoViewIfNeeded();
  await screen(page, 'x509-chain');

  const list = await willSave('revoked.crl');
  await press(chain, 'Revoke…');
  await dialog.getByLabel('Reason').selectOption({ label: 'Its key was compromised' });
  await screen(page, 'x509-revoke');
  await press(dialog, 'Revoke');
  await expect(dialog).toContainText('Publish a revocation list');
  await screen(page, 'x509-list');
  await press(dialog, 'Sign and save…');
  await approve(page);
  await expect(page.getByText('which revokes 1 certificate')).toBeVisible();
  await expect(chain).toContainText('its key was compromised');
  await chain.getByRole('button', { name: 'Example Issuing CA' }).click();
  await expect(page.getByRole('region', { name: 'Issued' })).toContainText('Revoked');
  await page.getByRole('region', { name: 'Issued' }).scrollIntoViewIfNeeded();
  await screen(page, 'x509-issued');

  await drop(list);
  await press(dialog, 'Describe it');
  await expect(dialog).toContainText('its key was compromised');
  await screen(page, 'x509-describe-list');

  const bundle = scratchFile('chain.pem');
  await context.cli.ok(['export', 'build.example.org', '--format', 'pem-chain', '--out', bundle]);
  assert.match(
    opensslVerify('-CAfile', bundle, '-crl_check', '-CRLfile', list, bundle).output,
    /certificate revoked/,
  );
});

test('unlocking announces what will expire, until it is renewed', async (t) => {
  const context = await newRing(t);
  await selfSigned(context, 'Nightly builds', { template: 'code-signing', until: '12d' });
  await selfSigned(context, 'build.example.org', { template: 'tls-server', until: '140d' });
  await selfSigned(context, 'Example Root');
  const { app, page, dialog, unlock, willSave } = await launch(t, context.path);
  await app.evaluate(({ Notification }) => {
    globalThis.notified = [];
    Notification.isSupported = () => true;
    Notification.prototype.show = function () {
      globalThis.notified.push(this.body);
    };
  });
  await unlock();

  const sentence = '"Nightly builds" expires in 12 days.';
  await expect(page.getByText(sentence)).toBeVisible();
  assert.deepEqual(await app.evaluate(() => globalThis.notified), [sentence]);
  await press(page, 'Show the timeline');
  await expect(dialog.getByRole('listitem')).toHaveCount(3);
  await screen(page, 'x509-expiry');
  await dialog.getByLabel('Ending within').fill('200 days');
  await expect(dialog.getByRole('listitem')).toHaveText([/Nightly builds/, /build.example.org/]);
  const calendar = await willSave('expiry.ics');
  await press(dialog, 'Save a calendar file…');
  await expect(page.getByText('Saved 3 events')).toBeVisible();
  assert.match(readFileSync(calendar, 'utf8'), /SUMMARY:Expires: Nightly builds/);

  await dialog.getByRole('button', { name: 'Nightly builds' }).click();
  await press(page, 'Renew…');
  await dialog.getByLabel('Valid until').fill('1 year');
  await screen(page, 'x509-renew');
  await press(dialog, 'Renew…');
  await approve(page);
  await expect(page.getByText(sentence)).toBeHidden();
});

test('the preview warns of a certificate that would end remote signing with a key', async (t) => {
  const context = await newRing(t);
  const { key } = await importIdentity(context, 'rsa');
  const root = openssl('req', '-x509', '-key', key, '-subj', '/CN=Root', '-addext', CA[0]);
  const { page, dialog, drop } = await launchUnlocked(t, context);
  await drop(scratchFile('root.pem', root));
  await expect(dialog).toContainText('cannot sign code remotely');
  await screen(page, 'import-warning');
});

test('the timeline leaves out what has expired, if asked to', async (t) => {
  const context = await newRing(t);
  await selfSigned(context, 'Old builds', { from: '2020-01-01', until: '2021-01-01' });
  await selfSigned(context, 'Example Root');
  const { page, dialog, goTo } = await launchUnlocked(t, context);
  await goTo('Certificates');
  await press(page, 'Expiry timeline');
  await expect(dialog.getByRole('listitem')).toHaveText([/Old builds/, /Example Root/]);
  await dialog.getByLabel('Include what has expired').uncheck();
  await expect(dialog.getByRole('listitem')).toHaveText([/Example Root/]);
  await dialog.getByLabel('Ending within').fill('30d');
  await expect(dialog).toContainText('Nothing ends by then');
});

test('a user publishes a certificate for a .bit name, and rehydrates it from the value', async (t) => {
  const context = await newRing(t);
  const { page, dialog, pick, goTo, willSave, paste } = await launchUnlocked(t, context);
  await goTo('Certificates');
  await pick('New', 'Certificate for a .bit name');
  await dialog.getByLabel('Domain').fill('www.example.bit');
  await screen(page, 'namecoin-create');
  await press(dialog, 'Create');
  await approve(page);

  const present = dialog.getByLabel("The name's present value");
  await present.fill(JSON.stringify({ info: 'x'.repeat(300) }));
  await expect(dialog).toContainText('too long to publish');
  await present.fill('{"map": {"www": {"ip": "192.0.2.1"}}}');
  const shown = dialog.getByRole('region', { name: 'Name value' });
  await expect(shown).toContainText('192.0.2.1');
  const value = await shown.textContent();
  await expect(dialog.getByRole('meter')).toHaveAttribute('aria-valuenow', String(value.length));
  await screen(page, 'namecoin-value');

  const certificate = await willSave('server.pem');
  await press(dialog, 'Save the certificate…');
  await press(dialog, 'Save…');
  await expect(page.getByText('Saved server.pem')).toBeVisible();
  const key = await willSave('server.key');
  await press(dialog, 'Save the key…');
  await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
  await dialog.getByLabel('Leave the file without a passphrase').check();
  await press(dialog, 'Save…');
  await expect(page.getByText('Saved server.key')).toBeVisible();
  assert.equal(
    openssl('pkey', '-in', key, '-pubout'),
    openssl('x509', '-in', certificate, '-noout', '-pubkey'),
  );
  await press(dialog, 'Done');

  await paste(value);
  await dialog.getByLabel('Domain').fill('www.other.bit');
  await expect(dialog).toContainText('does not verify');
  await dialog.getByLabel('Domain').fill('www.example.bit');
  await expect(dialog).toContainText('The signature verifies for www.example.bit');
  await dialog.getByLabel('Port').fill('8443');
  await expect(dialog).toContainText('no tls item for www.example.bit on port 8443');
  await dialog.getByLabel('Port').fill('443');
  await expect(dialog).toContainText('The signature verifies for www.example.bit');
  await screen(page, 'namecoin-rehydrate');
  const rehydrated = await willSave('rehydrated.pem');
  await press(dialog, 'Save…');
  await expect(page.getByText('Saved rehydrated.pem')).toBeVisible();
  assert.deepEqual(readFileSync(rehydrated), readFileSync(certificate));
});
