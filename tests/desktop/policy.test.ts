import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { signKeynoteCredential } from '../../app/features/policy/operations/index.ts';
import { expect, launchUnlocked, screen } from '../support/desktop.ts';
import { importIdentity } from '../support/identities.ts';
import { policyRing } from '../support/policy.ts';
import { scratchFile } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

async function openPolicy(t, ring) {
  const desktop = await launchUnlocked(t, ring);
  await desktop.goTo('Policy');
  const { page, dialog } = desktop;
  return {
    ...desktop,
    press: (name) => page.getByRole('button', { name }).click(),
    field: (label) => dialog.getByLabel(label, { exact: true }),
    async confirm(verb) {
      await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
      await dialog.getByRole('button', { name: verb, exact: true }).click();
      await expect(page.getByLabel('Key ring passphrase')).toHaveCount(0);
    },
  };
}

test('a delegated credential changes a decision, and the explanation names it', async (t) => {
  const [ring, manager] = [await policyRing(t), await newRing(t)];
  const { certificate } = await importIdentity(manager, 'rsa', { subject: '/CN=Release manager' });
  await importFile(ring, { file: certificate });
  const out = scratchFile('grant.kn');
  const form = { who: 'pairing:ci', content: 'apple-code', perDay: 20, until: '30d' };
  await signKeynoteCredential(manager, { signer: 'Release manager', form, out });

  const { page, dialog, press, field, confirm, drop, goTo } = await openPolicy(t, ring);
  await expect(page.getByText('You are asked about everything')).toBeVisible();
  await screen(page, 'policy-empty');
  await press('New rule…');
  await field('Name').fill('Managers');
  await field('Who').selectOption('holder:');
  await field('Certificate').selectOption(
    await dialog.getByRole('option', { name: /^Release manager/ }).getAttribute('value'),
  );
  await confirm('Save');

  async function expectDecision(pattern, picture?) {
    await press('Test a request…');
    await field('Who').selectOption('pairing:');
    await expect(dialog.getByRole('region', { name: 'Decision' })).toContainText(pattern);
    if (picture) await screen(page, picture);
    await press('Done');
  }
  await expectDecision(/Nothing allows this request/);

  await drop(out);
  await expect(dialog).toContainText('Grant to pairing:ci');
  await dialog.getByRole('button', { name: 'Import' }).click();
  await expect(page.getByRole('region', { name: 'In your policy' })).toContainText('Not accepted');
  await screen(page, 'policy-credential');
  await goTo('Policy');
  await expectDecision(
    /so you are asked.*does not count until you accept it/s,
    'policy-tester-ask',
  );
  assert.equal(await ring.request(), 'ask');

  await press('Accept…');
  await screen(page, 'policy-accept');
  await confirm('Accept');
  await expectDecision(
    'Allowed without asking by Rule "Managers", through the credential "Grant to pairing:ci"',
    'policy-tester',
  );
  assert.equal(await ring.request(), 'allow');
  await screen(page, 'policy');

  await press('Withdraw…');
  await confirm('Withdraw');
  assert.equal(await ring.request(), 'ask');
});

test('a rule is written with the form, tried on past requests, and edited as text', async (t) => {
  const ring = await policyRing(t);
  for (let count = 0; count < 3; count++) await ring.request();
  const { page, dialog, press, field, confirm, pick, drop, willOpen } = await openPolicy(t, ring);

  await press('New rule…');
  await field('Name').fill('Release builds');
  await field('Who').selectOption('pairing:');
  await field('With').selectOption({ label: 'Release key' });
  await field('At most, a day').fill('2');
  await expect(dialog).toContainText('Of the last 3 requests, it would have changed 2');
  await field('Until').fill('03/04/2099');
  await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
  await press('Save');
  await expect(dialog.getByRole('alert')).toContainText('two different days');
  await field('Until').fill('31 March 2099');
  await confirm('Save');

  await press('Edit…');
  for (const day of ['Mon', 'Tue', 'Wed', 'Thu', 'Fri']) await field(day).check();
  await field('At most, a day').fill('200');
  await expect(dialog).toContainText(
    'ci may sign macOS code with Release key, on weekdays, at most 200 times a day, until 2099-03-31.',
  );
  await screen(page, 'policy-form');

  await press('Edit as text');
  const text = await field('KeyNote text').inputValue();
  await field('KeyNote text').fill(text.replace('content ==', 'content ='));
  await expect(dialog).toContainText(/Line \d, column 16: .*To compare/);
  await expect(dialog.locator('.mistake')).toHaveText('=');
  await screen(page, 'policy-editor');
  await field('KeyNote text').fill(text.replace(/weekday ~= \S+/, 'true'));
  await confirm('Save');
  assert.equal(await ring.request(), 'allow');

  const freeze = '\ufeffAuthorizer: "POLICY"\r\nConditions: content != "" -> "deny";\r\n';
  await drop(scratchFile('freeze.kn', Buffer.from(freeze, 'utf16le')));
  await field('Name').fill('Freeze');
  await confirm('Save');
  assert.equal(await ring.request(), 'deny');
  await page.getByRole('group', { name: 'Freeze' }).getByRole('button', { name: 'More' }).click();
  await page.getByRole('menuitem', { name: 'Turn off…' }).click();
  await confirm('Turn off');
  assert.equal(await ring.request(), 'allow');

  await pick('Files', 'Query KeyNote files…');
  await willOpen(
    scratchFile('policy.kn', 'Authorizer: "POLICY"\nLicensees: "ben"\n'),
    scratchFile('deputy.kn', 'Authorizer: "ben"\nLicensees: "ana"\n'),
  );
  await field('Trusted assertions').click();
  await expect(dialog).toContainText('policy.kn');
  await field('Requesters, one a line').fill('ana');
  await dialog.getByRole('button', { name: 'Query' }).click();
  await expect(dialog).toContainText('The answer is allow.');
  await screen(page, 'policy-query');
});

test('a credential is written, signed and exported, and its approval becomes a rule', async (t) => {
  const ring = await policyRing(t);
  await importIdentity(ring, 'rsa', { subject: '/CN=Release manager' });
  const { page, dialog, press, field, confirm, pick, willOpen, willSave } = await openPolicy(
    t,
    ring,
  );

  async function write(pairing) {
    await press('Write one…');
    await field('Who').selectOption('pairing:');
    await field('Pairing').fill(pairing);
    await screen(page, 'policy-write-credential');
    await press('Sign…');
  }
  await write('nightly');
  const approval = page.getByRole('dialog', { name: 'Approval' });
  await expect(approval).toContainText('Sign a KeyNote credential?');
  await screen(page, 'policy-sign-credential');
  await press('Make this a rule…');
  await expect(dialog).toContainText('The owner may sign KeyNote credentials with Release manager');
  await confirm('Save');
  await approval.getByRole('button', { name: 'Approve', exact: true }).click();
  await expect(page.getByRole('dialog')).toHaveCount(0);

  await write('weekly');
  const row = page.getByRole('group', { name: 'Grant to pairing:weekly' });
  const file = await willSave('credential.kn');
  await row.getByRole('button', { name: 'More' }).click();
  await page.getByRole('menuitem', { name: 'Export…' }).click();
  await expect(page.getByText('Exported the credential.')).toBeVisible();
  await ring.cli.ok(['keynote', 'verify', file]);

  const sound = readFileSync(file, 'utf8');
  const forged = sound.replaceAll('weekly', 'hourly');
  await pick('Files', 'Verify KeyNote signatures…');
  await willOpen(scratchFile('grants.kn', [forged, sound, forged].join('\n\n')));
  await field('Signed credentials').click();
  await expect(dialog.getByRole('alert')).toContainText('2 assertions of 3 failed');
  await expect(dialog.getByRole('listitem')).toHaveText([
    /Invalid/,
    /Invalid/,
    /by Release manager/,
  ]);
  await screen(page, 'policy-verify');
});

test('a request in the log is made into a rule, and decided again', async (t) => {
  const ring = await policyRing(t);
  await ring.request();
  const { page, dialog, press, confirm, goTo } = await openPolicy(t, ring);
  await goTo('Activity');
  const entry = page.getByRole('group', { name: 'Entries' }).getByText(/^ci · Release key/);
  await entry.click();
  await press('Make this a rule…');
  await expect(dialog).toContainText('ci may sign macOS code with Release key');
  await confirm('Save');
  await press('Test the policy…');
  await expect(dialog.getByRole('region', { name: 'Decision' })).toContainText(
    'Allowed without asking',
  );
  assert.equal(await ring.request(), 'allow');
});
