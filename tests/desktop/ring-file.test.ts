import { mkdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { expect, launchUnlocked, screen } from '../support/desktop.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

test('the window warns of a synced folder, and locks and says why when its ring is replaced', async (t) => {
  const [context, other] = [await newRing(t), await newRing(t)];
  await generateKey(context, { type: 'ed25519', label: 'Desk' });
  other.workspace.lock();
  mkdirSync(join(dirname(context.path), '.stfolder'));
  const { page } = await launchUnlocked(t, context);
  await expect(page.getByText('Syncthing syncs')).toBeVisible();

  renameSync(other.path, context.path);
  await expect(page.getByText('was replaced while it was open')).toBeVisible();
  await expect(page.getByRole('alert')).toContainText('countersign restore');
  await screen(page, 'ring-replaced');
  await page.getByLabel('Passphrase', { exact: true }).fill(PASSPHRASE);
  await page.getByRole('button', { name: 'Unlock' }).click();
  await expect(page.getByRole('status').filter({ hasText: 'is saved as' })).toBeVisible();
  await screen(page, 'ring-displaced');
});
