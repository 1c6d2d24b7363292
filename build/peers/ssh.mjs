import { mkdirSync } from 'node:fs';
import { ensureDebianPackages } from '../setup/debian.mjs';
import { asRoot } from '../setup/shell.mjs';
import { installSoftHsm } from './pkcs11.mjs';

/** OpenSSH and git, and `ss` to name the calling program. Tests start an sshd of their own. */
export function installOpenSsh() {
  if (!ensureDebianPackages(['openssh-client', 'openssh-server', 'git', 'iproute2']))
    return undefined;
  // Run by root, sshd confines its unprivileged half to this folder, which its service would make.
  if (asRoot && process.platform === 'linux') mkdirSync('/run/sshd', { recursive: true });
  return {};
}

export async function install() {
  return installOpenSsh() && installSoftHsm();
}
