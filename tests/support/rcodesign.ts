// The real rcodesign. Every call names a loopback relay and no timestamp server.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { start, tool } from './programs.ts';
import { scratchFile, scratchFolder } from './project.ts';

export const RCODESIGN = process.env.COUNTERSIGN_TEST_RCODESIGN;
export const rcodesign = (...args) => tool(RCODESIGN, args);

/** A key and a self-signed certificate with an Apple profile, as paths. */
export function appleIdentity(algorithm = 'rsa', profile = 'developer-id-application') {
  const base = scratchFile('identity');
  rcodesign(
    'generate-self-signed-certificate',
    '--algorithm',
    algorithm,
    '--profile',
    profile,
    '--person-name',
    'Example Ltd',
    '--team-id',
    'AB12CD34EF',
    '--pem-filename',
    base,
  );
  return { key: `${base}.key`, certificate: `${base}.crt` };
}

export function machO(architecture = 'aarch64', ...options) {
  const path = scratchFile('tool');
  rcodesign('debug-create-macho', '--architecture', architecture, ...options, path);
  return path;
}

export function universalBinary() {
  const path = scratchFile('universal');
  rcodesign('macho-universal-create', '--output', path, machO('aarch64'), machO('x86-64'));
  return path;
}

/** An app with a main executable and more, `binaries` in all. */
export function appBundle(binaries = 3) {
  const path = join(scratchFolder(), 'Example.app');
  mkdirSync(join(path, 'Contents/MacOS'), { recursive: true });
  const keys = {
    CFBundleExecutable: 'tool0',
    CFBundleIdentifier: 'org.example.app',
    CFBundleName: 'Example',
    CFBundlePackageType: 'APPL',
  };
  const entries = Object.entries(keys).map(
    ([key, value]) => `<key>${key}</key><string>${value}</string>`,
  );
  writeFileSync(
    join(path, 'Contents/Info.plist'),
    `<?xml version="1.0" encoding="UTF-8"?><plist version="1.0"><dict>${entries.join('')}</dict></plist>`,
  );
  const binary = machO();
  for (let index = 0; index < binaries; index++)
    copyFileSync(binary, join(path, `Contents/MacOS/tool${index}`));
  return path;
}

/** An unsigned flat package: a XAR archive with one file. */
export function installerPackage() {
  const sha1 = (bytes) => createHash('sha1').update(bytes).digest();
  const content = Buffer.from('<pkg-info identifier="org.example.pkg" version="1"/>');
  const checksums = ['extracted', 'archived'].map(
    (kind) => `<${kind}-checksum style="sha1">${sha1(content).toString('hex')}</${kind}-checksum>`,
  );
  const toc = Buffer.from(
    '<?xml version="1.0" encoding="UTF-8"?><xar><toc><creation-time>2024-01-01T00:00:00</creation-time>' +
      '<checksum style="sha1"><offset>0</offset><size>20</size></checksum>' +
      `<file id="1"><name>PackageInfo</name><type>file</type><data><offset>20</offset><size>${content.length}</size><length>${content.length}</length>` +
      `<encoding style="application/octet-stream"/>${checksums.join('')}</data></file></toc></xar>`,
  );
  const compressed = deflateSync(toc);
  const header = Buffer.from('xar!'.padEnd(28, '\0'));
  header.writeUInt16BE(28, 4);
  header.writeUInt16BE(1, 6);
  header.writeBigUInt64BE(BigInt(compressed.length), 8);
  header.writeBigUInt64BE(BigInt(toc.length), 16);
  header.writeUInt32BE(1, 24);
  return scratchFile('Example.pkg', Buffer.concat([header, compressed, sha1(compressed), content]));
}

/** Starts `rcodesign sign` with no key, and waits for its join string. The signer is known by `secret` or by `certificate`. */
export async function startSigning(
  input,
  relay,
  { secret = undefined, certificate = undefined, env = {} },
) {
  assert.match(new URL(relay).hostname, /^(127\.0\.0\.1|localhost)$/);
  const signed = scratchFile(`signed-${input.split('/').at(-1)}`);
  const scheme = secret
    ? ['--remote-shared-secret-env', 'SECRET']
    : ['--remote-public-key-pem-file', certificate];
  const run = start(
    RCODESIGN,
    ['sign', '--remote-signing-url', relay, ...scheme, '--timestamp-url', 'none', input, signed],
    { env: { SECRET: secret, ...env } },
  );
  const [, joinString] = await run.printed(/remote-sign (\S+)[^]*END SESSION JOIN STRING/);
  return { ...run, joinString, signed };
}

/** What rcodesign says of a signed file, once it has checked that exactly `count` signatures are there and verify. */
export function verifiedInfo(path, count) {
  const info = rcodesign('print-signature-info', path);
  assert.deepEqual(
    info.match(/\bsignature_verifies: \w+/g),
    Array(count).fill('signature_verifies: true'),
    info,
  );
  return info;
}
