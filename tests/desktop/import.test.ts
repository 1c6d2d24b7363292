import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expect, launchUnlocked, needsDesktop, press, screen } from '../support/desktop.ts';
import { manyCertificates } from '../support/identities.ts';
import { fixtureJson, fixturePath, scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';

test(
  'the window asks for what a store needs, and shows what it leaves behind',
  needsDesktop,
  async (t) => {
    const ring = await newRing(t);
    const { page, dialog, drop } = await launchUnlocked(t, ring);
    const { files } = fixtureJson('more-keyfiles/manifest.json');
    async function open(name) {
      const sample = files.find(({ file }) => file === name);
      await drop(fixturePath('more-keyfiles', name));
      if (sample.passphrase) {
        await dialog.getByLabel('Passphrase of the file').fill(sample.passphrase);
        await press(dialog, 'Open');
      }
      return sample;
    }
    async function accept() {
      await press(dialog, 'Import');
      await expect(page.getByRole('dialog')).toHaveCount(0);
    }

    const android = await open('jks-key-password-differs.jks');
    await dialog.getByLabel('Passphrase of the key').fill(android.keyPassphrase);
    await screen(page, 'key-passphrase');
    await press(dialog, 'Open');
    await accept();

    await open('jks-dsa-key.keystore');
    await expect(dialog.getByRole('alert')).toContainText('A private key will not be imported');
    await expect(dialog.getByRole('button', { name: 'Import', exact: true })).toBeDisabled();
    await screen(page, 'key-left-behind');
    await dialog.getByLabel('Import the rest without it').check();
    await accept();

    const others = [];
    for (const name of ['zip-ca-delivery.zip', 'putty-v3.ppk', 'kubernetes-secret.yaml']) {
      others.push(await open(name));
      await accept();
    }
    const { keys, documents } = ring.workspace.ring;
    assert.deepEqual(
      keys
        .list()
        .map(({ spkiSha256 }) => spkiSha256)
        .sort(),
      [android, ...others].flatMap((sample) => sample.keys).sort(),
    );

    const before = documents.list().length;
    const many = scratchFile('many.pem', manyCertificates(10_000));
    await drop(many);
    await press(dialog, 'Import');
    await expect(dialog).toContainText(/Read [\d,]+ entries|Encrypting/);
    await page.keyboard.press('Escape');
    await drop(many);
    await expect(dialog).toContainText('And 9,950 more');
    assert.equal(documents.list().length, before);
    await accept();
    assert.equal(documents.list().length, before + 10_000);
  },
);
