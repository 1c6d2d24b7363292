import { npm, say } from '../setup/shell.mjs';
import { install as installRcodesign } from './rcodesign.mjs';

/** Builds the installers that the suite tests. */
export async function install() {
  if (process.platform !== 'linux') throw new Error('The package suite tests the .deb, on Linux.');
  say('Packaging the app…');
  npm(['run', 'package']);
  return installRcodesign();
}
