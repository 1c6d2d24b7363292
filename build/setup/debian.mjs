import { spawnSync } from 'node:child_process';
import { asRoot, inCi, onPath, run, say } from './shell.mjs';

export const ELECTRON_PACKAGES = [
  'unzip',
  'libgtk-3-0',
  'libnss3',
  'libasound2',
  'libgbm1',
  'libxss1',
  'libxtst6',
  'libsecret-1-0',
  'fonts-dejavu-core',
];

/** @param {string} name */
function isInstalled(name) {
  // Since the move to a 64-bit time_t, some libraries carry a suffix.
  return [name, `${name}t64`].some((candidate) => {
    const query = spawnSync('dpkg-query', ['--show', '--showformat=${Status}', candidate]);
    return String(query.stdout).includes('ok installed');
  });
}

/**
 * Makes sure of Debian packages. As root or in CI it installs them; otherwise it prints the command
 * and returns false. Other systems are taken to have what they need.
 * @param {string[]} names
 */
export function ensureDebianPackages(names) {
  if (!onPath('dpkg-query')) return true;
  const missing = names.filter((name) => !isInstalled(name));
  if (missing.length === 0) return true;

  if (!asRoot && !inCi) {
    say(
      `System packages are missing. Install them with:\n\n  sudo apt-get install ${missing.join(' ')}\n`,
    );
    return false;
  }

  say(`Installing ${missing.join(', ')}…`);
  /** @param {string[]} args */
  const apt = (args) => {
    const command = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args];
    return asRoot ? run('env', command) : run('sudo', ['--non-interactive', 'env', ...command]);
  };
  apt(['update']);
  apt(['install', '--yes', '--no-install-recommends', ...missing]);
  return true;
}
