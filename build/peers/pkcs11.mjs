import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ensureDebianPackages } from '../setup/debian.mjs';
import { install as installRcodesign } from './rcodesign.mjs';

const PLACES = ['/usr/lib', '/usr/local/lib', '/opt/homebrew/lib'].map(
  (folder) => `${folder}/softhsm/libsofthsm2.so`,
);

/** SoftHSM, OpenSC's pkcs11-tool to see its tokens with other eyes, and a C compiler. */
export function installSoftHsm() {
  // Throws if the optional package is missing.
  createRequire(import.meta.url)('pkcs11js');
  if (!ensureDebianPackages(['softhsm2', 'opensc', 'gcc', 'libc6-dev'])) return undefined;
  const module = PLACES.find(existsSync);
  if (!module) throw new Error('SoftHSM is not installed.');
  return { COUNTERSIGN_TEST_SOFTHSM: module };
}

export async function install() {
  const softHsm = installSoftHsm();
  return softHsm && { ...(await installRcodesign()), ...softHsm };
}
