import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect, launch, press, screen } from '../support/desktop.ts';
import { start } from '../support/programs.ts';
import {
  eventually,
  fixturePath,
  project,
  scratchFile,
  scratchFolder,
} from '../support/project.ts';
import { newRing } from '../support/rings.ts';

/** The system's boxes cannot be driven, so this prints them, and chooses Quit. */
const PRINTS_BOXES = `
const { dialog } = require('electron');
const print = (text) => require('node:fs').writeSync(1, 'BOX ' + text + '\\n');
dialog.showErrorBox = (title, text) => print(title + ': ' + text);
dialog.showMessageBox = async (_, { message, detail }) => (print(message + ': ' + detail), { response: 1 });
require('./dist/main.cjs');
`;

/** A copy of the app, whose files `damage` may change. */
function copyOfApp(damage?) {
  const folder = scratchFolder();
  const at = (path) => join(folder, path);
  const manifest = JSON.parse(fs.readFileSync(join(project, 'package.json'), 'utf8'));
  fs.writeFileSync(at('package.json'), JSON.stringify({ ...manifest, main: 'boxes.cjs' }));
  fs.writeFileSync(at('boxes.cjs'), PRINTS_BOXES);
  const filter = (path) => !/[\\/](dist[\\/]tests|better-sqlite3[\\/]deps)$/.test(path);
  for (const part of ['dist', 'node_modules/better-sqlite3', 'node_modules/@node-rs'])
    fs.cpSync(join(project, part), at(part), { recursive: true, filter });
  damage?.(at);
  return folder;
}

function run(folder, args = [], env = {}) {
  const flags = ['--no-sandbox', '--disable-gpu'];
  return start(process.env.COUNTERSIGN_TEST_ELECTRON, [...flags, folder, ...args], {
    env: { COUNTERSIGN_RING: scratchFile('ring.db'), XDG_CONFIG_HOME: scratchFolder(), ...env },
    timeout: 60_000,
  }).finished;
}

test('--ring PATH opens that ring, in a second start and at login too, and is no file to open', async (t) => {
  const [{ path }, config] = [await newRing(t), scratchFolder()];
  const env = { XDG_CONFIG_HOME: config, COUNTERSIGN_RING: '' };
  // Were the option ignored, the usual ring would be looked for here.
  Object.assign(env, { XDG_DATA_HOME: scratchFolder() });
  const { page, dialog, unlock } = await launch(t, '', { args: ['--ring', path], env });
  await expect(page.getByRole('heading')).toHaveText('Countersign is locked');
  await unlock();

  const file = fixturePath('keyfiles/certificate-der.cer');
  for (const args of [['--ring', path, '--hidden'], [`--ring=${path}`], [file, '--ring', path]])
    assert.equal((await run(project, args, env)).status, 0);
  await expect(dialog).toContainText('certificate-der.cer');
  await expect(page.getByText(/ring\.db/)).toHaveCount(0);

  // Elsewhere this would change the real login items of whoever runs the test.
  if (process.platform !== 'linux') return;
  await page.evaluate(() => window.countersign.call(1e6, 'setStartAtLogin', { isOn: true }));
  const [entry] = fs.readdirSync(join(config, 'autostart'));
  assert.ok(fs.readFileSync(join(config, 'autostart', entry), 'utf8').includes(`"--ring=${path}"`));
});

test('a wrong option, a folder that cannot be made and a missing module each end in a message', async () => {
  const whole = copyOfApp();
  const file = scratchFile('notes', '');
  const withoutSqlite = copyOfApp((at) =>
    fs.rmSync(at('node_modules/better-sqlite3'), { recursive: true }),
  );
  for (const [folder, args, cause] of [
    [whole, ['--ring'], /--ring needs the path/],
    [whole, ['--ring', join(file, 'rings/ring.db')], /.*notes is a file, not a folder/],
    [withoutSqlite, [], /.*better-sqlite3/],
  ]) {
    const { status, stdout } = await run(folder, args);
    assert.match(stdout, new RegExp(`BOX Countersign could not start: ${cause.source}`));
    assert.equal(status, 1);
  }
});

test('a page that does not load says why', async () => {
  for (const [damage, cause] of [
    [(at) => fs.rmSync(at('dist/renderer/index.html')), /Its page/],
    [(at) => fs.writeFileSync(at('dist/renderer/main.js'), 'cut ('), /Its script .*SyntaxError/],
    [(at) => fs.rmSync(at('dist/preload.cjs')), /.*preload\.cjs did not load/],
  ]) {
    const { stdout } = await run(copyOfApp(damage));
    assert.match(stdout, new RegExp(`BOX Countersign cannot show this window: ${cause.source}`));
  }
});

test('a native module that does not load is named in the window', async (t) => {
  const folder = copyOfApp((at) => {
    for (const name of fs.readdirSync(at('.'), { recursive: true }))
      if (/sqlite.*\.node$/.test(name)) fs.writeFileSync(at(name), 'not a library');
  });
  const { page } = await launch(t, (await newRing(t)).path, { folder });
  await expect(page.getByRole('alert')).toContainText(/sqlite/i);
  await screen(page, 'native-module-failed');
});

test('a renderer that dies is reported, and trying again brings the window back', async (t) => {
  const { app } = await launch(t);
  const detail = await app.evaluate(
    ({ BrowserWindow, dialog }) =>
      new Promise((resolve) => {
        dialog.showMessageBox = async (_, { detail }) => (resolve(detail), { response: 0 });
        process.kill(BrowserWindow.getAllWindows()[0].webContents.getOSProcessId(), 'SIGKILL');
      }),
  );
  assert.match(detail, /The process that draws it has ended \((killed|crashed)/);
  const text = () =>
    app.evaluate(({ BrowserWindow }) => {
      const { webContents } = BrowserWindow.getAllWindows()[0];
      return webContents.isLoading()
        ? ''
        : webContents.executeJavaScript('document.body.innerText');
    });
  await eventually(async () => (await text()).includes('Welcome to Countersign'), 'the page');
});

test('a dialog starts in the folder that was last used', async (t) => {
  const { app, page } = await launch(t);
  const folder = scratchFolder();
  await app.evaluate(
    ({ dialog }, file) => {
      globalThis.starts = [];
      dialog.showOpenDialog = async (_, { defaultPath }) => (
        globalThis.starts.push(defaultPath),
        { filePaths: [file] }
      );
      dialog.showSaveDialog = async (_, { defaultPath }) => (
        globalThis.starts.push(defaultPath),
        { filePath: '' }
      );
    },
    join(folder, 'a.countersign-backup'),
  );
  await press(page, 'Restore a backup…');
  await expect(page.getByRole('heading')).toHaveText('Restore a backup');
  await page.evaluate(() => window.countersign.call(1e6, 'chooseFolder', {}));
  await page.evaluate(() =>
    window.countersign.call(1e6 + 1, 'chooseDestination', { suggestion: 'key.pem' }),
  );
  const home = await app.evaluate(({ app }) => app.getPath('home'));
  assert.deepEqual(await app.evaluate(() => globalThis.starts), [
    home,
    folder,
    join(folder, 'key.pem'),
  ]);
});
