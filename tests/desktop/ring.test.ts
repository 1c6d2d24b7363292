import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { expect, launch, launchUnlocked, screen } from '../support/desktop.ts';
import { needsKeychain, NO_KEYCHAIN, startKeychain } from '../support/keychain.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';
import { assumes } from '../support/systems.ts';

async function ringWith(t, ...labels) {
  const context = await newRing(t);
  for (const label of labels) await generateKey(context, { type: 'ed25519', label });
  return context;
}

test('keys are made, searched, tagged, binned, restored and blocked, and the CLI is seen at work', async (t) => {
  const context = await ringWith(t, 'Alpha', 'Béta', 'Gamma');
  const { page, dialog, pick, goTo } = await launchUnlocked(t, context);
  const rows = page.getByRole('listbox').getByRole('option');

  await pick('New', 'Generate a key');
  await dialog.getByRole('button', { name: 'Generate' }).click();
  await expect(dialog.getByRole('alert')).toHaveText('Give it a name.');
  await screen(page, 'generate');
  await dialog.getByLabel('Name').fill('Delta');
  await dialog.getByRole('button', { name: 'Generate' }).click();
  await context.cli.ok(['key', 'generate', '--type', 'p256', '--label', 'Epsilon']);
  await expect(rows).toContainText(['Alpha', 'Béta', 'Delta', 'Epsilon', 'Gamma']);

  await page.getByRole('searchbox').fill('beta');
  await expect(rows).toHaveCount(1);
  await page.getByRole('button', { name: 'Edit' }).click();
  await dialog.getByLabel('Notes').fill('Kept for the old servers');
  await screen(page, 'edit');
  await dialog.getByRole('button', { name: 'Save' }).click();
  await page.getByRole('searchbox').fill('no such key');
  await screen(page, 'no-match');
  await page.getByRole('searchbox').fill('');

  await rows.first().click();
  await page.keyboard.press('Shift+ArrowDown');
  await screen(page, 'selection');
  await page.getByRole('button', { name: 'Tag' }).click();
  await dialog.getByLabel('Add').fill('old, #servers');
  await screen(page, 'tag');
  await dialog.getByRole('button', { name: 'Save' }).click();
  await page.getByLabel('Show').selectOption('#old');
  await expect(rows).toContainText(['Alpha', 'Béta']);
  await page.getByRole('button', { name: 'Move to the bin' }).click();
  await expect(rows).toHaveCount(3);

  await pick('Actions', 'Mark as compromised');
  await dialog.getByRole('button', { name: 'Mark as compromised' }).click();
  await expect(rows.first()).toContainText('Compromised');
  await screen(page, 'compromised');

  await goTo('Bin');
  await expect(rows).toHaveCount(2);
  await screen(page, 'bin');
  await page.getByRole('button', { name: 'Delete for good' }).click();
  await expect(dialog).toContainText('1 key has no backup');
  await screen(page, 'delete');
  await dialog.getByRole('button', { name: 'Delete for good' }).click();
  await expect(page.getByRole('heading', { name: 'Béta' })).toBeVisible();
  await page.getByRole('button', { name: 'Restore' }).click();
  await expect(page.getByText('The bin is empty')).toBeVisible();

  const { keys } = await context.cli.json(['list']);
  assert.deepEqual(
    keys.map(({ label }) => label),
    ['Béta', 'Delta', 'Epsilon', 'Gamma'],
  );
  assert.deepEqual(
    [keys[0].tags, keys[0].notes, keys[1].compromised],
    [['old', 'servers'], 'Kept for the old servers', true],
  );
});

test('a backup ends the reminder, and a first run restores it', async (t) => {
  const home = await launchUnlocked(t, await ringWith(t, 'Irreplaceable'));
  const backup = await home.willSave('ring.countersign-backup');
  await home.page.getByRole('button', { name: 'Back up' }).click();
  for (const label of ['Key ring passphrase', 'Passphrase for the backup', 'The same again'])
    await home.dialog.getByLabel(label).fill('for the backup');
  await home.dialog.getByRole('button', { name: 'Save the backup' }).click();
  await expect(home.dialog.getByLabel('Key ring passphrase')).toHaveAttribute(
    'aria-invalid',
    'true',
  );
  await screen(home.page, 'backup');
  await home.dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
  await home.dialog.getByRole('button', { name: 'Save the backup' }).click();
  await expect(home.page.getByText('no backup yet')).toBeHidden();

  const { page, dialog, willOpen } = await launch(t);
  await willOpen(backup);
  await page.getByRole('button', { name: 'Restore a backup' }).click();
  await expect(page.getByRole('heading')).toHaveText('Restore a backup');
  for (const label of ['Choose a passphrase', 'The same again'])
    await page.getByLabel(label).fill('on the new computer');
  await page.getByRole('button', { name: 'Create the key ring' }).click();
  await dialog.getByLabel('Passphrase of the backup').fill('for the backup');
  await dialog.getByRole('button', { name: 'Preview' }).click();
  await expect(dialog).toContainText('Irreplaceable');
  await screen(page, 'restore');
  await dialog.getByRole('button', { name: 'Restore' }).click();
  await expect(page.getByRole('listbox')).toContainText('Irreplaceable');
});

test(
  'saving a backup warns on a disk that keeps no permissions, and only there',
  assumes('modes'),
  async (t) => {
    const { app, page, dialog, menu, willSave } = await launchUnlocked(t, await ringWith(t, 'Key'));
    async function warningsOfBackup() {
      await app.evaluate(({ dialog }) => {
        globalThis.boxes = [];
        dialog.showMessageBox = async (...args) => globalThis.boxes.push(args.at(-1).message);
      });
      const backup = await willSave('ring.countersign-backup');
      await menu('back-up');
      await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
      for (const label of ['Passphrase for the backup', 'The same again'])
        await dialog.getByLabel(label).fill('for the backup');
      await dialog.getByRole('button', { name: 'Save the backup' }).click();
      await expect(page.getByRole('dialog')).toHaveCount(0);
      assert.ok(existsSync(backup));
      return (await app.evaluate(() => globalThis.boxes)).map((text) =>
        text.replace(backup, 'FILE'),
      );
    }
    assert.deepEqual(await warningsOfBackup(), []);

    // As on FAT, where every file has the mode that the disk was mounted with.
    await app.evaluate(() => {
      const fs = process.getBuiltinModule('original-fs');
      const { fstatSync } = fs;
      fs.fstatSync = (...args) => {
        const stats = fstatSync(...args);
        return typeof stats.mode === 'number'
          ? Object.assign(stats, { mode: stats.mode | 0o77 })
          : stats;
      };
    });
    assert.match(
      (await warningsOfBackup()).join('\n'),
      /^FILE could not be made readable by you alone.*$/,
    );
  },
);

test('the ring locks with the screen, on sleep and when idle, unless told not to', async (t) => {
  const { app, page, dialog, unlock, goTo } = await launchUnlocked(t, await newRing(t));
  const happen = (event) =>
    app.evaluate(({ powerMonitor }, event) => powerMonitor.emit(event), event);
  for (const [event, reason] of [
    ['lock-screen', 'with the screen'],
    ['suspend', 'went to sleep'],
  ]) {
    await happen(event);
    await expect(page.getByText(reason)).toBeVisible();
    await unlock();
  }

  await goTo('Settings');
  await page.getByLabel('goes to sleep').uncheck();
  await page.getByRole('button', { name: 'Check' }).click();
  await expect(dialog).toContainText('All is well');
  await screen(page, 'doctor');
  await dialog.getByRole('button', { name: 'Done' }).click();
  await happen('suspend');
  await page
    .getByRole('group', { name: 'Passphrase' })
    .getByRole('button', { name: 'Change' })
    .click();
  await dialog.getByLabel('Current passphrase').fill(PASSPHRASE);
  for (const label of ['New passphrase', 'The same again'])
    await dialog.getByLabel(label).fill('a new passphrase');
  await screen(page, 'change-passphrase');
  await dialog.getByRole('button', { name: 'Change it' }).click();
  await expect(page.getByText('Changed the passphrase')).toBeVisible();

  await app.evaluate(({ powerMonitor }) => {
    const { now } = Date;
    powerMonitor.getSystemIdleTime = () => 16 * 60;
    Date.now = () => now() + 16 * 60_000;
  });
  await expect(page.getByText('after 15 minutes without activity')).toBeVisible();
  await unlock('a new passphrase');
});

test('the keychain unlocks the window, and its absence is explained', needsKeychain, async (t) => {
  const context = await newRing(t);
  const { page, dialog, goTo, menu } = await launchUnlocked(t, context, await startKeychain(t));
  await goTo('Settings');
  await page.getByRole('button', { name: 'Turn on' }).click();
  await screen(page, 'passphrase-again');
  await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
  await dialog.getByRole('button', { name: 'Turn on' }).click();
  await expect(page.getByRole('button', { name: 'Turn off' })).toBeVisible();
  await menu('lock');
  await page.getByRole('button', { name: 'Use the system keychain' }).click();
  await expect(page.getByRole('navigation')).toBeVisible();

  const elsewhere = await launch(t, context.path, { env: NO_KEYCHAIN });
  await elsewhere.page.getByRole('button', { name: 'Use the system keychain' }).click();
  await expect(elsewhere.page.getByText('Your passphrase still unlocks it')).toBeVisible();
  await screen(elsewhere.page, 'keychain-missing');
  await elsewhere.unlock();
});
