// npm test [-- [--node] [--electron] [--desktop] [PART-OF-A-PATH...]]
import { parseArgs } from 'node:util';
import { ensureDebianPackages } from './setup/debian.mjs';
import { anyElectron } from './setup/electron.mjs';
import { ensureProduct } from './setup/product.mjs';
import { script } from './setup/shell.mjs';
import { report, runSuite, skipSuite, withDesktop } from './suites.mjs';

/** Independent tools that the tests compare us with. A test whose tool is missing says so. */
const TOOL_PACKAGES = [
  'openssl',
  'easy-rsa',
  'openssh-client',
  'git',
  'putty-tools',
  'zip',
  'default-jre-headless',
  'protobuf-compiler',
  'gnome-keyring',
  'dbus-x11',
  'zip',
];

await script(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      node: { type: 'boolean' },
      electron: { type: 'boolean' },
      desktop: { type: 'boolean' },
    },
  });
  const wanted =
    Object.keys(values).length > 0 ? values : { node: true, electron: true, desktop: true };

  const { bundleTests, filesIn } = await ensureProduct();
  ensureDebianPackages(TOOL_PACKAGES);
  const files = filesIn('tests', '.test.ts')
    .filter((file) => !file.startsWith('tests/interop/'))
    .filter((file) => positionals.length === 0 || positionals.some((part) => file.includes(part)));
  const desktop = files.filter((file) => file.startsWith('tests/desktop/'));
  const core = await bundleTests(
    files.filter((file) => !desktop.includes(file)),
    'core',
  );

  if (wanted.node && core.length > 0) runSuite('Core, under Node', core, {});

  if (wanted.electron && core.length > 0) {
    const name = "Core, under Electron's crypto";
    const runtime = await anyElectron();
    // The app's bundle reads `.asar` files as plain ones too.
    const env = { ELECTRON_RUN_AS_NODE: '1', ELECTRON_NO_ASAR: '1' };
    if (runtime) runSuite(name, core, { runtime, env });
    else skipSuite(name, 'Electron is not available');
  }

  if (wanted.desktop && desktop.length > 0) {
    const built = await bundleTests(desktop, 'desktop');
    await withDesktop((env) => {
      if (env) runSuite('Desktop', built, { env, serial: true });
      else skipSuite('Desktop', 'Electron or Xvfb is not available');
    });
  }
  return report();
});
