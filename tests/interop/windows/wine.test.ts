// The packed CLI on Windows Node. Wine is not Windows: it shows nothing of access lists or virus scanners.
import assert from 'node:assert/strict';
import { createPublicKey } from 'node:crypto';
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { keyHolder, serve } from '../../support/builds.ts';
import { makeIdentity } from '../../support/identities.ts';
import { commandLine, openssl } from '../../support/programs.ts';
import { eventually, project, scratchFile, scratchFolder } from '../../support/project.ts';
import { ownRelay } from '../../support/relay.ts';
import { newRing, PASSPHRASE } from '../../support/rings.ts';
import { snapshot } from '../../support/snapshot.ts';
import { requireTwoOfThree } from '../../support/team-commands.ts';
import { startTimestampServer } from '../../support/timestamps.ts';
import { copyOf, SAMPLES, verified, windowsIdentity } from '../../support/windows.ts';
import { LEFT_OUT, packedCli, startWine, windowsPath } from '../../support/wine.ts';

const [packed, wine] = [packedCli(), startWine()];
after(() => wine.stop());

const NOT_PRIVATE = /could not be made readable by you alone/;
const env = {
  COUNTERSIGN_PASSPHRASE: PASSPHRASE,
  COUNTERSIGN_FILE_PASSPHRASE: 'größer als 世界 42',
};
const onWindows = (ring, more = {}) =>
  wine.commandLine(packed, { ...env, COUNTERSIGN_RING: windowsPath(ring), ...more });
const onLinux = (ring) => commandLine({ ...env, COUNTERSIGN_RING: ring });

/** Those of the ring's keys, as openssl reads them from Linux's exports. */
async function publicKeysIn(cli, labels) {
  const keys = [];
  for (const label of labels) {
    const { stdout } = await cli.ok(['export', label, '--format', 'public-key', '--out', '-']);
    keys.push(openssl('pkey', '-pubin', '-in', scratchFile('public.pem', stdout)));
  }
  return keys;
}

/** Nothing more is typed, so a process that waited for another Enter would never end. No passphrase may have shown. */
async function ended(run) {
  await eventually(() => run.child.exitCode !== null, `the end, after ${run.output()}`);
  assert.equal(run.child.exitCode, 0, run.output());
  // The console moves its cursor between the letters that it shows.
  assert.doesNotMatch(stripVTControlCharacters((await run.finished).stdout), /horse/);
}

test('it makes a ring, imports *.pem, backs up and restores, and Linux opens the ring and the backup', async (t) => {
  const cwd = scratchFolder();
  const [ring, backup] = [join(cwd, 'Schlüssel 鍵/ring.db'), join(cwd, 'backup')];
  const cli = onWindows(ring);
  assert.match((await cli.ok(['init'])).stderr, NOT_PRIVATE);

  const keys = [makeIdentity('p256').key, makeIdentity('rsa').key];
  copyFileSync(keys[0], join(cwd, 'first.pem'));
  copyFileSync(keys[1], join(cwd, 'SECOND.PEM'));
  await cli.ok(['import', '.\\*.pem'], { cwd });
  const expected = keys.map((key) => openssl('pkey', '-in', key, '-pubout')).sort();
  const check = async (path) => {
    const ids = (await onLinux(path).json(['list'])).keys.map(({ id }) => id);
    assert.deepEqual((await publicKeysIn(onLinux(path), ids)).sort(), expected);
  };
  await check(ring);

  assert.match((await cli.ok(['backup', 'backup'], { cwd })).stderr, NOT_PRIVATE);
  await cli.ok(['backup', 'backup', '--force'], { cwd });
  const [there, here] = [await newRing(t), await newRing(t)];
  for (const { workspace } of [there, here]) workspace.close();
  await onWindows(there.path).ok(['restore', windowsPath(backup), '--yes']);
  await onLinux(here.path).ok(['restore', backup, '--yes']);
  for (const { path } of [there, here]) await check(path);

  assert.deepEqual(readdirSync(dirname(ring)), ['ring.db']);
  assert.deepEqual(readdirSync(cwd).sort(), ['SECOND.PEM', 'Schlüssel 鍵', 'backup', 'first.pem']);
});

async function ringWithKey(t) {
  const { path, cli, workspace } = await newRing(t);
  workspace.close();
  await cli.ok(['key', 'generate', '--type', 'p256', '--label', 'Root']);
  return path;
}

test('NUL discards, and another device or a Unix socket is refused', async (t) => {
  const [cli, cwd] = [onWindows(await ringWithKey(t)), scratchFolder()];
  const exporting = ['export', 'Root', '--format', 'public-key', '--out'];
  await cli.ok([...exporting, 'NUL'], { cwd });
  assert.match((await cli([...exporting, 'con'], { cwd })).stderr, /CON is the name of a device/);
  assert.deepEqual(readdirSync(cwd), []);
  assert.match((await cli(['ssh', 'agent'])).stderr, /The SSH agent is off on Windows/);
});

test('a bare drive letter means the current folder of that drive', async (t) => {
  const [cli, cwd] = [onWindows(await ringWithKey(t)), scratchFolder()];
  copyFileSync(makeIdentity('p256').key, join(cwd, 'first.pem'));
  assert.match((await cli.ok(['import', 'Z:*.pem'], { cwd })).stdout, /imported/);

  // A working copy in the drive's root would have changed that folder.
  const drive = scratchFolder();
  mkdirSync(join(drive, 'inner'));
  symlinkSync(drive, join(wine.prefix, 'dosdevices/y:'));
  utimesSync(drive, 0, 0);
  const exporting = ['export', 'Root', '--format', 'public-key', '--out', 'Y:public.pem'];
  await cli.ok(exporting, { cwd: join(drive, 'inner') });
  assert.deepEqual(
    [readdirSync(join(drive, 'inner')), statSync(drive).mtimeMs],
    [['public.pem'], 0],
  );
});

test('no program or library is taken from the current folder', async (t) => {
  const cwd = scratchFolder();
  const system = join(wine.prefix, 'drive_c/windows/system32');
  copyFileSync(join(system, 'whoami.exe'), join(cwd, 'rcodesign.exe'));
  const child = windowsPath(fileURLToPath(new URL('rcodesign.child.js', import.meta.url)));
  const check = async (options) => (await wine.start([child], options).finished).stdout;
  assert.match(await check({ cwd }), /"rcodesign" was not found/);
  assert.match(await check({ env: { WINEPATH: windowsPath(cwd) } }), /is something else/);

  const cli = onWindows(await ringWithKey(t));
  assert.equal((await cli.json(['doctor'], { cwd })).argon2, 'native');
  writeFileSync(join(cwd, 'VCRUNTIME140.DLL'), '');
  assert.equal((await cli.json(['doctor'], { cwd })).argon2, 'webassembly');

  const worker = windowsPath(join(dirname(packed), 'workers/pkcs11.cjs'));
  const loading = ['-p', 'require(process.argv[1]), fs.existsSync("rcodesign.exe")', worker];
  assert.equal((await wine.start(loading, { cwd }).finished).stdout.trim(), 'false');
});

test('a read-only input is put back if a later one cannot be replaced', async () => {
  const cwd = scratchFolder();
  for (const name of ['first.dll', 'second.exe']) writeFileSync(join(cwd, name), name);
  chmodSync(join(cwd, 'first.dll'), 0o444);
  const before = snapshot(cwd);
  const child = windowsPath(fileURLToPath(new URL('staging.child.js', import.meta.url)));
  const { stdout, stderr } = await wine.start([child, 'first.dll', 'second.exe'], { cwd }).finished;
  assert.match(stdout, /^second\.exe could not be written/, stderr);
  assert.deepEqual(snapshot(cwd), before);
});

test('a file that another program holds is waited for, and stays as it was if it is never let go', async (t) => {
  const [cli, file] = [onWindows(await ringWithKey(t)), scratchFile('public.pem', 'earlier')];
  const cwd = dirname(file);
  const replace = () =>
    cli(['export', 'Root', '--format', 'public-key', '--out', 'public.pem', '--force'], { cwd });
  async function holding(until) {
    const script = `fs.openSync('public.pem', 'r'); console.log('held');
      setInterval(() => ${until} && setTimeout(() => process.exit(), 1000), 20);`;
    const holder = wine.start(['-e', script], { cwd });
    t.after(() => holder.stop());
    await holder.printed(/held/);
    return holder;
  }

  const holder = await holding('false');
  assert.match((await replace()).stderr, /another program has it open/);
  assert.deepEqual([readdirSync(cwd), readFileSync(file, 'utf8')], [['public.pem'], 'earlier']);
  await holder.stop();

  await holding("fs.readdirSync('.').length > 1");
  assert.equal((await replace()).status, 0);
  assert.match(readFileSync(file, 'utf8'), /BEGIN PUBLIC KEY/);
});

test('without the Visual C++ runtime, a ring that Linux made still opens', async (t) => {
  const bare = { WINEDLLOVERRIDES: `${LEFT_OUT};vcruntime140,vcruntime140_1=d` };
  const loadAddon = (env) =>
    wine.start(['-e', "require('@node-rs/argon2')"], { env, cwd: dirname(packed) }).finished;
  assert.deepEqual([(await loadAddon({})).status, (await loadAddon(bare)).status], [0, 1]);
  assert.match((await onWindows(await ringWithKey(t), bare).ok(['list'])).stdout, /Root/);
});

test('the keychain unlocks the ring until it is forgotten', async (t) => {
  const cli = onWindows(await ringWithKey(t));
  const list = () => cli(['list', '--keychain'], { env: { COUNTERSIGN_PASSPHRASE: undefined } });
  await cli.ok(['keychain', 'remember']);
  assert.match((await list()).stdout, /Root/);
  await cli.ok(['keychain', 'forget']);
  assert.equal((await list()).status, 1);
});

test('it asks at a terminal, hides the passphrase, and ends with no further Enter', async (t) => {
  const [ring, out] = [await ringWithKey(t), scratchFile('root.pem')];
  const run = onWindows(ring, { COUNTERSIGN_PASSPHRASE: undefined }).inTerminal([
    ...['x509', 'self-sign', '--key', 'Root', '--subject', 'CN=Root', '--ca'],
    ...['--out', windowsPath(out)],
  ]);
  t.after(() => run.stop());
  for (const typed of ['a wrong horse', PASSPHRASE]) await run.answer('passphrase:', typed);
  await run.answer('Approve?', 'y');
  await ended(run);
  assert.match(openssl('verify', '-check_ss_sig', '-CAfile', out, out), /OK/);
});

test('it asks at the console while standard input carries a file', async (t) => {
  const [{ path, workspace }, { key }] = [await newRing(t), makeIdentity('p256')];
  workspace.close();
  const cli = onWindows(path, { COUNTERSIGN_PASSPHRASE: undefined });
  const run = cli.inTerminal(['import', '-', '--label', 'Piped'], { inputFile: key });
  t.after(() => run.stop());
  await run.answer('passphrase:', PASSPHRASE);
  await ended(run);
  assert.deepEqual(await publicKeysIn(onLinux(path), ['Piped']), [
    createPublicKey(readFileSync(key)).export({ type: 'spki', format: 'pem' }),
  ]);
});

async function release(t) {
  const [identity, relay] = [windowsIdentity(), await ownRelay(t)];
  const [holder, stamps] = [
    await keyHolder(t, relay.url, [identity]),
    await startTimestampServer(t),
  ];

  /** Signs two programs, of which one is read-only, and has osslsigncode verify them. */
  async function signWith(script) {
    const program = copyOf(SAMPLES.x64, 'Größe 1.exe');
    const [cwd, library] = [dirname(program), join(dirname(program), 'library.dll')];
    copyFileSync(SAMPLES.arm64, library);
    chmodSync(library, 0o444);
    const { stderr } = await wine
      .commandLine(script, { COUNTERSIGN_PAIRING: holder.token })
      .ok(['sign', '*.exe', 'LIBRARY.DLL', '--timestamp-url', stamps.url, '--wait', '3m'], { cwd });
    for (const file of [program, library]) verified(file, identity.root, stamps.root);
    assert.deepEqual(readdirSync(cwd).sort(), ['Größe 1.exe', 'library.dll']);
    assert.equal(statSync(library).mode & 0o222, 0);
    return stderr;
  }
  return { holder, relay, signWith };
}

test('the CLI and the one file sign programs for a signer on Linux', async (t) => {
  const { holder, signWith } = await release(t);
  await serve(t, holder.cli);
  await signWith(packed);
  await signWith(copyOf(join(project, 'dist/countersign-sign.cjs')));
});

test('a signer on Windows keeps the plan for its approvers, and leaves none of it when killed', async (t) => {
  const { holder, relay, signWith } = await release(t);
  holder.workspace.close();
  const [{ id }] = (await holder.cli.json(['list'])).keys;
  const { ada, cy } = await requireTwoOfThree(t, holder.cli, id, relay.url);
  const signer = await serve(t, onWindows(holder.path), []);
  for (const one of [ada, cy]) await serve(t, one.cli);

  assert.match(await signWith(packed), /approved \(Ada and Cy, under the rule/);
  await signer.stop();
  const names = readdirSync(join(wine.prefix, 'drive_c/users'), { recursive: true });
  assert.deepEqual(
    names.filter((name) => name.includes('countersign-plan')),
    [],
  );
});
