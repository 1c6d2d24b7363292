import assert from 'node:assert/strict';
import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { checkRcodesign } from '../../app/features/releases/apple/rcodesign.ts';
import { setUpGit } from '../../app/features/ssh/git-setup.ts';
import { callerOf } from '../../app/features/ssh/processes.ts';
import { findProgram, placesOf } from '../../app/programs.ts';
import { scratchFile, scratchFolder } from '../support/project.ts';
import { assumes } from '../support/systems.ts';

function withPath(t, path) {
  const { PATH } = process.env;
  t.after(() => (process.env.PATH = PATH));
  process.env.PATH = path;
}

test('a bare name is looked for only in the folders that PATH names in full', () => {
  const path = ';.;tools;D:here;"C:\\Program Files\\x";\\\\server\\share\\';
  const places = ['C:\\Program Files\\x\\git.exe', '\\\\server\\share\\git.exe'];
  for (const name of ['git', 'git.exe']) assert.deepEqual(placesOf(name, 'win32', path), places);
  assert.deepEqual(placesOf('.\\git', 'win32', path), ['.\\git.exe']);
  for (const platform of ['linux', 'darwin']) {
    assert.deepEqual(placesOf('git', platform, ':.:tools:/a b:/bin:'), ['/a b/git', '/bin/git']);
    assert.deepEqual(placesOf('./git', platform, '/bin'), ['./git']);
  }
});

test('a folder, or a file that cannot be run, hides no program', assumes('modes'), (t) => {
  const places = [scratchFile('tool'), scratchFile('tool', ''), scratchFile('tool', '')];
  mkdirSync(places[0]);
  chmodSync(places[2], 0o700);
  withPath(t, places.map(dirname).join(':'));
  assert.deepEqual([findProgram('tool'), findProgram('other')], [places[2], undefined]);
});

test('nothing in the current folder is started', assumes('shell'), async (t) => {
  const [folder, before] = [scratchFolder(), process.cwd()];
  for (const name of ['rcodesign', 'git', 'ss'])
    writeFileSync(join(folder, name), '#!/bin/sh\n: >started\n', { mode: 0o700 });
  process.chdir(folder);
  t.after(() => process.chdir(before));
  withPath(t, ':.');

  await assert.rejects(checkRcodesign(new AbortController().signal), /was not found/);
  await assert.rejects(setUpGit('ring', {}, 'socket', folder), /git is not installed/);
  await callerOf({ _handle: { fd: 1 } });
  assert.equal(existsSync('started'), false);
});
