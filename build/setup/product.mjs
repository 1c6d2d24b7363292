import { ensureDependencies } from './dependencies.mjs';

/** Takes a checkout, however fresh, to a built product. Returns the bundler, for further use. */
export async function ensureProduct() {
  ensureDependencies();
  const bundler = await import('../bundle.mjs');
  await bundler.bundleProduct();
  return bundler;
}
