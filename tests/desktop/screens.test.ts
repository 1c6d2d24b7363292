// The menus, pages and dialogs that the tests of each subject do not pass through.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import {
  challengeNoiseSubject,
  proveNoisePossession,
} from '../../app/features/noise/operations/possession.ts';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import { importIdentity } from '../support/identities.ts';
import { looseSigner, noisePath, ringWithIdentity } from '../support/noise.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';
import { CA, chain, LEAF, selfSigned } from '../support/x509.ts';

test('the longest menus fit the smallest window, and empty pages say what they are for', async (t) => {
  const ring = await newRing(t);
  await importIdentity(ring, 'rsa');
  // It brings a second reminder, which pushes the buttons down.
  await selfSigned(ring, 'Weekly builds', { template: 'code-signing', until: '12d' });
  const { app, page, goTo } = await launchUnlocked(t, ring);
  const window = await app.browserWindow(page);
  const [width] = await window.evaluate((shown) => {
    shown.setSize(...shown.getMinimumSize());
    return shown.getMinimumSize();
  });
  await page.waitForFunction((most) => innerWidth <= most, width);
  async function zoom(factor) {
    await window.evaluate(({ webContents }, factor) => webContents.setZoomFactor(factor), factor);
    await page.waitForFunction((factor) => devicePixelRatio === factor, factor);
  }

  await expect(page.getByRole('button', { name: 'Show the timeline' })).toBeVisible();

  for (const [list, menu] of [
    ['Keys', 'Actions'],
    ['Certificates', 'New'],
  ]) {
    await goTo(list);
    await press(page, menu);
    await expect(page.getByRole('menu')).toBeInViewport({ ratio: 0.999 });
    await screen(page, `menu-${menu.toLowerCase()}`);
    await zoom(1.5);
    await expect(page.getByRole('menu')).toBeInViewport({ ratio: 0.999 });
    await screen(page, `menu-${menu.toLowerCase()}-zoomed`);
    await zoom(1);
    await page.keyboard.press('Escape');
  }
  for (const [name, text] of [
    ['Approvals', 'No request is waiting'],
    ['Releases', 'Sign releases without handing out the key'],
    ['Services', 'For plain rcodesign'],
    ['Bin', 'The bin is empty'],
  ]) {
    await goTo(name);
    await expect(page.getByText(text)).toBeVisible();
    await screen(page, `${name.toLowerCase()}-empty`);
  }
});

test('Noise files are joined in the order chosen, without one that was left out', async (t) => {
  const ring = await newRing(t);
  const { page, dialog, goTo, pick, willOpen, willSave } = await launchUnlocked(t, ring);
  const files = ['cert-signed-sha256.cert', 'cert-meta.cert', 'cert-anonymous.cert'].map(noisePath);
  await goTo('Certificates');
  await pick('New', 'Noise chain from files…');
  await willOpen(...files);
  await dialog.getByText('Choose…').click();
  await press(dialog, 'Leave out cert-meta.cert');
  await screen(page, 'noise-chain');
  const out = await willSave('joined.chain');
  await press(dialog, 'Save…');
  await expect(page.getByText('Saved a chain of 2 certificates')).toBeVisible();

  const identitiesIn = async (file) => (await ring.cli.json(['noise', 'show', file])).identities;
  assert.deepEqual(await identitiesIn(out), [
    ...(await identitiesIn(files[0])),
    ...(await identitiesIn(files[2])),
  ]);
});

test('a Noise proof that is dropped later is matched to its challenge', async (t) => {
  const [signer, subject] = [await newRing(t), await ringWithIdentity(t, 'Ana')];
  const [challenge, proof] = [scratchFile('challenge.txt'), scratchFile('proof.txt')];
  await challengeNoiseSubject(signer, { source: { file: subject.file }, out: challenge });
  await proveNoisePossession(subject, { file: challenge, out: proof });
  const { page, dialog, drop } = await launchUnlocked(t, signer);
  await drop(proof);
  await expect(dialog).toContainText('This answers your challenge to Ana.');
  await screen(page, 'noise-proof-checked');
});

test('a chain is checked against files that are not imported', async (t) => {
  const { anchors, intermediates, leaf } = chain(CA, CA, LEAF);
  const ring = await newRing(t);
  await importFile(ring, { file: leaf.file });
  const { page, goTo, willOpen } = await launchUnlocked(t, ring);
  await goTo('Certificates');
  const section = page.getByRole('region', { name: 'Chain of trust' });
  await section.getByText('Check on other terms').click();
  await willOpen(intermediates[0].file);
  await press(section, 'More intermediates');
  await expect(section.getByRole('list', { name: 'Chain' }).getByRole('listitem')).toHaveCount(2);
  await expect(section).not.toContainText('The chain is valid');
  await willOpen(anchors[0].file);
  await press(section, 'Anchors, in place of yours');
  await expect(section).toContainText('The chain is valid');
  await screen(page, 'x509-other-terms');
  assert.equal((await ring.cli.json(['list'])).certificates.length, 1);
});

test('a relay, a bare Noise key and a self-signed NDN name come to be trusted', async (t) => {
  const { page, dialog, goTo, pick } = await launchUnlocked(t, await newRing(t));
  const section = (name) => page.getByRole('region', { name });

  await goTo('Certificates');
  await pick('New', 'Self-signed NDN certificate…');
  await dialog.getByLabel('Name', { exact: true }).fill('/example');
  await screen(page, 'ndn-self-sign');
  await press(dialog, 'Create');
  await press(page.getByRole('dialog', { name: 'Approval' }), 'Approve');
  await pick('Actions', 'Trust as an NDN anchor…');
  await screen(page, 'ndn-trust');
  await press(dialog, 'Trust');

  await goTo('Settings');
  await expect(section('NDN trust anchors')).toContainText('/example');
  await press(section('Trusted relays'), 'Add…');
  await dialog.getByLabel('Relay', { exact: true }).fill('ws://127.0.0.1:7464/');
  await screen(page, 'relay-trust');
  await press(dialog, 'Trust');
  await expect(section('Trusted relays')).toContainText('127.0.0.1:7464');

  await pick('Trust a signer', 'By public key…');
  await dialog.getByLabel('Ed25519 key').fill('not a key');
  await press(dialog, 'Continue');
  await expect(dialog.getByRole('alert')).toContainText('64 hex digits');
  await screen(page, 'noise-bare-key');
  const [{ key }] = looseSigner('Ana').certificate.subject.keys;
  await dialog.getByLabel('Ed25519 key').fill(Buffer.from(key).toString('hex'));
  await press(dialog, 'Continue');
  await dialog.getByLabel('Your name for them').fill('Ana');
  await press(dialog, 'Trust');
  await expect(section('Trusted Noise signers').getByRole('group', { name: 'Ana' })).toBeVisible();
  await screen(page, 'settings-trust');
});
