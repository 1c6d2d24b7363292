import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { scratchFolder } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

test('the reminder offers automatic backups, and says when they fail', async (t) => {
  const [context, folder] = [await newRing(t), scratchFolder()];
  const add = (label) => generateKey(context, { type: 'p256', label });
  const count = () => readdirSync(folder).filter((name) => !name.startsWith('.')).length;
  await add('First');
  const { app, page, dialog, willOpen, goTo } = await launchUnlocked(t, context);

  await expect(page.getByText('1 key has no backup')).toBeVisible();
  await screen(page, 'auto-backup-offer');
  await press(page, 'Automatic backups…');
  await willOpen(folder);
  await dialog.getByLabel('Folder').click();
  await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
  await screen(page, 'auto-backup-dialog');
  await press(dialog, 'Turn on');
  await expect(page.getByText('Automatic backups are on')).toBeVisible();
  await add('Second');
  await expect.poll(count).toBe(2);
  await goTo('Settings');
  const row = page.getByRole('group', { name: 'Automatic backups' });
  await expect(row).toContainText('keeping 10');

  rmSync(folder, { recursive: true });
  await add('Third');
  await expect(page.getByRole('status').filter({ hasText: 'not connected' })).toBeVisible();
  await row.scrollIntoViewIfNeeded();
  await screen(page, 'auto-backup-failing');
  mkdirSync(folder);
  await press(page, 'Try again');
  await expect(page.getByText('not connected')).toHaveCount(0);
  await screen(page, 'auto-backup-settings');

  const before = count();
  await add('Fourth');
  await app.close();
  assert.equal(count(), before + 1, 'the last change is saved on the way out');
});
