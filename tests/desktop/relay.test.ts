import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expect, launchUnlocked, press, screen } from '../support/desktop.ts';
import {
  behindProxy,
  privateAuthority,
  serverIdentity,
  startProxy,
} from '../support/relay-network.ts';
import { client, outcome, ownRelay, TOKEN } from '../support/relay.ts';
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

  async function tryRelay(address) {
    await press(network, 'Test a relay…');
    await dialog.getByLabel('Relay', { exact: true }).fill(address);
    await press(dialog, 'Test this relay');
  }

  await tryRelay(relay);
  await expect(dialog.getByRole('alert')).toContainText('wants a user name and password');
  await press(dialog, 'Done');

  await press(network, 'Change…');
  await dialog.getByLabel('Connect').selectOption('Through this proxy');
  await dialog.getByLabel('Proxy address').fill('socks5://127.0.0.1:1080');
  await press(dialog, 'Save');
  await expect(dialog.getByRole('alert')).toContainText('SOCKS');
  await dialog.getByLabel('Proxy address').fill(proxy.url);
  await dialog.getByLabel('User name').fill('release');
  await dialog.getByLabel('Password').fill('proxy password');
  await screen(page, 'relay-proxy');
  await press(dialog, 'Save');
  await expect(network).toContainText(`${proxy.url} as release`);

  await tryRelay(relay);
  await expect(dialog.getByRole('alert')).toContainText('not from an authority');
  await screen(page, 'relay-test-failed');
  await press(dialog, 'Done');

  await press(network, 'Add…');
  await willOpen(authority.certificate);
  await dialog.getByLabel('Certificate', { exact: true }).click();
  await expect(dialog).toContainText('certificate.pem');
  await screen(page, 'relay-authority');
  await press(dialog, 'Trust');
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
  await press(dialog, 'Done');

  await press(network, 'Remove');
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

test("the app's relay takes an access token, a TLS certificate and a message", async (t) => {
  const authority = privateAuthority();
  const { certificate, key } = serverIdentity(authority);
  const { page, goTo, willOpen } = await launchUnlocked(t, await newRing(t));
  await goTo('Services');
  const section = page.getByRole('region', { name: 'Relay', exact: true });
  const start = () => section.getByRole('button', { name: 'Start the relay' }).click();
  await section.getByLabel('Port').fill('0');
  await section.getByText('Access token, TLS and message').click();
  await section.getByLabel('Access token').fill(TOKEN);
  await section.getByLabel('Message').fill('Release builds only');
  await willOpen(certificate);
  await section.getByLabel('TLS certificate and key').click();
  await expect(section).toContainText('certificate.pem');
  await start();
  await expect(section.getByRole('alert')).toContainText('no private key');
  await willOpen(key);
  await section.getByLabel('TLS certificate and key').click();
  await expect(section.getByRole('button', { name: 'Leave out' })).toHaveCount(2);
  await screen(page, 'relay-own-options');
  await start();

  const url = await section.getByRole('region', { name: 'Relay address' }).textContent();
  const { call } = await client(t, url, { ca: authority.pem });
  assert.equal((await call('hello')).payload.motd, 'Release builds only');
  await assert.rejects(client(t, url.replace(TOKEN, ''), { ca: authority.pem }), /40\d/);
});
