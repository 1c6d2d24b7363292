import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { encodeCertificate } from '../../app/features/noise/format/certificate.ts';
import { expect, launchUnlocked, needsDesktop, press, screen } from '../support/desktop.ts';
import { NO_KEYCHAIN } from '../support/keychain.ts';
import {
  KEY_FILE,
  looseSigner,
  noiseFixture,
  noisePath,
  ringWithIdentity,
  vector,
} from '../support/noise.ts';
import { scratchFile } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

async function open(t, ring) {
  const desktop = await launchUnlocked(t, ring, { env: NO_KEYCHAIN });
  const named = (name) => desktop.page.getByRole('dialog', { name });
  return { ...desktop, named, approval: named('Approval') };
}

async function createIdentity({ page, pick, dialog }, name, id, role) {
  await pick('New', 'Noise identity…');
  await dialog.getByLabel('Name', { exact: true }).fill(name);
  await dialog.getByLabel('Id', { exact: true }).fill(id);
  await dialog.getByLabel('Role').fill(role);
  await screen(page, 'noise-new');
  await press(dialog, 'Create');
  await expect(page.getByText('Nobody has signed it yet.')).toBeVisible();
}

async function save({ willSave, page }, dialog, name) {
  const path = await willSave(name);
  await press(dialog, 'Save…');
  await expect(page.getByText(/^Saved /).last()).toBeVisible();
  return path;
}

test(
  'two rings create, prove possession, sign, return, review, merge, trim and verify',
  needsDesktop,
  async (t) => {
    const [signerRing, subjectRing] = [await newRing(t), await newRing(t)];
    const [signer, subject] = [await open(t, signerRing), await open(t, subjectRing)];
    await createIdentity(signer, 'Example CA', 'ca@example.org', 'ca');
    await createIdentity(subject, 'Chat server', 'chat@example.org', 'chat-server');

    await press(subject.page, 'Self-sign…');
    await press(subject.dialog, 'Sign…');
    await press(subject.approval, 'Approve');
    await press(subject.named('Signed'), 'Done');
    await expect(subject.page.getByText('self-signed', { exact: true })).toBeVisible();
    await press(subject.page, 'Share…');
    await subject.dialog.getByLabel('Chat server').uncheck();
    await press(subject.dialog, 'Copy');
    await expect(subject.page.getByText(/^Copied 1 certificate/)).toBeVisible();
    const request = await subject.clipboard();
    await press(subject.dialog, 'Cancel');

    await signer.paste(request);
    await press(signer.dialog, 'Sign…');
    await expect(signer.dialog).toContainText('0 of 3 keys proven');
    await press(signer.dialog, 'Ask for proof…');
    const challenge = await save(signer, signer.named('Ask for proof'), 'challenge.txt');
    await screen(signer.page, 'noise-challenge');

    await subject.drop(challenge);
    await expect(subject.named('Prove that these keys are yours')).toBeVisible();
    await screen(subject.page, 'noise-prove');
    await press(subject.dialog, 'Prove…');
    await press(subject.approval, 'Approve');
    await press(subject.named('Your proof is ready'), 'Copy');
    await expect(subject.dialog).toContainText('Copied.');
    await screen(subject.page, 'noise-proof');
    await press(subject.dialog, 'Done');

    await press(signer.dialog, 'Paste');
    await expect(signer.dialog).toContainText('pasted text');
    await press(signer.dialog, 'Check the proof');
    await expect(signer.dialog).toContainText('3 of 3 keys proven');
    const { identities } = await subjectRing.cli.json(['noise', 'show', '-'], { input: request });
    const fingerprint = signer.dialog.getByLabel('Fingerprint that they gave you');
    await fingerprint.fill('00:'.repeat(16));
    await press(signer.dialog, 'Sign…');
    await expect(signer.dialog.getByRole('alert')).toContainText('matches no key');
    await fingerprint.fill(identities[0].keys[0].fingerprint);
    await signer.dialog.getByLabel('Valid until').fill('03/04/2040');
    await press(signer.dialog, 'Sign…');
    await expect(signer.dialog.getByRole('alert')).toContainText('two different days');
    await signer.dialog.getByLabel('Valid until').fill('3 April 2040');
    await signer.dialog.getByLabel('Meta').fill('Checked=by phone');
    await screen(signer.page, 'noise-sign');
    await press(signer.dialog, 'Sign…');
    await expect(signer.approval).toContainText('proven, fingerprint matches');
    await expect(signer.approval).not.toContainText('not proven');
    await expect(signer.approval.getByRole('button', { name: 'Approve' })).toBeEnabled();
    await screen(signer.page, 'noise-approval');
    await press(signer.approval, 'Approve');
    const signed = await save(signer, signer.named('Signed'), 'signed.cert');
    await screen(signer.page, 'noise-signed');
    await press(signer.dialog, 'Done');

    await subject.drop(signed);
    await press(subject.dialog, 'Review signatures…');
    await expect(subject.dialog).toContainText('It has a nonce');
    await expect(subject.dialog).toContainText('The signer added "Checked"');
    await subject.dialog.getByLabel('Accept this signature').check();
    await screen(subject.page, 'noise-review');
    await press(subject.dialog, 'Add to the certificate');

    const signature = subject.page.getByRole('listitem', { name: /Signature by (Example|Our) CA/ });
    await expect(signature).toContainText('claimed');
    await press(signature, 'Trust…');
    await subject.dialog.getByLabel('Your name for them').fill('Our CA');
    await screen(subject.page, 'noise-trust');
    await press(subject.dialog, 'Trust');
    await expect(signature.getByRole('list', { name: 'Path of trust' })).toContainText('Our CA');
    await screen(subject.page, 'noise-certificate');

    await press(subject.page, 'Share…');
    await subject.dialog.getByLabel('Chat server').uncheck();
    await screen(subject.page, 'noise-share');
    const trimmed = await save(subject, subject.dialog, 'trimmed.cert');
    assert.deepEqual(readFileSync(trimmed), readFileSync(signed));
    await signer.drop(trimmed);
    await press(signer.dialog, 'Verify…');
    await expect(signer.dialog).toContainText('Someone whom you trust vouches for Chat server');

    await press(signature, 'Remove this signature');
    await press(subject.dialog, 'Remove');
    await expect(signature).toHaveCount(0);
    await expect(subject.page.getByText('self-signed', { exact: true })).toBeVisible();
  },
);

test(
  'a chain shows its path of trust, and hostile names are spelled out',
  needsDesktop,
  async (t) => {
    const ring = await ringWithIdentity(t, 'Example CA');
    const { page, dialog, named, approval, drop, goTo, pick, willOpen } = await open(t, ring);
    await drop(noisePath('chain.chain'));
    await press(dialog, 'Verify…');
    await expect(dialog).toContainText('Nobody whom you trust');
    await press(dialog.getByRole('list', { name: 'Signatures on Harbour Issuer' }), 'Trust…');
    await dialog.getByLabel('They may introduce other signers').check();
    await press(dialog, 'Trust');
    await expect(dialog.getByRole('list', { name: 'Path of trust' }).first()).toHaveText(
      /Harbour Root.*Harbour Issuer.*Bruno/,
    );
    await dialog.getByText('whom you trust').scrollIntoViewIfNeeded();
    await screen(page, 'noise-verify');
    await press(dialog, 'Done');

    const hostile = scratchFile(
      'hostile.cert',
      encodeCertificate(looseSigner('Root\u202e\x07').certificate),
    );
    await goTo('Certificates');
    await willOpen(hostile, noisePath('cert-anonymous.cert'));
    await pick('New', 'Sign Noise certificates…');
    await expect(dialog).toContainText('Root⟨U+202E⟩⟨U+0007⟩');
    await press(dialog, 'Sign…');
    await expect(approval).toContainText('hidden characters');
    await press(approval, 'Deny');
    await expect(approval).toContainText('Anonymous');
    await press(approval, 'Approve once');
    await expect(named('Signed')).toContainText('was not signed');
    await press(dialog, 'Done');

    await goTo('Settings');
    const trusted = page.getByRole('region', { name: 'Trusted Noise signers' });
    await press(trusted, 'Remove…');
    await press(dialog, 'Stop trusting');
    await expect(trusted).toContainText('Only your own identities.');
  },
);

test(
  'a key file gets a new passphrase, is imported, and is written again',
  needsDesktop,
  async (t) => {
    const ring = await newRing(t);
    const desktop = await open(t, ring);
    const { page, dialog, drop, pick } = desktop;
    const file = scratchFile('identity.key', noiseFixture(KEY_FILE));
    async function openWith(passphrase) {
      await drop(file);
      await dialog.getByLabel('Passphrase of the file').fill(passphrase);
      await screen(page, 'file-passphrase');
      await press(dialog, 'Open');
    }

    await openWith(vector(KEY_FILE).passphrase);
    await press(dialog, 'Passphrase…');
    await dialog.getByLabel('Its passphrase now').fill(vector(KEY_FILE).passphrase);
    await dialog.getByLabel('New passphrase for the file').fill('a longer passphrase');
    await dialog.getByLabel('The same again').fill('a longer passphrase');
    await dialog.getByLabel('Rounds').fill('20,000');
    await screen(page, 'noise-key-file');
    await press(dialog, 'Change the passphrase');
    await expect(page.getByText('Changed the passphrase')).toBeVisible();
    await openWith('a longer passphrase');
    await expect(dialog).toContainText('X448 private key');
    await press(dialog, 'Import');

    await pick('Actions', 'Write a Noise key file…');
    await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
    await dialog.getByLabel('Leave the file without a passphrase').check();
    await dialog.getByLabel('Cipher and hash').selectOption('AESGCM_SHA256_PBKDF2');
    await screen(page, 'noise-export');
    const { protection, identities } = await ring.cli.json([
      'noise',
      'show',
      await save(desktop, dialog, 'again.key'),
    ]);
    assert.deepEqual(
      [protection.algorithm, identities[0].name],
      ['AESGCM_SHA256_PBKDF2', 'Alma Reyes'],
    );
  },
);
