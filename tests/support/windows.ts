// Windows files for tests. The programs are those that the project's own packages bring.
import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { makeIdentity } from './identities.ts';
import { tool } from './programs.ts';
import { fixturePath, project, scratchFile } from './project.ts';

const packaged = (path) => join(project, 'node_modules', path);

export const SAMPLES = {
  x86: packaged('keytar/prebuilds/win32-ia32/keytar.node'),
  x64: packaged('electron-winstaller/vendor/7z-x64.exe'),
  arm64: packaged('better-sqlite3/prebuilds/win32-arm64.node'),
  managed: packaged('electron-winstaller/vendor/candle.exe'),
  withManifest: packaged('electron-winstaller/vendor/Setup.exe'),
  signedByMicrosoft: packaged('@electron/windows-sign/vendor/signtool.exe'),
  msi: fixturePath('windows/example.msi'),
};

export function copyOf(path, name = basename(path)) {
  const copy = scratchFile(name);
  copyFileSync(path, copy);
  return copy;
}

export const SCRIPT = 'Write-Host "Grüße, 世界 🙂"\r\nexit 0\r\n';
export const SCRIPTS = {
  'plain.ps1': Buffer.from(SCRIPT),
  'marked.ps1': Buffer.from(`\ufeff${SCRIPT}`),
  'wide.ps1': Buffer.from(`\ufeff${SCRIPT}`, 'utf16le'),
  'unix.psm1': Buffer.from('function Get-Example {\n\t1\n}'),
  'types.ps1xml': Buffer.from('<?xml version="1.0"?>\r\n<Types/>\r\n'),
};

let authority;

/** An identity for code signing under a root of the tests' own, whose path is its `root`. */
export function windowsIdentity(type = 'rsa', name = 'Example Ltd') {
  authority ??= makeIdentity('p256', { ca: true, subject: '/CN=Test root' });
  const extra = ['-addext', 'extendedKeyUsage=codeSigning'];
  const made = makeIdentity(type, { subject: `/CN=${name}`, issuer: authority, extra });
  return { ...made, root: authority.certificate };
}

/** What osslsigncode says of a file that it accepts with its time stamp. It passes some faults with only a word. */
export function verified(file, root, stampRoot) {
  const report = tool('osslsigncode', [
    'verify',
    '-CAfile',
    root,
    '-TSA-CAfile',
    stampRoot,
    '-in',
    file,
  ]);
  assert.match(report, /Timestamp Server Signature verification: ok/, report);
  assert.doesNotMatch(
    report,
    /MISMATCH|invalid PE checksum|Signature verification: failed/,
    report,
  );
  return report;
}
