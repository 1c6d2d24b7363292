import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { createPairing } from '../../app/features/signing/operations/index.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { expect, launch, launchUnlocked, screen } from '../support/desktop.ts';
import { importIdentity, makeIdentity } from '../support/identities.ts';
import { toolBytes } from '../support/programs.ts';
import { eventually, fixture, scratchFile } from '../support/project.ts';
import { auditOf, newRing, PASSPHRASE } from '../support/rings.ts';
import { fileRequest, startInitiator, testRelay } from '../support/sessions.ts';

async function setUp(t) {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'p384');
  const { url } = await testRelay(t, { motd: 'Maintenance on Friday' });
  const pairing = await createPairing(context, { name: 'release-ci', key: row.id, relay: url });
  const desktop = await launchUnlocked(t, context);

  async function join(work?) {
    const initiator = await startInitiator(t, url, pairing, work);
    await desktop.paste(initiator.join);
    await expect(desktop.dialog).toContainText('Sign as');
    await desktop.dialog.getByRole('button', { name: 'Connect' }).click();
    return initiator;
  }
  const signatures = () => auditOf(context).filter(({ messageSha256 }) => messageSha256).length;
  return { ...desktop, context, join, signatures, pairing, url };
}

test('a disguised certificate is warned of, Approve is inert at first, and Enter denies', async (t) => {
  const { page, join, approvalWindow, signatures } = await setUp(t);
  const { toBeSigned } = readCertificate(fixture('keyfiles/certificate-der.cer'));
  const initiator = await join(
    async (signer) => (await signer.sign(fileRequest()), signer.sign(toBeSigned.encoded)),
  );
  const approval = await approvalWindow();
  await expect(approval.getByRole('button', { name: 'Approve once' })).toBeEnabled();

  // A second click, the moment that the next request has taken the first one's place.
  const wasInert = await approval.evaluate(async () => {
    const approve = () =>
      [...document.querySelectorAll('button')].find((button) =>
        button.textContent.includes('Approve once'),
      );
    const replaced = new Promise((resolve) => {
      const watch = new MutationObserver(
        () =>
          document.body.textContent.includes('Sign a certificate?') && resolve(approve().disabled),
      );
      watch.observe(document.body, { childList: true, subtree: true });
    });
    approve().click();
    return replaced;
  });
  assert.equal(wasInert, true);

  await expect(approval.getByRole('alert')).toContainText(
    'These bytes are a certificate, not code',
  );
  await expect(approval.getByRole('button', { name: 'Approve this session' })).toHaveCount(0);
  await approval.getByText('Exact bytes').click();
  await expect(approval.getByRole('button', { name: 'Make this a rule' })).toHaveCount(0);
  await screen(approval, 'approval-disguised');
  await expect(page.getByText('Maintenance on Friday')).toBeVisible();
  await approval.reload();
  await expect(approval.getByRole('button', { name: 'Deny' })).toBeFocused();
  await approval.keyboard.press('Enter');

  assert.match((await initiator.outcome).message, /refused/);
  await expect(page.getByRole('alert')).toContainText('key holder denied');
  assert.equal(signatures(), 1);
});

test('a standing approval is visible and can be withdrawn, and a request finds a closed main window', async (t) => {
  const { app, page, goTo, join, approvalWindow, signatures } = await setUp(t);
  let goOn;
  const initiator = await join(async (signer) => {
    for (const content of 'ab') await signer.sign(fileRequest(content));
    await new Promise((resolve) => (goOn = resolve));
    return signer.sign(fileRequest('c'));
  });

  await goTo('Approvals');
  await page.getByRole('button', { name: 'Approve this session' }).click();
  await screen(page, 'approvals');
  await page.getByRole('button', { name: 'Approve these' }).click();
  await expect(page.getByRole('region', { name: 'Standing approvals' })).toContainText(
    '98 requests',
  );
  await screen(page, 'standing-approval');
  await page.getByRole('button', { name: 'Withdraw' }).click();
  await expect(page.getByText('Standing approvals')).toBeHidden();

  await app.evaluate(({ BrowserWindow }) =>
    BrowserWindow.getAllWindows().forEach((window) => window.close()),
  );
  await eventually(() => app.windows().length === 0 && goOn);
  goOn();
  await (await approvalWindow()).getByRole('button', { name: 'Approve once' }).click();
  assert.ok((await initiator.outcome) instanceof Uint8Array);
  assert.equal(signatures(), 3);
});

test('locking refuses what waits, and the approval window offers to unlock', async (t) => {
  const { page, join, approvalWindow, menu, signatures, context } = await setUp(t);
  const initiator = await join();
  const approval = await approvalWindow();
  await expect(approval.getByRole('heading')).toHaveText('Sign a file?');
  await menu('lock');

  await expect(approval.getByText('nothing was signed')).toBeVisible();
  await screen(approval, 'approval-locked');
  await screen(page, 'locked');
  assert.ok((await initiator.outcome) instanceof Error);
  assert.deepEqual([signatures(), auditOf(context).at(-1).reason], [0, 'The key ring was locked.']);
  await approval.getByLabel('Passphrase').fill(PASSPHRASE);
  await approval.getByRole('button', { name: 'Unlock' }).click();
  await expect(page.getByRole('navigation')).toBeVisible();
});

test('the window asks a key holder for a signature', async (t) => {
  const { page, dialog, goTo, willOpen, willSave, pairing, url, context } = await setUp(t);
  await goTo('Services');
  await willOpen(scratchFile('release.zip', 'the release'));
  const signature = await willSave('release.zip.p7s');
  await page.getByRole('button', { name: 'Ask for a signature' }).click();
  await dialog.getByLabel('File to be signed').click();
  await dialog.getByLabel('Shared secret').fill(pairing.secret);
  await dialog.getByLabel('Relay', { exact: true }).fill(url);
  await screen(page, 'request');
  await dialog.getByRole('button', { name: 'Ask' }).click();

  await context.cli.ok([
    'remote',
    'sign',
    await dialog.getByRole('region', { name: 'Join string' }).innerText(),
    '--yes',
  ]);
  await expect(page.getByText('signed by Test p384')).toBeVisible();
  assert.ok(existsSync(signature));
});

test('first run, import and approval work by keyboard alone', async (t) => {
  const { page, dialog, approvalWindow, willOpen } = await launch(t);
  const { certificate, bundle } = makeIdentity('rsa');
  const { url } = await testRelay(t);

  /** Presses Tab until the focus is on `target`, and then Enter. */
  async function activate(window, target) {
    await expect(target).toBeEnabled();
    for (
      let presses = 0;
      !(await target.evaluate((element) => element === document.activeElement));
      presses++
    ) {
      assert.ok(presses < 40, 'Tab never reached it');
      await window.keyboard.press('Tab');
    }
    await window.keyboard.press('Enter');
  }

  await expect(page.getByLabel('Choose a passphrase')).toBeFocused();
  await page.keyboard.type(PASSPHRASE);
  await page.keyboard.press('Tab');
  await page.keyboard.type(`${PASSPHRASE}\n`);
  await willOpen(bundle);
  await activate(page, page.getByRole('button', { name: 'Import an identity' }));
  await activate(page, dialog.getByRole('button', { name: 'Import' }));
  await expect(dialog).toBeHidden();

  const spki = readCertificate(
    toolBytes('openssl', ['x509', '-in', certificate, '-outform', 'DER']),
  ).spki;
  const initiator = await startInitiator(t, url, { spki });
  await activate(page, page.getByRole('button', { name: 'Approvals' }));
  await activate(page, page.getByRole('button', { name: 'Join a signing session' }));
  await expect(dialog.getByLabel('Join string')).toBeFocused();
  await page.keyboard.insertText(initiator.join);
  await activate(page, dialog.getByRole('button', { name: 'Continue' }));
  await expect(dialog).toContainText('The join string chose this relay');
  await screen(page, 'join-unknown-relay');
  await activate(page, dialog.getByRole('button', { name: 'Connect' }));

  const approval = await approvalWindow();
  await activate(approval, approval.getByRole('button', { name: 'Approve once' }));
  assert.ok((await initiator.outcome) instanceof Uint8Array);
});

test('the demo asks in the window and verifies the signature', async (t) => {
  const path = scratchFile('untouched.db');
  const { dialog, approvalWindow } = await launch(t, path, { args: ['--demo'] });
  const approval = await approvalWindow();
  await expect(approval.getByText(/New since 4\.7\.0: Example Helper may/)).toBeVisible();
  await approval.getByRole('button', { name: 'Approve this release' }).click();
  await expect(dialog).toContainText('Signature verified');
  assert.equal(existsSync(path), false);
});
