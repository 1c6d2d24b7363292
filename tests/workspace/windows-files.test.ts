// What Windows needs of files, decided here for any platform. icacls and whoami are a stand-in that
// follows their documentation.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { createRequire, syncBuiltinESMExports } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import { test } from 'node:test';
import { AccessLists, readersIn, systemProgram } from '../../app/access-lists.ts';
import { parseAddress } from '../../app/features/ndn/protocol/address.ts';
import { isDiscarded, placeNewFile, writeFile } from '../../app/files.ts';
import { onceFree, onceFreeSync, removeFile, removeFolder } from '../../app/held-files.ts';
import { SecretFiles } from '../../app/secret-files.ts';
import { filesNamed } from '../../app/terminal/wildcards.ts';
import { scratchFile, scratchFolder } from '../support/project.ts';
import { withSqlite } from '../support/ring-file.ts';
import { assumes, whySkipped } from '../support/systems.ts';

const ME = 'S-1-5-21-1-2-3-1001';
const PROFILE = `D:(A;OICIID;FA;;;SY)(A;OICIID;FA;;;BA)(A;OICIID;FA;;;${ME})`;
const SHARED = 'D:AI(A;OICIID;FA;;;BA)(A;OICIID;0x1200a9;;;BU)(A;ID;0x1301bf;;;AU)';

/** Each file has `inherited` until it is restricted. A list stays with its file, whatever that is named. */
function windows(inherited, { keepsLists = true } = {}) {
  const [lists, sizes] = [new Map(), []];
  const identity = (path) => fs.statSync(path, { bigint: true }).ino;
  function run(program, [path, ...args]) {
    if (program === systemProgram('whoami')) return `"pc\\a ""user""","${ME}"\r\n`;
    assert.equal(program, systemProgram('icacls'));
    if (args[0] === '/save') {
      fs.writeFileSync(args[1], `name\r\n${lists.get(identity(path)) ?? inherited}\r\n`, 'utf16le');
    } else if (keepsLists) {
      assert.deepEqual(args, ['/inheritance:r', '/grant:r', `*${ME}:F`]);
      sizes.push(fs.statSync(path).size);
      // A second name keeps the inode from being given to another file.
      fs.linkSync(path, scratchFile('kept'));
      lists.set(identity(path), `D:PAI(A;;FA;;;${ME})`);
    }
    return 'Successfully processed 1 files; Failed processing 0 files\r\n';
  }
  return { files: new SecretFiles('win32', new AccessLists(run)), sizes };
}

test('an access list is private only if it admits no other account', () => {
  for (const [list, readers] of [
    [PROFILE, 'owner'],
    [`D:PAI(D;;FA;;;WD)(A;;FA;;;${ME})S:AI(ML;;NW;;;LW)`, 'owner'],
    [SHARED, 'others'],
    [`D:P(A;;FA;;;${ME})(A;;FR;;;${ME}0)`, 'others'],
    [`D:P(A;;FA;;;${ME})(XA;;FR;;;WD;(Member_of {SID(BA)}))`, 'others'],
    ['D:NO_ACCESS_CONTROL', 'unknown'],
    ['', 'unknown'],
  ])
    assert.equal(readersIn(`name\r\n${list}\r\n`, ME), readers, list);
});

test("the system's programs are never looked for in the current folder", () => {
  assert.equal(systemProgram('icacls', 'D:\\WinNT'), 'D:\\WinNT\\System32\\icacls.exe');
  for (const root of ['', '.', 'C:here', '\\\\server\\share'])
    assert.equal(systemProgram('icacls', root), 'C:\\Windows\\System32\\icacls.exe');
});

test('a file is restricted while it is empty, whatever its name', () => {
  const [{ files, sizes }, path] = [windows(SHARED), scratchFile('a & %PATH% ^é.key')];
  files.write(path, 'secret');
  assert.deepEqual([sizes, files.warningsOf(path)], [[0], []]);
  assert.equal(fs.readFileSync(path, 'utf8'), 'secret');
  assert.match(files.warningsOf(scratchFile('other', '')).join(), /Other users .* have access/);
});

test('a file is not called private because icacls said that it succeeded, or when it cannot run', async () => {
  const missing = new AccessLists(() => assert.fail('There is no such program.'));
  for (const files of [
    windows('D:NO_ACCESS_CONTROL', { keepsLists: false }).files,
    windows(SHARED, { keepsLists: false }).files,
    new SecretFiles('win32', missing),
  ]) {
    const path = scratchFile('key');
    const { file, isPrivate } = await files.open(path);
    await file.close();
    assert.deepEqual([isPrivate, files.warningsOf(path).length], [false, 1]);
  }
});

test('in a shared folder SQLite logs to files that were private first, and in a profile nothing is changed', () => {
  for (const inherited of [SHARED, PROFILE]) {
    const [{ files, sizes }, path] = [windows(inherited), scratchFile('ring.db')];
    files.ensure(path);
    withSqlite(path, (database) => database.pragma('journal_mode = WAL'));
    withSqlite(path, (database) => {
      files.withSideFiles(path, ['-wal', '-shm'], () => database.exec('CREATE TABLE secrets (a)'));
      assert.ok(fs.statSync(`${path}-wal`).size > 0);
      for (const suffix of ['', '-wal', '-shm'])
        assert.deepEqual(files.warningsOf(path + suffix), []);
    });
    assert.deepEqual(sizes, inherited === SHARED ? [0, 0, 0] : []);
    assert.deepEqual(fs.readdirSync(dirname(path)), ['ring.db']);
  }
});

function heldFor(times, code = 'EPERM') {
  return () => {
    if (times-- > 0) throw Object.assign(new Error(code), { code });
    return 'done';
  };
}

/** Until the test ends, the disk answers that call in this way. */
function answering(t, call, answer) {
  const { mock } = t.mock.method(createRequire(import.meta.url)('node:fs'), call, answer);
  syncBuiltinESMExports();
  t.after(() => (mock.restore(), syncBuiltinESMExports()));
}

test('a folder whose list cannot be read is taken for a shared one', () => {
  const [{ files, sizes }, path] = [windows(''), scratchFile('ring.db')];
  files.ensure(path);
  files.withSideFiles(path, ['-wal'], () => fs.appendFileSync(`${path}-wal`, 'secret'));
  assert.deepEqual(sizes, [0, 0]);
  assert.deepEqual(
    [path, `${path}-wal`].flatMap((file) => files.warningsOf(file)),
    [],
  );
});

test('a database is private also on a disk that has no hard links', (t) => {
  const [{ files }, path, link] = [windows(SHARED), scratchFile('ring.db'), fs.linkSync];
  answering(t, 'linkSync', (from, to) => (to === path ? heldFor(1, 'ENOTSUP')() : link(from, to)));
  files.ensure(path);
  assert.deepEqual(files.warningsOf(path), []);
});

test('a working copy that cannot be removed fails nothing, and is named', async (t) => {
  const [{ files }, ring, key] = [windows(SHARED), scratchFile('ring.db'), scratchFile('key')];
  const unlink = fs.unlinkSync;
  answering(t, 'unlinkSync', (path) =>
    /[\\/]\.[^\\/]+$/.test(path) ? heldFor(1, 'EIO')() : unlink(path),
  );
  files.ensure(ring);
  assert.deepEqual(files.warningsOf(ring), []);

  const warnings = [];
  await writeFile(key, 'secret', { secret: true, warn: (message) => warnings.push(message) });
  const [, left] = /^(.*), a working copy of .*key, could not be removed/.exec(warnings.at(-1));
  for (const path of [key, left]) assert.equal(fs.readFileSync(path, 'utf8'), 'secret');
  await assert.rejects(writeFile(key, 'another'), /already exists/);
});

test('a name that is taken while a new file is held is not written over', (t) => {
  const [partial, path, rename] = [
    scratchFile('partial', 'ours'),
    scratchFile('key'),
    fs.renameSync,
  ];
  answering(t, 'linkSync', heldFor(Infinity));
  answering(t, 'renameSync', (from, to) => {
    if (fs.existsSync(to)) return rename(from, to);
    fs.writeFileSync(to, 'theirs');
    heldFor(1)();
  });
  assert.throws(() => placeNewFile(partial, path, 'win32'), /already exists/);
  assert.equal(fs.readFileSync(path, 'utf8'), 'theirs');
});

test(
  'files are removed even where rmSync does nothing, and what a link leads to stays',
  assumes('links'),
  (t) => {
    const [file, kept, folder] = [scratchFile('鍵', ''), scratchFile('kept', ''), scratchFolder()];
    fs.mkdirSync(join(folder, 'inner'));
    fs.symlinkSync(dirname(kept), join(folder, 'inner/link'));
    answering(t, 'rmSync', () => {});
    assert.throws(() => removeFile(folder), /EISDIR|EPERM/);
    for (let times = 0; times < 2; times++) {
      removeFile(file);
      removeFolder(folder);
    }
    assert.deepEqual([file, folder, kept].map(fs.existsSync), [false, false, true]);
  },
);

test('a file that is held is waited for on Windows alone, and not for ever', async () => {
  let waited = 0;
  const wait = (ms) => (waited += ms);
  for (const platform of ['linux', 'darwin'])
    assert.throws(() => onceFreeSync(heldFor(1), platform, wait), /EPERM/);
  assert.throws(() => onceFreeSync(heldFor(1, 'ENOENT'), 'win32', wait), /ENOENT/);
  assert.equal(waited, 0);
  assert.throws(() => onceFreeSync(heldFor(Infinity), 'win32', wait), /EPERM/);
  assert.equal(waited, 5000);
  assert.equal(onceFreeSync(heldFor(2, 'EACCES'), 'win32'), 'done');
  assert.equal(await onceFree(heldFor(2, 'EBUSY'), 'win32'), 'done');
});

test('wildcards are expanded on Windows alone', () => {
  const folder = scratchFolder();
  for (const name of [
    'a/1.pem',
    'a/[2].PEM',
    'a/.hidden.pem',
    'a/1.pem.bak',
    'b/1.pem',
    'b/xpem',
  ]) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), '');
  }
  const named = (pattern, platform = 'win32') =>
    filesNamed(join(folder, pattern), [], platform).map((path) =>
      relative(folder, path).replaceAll(sep, '/'),
    );
  assert.deepEqual(named('*/*.pem'), ['a/1.pem', 'a/[2].PEM', 'b/1.pem']);
  assert.deepEqual(named('?/xpem'), ['b/xpem']);
  assert.deepEqual(named('a/[?]*'), ['a/[2].PEM']);
  assert.deepEqual(named('a/*.key'), ['a/*.key']);
  for (const platform of ['linux', 'darwin']) assert.deepEqual(named('a/*', platform), ['a/*']);
  assert.deepEqual(filesNamed('-', ['first'], 'win32'), ['first', '-']);
});

test("Windows's devices are no files, and it has no Unix sockets", () => {
  for (const path of ['NUL', 'nul:', 'C:\\keys\\Nul', '\\\\.\\NUL', 'keys/nul'])
    assert.deepEqual([isDiscarded(path, 'win32'), isDiscarded(path, 'linux')], [true, false]);
  assert.equal(isDiscarded('annul', 'win32'), false);
  assert.throws(() => isDiscarded('keys\\com1', 'win32'), /COM1 is the name of a device/);
  assert.throws(() => parseAddress('unix:///run/nfd.sock', 'win32'), /no Unix sockets/);
  assert.equal(parseAddress('unix:///run/nfd.sock', 'darwin').kind, 'unix');
});

test('a skip names what the platform lacks, and Linux skips nothing', () => {
  const reasons = ['linux', 'darwin', 'win32'].map((on) => whySkipped(on, ['sockets', 'glibc']));
  assert.deepEqual(reasons, [false, 'it needs glibc', 'it needs Unix sockets and glibc']);
});
