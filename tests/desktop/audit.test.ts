import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { BUILD_MACHINE, fill, signThroughGate, tamper } from '../support/audit.ts';
import { expect, launchUnlocked, screen } from '../support/desktop.ts';
import { importIdentity } from '../support/identities.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';

async function setUp(t) {
  const context = await newRing(t);
  const identity = await importIdentity(context, 'p256', { subject: '/CN=Release key' });
  return { context, identity };
}

test('the log is searched, filtered, paged and exported', async (t) => {
  const { context, identity } = await setUp(t);
  const key = { label: 'Release key', spkiSha256: identity.row.spkiSha256 };
  const refusal = { decision: 'denied', reason: 'Rule "No weekends" forbids this request.' };
  fill(context, 120, (index) => ({
    action: 'sign',
    decision: 'allowed',
    summary: 'Sign macOS code',
    requester: BUILD_MACHINE,
    key,
    session: `0000000${index % 4}-7425-40de-944b-e07fc1f90ae7`,
    ...(index % 39 === 0 && refusal),
  }));
  const { page, dialog, goTo, pick, willSave } = await launchUnlocked(t, context);
  const rows = page.getByRole('group', { name: 'Entries' }).locator('summary');

  await goTo('Activity');
  await expect(rows).toHaveCount(25);
  await screen(page, 'audit-log');
  for (const count of [25, 25, 25, 21]) {
    await expect(page.getByRole('group', { name: 'Entries' })).toHaveAttribute(
      'aria-busy',
      'false',
    );
    await page.getByRole('button', { name: 'Older' }).click();
    await expect(rows).toHaveCount(count);
  }
  await page.getByRole('searchbox').fill('weekends');
  await expect(rows).toHaveCount(3);
  fill(context, 2, (index) => ({
    summary: `Change the rule for ${index === 1 ? 'weekends' : 'nights'}`,
  }));
  await expect(rows).toHaveCount(4);

  await page.getByRole('button', { name: 'Filters' }).click();
  await page.getByLabel('Decision').selectOption('Denied');
  await page.getByLabel('Key', { exact: true }).selectOption('Release key');
  await page.getByLabel('From').fill(new Date().toLocaleDateString('sv'));
  await expect(rows).toHaveCount(3);
  await rows.first().click();
  await screen(page, 'audit-filtered');

  const out = await willSave('activity.csv');
  await pick('More', 'Export…');
  await screen(page, 'audit-export');
  await dialog.getByRole('button', { name: 'Save…' }).click();
  await expect(page.getByText('Saved 3 entries')).toBeVisible();
  assert.equal(readFileSync(out, 'utf8').match(/No weekends/g).length, 3);

  await page.getByRole('button', { name: 'Show the whole session' }).click();
  await expect(rows).toHaveCount(25);
  await expect(page.getByRole('group', { name: 'Entries' })).toHaveAttribute('aria-busy', 'false');
  await page.getByRole('button', { name: 'Older' }).click();
  await expect(rows).toHaveCount(5);
  await page.getByLabel('To', { exact: true }).fill('2020-01-01');
  await page.getByRole('button', { name: 'Show everything' }).click();
  await expect(rows).toHaveCount(25);
});

test('a checkpoint is made, and reveals a rollback when it is dropped on the window', async (t) => {
  const { context } = await setUp(t);
  const head = tamper(context, (file) => file.state('audit-head'));
  fill(context, 3);
  const { page, dialog, goTo, pick, willSave, willOpen, drop } = await launchUnlocked(t, context);

  await goTo('Activity');
  const out = await willSave('checkpoint.txt');
  await pick('More', 'Make a checkpoint…');
  await expect(dialog).toContainText('Release key');
  await screen(page, 'audit-checkpoint');
  await dialog.getByRole('button', { name: 'Sign and save…' }).click();
  await page.getByRole('button', { name: 'Approve', exact: true }).click();
  await expect(page.getByText('Saved a checkpoint of 4 entries')).toBeVisible();

  await page.getByRole('button', { name: 'Verify the log' }).click();
  await expect(dialog).toContainText('The log is intact: 5 entries.');
  await willOpen(out);
  await dialog.getByText('Choose…').click();
  await expect(dialog).toContainText('It holds the 4 entries');
  await screen(page, 'audit-verify');
  await dialog.getByRole('button', { name: 'Done' }).click();

  tamper(context, (file) => {
    file.setState('audit-head', head);
    file.run('DELETE FROM audit WHERE sequence > 1');
  });
  await drop(out);
  await expect(dialog.getByRole('alert')).toContainText('rolled back');
  await screen(page, 'audit-rolled-back');
});

test('a dropped CMS signature is traced, and checked against its file', async (t) => {
  const { context, identity } = await setUp(t);
  const signature = scratchFile('notes.p7s', await signThroughGate(context, identity, 'notes'));
  const { page, dialog, drop, willOpen } = await launchUnlocked(t, context);

  await drop(signature);
  await dialog.getByRole('button', { name: 'Did I sign this?' }).click();
  await expect(dialog).toContainText('Yes, you signed this.');
  await screen(page, 'audit-trace-cms');
  await willOpen(scratchFile('notes.txt', 'other notes'));
  await dialog.getByLabel('The file that it covers').click();
  await expect(dialog.getByRole('alert')).toContainText('This is not what you signed.');
});
