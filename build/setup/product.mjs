import { ensureDebianPackages } from './debian.mjs';
import { ensureDependencies } from './dependencies.mjs';
import { inCi, onPath } from './shell.mjs';
import { ensureSqliteAddon, nodeNeedsSqliteAddon } from './sqlite.mjs';

/** Takes a checkout, however fresh, to what official Electron needs. Returns the bundler, for further use. */
export async function ensureBundles() {
  ensureDependencies();
  const bundler = await import('../bundle.mjs');
  await bundler.bundleProduct();
  return bundler;
}

/** As `ensureBundles`, and the CLI can open a ring on this Node. */
export async function ensureProduct() {
  // While the npm packages install, an older Node compiles SQLite. So does pkcs11js, which CI tests.
  if ((nodeNeedsSqliteAddon || inCi) && !onPath('g++'))
    ensureDebianPackages(['g++', 'make', 'python3']);
  const bundler = await ensureBundles();
  if (nodeNeedsSqliteAddon) await ensureSqliteAddon();
  return bundler;
}
