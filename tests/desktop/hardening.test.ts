import assert from 'node:assert/strict';
import { createPrivateKey } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { unpack } from '../../app/formats/parcel.ts';
import { expect, launchUnlocked, screen } from '../support/desktop.ts';
import { importIdentity, makeIdentity } from '../support/identities.ts';
import { scratchFile } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

const call = (page, name, input) =>
  page
    .evaluate(([name, input]) => window.countersign.call(-1, name, input), [name, input])
    .then(unpack);

test('the renderer cannot reach Node, the network or a file, nor navigate or open a window', async (t) => {
  const context = await newRing(t);
  const { app, page } = await launchUnlocked(t, context);
  const requests = [];
  const server = createServer(
    (request, response) => (requests.push(request.url), response.end()),
  ).listen(0, '127.0.0.1');
  t.after(() => server.close());
  await once(server, 'listening');
  const outside = `http://127.0.0.1:${server.address().port}/`;

  const reach = await page.evaluate(async (outside) => {
    const works = (attempt) =>
      Promise.resolve()
        .then(attempt)
        .then(
          () => true,
          () => false,
        );
    document.body.append(
      Object.assign(document.createElement('script'), { textContent: 'window.injected = true' }),
    );
    return {
      globals: ['require', 'process', 'Buffer', 'module', 'injected'].filter(
        (name) => name in window,
      ),
      bridge: Object.keys(window.countersign).sort(),
      network: await works(() => fetch(outside, { mode: 'no-cors' })),
      file: await works(() => fetch('file:///etc/hostname')),
      popUp: window.open(outside) !== null,
      permission: await Notification.requestPermission(),
    };
  }, outside);
  assert.deepEqual(reach, {
    globals: [],
    bridge: ['call', 'cancel', 'listen'],
    network: false,
    file: false,
    popUp: false,
    permission: 'denied',
  });

  const after = await app.evaluate(async ({ BrowserWindow }, outside) => {
    const windows = BrowserWindow.getAllWindows();
    const contents = windows[0].webContents;
    const attempted = new Promise((resolve) =>
      contents.once('will-frame-navigate', (event) => resolve(event.defaultPrevented)),
    );
    await contents.executeJavaScript(`void (location.href = ${JSON.stringify(outside)})`);
    const { sandbox, contextIsolation } = contents.getLastWebPreferences();
    return {
      prevented: await attempted,
      url: contents.getURL(),
      windows: windows.length,
      sandbox,
      contextIsolation,
    };
  }, outside);
  assert.deepEqual(after, {
    prevented: true,
    url: 'countersign://app/index.html#main',
    windows: 1,
    sandbox: true,
    contextIsolation: true,
  });
  assert.deepEqual(requests, []);
});

test('the main process takes no path, no unknown call and no call from another window', async (t) => {
  const context = await newRing(t);
  const { row, bundle } = await importIdentity(context, 'p256');
  const { app, page } = await launchUnlocked(t, context);

  assert.equal((await call(page, 'inspectFile', { file: bundle })).failure.code, 'not-found');
  assert.equal(
    (await call(page, 'exportItem', { item: row.id, format: 'pem', out: scratchFile('out.pem') }))
      .failure.code,
    'not-found',
  );
  for (const name of ['store', 'secretOf', 'constructor'])
    assert.match((await call(page, name, {})).failure.message, /no operation/);
  assert.equal(
    (await call(page, 'generateKey', { type: 'p256', label: 7 })).failure.field,
    'label',
  );

  const outcome = await app.evaluate(async ({ app, BrowserWindow }) => {
    const stranger = new BrowserWindow({
      show: false,
      webPreferences: { preload: `${app.getAppPath()}/dist/preload.cjs` },
    });
    await stranger.loadURL('countersign://app/index.html#main');
    return stranger.webContents.executeJavaScript(
      "countersign.call(1, 'listItems', {}).then(() => 'answered', String)",
    );
  });
  assert.match(outcome, /call was refused/);
});

test('no private key crosses IPC while one is dropped, pasted, shown, exported and backed up', async (t) => {
  const { app, page, dialog, drop, paste, willSave, menu } = await launchUnlocked(
    t,
    await newRing(t),
  );
  await app.evaluate(({ BrowserWindow, ipcMain }) => {
    const crossed = (globalThis.crossed = []);
    const note = (value) => (
      crossed.push(
        JSON.stringify(value, (_, part) =>
          part instanceof Uint8Array ? Buffer.from(part).toString('hex') : part,
        ),
      ),
      value
    );
    for (const [channel, handler] of ipcMain._invokeHandlers) {
      ipcMain._invokeHandlers.set(channel, async (event, ...args) =>
        note(await handler(event, ...note(args))),
      );
    }
    const { webContents } = BrowserWindow.getAllWindows()[0];
    const send = webContents.send.bind(webContents);
    webContents.send = (...args) => send(...note(args));
  });

  const identities = [makeIdentity('rsa'), makeIdentity('p256')];
  for (const bring of [
    () => drop(identities[0].bundle),
    () => paste(readFileSync(identities[1].bundle, 'utf8')),
  ]) {
    await bring();
    await dialog.getByRole('button', { name: 'Import' }).click();
    await expect(dialog).toBeHidden();
  }

  const exported = await willSave('key.pem');
  await page.getByRole('button', { name: 'Export' }).click();
  await dialog.getByLabel('Format').selectOption('pkcs8');
  await dialog.getByLabel('Key ring passphrase').fill(PASSPHRASE);
  await screen(page, 'export');
  await dialog.getByLabel('without a passphrase').check();
  await dialog.getByRole('button', { name: 'Save' }).click();
  await expect(page.getByText('Saved key.pem')).toBeVisible();
  assert.match(readFileSync(exported, 'utf8'), /BEGIN PRIVATE KEY/);

  await willSave('backup');
  await menu('back-up');
  for (const label of ['Key ring passphrase', 'Passphrase for the backup', 'The same again'])
    await dialog.getByLabel(label).fill(PASSPHRASE);
  await dialog.getByRole('button', { name: 'Save the backup' }).click();
  await expect(page.getByText('with 2 private keys')).toBeVisible();

  const crossed = (await app.evaluate(() => globalThis.crossed)).join('\n');
  const spellings = (bytes) => [
    bytes.toString('hex'),
    ...[0, 1, 2].flatMap((skip) =>
      ['base64', 'base64url'].map((form) => bytes.subarray(skip, skip + 15).toString(form)),
    ),
  ];
  const isIn = (value) =>
    spellings(Buffer.from(value, 'base64url')).some((spelling) => crossed.includes(spelling));
  const [rsa, ec] = identities.map(({ key }) =>
    createPrivateKey(readFileSync(key)).export({ format: 'jwk' }),
  );
  assert.deepEqual([rsa.d, rsa.p, rsa.q, ec.d].filter(isIn), []);

  await page.getByRole('button', { name: 'Certificates', exact: true }).click();
  await expect(page.getByText('Raw bytes')).toBeVisible();
  assert.ok(
    (await app.evaluate(() => globalThis.crossed))
      .join()
      .includes(Buffer.from(ec.x, 'base64url').toString('hex')),
    'the watch does see a public key',
  );
});

test('the page gets no key from a picked file, nor from a file that it saved', async (t) => {
  const { page, willOpen, willSave } = await launchUnlocked(t, await newRing(t));
  await willOpen(makeIdentity('ed25519').key);
  const [{ handle: file }] = (await call(page, 'chooseFiles', {})).value;
  for (const name of ['readPolicyFile', 'readNamecoinFile'])
    assert.match((await call(page, name, { file })).failure.message, /private key in key.pem/);

  const [{ id: item }] = (await call(page, 'importFile', { file })).value.keys;
  const saved = await willSave('saved.pem');
  const { handle: out } = (await call(page, 'chooseDestination', { suggestion: 'key' })).value;
  const secret = { item, format: 'pkcs8', ringPassphrase: PASSPHRASE, passphrase: '' };
  assert.equal((await call(page, 'exportItem', { ...secret, out })).value.secret, true);
  assert.match((await call(page, 'readPolicyFile', { file: out })).failure.message, /for saving/);
  await willOpen(saved);
  const [again] = (await call(page, 'chooseFiles', {})).value;
  const { failure } = await call(page, 'readPolicyFile', { file: again.handle });
  assert.match(failure.message, /private key in saved.pem/);
});

test('the clipboard is read once for each gesture, and never on the word of the page', async (t) => {
  const { app, page, menu, dialog } = await launchUnlocked(t, await newRing(t));
  await app.evaluate(({ clipboard }) => clipboard.writeText('Authorizer: "POLICY"'));
  const paste = async () => {
    const { value, failure } = await call(page, 'pasteAsFile', {});
    return value?.name ?? failure.code;
  };
  assert.equal(await paste(), 'refused');

  const scripted = await page.evaluate(() => {
    const add = (tag) => document.body.appendChild(document.createElement(tag));
    const [button, label, field] = ['button', 'label', 'textarea'].map(add);
    Object.assign(button, { id: 'mine', textContent: 'Mine', style: 'position: fixed; top: 0' });
    button.dataset.paste = '';
    label.htmlFor = 'mine';
    button.dispatchEvent(new MouseEvent('mousedown', { bubbles: true }));
    button.click();
    label.click();
    field.focus();
    document.execCommand('paste');
    return field.value;
  });
  assert.equal(scripted, '');
  assert.equal(await paste(), 'refused');

  const button = page.locator('#mine');
  for (const use of [() => button.click(), () => button.press('Enter'), () => button.press(' ')]) {
    await use();
    assert.deepEqual([await paste(), await paste()], ['pasted text', 'refused']);
  }
  await menu('paste');
  await expect(dialog).toBeVisible();
  assert.equal(await paste(), 'refused');
});

test('a key that is pasted or dropped reaches no listener or field of the page', async (t) => {
  const { app, page, dialog, drop, paste } = await launchUnlocked(t, await newRing(t));
  const { key } = makeIdentity('p256');
  await page.evaluate(() => {
    window.heard = [];
    for (const type of ['paste', 'drop'])
      window.addEventListener(type, () => window.heard.push(type), { capture: true });
  });
  for (const bring of [() => drop(key), () => paste(readFileSync(key, 'utf8'))]) {
    await bring();
    await expect(dialog.getByRole('button', { name: 'Import' })).toBeVisible();
    await page.keyboard.press('Escape');
    await expect(dialog).toBeHidden();
  }

  await page.evaluate(() => document.body.append(document.createElement('textarea')));
  const field = page.locator('body > textarea');
  await field.press('ControlOrMeta+v');
  await expect(page.getByText('cannot go into a field')).toBeVisible();
  await expect(field).toHaveValue('');
  const fingerprint = 'ab'.repeat(32);
  await app.evaluate(({ clipboard }, text) => clipboard.writeText(text), fingerprint);
  await field.press('ControlOrMeta+v');
  await expect(field).toHaveValue(fingerprint);
  assert.deepEqual(await page.evaluate(() => window.heard), []);

  for (const evade of [
    () => void document.open(),
    () => void document.body.append(document.createElement('iframe')),
  ]) {
    await Promise.all([page.waitForEvent('load'), page.evaluate(evade)]);
    await expect(page.getByRole('navigation')).toBeVisible();
  }
});

test('a file that is dropped on a field of a form goes there alone', async (t) => {
  const { page, dialog, goTo, dropOn } = await launchUnlocked(t, await newRing(t));
  await goTo('Activity');
  await page.getByRole('button', { name: 'Did I sign this?' }).click();
  await dropOn(dialog.getByText('or drop').first(), scratchFile('dropped.bin', 'x'));
  await expect(dialog.getByRole('button', { name: 'Leave out dropped.bin' })).toBeVisible();
  await expect(page.getByRole('dialog')).toHaveCount(1);
});

test("markup and hidden characters in a certificate's name stay text", async (t) => {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'p256', {
    subject: '/CN=<img src=x onerror=alert(1)><b>bold\u202egpj.exe',
  });
  await context.cli.ok([
    'edit',
    row.id,
    '--label',
    'A very long name '.repeat(18),
    '--notes',
    '<script>alert(1)</script>',
  ]);
  const { page, goTo } = await launchUnlocked(t, context);
  await expect(page.getByText('<script>alert(1)</script>')).toBeVisible();
  await screen(page, 'long-name');

  await goTo('Certificates');
  await expect(page.getByRole('heading', { level: 2 }).first()).toHaveText(
    '<img src=x onerror=alert(1)><b>bold⟨U+202E⟩gpj.exe',
  );
  assert.equal(await page.locator('main img, main b, main script').count(), 0);
});
