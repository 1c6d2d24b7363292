// A fresh clone on a machine that has Node 22, the npm that comes with it, and no build tools.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { cleanEnvironment, start, tool } from '../../support/programs.ts';
import { project, scratchFolder } from '../../support/project.ts';

const {
  COUNTERSIGN_TEST_NODE_22,
  COUNTERSIGN_TEST_NPM_10,
  COUNTERSIGN_TEST_FIRST_NODE_22,
  COUNTERSIGN_TEST_FIRST_NPM_10,
  COUNTERSIGN_TEST_OLDEST_NODE,
} = process.env;

/** What the npm that started the tests has set, and whatever else could lead to a tool or a display. */
const INHERITED =
  /^(npm_(?!config_(registry|cache|userconfig|globalconfig)$)|(NODE|CI|CC|CXX|MAKE|PYTHON|NODE_GYP_FORCE_PYTHON|DISPLAY|WAYLAND_DISPLAY)$)/;

/** A fresh clone, and a path that holds only a shell, this Node and this npm. */
function bareMachine(node, npm) {
  const bin = scratchFolder();
  for (const [name, program] of Object.entries({ node, npm, sh: '/bin/sh' }))
    symlinkSync(program, join(bin, name));
  const env = {
    ...Object.fromEntries(
      Object.entries(cleanEnvironment()).map(([name, value]) => [
        name,
        INHERITED.test(name) ? undefined : value,
      ]),
    ),
    PATH: bin,
    // Empty, so that no addon that was compiled earlier can help.
    COUNTERSIGN_CACHE: scratchFolder(),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
  const clone = scratchFolder();
  tool('git', ['clone', '--quiet', project, clone]);
  return { env, clone, run: (program, ...args) => tool(program, args, { cwd: clone, env }) };
}

// SQLite's own binaries load from 22.14 on. Before that, the demo borrows a newer Node.
const machines = {
  '22.0.0': bareMachine(COUNTERSIGN_TEST_FIRST_NODE_22, COUNTERSIGN_TEST_FIRST_NPM_10),
  '22.14.0': bareMachine(COUNTERSIGN_TEST_NODE_22, COUNTERSIGN_TEST_NPM_10),
};

for (const [version, { env, clone, run }] of Object.entries(machines)) {
  test(`the machine has Node ${version} and npm 10, and no compiler, make or Python`, () => {
    assert.equal(run('node', '--version'), `v${version}\n`);
    assert.match(run('npm', '--version'), /^10\./);
    const tools = 'cc c++ gcc g++ clang clang++ make gmake python python3 node'.split(' ');
    const found = run('sh', '-c', 'for name; do command -v "$name"; done', 'sh', ...tools);
    assert.equal(found, `${join(env.PATH, 'node')}\n`);
    assert.equal(run('npm', 'config', 'get', 'ignore-scripts'), 'false\n');
  });

  // The demo installs with a plain `npm ci`, so this tests that too.
  test(`a fresh clone runs the demo on Node ${version}`, () => {
    assert.ok(!existsSync(join(clone, 'node_modules')));
    assert.match(run('npm', 'run', 'demo'), /Signature verified/);
    assert.ok(!existsSync(join(clone, 'node_modules/pkcs11js')), 'something compiled pkcs11js');
    const borrowed = readdirSync(env.COUNTERSIGN_CACHE).filter((name) => name.startsWith('node-'));
    assert.equal(borrowed.length, version === '22.0.0' ? 1 : 0);
  });
}

test('the borrowed Node is not used for a real ring', async () => {
  const { env, clone } = machines['22.0.0'];
  const ring = join(scratchFolder(), 'ring.db');
  const { status, stderr } = await start('node', ['dist/cli.cjs', 'init', '--ring', ring], {
    cwd: clone,
    env: { ...env, COUNTERSIGN_PASSPHRASE: 'a long and unguessable phrase, 41' },
  }).finished;
  assert.notEqual(status, 0);
  assert.match(stderr, /Node 22\.0\.0 needs a SQLite addon.*Use Node 22\.14 or newer/);
});

const { env, clone, run } = machines['22.14.0'];

test('a fetched package with the wrong checksum is not used', () => {
  const pin = { package: join(clone, 'dist/countersign-sign'), sha512: 'another' };
  const program = `import('./build/setup/pinned.mjs').then((it) => it.fetchPinned(${JSON.stringify(pin)}, process.argv[1])).catch((error) => console.log(error.message))`;
  assert.match(run('node', '-e', program, scratchFolder()), /not have the expected checksum/);
});

test('the packed CLI installs globally, and signs', () => {
  const prefix = scratchFolder();
  const tarball = run('npm', 'pack', '--silent').trim();
  run('npm', 'install', '--global', '--prefix', prefix, `./${tarball}`);
  assert.match(run(join(prefix, 'bin/countersign'), 'demo'), /Signature verified/);
});

/** Has the clone fetch Electron from a mirror that lacks it, and can be reached through a proxy too. */
async function fetchElectron(t, node, flags, proxyVariable?) {
  const tunnels = [];
  const server = createServer((request, response) => {
    if (request.url.startsWith('http:')) tunnels.push(request.url);
    response.writeHead(404).end();
  });
  server.on('connect', (request, socket) => {
    tunnels.push(request.url);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const address = `http://127.0.0.1:${server.address().port}/`;

  const program = `import('./build/setup/electron.mjs').then((it) => it.officialElectron()).catch((error) => console.log(error.message))`;
  const { stdout } = await start(node, [...flags, '-e', program], {
    cwd: clone,
    env: {
      ...env,
      ELECTRON_MIRROR: address,
      electron_config_cache: scratchFolder(),
      ...(proxyVariable && { [proxyVariable]: address }),
    },
  }).finished;
  return { message: stdout, wasProxied: tunnels.length > 0 };
}

test("a failed download of Electron gives the installer's reason, even where require() takes no ES module", async (t) => {
  const flags = ['--no-experimental-require-module'];
  const { message, wasProxied } = await fetchElectron(t, COUNTERSIGN_TEST_NODE_22, flags);
  assert.match(message, /could not be downloaded \(.*404/);
  assert.equal(wasProxied, false);
});

test("Electron is fetched through the environment's proxy, or npm's", async (t) => {
  for (const variable of ['HTTP_PROXY', 'npm_config_https_proxy']) {
    const { wasProxied } = await fetchElectron(t, COUNTERSIGN_TEST_NODE_22, [], variable);
    assert.ok(wasProxied, variable);
  }
});

test('a Node that is too old for the installer, or needs a compiler, is told so', async (t) => {
  const { message } = await fetchElectron(t, COUNTERSIGN_TEST_OLDEST_NODE, []);
  assert.match(message, /cannot run on Node 20\.10\.0\. Use Node 22\.14 or newer/);

  const install = start(COUNTERSIGN_TEST_OLDEST_NODE, ['build/install.mjs'], { cwd: clone, env });
  const { status, stderr } = await install.finished;
  assert.equal(status, 0);
  assert.match(stderr, /before 22\.14\. Install a C\+\+ compiler, make and Python\.\n$/);
});
