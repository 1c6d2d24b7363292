import { ensureDebianPackages } from '../setup/debian.mjs';

/** Installs protoc and dissononce, a Noise library in Python, and returns the variables that tests find them by. */
export async function install() {
  if (!ensureDebianPackages(['protobuf-compiler', 'python3-dissononce'])) return undefined;
  // Debian's modules are not on the path of any other Python.
  return { COUNTERSIGN_TEST_PYTHON: process.env.COUNTERSIGN_TEST_PYTHON ?? '/usr/bin/python3' };
}
