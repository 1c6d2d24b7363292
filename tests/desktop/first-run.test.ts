import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expect, launch, screen } from '../support/desktop.ts';
import { fixturePath, scratchFile } from '../support/project.ts';
import { lockedContext, PASSPHRASE } from '../support/rings.ts';

test('a new user creates a ring, tries a signature and imports an identity', async (t) => {
  const { path, cli } = lockedContext(t, scratchFile('ring.db'));
  const { page, dialog, approvalWindow, drop, goTo } = await launch(t, path);

  await page.getByLabel('Choose a passphrase').fill('aaaaaaaa');
  await expect(page.getByText('Weak passphrase. It repeats itself.')).toBeVisible();
  await screen(page, 'first-run-weak');
  await page.getByLabel('Choose a passphrase').fill(PASSPHRASE);
  await expect(page.getByText('Strong passphrase.')).toBeVisible();
  await page.getByLabel('The same again').fill('something else');
  await page.getByRole('button', { name: 'Create the key ring' }).click();
  await expect(page.getByRole('alert')).toContainText('differ');
  await screen(page, 'first-run');
  await page.getByLabel('The same again').fill(PASSPHRASE);
  await page.getByRole('button', { name: 'Create the key ring' }).click();

  await expect(page.getByText('Your key ring is ready')).toBeVisible();
  await screen(page, 'keys-empty');
  await page.getByRole('button', { name: 'Try a test signature' }).click();
  await (await approvalWindow()).getByRole('button', { name: 'Approve this release' }).click();
  await expect(dialog).toContainText('Signature verified');
  await screen(page, 'test-signature');
  await dialog.getByRole('button', { name: 'Done' }).click();
  assert.deepEqual((await cli.json(['list'])).keys, [], 'the test key is gone');
  assert.deepEqual(await cli.json(['release', 'list']), []);

  await page.evaluate(() => window.dispatchEvent(new Event('dragenter')));
  await expect(page.getByText('Drop to see what it is')).toBeVisible();
  await screen(page, 'drop');
  await drop(fixturePath('keyfiles/openssl3-aes.p12'));
  await dialog.getByLabel('Passphrase of the file').fill('wrong');
  await dialog.getByRole('button', { name: 'Open' }).click();
  await expect(dialog.getByRole('alert')).toContainText('passphrase is wrong');
  await dialog.getByLabel('Passphrase of the file').fill('sample-pass-41');
  await dialog.getByRole('button', { name: 'Open' }).click();
  await expect(dialog).toContainText('RSA 3072 private key');
  await dialog.getByLabel('Name for the new key').fill('Release key');
  await screen(page, 'import');
  await dialog.getByRole('button', { name: 'Import' }).click();

  await expect(page.getByRole('listbox').getByRole('option')).toHaveText([/Release key/]);
  await expect(page.getByText('1 key has no backup')).toBeVisible();
  await screen(page, 'keys');
  await goTo('Certificates');
  await expect(page.getByRole('listbox').getByRole('option')).toHaveCount(3);
  await screen(page, 'certificates');
  await goTo('Activity');
  await page.getByText('Sign Example 4.7.1').click();
  await expect(page.getByText('You, in the window').first()).toBeVisible();
  await screen(page, 'activity');
  await goTo('Settings');
  await screen(page, 'settings');
});
