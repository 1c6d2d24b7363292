import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as ndn from '../../app/features/ndn/operations/index.ts';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { startMailServer } from '../support/ndn.ts';
import { newRing } from '../support/rings.ts';

const caRow = ({ page }, name) =>
  page
    .getByRole('region', { name: 'NDN certificate authorities' })
    .getByRole('group', { name, exact: true });

async function startCa(desktop, name) {
  await press(caRow(desktop, name), 'Start…');
  await desktop.dialog.getByLabel('Address').fill('tcp://127.0.0.1:0');
  await screen(desktop.page, 'ndn-start');
  await press(desktop.dialog, 'Start');
  return desktop.page.getByRole('region', { name: `Address of ${name}` }).innerText();
}

async function findCa({ page, dialog }, ca, address) {
  await press(page, 'Request a certificate…');
  await dialog.getByLabel('Name of the CA').fill(ca);
  await dialog.getByLabel('Address of a forwarder').fill(address);
  await press(dialog, 'Continue');
}

async function approve({ page, goTo }) {
  await goTo('Approvals');
  await press(page, 'Approve');
}

async function enterPin({ page, dialog }, operator, name) {
  await dialog
    .getByLabel('PIN', { exact: true })
    .fill(await operator.page.getByLabel(`PIN for ${name}`).innerText());
  await press(dialog, 'Send');
  await expect(page.getByText(`certified ${name}.`)).toBeVisible();
}

test('two rings go from a new CA through a PIN and a renewal to a sub-CA', async (t) => {
  const rings = await Promise.all([newRing(t), newRing(t)]);
  const [root, team] = await Promise.all(rings.map((ring) => launchUnlocked(t, ring)));

  await root.goTo('Services');
  await press(root.page, 'Set up a CA…');
  await root.dialog.getByLabel('Name', { exact: true }).fill('/example');
  await screen(root.page, 'ndn-set-up');
  await press(root.dialog, 'Set up');
  await press(root.page.getByRole('dialog', { name: 'Approval' }), 'Approve');
  const address = await startCa(root, '/example');
  await root.page.getByText('Give requesters this fingerprint').scrollIntoViewIfNeeded();
  await screen(root.page, 'ndn-ca');

  await team.goTo('Services');
  await findCa(team, '/example', address);
  await expect(team.dialog.getByRole('button', { name: 'Continue' })).toBeDisabled();
  await screen(team.page, 'ndn-fingerprint');
  await team.dialog.getByLabel('The operator gave me this fingerprint').check();
  await press(team.dialog, 'Continue');
  await press(team.dialog, 'Suggest a name');
  await expect(team.dialog.getByLabel('Name to certify')).toHaveValue(/^\/example\/\w{16}$/);
  await team.dialog.getByLabel('Name to certify').fill('/example/lab');
  await screen(team.page, 'ndn-request');
  await press(team.dialog, 'Request');

  await root.goTo('Approvals');
  await expect(root.page.getByText('Issue an NDN certificate')).toBeVisible();
  await expect(root.page.getByLabel('PIN for /example/lab')).toHaveCount(0);
  await screen(root.page, 'ndn-approval');
  await approve(root);
  await expect(root.page.getByLabel('PIN for /example/lab')).toHaveText(/^\d{6}$/);
  await screen(root.page, 'ndn-pin');

  await team.dialog.getByLabel('PIN', { exact: true }).fill('wrong');
  await press(team.dialog, 'Send');
  await expect(team.dialog).toContainText('That PIN is wrong.');
  await expect(team.dialog).toContainText('2 tries and');
  await screen(team.page, 'ndn-enter-pin');
  await press(team.dialog, 'Cancel');
  await press(team.page, 'Enter the PIN…');
  await enterPin(team, root, '/example/lab');

  await press(team.page, 'Renew');
  await press(team.page.getByRole('dialog', { name: 'Approval' }), 'Approve');
  await root.page.getByText('Renewal, proved by the holder of /example/lab').waitFor();
  await screen(team.page, 'ndn-renewing');
  await approve(root);
  await expect(team.page.getByRole('dialog')).toHaveCount(0);
  assert.deepEqual(
    (await ndn.listNdnIssued(rings[0], {})).map(({ challenge }) => challenge),
    ['possession', 'pin'],
  );

  await press(team.page, 'Set up a CA…');
  await team.dialog.getByLabel('Name', { exact: true }).fill('/example/lab');
  await press(team.dialog, 'Set up');
  await expect(caRow(team, '/example/lab')).toContainText('Sub-CA of /example');
  const subAddress = await startCa(team, '/example/lab');
  await team.page.getByRole('button', { name: 'Renew', exact: true }).scrollIntoViewIfNeeded();
  await screen(team.page, 'ndn-sub-ca');

  await root.goTo('Services');
  await findCa(root, '/example/lab', subAddress);
  await expect(root.dialog).toContainText('The trust anchor /example vouches for this CA.');
  await root.dialog.getByLabel('Name to certify').fill('/example/lab/printer');
  await press(root.dialog, 'Request');
  await approve(team);
  await enterPin(root, team, '/example/lab/printer');

  await root.goTo('Certificates');
  await root.page.getByRole('option', { name: /printer/ }).click();
  await expect(
    root.page.getByRole('list', { name: 'Chain of certificates' }).getByRole('listitem'),
  ).toHaveCount(3);
  await screen(root.page, 'ndn-certificate');

  await root.goTo('Services');
  await press(caRow(root, '/example'), 'Issued…');
  await root.dialog.getByRole('button', { name: 'Revoke…' }).first().click();
  await screen(root.page, 'ndn-revoke');
  await press(root.dialog, 'Revoke');
  await expect(root.dialog.getByText('Revoked', { exact: true })).toHaveCount(2);
  await screen(root.page, 'ndn-issued');

  await team.goTo('Services');
  await press(team.page, 'Renew');
  await expect(team.dialog.getByRole('alert')).toContainText('was revoked');
  await screen(team.page, 'ndn-renewal-refused');
});

test("a CA's settings, mail server and redirects are set in the window", async (t) => {
  const [ring, mail] = await Promise.all([newRing(t), startMailServer(t)]);
  await ndn.createNdnCa(ring, { name: '/example' });
  await ndn.selfSignNdnCertificate(ring, { name: '/campus' });
  const { page, dialog, goTo, pick } = await launchUnlocked(t, ring);
  await goTo('Services');

  await pick('Change', 'Settings…');
  await dialog.getByLabel('A code by email').check();
  await dialog.getByLabel('Ask requesters for').fill('email, group');
  await press(dialog, 'Add a rule');
  await dialog.getByLabel('Naming rule 1').selectOption('hash');
  await dialog.getByLabel('Answers for rule 1').fill('email');
  await press(dialog, 'Add a rule');
  await screen(page, 'ndn-settings');
  await press(dialog, 'Save');

  await pick('Change', 'Mail…');
  const { host, port, user, password, from } = mail.settings;
  await dialog.getByLabel('Encryption').selectOption({ label: 'None, on this computer' });
  const fields = {
    'SMTP server': host,
    Port: port,
    User: user,
    Password: password,
    'Send from': from,
    'Send a test message to': 'a@example.org',
  };
  for (const [label, value] of Object.entries(fields))
    await dialog.getByLabel(label, { exact: true }).fill(`${value}`);
  await screen(page, 'ndn-mail');
  await press(dialog, 'Save');
  await expect(page.getByText('took the test message')).toBeVisible();

  await pick('Change', 'Redirects…');
  await dialog.getByLabel('Send', { exact: true }).selectOption({ index: 1 });
  await dialog.getByLabel('Domain').fill('campus.example');
  await dialog.getByLabel('To the CA that runs with').selectOption({ index: 1 });
  await screen(page, 'ndn-redirect');
  await press(dialog, 'Add');
  await expect(page.getByRole('dialog')).toHaveCount(0);

  const [{ settings }] = await ndn.listNdnCas(ring, {});
  assert.deepEqual(
    [settings.challenges, settings.redirects[0].value],
    [['pin', 'email', 'possession'], 'campus.example'],
  );
  assert.deepEqual(settings.naming, [
    { type: 'hash', parameters: ['email'] },
    { type: 'param', parameters: ['email', 'group'] },
  ]);
  await goTo('Settings');
  await expect(
    page.getByRole('region', { name: 'NDN trust anchors' }).getByRole('group'),
  ).toHaveText([/^\s*\/example/]);
  await page.getByRole('button', { name: 'Stop trusting' }).scrollIntoViewIfNeeded();
  await screen(page, 'ndn-anchors');
});

test('the certificate that is chosen is the one shown in the possession challenge', async (t) => {
  const ring = await newRing(t);
  await ndn.createNdnCa(ring, { name: '/example' });
  await ndn.selfSignNdnCertificate(ring, { name: '/campus' });
  const desktop = await launchUnlocked(t, ring);
  const { page, dialog, goTo } = desktop;
  await goTo('Services');
  await findCa(desktop, '/example', await startCa(desktop, '/example'));
  await dialog.getByLabel('Name to certify').fill('/example/lab');
  await dialog.getByLabel('Prove it with').selectOption('possession');
  await dialog.getByLabel('Certificate to show').selectOption({ label: '/campus, from /campus' });
  await screen(page, 'ndn-request-possession');
  await press(dialog, 'Request');
  // Left to itself, the ring would have found no certificate to show, and asked nothing of the CA.
  await expect(dialog.getByRole('alert')).toContainText('not from this CA');
});
