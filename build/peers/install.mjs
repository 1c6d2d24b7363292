import { join } from 'node:path';
import { cached } from '../setup/cache.mjs';
import { ensureDebianPackages } from '../setup/debian.mjs';
import { npm } from '../setup/shell.mjs';
import { install as installRcodesign } from './rcodesign.mjs';

/**
 * Node itself, from the npm packages that hold its binaries.
 * @param {string} version
 */
async function nodeBinary(version) {
  const name = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-' : ''}${process.platform}-${process.arch}`;
  const folder = await cached(`node-${version}`, (result) =>
    npm(['install', '--prefix', result, `${name}@${version}`], { cwd: result }),
  );
  return join(folder, 'node_modules', name, 'bin/node');
}

/**
 * An npm that comes with Node 22. It runs every install script, where a later one asks.
 * @param {string} version
 */
async function olderNpm(version) {
  const folder = await cached(`npm-${version}`, (result) =>
    npm(['install', '--prefix', result, `npm@${version}`], { cwd: result }),
  );
  return join(folder, 'node_modules/npm/bin/npm-cli.js');
}

/** Other versions of Node and npm to run the installed CLI on, shells to try its completion in, and rcodesign. */
export async function install() {
  ensureDebianPackages(['zsh', 'fish']);
  return {
    ...(await installRcodesign()),
    COUNTERSIGN_TEST_UNSUPPORTED_NODE: await nodeBinary('18.20.8'),
    COUNTERSIGN_TEST_OLDEST_NODE: await nodeBinary('20.10.0'),
    COUNTERSIGN_TEST_FIRST_NODE_22: await nodeBinary('22.0.0'),
    COUNTERSIGN_TEST_FIRST_NPM_10: await olderNpm('10.5.1'),
    COUNTERSIGN_TEST_NODE_22: await nodeBinary('22.14.0'),
    COUNTERSIGN_TEST_NPM_10: await olderNpm('10.9.2'),
    COUNTERSIGN_TEST_CURRENT_NODE: await nodeBinary('24.9.0'),
  };
}
