import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expect, launchUnlocked, screen } from '../support/desktop.ts';
import { client, outcome, ownRelay, TOKEN } from '../support/relay.ts';
import {
  behindProxy,
  privateAuthority,
  serverIdentity,
  startProxy,
} from '../support/relay-network.ts';
import { newRing } from '../support/rings.ts';

test('the relay test leads a user on a company network to a working set-up', async (t) => {
  const authority = privateAuthority();
  const relay = behindProxy(
    await ownRelay(t, { tls: serverIdentity(authority).tls, token: TOKEN }),
  );
  const proxy = await startProxy(t, { credentials: 'release:proxy password' });
  const { page, dialog, goTo, willOpen } = await launchUnlocked(t, await newRing(t), {
    env: { HTTPS_PROXY: proxy.url },
  });
  await goTo('Settings');
  const network = page.getByRole('region', { name: 'Network' });
  const press = (name, within = dialog) =>
    within.getByRole('button', { name, exact: true }).click();

  async function tryRelay(address) {
    await press('Test a relay…', network);
    await dialog.getByLabel('Relay', { exact: true }).fill(address);
    await press('Test this relay');
  }

  await tryRelay(relay);
  await expect(dialog.getByRole('alert')).toContainText('wants a user name and password');
  await press('Done');

  await press('Change…', network);
  await dialog.getByLabel('Connect').selectOption('Through this proxy');
  await dialog.getByLabel('Proxy address').fill('socks5://127.0.0.1:1080');
  await press('Save');
  await expect(dialog.getByRole('alert')).toContainText('SOCKS');
  await dialog.getByLabel('Proxy address').fill(proxy.url);
  await dialog.getByLabel('User name').fill('release');
  await dialog.getByLabel('Password').fill('proxy password');
  await screen(page, 'relay-proxy');
  await press('Save');
  await expect(network).toContainText(`${proxy.url} as release`);

  await tryRelay(relay);
  await expect(dialog.getByRole('alert')).toContainText('not from an authority');
  await screen(page, 'relay-test-failed');
  await press('Done');

  await press('Add…', network);
  await willOpen(authority.certificate);
  await dialog.getByLabel('Certificate', { exact: true }).click();
  await expect(dialog).toContainText('certificate.pem');
  await screen(page, 'relay-authority');
  await press('Trust');
  await network.getByText('Example Ltd Root').scrollIntoViewIfNeeded();
  await screen(page, 'relay-network');

  await tryRelay(relay);
  await expect(dialog.getByRole('alert')).toContainText('needs an access token');
  await dialog.getByLabel('Relay', { exact: true }).fill(relay + TOKEN);
  await expect(dialog.getByRole('alert')).toHaveCount(0);
  await page.keyboard.press('Enter');
  await expect(dialog).toContainText('This relay works.');
  await expect(dialog.getByRole('listitem')).toHaveCount(6);
  await screen(page, 'relay-test-passed');
  await press('Done');

  await press('Remove', network);
  await expect(network).not.toContainText('Example Ltd Root');
});

test('the app runs a relay of its own, and stops it', async (t) => {
  const { page, goTo } = await launchUnlocked(t, await newRing(t));
  await goTo('Services');
  const section = page.getByRole('region', { name: 'Relay', exact: true });
  await section.getByLabel('Port').fill('0');
  await section.getByRole('button', { name: 'Start the relay' }).click();
  const [url] = /ws:\S+\//.exec(await section.getByText('ws://').textContent());
  const { call, closed } = await client(t, url);
  assert.equal(outcome(await call('hello')), 'greeting');
  await screen(page, 'relay-own');
  await section.getByRole('button', { name: 'Stop the relay' }).click();
  assert.equal(await closed, 1001);
});
