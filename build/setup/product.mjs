import { ensureDebianPackages } from './debian.mjs';
import { ensureDependencies } from './dependencies.mjs';
import { onPath } from './shell.mjs';
import { ensureSqliteAddon, nodeNeedsSqliteAddon } from './sqlite.mjs';

/** Takes a checkout, however fresh, to a built product. Returns the bundler, for further use. */
export async function ensureProduct() {
  // SQLite and pkcs11js are compiled while the npm packages install.
  if (!onPath('g++')) ensureDebianPackages(['g++', 'make', 'python3']);
  ensureDependencies();
  const bundler = await import('../bundle.mjs');
  await bundler.bundleProduct();
  if (nodeNeedsSqliteAddon) await ensureSqliteAddon();
  return bundler;
}
