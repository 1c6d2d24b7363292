// The CLI on its own, installed by npm outside the checkout.
import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { cleanEnvironment, needsTools, openssl, start, tool } from '../../support/programs.ts';
import { project, scratchFile, scratchFolder } from '../../support/project.ts';

const {
  COUNTERSIGN_TEST_UNSUPPORTED_NODE,
  COUNTERSIGN_TEST_OLDEST_NODE,
  COUNTERSIGN_TEST_CURRENT_NODE,
} = process.env;

/** Without the checkout's own programs, which npm has put on the path of this script. */
const PATH = process.env.PATH.split(':')
  .filter((folder) => !folder.includes('node_modules/.bin'))
  .join(':');
const environment = Object.fromEntries(
  Object.entries({ ...cleanEnvironment(), PATH }).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
  ),
);

function install(source) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'package.json'), '{}');
  tool('npm', ['install', '--prefer-offline', source], { cwd, env: environment });
  return join(cwd, 'node_modules/.bin/countersign');
}

/** Makes a ring and a CA in it, and has openssl check the CA's signature. */
function signs(...command) {
  const env = {
    ...environment,
    COUNTERSIGN_RING: scratchFile('ring.db'),
    COUNTERSIGN_PASSPHRASE: 'a passphrase',
  };
  const run = (...args) =>
    tool(command[0], [...command.slice(1), ...args], { env, cwd: scratchFolder() });
  const certificate = scratchFile('root.pem');
  run('init');
  run('key', 'generate', '--type', 'p256', '--label', 'Root');
  run(
    'x509',
    'self-sign',
    '--key',
    'Root',
    '--subject',
    'CN=Root',
    '--ca',
    '--out',
    certificate,
    '--yes',
  );
  assert.match(openssl('verify', '-check_ss_sig', '-CAfile', certificate, certificate), /OK/);
  assert.match(run('demo'), /Signature verified/);
}

const packed = scratchFolder();
const tarball = join(
  packed,
  tool('npm', ['pack', '--silent', '--pack-destination', packed], { cwd: project }).trim(),
);
const countersign = install(tarball);

test('installed from a tarball, it signs', () => signs(countersign));

test('installed from a git URL, it signs', () => signs(install(`git+file://${project}`)));

test('it signs on the oldest Node that it supports, and on a current one', () => {
  for (const node of [COUNTERSIGN_TEST_OLDEST_NODE, COUNTERSIGN_TEST_CURRENT_NODE])
    signs(node, countersign);
});

test('completion works in bash, zsh and fish', needsTools('bash', 'zsh', 'fish'), () => {
  const env = { ...environment, PATH: `${join(countersign, '..')}:${PATH}` };
  const scripts = {
    bash: 'eval "$(countersign completion bash)"; COMP_WORDS=(countersign key generate --type rs); COMP_CWORD=4; _countersign; printf "%s\\n" "${COMPREPLY[@]}"',
    zsh: 'compdef() {}; compadd() { print -l ${(P)2} }; eval "$(countersign completion zsh)"; words=(countersign key generate --type rs); CURRENT=5; _countersign',
    fish: 'countersign completion fish | source; complete -C "countersign key generate --type rs"',
  };
  for (const [shell, script] of Object.entries(scripts))
    assert.equal(tool(shell, ['-c', script], { env }), 'rsa2048\nrsa3072\nrsa4096\n', shell);
});

test('on a runtime that it cannot use, it explains and does not crash', async () => {
  const args = [countersign, 'init', '--ring', scratchFile('ring.db')];
  const env = { COUNTERSIGN_PASSPHRASE: 'a passphrase' };
  const old = await start(COUNTERSIGN_TEST_UNSUPPORTED_NODE, args, { env }).finished;
  assert.deepEqual(
    [old.status, old.stderr],
    [1, 'countersign: This is Node 18.20.8, and Countersign needs Node 20.10 or newer.\n'],
  );

  rmSync(join(countersign, '../../countersign/dist/native'), { recursive: true, force: true });
  const withoutAddon = await start(COUNTERSIGN_TEST_OLDEST_NODE, args, { env }).finished;
  assert.deepEqual(
    [withoutAddon.status, /needs a SQLite addon/.test(withoutAddon.stderr)],
    [1, true],
  );
});
